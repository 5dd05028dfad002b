"""The log incomplete gamma function, twice differentiable in its shape, unlike JAX's own."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from srjax.models.logspace import log1mexp

_MOST_TERMS = 20_000


class GammaTails(NamedTuple):
    """Logs of the regularized lower and upper tails, and of x times the hazard."""

    log_lower: Array
    log_upper: Array
    log_scaled_hazard: Array


def gamma_tails(shape: ArrayLike, x: Array) -> GammaTails:
    """The tails of Gamma(shape, 1) at a finite x > 0.

    Derivatives are exact up to the second. The result is NaN where it would take over 20,000 terms,
    which needs a shape of millions.
    """
    a, x = jnp.broadcast_arrays(jnp.asarray(shape, dtype=x.dtype), x)
    lower = x < a + 4
    log_x = jnp.log(x)
    log_front = a * log_x - x - lax.lgamma(jnp.asarray(shape, dtype=x.dtype))
    log_sum = _log_sum(a, x, log_x, lower)
    direct = log_front + log_sum
    other = log1mexp(direct)
    return GammaTails(
        jnp.where(lower, direct, other),
        jnp.where(lower, other, direct),
        jnp.where(lower, log_front - other, -log_sum),
    )


def _log_sum(a: Array, x: Array, log_x: Array, lower: Array) -> Array:
    """The log of the series (lower) or continued fraction (upper) beside x^a e^-x / Gamma(a).

    A loop of varying length has no reverse derivative. So it runs on constants, and the result is
    its second-order expansion around them, whose value and first two derivatives are exact.
    """
    a0, x0 = lax.stop_gradient(a), lax.stop_gradient(x)
    needed = 32 + jnp.minimum(9 * jnp.sqrt(a0), 37 / jnp.abs(jnp.log(x0 / a0)))
    feasible = needed < _MOST_TERMS
    terms = jnp.max(jnp.where(feasible, needed, 0), initial=0).astype(int)

    def summed(shape: Array) -> Array:
        def fold(step: Array, rest: Array) -> Array:
            k = (terms - step).astype(x0.dtype)
            ratio = jnp.where(lower, x0 * rest, k * (shape - k)) / jnp.where(lower, shape + k, rest)
            return jnp.where(lower, 1.0, x0 + 2 * k - 1 - shape) + ratio

        last = jnp.where(lower, 1.0, x0 + 2 * terms + 1 - shape)
        total = lax.fori_loop(0, terms, fold, last)
        return jnp.log(jnp.where(lower, total / shape, 1 / total))

    one = jnp.ones_like(a0)
    (g, g_a), (_, g_aa) = jax.jvp(lambda s: jax.jvp(summed, (s,), (one,)), (a0,), (one,))
    # Derivatives in y = log x follow from the tail's derivative being the density.
    density = jnp.where(lower, 1.0, -1.0) * jnp.exp(-g)
    g_y = density - a0 + x0
    g_yy, g_ya = x0 - density * g_y, -density * g_a - 1
    da, dy = a - a0, log_x - lax.stop_gradient(log_x)
    change = da * (g_a + g_aa * da / 2 + g_ya * dy) + dy * (g_y + g_yy * dy / 2)
    return jnp.where(feasible, g + jnp.where(x0 < 1e100, change, -dy), jnp.nan)
