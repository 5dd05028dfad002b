"""Several release questions asked together, and their answers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from srjax.base.messages import as_message, details
from srjax.base.results import Named, record
from srjax.forecasting.backtests.backtesting import Backtest, backtest, origin_times
from srjax.forecasting.doubts import about_answer, about_size, noun_for
from srjax.forecasting.forecasts import FailureCount, Forecast
from srjax.forecasting.questions.catalogue import QUESTIONS, Questions
from srjax.forecasting.questions.context import Context, Rate, rate_unit
from srjax.forecasting.questions.further import IntensityLimit, Remaining
from srjax.forecasting.questions.question import Goal, Question
from srjax.forecasting.questions.support import why_unsupported
from srjax.forecasting.questions.target import Halving
from srjax.models.protocol import Model

CALENDAR_PERIODS = {"week": 7.0, "four weeks": 28.0, "quarter": 91.0}
_ABOUT_REACH = ("far-ahead", "untested-reach")
_ORIGINS = 8
_LEAST_REACH, _MOST_REACH = 0.05, 0.5
"""How far past forecasts look. A longer reach would leave too few of them."""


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
        return [_naming(subject, caveat) for caveat, subject in found.items()]

    @property
    def furthest(self) -> FailureCount:
        """The count of failures that looks furthest ahead."""
        return max([self.failures, *self.periods.values()], key=lambda count: count.until)

    def look_back(self, models: Sequence[str | Model] | None) -> Backtest | None:
        """The history's own backtest, of the default forecaster and some models, if it has one."""
        history = self.forecast.data
        # Past forecasts look as far ahead as this one does, within what the history can show.
        shown = self if self.has_until else self.periods.get("quarter", self)
        reach = min(max(shown.until / history.end - 1, _LEAST_REACH), _MOST_REACH)
        if origin_times(history, reach, _ORIGINS).size < 2:
            return None
        asked = {k: v for one in self.questions.asked for k, v in one.to_backtest(self).items()}
        how: dict[str, Any] = {"reach": reach, "origins": _ORIGINS, "level": self.level, **asked}
        return backtest(history, models, seed=self.forecast.seed, **how)

    def to_dict(self) -> dict[str, Any]:
        """Plain Python values, ready for JSON. An answer takes the place of arguments so named."""
        forecast = self.forecast
        asked = dict.fromkeys(kind.name for kind in QUESTIONS if issubclass(kind, Goal))
        asked |= {question.name: question.arguments for question in self.questions.asked}
        return self._counts | record(
            direction=forecast.direction._asdict(),
            intensity=self.rate._asdict(),
            periods=[{"name": n} | count.to_dict(self.level) for n, count in self.periods.items()],
            **{**asked, **self.answers},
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
        questions=questions,
        periods=Named(
            (n, forecast.failures(end)) for n, end in ends.items() if end <= forecast.limit
        ),
    )
    found = (question.answer(outlook) for question in (*outlook.goals, *outlook.others))
    return replace(outlook, answers=Named(pair for some in found for pair in some.items()))


def _naming(subject: str, caveat: str) -> str:
    predicate = as_message(caveat).facts.get("predicate")
    return about_answer(predicate, f"The {subject}") if predicate else caveat
