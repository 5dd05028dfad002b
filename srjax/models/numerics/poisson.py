"""Poisson probabilities and draws."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array


def log_mass_plus_mean(counts: Array, log_means: Array) -> Array:
    """Each count's log probability, without the term that a multiplier is profiled from."""
    return counts * jnp.where(counts > 0, log_means, 0.0) - jax.lax.lgamma(counts + 1.0)


def poisson(key: Array, mean: Array) -> Array:
    """Poisson draws by inversion: JAX's sampler works in float32, which distorts large means."""
    u = jax.random.uniform(key, jnp.shape(mean), minval=1e-300)
    log_mean = jnp.log(mean)
    first = jnp.floor(jnp.maximum(mean - 9 * jnp.sqrt(mean), 0))
    limit = mean + 8 * jnp.sqrt(mean) + 11
    start = jnp.where(first > 0, first * log_mean, 0.0) - mean - jax.lax.lgamma(first + 1)

    def short(state: Any) -> Array:
        count, _, total = state
        return jnp.asarray((total < u) & (count < limit))

    def step(state: Any) -> Any:
        count, mass, total = state
        more, next_mass = short(state), mass * mean / (count + 1)
        return count + more, jnp.where(more, next_mass, mass), total + more * next_mass

    initial = (first, jnp.exp(start), jnp.exp(start))
    counts: Array = jax.lax.while_loop(lambda state: jnp.any(short(state)), step, initial)[0]
    return counts
