"""When things go wrong, the default forecaster must not say that they are well."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import srjax
from experiments.forecaster import score_surges as simulated

HISTORIES = Path(__file__).with_name("histories")


def forecast(name):
    return srjax.forecast(srjax.read(HISTORIES / f"{name}.csv"))


def caveat(ahead, code):
    return [text for text in ahead.warnings if text.code == code]


def at_most(share, histories):
    """The highest share that chance would give in 99 runs of 100."""
    return stats.binom.ppf(0.99, histories, share) / histories


@pytest.mark.parametrize(("name", "rate"), [("revival", 3), ("stepup", 50)])
def test_a_rise_that_has_lasted_is_believed(name, rate):
    ahead = forecast(name)
    assert rate / 2 < ahead.intensity_limit(level=0.5) < 2 * rate
    assert ahead.target_probability(rate / 2) < 0.5
    lower, upper = ahead.failures("+7d").interval(0.9)
    assert lower < 7 * rate < upper
    assert ahead.direction.verdict == "rising"
    assert caveat(ahead, "surge")


@pytest.mark.parametrize("name", ["import100", "spike", "surge"])
def test_more_bugs_do_not_bring_the_ship_date_nearer(name):
    steady, worse = forecast("steady"), forecast(name)
    for wait in ("+30d", "+90d", "+365d"):
        chances = [ahead.criterion_probability(2, 14, wait) for ahead in (steady, worse)]
        assert chances[1] <= chances[0] + 0.05
    assert worse.time_to_criterion(2, 14, 0.5) > 0.75 * steady.time_to_criterion(2, 14, 0.5)
    assert worse.direction.verdict != "falling"


def test_an_old_import_leaves_the_rate_now_much_as_it_was():
    steady, imported = forecast("steady"), forecast("import100")
    assert 1 <= imported.intensity_limit(level=0.5) / steady.intensity_limit(level=0.5) < 1.25
    assert imported.direction.verdict == steady.direction.verdict


@pytest.mark.parametrize(("name", "day"), [("import100", "2026-09-15"), ("spike", "2026-12-23")])
def test_a_bulk_day_is_named(name, day):
    (text,) = caveat(forecast(name), "bulk-day")
    assert f"came on {day}." in text
    assert not caveat(forecast("steady"), "bulk-day")


def test_bulk_days_among_dated_reports_are_named():
    days = [f"2025-03-{day:02} 09:{minute:02}" for day in range(1, 29) for minute in (5, 40)]
    bulk = [f"2025-03-{day} 14:{minute:02}" for day in (11, 12) for minute in range(50)]
    ahead = srjax.forecast(srjax.read({"Created": days + bulk}, end="2025-03-28"))
    named = [(text.facts["day"], text.facts["count"]) for text in caveat(ahead, "bulk-day")]
    assert named == [("2025-03-11", 52), ("2025-03-12", 52)]


def awkward_history(rng):
    periods = int(np.exp(rng.uniform(0, 7)))
    counts = rng.poisson(np.exp(rng.uniform(-4, 3)), periods)
    for _ in range(rng.integers(4)):
        first = rng.choice([0, periods - 1, rng.integers(periods)])
        counts[first : first + rng.integers(1, 9)] += int(np.exp(rng.uniform(0, 8)))
    ends = np.cumsum(np.exp(rng.choice([0, 3]) * rng.normal(size=periods)))
    if rng.random() < 0.5:
        return srjax.FailureCounts(ends, counts)
    times = np.repeat(ends, counts) * (1 - rng.choice([0, 1e-3]) * rng.random(counts.sum()))
    return srjax.FailureTimes(np.sort(times), ends[-1])


def test_spikes_anywhere_on_uneven_periods_or_tied_times_get_a_finite_forecast():
    rng = np.random.default_rng(0)
    for _ in range(60):
        ahead = srjax.forecast(awkward_history(rng))
        assert 0 < ahead.intensity_limit().value < np.inf
        assert 0 <= ahead.direction.earlier_rate < np.inf


@pytest.mark.slow
@pytest.mark.parametrize("layout", simulated.LAYOUTS)
@pytest.mark.parametrize("past", simulated.PASTS)
def test_half_the_new_rate_does_not_pass_after_a_rise(past, layout):
    *passes, too_many, slowed = simulated.rise_failures(past, layout, 60, np.random.default_rng(0))
    assert max(passes) <= at_most(0.02, 60)
    assert too_many <= 0.15
    # After a steep fall, a small rise can leave the rate truly lower than it was.
    assert slowed <= (at_most(0.02, 60) if past == "fading" else 0)


@pytest.mark.slow
@pytest.mark.parametrize("layout", simulated.LAYOUTS)
@pytest.mark.parametrize("addition", simulated.ADDITIONS)
def test_added_bugs_do_not_raise_the_chance_of_a_criterion(addition, layout):
    rises, slowed = simulated.addition_failures(addition, layout, 40, np.random.default_rng(0))
    assert rises <= 0.05
    assert slowed <= (at_most(0.05, 40) if addition == "bulk day" else 0)
