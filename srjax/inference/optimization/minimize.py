"""The one loop that drives any optax optimiser, and the exact Hessian's verdict on where it ends.

A point is a minimum only if the Hessian is positive definite there and Newton's step has shrunk to
nothing. On a slope that flattens toward infinity the gradient vanishes too, but that step does not.

Parts that are the same for every model are jitted, so that they are traced only once.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jax import Array

from srjax.base.arrays import Floats
from srjax.inference.optimization.newton import NewtonStep, trust_region_newton

Loss = Callable[[Array], tuple[Array, Array]]
"""From a position to the value to minimise, and a second number whose gradient is also wanted."""
_FLAT = 1e-9
_NEWTON_STEPS = 200
# Other optimisers may stand still for some steps, and may wander long between gains.
_OTHER_STEPS, _PAUSE_STEPS, _IDLE_STEPS = 20_000, 10, 1000


class Optimizer(Protocol):
    """What optax calls a `GradientTransformation`."""

    @property
    def init(self) -> Callable[..., Any]:
        """From the parameters to the first state."""

    @property
    def update(self) -> Callable[..., Any]:
        """From a gradient and a state to a step and the next state."""


class Point(NamedTuple):
    """A loss at one position, with its derivatives."""

    position: Array
    value: Array
    gradient: Array
    hessian: Array
    extra: Array
    extra_gradient: Array


class Outcome(NamedTuple):
    """The lowest point found."""

    point: Point
    step: NewtonStep
    """With the Hessian's eigensystem there."""
    is_minimum: Array
    stopped_short: Array
    """Whether the optimiser gave up where the Hessian shows that there is more to gain."""

    @property
    def falls_outward(self) -> Array:
        """Whether the loss has all but levelled off, and yet falls away from the origin."""
        slope = jnp.sum(self.point.gradient * self.point.position)
        return (self.step.decrement < _FLAT) & (slope < -_rounding(self.point.value))


class _Progress(NamedTuple):
    """What tells a pause of another optimiser from a stall."""

    still: Array
    """Steps since it last moved."""
    idle: Array
    """Moves since it last gained."""
    has_moved: Array

    def after(self, is_still: Array, has_gained: Array) -> "_Progress":
        still, idle = jnp.where(is_still, self.still + 1, 0), self.idle + ~is_still
        return _Progress(still, jnp.where(has_gained, 0, idle), self.has_moved | ~is_still)

    @property
    def is_stalled(self) -> Array:
        return (self.idle >= _IDLE_STEPS) | (self.has_moved & (self.still >= _IDLE_STEPS))


class _Loop(NamedTuple):
    best: Point
    trial: Array
    state: Any
    steps: Array
    progress: _Progress
    is_minimum: Array
    is_at_rest: Array
    is_done: Array


def minimize(
    loss: Loss, start: Array, held: Array, reach: Floats, optimizer: Optimizer | None = None
) -> Outcome:
    """Search from a start. `held` coordinates stay put, and the others within `reach` of 0."""
    import optax  # slow to import, and not needed for a program from the cache

    most_steps = _NEWTON_STEPS if optimizer is None else _OTHER_STEPS
    driver = optax.with_extra_args_support(optimizer or trust_region_newton())

    def is_out_of_reach(point: Point) -> Array:
        return jnp.any(~held & (jnp.abs(point.position) >= reach))

    def advance(loop: _Loop) -> _Loop:
        point, steps, progress = _evaluate(loss, loop.trial, held), loop.steps + 1, loop.progress
        is_usable = jnp.isfinite(point.value + jnp.sum(point.gradient) + jnp.sum(point.hessian))
        accepted = is_usable & (point.value <= loop.best.value + _rounding(point.value))
        # With a `where` for each field, XLA would copy the derivatives' arithmetic into each.
        best: Point = jax.lax.cond(accepted, lambda: point, lambda: loop.best)
        step = NewtonStep.at(best.gradient, best.hessian)
        updates, state = driver.update(
            point.gradient,
            loop.state,
            loop.trial,
            value=point.value,
            grad=point.gradient,
            best=best.position,
            newton_step=step,
            # A line search hands on every extra argument, so this must take those two.
            value_fn=lambda x, best=None, newton_step=None: _for_line_search(loss, x, held),
        )
        trial = jnp.where(held, start, jnp.clip(loop.trial + updates, -reach, reach))
        if optimizer is None:
            is_at_rest = is_stalled = ~(jnp.max(jnp.abs(trial - best.position)) >= 1e-12)
        else:
            has_gained = best.value < loop.best.value - _rounding(best.value)
            progress = progress.after(jnp.max(jnp.abs(trial - loop.trial)) < 1e-12, has_gained)
            is_stalled = progress.is_stalled | jnp.any(jnp.isnan(trial))
            is_at_rest = is_stalled | (progress.still >= _PAUSE_STEPS)
        is_minimum, is_level = _verdict(best, step, is_at_rest)
        is_gone = is_out_of_reach(best)
        is_minimum &= ~is_gone
        is_done = is_minimum | is_level | is_stalled | is_gone | (steps >= most_steps)
        return _Loop(best, trial, state, steps, progress, is_minimum, is_at_rest, is_done)

    zero, no, none = jnp.zeros_like(start), jnp.array(False), jnp.array(0)
    nowhere = Point(start, jnp.array(jnp.inf), zero, jnp.outer(zero, zero), jnp.zeros(()), zero)
    first = _Loop(nowhere, start, driver.init(start), none, _Progress(none, none, no), no, no, no)
    last = jax.lax.while_loop(lambda loop: ~loop.is_done, advance, first)

    best, step = last.best, NewtonStep.at(last.best.gradient, last.best.hessian)
    # A minimum is within a millionth of a standard error. Newton's last step squares that for free.
    move = jnp.where(last.is_minimum & ~last.is_at_rest & ~held, step.move(), 0.0)
    extra = best.extra + jnp.sum(best.extra_gradient * move)
    stopped_short = no if optimizer is None else (step.decrement > 1e-3) & ~is_out_of_reach(best)
    point = best._replace(position=best.position + move, extra=extra)
    return Outcome(point, step, last.is_minimum, stopped_short)


