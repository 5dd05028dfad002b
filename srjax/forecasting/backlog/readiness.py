"""Whether several exit criteria will all hold on a day, and what it would take."""

import bisect
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from srjax.base.arrays import Floats, read_only
from srjax.base.errors import DataError, check_count, check_level, check_positive, warn
from srjax.base.messages import Message, details, join
from srjax.base.results import Result, level_text, percent, record, text_table
from srjax.data.backlog import ReportBacklog
from srjax.data.bugs import Bugs
from srjax.data.clock import When
from srjax.data.observations import FailureCounts, failures_by
from srjax.forecasting.answers import Answer
from srjax.forecasting.backlog.basis import Basis
from srjax.forecasting.backlog.drawn import DrawnCount, quantile_of, share_of
from srjax.forecasting.backlog.futures import FEWER_FUTURES, FUTURES
from srjax.forecasting.backlog.judging import Judge, judge_on, require_backlog, times_to_check
from srjax.forecasting.backlog.requirements import Criteria, Requirement

_YEAR = 364
_SPEEDS = (*np.arange(1, 20) / 20, *np.arange(10, 100) / 10, *np.arange(10.0, 33))
"""The factors that `speed_needed` tries."""
_ASSUMED = Message(
    "assumed-speed",
    "It assumes that every bug can be closed that much faster, and that as many come. That is an "
    "assumption, not a finding.",
)
_LONG_WINDOW = Message(
    "window-before-start",
    "A criterion's window reaches back to before observation began, and that time counts as quiet.",
)


@dataclass(frozen=True, repr=False, eq=False)
class CriterionForecast(DrawnCount):
    """One criterion of a `Readiness`: its chance, and the distribution of its count on the day."""

    requirement: Requirement
    now: int
    """The count at the end of observation."""
    _readiness: "Readiness"

    @property
    def text(self) -> str:
        """Such as "open <= 0 where Priority=Blocker"."""
        return str(self.requirement)

    @property
    def holds_now(self) -> bool:
        """Whether it holds at the end of observation."""
        return self.now <= self.requirement.at_most

    @property
    def probability(self) -> Answer:
        """The probability that it holds on the day."""
        return self.cdf(self.requirement.at_most)

    @cached_property
    def draws(self) -> Floats:
        whole = self._readiness
        return read_only(whole._judge.counts(self.requirement, whole.on, whole.speed))

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._readiness.warnings

    def to_dict(self, level: float = 0.9) -> dict[str, Any]:
        """The criterion, its chance and the range of its count, for JSON.

        Args:
            level: The level of the range.

        Returns:
            Plain Python values.
        """
        return record(
            text=self.text,
            requirement=self.requirement,
            now=self.now,
            holds_now=self.holds_now,
            probability=self.probability,
            count=self._range(level),
        )

    def __str__(self) -> str:
        return f"{self.text}: {_chance(self.probability, self.draws)} (now {self.now:,})"


@dataclass(frozen=True, repr=False, eq=False)
class Replay(Result):
    """The chance of being ready on one day, as it stood at earlier times and stands now."""

    times: Floats
    """Oldest first."""
    probabilities: Floats
    """NaN where it could not have been said, as before the first bug."""
    labels: tuple[str, ...]
    """Each time for people to read: its date, or the number."""

    def __str__(self) -> str:
        chances = ["-" if math.isnan(p) else percent(p) for p in self.probabilities]
        return text_table(["as of", "chance"], list(zip(self.labels, chances, strict=True)))


