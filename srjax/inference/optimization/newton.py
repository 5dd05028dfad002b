"""Newton's method on the exact Hessian, as an optax optimiser."""

from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from srjax.inference.optimization.eigen import symmetric_eigen

if TYPE_CHECKING:
    import optax

_LONGEST_STEP = 8.0


class NewtonStep(NamedTuple):
    """The full step from one point, with each curvature made positive."""

    curvatures: Array
    directions: Array
    """The Hessian's eigenvectors, as columns."""
    lengths: Array
    """How far to go along each."""
    decrement: Array
    """Twice the fall that the step promises: the squared distance to go, in standard errors."""

    @staticmethod
    @jax.jit
    def at(gradient: Array, hessian: Array) -> "NewtonStep":
        """The step that a gradient and a Hessian call for."""
        curvatures, directions = symmetric_eigen(hessian)
        slopes = jnp.sum(directions * gradient[:, None], axis=0)
        lengths = -slopes / jnp.maximum(jnp.abs(curvatures), 1e-14)
        return NewtonStep(curvatures, directions, lengths, -jnp.sum(slopes * lengths))

    def move(self, radius: Array | float = jnp.inf) -> Array:
        """The change of position, going no further than a radius along any direction."""
        return jnp.sum(self.directions * jnp.clip(self.lengths, -radius, radius), axis=1)


class NewtonState(NamedTuple):
    """How far a step is trusted, and how long the last one was."""

    radius: Array
    length: Array


def trust_region_newton() -> "optax.GradientTransformationExtraArgs":
    """Newton's method within a trust radius: the default optimiser of `fit`.

    The parameters are one vector. As optax's line searches take a `value_fn`, `update` takes the
    `best` position so far and the `newton_step` from there. After a step that went up, it returns
    to that position and tries one a quarter as long.

    >>> optimizer, x = trust_region_newton(), jnp.array([0.5])
    >>> step = NewtonStep.at(gradient=2 * x, hessian=2 * jnp.eye(1))
    >>> updates, _ = optimizer.update(2 * x, optimizer.init(x), x, best=x, newton_step=step)
    >>> print(x + updates)
    [0.]
    """
    import optax

    def init(params: Array) -> NewtonState:
        return NewtonState(radius=jnp.ones((), params.dtype), length=jnp.ones((), params.dtype))

    def update(
        gradient: Array,
        state: NewtonState,
        params: Array,
        *,
        best: Array,
        newton_step: NewtonStep,
        **_: Any,
    ) -> tuple[Array, NewtonState]:
        grown = jnp.minimum(jnp.maximum(state.radius, 2 * state.length), _LONGEST_STEP)
        radius = jnp.where(jnp.all(params == best), grown, state.length / 4)
        length = jnp.minimum(jnp.max(jnp.abs(newton_step.lengths)), radius)
        return (best - params) + newton_step.move(radius), NewtonState(radius, length)

    return optax.GradientTransformationExtraArgs(init, update)
