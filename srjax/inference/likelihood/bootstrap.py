"""Refits to data like those of a fit, a block at a time."""

from collections.abc import Callable

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import check_count, check_seed, warn
from srjax.base.messages import Message
from srjax.base.programs import batch_width
from srjax.base.tuning import BLOCK
from srjax.data.observations import Arrays, FailureTimes, Lifetimes
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.maximum import Maximum
from srjax.inference.likelihood.solving.methods import Method
from srjax.inference.likelihood.solving.search import search_many
from srjax.models.draws import draw_block, repeated, room_for
from srjax.models.padded import Padded, PaddedCensored, PaddedGroups, pad_groups, rows
from srjax.models.protocol import Model, PoissonProcess, require_draws

MOST_REPLICATES = 1_000_000
MOST_UNGROUPED = 10_000


def can_be_redrawn(data: Lifetimes) -> bool:
    """Not if censored, since the scheme is not known. Nor if a few rows hold very many units."""
    return data.complete and (not data.is_grouped or data.units <= MOST_UNGROUPED)


def replicate_blocks(fit: Fit, seed: int) -> Callable[[slice], Padded]:
    """Data drawn from the fitted model or, where that cannot be done, resampled."""
    given, model = fit.data, require_draws(fit.model)
    assert not isinstance(given, Arrays)
    if isinstance(given, Lifetimes) and not can_be_redrawn(given):
        return lambda part: _resampled(given, seed, part.start)
    data = given.ungrouped() if isinstance(given, Lifetimes) else given
    width = rows(data)
    if isinstance(data, FailureTimes):
        expected = float(fit.curve("mean", data.end))
        # Where each failure changes the rate, their number is more spread than a Poisson count.
        width = max(width, room_for(expected * (1 if isinstance(model, PoissonProcess) else 3)))
    design = model.prepare(data, lambda _: batch_width(width))
    params, designs = repeated((dict(fit.params), design), BLOCK)
    return lambda part: draw_block(model, params, designs, seed, 0, part.start + np.arange(BLOCK))


def refit(fit: Fit, replicates: int, seed: int) -> Maximum:
    """The fit's search on each replicate, by Newton's method whatever found the fit."""
    check_count(replicates, "replicates", least=20, most=MOST_REPLICATES)
    blocks = replicate_blocks(fit, check_seed(seed))
    fixed = fit.model.fixed_row(fit.fixed)
    return search_many(fit.model, blocks, replicates, fixed, Method(fit.method), fit.maximum.values)


def usable(maximum: Maximum, model: Model) -> Maximum:
    """The refits that found a maximum or a limit. The limits stay in: they are the extremes."""
    kept = maximum.statuses() != "failed"
    if not kept.all():
        warn(
            Message(
                "refits-failed",
                "{failed} of {refits} bootstrap refits of {model} failed and are left out.",
                failed=int((~kept).sum()),
                refits=kept.size,
                model=model.name,
            )
        )
    return maximum.take(kept)


def percentiles(values: Floats, level: float) -> Floats:
    """Equal-tailed limits along the first axis. They never interpolate, so inf may be one."""
    if not len(values):
        return np.full((2, *values.shape[1:]), np.nan)
    tail = (1 - level) / 2
    lower = np.quantile(values, tail, axis=0, method="lower")
    return np.array([lower, np.quantile(values, 1 - tail, axis=0, method="higher")])


def _resampled(data: Lifetimes, seed: int, first: int) -> PaddedCensored | PaddedGroups:
    size, rng = data.times.size, np.random.default_rng([seed, first])
    if data.is_grouped:
        groups: PaddedGroups = repeated(pad_groups(data, batch_width(size)), BLOCK)
        groups.quantity[:, :size] = rng.multinomial(data.units, data.quantity / data.units, BLOCK)
        return groups
    picks = rng.integers(size, size=(BLOCK, batch_width(size)))
    return PaddedCensored(data.times[picks], data.upper[picks], np.full(BLOCK, float(size)))
