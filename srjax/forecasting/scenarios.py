"""What a forecaster returns: all that is needed for every release question to be answered."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from srjax.base.arrays import Floats
from srjax.data.observations import History
from srjax.forecasting.criteria import Criterion

KNOWN_COUNTS = -1.0
"""The overdispersion of a scenario that is one drawn future, in which a count has no variance."""
REACH = 10.0
"""How far release questions search after the end of observation, in lengths of the history."""


class Scenarios(ABC):
    """Weighted possible futures. In each, failures come as a Poisson process, alone or in clusters.

    A subclass sets `weights`, and defines `log_expected` and `log_intensity`. `Rates` is one.
    """

    weights: Floats
    """The probability of each scenario. They sum to 1."""
    factor_shape: float = math.inf
    """If finite, each intensity is known only up to a gamma factor with this shape and mean 1.
    That is how a total is integrated out: counts are then negative binomial."""
    limit: float = math.inf
    """The last time that can be asked about: where a plan ends, or drawn futures do."""
    is_planned: bool = False
    """Whether they follow a plan of effort. A forecast then looks to its end by default."""
    counts_faults: bool = False
    """Whether they tell how many failures will ever come, as one model's curve does."""
    fades: bool = False
    """Whether the rate falls far ahead because other histories' did."""

    @abstractmethod
    def log_expected(self, start: float, until: Floats) -> Floats:
        """The log mean number of failures in (start, until], indexed [time, scenario].

        `start` is at or after the end of observation. `until` may hold inf, for "ever".
        """

    @abstractmethod
    def log_intensity(self, at: Floats) -> Floats:
        """The log mean failure intensity, indexed [time, scenario]."""

    @property
    def overdispersion(self) -> Floats:
        """In each scenario, a count's variance over its mean, less 1. It is 0 with a gamma factor.

        Clusters have logarithmic sizes, so the count in any period is negative binomial.
        """
        return np.zeros(self.weights.size)

    def horizon(self, end: float) -> float:
        """The time up to which `time_to_target` and the like search by default."""
        return min(end * (1 + REACH), self.limit)

    def mcse(self, values: Floats) -> float:
        """The Monte Carlo error of the mean of one value for each of these independent draws."""
        return float(np.std(values, ddof=1) / np.sqrt(values.size)) if values.size > 1 else 0.0

    def doubts(self, history: History) -> Iterable[str]:
        """Reasons to doubt the whole forecast."""
        return ()

    def alternatives(self) -> Mapping[str, "Scenarios"]:
        """These under other assumptions, each by the caveat to give if it changes an answer."""
        return {}

    def exact_waits(self, criterion: Criterion) -> Floats | None:
        """Where each scenario holds its failures' times, its wait for a criterion, as one row."""
        return None


Forecaster = Callable[[History, int], Scenarios]
"""A function from a history and a seed to its scenarios."""
