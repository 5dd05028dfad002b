"""A quick test of whether a fitted growth curve describes its history.

It is a parametric bootstrap like `goodness_of_fit`, on binned counts, with each refit taken as one
scoring step from the fit. So it compiles nothing, and can be run on every curve of an analysis.
"""

import math

import numpy as np
from scipy.special import xlogy

from srjax.base.arrays import Floats
from srjax.checks.goodness import goodness_of_fit
from srjax.data.observations import FailureCounts, History, failures_by, require_history
from srjax.inference.likelihood.fits import Fit
from srjax.models.growth import log_expected
from srjax.models.protocol import PoissonProcess, WithGaps, require_curves

LEVEL = 0.05
_REPLICATES = 999
_MOST_BINS = 200
_STEP = 1e-5


def least_pvalue(fit: Fit, seed: int = 0) -> float:
    """The least p-value of Kolmogorov-Smirnov, Anderson-Darling and, for counts, the deviance.

    It is NaN where the history has too few failures or periods to test the curve.
    """
    history = require_history(fit.data, "A test of a curve")
    if isinstance(fit.model, WithGaps) and history.failures > fit.free_parameters:
        # Given their number, its failures are not independent, so it needs the whole bootstrap.
        return min(test.bootstrap_pvalue for test in goodness_of_fit(fit, seed=seed).tests.values())
    edges = _edges(history)
    counts = np.diff(failures_by(history, edges[1:]), prepend=0.0)
    if min(history.failures, counts.size) <= fit.free_parameters:
        return math.nan
    shares, slopes = _shares(fit, edges)
    if np.isnan(slopes).any():
        return math.nan
    drawn = np.random.default_rng(seed).multinomial(history.failures, shares, _REPLICATES)
    tested = _statistics(np.vstack([counts, drawn]), shares, slopes, history.kind == "counts")
    return float((tested >= tested[:, :1] * (1 - 1e-9)).mean(axis=1).min())


def _edges(history: History) -> Floats:
    """Period ends, or for times a grid that is finest at the start, where most failures fall."""
    if not isinstance(history, FailureCounts):
        return history.end * np.linspace(0, 1, _MOST_BINS + 1) ** 2
    edges = np.append(0.0, history.ends)
    kept = np.linspace(0, edges.size - 1, _MOST_BINS + 1).round().astype(int)
    return np.unique(edges[kept])


def _shares(fit: Fit, edges: Floats) -> tuple[Floats, Floats]:
    """Each bin's share of the failures, and its change with each parameter, in standard errors."""
    centre, errors = (np.array(list(figures.values())) for figures in (fit.params, fit.se))
    # A parameter with no standard error takes a small step, away from any bound that it rests on.
    inward = [-1.0 if fit.params[p.name] + _STEP > p.upper else 1.0 for p in fit.model.parameters]
    sizes = np.where(np.isnan(errors), np.multiply(inward, np.where(centre, centre, 1.0)), errors)
    values = centre + _STEP * np.vstack([np.zeros(centre.size), np.diag(sizes)])
    params = dict(zip(fit.params, values.T[:, :, None], strict=True))
    if isinstance(fit.model, PoissonProcess):
        means = np.exp(log_expected(fit.model, edges[:-1], edges[1:], params))
    else:
        means = np.diff(require_curves(fit.model).evaluate_on(fit.data, "mean", edges, params))
    shares = means / means.sum(axis=1, keepdims=True)
    return shares[0], (shares[1:] - shares[0]) / _STEP


def _statistics(counts: Floats, shares: Floats, slopes: Floats, with_deviance: bool) -> Floats:
    """The statistics of each row of counts, after a refit. Indexed [statistic, row]."""
    roots = np.sqrt(shares + np.finfo(float).tiny)
    expected = counts[0].sum() * roots**2
    # A refit takes up the part of the residuals that lies along the parameters' directions.
    _, sizes, directions = np.linalg.svd(slopes / roots, full_matrices=False)
    directions = directions[sizes > 1e-7]
    taken = (counts - expected) / np.sqrt(expected) @ directions.T
    gaps = np.cumsum(counts - expected - taken @ directions * np.sqrt(expected), axis=1)[:, :-1]
    below, above = np.cumsum(roots**2)[:-1], np.cumsum(roots[::-1] ** 2)[::-1][1:]
    weights = (roots[:-1] ** 2 + roots[1:] ** 2) / below / above
    statistics = [np.abs(gaps).max(axis=1), gaps**2 @ weights]
    if with_deviance:
        deviance = 2 * (xlogy(counts, counts) - xlogy(counts, expected)).sum(axis=1)
        statistics.append(deviance - (taken**2).sum(axis=1))
    return np.array(statistics)
