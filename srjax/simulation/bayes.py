"""Posterior means for a block of replicates, and each posterior's CDF at the truth (its PIT)."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from srjax.base.arrays import Floats
from srjax.base.programs import always, program
from srjax.inference.bayes.density import Conditional, Density, Target
from srjax.inference.bayes.quadrature import grid_mean, is_resolved, lay_grid
from srjax.models.draws import replicate_key
from srjax.models.numerics.logspace import LOG_ROOT_2PI
from srjax.models.padded import Padded

_GRIDS = ((25, 50.0, 16.0), (97, 50.0), (769, 200.0))
"""Nodes and reach. The first suits most replicates, and the others take what it cannot."""
_FEW = 16
_WARMUP = 200


def by_grids(target: Target, data: Padded, fixed: Floats, truth: dict[str, float]) -> Floats:
    """Means, and posterior CDFs at the truth, each on the first grid that is fine enough."""
    found = np.array(_by_grid(target, 0, data, fixed, truth))
    for fineness in range(1, len(_GRIDS)):
        coarse = np.flatnonzero(found[2, :, 0])
        for first in range(0, coarse.size, _FEW):
            rows = np.resize(coarse[first : first + _FEW], _FEW)
            few = type(data)(*(field[rows] for field in data))
            found[:, rows] = _by_grid(target, fineness, few, fixed, truth)
    return found[:2]


@program(statics=2, is_hot=always)
def _by_grid(
    target: Target, fineness: int, data: Padded, fixed: Array, truth: dict[str, Array]
) -> Any:
    """Means and posterior CDFs at the truth, by quadrature, and 1 where the grid is too coarse."""

    def one(data: Padded) -> tuple[Array, Array, Array]:
        density = Density(target, data, fixed)
        grid = lay_grid(density, *_GRIDS[fineness])
        below = _multiplier_below(target, grid.conditional, truth)
        for name in target.sampled:
            at = jnp.arcsinh((density.coordinate(name, truth[name]) - grid.centre) / grid.width)
            # A step would waste the grid's accuracy; this is a step smoothed to fourth order.
            gap = (jnp.clip(at, -1e3, 1e3) - grid.nodes) / (0.6 * (grid.nodes[1] - grid.nodes[0]))
            below[name] = (
                lax.erfc(-gap / 2**0.5) + gap * jnp.exp(-(gap**2) / 2 - LOG_ROOT_2PI)
            ) / 2
        # Fused into the sums below, these would be worked out one number at a time.
        below = lax.optimization_barrier(below)
        means, pits = (
            jnp.stack(
                [grid_mean(grid, values.get(n, jnp.full((), jnp.nan))) for n in target.model.names]
            )
            for values in (grid.means, below)
        )
        resolved, exists = is_resolved(grid, 3e-3), jnp.nansum(grid.weights) > 0
        return jnp.where(resolved, means, jnp.nan), pits, jnp.full_like(means, exists & ~resolved)

    return jax.vmap(one)(data)


@program(statics=2)
def by_nuts(
    target: Target,
    draws: int,
    data: Padded,
    fixed: Array,
    truth: dict[str, Array],
    seed: Array,
    stream: Array,
    indices: Array,
) -> Any:
    """The same from one chain for each replicate. NaN where over 5% of its steps diverged."""
    from srjax.inference.bayes.nuts import run_chain, whitening

    def one(data: Padded, index: Array) -> tuple[Array, Array]:
        density = Density(target, data, fixed)
        mode = density.find_mode(jnp.zeros(len(target.sampled)))
        key = jax.random.fold_in(replicate_key(seed, stream, index), 2**31)
        scale = whitening(mode.step.curvatures, mode.step.directions)
        z, diverged = run_chain(density, key, mode.point.position, scale, _WARMUP, draws, 1, 0.9)
        keys = jax.random.split(jax.random.fold_in(key, 1), draws)
        values, conditional = jax.vmap(density.complete)(z, keys)
        below = _multiplier_below(target, conditional, truth)
        below |= {
            name: (values[name] < truth[name]) * 1.0 for name in (*target.sampled, *target.listed)
        }
        if conditional is not None:
            values[str(target.integrated)] = conditional.mean()
        means, pits = (
            jnp.stack([jnp.mean(by_name.get(n, jnp.nan)) for n in target.model.names])
            for by_name in (values, below)
        )
        is_sound = jnp.isfinite(mode.point.value) & (diverged.mean() <= 0.05)
        return jnp.where(is_sound, means, jnp.nan), pits

    return jax.vmap(one)(data, indices)


def _multiplier_below(
    target: Target, conditional: Conditional | None, truth: dict[str, Array]
) -> dict[str, Array]:
    if conditional is None or target.integrated is None:
        return {}
    value = truth[target.integrated]
    if conditional.upper is not None:
        value = jnp.minimum(value, conditional.upper)
    return {target.integrated: jnp.exp(conditional.log_mass(value) - conditional.log_mass())}