@jax.jit
def _verdict(point: Point, step: NewtonStep, is_at_rest: Array) -> tuple[Array, Array]:
    """Whether a point is a strict minimum, and whether it lies on a plateau."""
    curvature, decrement = jnp.min(step.curvatures), step.decrement
    is_flat = ~(curvature >= _FLAT + 10 * _rounding(point.value))
    # Where the search has come to rest, a looser bound still leaves under 0.001 SE of error.
    is_settled = decrement < jnp.where(is_at_rest, 1e-6, 1e-12)
    longest = jnp.max(jnp.abs(step.lengths))
    is_near = jnp.where(is_at_rest, decrement < 1e-6 * curvature, longest < 1e-5)
    # Beside a curved, level valley, what is left of the gradient passes for curvature.
    is_real = jnp.max(jnp.abs(point.gradient)) < jnp.where(is_at_rest, 0.1, 1e-3) * curvature
    return is_settled & is_near & is_real & ~is_flat, is_flat & (decrement < _FLAT)


def _rounding(value: Array) -> Array:
    """The error of a log-likelihood in float64."""
    return 1e-14 * jnp.abs(value) + 1e-13


def _evaluate(loss: Loss, position: Array, held: Array) -> Point:
    # Forward mode twice: with so few parameters it is the fastest, and it passes through masks.
    def first_order(position: Array) -> tuple[Array, Any]:
        gradients, values = _derivatives(lambda x: (loss(x),) * 2, position)
        return gradients[0], (values, gradients)

    hessian, ((value, extra), gradients) = _derivatives(first_order, position)
    gradient, extra_gradient = (jnp.where(held, 0.0, one) for one in gradients)
    hessian = jnp.where(held[:, None] | held, jnp.eye(position.size), hessian)
    return Point(position, value, gradient, hessian, extra, extra_gradient)


def _derivatives(function: Callable[[Array], Any], position: Array) -> Any:
    """The Jacobian of a function's first result, and its second result as it is."""
    if position.size > 1:
        return jax.jacfwd(function, has_aux=True)(position)
    # With one direction there is nothing to batch, and batching is slow to trace.
    _, slopes, rest = jax.jvp(function, (position,), (jnp.ones_like(position),), has_aux=True)
    return jax.tree.map(lambda slope: slope[..., None], slopes), rest


def _for_line_search(loss: Loss, position: Array, held: Array) -> Array:
    """The value, with its forward-mode gradient attached. optax differentiates it in reverse mode,
    which a likelihood's masks and loops do not allow."""
    here = jax.lax.stop_gradient(position)
    gradient, value = jax.jacfwd(lambda x: (loss(x)[0],) * 2, has_aux=True)(here)
    is_usable = jnp.isfinite(value + jnp.sum(gradient))
    gradient = jnp.where(is_usable & ~held, gradient, 0.0)
    return jnp.where(is_usable, value, jnp.inf) + jnp.sum(gradient * (position - here))
