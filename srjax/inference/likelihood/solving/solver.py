"""The one solver: from an objective and starts to a `Maximum`, in pure JAX."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.inference.likelihood.maximum import FAR, Code, Maximum
from srjax.inference.likelihood.solving.methods import Method
from srjax.inference.likelihood.solving.objectives import Objective
from srjax.inference.optimization.minimize import Optimizer, Outcome, minimize
from srjax.inference.optimization.starts import AT_FLOOR, Starts, is_guess_trusted
from srjax.models.numerics.logspace import slope
from srjax.models.parameters import Axis
from srjax.models.protocol import Model, Prepared

_NEGLIGIBLE = 1e-6


class _Search(NamedTuple):
    turn: Any
    best: Maximum
    is_settled: Any
    """Whether no other start could do better, if the model is unimodal."""


def solve(model: Model, method: Method, arrays: Prepared, fixed: Array, starts: Starts) -> Maximum:
    """The best end of a search from each start. The rules are the same for every model.

    `fixed` is NaN where a parameter is free. It and the starts may be traced, so that one program
    serves every constraint.
    """
    moments, size = model.moments(arrays), len(model.names)
    objective, axes = method.objective(model, arrays, moments), model.search_axes(moments)
    count = jnp.where(is_guess_trusted(model, axes, moments), *starts.counts)

    def goes_on(search: _Search) -> Array:
        return jnp.asarray((search.turn < count) & ~(model.unimodal & search.is_settled))

    def take_turn(search: _Search) -> _Search:
        loss = _Loss(objective, axes, jnp.asarray(starts.offsets)[search.turn], fixed)
        found = _Search(search.turn, *_from_start(loss, method.optimizer))
        wins = (search.turn == 0) | search.best.is_beaten_by(found.best, jnp)
        better: _Search = jax.lax.cond(wins, lambda: found, lambda: search)
        return better._replace(turn=search.turn + 1)

    return jax.lax.while_loop(goes_on, take_turn, _Search(0, blank(size), False)).best


def blank(size: int) -> Maximum:
    """Zeros in the shape of a `Maximum` with so many parameters."""
    row = np.zeros(size)
    return Maximum(np.zeros(()), np.zeros((), int), row, row, np.outer(row, row))


class _Loss:
    """Minus the objective over the search coordinates, with some parameters held."""

    def __init__(
        self, objective: Objective, axes: dict[str, Axis], offsets: Array, fixed: Array
    ) -> None:
        model = objective.model
        self.objective, self.model, self.axes = objective, model, axes
        self.fixed = model.by_name(fixed)
        offset = model.by_name(offsets)
        for name, floor in model.floors(objective.moments.failures).items():
            is_held = (offset[name] == AT_FLOOR) & jnp.isnan(self.fixed[name])
            self.fixed[name] = jnp.where(is_held, floor, self.fixed[name])
        self.searched = [name for name in model.names if name != objective.profiled]
        self.given = self.fixed[objective.profiled] if objective.profiled else jnp.array(jnp.nan)
        # A model with nothing to search gets one held coordinate, so that the same loop serves.
        self.held = jnp.array([~jnp.isnan(self.fixed[name]) for name in self.searched] or [True])
        self.start = jnp.where(self.held, 0.0, jnp.array([offset[n] for n in self.searched] or [0]))
        self.reach = np.array([axes[name].reach for name in self.searched] or [1.0])

    def values(self, position: Array) -> dict[str, Array]:
        """The searched parameters at a position."""
        fixed, axes = self.fixed, self.axes
        return {
            name: jnp.where(jnp.isnan(fixed[name]), axes[name].value(position[i]), fixed[name])
            for i, name in enumerate(self.searched)
        }

    def __call__(self, position: Array) -> tuple[Array, Array]:
        """The loss, and the log of the profiled parameter that goes with it."""
        value, log_profiled = self.objective.profile(self.values(position), self.given)
        return -value, log_profiled

    def in_order(self, by_name: dict[str, Array]) -> Array:
        """One array in the order of the model's parameters."""
        return jnp.stack([by_name[name] for name in self.model.names])


