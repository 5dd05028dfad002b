"""The parts of the model of closing, against brute force and SciPy."""

import numpy as np
import pytest
from scipy import stats

from srjax.base.programs import own_settings
from srjax.forecasting.backlog import draws
from srjax.forecasting.backlog.model import exposure
from srjax.forecasting.backlog.model.constants import shipped_constants
from srjax.forecasting.backlog.model.exposure import AGES, LOOKBACKS, Cohorts, Tally
from srjax.forecasting.backlog.model.hazards import STEPS, estimate_hazards
from srjax.forecasting.backlog.model.pace import cumulative_hazards
from srjax.forecasting.backlog.model.sheets import lives_of_sheet
from srjax.forecasting.backlog.requirements import implies

U = (np.arange(4000) + 0.5) / 4000


def lives(opened, lengths, ranks):
    left = np.where(opened + lengths <= 0, opened + lengths, np.inf)
    return exposure.lives_of_bugs(opened, left, ranks, np.isfinite(left))


def test_a_tally_is_what_following_each_bug_gives():
    rng = np.random.default_rng(0)
    some = lives(-rng.uniform(0, 2500, 60), rng.lognormal(4, 2.5, 60), rng.integers(0, 4, 60))
    closings, days = np.zeros((2, 9, 4, 11))
    for opened, left, rank in zip(*some[:3], strict=True):
        for window, band in np.ndindex(9, 11):
            first = max(-LOOKBACKS[window + 1], opened + AGES[band])
            last = min(-LOOKBACKS[window], opened + np.append(AGES, np.inf)[band + 1])
            days[window, rank, band] += max(min(last, left) - first, 0)
            closings[window, rank, band] += first < left <= last
    found = exposure.tally(some)
    np.testing.assert_allclose(found.days, days, atol=1e-8)
    np.testing.assert_array_equal(found.closings, closings)


def test_one_clear_out_is_bulk_and_closing_at_each_sprints_end_is_not():
    closed = np.zeros(200, dtype=int)
    closed[::14] = 20
    assert (exposure.ordinary_shares(closed, 1) == 1).all()
    closed[5] = 300
    assert exposure.ordinary_shares(closed, 1)[5] == pytest.approx(0.1)


@pytest.mark.parametrize("periods", [1, 12, 1500])
def test_a_sheets_lives_add_up_to_its_counts(periods):
    rng, still_open, closed = np.random.default_rng(periods), 7, []
    opened = rng.poisson(4, periods)
    for count in opened:
        closed.append(rng.binomial(still_open + count, rng.choice([0, 0.2, 0.2, 1])))
        still_open += count - closed[-1]
    found = lives_of_sheet(np.arange(-periods, 1.0), opened, np.array(closed), 7)
    assert found.sizes.min() > -1e-9
    assert found.sizes.size < 5000
    assert (found.closings + found.bulk).sum() == pytest.approx(sum(closed))
    assert found.sizes[found.left > -1].sum() == pytest.approx(still_open + closed[-1])
    assert exposure.open_cohorts(found)[1].sum() == still_open


@pytest.mark.parametrize("size", [0, 1, 2, 9, 40, 300, 10_000])
@pytest.mark.parametrize("chance", [0, 1e-4, 0.05, 0.5, 0.93, 1])
def test_binomial_draws_are_scipys(size, chance):
    found = draws.binomial(U, np.array(float(size)), np.array(float(chance)))
    counts = np.arange(size + 1)
    cdf = np.searchsorted(found, counts, "right") / U.size
    assert (np.diff(found) >= 0).all()
    np.testing.assert_allclose(cdf, stats.binom.cdf(counts, size, chance), atol=0.003)


@pytest.mark.parametrize("mean", [0.01, 3, 12, 13, 80, 5000])
@pytest.mark.parametrize("excess", [0, 0.3, 4, 60])
def test_negative_binomial_draws_are_scipys(mean, excess):
    found = draws.negative_binomial(U, np.array(float(mean)), np.array(float(excess)))
    right = stats.nbinom(mean / excess, 1 / (1 + excess)) if excess else stats.poisson(mean)
    counts = np.arange(found.max() + 1)
    cdf = np.searchsorted(np.sort(found), counts, "right") / U.size
    np.testing.assert_allclose(cdf, right.cdf(counts), atol=0.01)


def test_a_cumulative_hazard_is_the_integral_over_steps_and_ages():
    rng, wait = np.random.default_rng(1), 100.0
    rates, pace = rng.random((STEPS.size, 4, AGES.size, 3)), rng.random((2, STEPS.size, 3))
    cohorts = Cohorts(np.array([-120.0, -9.5, 0, 50, 900]), np.eye(4)[[0, 1, 2, 3, 0]])
    with own_settings():
        found = cumulative_hazards(rates, pace, cohorts, wait)
    times = np.arange(0.25, wait, 0.5)
    for age, ranks, row in zip(*cohorts, found, strict=True):
        alive = times[age + times > 0]
        steps, bands = np.digitize(alive, STEPS) - 1, np.digitize(age + alive, AGES) - 1
        right = 0.5 * (rates[steps, ranks.argmax(), bands] * pace[:, steps]).sum(axis=(1, 2))
        np.testing.assert_allclose(row, right)


def test_many_closings_outweigh_what_was_learned():
    """On real trackers the hazard falls steeply with age, and blockers go fastest."""
    rng, ranks = np.random.default_rng(2), np.repeat([0, 2], 10_000)
    true = np.array([1 / 60, np.nan, 1 / 20])
    own = exposure.tally(
        lives(-rng.uniform(0, 700, 20_000), rng.exponential(1 / true[ranks]), ranks)
    )
    with own_settings():
        tallies = Tally(*np.stack([own] * 3, axis=1))
        rates = estimate_hazards(shipped_constants().hazards, tallies, np.array(False)).rates
    found = np.asarray(rates)[0, [0, 2], :7, :2].sum(axis=-1)
    np.testing.assert_allclose(found / true[[0, 2], None], 1, atol=0.3)


@pytest.mark.parametrize(
    ("narrow", "wide", "holds"),
    [
        (["P=Blocker"], [], True),
        (["P=Blocker"], ["p=blocker", "P=Critical"], True),
        (["P=Blocker", "P=Critical"], ["P=Blocker"], False),
        (["P=Blocker", "C=UI"], ["P=Blocker"], True),
        (["P=Blocker"], ["P=Blocker", "C=UI"], False),
        (["P=Blocker"], ["P!=Minor"], True),
        (["P=Blocker"], ["P!=Blocker"], False),
        (["P!=Minor", "P!=Major"], ["P!=Minor"], True),
        (["P!=Minor"], ["P!=Minor", "P!=Major"], False),
    ],
)
def test_which_filters_imply_which(narrow, wide, holds):
    assert implies(tuple(narrow), tuple(wide)) == holds
