"""Functions in log space that stay exact in both tails and have finite gradients there.

Each branch of a `where` is fed a harmless value where it is not chosen, because a NaN in an unused
branch would still reach the gradient. The functions in every likelihood state their slopes, which
makes a Hessian's program several times smaller than differentiating all the branches would.
"""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

LOG_2 = math.log(2)
LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


_Function = Callable[[Array], Array]


def _with_slope(rule: Callable[[Array, Array], Array]) -> Callable[[_Function], _Function]:
    """Give a function its derivative, from its argument and its value."""

    def decorate(function: _Function) -> _Function:
        ruled = jax.custom_jvp(function)
        ruled.defjvps(lambda tangent, value, x: tangent * rule(x, value))
        return ruled

    return decorate


def _log1mexp_slope(x: Array, value: Array) -> Array:
    return -jnp.exp(jnp.where(x >= 0, -jnp.inf, x - value))


@_with_slope(_log1mexp_slope)
def log1mexp(x: Array) -> Array:
    """log(1 - exp(x)) for x <= 0."""
    x = jnp.minimum(x, 0.0)
    is_near, share = x > -LOG_2, jnp.exp(x)
    rest = jnp.where(is_near, -jnp.expm1(x), 1 - share)
    # Putting back what `1 - share` rounded away spares a second logarithm, the dearest step.
    return jnp.log(rest) + jnp.where(is_near, 0.0, ((1 - rest) - share) / rest)


def log_difference(larger: Array, smaller: Array) -> Array:
    """log(exp(larger) - exp(smaller))."""
    empty = larger == -jnp.inf
    return larger + log1mexp(smaller - jnp.where(empty, 0.0, larger))


def _log_cdf_slope(log_h: Array, _: Array) -> Array:
    # Outside this range the slope is 1 or 0 to the last bit.
    h = jnp.exp(jnp.clip(log_h, -40, 7))
    return -h * jnp.exp(-h) / jnp.expm1(-h)


@_with_slope(_log_cdf_slope)
def log_inverse_cloglog(log_h: Array) -> Array:
    """log(1 - exp(-exp(log_h))): a log CDF from its log cumulative hazard, however extreme."""
    return jnp.where(log_h < -40, log_h, log1mexp(-jnp.exp(log_h)))


def log_minus_log(log_p: Array, log_q: Array) -> Array:
    """log(-log p) from log p and log(1 - p), also where p rounds to 1."""
    close = log_q < -40
    return jnp.where(close, log_q, jnp.log(-jnp.where(close, -1.0, log_p)))


def log_exprel(x: Array) -> Array:
    """log((exp(x) - 1) / x), smooth through x = 0."""
    small = jnp.abs(x) < 1e-2
    size, near = jnp.abs(jnp.where(small, 1.0, x)), jnp.where(small, x, 0.0)
    series = near / 2 + near**2 / 24 - near**4 / 2880
    return jnp.where(small, series, jnp.maximum(x, 0) + log1mexp(-size) - jnp.log(size))


def softplus(x: Array) -> Array:
    """log(1 + exp(x))."""
    return jnp.logaddexp(x, 0.0)


@_with_slope(lambda z, value: jnp.exp(value) - z)
def normal_log_hazard(z: Array) -> Array:
    """The log hazard of the standard normal distribution."""
    direct = -(z**2) / 2 - LOG_ROOT_2PI - jnp.log(lax.erfc(z / math.sqrt(2)) / 2)
    # The asymptotic series of Mills' ratio, exact to 1e-13 from 12 on.
    series = jnp.ones_like(z)
    for odd in range(19, 0, -2):
        series = 1 - odd * z**-2 * series
    return jnp.where(z > 12, jnp.log(z / series), direct)


@_with_slope(lambda z, _: -jnp.exp(normal_log_hazard(z)))
def normal_log_survival(z: Array) -> Array:
    """log(1 - Phi(z)), with full relative precision on both sides."""
    tail = -(z**2) / 2 - LOG_ROOT_2PI - normal_log_hazard(jnp.abs(z))
    return jnp.where(z > 0, tail, jnp.log1p(-jnp.exp(tail)))


def invert(rising: Callable[[Array], Array], target: Array, *, whole_line: bool = False) -> Array:
    """Solve rising(x) = target elementwise, to the last bit, with implicit derivatives.

    Floats are ordered like the integers that share their bits, so bisecting those integers needs
    no bracket and no tolerance.
    """
    dtype = target.dtype
    bits = 8 * dtype.itemsize
    integer = jnp.dtype(f"int{bits}")

    def to_float(index: Array) -> Array:
        return jnp.sign(index).astype(dtype) * lax.bitcast_convert_type(jnp.abs(index), dtype)

    def solve(residual: Callable[[Array], Array], like: Array) -> Array:
        def halve(_: int, ends: tuple[Array, Array]) -> tuple[Array, Array]:
            low, high = ends
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            x = to_float(middle)
            gap = residual(x)
            # A formula that overflows does so at the extremes, which lie beyond the root.
            beyond = jnp.where(jnp.isnan(gap), x > 1, gap >= 0)
            return jnp.where(beyond, low, middle), jnp.where(beyond, middle, high)

        top = lax.bitcast_convert_type(jnp.full_like(like, jnp.inf), integer)
        bottom = -top if whole_line else jnp.zeros_like(top)
        return to_float(lax.fori_loop(0, bits, halve, (bottom, top))[1])

    root: Array = lax.custom_root(
        lambda x: rising(x) - target,
        jnp.zeros_like(target),
        solve,
        lambda linear, y: y / linear(jnp.ones_like(y)),
    )
    return jnp.where(jnp.isnan(target), jnp.nan, root)


def slope(function: Callable[[Array], Array], x: Array) -> Array:
    """The derivative of an elementwise function."""
    tangent: Array = jax.jvp(function, (x,), (jnp.ones_like(x),))[1]
    return tangent
