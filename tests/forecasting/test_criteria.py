"""Exit criteria, against closed forms and against futures simulated failure by failure."""

import datetime as dt
import math

import numpy as np
import pytest
from scipy import stats

import srjax
from experiments.forecaster.cases import read_cases
from experiments.forecaster.histories import read_histories
from srjax import DataError, FailureCounts, FailureTimes
from srjax.forecasting.criteria import Criterion, first_met


class KnownRate(srjax.Rates):
    def doubts(self, history):
        return ()

    def horizon(self, end):
        return 1e5


def at_rate(history, rate, overdispersion=0.0):
    scenarios = KnownRate(rate, overdispersion=overdispersion)
    return srjax.forecast(history, forecaster=lambda *_: scenarios)


def assert_agree(ahead, criterion, times, met):
    for time in times:
        found, right = ahead.criterion_probability(*criterion, by=time), np.mean(met <= time)
        error = math.hypot(found.mcse, math.sqrt(right * (1 - right) / met.size))
        assert found.value == pytest.approx(right, abs=4 * error)


def test_a_gap_with_no_failure_has_its_closed_form():
    """The last failure was 3 ago, so a gap of 14 takes 11 more, or 14 after a new failure."""
    ahead, rate = at_rate(FailureTimes([50, 97], end=100), 0.1), 0.1
    assert ahead.criterion_probability(0, 14) == ahead.criterion_probability(0, 14, 110.99) == 0
    for wait in (11, 13.9, 17, 25):
        found = ahead.criterion_probability(0, 14, by=100 + wait)
        right = math.exp(-11 * rate) + rate * max(wait - 14, 0) * math.exp(-14 * rate)
        assert found.value == pytest.approx(right, abs=4 * found.mcse)
    assert float(ahead.time_to_criterion(0, 14, level=0.2)) == pytest.approx(11)


@pytest.mark.parametrize(
    ("rate", "overdispersion", "at_most", "waits"),
    [(0.5, 0, 2, [5, 9, 30, 90]), (1, 2, 3, [8, 20, 60]), (4, 0, 30, [3, 20, 80])],
)
def test_failure_times_against_every_failure_drawn(rate, overdispersion, at_most, waits):
    past, rng, met = np.linspace(89, 100, 2 * at_most + 3), np.random.default_rng(1), []
    clusters = rate * (math.log1p(overdispersion) / overdispersion if overdispersion else 1)
    for _ in range(3000):
        times = np.sort(rng.uniform(100, 200, rng.poisson(100 * clusters)))
        sizes = (
            rng.logseries(overdispersion / (1 + overdispersion), times.size)
            if overdispersion
            else 1
        )
        whole = FailureTimes(np.append(past, np.repeat(times, sizes)), end=200)
        met.append(first_met(whole, Criterion(at_most, 10), since=100))
    ahead = at_rate(FailureTimes(past), rate, overdispersion)
    assert_agree(ahead, (at_most, 10), 100 + np.array(waits), np.array(met))


def test_a_rare_quiet_spell_far_ahead_has_the_right_hazard():
    """Some hundreds of windows ahead, where counts are no longer drawn."""
    rng, met = np.random.default_rng(2), []
    for _ in range(1500):
        times = 10 + np.cumsum(rng.exponential(1 / 12, 12_000))
        met.append(first_met(FailureTimes(np.r_[[10] * 9, times]), Criterion(2, 1), since=10))
    assert_agree(at_rate(FailureTimes([10] * 9), 12), (2, 1), [60, 300, 800], np.array(met))


def test_counts_against_every_period_drawn():
    past, rng = [9, 4, 0, 5, 1], np.random.default_rng(3)
    future = stats.nbinom(2 / 1.5, 1 / 2.5).rvs((4000, 30), random_state=rng)
    counts = np.hstack([np.tile(past, (4000, 1)), future])
    quiet = (counts[:, 2:-2] + counts[:, 3:-1] + counts[:, 4:] <= 2)[:, :31]
    met = np.where(quiet.any(axis=1), 35 + 7 * quiet.argmax(axis=1), np.inf)
    ahead = at_rate(FailureCounts(7 * np.arange(1, 6), past), 2 / 7, 1.5)
    assert_agree(ahead, (2, 21), [35, 42, 48.9, 49, 55, 70, 200], met)
    assert float(ahead.time_to_criterion(2, 21, level=0.6)) % 7 == pytest.approx(0)


