"""Refits to data like those of a fit, a block at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import check_count, check_seed, warn
from srjax.data.observations import FailureTimes, Lifetimes
from srjax.inference.climb import Ascent
from srjax.inference.search import BLOCK, batch_width, search_many, statuses
from srjax.models.draws import draw_block, repeated, room_for
from srjax.models.model import Model
from srjax.models.padded import Padded, PaddedCensored, pad, rows

if TYPE_CHECKING:
    from srjax.inference.fits import Fit

MOST_REPLICATES = 1_000_000


def replicate_blocks(fit: Fit, seed: int) -> Callable[[slice], Padded]:
    """Data drawn from the fitted model. Censored lifetimes are resampled instead, since the
    scheme that censored them is not known."""
    data = fit.data
    if isinstance(data, Lifetimes) and not data.complete:
        return lambda part: _resampled(data, seed, part.start)
    width = rows(data)
    if isinstance(data, FailureTimes):
        width = max(width, room_for(float(fit.curve("mean", data.end))))
    params, designs = repeated((dict(fit.params), pad(data, batch_width(width))), BLOCK)
    return lambda part: draw_block(
        fit.model, params, designs, seed, 0, part.start + np.arange(BLOCK)
    )


def refit(fit: Fit, replicates: int, seed: int) -> Ascent:
    """The fit's search, repeated on each replicate."""
    check_count(replicates, "replicates", least=20, most=MOST_REPLICATES)
    blocks = replicate_blocks(fit, check_seed(seed))
    ascent = search_many(fit.model, blocks, replicates, fit._fixed)
    return Ascent(*(field[:replicates] for field in ascent))


def usable(ascent: Ascent, model: Model) -> Ascent:
    """The refits that found a maximum or a limit. The limits stay in: they are the extremes."""
    kept = statuses(ascent) != "failed"
    if not kept.all():
        warn(
            f"{(~kept).sum()} of {kept.size} bootstrap refits of {model.name} failed "
            "and are left out."
        )
    return Ascent(*(field[kept] for field in ascent))


def percentiles(values: Floats, level: float) -> Floats:
    """Equal-tailed limits along the first axis. They never interpolate, so inf may be one."""
    if not len(values):
        return np.full((2, *values.shape[1:]), np.nan)
    tail = (1 - level) / 2
    lower = np.quantile(values, tail, axis=0, method="lower")
    return np.array([lower, np.quantile(values, 1 - tail, axis=0, method="higher")])


def _resampled(data: Lifetimes, seed: int, first: int) -> PaddedCensored:
    size = data.times.size
    picks = np.random.default_rng([seed, first]).integers(size, size=(BLOCK, batch_width(size)))
    return PaddedCensored(data.times[picks], data.upper[picks], np.full(BLOCK, float(size)))
