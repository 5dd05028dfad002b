"""The solver as compiled programs, for one data set and for a block of them."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from srjax.base import tuning
from srjax.base.arrays import Floats
from srjax.base.cache import has_keys
from srjax.base.programs import always, program
from srjax.inference.likelihood.maximum import Maximum
from srjax.inference.likelihood.solving.methods import Method
from srjax.inference.likelihood.solving.solver import blank, solve
from srjax.inference.optimization.starts import Starts
from srjax.models.protocol import Model, Prepared


def is_small(model: Model, method: Method, width: int) -> bool:
    """Whether a fit is known to be a short loop of plain arithmetic. Only speed depends on it."""
    return model.is_elementwise and width < tuning.SMALL and has_keys((model, method))


def _is_under(limit: int) -> Callable[..., bool]:
    return lambda model, method, arrays, *_: model.is_elementwise and arrays[0].size < limit


solve_one = program(2, is_small=_is_under(tuning.SMALL), is_brief=_is_under(tuning.BRIEF))(solve)


def solve_block(
    model: Model, method: Method, stack: Prepared, fixed: Floats, starts: Starts, count: int
) -> Maximum:
    """Solve for the first `count` of a stack of data sets. `fixed` has a row for each."""
    width = jax.tree.leaves(stack)[0].size // len(fixed)
    if tuning.is_sequential(is_small(model, method, width)):
        found = _sequential(model, method, stack, fixed, starts, count)
    else:
        found = _vmapped(model, method, stack, fixed, starts)
    return Maximum.take(found, slice(count))


@program(statics=2, is_small=always)
def _sequential(
    model: Model, method: Method, stack: Prepared, fixed: Array, starts: Starts, count: Array
) -> Any:
    def solve_row(row: Array, table: Maximum) -> Any:
        arrays = jax.tree.map(lambda column: column[row], stack)
        found = solve(model, method, arrays, fixed[row], starts)
        return jax.tree.map(lambda column, value: column.at[row].set(value), table, found)

    rows = (jnp.zeros((len(fixed), *a.shape), a.dtype) for a in blank(len(model.names)))
    return jax.lax.fori_loop(0, count, solve_row, Maximum._make(rows))


@program(statics=2)
def _vmapped(model: Model, method: Method, stack: Prepared, fixed: Array, starts: Starts) -> Any:
    return jax.vmap(lambda arrays, row: solve(model, method, arrays, row, starts))(stack, fixed)
