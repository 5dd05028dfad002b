"""Several release questions asked together, with their answers in plain words."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from srjax.base.errors import check_count, check_level
from srjax.base.results import Named, Result, figure, percent, record
from srjax.data.clock import When
from srjax.forecasting.answers import Answer
from srjax.forecasting.forecasts import FailureCount, Forecast


@dataclass(frozen=True)
class Questions:
    """What to ask. The failures up to `until`, and the intensity's limit then, are always given."""

    until: When | None = None
    level: float = 0.9
    target_intensity: float | None = None
    at_most: int | None = None
    mission: float | None = None
    next_failure: int | None = None
    costs: Mapping[str, float] | None = None
    """The arguments of `Forecast.time_to_release`."""


@dataclass(frozen=True, repr=False, eq=False)
class Outlook(Result):
    """A forecast's answers to some questions."""

    forecast: Forecast
    questions: Questions
    failures: FailureCount
    answers: Named[Answer]

    @property
    def caveats(self) -> list[str]:
        """The caveats of all the answers, each once, with the first answer that it is about."""
        found = dict.fromkeys(self.failures.to_dict(self.questions.level)["caveats"], "forecast")
        for name, subject in _SUBJECTS.items():
            for caveat in self.answers[name].caveats if name in self.answers else ():
                found.setdefault(caveat, subject)
        return [re.sub("^It ", f"The {subject} ", caveat) for caveat, subject in found.items()]

    def target_sentences(self) -> list[str]:
        """Whether the target is met, and if not, when it will be."""
        target, level = self.questions.target_intensity, f"{100 * self.questions.level:.4g}%"
        if target is None:
            return []
        now, later = (self.answers[f"target_probability{key}"].value for key in ("_now", ""))
        chances = (
            f"The probability that the intensity is at most {target:g} {self._rate} is "
            f"{percent(now)} now, and {percent(later)} {self._when}."
        )
        sure, even = self.answers["time_to_target"], self.answers["median_time_to_target"]
        if sure.value == 0:
            return [f"The target is met now, and stays met, with {level} confidence.", chances]
        if not sure.never:
            verdict = f"The target will be met with {level} confidence {self._after(sure)}."
        else:
            verdict = (
                f"There is no time from which the target stays met with {level} confidence, "
                f"looking as far as {self._horizon(sure)}."
            )
        if 0 < even.value < sure.value:
            verdict += f" It is as likely as not to be met {self._after(even)}."
        return [verdict, chances]

    def sentences(self) -> list[str]:
        """All the answers, without the caveats."""
        asked, answers = self.questions, self.answers
        level = f"{100 * asked.level:.4g}%"
        lines = [self.failures.describe(asked.level)]
        if asked.at_most is not None:
            lines += [
                f"The probability of at most {asked.at_most} is {answers['at_most'].describe()}."
            ]
        limit = figure(answers["intensity_limit"].value, 3)
        lines += [
            f"With {level} confidence, the intensity {self._when} is at most {limit} {self._rate}."
        ]
        lines += self.target_sentences()
        if asked.mission is not None:
            chance = answers["reliability"].describe()
            span = self.forecast.data.clock.span(asked.mission)
            lines += [f"The probability of no failure in {span} is {chance}."]
        if asked.next_failure is not None:
            low, middle, high = (self._wait(answers[f"next_failure_{k}"]) for k in _POINTS)
            lines += [
                f"The wait for failure number {asked.next_failure} from now has a median of "
                f"{middle}, and {level} limits of {low} and {high}."
            ]
        if asked.costs is not None:
            wait = answers["time_to_release"]
            if wait.never:
                when = f"later than {self._horizon(wait)}"
            else:
                when = self._after(wait) if wait.value else "now"
            lines += [f"The expected cost is least with a release {when}."]
        if self.forecast.model != "default":
            left, none = self.forecast.remaining(), answers["none_remain"].value
            chance = f" The probability that none remain is {percent(none)}." * (none > 0)
            lines += [left.describe(asked.level) + chance]
        return lines

    def to_dict(self) -> dict[str, Any]:
        asked = self.questions
        one_curve = self.forecast.model != "default"
        return self.forecast.to_dict(self.failures.until, asked.level) | record(
            target_intensity=asked.target_intensity,
            **self.answers,
            remaining=self.forecast.remaining().to_dict(asked.level) if one_curve else None,
            caveats=self.caveats,
        )

    def __str__(self) -> str:
        return "\n".join([*self.sentences(), *(f"Caveat: {caveat}" for caveat in self.caveats)])

    @property
    def _rate(self) -> str:
        return f"failures per {self.forecast.data.clock.one_unit}"

    @property
    def _when(self) -> str:
        return self.forecast.data.clock.when(self.failures.until)

    def _horizon(self, wait: Answer) -> str:
        return self.forecast.data.clock.moment(wait.horizon or math.inf, 2)

    def _after(self, wait: Answer) -> str:
        clock, time = self.forecast.data.clock, self.forecast.data.end + wait.value
        # The time gets as many digits as it takes to show the wait's three.
        digits = 3 + int(math.log10(time / wait.value))
        return f"after another {clock.span(wait.value)}, {clock.when(time, digits)}"

    def _wait(self, wait: Answer) -> str:
        return wait.describe() if wait.never else self.forecast.data.clock.span(wait.value)


_POINTS = ("lower", "median", "upper")
_SUBJECTS = {
    "at_most": "probability of at most so many",
    "reliability": "mission's probability",
    "intensity_limit": "intensity's limit",
    "target_probability": "target's probability",
    "time_to_target": "time to the target",
    "time_to_release": "release time",
    "none_remain": "number remaining",
    **{f"next_failure_{point}": f"{point} wait" for point in _POINTS},
}


def ask(forecast: Forecast, questions: Questions) -> Outlook:
    """Answer each of the questions that was put."""
    level, target = check_level(questions.level), questions.target_intensity
    count = forecast.failures(questions.until)
    answers = {"intensity_limit": forecast.intensity_limit(count.until, level)}
    if questions.at_most is not None:
        answers["at_most"] = count.cdf(check_count(questions.at_most, "at_most", least=0))
    if target is not None:
        answers["target_probability_now"] = forecast.target_probability(target)
        answers["target_probability"] = forecast.target_probability(target, count.until)
        answers["time_to_target"] = forecast.time_to_target(target, level)
        answers["median_time_to_target"] = forecast.time_to_target(target, 0.5)
    if questions.mission is not None:
        answers["reliability"] = forecast.reliability(questions.mission)
    if questions.next_failure is not None:
        for point, p in zip(_POINTS, ((1 - level) / 2, 0.5, (1 + level) / 2), strict=True):
            answers[f"next_failure_{point}"] = forecast.time_to_failure(questions.next_failure, p)
    if questions.costs is not None:
        answers["time_to_release"] = forecast.time_to_release(**questions.costs)
    if forecast.model != "default":
        answers["none_remain"] = forecast.remaining().cdf(0)
    return Outlook(forecast, questions, count, Named(answers))
