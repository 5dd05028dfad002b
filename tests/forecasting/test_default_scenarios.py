"""What the default forecaster's paths must do, on awkward histories and on known processes."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from experiments.forecast_accuracy import default_points, outcomes, read_cases
from srjax.data.observations import FailureCounts, FailureTimes
from srjax.forecasting.default import default_scenarios

ENDS = np.linspace(0.05, 1, 20)
AWKWARD = {
    "no failures": FailureTimes([], end=5),
    "one failure": FailureTimes([3]),
    "all at time zero": FailureTimes([0, 0, 0], end=2),
    "all at the end": FailureTimes([7] * 500),
    "five failures": FailureTimes([1, 2, 4, 9, 20], end=30),
    "one period": FailureCounts([4], [12]),
    "one empty period": FailureCounts([4], [0]),
    "two huge periods": FailureCounts([1, 2], [10**12, 10**11]),
    "unequal periods": FailureCounts([1e-9, 0.01, 1, 50, 50.01], [2, 3, 9, 30, 1]),
    "a dead stop": FailureCounts(ENDS, [10**6, 10**3, 5] + [0] * 17),
    "a steep rise": FailureCounts(ENDS, np.round(np.exp(12 * ENDS))),
    "wild": FailureCounts(ENDS, [0, 10**9] * 10),
}
MEANS = {
    "constant": lambda t: t,
    "exponential": lambda t: -np.expm1(-2 * t),
    "logarithmic": lambda t: np.log1p(20 * t),
    "rayleigh": lambda t: -np.expm1(-2 * t**2),
    "rising": lambda t: t**2,
}


def simulate(mean, failures, rng):
    return FailureCounts(ENDS, rng.poisson(failures * np.diff(mean(ENDS), prepend=0) / mean(1.0)))


def expected(paths, until):
    return np.exp(paths.log_expected(paths.end, np.array([until]))[0])


@pytest.mark.parametrize("history", AWKWARD.values(), ids=AWKWARD)
def test_paths_are_coherent(history):
    paths, end = default_scenarios(history, 0), history.end
    times = end * (1 + np.array([0, 1e-9, 0.03, 0.05, 0.7, 10, 1e5, np.inf]))
    totals = paths.log_expected(end, times)
    assert np.all(totals[0] == -np.inf)
    assert np.all(np.isfinite(totals[1:-1]))
    assert np.all(totals[1:] >= totals[:-1])
    for split in range(1, 6):
        later = paths.log_expected(times[split], times[split:])
        np.testing.assert_allclose(np.logaddexp(totals[split], later), totals[split:], atol=1e-9)
    assert np.all(np.isfinite(paths.log_intensity(times[:-1])))
    assert not np.isnan(paths.log_intensity(times[-1:])).any()
    assert paths.weights.sum() == pytest.approx(1)
    assert sum(paths.components.values()) == pytest.approx(1)


@pytest.mark.parametrize("name", [name for name in AWKWARD if name != "wild"])
def test_paths_do_not_explode(name):
    history = AWKWARD[name]
    paths = default_scenarios(history, 0)
    # Trends rise at most fiftyfold, and the busiest bin is at most twenty times the average.
    ceiling = 50 * 20 * (history.failures + 2) / history.end
    assert np.median(expected(paths, paths.horizon)) < ceiling * (paths.horizon - history.end)


def test_bursts_leave_the_integral_of_the_intensity_unchanged_on_average():
    paths = default_scenarios(FailureCounts(ENDS, [9, 1, 14, 3, 0] * 4), 0)
    at = np.linspace(1, 1.5, 401)
    ratio = expected(paths, 1.5) / integrate.trapezoid(np.exp(paths.log_intensity(at)), at, axis=0)
    assert ratio.std() > 0.1
    assert abs(ratio.mean() - 1) < 4 * paths.mcse(ratio)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_unit_of_time_does_not_matter(unit):
    times = np.round(np.sort(np.random.default_rng(0).uniform(0, 1, 80)) ** 2 * 40)
    ahead = np.array([40.1, 50, 400])
    for make in (
        lambda unit: FailureTimes(times * unit, 40 * unit),
        lambda unit: FailureCounts(np.linspace(0.8, 40, 50) * unit, times[:29:-1]),
    ):
        plain, scaled = default_scenarios(make(1), 3), default_scenarios(make(unit), 3)
        np.testing.assert_allclose(
            scaled.log_expected(scaled.end, ahead * unit), plain.log_expected(40, ahead), atol=1e-6
        )
        np.testing.assert_allclose(
            scaled.log_intensity(ahead * unit) + np.log(unit), plain.log_intensity(ahead), atol=1e-6
        )


def test_the_monte_carlo_error_matches_the_spread_between_seeds():
    runs = [default_scenarios(AWKWARD["five failures"], seed) for seed in range(30)]
    quiet = [np.exp(-expected(paths, 40)) for paths in runs]
    statistic = 29 * np.var(np.mean(quiet, axis=1), ddof=1) / runs[0].mcse(quiet[0]) ** 2
    assert stats.chi2.ppf(0.001, 29) < statistic < stats.chi2.ppf(0.999, 29)
    assert np.array_equal(runs[0].levels, default_scenarios(AWKWARD["five failures"], 0).levels)


def test_no_failures_do_not_mean_no_risk():
    """The limit is near the one for a constant rate under Jeffreys's prior."""
    limit = np.exp(np.quantile(default_scenarios(FailureTimes([], 1), 0).levels[0], 0.9))
    assert 0.5 < limit / stats.gamma.ppf(0.9, 0.5) < 2


