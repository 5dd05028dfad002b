"""Several release questions asked together, and their answers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from srjax.base.messages import as_message, details
from srjax.base.results import Named, record
from srjax.forecasting.answers import Answer
from srjax.forecasting.backlog.open_bugs import OpenBugs
from srjax.forecasting.backlog.readiness import Readiness, Replay
from srjax.forecasting.backtests.backtesting import Backtest, backtest, origin_times
from srjax.forecasting.doubts import about_answer, about_size, noun_for
from srjax.forecasting.forecasts import FailureCount, Forecast
from srjax.forecasting.questions.catalogue import QUESTIONS, Questions
from srjax.forecasting.questions.context import Context, Rate, rate_unit
from srjax.forecasting.questions.further import IntensityLimit, Remaining
from srjax.forecasting.questions.question import Goal, Question
from srjax.forecasting.questions.require import ClosingSpeed, Require, readiness
from srjax.forecasting.questions.support import why_unsupported
from srjax.forecasting.questions.target import Halving
from srjax.models.protocol import Model

CALENDAR_PERIODS = {"week": 7.0, "four weeks": 28.0, "quarter": 91.0}
_ABOUT_REACH = ("far-ahead", "untested-reach")
_ORIGINS = 8
_LEAST_REACH, _MOST_REACH = 0.05, 0.5
"""How far past forecasts look. A longer reach would leave too few of them."""


class WhatIf(NamedTuple):
    """The chance of being ready, on the assumption that bugs are closed `factor` times as fast."""

    factor: float
    probability: Answer


@dataclass(frozen=True, eq=False)
class Outlook(Context):
    """A forecast's answers to some questions."""

    questions: Questions
    periods: Named[FailureCount]
    """For dated data, the failures in each of `CALENDAR_PERIODS`."""

    @property
    def goals(self) -> list[Goal]:
        """Those that were asked about, the leading one first."""
        return [one for one in reversed(self.questions.asked) if isinstance(one, Goal)]

    @property
    def others(self) -> list[Question]:
        """The other questions, and those answered unasked."""
        can_halve = self.forecast.data.failures and 0 < self.rate.median / 2 < math.inf
        return [
            *([Halving()] if can_halve and not self.goals else []),
            *(question for question in self.questions.asked if question not in self.goals),
            IntensityLimit(),
            *([Remaining()] if self.forecast.counts_faults else []),
        ]

    @property
    def readiness(self) -> Readiness | None:
        """The required criteria judged together, if there are any."""
        return readiness(self) if self.questions.of_kind(Require) else None

    @cached_property
    def open_bugs(self) -> OpenBugs | None:
        """All the bugs open at `open_at`, if the file has the dates to forecast that."""
        backlog = self.forecast.data.backlog
        return None if not backlog or backlog.no_forecast else self.forecast.open_bugs(self.open_at)

    @property
    def what_if(self) -> WhatIf | None:
        """The chance of being ready on the day at the speed of closing that was asked about."""
        if (chance := self.answers.get("what_if_probability")) is None:
            return None
        return WhatIf(self.questions.of_kind(ClosingSpeed)[0].factor, chance)

    @cached_property
    def speed_needed(self) -> Answer | None:
        """How many times as fast bugs must be closed to make the day, if open ones count."""
        ready = self._readiness_ahead
        if ready and any(one.requirement.kind == "open" for one in ready.criteria):
            return ready.speed_needed(self.level)
        return None

    @cached_property
    def replay(self) -> Replay | None:
        """The chance of being ready on the day, as it stood in each of the last weeks."""
        return ready.replay() if (ready := self._readiness_ahead) else None

    @property
    def _readiness_ahead(self) -> Readiness | None:
        ready = self.readiness
        return ready if ready and ready.on > self.forecast.data.end else None

    @cached_property
    def caveats(self) -> list[str]:
        """The caveats of all the answers, each once, with the first answer that it is about."""
        about = [(f"forecast for the next {n}", c.quantile(0.5)) for n, c in self.periods.items()]
        for question in (*self.goals, *self.others):
            about += [(text, self.answers[key]) for key, text in question.subjects.items()]
        found = dict.fromkeys(self._counts["failures"]["caveats"], "forecast")
        for subject, answer in about:
            is_unsaid = answer.date is not None and not self.is_in_sight(answer)
            for caveat in answer.caveats:
                if not (is_unsaid and as_message(caveat).code in _ABOUT_REACH):
                    found.setdefault(caveat, subject)
        for caveat in self.open_bugs.warnings if self.open_bugs else ():
            found.setdefault(caveat, "forecast of open bugs")
        named = [_naming(subject, caveat) for caveat, subject in found.items()]
        return [*self.forecast.data.source.gate_doubts, *named]

    @property
    def furthest(self) -> FailureCount:
        """The count of failures that looks furthest ahead."""
        return max([self.failures, *self.periods.values()], key=lambda count: count.until)

    def look_back(
        self, models: Sequence[str | Model] | None, open_bugs: bool = True
    ) -> Backtest | None:
        """The history's own backtest, of the default forecaster and some models, if it has one."""
        history = self.forecast.data
        # Past forecasts look as far ahead as this one does, within what the history can show.
        shown = self if self.has_until else self.periods.get("quarter", self)
        reach = min(max(shown.until / history.end - 1, _LEAST_REACH), _MOST_REACH)
        if origin_times(history, reach, _ORIGINS).size < 2:
            return None
        asked = {k: v for one in self.questions.asked for k, v in one.to_backtest(self).items()}
        how: dict[str, Any] = {"reach": reach, "origins": _ORIGINS, "level": self.level, **asked}
        return backtest(history, models, open_bugs=open_bugs, seed=self.forecast.seed, **how)

    def to_dict(self) -> dict[str, Any]:
        """Plain Python values, ready for JSON. An answer takes the place of arguments so named."""
        forecast = self.forecast
        asked = dict.fromkeys(kind.name for kind in QUESTIONS if issubclass(kind, Goal))
        asked |= {question.name: question.arguments for question in self.questions.asked}
        for question in self.questions.asked:
            asked |= question.to_json(self)
        return self._counts | record(
            direction=forecast.direction._asdict(),
            intensity=self.rate._asdict(),
            periods=[{"name": n} | count.to_dict(self.level) for n, count in self.periods.items()],
            **{**asked, **self.answers},
            open_bugs=self.open_bugs and self.open_bugs.to_dict(self.level),
            speed_needed=self.speed_needed,
            remaining=forecast.remaining().to_dict(self.level) if forecast.counts_faults else None,
            caveats=self.caveats,
            caveat_details=details(self.caveats),
        )

    @cached_property
    def _counts(self) -> dict[str, Any]:
        return self.forecast.to_dict(self.until, self.level)


