"""A forecast, and the release questions that it answers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_count, check_level, check_positive, unknown_name
from srjax.base.results import Result, figure, record
from srjax.data.clock import When
from srjax.data.observations import History
from srjax.forecasting import estimates
from srjax.forecasting.answers import Answer
from srjax.forecasting.counts.mixtures import CountMixture, intensity_quantile
from srjax.forecasting.criteria import ROUNDING, Criterion, check_criterion
from srjax.forecasting.criterion_waits import draw_waits
from srjax.forecasting.direction import Direction, find_direction
from srjax.forecasting.doubts import about_covariates, about_growth, about_silence, about_size
from srjax.forecasting.from_models.gaps import GapScenarios
from srjax.forecasting.from_models.plans import PlanScenarios
from srjax.forecasting.remaining import RemainingByModel, remaining_by_model
from srjax.forecasting.scenarios import Scenarios

USUAL_REACH = 0.25
"""Without an `until`, a forecast looks ahead by this share of the history's length."""
SCORED_REACH = 2.0
"""About nine in ten of the cases that the default forecaster was scored on look no further."""
TESTED_REACH = 9.0
"""The furthest that it has been tested at all."""
_FAR_AHEAD = " That far, it expects reports to fade as a release's do, and may be too hopeful."


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Result):
    """What is to come after the end of observation.

    A time may be a date if the data have them, or a wait from the end, such as "+4w".
    """

    data: History
    model: str
    """The growth model's name, or "default"."""
    _scenarios: Scenarios
    _seed: int
    _warnings: tuple[str, ...] | None = None
    """None for the default forecaster, whose doubts are worked out when they are wanted."""
    _wider: Mapping[str, Scenarios] = field(default_factory=dict)
    """The scenarios under wider prior bounds, by the caveat to give if they change an answer."""
    limit: float = math.inf
    """The last time that can be asked about: where a plan ends, or drawn futures do."""
    _drawn: dict[Criterion, tuple[float, Floats]] = field(default_factory=dict)
    """For each criterion asked about, how far its waits were followed, and the waits."""

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the whole forecast. Every answer repeats them as caveats."""
        if self._warnings is not None:
            return self._warnings
        data = self.data
        about_past = (*about_size(data), *about_growth(data, self.direction), *about_silence(data))
        return (*about_past, *about_covariates(data))

    @cached_property
    def direction(self) -> Direction:
        """Whether the intensity is now lower or higher than the rate that was seen before."""
        return find_direction(self.data, self._scenarios)

    def failures(self, until: When | None = None, *, start: When | None = None) -> "FailureCount":
        """The number of failures in (start, until]. `start` defaults to the end of observation,
        and `until` to a quarter of the history's length after it, or to the end of a plan."""
        first = self.data.end if start is None else self._time(start, "start")
        usual = (
            self.limit if self._is_planned else min(first + USUAL_REACH * self.data.end, self.limit)
        )
        last = usual if until is None else self._time(until, "until")
        if last < first:
            raise DataError(f"`until` ({last:g}) is before `start` ({first:g}).")
        return FailureCount(self, first, last)

    def reliability(self, mission: float, *, start: When | None = None) -> Answer:
        """The probability of no failure in a mission of this length."""
        first = self.data.end if start is None else self._time(start, "start")
        return self.failures(first + check_positive(mission, "mission time"), start=first).cdf(0)

    def target_probability(self, target: float, at: When | None = None) -> Answer:
        """The probability that the intensity is at most `target`, now or at a later time."""
        check_positive(target, "target intensity")
        time = self.data.end if at is None else self._time(at, "at")

        def ask(scenarios: Scenarios) -> Answer:
            chances = estimates.target_chances(scenarios, target, np.array([time]))
            return estimates.probability(scenarios, chances[0])

        return self._answer(ask, time, is_probability=True)

    def time_to_target(
        self, target: float, level: float = 0.9, *, horizon: When | None = None
    ) -> Answer:
        """The further time until the intensity is at most `target` with probability `level`, and
        stays so up to the `horizon`. It is inf if that never happens."""
        check_positive(target, "target intensity")
        check_level(level)
        last = self._horizon(horizon)
        return self._wait(lambda s: estimates.time_to_target(s, self.data.end, target, level, last))

    def criterion_probability(self, at_most: int, window: float, by: When | None = None) -> Answer:
        """The probability that an exit criterion is met now, or by a later time.

        It is met at the first time t, from the end of observation on, when (t - window, t] holds
        at most `at_most` failures. For counts, t is a period's end, future periods are as long as
        the last, and the window is a whole number of them.

        >>> from srjax import FailureCounts, forecast
        >>> ahead = forecast(FailureCounts([7, 14, 21, 28, 35], [30, 19, 8, 1, 1]))
        >>> float(ahead.criterion_probability(at_most=2, window=14))
        1.0
        """
        criterion = check_criterion(self.data, (at_most, window))
        time = self.data.end if by is None else self._time(by, "by")
        wait = time - self.data.end + ROUNDING * criterion.window
        waits = self._criterion_waits(criterion, wait)
        answer = self._answer(
            lambda s: estimates.criterion_probability(s, waits, wait), time, is_probability=True
        )
        return self._with_window_caveat(answer, criterion)

    def time_to_criterion(
        self, at_most: int, window: float, level: float = 0.9, *, horizon: When | None = None
    ) -> Answer:
        """The further time within which an exit criterion is met with probability `level`.

        It is inf if that is not so by the `horizon`. See `criterion_probability`.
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

    def intensity_limit(self, at: When | None = None, level: float = 0.9) -> Answer:
        """The intensity that is not exceeded with probability `level`, now or at a later time."""
        check_level(level)
        time = self.data.end if at is None else self._time(at, "at")
        return self._answer(lambda s: estimates.intensity_limit(s, time, level), time)

    def time_to_failure(self, k: int = 1, level: float = 0.5) -> Answer:
        """The further time within which the k-th next failure comes with probability `level`.

        Levels of 0.05 and 0.95 give a 90% prediction interval.
        """
        check_count(k, "k")
        check_level(level)
        end = self.data.end
        return self._wait(lambda s: estimates.time_to_failure(s, end, k, level, self.limit))

    def time_to_release(
        self, *, test_cost: float, field_cost: float, time_cost: float, life: When | None = None
    ) -> Answer:
        """The further testing time with the least expected cost.

        A failure costs `test_cost` before release and `field_cost` after it, and a unit of testing
        time costs `time_cost`. Field failures count up to the time `life`, or for ever.
        """
        if not 0 <= test_cost < math.inf:
            raise DataError(f"The test cost must be a finite number, at least 0; got {test_cost}.")
        saving = check_positive(field_cost, "field cost") - test_cost
        check_positive(time_cost, "time cost")
        last = math.inf if life is None else self._horizon(life)
        end, horizon = self.data.end, self._scenarios.horizon
        return self._wait(
            lambda s: estimates.cheapest_wait(s, end, saving, time_cost, last, horizon)
        )

    def remaining(self) -> "FailureCount":
        """All the failures still to come. `.cdf(0)` is the chance that no fault remains."""
        if self.model == "default":
            raise DataError(
                "Faults remaining in all is a property of one curve, not of the default "
                "forecaster. Use remaining_by_model(), or forecast from one model's posterior."
            )
        return FailureCount(self, self.data.end, math.inf)

    def remaining_by_model(self, until: When | None = None) -> RemainingByModel:
        """The faults remaining by each default growth model, beside the failures up to `until`."""
        return remaining_by_model(self.data, self.failures(until).quantile(0.5).value, self._seed)

    def quantiles(
        self, quantity: str, times: Sequence[When] | Floats, probabilities: Sequence[float]
    ) -> Floats:
        """Quantiles of "failures" up to each time, or of the "intensity" at it, as for a fan chart.

        They are indexed [probability, time], and carry no errors or caveats.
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

    def to_dict(self, until: When | None = None, level: float = 0.9) -> dict[str, Any]:
        count = self.failures(until)
        return record(
            model=self.model,
            end=self.data.end,
            until=count.until,
            until_date=self.data.clock.date(count.until),
            level=level,
            failures=count.to_dict(level),
            warnings=self.warnings,
        )

    def __str__(self) -> str:
        return f"Forecast by {self.model}. {self.failures()}"

    def _time(self, when: When, name: str) -> float:
        end = self.data.end
        time = self.data.clock.time_after(end, when)
        if not end * (1 - 1e-12) <= time < math.inf:
            raise DataError(
                f"`{name}` must be a finite time at or after the end of observation, "
                f"{self.data.clock.label(end)}; got {when}. For a wait, write a plus: +30."
            )
        if time > self.limit * (1 + 1e-12):
            reason = "the plan ends" if self._is_planned else f"{self.model} is followed no further"
            raise DataError(
                f"`{name}` can be at most {self.data.clock.label(self.limit)}, where {reason}; "
                f"got {when}."
            )
        return max(time, end)

    @property
    def _is_planned(self) -> bool:
        return isinstance(self._scenarios, PlanScenarios) and bool(
            getattr(self.data, "covariates", ())
        )

    def _criterion_waits(self, criterion: Criterion, longest: float) -> Floats:
        if isinstance(self._scenarios, GapScenarios):
            return self._scenarios.criterion_waits(criterion)
        reached, waits = self._drawn.get(criterion, (-1.0, np.empty(0)))
        if reached < longest:
            waits = draw_waits(self._scenarios, self.data, criterion, longest, self._seed)
            self._drawn[criterion] = longest, waits
        return waits

    def _with_window_caveat(self, answer: Answer, criterion: Criterion) -> Answer:
        if criterion.window <= self.data.end * (1 + ROUNDING):
            return answer
        caveat = (
            "The criterion's window is longer than the history, so time before observation began "
            "counts as quiet."
        )
        return replace(answer, caveats=(*answer.caveats, caveat))

    def _horizon(self, when: When | None) -> float:
        horizon = self._scenarios.horizon if when is None else self._time(when, "horizon")
        check_positive(horizon - self.data.end, "time from the end of observation to the horizon")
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
        for caveat, wider in self._wider.items():
            tolerance = {"abs_tol": 0.002} if is_probability else {"rel_tol": 0.01}
            if not math.isclose(ask(wider).value, answer.value, **tolerance):
                caveats.append(caveat)
        reach = (answer.value if time is None else time - end) / end
        if time == math.inf:
            caveats.append("It follows one curve for ever, and other curves may say otherwise.")
        elif SCORED_REACH * (1 + 1e-9) < reach < math.inf:
            tested = f"most tests went ({SCORED_REACH:g} times)"
            tested = f"anything tested ({TESTED_REACH:g} times)" if reach > TESTED_REACH else tested
            looks = f"It looks {figure(reach, 2)} times the history's length ahead"
            fading = _FAR_AHEAD if self.model == "default" else ""
            caveats.append(f"{looks}, further than {tested}.{fading}")
        return replace(answer, caveats=tuple(caveats))