def _from_start(loss: _Loss, optimizer: Optimizer | None) -> tuple[Any, Array]:
    """Where one search ends, and whether that is a maximum or a rise that plainly goes on."""
    outcome = minimize(loss, loss.start, loss.held, loss.reach, optimizer)
    point, profiled = outcome.point, loss.objective.profiled
    values, covariance = loss.values(point.position), _covariance(loss, outcome)
    if profiled:
        values[profiled] = jnp.where(jnp.isnan(loss.given), jnp.exp(point.extra), loss.given)
    drift, further = _drift(loss, outcome)
    converged = outcome.is_minimum & jnp.all(jnp.isfinite(covariance))
    diverged = jnp.any(jnp.abs(drift) > FAR)
    code = jnp.where(jnp.any(further != 0), Code.PLATEAU, Code.NO_MAXIMUM)
    code = jnp.where(converged, Code.CONVERGED, jnp.where(diverged, Code.DIVERGED, code))
    code = jnp.where(jnp.isfinite(point.value), code, Code.NOT_FINITE)
    fields: tuple[Any, ...] = -point.value, code, loss.in_order(values), drift + further, covariance
    return Maximum(*fields), converged | ((code == Code.DIVERGED) & outcome.falls_outward)


def _drift(loss: _Loss, outcome: Outcome) -> tuple[Array, Array]:
    """How far each parameter went, and much more for the one that went most along a plateau."""
    point, moments = outcome.point, loss.objective.moments
    is_flat = ~outcome.is_minimum & (outcome.step.curvatures < _NEGLIGIBLE)
    is_undetermined = jnp.sum(outcome.step.directions**2 * is_flat, axis=1) > _NEGLIGIBLE
    moved = jnp.abs(point.position) * is_undetermined
    onward = jnp.where((moved > 0) & (moved == moved.max()), jnp.sign(point.position) * 2 * FAR, 0)
    drift = {n: loss.axes[n].distance(point.position[i]) for i, n in enumerate(loss.searched)}
    further = {name: onward[i] for i, name in enumerate(loss.searched)}
    if profiled := loss.objective.profiled:
        unit = loss.model.parameter(profiled).time_power * jnp.log(moments.end)
        usual = jnp.log(jnp.maximum(moments.failures, 1)) + unit
        drift[profiled] = jnp.where(jnp.isnan(loss.given), point.extra - usual, 0.0)
        further[profiled] = jnp.zeros(())
    # Where an optimiser merely gave up is no sign of a limit.
    both = jnp.where(outcome.stopped_short, 0.0, jnp.stack([*map(loss.in_order, (drift, further))]))
    return both[0], both[1]


def _covariance(loss: _Loss, outcome: Outcome) -> Array:
    """The inverse Hessian, carried from the coordinates over to the parameters."""
    point, free = outcome.point, ~loss.held
    jacobian = {
        name: jnp.eye(free.size)[i] * slope(loss.axes[name].value, point.position[i]) * free[i]
        for i, name in enumerate(loss.searched)
    }
    own_variance = dict.fromkeys(loss.model.names, jnp.zeros(()))
    if profiled := loss.objective.profiled:
        size, failures = jnp.exp(point.extra), loss.objective.moments.failures
        jacobian[profiled] = size * point.extra_gradient
        # The expected failures are orthogonal to the other parameters, with information 1/count.
        own_variance[profiled] = jnp.where(jnp.isnan(loss.given), size**2 / failures, 0.0)
    along = jnp.sum(loss.in_order(jacobian)[:, :, None] * outcome.step.directions, axis=1)
    spread = along / jnp.sqrt(outcome.step.curvatures)
    return jnp.sum(spread[:, None] * spread, axis=2) + jnp.diag(loss.in_order(own_variance))
