"""Counts drawn by inversion, so that with the same uniforms a larger mean never draws fewer.

Questions that differ a little, such as by one bug or by the speed of closing, then differ by far
less than their Monte Carlo error. NumPy does it, since most counts are 0 and are dropped at once.
"""

import functools

import numpy as np
from scipy import special

from srjax.base.arrays import Floats, read_only

_MOST_SUMMED = 12.0
"""Up to this mean, masses are added one by one. Above it, three moments are matched."""
_LAST_UNIFORM = 1 - 1e-9
"""Rounding could keep a sum of masses below anything higher."""


@functools.lru_cache(maxsize=12)
def uniforms(shape: int | tuple[int, ...], *seed: int) -> Floats:
    """Uniforms strictly between 0 and 1, from a stream of their own."""
    return read_only(np.random.default_rng(seed).uniform(1 - _LAST_UNIFORM, _LAST_UNIFORM, shape))


def binomial(u: Floats, sizes: Floats, chances: Floats) -> Floats:
    """The quantiles u of binomials."""
    u, sizes, chances = np.broadcast_arrays(u, sizes, chances)
    found = ((sizes > 0) & (u > 1 - chances)).astype(float)
    several = np.flatnonzero(sizes > 1)
    u, sizes, chances = (x.take(several) for x in (u, sizes, chances))
    # Counting the rarer outcome takes fewer steps.
    flip = chances > 0.5
    rarer = np.where(flip, 1 - chances, chances)
    counts = np.minimum(negative_binomial(np.where(flip, 1 - u, u), sizes * rarer, -rarer), sizes)
    found.put(several, np.where(flip, sizes - counts, counts))
    return found


def negative_binomial(u: Floats, means: Floats, overdispersion: Floats) -> Floats:
    """The quantiles u of counts whose variance is their mean times 1 + overdispersion.

    With an overdispersion of 0 they are Poisson, and with one of -p binomial.
    """
    shape = np.broadcast_shapes(u.shape, means.shape, overdispersion.shape)
    u, means, excess = (np.broadcast_to(x, shape).ravel() for x in (u, means, overdispersion))
    found, is_large = np.zeros(u.size), means > _MOST_SUMMED
    # A count is 0 with a probability of at least 1 less its mean.
    small, large = np.flatnonzero(~is_large & (u > 1 - means)), np.flatnonzero(is_large)
    for chosen, method in ((small, _by_summing), (large, _by_moments)):
        found[chosen] = method(u[chosen], means[chosen], excess[chosen])
    return found.reshape(shape)


def _by_summing(u: Floats, means: Floats, excess: Floats) -> Floats:
    """Panjer's recursion, on fewer counts at each step."""
    clusters = np.divide(np.log1p(excess), excess, out=np.ones(u.size), where=excess != 0)
    masses = np.exp(-means * clusters)
    base, growth, short = means / (1 + excess), excess / (1 + excess), u - masses
    found, places, count = np.zeros(u.size), np.arange(u.size), 0
    while (going := ((short > 0) & (masses > 0)).nonzero()[0]).size:
        places, base, growth = places[going], base[going], growth[going]
        masses = masses[going] * (base + growth * count) / (count + 1)
        short, count = short[going] - masses, count + 1
        found[places] = count
    return found


def _by_moments(u: Floats, means: Floats, excess: Floats) -> Floats:
    """A shifted gamma, by Wilson and Hilferty's cube where that is close."""
    sds, normal = np.sqrt(means * (1 + excess)), special.ndtri(u)
    skews = (1 + 2 * excess) / sds
    root = (normal - skews / 6) * skews / 6
    counts = means + sds * (normal - skews / 6) * (1 + root + root**2 / 3)
    skewed = skews > 1
    shapes, scales = means[skewed] / excess[skewed], 1 / np.log1p(1 / excess[skewed])
    counts[skewed] = special.gammaincinv(shapes, u[skewed]) * scales - shapes / 2
    return np.asarray(np.maximum(np.round(counts), 0))
