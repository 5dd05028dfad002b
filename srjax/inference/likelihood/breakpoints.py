"""The search over a breakpoint, in which a likelihood jumps: each candidate is tried."""

import jax
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.programs import program
from srjax.inference.likelihood.maximizing import BLOCK, maximize_block
from srjax.inference.optimization.starts import guess_alone
from srjax.models.protocol import Model, Prepared, WithBreakpoint


def with_best_breakpoints(model: Model, arrays: Prepared, fixed: Floats, is_stack: bool) -> Floats:
    """The fixed values with any breakpoint at its best: for a stack, a row for each data set.

    Where there is no candidate it is inf, at which the likelihood is no peak.
    """
    if not isinstance(model, WithBreakpoint):
        return fixed[None].repeat(len(jax.tree.leaves(arrays)[0]), axis=0) if is_stack else fixed
    column = model.names.index(model.breakpoint)
    stack = arrays if is_stack else as_stack(arrays)
    rows = np.tile(fixed, (len(stack[0]), 1))
    if np.isnan(fixed[column]):
        candidates, heights = profile(model, stack, fixed)
        best = candidates[np.arange(len(rows)), np.argmax(heights, axis=1)]
        rows[:, column] = np.where(np.isfinite(heights).any(axis=1), best, np.inf)
    return rows if is_stack else rows[0]


def profile(model: Model, stack: Prepared, fixed: Floats) -> tuple[Floats, Floats]:
    """The candidates of each data set, and the highest log-likelihood at each, or -inf."""
    assert isinstance(model, WithBreakpoint)
    candidates, heights = _candidates(model, stack)
    if heights is None or not np.isnan(fixed).all():
        heights = np.full(candidates.shape, np.nan)
        pairs, start = np.argwhere(~np.isnan(candidates)), guess_alone(model)
        for first in range(0, len(pairs), BLOCK):
            sets, places = np.resize(pairs[first : first + BLOCK], (BLOCK, 2)).T
            rows = np.tile(fixed, (BLOCK, 1))
            rows[:, model.names.index(model.breakpoint)] = candidates[sets, places]
            block = type(stack)(*(field[sets] for field in stack))
            found = maximize_block(model, None, block, rows, start, BLOCK)
            heights[sets, places] = found[:, 0]
    return candidates, np.where(np.isnan(heights + candidates), -np.inf, heights)


def as_stack(arrays: Prepared) -> Prepared:
    """One data set as a stack of one."""
    return jax.tree.map(lambda field: np.asarray(field)[None], arrays)


@program(statics=1)
def _candidates(model: WithBreakpoint, stack: Prepared) -> tuple[Array, Array | None]:
    def one(arrays: Prepared) -> tuple[Array, Array | None]:
        return model.candidates(arrays), model.profile(arrays)

    # One at a time, since a profile holds many numbers for each failure.
    found: tuple[Array, Array | None] = jax.lax.map(one, stack)
    return found