@dataclass(frozen=True, repr=False, eq=False)
class Readiness(Result):
    """Exit criteria, judged together on the same futures. See `Forecast.readiness`."""

    _judge: Judge
    speed: float = 1.0
    """What every bug's hazard of closing is assumed to be multiplied by."""
    _waits: dict[float, Floats] = field(default_factory=dict)
    """For each horizon asked about, the wait in each future until all hold."""

    @property
    def on(self) -> float:
        """The time at which the criteria are to hold."""
        return self._judge.times[0]

    @cached_property
    def criteria(self) -> tuple[CriterionForecast, ...]:
        """Each criterion by itself, in the order given."""
        judge, end = self._judge, self._basis.data.end
        return tuple(
            CriterionForecast(one, int(judge.counts(one, end, 1.0)[0]), self)
            for one in judge.requirements
        )

    @cached_property
    def probability(self) -> Answer:
        """The probability that all the criteria hold on the day."""
        return share_of(self._judge.all_hold(self.on, self.speed), self.warnings)

    @property
    def holds_now(self) -> bool:
        """Whether all hold at the end of observation."""
        return all(one.holds_now for one in self.criteria)

    @property
    def likeliest_to_fail(self) -> CriterionForecast:
        """The criterion with the lowest chance. Of equals, the one furthest from its limit."""
        return min(
            self.criteria,
            key=lambda one: (one.probability, (one.requirement.at_most + 1) / (one.mean() + 1)),
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about it. Every answer repeats them as caveats."""
        return self._caveats(self.on)

    @cached_property
    def in_the_way(self) -> Bugs | None:
        """The open bugs that count toward a limit which is exceeded now, oldest first. None if
        single bugs and their states are not known."""
        backlog = self._basis.data.backlog
        if not isinstance(backlog, ReportBacklog):
            return None
        counted = np.zeros(len(backlog.bugs), dtype=bool)
        for one in self.criteria:
            if one.requirement.kind == "open" and not one.holds_now:
                counted |= backlog.matches(one.requirement.where)
        return backlog.bugs.take(counted & backlog.bugs.is_open)

    def time(self, level: float = 0.9, horizon: When | None = None) -> Answer:
        """The wait within which all the criteria first hold together. They may fail again later.

        They are looked at each day or period. After three weeks, open bugs are counted only each
        week, and after half a year each four, which can only make the wait longer.

        Args:
            level: The probability that is required.
            horizon: The last time to look at. By default a year ahead, or `on` if that is later.

        Returns:
            The wait, as an answer. It is 0 if they hold now, and inf if the level is not reached
            by the horizon.
        """
        check_level(level)
        data, last = self._basis.data, self._horizon(horizon)
        if self.holds_now:
            return Answer(0.0, 0.0, self._caveats(data.end), 0.0, last, data.clock.date(data.end))
        waits = self._first_waits(last)
        wait, error = quantile_of(waits, level)
        # The day itself was judged on more futures, and may lie between two that were looked at.
        if self.on <= last and self.probability >= level and wait > self.on - data.end:
            wait, error = self.on - data.end, min(error, wait - (self.on - data.end))
        caveats = self._caveats(data.end + wait if wait < math.inf else min(self.on, last), True)
        never, date = float(np.isinf(waits).mean()), data.clock.date(data.end + wait)
        return Answer(wait, error, caveats, never, last, date)

    def what_if(self, speed: float) -> "Readiness":
        """The same with bugs closed faster or slower. That is an assumption, not a finding.

        Args:
            speed: What every bug's hazard of closing is multiplied by: 2 is twice as fast.

        Returns:
            The readiness on the same futures, so that a faster speed never has a lower chance.
        """
        return Readiness(self._judge, check_positive(speed, "speed of closing"))

    def speed_needed(self, level: float = 0.9) -> Answer:
        """The least `speed` of `what_if` at which the chance on the day reaches a level.

        Args:
            level: The probability that is required.

        Returns:
            The factor, as an answer, to two digits. It is at most 1 if the level is reached
            already, and inf if 32 times as fast would not do, as when too many new bugs come.
        """
        check_level(level)
        chances: dict[float, Answer] = {}

        def reaches(speed: float, p: float) -> bool:
            if speed not in chances:
                chances[speed] = share_of(self._judge.all_hold(self.on, speed))
            return chances[speed] >= p

        def least(p: float) -> float:
            if not reaches(_SPEEDS[-1], p):
                return math.inf
            return float(_SPEEDS[bisect.bisect_left(_SPEEDS, True, key=lambda s: reaches(s, p))])

        speed = least(level)
        error = speed - least(level - chances[speed].mcse) if speed < math.inf else 0.0
        return Answer(speed, error, (_ASSUMED, *self.what_if(1.0).warnings))

    def replay(self, weeks: int = 8) -> Replay:
        """The chance of being ready on the same day, as it stood each week before.

        The history is cut and forecast again, so nothing needs to be stored from week to week.

        Args:
            weeks: How far to go back. Counts are cut at the ends of periods.

        Returns:
            The times and the chances, with today's last. There are none for a posterior.
        """
        basis, data = self._basis, self._basis.data
        weeks = check_count(weeks, "weeks", most=520)
        times = data.end - 7 * basis.day * np.arange(weeks, 0, -1)
        if isinstance(data, FailureCounts):
            places = np.searchsorted(data.ends, times + 1e-6 * basis.day) - 1
            times = data.ends[np.unique(places[places >= 0])]
        times = times[: times.size if basis.forecaster else 0]
        # Last week's chance is set beside today's, so it gets as many futures.
        chances = [
            self._chance_as_of(t, FUTURES if t == times[-1] else FEWER_FUTURES) for t in times
        ]
        if basis.forecaster:
            times, chances = np.append(times, data.end), [*chances, self.probability.value]
        labels = tuple(map(data.clock.label, times))
        return Replay(read_only(times), read_only(np.array(chances)), labels)

    def to_dict(self, level: float = 0.9) -> dict[str, Any]:
        """The chances and the ranges, for JSON.

        Args:
            level: The level of the ranges.

        Returns:
            Plain Python values.
        """
        return record(
            on=self.on,
            date=self._basis.data.clock.date(self.on),
            speed=self.speed,
            probability=self.probability,
            holds_now=self.holds_now,
            criteria=[one.to_dict(level) for one in self.criteria],
            likeliest_to_fail=self.likeliest_to_fail.text,
            in_the_way=None if self.in_the_way is None else self.in_the_way.ids,
            warnings=self.warnings,
            warning_details=details(self.warnings),
        )

    def __str__(self) -> str:
        rows = [
            [
                one.text,
                one.now,
                "{:,.0f} to {:,.0f}".format(*one.interval()),
                _chance(one.probability, one.draws),
            ]
            for one in self.criteria
        ]
        table = text_table(["criterion", "now", f"then ({level_text(0.9)})", "holds"], rows)
        chance = _chance(self.probability, self.criteria[0].draws)
        text = f"Ready {self._basis.data.clock.when(self.on)}: {chance}\n{table}"
        return join("\n  Caveat: ", [text, *self.warnings])

    @property
    def _basis(self) -> Basis:
        return self._judge.basis

    @property
    def _has_open(self) -> bool:
        return any(one.kind == "open" for one in self._judge.requirements)

    def _caveats(self, time: float, is_forecast: bool = False) -> tuple[str, ...]:
        basis, requirements = self._basis, self._judge.requirements
        found: list[str] = list(basis.slips(one.where for one in requirements))
        if is_forecast or time > basis.data.end:
            found += basis.caveats(time, self._has_open, self.speed)
        if any((one.window or 0) > time * (1 + 1e-9) for one in requirements):
            found.append(_LONG_WINDOW)
        return tuple(found)

    def _horizon(self, when: When | None) -> float:
        data, limit = self._basis.data, self._basis.scenarios.limit
        if when is None:
            return min(max(data.end + _YEAR * self._basis.day, self.on), limit)
        horizon = data.clock.time_after(data.end, when)
        check_positive(horizon - data.end, "time from the end of observation to the horizon")
        return min(horizon, limit)

    def _first_waits(self, horizon: float) -> Floats:
        if horizon not in self._waits:
            basis, requirements = self._basis, self._judge.requirements
            require_backlog(basis, requirements, horizon)
            times = times_to_check(basis, self._has_open, horizon)
            judge = Judge(basis, requirements, times, FEWER_FUTURES)
            self._waits[horizon] = judge.first_waits(self.speed)
        return self._waits[horizon]

    def _chance_as_of(self, time: float, futures: int) -> float:
        data = self._basis.data
        if time <= 0 or not failures_by(data, time):
            return math.nan
        try:
            past = self._basis.earlier(time)
            judge = judge_on(past, self._judge.requirements, self.on, futures)
        except DataError:  # States with no dates, or a window that does not suit an earlier period.
            return math.nan
        return float(judge.all_hold(self.on, self.speed).mean())


def forecast_readiness(basis: Basis, criteria: Criteria, on: float, speed: float) -> Readiness:
    """Check the question, and warn of any slip in it."""
    judge = judge_on(basis, criteria, on)
    for slip in basis.slips(one.where for one in judge.requirements):
        warn(slip)
    return Readiness(judge).what_if(speed)


def _chance(probability: Answer, draws: Floats) -> str:
    """With only one future, it is a fact."""
    if draws.size == 1:
        return "yes" if probability else "no"
    return f"{percent(probability)} likely"
