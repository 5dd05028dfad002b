import datetime as dt

import jax
import numpy as np
import pytest
from scipy import stats

import srjax
from srjax import DataError, FailureCounts, FailureTimes
from srjax.data.clock import Clock
from srjax.data.observations import Source
from srjax.inference.likelihood.profiles import breakpoint_interval
from srjax.inference.likelihood.solving import breakpoints

RNG = np.random.default_rng(0)
TIMES = np.sort(np.r_[RNG.uniform(0, 40, 15), 40 + RNG.exponential(12, 45)]).round(1)
DATA = FailureTimes(TIMES, 120.0)
COUNTS = FailureCounts(np.arange(5, 125, 5), np.histogram(TIMES, np.arange(0, 125, 5))[0])
NAMES = ["goel-okumoto-change", pytest.param("power-law-change", marks=pytest.mark.slow)]


@pytest.mark.parametrize("name", NAMES)
def test_the_closed_profile_is_that_of_a_search_and_nothing_between_beats_it(name):
    model = srjax.models.get(name)
    stack = breakpoints.as_stack(model.prepare(DATA))
    candidates, logliks = (row[0] for row in breakpoints.profile(model, stack, model.fixed_row({})))
    allowed = candidates[np.isfinite(logliks)]
    assert (allowed.min(), np.sum(allowed.max() < TIMES)) == (TIMES[5], 6)

    def searched(change):
        fits = srjax.compare(DATA, [name], fixed={"change": change}).fits
        return float(fits[0].maximum.loglik)

    np.testing.assert_allclose(
        list(map(searched, allowed)), logliks[np.isfinite(logliks)], atol=2e-4
    )
    best = srjax.fit(name, DATA)
    assert best.loglik >= max(map(searched, np.linspace(allowed[0], allowed[-1], 150))) - 1e-9
    assert np.isnan(best.se["change"])


@pytest.mark.parametrize("name", ["goel-okumoto-change", "power-law-change"])
@pytest.mark.parametrize("data", [DATA, COUNTS], ids=["times", "counts"])
@pytest.mark.slow
def test_the_sums_for_a_posterior_are_the_likelihood(name, data):
    model = srjax.models.get(name)
    params, arrays = (
        dict(zip(model.names, [70.0, 0.01, 0.07, 1.0], strict=True)),
        model.prepare(data),
    )

    def both(arrays):
        terms, log_expected = model.split_on_grid(arrays, params)
        direct = jax.vmap(lambda at: model.log_likelihood_of(arrays, params | {"change": at}))
        return model.grid(arrays), terms - jax.numpy.exp(log_expected), direct(model.grid(arrays))

    with jax.enable_x64(True):
        grid, found, right = map(np.asarray, jax.jit(both)(arrays))
    assert np.isfinite(grid).sum() > 5
    np.testing.assert_allclose(found[np.isfinite(grid)], right[np.isfinite(grid)], rtol=1e-11)


@pytest.mark.slow
def test_the_posterior_of_the_change_agrees_with_a_direct_sum():
    fixed = {"rate_before": 0.007, "rate_after": 0.08}
    posterior = srjax.sample(
        "goel-okumoto-change", DATA, fixed=fixed, priors={"total": "gamma(2,0.03)"}
    )
    grid = np.array(posterior.priors["change"].arguments)[:, None]

    def spent(t):
        return 0.007 * np.minimum(t, grid) + 0.08 * np.maximum(t - grid, 0)

    exposure = 0.03 + 1 - np.exp(-spent(DATA.end)[:, 0])
    logs = (np.log(np.where(grid >= TIMES, 0.007, 0.08)) - spent(TIMES)).sum(axis=1)
    weights = np.exp(logs - 62 * np.log(exposure))
    for name, values in (("change", grid[:, 0]), ("total", 62 / exposure)):
        draws = posterior.draws[name]
        right = np.average(values, weights=weights)
        assert draws.mean() == pytest.approx(right, abs=4 * draws.std() / draws.size**0.5)
    assert srjax.forecast(posterior).remaining().mean() < 1


def test_a_real_change_is_found_and_dated():
    dated = FailureTimes(TIMES, 120.0, source=Source(clock=Clock(dt.datetime(2025, 1, 1), "days")))
    change = srjax.change_point(dated, replicates=199)
    assert (change.found, change.pvalue) == (True, 1 / 200)
    assert change.interval.lower <= 40.5 and change.interval.upper < 45  # noqa: PT018
    assert change.date == dt.date(2025, 1, 1) + dt.timedelta(int(change.time))
    assert change.rates[1] > 5 * change.rates[0]
    assert str(change.date) in str(change)
    assert srjax.plots.change_point(change).get_ylabel() == "Cumulative failures"


def test_too_few_failures_leave_no_room():
    few = FailureTimes(TIMES[:9], 120.0)
    assert srjax.fit("goel-okumoto-change", few).status == "failed"
    with pytest.raises(DataError, match="no room for a change"):
        srjax.change_point(few)


@pytest.mark.slow
@pytest.mark.parametrize("burst", [1, 4])
def test_false_alarms_are_rare_even_when_failures_come_in_bursts(burst):
    sets = srjax.simulate("goel-okumoto", {"total": 60, "rate": 1.5}, end=1, replicates=120)
    bursts = [FailureTimes(np.repeat(one.times, burst), 1.0) for one in sets]
    alarms = sum(
        srjax.change_point(one, replicates=39, seed=i).found for i, one in enumerate(bursts)
    )
    assert alarms <= stats.binom.isf(0.001, 120, 0.05)


def test_the_range_holds_the_true_change():
    truth = {"total": 200, "rate_before": 0.5, "rate_after": 2.0, "change": 0.5}
    sets = srjax.simulate("goel-okumoto-change", truth, end=1, replicates=200)
    fits = [srjax.compare(one, ["goel-okumoto-change"]).fits[0] for one in sets]
    misses = sum(
        not low <= 0.5 <= high for low, high in (breakpoint_interval(f, 0.95) for f in fits)
    )
    assert misses <= stats.binom.isf(0.001, 200, 0.05)