@pytest.mark.parametrize("mean", MEANS.values(), ids=MEANS)
def test_many_failures_give_narrow_intervals_around_the_truth(mean):
    paths = default_scenarios(simulate(mean, 100_000, np.random.default_rng(0)), 0)
    truth = 100_000 * (mean(1.2) - mean(1.0)) / mean(1.0)
    means = expected(paths, 1.2)
    assert means.std() < 3 * np.sqrt(truth)
    assert abs(means.mean() - truth) < 4 * means.std()


def test_a_smooth_history_outside_the_families_is_still_followed():
    paths = default_scenarios(
        simulate(lambda t: special.gammainc(4, 6 * t), 100_000, np.random.default_rng(0)), 0
    )
    truth = 100_000 * (special.gammainc(4, 7.2) / special.gammainc(4, 6) - 1)
    means = expected(paths, 1.2)
    assert abs(means.mean() - truth) < 4 * means.std() < 0.2 * truth


@pytest.mark.parametrize("name", ["constant", "rising"])
@pytest.mark.parametrize("failures", [5, 50, 1000])
def test_growth_is_not_promised_without_evidence(name, failures):
    history = FailureCounts(ENDS, np.diff(np.round(failures * MEANS[name](ENDS)), prepend=0))
    paths = default_scenarios(history, 0)
    at = np.linspace(1, paths.horizon, 11)
    assert (paths.log_intensity(at) < np.log(failures / 2)).mean(axis=1).max() < 0.9


def test_a_clean_curve_reaches_a_target_at_about_the_right_time():
    paths = default_scenarios(simulate(MEANS["exponential"], 5000, np.random.default_rng(0)), 0)
    target = 5000 * 2 * np.exp(-2 * 1.5) / MEANS["exponential"](1.0)
    early, late, last = (paths.log_intensity(np.array([1.3, 1.8, 11])) < np.log(target)).mean(1)
    assert early < 0.1
    assert min(late, last) > 0.9


def test_the_public_cases_are_forecast_as_well_as_required(shared):
    cases, _, usual = read_cases(shared / "reference/backtest-cases.csv", shared / "data/growth")
    actual = [case.actual for case in cases]
    coverage, _, score, error = outcomes(default_points(cases, seed=0), actual).mean(axis=0)
    assert 0.85 <= coverage <= 0.95
    assert score <= 2.8
    assert error <= 0.55
    # The usual method's known figures check the scoring itself.
    assert outcomes(usual, actual).mean(axis=0) == pytest.approx([0.42, 0.44, 8.55, 0.77], abs=0.01)
