"""Tests that demonstrate a target. Both assume a level rate: no fixes are made during the test."""

import datetime as dt
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import gammaincinv

from srjax.base.errors import DataError, check_count, check_level, check_positive
from srjax.base.messages import Message, details
from srjax.base.results import Result, counted, figure, level_text, record
from srjax.checks.trends import laplace_test
from srjax.data.observations import FailureCounts, History, Observations, require_history

Decision = Literal["accept", "continue", "reject"]


@dataclass(frozen=True, repr=False, eq=False)
class Demonstration(Result):
    """A test of fixed length. It converts to its `time`."""

    time: float
    target_intensity: float
    level: float
    failures: int

    def __float__(self) -> float:
        return self.time

    def to_dict(self) -> dict[str, Any]:
        return record(**vars(self), mtbf=1 / self.target_intensity)

    def __str__(self) -> str:
        allowed = f"at most {counted(self.failures, 'failure')}" if self.failures else "no failure"
        return (
            f"A test of {figure(self.time, 6)} time units with {allowed} shows, with "
            f"{level_text(self.level)} confidence, {_named(self.target_intensity)} or better."
        )


def demonstration_time(
    target_intensity: float | None = None,
    *,
    mtbf: float | None = None,
    level: float = 0.9,
    failures: int = 0,
) -> Demonstration:
    """How long to test to show a target.

    With r failures allowed, it is the chi-square quantile with 2r + 2 degrees of freedom, over
    twice the target intensity.

    Args:
        target_intensity: The target, in failures per unit of time.
        mtbf: Or the target as a mean time between failures.
        level: The confidence.
        failures: The failures to allow.

    Returns:
        The test, whose `time` is its length.

    Example:
        >>> round(demonstration_time(mtbf=100, failures=2).time, 3)
        532.232
    """
    target = _target(target_intensity, mtbf)
    check_count(failures, "The number of failures allowed", least=0, most=10**12)
    time = float(gammaincinv(failures + 1, check_level(level))) / target
    return Demonstration(time, target, level, failures)


class _Crossing(NamedTuple):
    decision: Decision
    time: float
    failures: int


