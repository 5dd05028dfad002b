"""Distributions of counts and intensities that are mixtures over scenarios."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from srjax.base.arrays import Floats
from srjax.base.old_names import keeps_old_names
from srjax.forecasting.counts import distributions
from srjax.forecasting.counts.distributions import MOST_SUMMED
from srjax.forecasting.scenarios import KNOWN_COUNTS, Scenarios

_LARGEST_COUNT = 2.0**52


@keeps_old_names
@dataclass(frozen=True, eq=False)
class CountMixture:
    """The distribution of one count, with an entry in each array for each scenario."""

    means: Floats
    overdispersion: Floats
    """The variance over the mean, less 1: negative binomial, or Poisson where it is 0."""
    weights: Floats

    @classmethod
    def of(cls, scenarios: Scenarios, log_means: Floats) -> "CountMixture":
        """The count that has these log means in the scenarios."""
        means = _exp(log_means)
        if scenarios.overdispersion[0] == KNOWN_COUNTS:
            return _DrawnCounts(np.round(means), scenarios.overdispersion, scenarios.weights)
        if scenarios.factor_shape == math.inf:
            return cls(means, scenarios.overdispersion, scenarios.weights)
        return cls(means, means / scenarios.factor_shape, scenarios.weights)

    def cdfs(self, count: float) -> Floats:
        """P(at most `count` failures) in each scenario."""
        return distributions.count_cdfs(count, self.means, self.overdispersion)

    def quantile(self, p: float) -> float:
        """The smallest count whose CDF reaches p, or inf if none does."""
        count, _ = self._small_quantiles(p, p)
        return count if count <= MOST_SUMMED else self._large_quantile(p)

    def interval(self, tail: float) -> tuple[float, float]:
        """The quantiles that leave this much probability on either side, found in one pass."""
        low, high = self._small_quantiles(tail, 1 - tail)
        return (
            low if low <= MOST_SUMMED else self._large_quantile(tail),
            high if high <= MOST_SUMMED else self._large_quantile(1 - tail),
        )

    def log_mass(self, count: float) -> float:
        """The log probability of exactly this count, which keeps its size far out in a tail."""
        logs = special.xlogy(count, self.means) - self.means - special.gammaln(count + 1)
        spread = (self.overdispersion > 0) & (self.means > 0)
        scales = self.overdispersion[spread]
        shapes = self.means[spread] / scales
        ways = -np.log(count + shapes) - special.betaln(shapes, count + 1)
        logs[spread] = ways - shapes * np.log1p(scales) - count * np.log1p(1 / scales)
        return float(special.logsumexp(logs, b=self.weights))

    def tail(self, count: float) -> float:
        """P(more than `count` failures), which keeps its size where the CDF rounds to 1."""
        tails = special.gammainc(count + 1, self.means)
        spread = (self.overdispersion > 0) & (self.means > 0)
        means, scales = self.means[spread], self.overdispersion[spread]
        tails[spread] = special.betainc(count + 1, means / scales, scales / (1 + scales))
        return float(self.weights @ tails)

    def _small_quantiles(self, lower: float, upper: float) -> list[float]:
        ps = lower - 1e-12, upper - 1e-12
        return distributions.small_quantiles(ps, self.means, self.overdispersion, self.weights)

    def _large_quantile(self, p: float) -> float:
        def reaches(count: float) -> bool:
            return bool(self.weights @ self.cdfs(count) >= p - 1e-12)

        # Gallop out from a guess, then bisect.
        guess = max(weighted_quantile(self.means, self.weights, p), MOST_SUMMED)
        low = high = float(math.floor(min(guess, _LARGEST_COUNT)))
        step = float(1 + math.isqrt(int(low)))
        if reaches(high):
            while (low := max(high - step, MOST_SUMMED)) > MOST_SUMMED and reaches(low):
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


class PoissonCount(CountMixture):
    """One scenario with no overdispersion, for which a program over thousands would be a waste."""

    def __init__(self, mean: float) -> None:
        super().__init__(np.array([mean]), np.zeros(1), np.ones(1))

    def cdfs(self, count: float) -> Floats:
        return np.asarray(special.pdtr(count, self.means) if count >= 0 else np.zeros(1))

    def _small_quantiles(self, lower: float, upper: float) -> list[float]:
        cdf = special.pdtr(np.arange(MOST_SUMMED + 1), self.means)
        return [float(np.sum(cdf < p - 1e-12)) for p in (lower, upper)]


class _DrawnCounts(CountMixture):
    """Each scenario's mean is its count."""

    def cdfs(self, count: float) -> Floats:
        return (self.means <= count).astype(float)

    def quantile(self, p: float) -> float:
        return weighted_quantile(self.means, self.weights, p)

    def interval(self, tail: float) -> tuple[float, float]:
        return self.quantile(tail), self.quantile(1 - tail)

    def log_mass(self, count: float) -> float:
        mass = float(self.weights @ (self.means == count))
        return math.log(mass) if mass else -math.inf

    def tail(self, count: float) -> float:
        return float(self.weights @ (self.means > count))


def intensity_cdfs(log_limit: float, log_means: Floats, shape: float) -> Floats:
    """P(the intensity is at most a limit) in each scenario: a step, or a gamma CDF."""
    if shape == math.inf:
        return (log_means <= log_limit).astype(float)
    return distributions.gamma_cdfs(shape, _exp(math.log(shape) + log_limit - log_means))


def intensity_quantile(p: float, log_means: Floats, shape: float, weights: Floats) -> float:
    """The intensity that is not exceeded with probability p."""
    centre = weighted_quantile(log_means, weights, p)
    if shape == math.inf or not math.isfinite(centre):
        return float(_exp(centre))

    def surplus(log_limit: float) -> float:
        return float(weights @ intensity_cdfs(log_limit, log_means, shape)) - p

    width = 1.0
    while not surplus(centre - width) < 0 < surplus(centre + width) and width < 1e6:
        width *= 4
    return float(_exp(first_reach(surplus, centre - width, centre + width)))


def weighted_quantile(values: Floats, weights: Floats, p: float) -> float:
    """The smallest value at or below which lies a share p of the weight."""
    order = np.argsort(values)
    index = np.searchsorted(np.cumsum(weights[order]), p - 1e-12)
    return float(values[order[min(int(index), values.size - 1)]])


def first_reach(
    surplus: Callable[[float], float], low: float, high: float, beside: float = math.nan
) -> float:
    """Where a function that is negative at `low` reaches 0. It may move in steps.

    If only the distance from a point `beside` is wanted, two digits of that will do.
    """
    for _ in range(44):
        middle = (low + high) / 2
        if high - low < 0.005 * abs(middle - beside):
            break
        low, high = (low, middle) if surplus(middle) >= 0 else (middle, high)
    return high


def _exp(logs: Floats | float) -> Floats:
    with np.errstate(over="ignore"):  # a mean past the largest float is rightly inf
        return np.asarray(np.exp(logs))
