"""The bins, the filter and the curves, each against a computation that shares none of its code."""

import itertools

import jax
import numpy as np
import pytest
from scipy import integrate, special, stats

from srjax.data.observations import FailureCounts, FailureTimes
from srjax.forecasting.default.bins import BINS, Bins, bin_history
from srjax.forecasting.default.curves import fit_curve
from srjax.forecasting.default.families import CONSTANT, FAMILIES
from srjax.forecasting.default.filtering import LEVEL_SD, Regime, run_filter

REGIME = Regime(trend_mean=-0.7, trend_sd=0.8, bend_sd=0.5, swing=0.5, memory=0.3, burst=0.1)


def filtered(bins, regime):
    """The mean and variance of the log intensity at the end, and the log evidence."""
    belief = run_filter(bins, Regime(*(np.array([value]) for value in regime)))
    loading = np.array([1, regime.trend_sd / 2, regime.bend_sd * (np.log(2) - 1), 1])
    mean = belief.mean[0] @ loading + regime.trend_mean / 2
    return mean, loading @ belief.covariance[0] @ loading, belief.log_evidence[0]


def joint_prior(bins, regime):
    """The same model as one Gaussian process, at the middle of each bin and at the end."""
    t = np.append((bins.edges[1:] + bins.edges[:-1]) / 2, 1)
    hump = np.log(2 * t) - 2 * t + 1
    covariance = (
        LEVEL_SD**2
        + regime.trend_sd**2 * np.outer(t - 0.5, t - 0.5)
        + regime.bend_sd**2 * np.outer(hump, hump)
        + regime.swing**2 * np.exp(-np.abs(t - t[:, None]) / regime.memory)
    )
    return np.log(bins.counts.sum() + 2) + regime.trend_mean * (t - 0.5), covariance


@pytest.mark.parametrize(
    ("edges", "counts"),
    [
        ([0, 1], [7]),
        ([0, 0.1, 0.5, 0.6, 1], [5, 9, 0, 3]),
        (np.linspace(0, 1, 21), [0] * 20),
        (np.linspace(0, 1, 21), [3, 1, 0, 2, 0, 0, 1, 4, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0]),
    ],
)
def test_the_filter_is_close_to_the_exact_posterior(edges, counts):
    bins = Bins(np.array(edges, dtype=float), np.array(counts, dtype=float))
    levels = np.random.default_rng(0).multivariate_normal(*joint_prior(bins, REGIME), 100_000)
    widths = np.diff(bins.edges)
    shape, means = widths / REGIME.burst**2, widths * np.exp(levels[:, :-1])
    likelihood = np.exp(stats.nbinom.logpmf(counts, shape, shape / (shape + means)).sum(axis=1))
    exact_mean = np.average(levels[:, -1], weights=likelihood)
    exact_sd = np.sqrt(np.average((levels[:, -1] - exact_mean) ** 2, weights=likelihood))
    error = np.sqrt((likelihood**2).sum()) / likelihood.sum()

    mean, variance, log_evidence = filtered(bins, REGIME)
    # The filter is an approximation: allow it 0.1 beyond the reference's own error.
    assert abs(mean - exact_mean) / exact_sd < 0.1 + 4 * error
    assert abs(np.sqrt(variance) / exact_sd - 1) < 0.1 + 4 * error
    assert abs(log_evidence - np.log(likelihood.mean())) < 0.1 + 4 * error


def test_with_huge_counts_the_filter_is_gaussian_process_regression():
    regime = REGIME._replace(swing=0.02, burst=0.002)
    edges = np.linspace(0, 1, 13)
    bins = Bins(edges, np.round(1e9 * np.exp(-edges[1:] + 0.02 * np.sin(9 * edges[1:]))))
    prior, covariance = joint_prior(bins, regime)
    widths = np.diff(edges)
    seen = covariance[:-1, :-1] + np.diag(regime.burst**2 / widths + 1 / bins.counts)
    gain = np.linalg.solve(seen, covariance[:-1, -1])

    mean, variance, _ = filtered(bins, regime)
    expected = prior[-1] + gain @ (np.log(bins.counts / widths) - prior[:-1])
    assert mean == pytest.approx(expected, abs=0.01 * np.sqrt(variance))
    assert variance == pytest.approx(covariance[-1, -1] - gain @ covariance[:-1, -1], rel=0.01)
    assert not jax.config.jax_enable_x64


@pytest.mark.parametrize("family", [CONSTANT, *FAMILIES.values()], ids=["constant", *FAMILIES])
def test_a_curves_masses_integrate_its_intensity(family):
    edges, parameters = np.array([0, 0.01, 0.4, 1, 3]), np.array(family.medians)
    areas = [
        integrate.quad(lambda t: np.exp(family.log_intensity(t, *parameters)), low, high)[0]
        for low, high in itertools.pairwise(edges)
    ]
    assert np.exp(family.log_masses(edges, *parameters)) == pytest.approx(areas, rel=1e-6)


@pytest.mark.parametrize(("failures", "reach"), [(30, 5.0), (100_000, 0.08)])
def test_a_curves_evidence_matches_a_dense_grid(failures, reach):
    family, edges = FAMILIES["weibull"], np.linspace(0, 1, 11)
    truth = np.array([0.6, 0.8])

    def shares(points):
        hazard, shape = (family.medians * np.exp(5 * np.tanh(points / 5) * family.log_sds)).T
        cdf = stats.weibull_min.cdf(edges[:, None], shape, scale=hazard ** (-1 / shape))
        return np.diff(cdf, axis=0) / cdf[-1]

    counts = np.round(failures * shares(truth[None])[:, 0])
    axis = np.linspace(-reach, reach, 201)
    points = truth + np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    total = counts.sum()
    log_terms = special.xlogy(counts[:, None], shares(points)).sum(axis=0)
    log_terms += stats.norm.logpdf(points).sum(axis=1)
    expected = (
        special.logsumexp(log_terms)
        + 2 * np.log(axis[1] - axis[0])
        + special.gammaln(total + 1)
        - special.gammaln(counts + 1).sum()
        + stats.nbinom.logpmf(total, 0.5, 0.5 / (0.5 + total + 2))
    )
    assert fit_curve(Bins(edges, counts), family).log_evidence == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("unit", [1, 1e-6, 0.1, 1 / 3, 1e6])
def test_times_on_an_edge_count_in_the_bin_that_ends_there(unit):
    bins = bin_history(FailureTimes(np.arange(41) * unit))
    assert bins.counts.tolist() == [3] + [2] * 19


@pytest.mark.parametrize("periods", [1, 2, 7, 20, 21, 30, 50, 1000])
def test_periods_are_joined_whole_in_any_unit(periods):
    ends, counts = np.arange(1.0, periods + 1), np.arange(periods) % 7
    bins = bin_history(FailureCounts(ends, counts))
    closing = np.round(bins.edges * periods).astype(int)
    assert bins.counts.size == min(periods, BINS)
    assert bins.edges * periods == pytest.approx(closing)
    assert bins.counts.tolist() == np.add.reduceat(counts, closing[:-1]).tolist()
    for unit in (1e-6, 0.1, 1e6):
        assert bin_history(FailureCounts(ends * unit, counts)).edges == pytest.approx(bins.edges)


def test_slivers_join_their_neighbours():
    bins = bin_history(FailureCounts([1e-12, 0.5, 1 - 1e-12, 1], [1, 2, 4, 8]))
    assert bins.edges.tolist() == [0, 0.5, 1]
    assert bins.counts.tolist() == [3, 12]
