"""Four rules that hold whatever was learned. Levels are indexed [knot, path]."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.forecasting.default.curves import CurvePosterior
from srjax.forecasting.default.knots import KNOTS, LEARNED
from srjax.forecasting.default.summary import HistorySummary

_MANY_FAILURES = 5000
_FALL_IS_SEEN = 0.95
_HOLDING_SHARE = 1 / 8
_HOLDING_LENGTHS = 2.0
_KEEPING_SHARE, _KEEPING_AGES = 0.125, 1.25
_DRY, _NOT_DRY = 1 / 6, 1 / 3
"""The rate in the last third of a history, over that in the whole of it."""


def trusting_close_curves(
    log_shares: Array, summary: HistorySummary, curves: CurvePosterior
) -> Array:
    """Where a curve follows thousands of failures to within Poisson noise, it takes over.

    No real history does, so the networks never become sure of it. The last share is the curves'.
    """
    is_close = (curves.deviance < 2.5 * curves.degrees_of_freedom) & (curves.degrees_of_freedom > 5)
    evidence = 2 * jnp.log(jnp.maximum(summary.counts.sum() / _MANY_FAILURES, 1))
    return jax.nn.log_softmax(log_shares.at[..., -1].add(is_close * evidence))


def holding_knot(summary: HistorySummary) -> int:
    """The knot at which `without_unseen_fall` looks at the paths."""
    earlier = np.searchsorted(KNOTS, _HOLDING_LENGTHS * summary.full_length - 1e-9)
    return min(int(earlier), LEARNED.size - 1)


def without_unseen_fall(levels: Floats, held: Floats, knot: int, fall_probability: float) -> Floats:
    """Never promise a fall that has not been seen, though most young releases do go on to one.

    Each of the highest eighth of the paths is lifted, if need be, so that two lengths of history
    ahead it is in the upper quarter of the present intensity. The lift is gone at four. `held` has
    the levels at the `holding_knot`.
    """
    if fall_probability >= _FALL_IS_SEEN:
        return levels
    holds = held >= _quantile(held, 1 - _HOLDING_SHARE)
    lifts = np.maximum(_quantile(levels[0], 0.75) - held, 0)
    shape = np.maximum(1 - np.abs(KNOTS[: len(levels)] / KNOTS[knot] - 1), 0)
    return np.asarray(levels + shape[:, None] * (lifts * holds))


def rebound(levels: Floats, summary: HistorySummary) -> Floats:
    """Once a history has run dry, growing doubt is no reason to expect its failures back.

    This is how far to lower all paths at each knot, for the intensity's 90% limit never to rise.
    """
    before = np.interp(2 / 3, summary.edges, np.append(0.0, summary.counts.cumsum()))
    total = summary.counts.sum()
    lately = 3 * (total - before + 0.5) / (total + 0.5)
    dryness = np.interp(lately, [_DRY, _NOT_DRY], [1.0, 0.0])
    if not dryness:
        return np.zeros(len(levels))
    limits = _quantile(levels, 0.9)
    return np.asarray(dryness * np.maximum(np.diff(limits, prepend=limits[0]), 0).cumsum())


def keeping_a_rise(levels: Floats, summary: HistorySummary) -> Floats:
    """Never be sure that a rise which has lasted is over.

    The paths that are highest now stay at its rate, or above, for a little longer than it has
    lasted. After that, their floor falls as the fourth power of time.
    """
    if not summary.rise_age:
        return levels
    # A knot is held if the one before it is, or the line between them would fall too soon.
    earlier = np.append(0.0, KNOTS[: len(levels) - 1])
    overdue = np.maximum(earlier / (_KEEPING_AGES * summary.rise_age), 1)
    floor = summary.rise_level - 4 * np.log(overdue)
    keeps = levels[0] >= _quantile(levels[0], 1 - _KEEPING_SHARE)
    return np.where(keeps, np.maximum(levels, floor[:, None]), levels)


def _quantile(levels: Floats, share: float) -> Floats:
    """Over the paths, which NumPy partitions a hundred times as fast as XLA sorts them."""
    below, part = divmod(share * (levels.shape[-1] - 1), 1)
    upper = np.partition(levels, int(below))[..., int(below) :]
    low, high = upper[..., 0], upper[..., 1:].min(axis=-1)
    return np.asarray(low + part * (high - low))
