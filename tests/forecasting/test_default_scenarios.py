"""What the default forecaster's paths must do, on awkward histories and on known processes."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

import srjax
from experiments.forecaster import cases
from experiments.forecaster.histories import read_histories
from experiments.forecaster.score_simulated import promises_made
from srjax.data.observations import FailureCounts, FailureTimes
from srjax.forecasting.default.paths import DefaultForecaster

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


def draw(history, seed):
    return DefaultForecaster()(history, seed)


def simulate(mean, failures, rng):
    return FailureCounts(ENDS, rng.poisson(failures * np.diff(mean(ENDS), prepend=0) / mean(1.0)))


def expected(paths, until):
    return np.exp(paths.log_expected(paths.end, np.array([until]))[0])


@pytest.mark.parametrize("history", AWKWARD.values(), ids=AWKWARD)
def test_paths_are_coherent(history):
    paths, end = draw(history, 0), history.end
    times = end * (1 + np.array([0, 1e-9, 0.03, 0.05, 0.7, 10, 1e5, np.inf]))
    totals = paths.log_expected(end, times)
    assert np.all(totals[0] == -np.inf)
    assert np.all(np.isfinite(totals[1:-1]))
    assert np.all(totals[1:] >= totals[:-1] - 1e-12)
    for split in range(1, 6):
        later = paths.log_expected(times[split], times[split:])
        np.testing.assert_allclose(np.logaddexp(totals[split], later), totals[split:], atol=1e-9)
    assert np.all(np.isfinite(paths.log_intensity(times[:-1])))
    assert not np.isnan(paths.log_intensity(times[-1:])).any()
    assert paths.weights.sum() == pytest.approx(1)
    assert paths.batch.mixtures[0].shares.sum() == pytest.approx(1)
    assert np.all(paths.overdispersion >= 0)


@pytest.mark.parametrize("name", [name for name in AWKWARD if name != "wild"])
def test_paths_do_not_explode(name):
    history = AWKWARD[name]
    paths = draw(history, 0)
    # Trends rise at most fiftyfold, and the busiest bin is at most twenty times the average.
    ceiling = 50 * 20 * (history.failures + 2) / history.end
    assert np.median(expected(paths, paths.horizon(history.end))) < ceiling * (
        paths.horizon(history.end) - history.end
    )


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_unit_of_time_does_not_matter(unit):
    times = np.round(np.sort(np.random.default_rng(0).uniform(0, 1, 80)) ** 2 * 40)
    ahead = np.array([40.1, 50, 400])
    for make in (
        lambda unit: FailureTimes(times * unit, 40 * unit),
        lambda unit: FailureCounts(np.linspace(0.8, 40, 50) * unit, times[:29:-1]),
    ):
        plain, scaled = draw(make(1), 3), draw(make(unit), 3)
        np.testing.assert_allclose(
            scaled.log_expected(scaled.end, ahead * unit), plain.log_expected(40, ahead), atol=1e-6
        )
        np.testing.assert_allclose(
            scaled.log_intensity(ahead * unit) + np.log(unit), plain.log_intensity(ahead), atol=1e-6
        )


def test_the_monte_carlo_error_matches_the_spread_between_seeds():
    runs = [draw(AWKWARD["five failures"], seed) for seed in range(30)]
    quiet = [np.exp(-expected(paths, 40)) for paths in runs]
    statistic = 29 * np.var(np.mean(quiet, axis=1), ddof=1) / runs[0].mcse(quiet[0]) ** 2
    assert stats.chi2.ppf(0.001, 29) < statistic < stats.chi2.ppf(0.999, 29)
    assert np.array_equal(expected(runs[0], 40), expected(draw(AWKWARD["five failures"], 0), 40))


def test_no_failures_do_not_mean_no_risk():
    """The limit is near the one for a constant rate under Jeffreys's prior."""
    limit = srjax.forecast(FailureTimes([], 1)).intensity_limit(level=0.9).value
    assert 0.5 < limit / stats.gamma.ppf(0.9, 0.5) < 2


@pytest.mark.parametrize("mean", MEANS.values(), ids=MEANS)
def test_many_failures_give_narrow_intervals_around_the_truth(mean):
    paths = draw(simulate(mean, 100_000, np.random.default_rng(0)), 0)
    truth = 100_000 * (mean(1.2) - mean(1.0)) / mean(1.0)
    lower, median, upper = np.quantile(expected(paths, 1.2), [0.05, 0.5, 0.95])
    spread = (upper - lower) / 3.29
    assert spread < 3 * np.sqrt(truth)
    assert abs(median - truth) < 4 * spread


@pytest.mark.parametrize("seed", range(4))
def test_a_smooth_history_of_another_shape_is_not_trusted_to_the_nearest_curve(seed):
    """No curve fits, so the regimes forecast it, as widely as they do real histories.

    The median must beat the last period's rate carried on, which is 46% too high. The range must
    hold the truth, and stay within a factor of two either side of its centre.
    """
    history = simulate(lambda t: special.gammainc(4, 6 * t), 100_000, np.random.default_rng(seed))
    truth = 100_000 * (special.gammainc(4, 7.2) / special.gammainc(4, 6) - 1)
    count = srjax.forecast(history).failures(1.2)
    lower, upper = count.interval(0.9)
    assert lower < truth < upper < 4 * lower
    assert abs(np.log(count.quantile(0.5) / truth)) < np.log(4 * history.counts[-1] / truth)