def test_a_posteriors_uncertain_rate_is_carried():
    """One period in a window: the first is quiet with a negative binomial's probability."""
    data = FailureCounts([1, 2], [1, 5])
    ahead = srjax.forecast(srjax.sample("constant-rate", data, priors={"rate": "reciprocal"}))
    found = ahead.criterion_probability(0, 1, by=3)
    assert found.value == pytest.approx((2 / 3) ** 6, abs=4 * found.mcse)


def test_the_answers_agree_with_each_other_in_any_order_and_unit():
    times = srjax.datasets.load("lyu-sys2").times
    ahead, other = srjax.forecast(FailureTimes(times)), srjax.forecast(FailureTimes(times))
    wait = ahead.time_to_criterion(1, 100, level=0.8)
    by = times[-1] + wait.value
    assert (
        other.criterion_probability(1, 100, by - 1e-3)
        < 0.8
        <= other.criterion_probability(1, 100, by)
    )
    assert other.time_to_criterion(1, 100, level=0.8) == wait
    # One whole window ahead is one way of meeting it.
    end = times[-1] + 100
    assert ahead.criterion_probability(1, 100, end) > ahead.failures(end).cdf(1)
    scaled = srjax.forecast(FailureTimes(times * 1e6)).time_to_criterion(1, 1e8, level=0.8)
    assert scaled.value == pytest.approx(1e6 * wait.value, abs=4e6 * wait.mcse)


def test_a_criterion_that_is_met_or_out_of_reach_says_so():
    ahead = at_rate(FailureTimes([1, 2, 86], end=100), 1000)
    assert (ahead.time_to_criterion(0, 14), ahead.criterion_probability(0, 14)) == (0, 1)
    never = ahead.time_to_criterion(0, 15)
    assert (never.never, never.never_probability, never.horizon) == (True, 1, 1e5)
    assert "longer than the history" in ahead.criterion_probability(5, 200).caveats[0]


def test_calendar_months_are_periods_of_one_kind():
    months = [f"2025-{month:02}" for month in range(1, 6)]
    ahead = srjax.forecast(srjax.read({"month": months, "bugs": [40, 22, 9, 2, 1]}))
    assert [ahead.criterion_probability(k, 61).value for k in (2, 3)] == [0, 1]
    assert ahead.time_to_criterion(2, 61, level=0.05).date == dt.date(2025, 7, 1)


@pytest.mark.parametrize(
    ("criterion", "message"),
    [
        ((2, 10), "such as 7 or 14; got 10"),
        ((-1, 7), "at_most must be a whole number"),
        ((1.5, 7), "at_most must be a whole number"),
        ((2, 0), "window must be a finite number above 0"),
        ((2, 1e30), "out of all scale"),
    ],
)
def test_a_bad_criterion_is_refused(criterion, message):
    with pytest.raises(DataError, match=message):
        at_rate(FailureCounts([7, 14], [5, 3]), 1).time_to_criterion(*criterion)


def test_the_backtest_checks_a_criterion():
    data = FailureCounts(range(1, 11), [30, 22, 25, 14, 11, 9, 4, 1, 0, 7])
    found = srjax.backtest(data, [], criterion=(5, 2)).criterion
    # It is met at 8 and 9, so nothing is open there.
    assert (found.cut.tolist(), found.happened.tolist()) == ([3, 4, 5, 6, 7], [0, 0, 0, 0, 1])
    assert found.probability[-1] == srjax.forecast(data.cut(7)).criterion_probability(5, 2, by=8)
    assert found.brier == pytest.approx(np.mean((found.probability - [0, 0, 0, 0, 1]) ** 2))


def test_what_happened_is_judged_as_in_the_public_cases(shared):
    histories = read_histories(shared)
    files = [
        line.split(",")[0]
        for line in (shared / "reference/criterion-cases.csv").read_text().splitlines()[1:]
    ]
    for file, case in zip(files, read_cases(shared, "criterion", histories), strict=True):
        row = case.figures
        met = first_met(
            histories[file].history, Criterion(row["at_most"], row["window"]), row["cut"]
        )
        assert (met <= row["by"]) == row["happened"]
