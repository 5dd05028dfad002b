"""Distances between a sample and a continuous distribution, from the sample's CDF values."""

from typing import Any, NamedTuple

import numpy as np

from srjax.base.arrays import Floats, Ints


class KolmogorovSmirnov(NamedTuple):
    """The p-value is exact for known parameters, and too high for fitted ones."""

    statistic: float
    pvalue: float


def ks_statistic(cdf: Any, empirical: Any, jumps: Any) -> Any:
    """The largest gap between a CDF and an empirical CDF, just before or at each of its jumps.

    It takes NumPy's arrays and JAX's alike.
    """
    return (abs(cdf - empirical + jumps / 2) + jumps / 2).max()


def ks_distance(uniforms: Floats, quantity: Ints | None = None) -> float:
    """The largest gap between the empirical CDF of some values and the uniform CDF."""
    order = np.argsort(uniforms)
    counts = np.ones(order.size) if quantity is None else quantity[order]
    total = counts.sum()
    return float(ks_statistic(uniforms[order], counts.cumsum() / total, counts / total))


def ks_test(uniforms: Floats, quantity: Ints) -> KolmogorovSmirnov:
    """The distance, with its p-value from the exact distribution."""
    from scipy.stats import kstwo  # slow to import, and seldom needed

    distance = ks_distance(uniforms, quantity)
    return KolmogorovSmirnov(distance, float(kstwo.sf(distance, quantity.sum())))
