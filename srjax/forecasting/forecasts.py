"""A forecast, and the release questions that it answers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_count, check_level, check_positive, unknown_name
from srjax.base.messages import Message, details, join, option
from srjax.base.results import Result, level_text, record
from srjax.checks.comparison import compare
from srjax.data.bugs import Where
from srjax.data.clock import When
from srjax.data.observations import History
from srjax.forecasting import estimates
from srjax.forecasting.answers import Answer
from srjax.forecasting.backlog.basis import Basis
from srjax.forecasting.backlog.open_bugs import OpenBugs, forecast_open_bugs
from srjax.forecasting.backlog.readiness import Readiness, forecast_readiness
from srjax.forecasting.backlog.requirements import Criteria
from srjax.forecasting.counts.mixtures import CountMixture, intensity_quantile
from srjax.forecasting.criteria import ROUNDING, Criterion, check_criterion, window_at
from srjax.forecasting.criterion_waits import draw_waits
from srjax.forecasting.direction import Direction, find_direction
from srjax.forecasting.doubts import about_answer, about_reach, noun_for
from srjax.forecasting.remaining import RemainingByModel, remaining_by_model
from srjax.forecasting.scenarios import Forecaster, Scenarios

USUAL_REACH = 0.25
"""Without an `until`, a forecast looks ahead by this share of the history's length."""
_FOR_EVER = Message("for-ever", "follows one curve for ever, and other curves may say otherwise.")
_LONG_WINDOW = Message(
    "window-before-start",
    "The criterion's window is longer than the history, so time before observation began counts "
    "as quiet.",
)


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Result):
    """What is to come after the end of observation.

    A time may be a date if the data have them, or a wait from the end, such as "+4w".
    """

    data: History
    model: str
    """The forecaster's name, such as "default", or that of a posterior's model."""
    _scenarios: Scenarios
    _seed: int
    _drawn: dict[Criterion, tuple[float, Floats]] = field(default_factory=dict)
    """For each criterion asked about, how far its waits were followed, and the waits."""
    forecaster: Forecaster | None = None
    """The function that made it. None for a posterior's."""

    @property
    def seed(self) -> int:
        """The seed of its randomness."""
        return self._seed

    @property
    def limit(self) -> float:
        """The last time that can be asked about: where a plan ends, or drawn futures do."""
        return self._scenarios.limit

    @property
    def counts_faults(self) -> bool:
        """Whether `remaining` can be asked, as it can of one model's posterior."""
        return self._scenarios.counts_faults

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the whole forecast. Every answer repeats them as caveats."""
        return tuple(self._scenarios.doubts(self.data))

    @cached_property
    def direction(self) -> Direction:
        """Whether the intensity is now lower or higher than the rate that was seen before."""
        return find_direction(self.data, self._scenarios)

    def failures(self, until: When | None = None, *, start: When | None = None) -> "FailureCount":
        """The number of failures in (start, until].

        Args:
            until: A time, a date or a wait. By default, a quarter of the history's length after
                `start`, or the end of a plan.
            start: A time, a date or a wait. By default, the end of observation.

        Returns:
            Its distribution.
        """
        first = self._time(start, "start")
        reach = math.inf if self._scenarios.is_planned else USUAL_REACH * self.data.end
        last = min(first + reach, self.limit) if until is None else self._time(until, "until")
        if last < first:
            raise DataError(f"`until` ({last:g}) is before `start` ({first:g}).")
        return FailureCount(self, first, last)

    def reliability(self, mission: float, *, start: When | None = None) -> Answer:
        """The probability of no failure in a mission.

        Args:
            mission: Its length.
            start: When it begins. By default, at the end of observation.

        Returns:
            The probability, as an answer.
        """
        first = self._time(start, "start")
        return self.failures(first + check_positive(mission, "mission time"), start=first).cdf(0)

    def target_probability(self, target: float, at: When | None = None) -> Answer:
        """The probability that the intensity is at most a target.

        Args:
            target: The target, in failures per unit of time.
            at: A time, a date or a wait. By default, the end of observation.

        Returns:
            The probability, as an answer.
        """
        check_positive(target, "target intensity")
        time = self._time(at, "at")

        def ask(scenarios: Scenarios) -> Answer:
            chances = estimates.target_chances(scenarios, target, np.array([time]))
            return estimates.probability(scenarios, chances[0])

        return self._answer(ask, time, is_probability=True)

    def time_to_target(
        self, target: float, level: float = 0.9, *, horizon: When | None = None
    ) -> Answer:
        """The further time until the intensity is at most a target, and stays so up to the horizon.

        Args:
            target: The target, in failures per unit of time.
            level: The probability that is required.
            horizon: The last time to look at. By default, the forecaster's own.

        Returns:
            The wait, as an answer. It is inf if that never happens.
        """
        check_positive(target, "target intensity")
        check_level(level)
        last = self._horizon(horizon)
        return self._wait(lambda s: estimates.time_to_target(s, self.data.end, target, level, last))

    def criterion_probability(self, at_most: int, window: float, by: When | None = None) -> Answer:
        """The probability that an exit criterion is met now, or by a later time.

        It is met at the first time t, from the end of observation on, when (t - window, t] holds at
        most `at_most` failures. For counts, t is a period's end, future periods are as long as the
        last, and the window is a whole number of them.

        Args:
            at_most: The most failures that the window may hold.
            window: The window's length, in days for dates.
            by: A time, a date or a wait. By default, the end of observation.

        Returns:
            The probability, as an answer.

        Example:
            >>> from srjax import FailureCounts, forecast
            >>> ahead = forecast(FailureCounts([7, 14, 21, 28, 35], [30, 19, 8, 1, 1]))
            >>> float(ahead.criterion_probability(at_most=2, window=14))
            1.0
        """
        criterion = check_criterion(self.data, (at_most, window))
        time = self._time(by, "by")
        wait = time - self.data.end + ROUNDING * criterion.window
        waits = self._criterion_waits(criterion, wait)
        answer = self._answer(
            lambda s: estimates.criterion_probability(s, waits, wait), time, is_probability=True
        )
        return self._with_window_caveat(answer, criterion)

    def criterion_probability_on(self, at_most: int, window: float, day: When) -> Answer:
        """The probability that an exit criterion holds on a day, whether or not it did before.

        Args:
            at_most: The most failures that the window up to that day may hold.
            window: The window's length, in days for dates.
            day: A time, a date or a wait. For counts, the last period that is over by then decides.

        Returns:
            The probability, as an answer whose `horizon` is the time that was judged.

        Example:
            >>> from srjax import FailureCounts, Rates, forecast
            >>> data = FailureCounts([7, 14, 21], [9, 1, 1])
            >>> ahead = forecast(data, forecaster=lambda history, seed: Rates(1 / 7))
            >>> round(ahead.criterion_probability_on(at_most=2, window=14, day=28), 3)
            0.736
        """
        criterion = check_criterion(self.data, (at_most, window))
        start, until, seen = window_at(self.data, criterion.window, self._time(day, "day"))
        answer = self.failures(until, start=start).cdf(criterion.at_most - seen)
        answer = replace(answer, horizon=until)
        is_long = criterion.window > until * (1 + ROUNDING)
        return self._with_window_caveat(answer, criterion) if is_long else answer

    def time_to_criterion(
        self, at_most: int, window: float, level: float = 0.9, *, horizon: When | None = None
    ) -> Answer:
        """The further time within which an exit criterion is met. See `criterion_probability`.

        Args:
            at_most: The most failures that the window may hold.
            window: The window's length, in days for dates.
            level: The probability that is required.
            horizon: The last time to look at. By default, the forecaster's own.

        Returns:
            The wait, as an answer. It is inf if the level is not reached by the horizon.
        """
        criterion, end = check_criterion(self.data, (at_most, window)), self.data.end
        check_level(level)
        last = self._horizon(horizon)
        if horizon is None:
            last = min(max(last, end + 10 * criterion.window), self.limit)
        longest = last - end + ROUNDING * criterion.window
        waits = self._criterion_waits(criterion, longest)
        answer = self._wait(lambda s: estimates.time_to_criterion(s, waits, level, longest))
        return self._with_window_caveat(replace(answer, horizon=last), criterion)

    def open_bugs(
        self, at: When | None = None, where: Where = (), *, speed: float = 1.0
    ) -> OpenBugs:
        """The number of bugs that are open at a time. The data must have a `backlog`.

        Args:
            at: A time, a wait, or a date, which means that day's end. By default, the end of
                observation.
            where: As for `read`. By default, all bugs.
            speed: A what-if: the factor on every bug's hazard of closing.

        Returns:
            Its distribution.

        Example:
            >>> from srjax import FailureCounts, forecast
            >>> data = FailureCounts([7, 14, 21, 28], [30, 19, 8, 3], closed=[10, 15, 14, 11])
            >>> count = forecast(data).open_bugs(56)
            >>> count.now, count.quantile(0.5) < count.now
            (10, True)
        """
        return forecast_open_bugs(self._basis, self._time(at, "at"), where, speed)

    def readiness(
        self, criteria: Criteria, on: When | None = None, *, speed: float = 1.0
    ) -> Readiness:
        """Whether several exit criteria will all hold on a day.

        Args:
            criteria: Each is a mapping such as {"open": 0, "where": "Priority=Blocker"} or
                {"new": 2, "window": 14}, or a text such as "new <= 2 in 14d". `open` limits the
                bugs open on the day, and needs a `backlog`. `new` limits the failures in the window
                that ends with the day. `where` is as for `read`.
            on: A time, a wait, or a date, which means that day's end. By default, the end of
                observation.
            speed: A what-if: the factor on every bug's hazard of closing.

        Returns:
            The chance that all hold, each one's own, and when they will first hold together.

        Example:
            >>> from srjax import FailureCounts, forecast
            >>> data = FailureCounts([7, 14, 21, 28], [30, 19, 8, 3], closed=[10, 15, 14, 11])
            >>> ready = forecast(data).readiness([{"open": 0}, {"new": 9, "window": 7}], on=56)
            >>> ready.likeliest_to_fail.text, ready.probability < 0.5
            ('open <= 0', True)
        """
        return forecast_readiness(self._basis, criteria, self._time(on, "on"), speed)

    def intensity_limit(self, at: When | None = None, level: float = 0.9) -> Answer:
        """The intensity that is not exceeded.

        Args:
            at: A time, a date or a wait. By default, the end of observation.
            level: The probability that is required.

        Returns:
            Failures per unit of time, as an answer.
        """
        check_level(level)
        time = self._time(at, "at")
        return self._answer(lambda s: estimates.intensity_limit(s, time, level), time)

    def time_to_failure(self, k: int = 1, level: float = 0.5) -> Answer:
        """The further time within which the k-th next failure comes.

        Args:
            k: Which failure, counting from 1.
            level: The probability that is required. 0.05 and 0.95 give a 90% prediction interval.

        Returns:
            The wait, as an answer. It is inf if the level is never reached.
        """
        check_count(k, "k")
        check_level(level)
        end = self.data.end
        return self._wait(lambda s: estimates.time_to_failure(s, end, k, level, self.limit))

    def time_to_release(
        self, *, test_cost: float, field_cost: float, time_cost: float, life: When | None = None
    ) -> Answer:
        """The further testing time with the least expected cost.

        Args:
            test_cost: The cost of a failure before release.
            field_cost: The cost of one after it.
            time_cost: The cost of a unit of testing time.
            life: The time up to which field failures count. By default, for ever.

        Returns:
            The wait, as an answer. It is inf if the cost still falls at the horizon.
        """
        if not 0 <= test_cost < math.inf:
            raise DataError(f"The test cost must be a finite number, at least 0; got {test_cost}.")
        saving = check_positive(field_cost, "field cost") - test_cost
        check_positive(time_cost, "time cost")
        last = math.inf if life is None else self._horizon(life)
        end, horizon = self.data.end, self._scenarios.horizon(self.data.end)
        return self._wait(
            lambda s: estimates.cheapest_wait(s, end, saving, time_cost, last, horizon)
        )

    def remaining(self) -> "FailureCount":
        """All the failures still to come, by one model's posterior.

        Returns:
            Their distribution. `.cdf(0)` is the chance that no fault remains.
        """
        if not self.counts_faults:
            raise DataError(
                f"Faults remaining in all is a property of one curve, not of the {self.model} "
                "forecaster. Use remaining_by_model(), or forecast from one model's posterior."
            )
        return FailureCount(self, self.data.end, math.inf)

    def remaining_by_model(self, until: When | None = None) -> RemainingByModel:
        """The faults remaining by each default growth model.

        Args:
            until: A model must leave room for the failures forecast up to this time.

        Returns:
            Each model's estimate, and which of them are to be believed.
        """
        median = self.failures(until).quantile(0.5).value
        return remaining_by_model(compare(self.data), median, self._seed)

    def quantiles(
        self, quantity: str, times: Sequence[When] | Floats, probabilities: Sequence[float]
    ) -> Floats:
        """Quantiles at several times, as for a fan chart.

        Args:
            quantity: "failures" up to each time, or the "intensity" at it.
            times: Times, dates or waits.
            probabilities: Each between 0 and 1.

        Returns:
            An array indexed [probability, time], with no errors or caveats.
        """
        if quantity not in ("failures", "intensity"):
            raise unknown_name("quantity", quantity, ("failures", "intensity"))
        scenarios, at = self._scenarios, np.array([self._time(t, "times") for t in times])
        levels = [check_level(p) for p in probabilities]
        if quantity == "failures":
            logs = scenarios.log_expected(self.data.end, at)
            counts = [CountMixture.of(scenarios, row) for row in logs]
            return np.array([[count.quantile(p) for count in counts] for p in levels])
        logs, mixture = scenarios.log_intensity(at), (scenarios.factor_shape, scenarios.weights)
        return np.array([[intensity_quantile(p, row, *mixture) for row in logs] for p in levels])

    def is_younger_than(self, window: float) -> bool:
        """Whether a criterion's window reaches back to before observation began.

        Args:
            window: Its length.

        Returns:
            True if the history is shorter.
        """
        return window > self.data.end * (1 + ROUNDING)

    def to_dict(self, until: When | None = None, level: float = 0.9) -> dict[str, Any]:
        """The failures to come and the warnings, for JSON.

        Args:
            until: A time, a date or a wait. By default, a quarter of the history's length ahead.
            level: The level of the range.

        Returns:
            Plain Python values.
        """
        count = self.failures(until)
        return record(
            model=self.model,
            end=self.data.end,
            until=count.until,
            until_date=self.data.clock.date(count.until),
            level=level,
            failures=count.to_dict(level),
            warnings=self.warnings,
            warning_details=details(self.warnings),
        )

    def __str__(self) -> str:
        return f"Forecast by {self.model}. " + str(self.failures())

    def _time(self, when: When | None, name: str) -> float:
        """A checked time. None is the end of observation."""
        end, label = self.data.end, self.data.clock.label
        time = end if when is None else self.data.clock.time_after(end, when)
        if not end * (1 - 1e-12) <= time < math.inf:
            text = (
                "{} must be a finite time at or after the end of observation, {end}; got {given}. "
                "For a wait, write a plus: +30."
            )
            raise DataError.of("before-end", text, option(name), end=label(end), given=when)
        if time > self.limit * (1 + 1e-12):
            is_planned = self._scenarios.is_planned
            reason = "the plan ends" if is_planned else f"{self.model} is followed no further"
            text = "{} can be at most {limit}, where {}; got {given}."
            facts = {"limit": label(self.limit), "given": when}
            raise DataError.of("past-limit", text, option(name), reason, **facts)
        return max(time, end)

    @cached_property
    def _basis(self) -> Basis:
        return Basis(self.data, self.forecaster, self._seed, self._scenarios)

    @cached_property
    def _alternatives(self) -> Mapping[str, Scenarios]:
        return self._scenarios.alternatives()

    def _criterion_waits(self, criterion: Criterion, longest: float) -> Floats:
        if (exact := self._scenarios.exact_waits(criterion)) is not None:
            return exact
        reached, waits = self._drawn.get(criterion, (-1.0, np.empty(0)))
        if reached < longest:
            waits = draw_waits(self._scenarios, self.data, criterion, longest, self._seed)
            self._drawn[criterion] = longest, waits
        return waits

    def _with_window_caveat(self, answer: Answer, criterion: Criterion) -> Answer:
        if not self.is_younger_than(criterion.window):
            return answer
        return replace(answer, caveats=(*answer.caveats, _LONG_WINDOW))

    def _horizon(self, when: When | None) -> float:
        end = self.data.end
        horizon = self._scenarios.horizon(end) if when is None else self._time(when, "horizon")
        check_positive(horizon - end, "time from the end of observation to the horizon")
        return horizon

    def _wait(self, ask: Callable[[Scenarios], Answer]) -> Answer:
        answer = self._answer(ask, None)
        return replace(answer, date=self.data.clock.date(self.data.end + answer.value))

    def _answer(
        self, ask: Callable[[Scenarios], Answer], time: float | None, is_probability: bool = False
    ) -> Answer:
        """Ask a question and add its caveats. Without a `time`, the answer is itself a wait."""
        answer, end = ask(self._scenarios), self.data.end
        caveats = list(self.warnings)
        for caveat, other in self._alternatives.items():
            tolerance = {"abs_tol": 0.002} if is_probability else {"rel_tol": 0.01}
            if not math.isclose(ask(other), answer, **tolerance):
                caveats.append(caveat)
        if time == math.inf:
            caveats.append(about_answer(_FOR_EVER))
        wait = answer if time is None else time - end
        caveats += about_reach(wait / end, self._scenarios.fades)
        return replace(answer, caveats=tuple(caveats))


@dataclass(frozen=True, repr=False, eq=False)
class FailureCount(Result):
    """The distribution of the number of failures in (start, until]."""

    _forecast: Forecast
    start: float
    until: float

    def cdf(self, count: float) -> Answer:
        """The probability of at most this many failures.

        Args:
            count: A number of failures.

        Returns:
            The probability, as an answer.
        """
        return self._probability(self._cdfs(count))

    def pmf(self, count: int) -> Answer:
        """The probability of exactly this many failures.

        Args:
            count: A number of failures.

        Returns:
            The probability, as an answer.
        """
        return self._probability(self._cdfs(count) - self._cdfs(math.ceil(count) - 1))

    def quantile(self, p: float) -> Answer:
        """The smallest count that is not exceeded with probability p.

        Args:
            p: A probability between 0 and 1.

        Returns:
            The count, as an answer.
        """
        check_level(p, "probability")
        return self._answer(lambda s: estimates.count_limit(s, self._log_means, p))

    def mean(self) -> Answer:
        """The expected number of failures.

        Returns:
            The mean, as an answer.
        """
        return self._answer(lambda s: estimates.average(s, self.mixture.means))

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """The equal-tailed prediction interval.

        Args:
            level: The level of the range.

        Returns:
            Its lower and upper limits.
        """
        return self.mixture.interval((1 - check_level(level)) / 2)

    def to_dict(self, level: float = 0.9) -> dict[str, Any]:
        """The median and the interval, for JSON.

        Args:
            level: The level of the range.

        Returns:
            Plain Python values.
        """
        tail = (1 - check_level(level)) / 2
        points = {"median": 0.5, "lower": tail, "upper": 1 - tail}
        answers = {name: self.quantile(p) for name, p in points.items()}
        caveats = list(dict.fromkeys(c for answer in answers.values() for c in answer.caveats))
        return record(
            start=self.start,
            until=self.until,
            level=level,
            **{name: a.value if a.never else int(a) for name, a in answers.items()},
            mcse={name: answer.mcse for name, answer in answers.items()},
            caveats=caveats,
            caveat_details=details(caveats),
        )

    def describe(self, level: float = 0.9) -> str:
        """The median and the interval.

        Args:
            level: The level of the range.

        Returns:
            The sentence, without caveats.
        """
        clock, (low, high) = self._forecast.data.clock, self.interval(level)
        if math.isinf(median := self.mixture.quantile(0.5)):
            return "By this model, it is over 50% likely that failures never run out."
        period = f"from {clock.label(self.start)} to {clock.label(self.until, 6)}"
        return (
            f"{noun_for(self._forecast.data).capitalize()}s "
            f"{period if self.until < math.inf else 'still to come'}: "
            f"about {median:,.0f}, and with {level_text(level)} probability "
            f"{low:,.0f} {'or more' if math.isinf(high) else f'to {high:,.0f}'}."
        )

    def __str__(self) -> str:
        return join("\n  Caveat: ", [self.describe(), *self.to_dict()["caveats"]])

    @cached_property
    def _log_means(self) -> Floats:
        return self._forecast._scenarios.log_expected(self.start, np.array([self.until])).ravel()

    @cached_property
    def mixture(self) -> CountMixture:
        """The distribution in each scenario, with no errors or caveats."""
        return CountMixture.of(self._forecast._scenarios, self._log_means)

    def _cdfs(self, count: float) -> Floats:
        if math.isnan(float(count)):
            raise DataError("A number of failures cannot be NaN.")
        return self.mixture.cdfs(float(count))

    def _probability(self, chances: Floats) -> Answer:
        return self._answer(lambda s: estimates.probability(s, chances), is_probability=True)

    def _answer(self, ask: Callable[[Scenarios], Answer], is_probability: bool = False) -> Answer:
        return self._forecast._answer(ask, self.until, is_probability)
