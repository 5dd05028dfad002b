"""Newton's method on the exact Hessian, as an optax transformation, and the loop that drives it.

The loop reports a peak only where the Hessian is positive definite and Newton's step has shrunk to
nothing. On a slope that flattens toward infinity the gradient vanishes too, but the step does not.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jax import Array

from srjax.base.arrays import Floats

_MOST_STEPS = 200
_LONGEST_STEP = 8.0
_FLAT = 1e-9

Objective = Callable[[Array], tuple[Array, Array]]
"""From a position to the value to minimise, and a second number whose gradient is also wanted."""


class Point(NamedTuple):
    """An objective, with its derivatives, at one position."""

    position: Array
    value: Array
    gradient: Array
    hessian: Array
    extra: Array
    extra_gradient: Array


class NewtonState(NamedTuple):
    """The trust radius, and what the last step showed of the surface."""

    radius: Array
    length: Array
    decrement: Array
    curvature: Array


def trust_region_newton() -> Any:
    """Newton's step, with each curvature made positive and each component cut to a trust radius.

    `update` takes the `hessian`, and whether the previous step was `accepted`.
    """

    def init(params: Array) -> NewtonState:
        return NewtonState(*jnp.array([1.0, 1.0, jnp.inf, 0.0], dtype=params.dtype))

    def update(
        gradient: Array, state: NewtonState, params: Any = None, *, hessian: Array, accepted: Array
    ) -> tuple[Array, NewtonState]:
        grown = jnp.minimum(jnp.maximum(state.radius, 2 * state.length), _LONGEST_STEP)
        radius = jnp.where(accepted, grown, state.length / 4)
        curvatures, directions = symmetric_eigen(hessian)
        slopes = jnp.sum(directions * gradient[:, None], axis=0)
        full = slopes / jnp.maximum(jnp.abs(curvatures), 1e-14)
        step = jnp.clip(full, -radius, radius)
        updates = -jnp.sum(directions * step, axis=1)
        decrement = jnp.sum(slopes * full)
        return updates, NewtonState(radius, jnp.max(jnp.abs(step)), decrement, jnp.min(curvatures))

    return optax.GradientTransformationExtraArgs(init, update)


def minimise(objective: Objective, start: Array, held: Array, reach: Floats) -> tuple[Point, Array]:
    """The lowest point found, and whether it is a strict minimum.

    `held` coordinates stay put. The search ends when another arrives at its `reach` from 0.
    """
    optimiser = trust_region_newton()

    def advance(carry: Any) -> Any:
        best, trial, state, steps, _, _ = carry
        point = _evaluate(objective, trial, held)
        usable = jnp.isfinite(point.value + jnp.sum(point.gradient) + jnp.sum(point.hessian))
        rounding = 1e-14 * jnp.abs(point.value) + 1e-13
        accepted = usable & (point.value <= best.value + rounding)
        best = jax.tree.map(lambda new, old: jnp.where(accepted, new, old), point, best)
        updates, state = optimiser.update(
            best.gradient, state, hessian=best.hessian, accepted=accepted
        )
        flat = state.curvature < _FLAT + 10 * jnp.where(usable, rounding, 0.0)
        stalled = state.length < 1e-12
        # Where rounding stalls the search, a looser bound still leaves under 0.001 SE of error.
        settled = state.decrement < jnp.where(stalled, 1e-6, 1e-12)
        short = jnp.where(stalled, state.decrement < 1e-6 * state.curvature, state.length < 1e-5)
        # Beside a curved, level valley, what is left of the gradient passes for curvature.
        real = jnp.max(jnp.abs(best.gradient)) < jnp.where(stalled, 0.1, 1e-3) * state.curvature
        gone = jnp.any(~held & (jnp.abs(best.position) >= reach))
        peak = settled & short & real & ~flat & ~gone & ((state.length < state.radius) | stalled)
        done = peak | stalled | gone | (flat & (state.decrement < _FLAT))
        trial = jnp.clip(optax.apply_updates(best.position, updates), -reach, reach)
        trial = jnp.where(held, best.position, trial)
        return best, trial, state, steps + 1, peak, done

    size, zero = start.size, jnp.zeros_like(start)
    nothing = Point(start, jnp.array(jnp.inf), zero, jnp.zeros((size, size)), jnp.zeros(()), zero)
    no = jnp.array(False)
    best, last, _, _, peak, _ = jax.lax.while_loop(
        lambda carry: ~carry[5] & (carry[3] < _MOST_STEPS),
        advance,
        (nothing, start, optimiser.init(start), 0, no, no),
    )
    # The last, tiny step is free, and squares the error.
    final = jnp.where(peak, last, best.position)
    extra = best.extra + jnp.sum(best.extra_gradient * (final - best.position))
    return best._replace(position=final, extra=extra), peak


def symmetric_eigen(matrix: Array) -> tuple[Array, Array]:
    """Eigenvalues, and eigenvectors as columns. Small sizes avoid LAPACK's cost for each call."""
    if len(matrix) == 1:
        return matrix[0], jnp.ones_like(matrix)
    if len(matrix) > 2:
        values, vectors = jnp.linalg.eigh(matrix)
        return values, vectors
    # One Jacobi rotation, which keeps a small eigenvalue exact beside a huge one.
    a, b, c = matrix[0, 0], matrix[0, 1], matrix[1, 1]
    ratio = (c - a) / (2 * jnp.where(b == 0, 1.0, b))
    sign = jnp.where(ratio < 0, -1.0, 1.0)
    tangent = jnp.where(b == 0, 0.0, sign / (jnp.abs(ratio) + jnp.sqrt(1 + ratio**2)))
    cosine = 1 / jnp.sqrt(1 + tangent**2)
    sine = tangent * cosine
    return jnp.stack([a - tangent * b, c + tangent * b]), jnp.array(
        [[cosine, sine], [-sine, cosine]]
    )


def _evaluate(objective: Objective, position: Array, held: Array) -> Point:
    # Forward mode twice: with so few parameters it is the fastest, and it passes through masks.
    def both(position: Array) -> tuple[Array, Array]:
        values = jnp.stack(objective(position))
        return values, values

    def first_order(position: Array) -> tuple[Array, tuple[Array, Array]]:
        gradients, values = jax.jacfwd(both, has_aux=True)(position)
        return gradients[0], (values, gradients)

    hessian, (values, gradients) = jax.jacfwd(first_order, has_aux=True)(position)
    gradients = jnp.where(held, 0.0, gradients)
    hessian = jnp.where(held[:, None] | held, jnp.eye(position.size), hessian)
    return Point(position, values[0], gradients[0], hessian, values[1], gradients[1])
