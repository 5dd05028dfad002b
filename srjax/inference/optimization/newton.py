"""Newton's method in a trust region, as an optax optimiser."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.flatten_util import ravel_pytree

from srjax.inference.optimization.eigen import symmetric_eigen

if TYPE_CHECKING:
    import optax

_LONGEST_STEP = 8.0


class NewtonStep(NamedTuple):
    """The full step from one point, with each eigenvalue of the Hessian made positive."""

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


class _Iterate(NamedTuple):
    position: Array
    value: Array
    gradient: Array
    hessian: Array


class NewtonState(NamedTuple):
    """How far a step is trusted, how long the last one was, and the lowest point so far."""

    radius: Array
    length: Array
    best: _Iterate


def trust_region_newton() -> "optax.GradientTransformationExtraArgs":
    """Newton's method in a trust region: the default optimiser of `fit`.

    It takes any pytree of a few parameters. After a step that went up, it returns to the lowest
    point so far and tries one a quarter as long. Give `update` a `value_fn`, as for `optax.lbfgs`,
    and it uses the exact Hessian. Without one it builds a BFGS estimate from the gradients.

    Returns:
        An optax transformation.

    Example:
        >>> import optax
        >>> def loss(params):
        ...     return jnp.cosh(params["x"] - 3)
        >>> optimizer, params = trust_region_newton(), {"x": 0.0}
        >>> state = optimizer.init(params)
        >>> for _ in range(8):
        ...     gradient = jax.grad(loss)(params)
        ...     updates, state = optimizer.update(gradient, state, params, value_fn=loss)
        ...     params = optax.apply_updates(params, updates)
        >>> print(f"{params['x']:.4f}")
        3.0000
    """
    import optax

    def init(params: Any) -> NewtonState:
        x = ravel_pytree(params)[0]
        one, identity = jnp.ones((), x.dtype), jnp.eye(x.size, dtype=x.dtype)
        return NewtonState(one, one, _Iterate(x, jnp.inf * one, jnp.zeros_like(x), identity))

    def update(
        gradient: Any,
        state: NewtonState,
        params: Any = None,
        *,
        value_fn: Callable[[Any], Array] | None = None,
        best: Array | None = None,
        newton_step: NewtonStep | None = None,
        **_: Any,
    ) -> tuple[Any, NewtonState]:
        """`minimize` has the `best` position and the `newton_step` from it at hand already."""
        if params is None:
            raise TypeError("Newton's method needs the parameters: update(grads, state, params).")
        (x, unravel), lowest = ravel_pytree(params), state.best
        if best is None or newton_step is None:
            of_vector = value_fn and (lambda x: value_fn(unravel(x)))
            lowest = _lower_iterate(lowest, x, ravel_pytree(gradient)[0], of_vector)
            best, newton_step = lowest.position, NewtonStep.at(lowest.gradient, lowest.hessian)
        grown = jnp.minimum(jnp.maximum(state.radius, 2 * state.length), _LONGEST_STEP)
        radius = jnp.where(jnp.all(x == best), grown, state.length / 4)
        length = jnp.minimum(jnp.max(jnp.abs(newton_step.lengths)), radius)
        return unravel((best - x) + newton_step.move(radius)), NewtonState(radius, length, lowest)

    return optax.GradientTransformationExtraArgs(init, update)


def _lower_iterate(
    best: _Iterate, x: Array, gradient: Array, value_fn: Callable[[Array], Array] | None
) -> _Iterate:
    """The point x with its Hessian if it is no higher than the best, and else the best."""
    if value_fn is not None:
        value, hessian = value_fn(x), jax.hessian(value_fn)(x)
    else:
        # The trapezoid rule gives the rise since the best point, whose value counts as 0.
        step, change = x - best.position, gradient - best.gradient
        value, pushed = (gradient + best.gradient) @ step / 2, best.hessian @ step
        bfgs = jnp.outer(change, change) / (change @ step)
        bfgs -= jnp.outer(pushed, pushed) / (pushed @ step)
        # Where the slope did not bend upward, a lower curvature makes the next step longer.
        kept = jnp.where(jnp.any(step != 0), best.hessian / 2, best.hessian)
        hessian = jnp.where(change @ step > 0, best.hessian + bfgs, kept)
    rounding = 10 * jnp.finfo(x.dtype).eps * jnp.abs(value)
    is_usable = jnp.isfinite(value + gradient.sum() + hessian.sum())
    is_lower = is_usable & (value <= best.value + rounding)
    here = _Iterate(x, value if value_fn else jnp.zeros_like(value), gradient, hessian)
    return _Iterate(*(jnp.where(is_lower, *pair) for pair in zip(here, best, strict=True)))