@dataclass(frozen=True, repr=False, eq=False)
class SequentialTest(Result):
    """Wald's test on a log, which Musa draws as a chart. The first line that is reached decides."""

    data: History
    target_intensity: float
    """A product with this intensity is accepted with about the chance `consumer_risk`."""
    discrimination: float
    producer_risk: float
    consumer_risk: float

    @property
    def good_intensity(self) -> float:
        """A product with this intensity is rejected with about the chance `producer_risk`."""
        return self.target_intensity / self.discrimination

    @property
    def decision(self) -> Decision:
        """accept, continue or reject."""
        return self._first.decision

    @property
    def time(self) -> float:
        """When that was decided, or the end of the log if the test goes on."""
        return self._first.time

    @property
    def failures(self) -> int:
        """The failures by then."""
        return self._first.failures

    @property
    def date(self) -> dt.date | None:
        """The day of `time`, when the data have dates."""
        return self.data.clock.date(self.time)

    @property
    def is_reversed(self) -> bool:
        """Whether the log goes on after the decision, and reaches the other line."""
        return len(self._crossings) > 1

    def accept_time(self, failures: Any) -> Any:
        """The time from which so many failures are few enough to accept.

        Args:
            failures: A count, or an array of them.

        Returns:
            A time for each.
        """
        return self._time_at(self.consumer_risk / (1 - self.producer_risk), failures)

    def reject_time(self, failures: Any) -> Any:
        """The time up to which they are so many as to reject. It may be negative.

        Args:
            failures: A count, or an array of them.

        Returns:
            A time for each.
        """
        return self._time_at((1 - self.consumer_risk) / self.producer_risk, failures)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the decision."""
        found, clock = [], self.data.clock
        if self.is_reversed:
            other = self._crossings[1]
            text = (
                "The log goes on, and reaches the line to {decision} {}. Judge the present by a "
                "log that starts later."
            )
            found.append(Message("reversed", text, clock.when(other.time), decision=other.decision))
        if (verdict := laplace_test(self.data).verdict) in ("growth", "decay"):
            way = "slow down" if verdict == "growth" else "speed up"
            text = "The test assumes a level rate, but in this log failures {}."
            found.append(Message("rate-not-level", text, way, trend=verdict))
        return tuple(found)

    def describe(self) -> list[str]:
        """The decision, and the two rates that it is between.

        Returns:
            A text for each.
        """
        clock, seen = self.data.clock, counted(self.failures, "failure")
        if self.decision == "continue":
            goal = self.accept_time(self.failures)
            verdict = (
                f"Continue: {seen} by {clock.moment(self.time)} decide nothing. With no more, the "
                f"test accepts after another {clock.span(goal - self.time)}, {clock.when(goal)}."
            )
        else:
            verdict = f"{self.decision.capitalize()}, {clock.when(self.time)}, after {seen}."
        return [
            verdict,
            f"The risk of accepting {_named(self.target_intensity)} is about "
            f"{100 * self.consumer_risk:.3g}%. That of rejecting {_named(self.good_intensity)} is "
            f"about {100 * self.producer_risk:.3g}%.",
        ]

    def to_dict(self) -> dict[str, Any]:
        names = ["decision", "time", "date", "failures", "target_intensity", "good_intensity"]
        names += ["discrimination", "producer_risk", "consumer_risk", "warnings"]
        goal = self.accept_time(self.failures) if self.decision == "continue" else None
        found = {name: getattr(self, name) for name in names}
        return record(**found, accept_time=goal, warning_details=details(self.warnings))

    def __str__(self) -> str:
        return "\n".join([*self.describe(), *(f"Caveat: {warning}" for warning in self.warnings)])

    def _time_at(self, ratio: float, failures: Any) -> Any:
        """When the likelihood ratio of the target to the good intensity has fallen to a value."""
        difference = self.target_intensity - self.good_intensity
        return (failures * math.log(self.discrimination) - math.log(ratio)) / difference

    @property
    def _first(self) -> _Crossing:
        return (*self._crossings, _Crossing("continue", self.data.end, self.data.failures))[0]

    @cached_property
    def _crossings(self) -> list[_Crossing]:
        """The first time at each line, in order. Counts can be judged only at a period's end."""
        data = self.data
        if isinstance(data, FailureCounts):
            times, seen = data.ends, data.counts.cumsum()
            accepted_at, accepts = times, times >= self.accept_time(seen)
        else:
            times, seen = np.append(0.0, data.times), np.arange(data.failures + 1)
            accepted_at = np.maximum(self.accept_time(seen), times)
            accepts = accepted_at < np.append(data.times, np.nextafter(data.end, math.inf))
        lines: dict[Decision, Any] = {
            "accept": (accepts, accepted_at),
            "reject": (times <= self.reject_time(seen), times),
        }
        crossings = [
            _Crossing(decision, float(at[reached.argmax()]), int(seen[reached.argmax()]))
            for decision, (reached, at) in lines.items()
            if reached.any()
        ]
        return sorted(crossings, key=lambda crossing: crossing.time)


def sequential_test(
    data: Observations,
    target_intensity: float | None = None,
    *,
    mtbf: float | None = None,
    discrimination: float = 2.0,
    producer_risk: float = 0.1,
    consumer_risk: float = 0.1,
) -> SequentialTest:
    """Accept, continue or reject, by Wald's sequential probability ratio test.

    Args:
        data: A log of failures.
        target_intensity: The worst intensity that is tolerable.
        mtbf: Or the target as a mean time between failures.
        discrimination: How many times better than the target a good product is.
        producer_risk: About the chance that a good product is rejected.
        consumer_risk: About the chance that a product at the target is accepted.

    Returns:
        The test, with its `decision`, and the `time` and `failures` at that point.

    Example:
        >>> from srjax import FailureTimes
        >>> sequential_test(FailureTimes([150], end=700), mtbf=100).decision
        'accept'
    """
    history = require_history(data, "A sequential test")
    if check_positive(discrimination, "discrimination ratio") <= 1:
        raise DataError(f"The discrimination ratio must be above 1; got {discrimination:g}.")
    check_level(producer_risk, "producer's risk")
    check_level(consumer_risk, "consumer's risk")
    if producer_risk + consumer_risk >= 1:
        raise DataError("The two risks must sum to less than 1, such as 0.1 and 0.1.")
    target = _target(target_intensity, mtbf)
    return SequentialTest(history, target, discrimination, producer_risk, consumer_risk)


def _target(intensity: float | None, mtbf: float | None) -> float:
    if intensity is not None and mtbf is None:
        return check_positive(intensity, "target intensity")
    if mtbf is not None and intensity is None:
        return 1 / check_positive(mtbf, "mean time between failures")
    raise DataError.of("no-target", "Give one target: `target_intensity=` or `mtbf=`.")


def _named(intensity: float) -> str:
    return f"an intensity of {figure(intensity)} (an MTBF of {figure(1 / intensity)})"
