"""The questions that set no goal."""

from dataclasses import dataclass

from srjax.base.errors import DataError, check_count
from srjax.base.results import Named, counted, figure, level_text, percent
from srjax.data.options import Moment
from srjax.forecasting.answers import PLANNING_SPAN, Answer
from srjax.forecasting.questions.context import Context
from srjax.forecasting.questions.question import Gated, Question

_POINTS = ("lower", "median", "upper")


@dataclass(frozen=True)
class AtMost(Gated):
    """The chance of at most so many failures up to `until`."""

    count: int

    name, metavar, needs_until = "at_most", "K", True
    help = "The probability of at most K failures by the time forecast up to."
    subjects = Named(at_most="probability of at most so many")

    def __post_init__(self) -> None:
        check_count(self.count, "at_most", least=0)

    def answer(self, context: Context) -> dict[str, Answer]:
        return {"at_most": context.failures.cdf(self.count)}

    def sentence(self, context: Context) -> str:
        chance = context.answers["at_most"].describe()
        return f"The probability of {self._describe(context)} is {chance}."

    def condition(self, context: Context) -> tuple[str, Answer]:
        if context.until == context.failures.start:
            text = "A gate on the failures up to the end of observation could never fail."
            raise DataError.of("empty-period", text)
        return self._describe(context), context.answers["at_most"]

    def _describe(self, context: Context) -> str:
        when = context.until_text("by")
        return f"at most {counted(self.count, context.noun)} {when}"


@dataclass(frozen=True)
class Mission(Question):
    """The reliability over a mission."""

    length: float

    name, metavar, help = "mission", "LENGTH", "The probability of no failure for this long."
    subjects = Named(reliability="mission's probability")

    def answer(self, context: Context) -> dict[str, Answer]:
        return {"reliability": context.forecast.reliability(self.length)}

    def sentence(self, context: Context) -> str:
        span, chance = context.clock.span(self.length), context.answers["reliability"].describe()
        return f"The probability of no {context.noun} in {span} is {chance}."


@dataclass(frozen=True)
class NextFailure(Question):
    """The wait for the k-th next failure."""

    k: int

    name, metavar, help = "next_failure", "K", "Limits for the wait to the K-th next failure."
    subjects = Named({f"next_failure_{p}": f"{p} wait" for p in _POINTS})

    def answer(self, context: Context) -> dict[str, Answer]:
        levels = (1 - context.level) / 2, 0.5, (1 + context.level) / 2
        waits = (context.forecast.time_to_failure(self.k, level) for level in levels)
        return dict(zip(self.subjects, waits, strict=True))

    def sentence(self, context: Context) -> str:
        waits = (context.answers[key] for key in self.subjects)
        low, middle, high = (self._length(context, wait) for wait in waits)
        return (
            f"The wait for {context.noun} number {self.k} from now has a median of {middle}, and "
            f"{level_text(context.level)} limits of {low} and {high}."
        )

    def _length(self, context: Context, wait: Answer) -> str:
        if wait.never:
            return wait.describe()
        return context.clock.span(wait) if context.is_in_sight(wait) else f"over {PLANNING_SPAN}"


@dataclass(frozen=True)
class Costs(Question):
    """The arguments of `Forecast.time_to_release`."""

    test_cost: float
    field_cost: float
    time_cost: float
    life: Moment | None = None

    name, metavar = "costs", "TEST FIELD TIME"
    help = (
        "The cheapest release, from the cost of a failure in test, one in the field, and a unit of "
        "testing time."
    )
    subjects = Named(time_to_release="release time")

    def answer(self, context: Context) -> dict[str, Answer]:
        return {"time_to_release": context.forecast.time_to_release(**self.arguments)}

    def sentence(self, context: Context) -> str:
        wait = context.answers["time_to_release"]
        if not context.is_in_sight(wait):
            return f"The expected cost does not reach its least {context.out_of_sight(wait)}."
        return f"The expected cost is least with a release {context.after(wait)}."


class IntensityLimit(Question):
    """It is answered unasked."""

    is_detail = True
    subjects = Named(intensity_limit="intensity's limit")

    def answer(self, context: Context) -> dict[str, Answer]:
        return {"intensity_limit": context.forecast.intensity_limit(context.until, context.level)}

    def sentence(self, context: Context) -> str:
        length, unit = context.per
        limit = figure(length * context.answers["intensity_limit"], 3)
        return (
            f"With {level_text(context.level)} confidence, the intensity "
            f"{context.until_text()} is at most {limit} {context.noun}s per {unit}."
        )


class Remaining(Question):
    """It is answered unasked, where the forecaster counts faults."""

    is_detail = True
    subjects = Named(none_remain="number remaining")

    def answer(self, context: Context) -> dict[str, Answer]:
        return {"none_remain": context.forecast.remaining().cdf(0)}

    def sentence(self, context: Context) -> str:
        none = context.answers["none_remain"]
        chance = f" The probability that none remain is {percent(none)}." if none else ""
        return context.forecast.remaining().describe(context.level) + chance
