"""A count that is known by its value in each of many futures."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from srjax.base.arrays import Bools, Floats
from srjax.base.errors import DataError, check_level
from srjax.base.messages import details
from srjax.base.results import Result, record
from srjax.forecasting.answers import Answer


class DrawnCount(Result):
    """The distribution of a number of bugs on one day."""

    @property
    @abstractmethod
    def draws(self) -> Floats:
        """The count in each future. They are equally likely."""

    @property
    @abstractmethod
    def warnings(self) -> tuple[str, ...]:
        """Doubts about it. Every answer repeats them as caveats."""

    def cdf(self, count: float) -> Answer:
        """The probability of at most this many bugs.

        Args:
            count: A number of bugs.

        Returns:
            The probability, as an answer.
        """
        return share_of(self.draws <= _checked(count), self.warnings)

    def pmf(self, count: int) -> Answer:
        """The probability of exactly this many bugs.

        Args:
            count: A number of bugs.

        Returns:
            The probability, as an answer.
        """
        return share_of(self.draws == _checked(count), self.warnings)

    def quantile(self, p: float) -> Answer:
        """The smallest count that is not exceeded with probability p.

        Args:
            p: A probability between 0 and 1.

        Returns:
            The count, as an answer.
        """
        return Answer(*quantile_of(self.draws, check_level(p, "probability")), self.warnings)

    def mean(self) -> Answer:
        """The expected number of bugs.

        Returns:
            The mean, as an answer.
        """
        error = float(self.draws.std()) / math.sqrt(self.draws.size)
        return Answer(float(self.draws.mean()), error, self.warnings)

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """The equal-tailed prediction interval.

        Args:
            level: The level of the range.

        Returns:
            Its lower and upper limits.
        """
        tail = (1 - check_level(level)) / 2
        return quantile_of(self.draws, tail)[0], quantile_of(self.draws, 1 - tail)[0]

    def _range(self, level: float) -> dict[str, Any]:
        tail = (1 - check_level(level)) / 2
        points = {"median": 0.5, "lower": tail, "upper": 1 - tail}
        answers = {name: self.quantile(p) for name, p in points.items()}
        return record(
            level=level,
            **{name: int(answer) for name, answer in answers.items()},
            mcse={name: answer.mcse for name, answer in answers.items()},
            caveats=self.warnings,
            caveat_details=details(self.warnings),
        )


def share_of(happens: Bools, caveats: tuple[str, ...] = ()) -> Answer:
    """The probability of what happens in some of the futures."""
    share = float(happens.mean())
    return Answer(share, math.sqrt(share * (1 - share) / happens.size), caveats)


def quantile_of(draws: Floats, p: float) -> tuple[float, float]:
    """A quantile, and half of how far it moves as p goes one Monte Carlo error each way."""
    shifts = np.array([-1, 0, 1]) * math.sqrt(p * (1 - p) / draws.size)
    places = np.clip(np.ceil((p + shifts) * draws.size - 1e-9).astype(int), 1, draws.size) - 1
    below, value, above = map(float, np.sort(draws)[places])
    return value, (above - below) / 2 if value < math.inf else 0.0


def _checked(count: float) -> float:
    if math.isnan(float(count)):
        raise DataError("A number of bugs cannot be NaN.")
    return float(count)