def test_a_history_that_has_run_dry_is_not_expected_to_rebound():
    ahead = srjax.forecast(FailureCounts(range(1, 13), [90, 40, 9, 3, 2, 0, 1, 0, 0, 1, 0, 0]))
    limits = [ahead.intensity_limit(at).value for at in (12, 15, 24, 48, 132)]
    # Between knots a quantile of straight lines can bend a little.
    assert np.all(np.diff(np.log(limits)) < 0.05)
    assert ahead.time_to_target(1.1 * limits[0]) == 0


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("failures", [15, 100, 1000])
@pytest.mark.slow
def test_a_level_or_rising_rate_is_seldom_promised_to_halve(power, failures):
    shares = promises_made(power, failures, 30, np.random.default_rng(0))
    assert 30 * shares[:2].max() <= stats.binom.ppf(0.99, 30, 0.1)


def test_two_stray_reports_a_year_before_change_little():
    times = np.sort(np.random.default_rng(0).gamma(2, 20, 40))
    times = times[times < 90] - times[0]
    plain, strayed = FailureTimes(times, 90), FailureTimes(np.r_[0, 1, times + 365], 455)
    counts = [srjax.forecast(one).failures(one.end + 30).mean().value for one in (plain, strayed)]
    assert counts[1] == pytest.approx(counts[0], rel=0.02)


@pytest.mark.slow
def test_many_forecasts_are_each_historys_own():
    histories = 3 * list(AWKWARD.values())
    many = srjax.forecast_many(iter(histories), seed=5)
    assert [ahead.data for ahead in many] == histories
    for i in (0, 4, 20, 35):
        alone = srjax.forecast(histories[i], seed=5).intensity_limit().value
        assert many[i].intensity_limit().value == pytest.approx(alone, rel=1e-3)
    assert srjax.forecast_many([]) == []
    with pytest.raises(srjax.DataError, match="Forecast 2 needs one history"):
        srjax.forecast_many([histories[0], srjax.Lifetimes([1, 2])])
    with pytest.raises(srjax.DataError, match="list of histories"):
        srjax.forecast_many(histories[0])


@pytest.mark.parametrize(
    "order", [pytest.param(range(36), marks=pytest.mark.slow), range(35, -1, -7)]
)
def test_drawing_in_batches_and_only_near_changes_no_path(order):
    histories = 3 * list(AWKWARD.values())
    many = srjax.forecast_many(histories, seed=5)
    for reach in (1.1, 1.25, 3, 1.01):
        for i in order:
            alone = srjax.forecast(histories[i], seed=5)
            found, expected = (
                ahead.failures(reach * histories[i].end).mixture for ahead in (many[i], alone)
            )
            np.testing.assert_allclose(found.means, expected.means, rtol=1e-6, atol=1e-300)
            np.testing.assert_allclose(found.overdispersion, expected.overdispersion, rtol=1e-6)
    assert pickle.loads(pickle.dumps(many[0])).to_dict() == many[0].to_dict()


def test_a_clean_curve_reaches_a_target_at_about_the_right_time():
    paths = draw(simulate(MEANS["exponential"], 5000, np.random.default_rng(0)), 0)
    target = 5000 * 2 * np.exp(-2 * 1.5) / MEANS["exponential"](1.0)
    early, late, last = (paths.log_intensity(np.array([1.3, 1.8, 11])) < np.log(target)).mean(1)
    assert early < 0.1
    assert min(late, last) > 0.9


def test_the_shipped_weights_forecast_the_public_cases(shared):
    """They were learned from these histories, so this guards the code, not the accuracy."""
    histories = read_histories(shared)
    forecaster = cases.Forecaster(histories, None, seed=0)
    classic = cases.read_cases(shared, "backtest", histories)
    actual, points = (
        cases.column(classic, "actual"),
        forecaster.answers(classic, cases.count_points),
    )
    coverage, too_many, score, error = cases.outcomes(points, actual).mean(axis=0)
    assert 0.86 <= coverage <= 0.97
    assert (too_many <= 0.1, score <= 2.72, error <= 0.54) == (True, True, True)
    targets = [
        case for case in cases.read_cases(shared, "target", histories) if case.kind == "release"
    ]
    errors = forecaster.answers(targets, cases.target_chance) - cases.column(targets, "happened")
    assert np.mean(errors**2) <= 0.106
    # The usual method's known figures check the scoring itself.
    usual = cases.outcomes(cases.column(classic, "aic_lower", "aic_median", "aic_upper"), actual)
    assert usual.mean(axis=0) == pytest.approx([0.42, 0.44, 8.55, 0.77], abs=0.01)
