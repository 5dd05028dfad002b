"""Posteriors with at most one coordinate, on a grid: stratified draws and exact means."""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import gammaincinv

from srjax.base.arrays import Floats
from srjax.base.programs import program
from srjax.inference.bayes.density import Conditional, Density, Target
from srjax.models.numerics.logspace import invert
from srjax.models.protocol import Prepared


class Grid(NamedTuple):
    """Nodes that are even in asinh of the coordinate: close at the mode, sparse in a long tail."""

    nodes: Any
    weights: Any
    """The trapezoid rule's, which is exact to many digits for a smooth density that dies away."""
    means: dict[str, Any]
    """Each parameter's mean given the node."""
    conditional: Conditional | None
    centre: Any
    width: Any


def lay_grid(density: Density, size: int, reach: float, most_sds: float = math.inf) -> Grid:
    """A grid out to `reach`, or `most_sds`, on each side of the mode; or a single node if the
    density has no coordinate."""
    centre, width = jnp.zeros(()), jnp.ones(())
    nodes = jnp.zeros(1)
    if density.target.sampled:
        mode = density.find_mode(jnp.zeros(1)).point
        centre, width = mode.position[0], 1 / jnp.sqrt(jnp.maximum(mode.hessian[0, 0], 1.0))
        nodes = jnp.linspace(-1, 1, size) * jnp.arcsinh(jnp.minimum(reach / width, most_sds))

    def at(node: Array) -> tuple[Array, dict[str, Array], Conditional | None]:
        z = (centre + width * jnp.sinh(node))[None]
        log_density, conditional = density.evaluate(z)
        means = density.values(z)
        if name := density.target.integrated:
            means[name] = jnp.full((), jnp.nan) if conditional is None else conditional.mean()
        return log_density + jnp.log(jnp.cosh(node)), means, conditional

    log_weights, means, conditional = jax.vmap(at)(nodes)
    # Far out a formula may overflow to NaN. `is_resolved` checks that no mass lies beside those.
    weights = jax.nn.softmax(jnp.where(jnp.isnan(log_weights), -jnp.inf, log_weights))
    weights = jnp.where(jnp.isnan(log_weights), jnp.nan, weights)
    return Grid(nodes, weights, means, conditional, centre, width)


def grid_mean(grid: Grid, values: Array) -> Array:
    """The posterior mean of something known at each node."""
    return jnp.sum(jnp.where(grid.weights > 0, grid.weights * values, 0.0))


def is_resolved(grid: Grid, tolerance: float) -> Array:
    """Whether every other node alone gives the same mass, and none lies at an edge."""
    if grid.weights.size == 1:
        return jnp.isfinite(grid.weights[0])
    unknown = jnp.pad(jnp.isnan(grid.weights), 1, constant_values=True)
    at_edge = jnp.nansum(jnp.where(unknown[:-2] | unknown[2:], grid.weights, 0.0))
    imbalance = jnp.nansum(grid.weights[::2]) - jnp.nansum(grid.weights[1::2])
    return (jnp.abs(imbalance) < tolerance) & (at_edge < 1e-9) & (jnp.nansum(grid.weights) > 0)


@program(statics=1)
def fine_grid(target: Target, data: Prepared, fixed: Array) -> tuple[Any, ...]:
    """For each of many nodes its coordinate and weight; the means; and whether to trust them."""
    grid = lay_grid(Density(target, data, fixed), 4097, 200.0)
    means = {name: grid_mean(grid, values) for name, values in grid.means.items()}
    z = grid.centre + grid.width * jnp.sinh(grid.nodes)
    return z, jnp.nan_to_num(grid.weights), means, is_resolved(grid, 1e-6)


def stratified(z: Floats, weights: Floats, count: int, rng: np.random.Generator) -> Floats:
    """One draw from each of `count` equally likely slices of a grid's distribution, in order."""
    edges = np.concatenate([z[:1], (z[1:] + z[:-1]) / 2, z[-1:]])
    cdf = np.append(0.0, np.cumsum(weights))
    return np.asarray(np.interp(strata(count, rng) * cdf[-1], cdf, edges))


def strata(count: int, rng: np.random.Generator) -> Floats:
    """One uniform draw from each of `count` equal parts of (0, 1)."""
    return (np.arange(count) + rng.uniform(1e-9, 1 - 1e-9, count)) / count


def multiplier_quantiles(conditional: Conditional, shares: Floats) -> Floats:
    """The multiplier at given probabilities, one for each draw of the other parameters."""
    if conditional.lower is None and conditional.upper is None:
        return np.asarray(gammaincinv(conditional.shape, shares) * np.exp(-conditional.log_rate))
    return np.asarray(_truncated_quantiles(conditional, shares))


@program()
def _truncated_quantiles(conditional: Conditional, shares: Array) -> Array:
    # In log space: bounds may lie so far out that the mass between them underflows.
    floor = 0.0 if conditional.lower is None else conditional.lower

    def log_mass_below(excess: Array) -> Array:
        return conditional.log_mass(floor + excess)

    return floor + invert(log_mass_below, jnp.log(shares) + conditional.log_mass())
