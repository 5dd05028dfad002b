"""The part of the forecaster for histories that change pace and come in bursts.

A regime is a Gaussian state-space model of the log intensity: a mean course, an unknown present
level, an unknown drift, a random walk, and AR(1) noise. Counts are overdispersed.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.forecasting.default.knots import LEARNED

TURNS = np.array([0, 4, 8, 11, 14, 17, 20, 23, 26, 29, 32])
"""The knots at which a regime's course may change direction. Between two lies a stage."""
STAGES = TURNS.size - 1
_RAMPS = np.array([np.interp(LEARNED, LEARNED[TURNS[i : i + 2]], [0, 1]) for i in range(STAGES)])
"""How much of each stage has passed at each knot."""
_AR1_CORRELATION = 0.75
"""Of the noise from one knot to the next. Knots widen, so far ahead only slow changes count."""
_CEILING = 4.5
"""No path rises far above 90 times the recent rate, or a few would decide every mean."""


class Regime(NamedTuple):
    """Levels are logs of the intensity over the recent rate. Some fields are indexed [stage]."""

    level: Array
    steps: Array
    """The mean change of level in each stage."""
    level_sd: Array
    drift_sds: Array
    """Errors of the steps that all go the same way."""
    walk_sds: Array
    """Errors of the steps that are independent."""
    ar1_sd: Array
    overdispersion: Array
    """A count's variance over its mean, less 1, given the intensity."""


class Noise(NamedTuple):
    """Standard normal draws, with one row for each path."""

    level: Floats
    drift: Floats
    walk: Floats
    ar1: Floats
    excess: Floats


def draw_noise(paths: int, rng: np.random.Generator) -> Noise:
    """All the randomness of some paths. It does not depend on the regime."""
    lags = np.abs(np.subtract.outer(np.arange(LEARNED.size), np.arange(LEARNED.size)))
    ar1 = rng.standard_normal((paths, LEARNED.size)) @ np.linalg.cholesky(_AR1_CORRELATION**lags).T
    level, drift = rng.standard_normal((2, paths))
    walk, excess = rng.standard_normal((paths, STAGES)), rng.standard_normal((paths, 4))
    return Noise(level, drift, walk, ar1, excess)


def regime_path(regime: Regime, noise: Noise, knots: Array | slice = slice(None)) -> Array:
    """One path's levels at the learned knots, or at some of them."""
    steps = regime.steps + regime.drift_sds * noise.drift + regime.walk_sds * noise.walk
    now = regime.level + regime.level_sd * noise.level
    ramps, ar1 = jnp.asarray(_RAMPS, steps.dtype)[:, knots], jnp.asarray(noise.ar1)[knots]
    levels = now + steps @ ramps + regime.ar1_sd * ar1
    return levels - jax.nn.softplus(2 * (levels - _CEILING)) / 2
