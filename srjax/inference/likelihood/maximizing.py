"""Maximising a likelihood from given starts, in pure JAX, with the covariance at the end."""

from types import ModuleType
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.programs import is_on_cpu, program
from srjax.base.threads import THREADS
from srjax.inference.likelihood.maximum import RUN_OFF, packed_size
from srjax.inference.optimization.minimize import Outcome, minimize
from srjax.inference.optimization.optimizers import Optimizer
from srjax.inference.optimization.starts import AT_FLOOR
from srjax.models.numerics.logspace import slope
from srjax.models.parameters import Axis, Moments
from srjax.models.protocol import Model, Prepared

BLOCK = 128
"""Data sets fitted in one call. In a vmap they stay in the cache, and wait for their slowest."""
_TALL_BLOCK, _TALLEST_BLOCK = 1024, 2560
_MOST_IN_A_KERNEL = 2048


class _Problem(NamedTuple):
    """What all the starts on one data set share."""

    model: Model
    condensed: Prepared
    moments: Moments
    axes: dict[str, Axis]

    @classmethod
    def of(cls, model: Model, arrays: Prepared) -> "_Problem":
        moments = model.moments(arrays)
        return cls(model, model.condense(arrays), moments, model.search_axes(moments))


class _Surface:
    """The negative log-likelihood over the search coordinates.

    A multiplier has none: given the rest, it makes the expected failures equal those seen.
    """

    def __init__(self, problem: _Problem, offsets: Array, fixed: Array) -> None:
        self.model, self.arrays, self.moments, self.axes = problem
        model = self.model
        self.fixed = dict(zip(model.names, fixed, strict=True))
        for name, floor in model.floors(self.moments.failures).items():
            is_held = (offsets[model.names.index(name)] == AT_FLOOR) & jnp.isnan(self.fixed[name])
            self.fixed[name] = jnp.where(is_held, floor, self.fixed[name])
        self.searched = [name for name in model.names if name != model.multiplier]
        # A model with nothing to search gets one held coordinate, so that the same loop serves.
        self.held = jnp.array([~jnp.isnan(self.fixed[name]) for name in self.searched] or [True])
        self.reach = np.array([self.axes[name].reach for name in self.searched] or [1.0])

    def values(self, position: Array) -> dict[str, Array]:
        """The searched parameters at a position."""
        fixed, axes = self.fixed, self.axes
        return {
            name: jnp.where(jnp.isnan(fixed[name]), axes[name].value(position[i]), fixed[name])
            for i, name in enumerate(self.searched)
        }

    def __call__(self, position: Array) -> tuple[Array, Array]:
        """The height, and the log of the multiplier that goes with it."""
        model, params, failures = self.model, self.values(position), self.moments.failures
        if model.multiplier is None:
            return -model.log_likelihood_of(self.arrays, params), jnp.zeros(())
        params[model.multiplier], given = jnp.ones(()), self.fixed[model.multiplier]
        terms, log_unit = model.split_multiplier(self.arrays, params)
        log_size = jnp.where(jnp.isnan(given), jnp.log(failures) - log_unit, jnp.log(given))
        seen = jnp.where(failures > 0, failures * log_size, 0.0)
        return jnp.exp(log_size + log_unit) - terms - seen, log_size


def _maximize(
    problem: _Problem, optimizer: Optimizer | None, offsets: Array, fixed: Array
) -> Array:
    """A packed `Maximum`. The start's offsets from the guess and the fixed values (NaN where free)
    are arguments, so that one program serves every start and every constraint."""
    model, surface = problem.model, _Surface(problem, offsets, fixed)
    start = jnp.array([offsets[model.names.index(name)] for name in surface.searched] or [0.0])
    start = jnp.where(surface.held, 0.0, start)
    outcome = minimize(surface, start, surface.held, surface.reach, optimizer)
    values = surface.values(outcome.point.position)
    if model.multiplier:
        given = surface.fixed[model.multiplier]
        values[model.multiplier] = jnp.where(jnp.isnan(given), jnp.exp(outcome.point.extra), given)
    drift, covariance = _drift(surface, outcome), _covariance(surface, outcome)
    is_peak = outcome.is_minimum & jnp.all(jnp.isfinite(covariance))
    head = jnp.stack([-outcome.point.value, is_peak.astype(float)])
    return jnp.concatenate([head, _in_order(model, values), drift, covariance.ravel()])


