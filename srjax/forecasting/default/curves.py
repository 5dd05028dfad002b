"""The part of the forecaster for histories that follow one smooth curve.

Given the number of failures, the counts are multinomial and depend on the curve's shape alone.
The shape's parameters are integrated on a grid that closes in on their posterior.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from srjax.base.arrays import Floats
from srjax.forecasting.default.bins import Bins
from srjax.forecasting.default.families import Family
from srjax.forecasting.default.filtering import expected_total
from srjax.forecasting.default.paths import KNOTS, Draws, restrain

TOTAL_SHAPE = 0.5
"""The shape of the gamma prior on the expected failures: about as vague as the filter's prior."""

_SPACING = 0.5
_AXIS = np.arange(-5, 5 + _SPACING / 2, _SPACING)
_MOST_ROUNDS = 20
_FURTHEST = 5.0
"""Parameters stay within this many prior standard deviations, where the formulas keep digits."""


@dataclass(frozen=True, eq=False)
class Curve:
    """One family's posterior, as weighted cells of standardised parameters."""

    family: Family
    centres: Floats
    cell: Floats
    """The sides of a cell, one in each row."""
    weights: Floats
    total_shape: float
    total_rate: float
    """With `total_shape`, the gamma posterior of the expected failures within the history."""
    log_evidence: float

    def draw(self, paths: int, rng: np.random.Generator) -> Draws:
        """Futures from the posterior."""
        points = self.centres[rng.choice(self.weights.size, paths, p=self.weights)]
        points = points + rng.uniform(-0.5, 0.5, points.shape) @ self.cell
        parameters = _parameters(self.family, points)
        log_totals = np.log(rng.standard_gamma(self.total_shape, paths) / self.total_rate)
        log_scale = log_totals - self.family.log_masses(np.array([[0.0], [1.0]]), *parameters)
        levels = log_scale + self.family.log_intensity(1 + KNOTS[:, None], *parameters)
        last_slope = (levels[-1] - levels[-2]) / (KNOTS[-1] - KNOTS[-2])
        final_slopes = np.minimum(last_slope, 0) if self.family.finite else np.zeros(paths)
        levels, final_slopes = restrain(levels, final_slopes, rng)
        return Draws(levels, np.zeros_like(levels), final_slopes)


def fit_curve(bins: Bins, family: Family) -> Curve:
    """Integrate over a family's parameters and its total."""
    size = len(family.medians)
    grid = np.array(list(itertools.product(_AXIS, repeat=size)))
    centre, root = np.zeros(size), np.eye(size)
    for _ in range(_MOST_ROUNDS):
        points, cell = centre + grid @ root, _SPACING * root
        log_terms = _log_shares(bins, family, points) - (points**2).sum(axis=1) / 2
        weights = np.exp(log_terms - log_terms.max())
        log_sum = log_terms.max() + np.log(weights.sum())
        weights /= weights.sum()
        # The next grid is laid along the posterior's axes, as seen from this one.
        move = weights @ grid
        scatter = ((grid - move).T * weights) @ (grid - move)
        if (
            np.abs(move).max(initial=0) < 0.5
            and np.abs(scatter - np.eye(size)).max(initial=0) < 0.5
        ):
            break
        # A posterior inside one cell could be anywhere in it.
        blur = _SPACING**2 / 4 * np.eye(size)
        centre, root = centre + move @ root, np.linalg.cholesky(scatter + blur).T @ root
    log_shape_evidence = log_sum + np.linalg.slogdet(cell)[1] - size / 2 * np.log(2 * np.pi)

    prior_rate = TOTAL_SHAPE / expected_total(bins)
    shape, rate = TOTAL_SHAPE + float(bins.counts.sum()), prior_rate + 1
    log_total_evidence = (
        TOTAL_SHAPE * math.log(prior_rate)
        - shape * math.log1p(prior_rate)
        + math.lgamma(shape)
        - math.lgamma(TOTAL_SHAPE)
        - sum(math.lgamma(count + 1) for count in bins.counts)
    )
    log_evidence = float(log_shape_evidence + log_total_evidence)
    return Curve(family, points, cell, weights, shape, rate, log_evidence)


def _parameters(family: Family, points: Floats) -> Floats:
    """From standard normal points, indexed [point, parameter], to [parameter, point]."""
    bounded = _FURTHEST * np.tanh(points / _FURTHEST)
    return np.asarray(family.medians * np.exp(family.log_sds * bounded)).T


def _log_shares(bins: Bins, family: Family, points: Floats) -> Floats:
    """The log probability that each failure falls in the bin where it did."""
    parameters = _parameters(family, points)
    masses = family.log_masses(bins.edges[:, None], *parameters)
    whole = family.log_masses(bins.edges[[0, -1], None], *parameters)
    return np.asarray(bins.counts @ (masses - whole))
