"""Distributions of counts and intensities that are mixtures over scenarios."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from srjax.base.arrays import Floats

_LARGEST_COUNT = 2.0**52


def count_cdfs(count: float, log_means: Floats, shape: float) -> Floats:
    """P(at most `count` failures) in each scenario: Poisson, or negative binomial."""
    if count < 0 or count == math.inf:
        return np.full(log_means.shape, float(count > 0))
    if shape == math.inf:
        return np.asarray(special.gammaincc(math.floor(count) + 1, _exp(log_means)))
    success = special.expit(math.log(shape) - log_means)
    return np.asarray(special.betainc(shape, math.floor(count) + 1, success))


def intensity_cdfs(log_limit: float, log_means: Floats, shape: float) -> Floats:
    """P(the intensity is at most a limit) in each scenario: a step, or a gamma CDF."""
    if shape == math.inf:
        return (log_means <= log_limit).astype(float)
    return np.asarray(special.gammainc(shape, _exp(math.log(shape) + log_limit - log_means)))


def count_quantile(p: float, log_means: Floats, shape: float, weights: Floats) -> float:
    """The smallest count whose CDF reaches p, or inf if none does."""

    def reaches(count: float) -> bool:
        return bool(weights @ count_cdfs(count, log_means, shape) >= p - 1e-12)

    # Gallop out from a guess, which is usually within a few counts, then bisect.
    guess = weighted_quantile(_exp(log_means), weights, p)
    low = high = float(math.floor(min(guess, _LARGEST_COUNT)))
    step = float(1 + math.isqrt(int(low)) // 2)
    if reaches(high):
        while (low := max(high - step, -1.0)) >= 0 and reaches(low):
            high, step = low, 2 * step
    else:
        while not reaches(high := low + step):
            if high > _LARGEST_COUNT:
                return math.inf
            low, step = high, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high


def intensity_quantile(p: float, log_means: Floats, shape: float, weights: Floats) -> float:
    """The intensity that is not exceeded with probability p."""
    centre = weighted_quantile(log_means, weights, p)
    if shape == math.inf or not math.isfinite(centre):
        return float(_exp(np.asarray(centre)))

    def excess(log_limit: float) -> float:
        return float(weights @ intensity_cdfs(log_limit, log_means, shape)) - p

    width = 1.0
    while not excess(centre - width) < 0 < excess(centre + width) and width < 1e6:
        width *= 4
    return float(_exp(np.asarray(first_reach(excess, centre - width, centre + width))))


def weighted_quantile(values: Floats, weights: Floats, p: float) -> float:
    """The smallest value at or below which lies a share p of the weight."""
    order = np.argsort(values)
    index = np.searchsorted(np.cumsum(weights[order]), p - 1e-12)
    return float(values[order[min(int(index), values.size - 1)]])


def first_reach(excess: Callable[[float], float], low: float, high: float) -> float:
    """Where a function that is negative at `low` reaches 0. It may move in steps."""
    for _ in range(44):
        middle = (low + high) / 2
        low, high = (low, middle) if excess(middle) >= 0 else (middle, high)
    return high


def _exp(logs: Floats) -> Floats:
    with np.errstate(over="ignore"):  # a mean past the largest float is rightly inf
        return np.asarray(np.exp(logs))