def _drift(surface: _Surface, outcome: Outcome) -> Array:
    model, point, moments = surface.model, outcome.point, surface.moments
    # Some limits are approached so fast that the likelihood is level before the search is far out.
    # In a built-in model nothing else can level it, so the coordinate that moved most has run off.
    is_level = model.is_built_in & ~outcome.is_minimum & (outcome.step.curvatures.min() < 1e-6)
    moved_most = jnp.abs(point.position) == jnp.abs(point.position).max()
    further = jnp.where(is_level & moved_most, jnp.sign(point.position) * 2 * RUN_OFF, 0.0)
    drift = {
        name: surface.axes[name].distance(point.position[i]) + further[i]
        for i, name in enumerate(surface.searched)
    }
    if model.multiplier:
        unit = model.parameter(model.multiplier).time_power * jnp.log(moments.end)
        usual = jnp.log(jnp.maximum(moments.failures, 1)) + unit
        is_free = jnp.isnan(surface.fixed[model.multiplier])
        drift[model.multiplier] = jnp.where(is_free, point.extra - usual, 0.0)
    # Where an optimiser merely gave up is no sign of a limit.
    return jnp.where(outcome.stopped_short, 0.0, _in_order(model, drift))


def _covariance(surface: _Surface, outcome: Outcome) -> Array:
    """The inverse Hessian, carried from the coordinates over to the parameters."""
    model, point, free = surface.model, outcome.point, ~surface.held
    jacobian = {
        name: jnp.eye(free.size)[i] * slope(surface.axes[name].value, point.position[i]) * free[i]
        for i, name in enumerate(surface.searched)
    }
    own_variance = dict.fromkeys(model.names, jnp.zeros(()))
    if model.multiplier:
        size, is_free = jnp.exp(point.extra), jnp.isnan(surface.fixed[model.multiplier])
        jacobian[model.multiplier] = size * point.extra_gradient
        # The expected failures are orthogonal to the other parameters, with information 1/count.
        own_variance[model.multiplier] = jnp.where(is_free, size**2 / surface.moments.failures, 0.0)
    along = jnp.sum(_in_order(model, jacobian)[:, :, None] * outcome.step.directions, axis=1)
    spread = along / jnp.sqrt(outcome.step.curvatures)
    return jnp.sum(spread[:, None] * spread, axis=2) + jnp.diag(_in_order(model, own_variance))


def _in_order(model: Model, by_name: dict[str, Array]) -> Array:
    return jnp.stack([by_name[name] for name in model.names])


def better(best: Any, other: Any, xp: ModuleType = np) -> Any:
    """Of two packed maxima, which begin with the log-likelihood and whether it is a peak."""
    # A peak wins a tie with a slope; otherwise the earlier start does, whatever the rounding.
    margin = 1e-7 + 1e-13 * xp.abs(xp.where(xp.isfinite(other[..., 0]), other[..., 0], 0.0))
    needed = best[..., 0] + xp.where(other[..., 1] > best[..., 1], -margin, margin)
    return xp.where((other[..., 0] > needed)[..., None], other, best)


def _best_of_starts(
    model: Model,
    optimizer: Optimizer | None,
    arrays: Prepared,
    fixed: Array,
    starts: Array,
    trusts_limits: bool = False,
) -> Array:
    """The best from rows of offsets, up to any row of NaN. A unimodal model stops at its peak or,
    if it `trusts_limits`, once it has run off."""
    problem, size = _Problem.of(model, arrays), len(model.names)

    def goes_on(state: tuple[Array, Array]) -> Array:
        tried, best = state
        is_settled = best[1] == 1
        if trusts_limits:
            has_run_off = jnp.any(jnp.abs(best[2 + size : 2 + 2 * size]) > RUN_OFF)
            is_settled |= has_run_off & jnp.isfinite(best[0])
        return (tried < len(starts)) & ~jnp.isnan(starts[tried, 0]) & ~(model.unimodal & is_settled)

    def try_next(state: tuple[Array, Array]) -> tuple[Array, Array]:
        tried, best = state
        found = _maximize(problem, optimizer, starts[tried], fixed)
        return tried + 1, jnp.where(tried == 0, found, better(best, found, jnp))

    return jax.lax.while_loop(goes_on, try_next, (jnp.array(0), jnp.zeros(packed_size(size))))[1]


