"""A path is a log intensity at fixed knots, and a straight line between them.

Time is in spans after the end of observation.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import read_only

LEARNED = read_only(0.02 * (1.25 ** np.arange(33) - 1))
"""The knots as far as real histories go, which is 25 spans. Near ones are closest."""
KNOTS = read_only(np.append(LEARNED, LEARNED[-1] * 3.0 ** np.arange(1, 5)))
"""After the last knot, a falling path goes on falling, and any other is level."""
NEAR = 15
"""The number of knots that most forecasts need: to over 0.4 spans ahead. The functions below also
take paths that stop there, for times before their last knot."""


def log_intensity(levels: Array, ahead: Array) -> Array:
    """Paths indexed [knot, path] at some times, indexed [time, path]."""
    cell = _cell(ahead)
    return levels[cell] + _rise(_slopes(levels)[cell], (ahead - jnp.asarray(KNOTS)[cell])[:, None])


def log_expected(levels: Array, start: Array, until: Array) -> Array:
    """The log of each path's integral from `start` to each of `until`, indexed [time, path]."""
    # Summing forward from `start`, rather than subtracting two totals, keeps far tails exact.
    times = KNOTS[: len(levels)]
    opens, slopes = jnp.maximum(times, start), _slopes(levels)
    at_opens = levels + slopes * (opens - times)[:, None]
    ahead = (np.append(times[1:], np.inf) > start)[:, None]
    peak = jnp.max(jnp.where(ahead, at_opens, -jnp.inf), axis=0)
    at_opens = jnp.where(ahead, at_opens - peak, -jnp.inf)
    whole = _integral(at_opens[:-1], slopes[:-1], jnp.diff(opens)[:, None])
    cell = _cell(until)
    before = (np.arange(times.size - 1) < cell[:, None]) * 1.0 @ whole
    rest = _integral(at_opens[cell], slopes[cell], (until - opens[cell])[:, None])
    return peak + jnp.log(before + rest)


def _slopes(levels: Array) -> Array:
    slopes = jnp.diff(levels, axis=0) / np.diff(KNOTS[: len(levels)])[:, None]
    return jnp.vstack([slopes, jnp.minimum(slopes[-1], 0)])


def _integral(level: Array, slope: Array, length: Array) -> Array:
    """Of exp(level + slope * t) from 0 to a length, which may be 0 or inf."""
    rise = _rise(slope, length)
    width = jnp.where(rise == 0, length, -jnp.expm1(-jnp.abs(rise)) / jnp.abs(slope))
    return jnp.exp(level + jnp.maximum(rise, 0)) * width


def _rise(slope: Array, length: Array) -> Array:
    """Slope times length, where a level path stays level for ever."""
    return slope * jnp.where(slope == 0, 0.0, length)


def _cell(ahead: Array) -> Array:
    return (ahead[:, None] >= KNOTS).sum(axis=1) - 1
