"""NumPyro's NUTS kernel inside one compiled program, with its chains vectorized."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from numpyro.infer.hmc import hmc

from srjax.base.programs import program
from srjax.base.tuning import SMALL
from srjax.inference.bayes.density import Density, Target
from srjax.models.protocol import Prepared


def whitening(curvatures: Any, directions: Any) -> Any:
    """From a Hessian's eigensystem, the map of a standard normal onto Laplace's approximation.

    Where the posterior is flat at its mode, an SD of 2 stands in.
    """
    return directions / curvatures.clip(0.25) ** 0.5


def run_chain(
    density: Density,
    key: Array,
    start: Array,
    scale: Array,
    warmup: int,
    draws: int,
    thin: int,
    target_accept: Array | float,
) -> tuple[Array, Array]:
    """One chain's kept coordinates, and for each the divergences since the one before.

    It moves in coordinates whitened by `scale`, so warm-up has little to learn.
    """

    def position(y: Array) -> Array:
        return start + jnp.sum(scale * y, axis=1)

    init, step = hmc(lambda y: -density.log_density(position(y)), algo="NUTS")
    state = init(
        jnp.zeros_like(start),
        warmup,
        target_accept_prob=target_accept,
        trajectory_length=None,
        forward_mode_differentiation=True,
        rng_key=key,
    )

    def advance(index: Array, carry: Any) -> Any:
        state, kept, divergences = carry
        state = step(state)
        # Each slot is overwritten until its turn ends, so warm-up and thinning need no memory.
        slot = jnp.maximum(index - warmup, 0) // thin
        diverged = state.diverging & (index >= warmup)
        return state, kept.at[slot].set(position(state.z)), divergences.at[slot].add(diverged)

    empty = (state, jnp.zeros((draws, start.size)), jnp.zeros(draws, dtype=int))
    _, kept, divergences = jax.lax.fori_loop(0, warmup + draws * thin, advance, empty)
    return kept, divergences


def _is_small(target: Target, *arguments: Any) -> bool:
    data, starts = arguments[3], arguments[6]
    return target.model.is_elementwise and len(starts) * data[0].size < 4 * SMALL


@program(statics=4, is_small=_is_small)
def run_chains(
    target: Target,
    warmup: int,
    draws: int,
    thin: int,
    data: Prepared,
    fixed: Array,
    seed: Array,
    starts: Array,
    scale: Array,
    target_accept: Array,
) -> tuple[Array, Array]:
    """`run_chain` from each start."""
    density = Density(target, data, fixed)

    def chain(key: Array, start: Array) -> tuple[Array, Array]:
        return run_chain(density, key, start, scale, warmup, draws, thin, target_accept)

    return jax.vmap(chain)(jax.random.split(jax.random.key(seed), len(starts)), starts)