def maximize_one(
    model: Model, optimizer: Optimizer | None, arrays: Prepared, fixed: Floats, starts: Floats
) -> Floats:
    """A packed `Maximum` of one data set."""
    # Each argument of a program costs as much as a step of a small fit.
    return np.asarray(_one(model, optimizer, arrays, np.concatenate([fixed[None], starts])))


def maximize_block(
    model: Model,
    optimizer: Optimizer | None,
    stack: Prepared,
    fixed: Floats,
    starts: Floats,
    count: int,
) -> Floats:
    """The same for the first `count` of a stack of data sets. `fixed` has a row for each."""
    if _is_fitted_in_turn(model, optimizer, jax.tree.leaves(stack)[0].size // len(fixed)):
        return np.asarray(_in_turn(model, optimizer, stack, fixed, starts, count)[:count])
    return np.asarray(_side_by_side(model, optimizer, stack, fixed, starts)[:count])


def block_height(model: Model, optimizer: Optimizer | None, count: int, width: int) -> int:
    """How many data sets to fit in a call. Where none waits for another, more save on calls."""
    if count < 2 * _TALL_BLOCK or not _is_fitted_in_turn(model, optimizer, width):
        return BLOCK
    # Every thread should still get two blocks.
    return _TALLEST_BLOCK if count > (2 * THREADS - 1) * _TALLEST_BLOCK else _TALL_BLOCK


def _is_fitted_in_turn(model: Model, optimizer: Optimizer | None, width: int) -> bool:
    return is_on_cpu() and _is_plain(model, optimizer) and width < _MOST_IN_A_KERNEL


def _is_plain(model: Model, optimizer: Optimizer | None, *_: Any) -> bool:
    return model.is_built_in and model.is_elementwise and optimizer is None


def _is_small(model: Model, optimizer: Optimizer | None, arrays: Prepared, *_: Any) -> bool:
    return _is_plain(model, optimizer) and arrays[0].size < _MOST_IN_A_KERNEL


def _is_brief(model: Model, optimizer: Optimizer | None, arrays: Prepared, *_: Any) -> bool:
    return _is_plain(model, optimizer) and arrays[0].size < _MOST_IN_A_KERNEL // 4


@program(statics=2, is_small=_is_small, is_brief=_is_brief)
def _one(
    model: Model, optimizer: Optimizer | None, arrays: Prepared, fixed_and_starts: Array
) -> Array:
    return _best_of_starts(model, optimizer, arrays, fixed_and_starts[0], fixed_and_starts[1:])


@program(statics=2, is_small=_is_plain)
def _in_turn(
    model: Model, optimizer: None, stack: Prepared, fixed: Array, starts: Array, count: Array
) -> Array:
    """On a CPU this is quicker than a vmap: each data set stays in the nearest cache, and none
    waits for a slower one."""

    def fit_row(row: Array, found: Array) -> Array:
        arrays = jax.tree.map(lambda column: column[row], stack)
        return found.at[row].set(_best_of_starts(model, optimizer, arrays, fixed[row], starts))

    nothing = jnp.zeros((len(fixed), packed_size(len(model.names))))
    return jnp.asarray(jax.lax.fori_loop(0, count, fit_row, nothing))


@program(statics=2)
def _side_by_side(
    model: Model, optimizer: Optimizer | None, stack: Prepared, fixed: Array, starts: Array
) -> Array:
    def one(arrays: Prepared, fixed: Array) -> Array:
        # One data set that tries every start would hold up all the others.
        return _best_of_starts(model, optimizer, arrays, fixed, starts, trusts_limits=True)

    return jax.vmap(one)(stack, fixed)
