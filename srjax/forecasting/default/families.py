"""The shapes of the smooth curves that the default forecaster considers.

Time is in lengths of the history. A shape is known up to a factor, which is integrated out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Floats

Formula = Callable[..., Floats]
"""A function of times, indexed [time, 1], and of one array for each parameter."""


class Family(NamedTuple):
    """A shape, and a lognormal prior on each of its parameters."""

    log_masses: Formula
    """The log of the intensity's integral between each time and the next."""
    log_intensity: Formula
    medians: tuple[float, ...]
    log_sds: tuple[float, ...]
    finite: bool
    """Whether the failures ever run out."""


def _from_hazard(cumulative_hazard: Formula) -> Formula:
    def log_masses(edges: Floats, *parameters: Floats) -> Floats:
        hazard = cumulative_hazard(edges, *parameters)
        return np.asarray(np.log(-np.expm1(-np.diff(hazard, axis=0))) - hazard[:-1])

    return log_masses


def _from_mean(mean: Formula) -> Formula:
    return lambda edges, *parameters: np.log(np.diff(mean(edges, *parameters), axis=0))


def _inflection_masses(edges: Floats, rate: Floats, odds: Floats) -> Floats:
    # The difference of two logistic values as a product, which keeps its digits in both tails.
    bends = np.log1p(odds * np.exp(-rate * edges))
    fall = np.log(-np.expm1(-rate * np.diff(edges, axis=0))) - rate * edges[:-1]
    return np.asarray(fall - bends[:-1] - bends[1:])


FAMILIES = {
    "goel-okumoto": Family(
        _from_hazard(lambda t, rate: rate * t),
        lambda t, rate: np.log(rate) - rate * t,
        medians=(1.5,),
        log_sds=(1.0,),
        finite=True,
    ),
    "delayed-s": Family(
        _from_hazard(lambda t, rate: rate * t - np.log1p(rate * t)),
        lambda t, rate: np.log(rate**2 * t) - rate * t,
        medians=(3.0,),
        log_sds=(0.75,),
        finite=True,
    ),
    "weibull": Family(
        _from_hazard(lambda t, hazard, shape: hazard * t**shape),
        lambda t, hazard, shape: (
            np.log(hazard * shape) + (shape - 1) * np.log(t) - hazard * t**shape
        ),
        medians=(1.5, 1.25),
        log_sds=(1.0, 0.5),
        finite=True,
    ),
    "log-logistic": Family(
        _from_hazard(lambda t, odds, shape: np.log1p(odds * t**shape)),
        lambda t, odds, shape: (
            np.log(odds * shape * t ** (shape - 1)) - 2 * np.log1p(odds * t**shape)
        ),
        medians=(3.0, 1.5),
        log_sds=(1.5, 0.5),
        finite=True,
    ),
    "inflection-s": Family(
        _inflection_masses,
        lambda t, rate, odds: np.log(rate) - rate * t - 2 * np.log1p(odds * np.exp(-rate * t)),
        medians=(4.0, 5.0),
        log_sds=(0.75, 2.0),
        finite=True,
    ),
    "musa-okumoto": Family(
        _from_mean(lambda t, rate: np.log1p(rate * t)),
        lambda t, rate: np.log(rate) - np.log1p(rate * t),
        medians=(5.0,),
        log_sds=(1.5,),
        finite=False,
    ),
    "power-law": Family(
        _from_mean(lambda t, shape: t**shape),
        lambda t, shape: np.log(shape) + (shape - 1) * np.log(t),
        medians=(0.8,),
        log_sds=(0.5,),
        finite=False,
    ),
}

CONSTANT = Family(
    _from_mean(lambda t: t), lambda t: np.zeros_like(t), medians=(), log_sds=(), finite=False
)
