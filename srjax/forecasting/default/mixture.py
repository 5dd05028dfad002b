"""Weighs the forecaster's parts by how well they predicted the history, and draws futures."""

from collections.abc import Sequence

import numpy as np

from srjax.base.errors import check_seed
from srjax.base.results import Named
from srjax.data.observations import History
from srjax.forecasting.default.bins import Bins, bin_history
from srjax.forecasting.default.curves import Curve, fit_curve
from srjax.forecasting.default.drift import Drift, fit_drift
from srjax.forecasting.default.families import CONSTANT, FAMILIES
from srjax.forecasting.default.paths import Paths
from srjax.forecasting.default.settings import Settings

PATHS = 4096
_TUNED = Settings()
_CONSTANT_SHARE = 1 / 3
"""The prior probability that a smooth history has a constant rate."""


def default_scenarios(history: History, seed: int, settings: Settings = _TUNED) -> Paths:
    """Possible futures of one history.

    Their `components` give the probability of `drift` (swings and bursts about a trend), `steady`
    (no trend) and `curves` (one smooth curve, with Poisson noise alone).

    >>> from srjax.data.observations import FailureCounts
    >>> futures = default_scenarios(FailureCounts([1, 2, 3, 4], [40, 25, 16, 9]), seed=0)
    >>> futures.components["steady"] < 0.1
    True
    """
    rng = np.random.default_rng(check_seed(seed))
    bins = bin_history(history)
    return mix(history.end, fit_drift(bins, settings), fit_curves(bins), settings, PATHS, rng)


def fit_curves(bins: Bins) -> list[Curve]:
    """The constant rate, and then every family that the counts can say something about."""
    occupied = np.count_nonzero(bins.counts)
    families = [family for family in FAMILIES.values() if len(family.medians) < occupied]
    return [fit_curve(bins, family) for family in (CONSTANT, *families)]


def mix(
    end: float,
    drift: Drift,
    curves: Sequence[Curve],
    settings: Settings,
    paths: int,
    rng: np.random.Generator,
) -> Paths:
    """Draw each path from a regime or a curve, in proportion to its posterior probability.

    A part's evidence is the product of its one-step predictions of the counts, so this weighs
    the parts by their record on this history.
    """
    shares = np.full(len(curves), (1 - _CONSTANT_SHARE) / len(FAMILIES))
    shares[0] = _CONSTANT_SHARE
    log_weights = np.append(
        np.log(settings.smooth_share * shares) + [curve.log_evidence for curve in curves],
        np.log1p(-settings.smooth_share) + drift.log_weights,
    )
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    of_curves, of_regimes = np.split(weights, [len(curves)])
    components = {
        "drift": float(of_regimes[~drift.steady].sum()),
        "steady": float(of_regimes[drift.steady].sum() + of_curves[0]),
        "curves": float(of_curves[1:].sum()),
    }
    chosen = rng.choice(weights.size, paths, p=weights)
    parts = [drift.draw(chosen[chosen >= len(curves)] - len(curves), rng)]
    parts += [curve.draw(int((chosen == i).sum()), rng) for i, curve in enumerate(curves)]
    return Paths.join(end, parts, Named(components))
