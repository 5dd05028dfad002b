"""NumPyro's NUTS kernel inside one compiled program, with its chains vectorized."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from numpyro.infer.hmc import hmc

from srjax.base.programs import as_one_kernel, program
from srjax.inference.density import Density, Target
from srjax.inference.newton import symmetric_eigen
from srjax.models.padded import Padded


def whitening(hessian: Array) -> Array:
    """The map from a standard normal to the Laplace approximation, with SDs of at most 2."""
    curvatures, directions = symmetric_eigen(hessian)
    return directions / jnp.sqrt(jnp.maximum(curvatures, 0.25))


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


@program(statics=4, one_kernel=True)
def run_chains(
    target: Target,
    warmup: int,
    draws: int,
    thin: int,
    data: Padded,
    fixed: Array,
    seed: Array,
    starts: Array,
    hessian: Array,
    target_accept: Array,
) -> tuple[Array, Array]:
    """`run_chain` from each start."""

    def run(data: Padded, fixed: Array, keys: Array, starts: Array, *tuning: Array) -> Array:
        def chain(key: Array, start: Array) -> Array:
            density, (scale, accept) = Density(target, data, fixed), tuning
            return jnp.column_stack(
                run_chain(density, key, start, scale, warmup, draws, thin, accept)
            )

        return jax.vmap(chain)(keys, starts)

    keys = jax.random.split(jax.random.key(seed), len(starts))
    inputs = (data, fixed, keys, starts, whitening(hessian), target_accept)
    named_priors = all(prior.distribution is None for _, prior in target.priors)
    is_small = target.model.is_built_in and named_priors and len(starts) * data[0].size < 8192
    found = as_one_kernel(run, *inputs) if is_small else run(*inputs)
    return found[..., :-1], found[..., -1].astype(int)
