"""The search for the highest maximum: from several starts, and over any lists of choices."""

import functools
import itertools
from collections.abc import Callable, Iterable
from typing import Any

import jax
import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.programs import program
from srjax.base.threads import in_threads
from srjax.inference.likelihood.breakpoints import with_best_breakpoints
from srjax.inference.likelihood.maximizing import (
    BLOCK,
    better,
    maximize_block,
    maximize_one,
)
from srjax.inference.likelihood.maximum import Maximum
from srjax.inference.optimization.optimizers import Optimizer
from srjax.inference.optimization.starts import all_starts
from srjax.models.protocol import Model, Prepared, WithOwnSearch


def search_one(
    model: Model,
    arrays: Prepared,
    fixed: Floats,
    optimizer: Optimizer | None = None,
    near: Floats | None = None,
) -> Maximum:
    """The highest maximum on one data set. `near` is an estimate from data like these."""
    if isinstance(model, WithOwnSearch):
        if optimizer is not None:
            raise DataError(
                f"{model.name} has its maxima on its bounds, so it has a search of its own and "
                "takes no optimizer."
            )
        found = model.search(arrays, fixed, near)
        return Maximum.of(found, float(_log_likelihood(model, arrays, found.values)))

    def from_every_start(fixed: Floats) -> Floats:
        fixed = with_best_breakpoints(model, arrays, fixed, is_stack=False)
        return maximize_one(model, optimizer, arrays, fixed, all_starts(model, fixed))

    best = functools.reduce(better, map(from_every_start, _each_choice(model, fixed)))
    return Maximum.unpack(best, fixed.size)


def search_many(
    model: Model,
    block: Callable[[slice], Prepared],
    count: int,
    fixed: Floats,
    optimizer: Optimizer | None = None,
    near: Floats | None = None,
    height: int = BLOCK,
) -> Maximum:
    """The same on each of `count` data sets, which `block` supplies `height` at a time."""

    def search_block(first: int) -> Maximum:
        stack = block(slice(first, first + height))
        size = min(len(jax.tree.leaves(stack)[0]), count - first)
        if isinstance(model, WithOwnSearch):
            each = (search_one(model, _rows(stack, i), fixed, optimizer, near) for i in range(size))
            return Maximum.joined(each, np.stack)
        if size < height:
            stack = _rows(stack, np.arange(height) % size)

        def from_every_start(shared: Floats) -> Floats:
            held = with_best_breakpoints(model, stack, shared, is_stack=True)
            return maximize_block(model, optimizer, stack, held, all_starts(model, held[0]), size)

        best = functools.reduce(better, map(from_every_start, _each_choice(model, fixed)))
        return Maximum.unpack(best, fixed.size)

    return Maximum.joined(in_threads(search_block, range(0, count, height)), np.concatenate)


@program(statics=1)
def _log_likelihood(model: Model, arrays: Prepared, values: jax.Array) -> jax.Array:
    return model.log_likelihood_of(arrays, dict(zip(model.names, values, strict=True)))


def _rows(stack: Prepared, rows: Any) -> Prepared:
    return jax.tree.map(lambda column: column[rows], stack)


def _each_choice(model: Model, fixed: Floats) -> Iterable[Floats]:
    """The fixed values, with each combination of the choices that are still open."""
    if not model.has_choices:
        return [fixed]
    options = (
        parameter.choices if parameter.is_listed and np.isnan(value) else (value,)
        for parameter, value in zip(model.parameters, fixed.tolist(), strict=True)
    )
    return map(np.array, itertools.product(*options))
