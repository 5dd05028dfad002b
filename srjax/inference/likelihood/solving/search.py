"""The search for the global maximum: from several starts, and over any lists of choices."""

import functools
import itertools
from collections.abc import Callable, Iterable
from typing import Any

import jax
import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.threads import in_threads
from srjax.base.tuning import BLOCK
from srjax.inference.likelihood.maximum import Maximum
from srjax.inference.likelihood.solving.breakpoints import with_best_breakpoints
from srjax.inference.likelihood.solving.compiled import solve_block, solve_one
from srjax.inference.likelihood.solving.methods import MLE, Method
from srjax.inference.likelihood.solving.redundancy import without_plateaus
from srjax.inference.optimization.starts import all_starts
from srjax.models.protocol import Model, Prepared, WithOwnSearch, log_likelihood_at


def search_one(
    model: Model,
    arrays: Prepared,
    fixed: Floats,
    method: Method = MLE,
    near: Floats | None = None,
) -> Maximum:
    """The highest maximum on one data set. `near` is an estimate from data like these."""
    if isinstance(model, WithOwnSearch):
        if method != MLE:
            raise DataError(
                f"{model.name} has its maxima on its bounds, so it has a search of its own and "
                "takes no optimizer or other method."
            )
        found = model.search(arrays, fixed, near)
        return Maximum.of(
            found, float(log_likelihood_at(model, arrays, model.by_name(found.values)))
        )

    def from_every_start(fixed: Floats) -> Maximum:
        fixed = with_best_breakpoints(model, method, arrays, fixed, is_stack=False)
        found = solve_one(model, method, arrays, fixed, all_starts(model, fixed))
        return without_plateaus(model, found, lambda _: (arrays, fixed))

    return functools.reduce(Maximum.or_better, map(from_every_start, _each_choice(model, fixed)))


def search_many(
    model: Model,
    block: Callable[[slice], Prepared],
    count: int,
    fixed: Floats,
    method: Method = MLE,
    near: Floats | None = None,
    per_block: int = BLOCK,
) -> Maximum:
    """The same on each of `count` data sets, which `block` supplies `per_block` at a time."""

    def search_block(first: int) -> Maximum:
        stack = block(slice(first, first + per_block))
        size = min(len(jax.tree.leaves(stack)[0]), count - first)
        if isinstance(model, WithOwnSearch):
            each = (search_one(model, _rows(stack, i), fixed, method, near) for i in range(size))
            return Maximum.joined(each, np.stack)
        if size < per_block:
            stack = _rows(stack, np.arange(per_block) % size)

        def from_every_start(shared: Floats) -> Maximum:
            held = with_best_breakpoints(model, method, stack, shared, is_stack=True)
            found = solve_block(model, method, stack, held, all_starts(model, held[0]), size)
            return without_plateaus(model, found, lambda row: _rows((stack, held), row))

        each_choice = map(from_every_start, _each_choice(model, fixed))
        return functools.reduce(Maximum.or_better, each_choice)

    return Maximum.joined(in_threads(search_block, range(0, count, per_block)), np.concatenate)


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
