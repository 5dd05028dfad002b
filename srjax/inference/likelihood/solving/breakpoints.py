"""The search over a breakpoint, in which a likelihood jumps: each candidate is tried."""

import jax
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.programs import program
from srjax.base.tuning import BLOCK
from srjax.inference.likelihood.solving.compiled import solve_block
from srjax.inference.likelihood.solving.methods import MLE, Method
from srjax.inference.optimization.starts import all_starts
from srjax.models.protocol import Model, Prepared, WithBreakpoint


def with_best_breakpoints(
    model: Model, method: Method, arrays: Prepared, fixed: Floats, is_stack: bool
) -> Floats:
    """The fixed values with any breakpoint at its best: for a stack, a row for each data set.

    Where there is no candidate it is inf, at which the likelihood has no maximum.
    """
    if not isinstance(model, WithBreakpoint):
        return fixed[None].repeat(len(jax.tree.leaves(arrays)[0]), axis=0) if is_stack else fixed
    column = model.names.index(model.breakpoint)
    stack = arrays if is_stack else as_stack(arrays)
    rows = np.tile(fixed, (len(stack[0]), 1))
    if np.isnan(fixed[column]):
        if method.name != MLE.name:
            raise DataError(f"Only a likelihood can find the {model.breakpoint}. Fix its value.")
        candidates, logliks = profile(model, stack, fixed)
        best = candidates[np.arange(len(rows)), np.argmax(logliks, axis=1)]
        rows[:, column] = np.where(np.isfinite(logliks).any(axis=1), best, np.inf)
    return rows if is_stack else rows[0]


def profile(model: Model, stack: Prepared, fixed: Floats) -> tuple[Floats, Floats]:
    """The candidates of each data set, and the highest log-likelihood at each, or -inf."""
    assert isinstance(model, WithBreakpoint)
    candidates, logliks = _candidates(model, stack)
    if logliks is None or not np.isnan(fixed).all():
        logliks = np.full(candidates.shape, np.nan)
        pairs = np.argwhere(~np.isnan(candidates))
        guess_alone = all_starts(model, fixed)._replace(counts=np.ones(2, int))
        for first in range(0, len(pairs), BLOCK):
            sets, places = np.resize(pairs[first : first + BLOCK], (BLOCK, 2)).T
            rows = np.tile(fixed, (BLOCK, 1))
            rows[:, model.names.index(model.breakpoint)] = candidates[sets, places]
            block = type(stack)(*(field[sets] for field in stack))
            found = solve_block(model, MLE, block, rows, guess_alone, BLOCK)
            logliks[sets, places] = found.objective
    return candidates, np.where(np.isnan(logliks + candidates), -np.inf, logliks)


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
