"""Where a chain of phases stands at given times, in pure JAX.

Fitted rates are often tied, where partial fractions fail. So the generator is shifted by its
largest rate, which leaves a series with no negative term, and longer times come by squaring.
"""

import math
from types import ModuleType
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

_STEPS_PER_STAY = 4
"""The series covers at most a quarter of the shortest mean stay."""
_FURTHER_TERMS = 11
_FARTHEST = 600.0
"""In mean stays. Further out the survival underflows, and the hazard is as good as level."""


def weights_of(entries: Any, xp: ModuleType = jnp) -> Any:
    """Each phase's weight, from the chance of entering there if not before."""
    return xp.cumprod(xp.append(1.0, 1 - entries)) * xp.append(entries, 1.0)


def occupancy(weights: Array, rates: Array, times: Array) -> Array:
    """The chance of being in each phase, and last of having left, indexed [state, time]."""
    leaving = jnp.append(rates, 0.0)
    fastest = jax.lax.stop_gradient(jnp.max(rates))
    step = 1 / (_STEPS_PER_STAY * fastest)
    identity = jnp.eye(leaving.size)
    shifted = step * (
        identity * (fastest - leaving) + jnp.eye(leaving.size, k=1) * leaving[:, None]
    )

    def next_term(term: Array, order: Array) -> tuple[Array, Array]:
        return term @ shifted / order, term

    terms = jax.lax.scan(next_term, identity, jnp.arange(1.0, rates.size + _FURTHER_TERMS + 1))[1]
    whole = jnp.floor(jax.lax.stop_gradient(times) / step)
    part = times / step - whole
    powers = jnp.stack([part**order for order in range(len(terms))])
    state = (jnp.append(weights, 0.0) @ terms).T @ powers * jnp.exp(-part / _STEPS_PER_STAY)

    def advance(_: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        state, moves, length, whole = carry
        # The diagonal is known exactly, which keeps a slow phase's rounding error from doubling.
        moves = jnp.where(identity > 0, jnp.exp(-leaving * length), moves)
        half = jnp.floor(whole / 2)
        state = jnp.where(whole > 2 * half, moves.T @ state, state)
        return state, moves @ moves, 2 * length, half

    first = jnp.sum(terms, axis=0) * math.exp(-1 / _STEPS_PER_STAY)
    most = jnp.max(whole, initial=0.0, where=jnp.isfinite(whole))
    start = state, first, step, whole
    return jnp.asarray(jax.lax.fori_loop(0, jnp.frexp(most)[1], advance, start)[0])


def log_functions(weights: Array, rates: Array, times: Array) -> Array:
    """The log CDF, the log survival and the log density, along a first axis."""
    slowest = jax.lax.stop_gradient(rates[jnp.argmax(weights > 0)])
    reached = jnp.where(times < _FARTHEST / slowest, times, _FARTHEST / slowest)
    state = occupancy(weights, rates, reached)
    survival, density, cdf = jnp.sum(state[:-1], axis=0), state[-2] * rates[-1], state[-1]
    beyond = jnp.where(times > reached, density / survival * (times - reached), 0.0)
    log_cdf = jnp.where(cdf < 0.5, jnp.log(cdf), jnp.log1p(-survival * jnp.exp(-beyond)))
    log_survival = jnp.where(cdf < 0.5, jnp.log1p(-cdf), jnp.log(survival) - beyond)
    return jnp.stack([log_cdf, log_survival, jnp.log(density) - beyond])
