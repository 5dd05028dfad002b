"""Distances between a sample and a continuous distribution, from the sample's CDF values."""

from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Floats


class KolmogorovSmirnov(NamedTuple):
    """The p-value is exact for known parameters, and too high for fitted ones."""

    statistic: float
    pvalue: float


def ks_distance(uniforms: Floats) -> float:
    """The largest gap between the empirical CDF of some values and the uniform CDF."""
    ordered = np.sort(uniforms)
    steps = np.arange(ordered.size + 1) / ordered.size
    return float(max(np.max(steps[1:] - ordered), np.max(ordered - steps[:-1])))


def ks_test(uniforms: Floats) -> KolmogorovSmirnov:
    """The distance, with its p-value from the exact distribution."""
    from scipy.stats import kstwo  # slow to import, and seldom needed

    distance = ks_distance(uniforms)
    return KolmogorovSmirnov(distance, float(kstwo.sf(distance, uniforms.size)))
