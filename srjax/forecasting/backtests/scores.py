"""Scores of count forecasts. They are on log(1 + count), so large histories do not dominate."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr

from srjax.base.arrays import Bools, Floats

FAILED_BELOW = 0.05
"""A record has failed if right forecasts would do as badly with less than this probability."""


def held_too_seldom(held: int, forecasts: int, level: float) -> bool:
    """Whether intervals held less often than chance can explain."""
    return bool(bdtr(held, forecasts, level) < FAILED_BELOW)


def interval_score(lower: ArrayLike, upper: ArrayLike, actual: ArrayLike, level: float) -> Floats:
    """The interval's width plus 2 / (1 - level) times any miss. Lower is better."""
    low, high, outcome = np.log1p(lower), np.log1p(upper), np.log1p(actual)
    miss = np.maximum(low - outcome, 0) + np.maximum(outcome - high, 0)
    return np.asarray(high - low + 2 / (1 - level) * miss)


def brier_score(probabilities: Floats, happened: Bools) -> float:
    """The mean squared error of probabilities, or NaN if there are none."""
    return float(np.mean((probabilities - happened) ** 2)) if happened.size else np.nan


def median_error(median: ArrayLike, actual: ArrayLike) -> Floats:
    """The absolute error of the median."""
    return np.asarray(np.abs(np.log1p(median) - np.log1p(actual)))