def ask(forecast: Forecast, questions: Questions) -> Outlook:
    """Answer each question that was put."""
    level, data = questions.level, forecast.data
    points = (1 - level) / 2, 0.5, (1 + level) / 2
    rate = Rate(*forecast.quantiles("intensity", [data.end], points)[:, 0].tolist())
    ends = {name: data.end + days for name, days in CALENDAR_PERIODS.items() if data.clock.start}
    outlook = Outlook(
        forecast=forecast,
        level=level,
        failures=forecast.failures(questions.until),
        has_until=questions.until is not None,
        rate=rate,
        per=rate_unit(data.clock),
        noun=noun_for(data),
        is_small=any(about_size(data)),
        unsupported=why_unsupported(data),
        answers={},
        results={},
        questions=questions,
        periods=Named(
            (n, forecast.failures(end)) for n, end in ends.items() if end <= forecast.limit
        ),
    )
    for question in (*outlook.goals, *outlook.others):
        found = {**outlook.answers, **outlook.results, **question.answer(outlook)}
        answers = Named((key, one) for key, one in found.items() if isinstance(one, Answer))
        results = Named((key, one) for key, one in found.items() if key not in answers)
        outlook = replace(outlook, answers=answers, results=results)
    return outlook


def _naming(subject: str, caveat: str) -> str:
    predicate = as_message(caveat).facts.get("predicate")
    return about_answer(predicate, f"The {subject}") if predicate else caveat
