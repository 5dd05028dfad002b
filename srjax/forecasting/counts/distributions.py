"""The CDFs of one scenario's count and intensity, vmapped over scenarios.

A count is negative binomial, given by its mean and its overdispersion: its variance over its mean,
less 1. With none it is Poisson.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy import special

from srjax.base.arrays import Floats
from srjax.base.programs import padded_size, program
from srjax.models.curves import elementwise

MOST_SUMMED = 400
"""Up to this count, masses are added one by one. If the first underflows, all are negligible."""
_NEARLY_NORMAL = 1e5
"""With shapes above this, a cube root is normal to within 1e-7, and series converge slowly."""
_NEARLY_GAMMA = 1e9
"""With one shape above this, a beta's CDF loses more to rounding than a gamma's differs from it."""
_NEXT_TO_NOTHING = 1e-100
"""A mean below this is as good as 0, and dividing by it could overflow."""


class _Sum(NamedTuple):
    """The last count added, and in each scenario its mass and its CDF."""

    last: Array
    masses: Array
    cdfs: Array


def count_cdfs(count: float, means: Floats, overdispersion: Floats) -> Floats:
    """P(at most `count` failures), for arrays of any shape."""
    if count < 0 or count == math.inf:
        return np.full(means.shape, float(count > 0))
    method = _summed_cdfs if count <= MOST_SUMMED else _large_cdfs
    return elementwise(method, (), math.floor(count), means, overdispersion)


def small_quantiles(
    ps: tuple[float, float], means: Floats, overdispersion: Floats, weights: Floats
) -> list[float]:
    """The first counts at which a mixture's CDF reaches a lower and a higher probability, or
    `MOST_SUMMED` + 1 for one that is larger."""
    columns = np.zeros((3, padded_size(means.size, 4096)))
    for column, values in zip(columns, (means, overdispersion, weights), strict=True):
        column[: means.size] = values
    return list(map(float, _small_quantiles(np.array(ps), columns)))


def gamma_cdfs(shape: float, values: Floats) -> Floats:
    """The CDF of a gamma with scale 1, for an array of any shape."""
    return elementwise(_gamma_cdfs, (), shape, values)


@program()
def _summed_cdfs(inputs: Array) -> Array:
    counts, means, overdispersion = inputs
    at_zero, add = _running_sum(means, overdispersion)
    return jnp.minimum(jax.lax.while_loop(lambda s: s.last < counts[0], add, at_zero).cdfs, 1)


@program()
def _small_quantiles(ps: Array, columns: Array) -> Array:
    means, overdispersion, weights = columns
    at_zero, add = _running_sum(means, overdispersion)

    def go_on_to(so_far: _Sum, p: Array) -> tuple[_Sum, Array]:
        reached = jax.lax.while_loop(
            lambda s: (jnp.dot(s.cdfs, weights) < p) & (s.last <= MOST_SUMMED), add, so_far
        )
        return reached, reached.last

    return jax.lax.scan(go_on_to, at_zero, ps)[1]


def _running_sum(means: Array, overdispersion: Array) -> tuple[_Sum, Callable[[_Sum], _Sum]]:
    """The sum up to a count of 0, and the step that adds the next count's masses."""
    first, base, growth = jax.vmap(_recursion)(means, overdispersion)

    def add(so_far: _Sum) -> _Sum:
        masses = so_far.masses * (base + growth * so_far.last) * (1 / (so_far.last + 1))
        return _Sum(so_far.last + 1, masses, so_far.cdfs + masses)

    return _Sum(jnp.zeros(()), first, first), add


def _recursion(mean: Array, overdispersion: Array) -> tuple[Array, Array, Array]:
    """The mass at 0. The mass at k + 1 is that at k times (base + growth * k) / (k + 1)."""
    clusters = mean * jnp.where(overdispersion > 0, jnp.log1p(overdispersion) / overdispersion, 1.0)
    parts = jnp.exp(-clusters), mean / (1 + overdispersion), overdispersion / (1 + overdispersion)
    first, base, growth = (jnp.where(mean < jnp.inf, part, 0.0) for part in parts)
    return first, base, growth


@program()
def _large_cdfs(inputs: Array) -> Array:
    return jax.vmap(_large_cdf)(*inputs)


def _large_cdf(count: Array, mean: Array, overdispersion: Array) -> Array:
    """An incomplete beta function of the shape and count + 1, or its limit where one is huge."""
    usual = (mean > _NEXT_TO_NOTHING) & (mean < jnp.inf)
    shape, above = jnp.where(usual, mean / overdispersion, 1.0), count + 1
    smaller, larger = jnp.minimum(shape, above), jnp.maximum(shape, above)
    is_normal = smaller > _NEARLY_NORMAL
    is_gamma = usual & ~is_normal & (larger > _NEARLY_GAMMA)
    is_beta = usual & ~is_normal & ~is_gamma
    # Every branch is worked out. Those not taken get arguments on which they finish at once.
    beta = special.betainc(
        *(jnp.where(is_beta, x, 0.5) for x in (shape, above, 1 / (1 + overdispersion)))
    )
    point = jnp.where(
        shape > above,
        mean / (1 + overdispersion / 2) + count / 2 * jnp.log1p(overdispersion),
        (above + (shape - 1) / 2) * jnp.log1p(1 / overdispersion),
    )
    gamma = _gamma_cdf(jnp.where(is_gamma, smaller, 1.0), jnp.where(is_gamma, point, 0.0))
    gamma = jnp.where(shape > above, 1 - gamma, gamma)
    normal = nearly_normal_cdf(count, mean, 1 / shape)
    return jnp.select([is_beta, is_gamma, usual], [beta, gamma, normal], (mean < 1) * 1.0)


def nearly_normal_cdf(count: Array, mean: Array, inverse_shape: Array) -> Array:
    """Camp and Paulson's approximation of a negative binomial's CDF, by a cube root."""
    root, of_count, of_shape = jnp.cbrt((count + 1) / mean), 1 / (9 * count + 9), inverse_shape / 9
    gap = (1 - of_count) * root - (1 - of_shape)
    return special.ndtr(gap / jnp.sqrt(of_count * root**2 + of_shape))


@program()
def _gamma_cdfs(inputs: Array) -> Array:
    return jax.vmap(_gamma_cdf)(*inputs)


def _gamma_cdf(shape: Array, value: Array) -> Array:
    is_normal = shape > _NEARLY_NORMAL
    exact = special.gammainc(jnp.where(is_normal, 1.0, shape), jnp.where(is_normal, 0.0, value))
    gap = jnp.cbrt(value / shape) - 1 + 1 / (9 * shape)
    return jnp.where(is_normal, special.ndtr(3 * jnp.sqrt(shape) * gap), exact)
