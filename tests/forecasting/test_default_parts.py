"""The default forecaster's clock, bins, curves and paths, each against something independent."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from srjax.base.programs import program
from srjax.data.observations import FailureCounts, FailureTimes
from srjax.forecasting.default import knots
from srjax.forecasting.default.bins import bin_history
from srjax.forecasting.default.curves import CURVES, NODES, curve_levels
from srjax.forecasting.default.mixture import held_at_peak
from srjax.forecasting.default.paths import DefaultForecaster
from srjax.forecasting.spans import span, without_strays


def test_a_few_early_reports_and_their_silence_are_left_out():
    times = np.linspace(0, 90, 30)
    found = without_strays(FailureTimes(np.r_[0, 2, 365 + times], end=465))
    np.testing.assert_allclose(np.append(found.times, found.end), np.append(times, 100), atol=1e-9)
    counts = without_strays(FailureCounts(range(1, 10), [1, 0, 0, 0, 0, 9, 7, 4, 2]))
    assert (counts.ends.tolist(), counts.counts.tolist()) == ([1, 2, 3, 4], [9, 7, 4, 2])


def test_a_first_wave_is_not_taken_for_strays():
    history = FailureCounts(range(1, 10), [20, 0, 0, 0, 0, 9, 7, 4, 2])
    assert without_strays(history) is history


def test_the_span_is_the_length_at_a_constant_rate_and_ignores_a_slow_start():
    assert span(FailureCounts(range(1, 11), [50] * 10)) == pytest.approx(10)
    assert span(FailureCounts(range(1, 21), [1] * 10 + [50] * 10)) == pytest.approx(10.2)


@pytest.mark.parametrize(("failures", "reach"), [(30, 5.0), (100_000, 0.1)])
def test_the_curves_odds_match_a_dense_grid(failures, reach):
    """Weibull against a constant rate, which has no parameter to integrate."""
    edges, truth = np.linspace(0, 1, 11), np.array([0.2, 0.8])
    index = [curve.name for curve in CURVES].index("nhpp-weibull")

    def shares(points):
        scale, shape = ((0.7, 1.25) * np.exp(5 * np.tanh(points / 5) * (0.8, 0.5))).T
        cdf = stats.weibull_min.cdf(edges[:, None], shape, scale=scale)
        return np.diff(cdf, axis=0) / cdf[-1]

    counts = np.round(failures * shares(truth[None])[:, 0])
    axis = np.linspace(-reach, reach, 201)
    points = truth + np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    log_terms = special.xlogy(counts[:, None], 10 * shares(points)).sum(axis=0)
    log_terms += stats.norm.logpdf(points).sum(axis=1) + 2 * np.log(axis[1] - axis[0])
    right = special.logsumexp(log_terms) + np.log(CURVES[index].share / CURVES[0].share)
    paths = DefaultForecaster()(FailureCounts(edges[1:], counts), 0)
    logs = special.logsumexp(paths.batch.mixtures[0].curves.log_weights, axis=1)
    assert logs[index] - logs[0] == pytest.approx(right, abs=0.02)


def test_every_rising_curve_has_one_peak_to_be_held_at():
    paths = DefaultForecaster()(FailureCounts([1, 2, 3], [3, 4, 5]), 0)
    points = np.random.default_rng(0).normal(0, 3, (len(CURVES), NODES, 2))

    @program()
    def both(summary, posterior):
        courses = curve_levels(summary, posterior, knots.KNOTS).T
        return courses, held_at_peak(courses, np.arange(knots.KNOTS.size))

    courses, held = both(
        paths.batch.summaries[0], paths.batch.mixtures[0].curves._replace(points=points)
    )
    rising = courses[1] > courses[0]
    assert (courses[-1] < courses[0])[rising].sum() > 20
    np.testing.assert_allclose(held[:, rising], np.maximum.accumulate(courses)[:, rising])


def test_a_paths_expected_failures_are_the_integral_of_its_intensity():
    levels = np.random.default_rng(0).normal(size=(knots.KNOTS.size, 1)).cumsum(axis=0)
    levels[-1] = levels[-2] - 30
    start, untils = 0.013, np.array([0.02, 0.7, 40, np.inf])
    found = program()(knots.log_expected)(levels, np.array(start), untils)[:, 0]

    def intensity(time):
        return np.exp(np.interp(time, knots.KNOTS, levels[:, 0]))

    for until, log in zip(np.minimum(untils, knots.KNOTS[-1]), found, strict=True):
        area = integrate.quad(intensity, start, until, points=knots.KNOTS, limit=200)[0]
        assert np.exp(log) == pytest.approx(area, rel=1e-7)


@pytest.mark.parametrize("unit", [1, 1e-6, 0.1, 1 / 3, 1e6])
def test_times_on_an_edge_count_in_the_bin_that_ends_there(unit):
    _, counts = bin_history(FailureTimes(np.arange(41) * unit), 20)
    assert counts.tolist() == [3] + [2] * 19


@pytest.mark.parametrize("periods", [1, 2, 7, 20, 21, 30, 50, 1000])
def test_periods_are_joined_whole_in_any_unit(periods):
    ends, counts = np.arange(1.0, periods + 1), np.arange(periods) % 7
    edges, binned = bin_history(FailureCounts(ends, counts), 20)
    closing = np.round(edges * periods).astype(int)
    assert binned.size == min(periods, 20)
    assert edges * periods == pytest.approx(closing)
    assert binned.tolist() == np.add.reduceat(counts, closing[:-1]).tolist()
    for unit in (1e-6, 0.1, 1e6):
        assert bin_history(FailureCounts(ends * unit, counts), 20)[0] == pytest.approx(edges)


def test_slivers_join_their_neighbours():
    edges, binned = bin_history(FailureCounts([1e-12, 0.5, 1 - 1e-12, 1], [1, 2, 4, 8]), 20)
    assert edges.tolist() == [0, 0.5, 1]
    assert binned.tolist() == [3, 12]