@dataclass(frozen=True, repr=False, eq=False)
class FailureCount(Result):
    """The distribution of the number of failures in (start, until]."""

    _forecast: Forecast
    start: float
    until: float

    def cdf(self, count: float) -> Answer:
        """The probability of at most this many failures."""
        return self._probability(lambda cdfs: cdfs(_checked(count)))

    def pmf(self, count: int) -> Answer:
        """The probability of exactly this many failures."""
        return self._probability(lambda cdfs: cdfs(_checked(count)) - cdfs(math.ceil(count) - 1))

    def quantile(self, p: float) -> Answer:
        """The smallest count that is not exceeded with probability p."""
        check_level(p, "probability")
        return self._forecast._answer(
            lambda s: estimates.count_limit(s, self._log_means, p), self.until
        )

    def mean(self) -> Answer:
        """The expected number of failures."""
        means = self.mixture.means
        return self._forecast._answer(lambda s: estimates.average(s, means), self.until)

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """The equal-tailed prediction interval."""
        return self.mixture.interval((1 - check_level(level)) / 2)

    def to_dict(self, level: float = 0.9) -> dict[str, Any]:
        tail = (1 - check_level(level)) / 2
        points = {"median": 0.5, "lower": tail, "upper": 1 - tail}
        answers = {name: self.quantile(p) for name, p in points.items()}
        return record(
            start=self.start,
            until=self.until,
            level=level,
            **{name: a.value if a.never else int(a) for name, a in answers.items()},
            mcse={name: answer.mcse for name, answer in answers.items()},
            caveats=list(dict.fromkeys(c for answer in answers.values() for c in answer.caveats)),
        )

    def describe(self, level: float = 0.9) -> str:
        """The median and the interval, in a sentence."""
        clock, (low, high) = self._forecast.data.clock, self.interval(level)
        if math.isinf(median := self.mixture.quantile(0.5)):
            return "By this model, failures more likely than not never run out."
        period = f"from {clock.label(self.start)} to {clock.label(self.until, 6)}"
        return (
            f"Failures {period if self.until < math.inf else 'still to come'}: "
            f"about {median:,.0f}, and with {100 * level:.4g}% probability "
            f"{low:,.0f} {'or more' if math.isinf(high) else f'to {high:,.0f}'}."
        )

    def __str__(self) -> str:
        caveats = self.to_dict()["caveats"]
        return "\n".join([self.describe(), *(f"  Caveat: {caveat}" for caveat in caveats)])

    @cached_property
    def _log_means(self) -> Floats:
        return self._forecast._scenarios.log_expected(self.start, np.array([self.until])).ravel()

    @cached_property
    def mixture(self) -> CountMixture:
        return CountMixture.of(self._forecast._scenarios, self._log_means)

    def _probability(self, event: Callable[[Callable[[float], Floats]], Floats]) -> Answer:
        values = event(self.mixture.cdfs)
        return self._forecast._answer(
            lambda s: estimates.probability(s, values), self.until, is_probability=True
        )


def _checked(count: float) -> float:
    if math.isnan(float(count)):
        raise DataError("A number of failures cannot be NaN.")
    return float(count)
