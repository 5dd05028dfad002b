"""When an exit criterion, such as at most 2 bugs in 14 days, will be met."""

from dataclasses import dataclass
from typing import Any

from srjax.base.errors import check_count, check_positive
from srjax.base.messages import Fact, Message
from srjax.base.results import Named, counted, level_text, percent
from srjax.forecasting.answers import Answer
from srjax.forecasting.questions.context import Context
from srjax.forecasting.questions.question import UNSUPPORTED, Cell, Goal, observed

YOUNG = "younger-than-window"


@dataclass(frozen=True)
class ExitCriterion(Goal):
    """At most so many failures in a window of this length."""

    at_most: int
    window: float

    name, metavar, column = "criterion", "K WINDOW", "Ship date"
    help = "An exit criterion: at most K failures in a window this long (in days for dates)."
    subjects = Named(
        criterion_probability="criterion's probability", time_to_criterion="time to the criterion"
    )

    def __post_init__(self) -> None:
        check_count(self.at_most, "The criterion's at_most", least=0)
        check_positive(self.window, "criterion's window")

    def answer(self, context: Context) -> dict[str, Answer]:
        forecast, level, pair = context.forecast, context.level, self._pair
        next_window = min(forecast.data.end + self.window, forecast.limit)
        day = context.until if context.has_until else next_window
        return {
            "time_to_criterion": forecast.time_to_criterion(*pair, level),
            "median_time_to_criterion": forecast.time_to_criterion(*pair, 0.5),
            "early_time_to_criterion": forecast.time_to_criterion(*pair, 1 - level),
            "criterion_probability_now": forecast.criterion_probability(*pair),
            "criterion_probability": forecast.criterion_probability(*pair, context.until),
            "criterion_probability_on_day": forecast.criterion_probability_on(*pair, day),
        }

    def sentence(self, context: Context) -> str:
        answers, level = context.answers, context.level
        text = f"Ship date: the exit criterion, {self.describe(context)}, "
        sure, median = answers["time_to_criterion"], answers["median_time_to_criterion"]
        if sure == 0:
            return f"{text}{self._when_met_now(context)}"
        if not context.is_in_sight(median):
            last = context.sight(median)
            chance = percent(context.forecast.criterion_probability(*self._pair, last))
            text += f"is not in sight: the chance of meeting it {context.out_of_sight(median)} is "
            text += f"{chance}."
        else:
            text += f"is not met yet. It is 50% likely to be met {context.by(median)}."
            points = sorted([(1 - level, answers["early_time_to_criterion"]), (level, sure)])
            found = [
                f"{level_text(p)} {context.by(wait, brief=True)}"
                for p, wait in points
                if context.is_in_sight(wait)
            ]
            text += f" The chance is {', and '.join(found)}."
            if len(found) < len(points):
                text += (
                    f" It does not reach {level_text(points[1][0])} {context.out_of_sight(sure)}."
                )
        if context.has_until:
            chance = percent(answers["criterion_probability"])
            text += f" That it is met at some time {context.until_text('by')} is {chance} likely. "
            text += self._on_the_day(context)
        return text

    def to_backtest(self, context: Context) -> dict[str, Any]:
        return {"criterion": self._pair}

    def condition(self, context: Context) -> tuple[str, Answer]:
        text, now = self.describe(context), context.answers["criterion_probability_now"]
        if now == 1 or not context.has_until:
            return observed(text), now
        text += f", at some time {context.until_text('by')},"
        return text, context.answers["criterion_probability"]

    def notes(self, context: Context) -> list[str]:
        if not context.has_until:
            return []
        chance = context.answers["criterion_probability_on_day"]
        return [
            Message(
                "chance-on-the-day",
                "The criterion need be met only once. {} To gate on that, use `require=`.",
                self._on_the_day(context),
                probability=float(chance),
            )
        ]

    def refusal(self, context: Context) -> str | None:
        is_young = context.forecast.is_younger_than(self.window)
        return too_young(context, self.window) if is_young else None

    def describe(self, context: Context) -> str:
        most = f"at most {counted(self.at_most, context.noun)}"
        window = context.clock.span(float(self.window))
        return f"{most if self.at_most else f'no {context.noun}'} in {window}"

    def is_met(self, context: Context) -> bool:
        chance = context.answers["criterion_probability_now"]
        return chance >= context.level and not (self.refusal(context) or context.unsupported)

    def cell(self, context: Context) -> Cell:
        answers = context.answers
        if context.unsupported:
            return Cell("cannot be judged")
        if answers["criterion_probability_now"] == 1:
            return Cell("too new to say" if self.refusal(context) else "met now")
        if context.is_small:
            return Cell("not met")
        if not context.is_in_sight(answers["median_time_to_criterion"]):
            return Cell("not in sight")
        early, late = sorted([answers["early_time_to_criterion"], answers["time_to_criterion"]])
        end = f"to {context.date(late)}" if context.is_in_sight(late) else "or later"
        spread = f"{context.date(early)} {end}"
        return Cell.of_date(context, answers["median_time_to_criterion"], spread)

    def caption(self, context: Context) -> str:
        low, high = map(level_text, sorted([1 - context.level, context.level]))
        return f"A ship date is 50% likely, and its range runs from a {low} to a {high} chance."

    @property
    def _pair(self) -> tuple[int, float]:
        return self.at_most, self.window

    def _when_met_now(self, context: Context) -> str:
        if context.unsupported:
            return f"{UNSUPPORTED}."
        if self.refusal(context):
            length = context.span(context.forecast.data.end)
            return f"cannot be judged yet: {length} of history is too new to say."
        is_falling = context.forecast.direction.verdict == "falling"
        lull = "" if is_falling else " That may be only a lull."
        return f"is met now.{lull} {self._on_the_day(context)}"

    def _on_the_day(self, context: Context) -> str:
        chance = context.answers["criterion_probability_on_day"]
        day = context.clock.when(chance.horizon or context.until)
        return f"The chance that it holds {day} is {percent(chance)}."


def too_young(context: Context, window: float) -> Message:
    """Why a window cannot be judged that reaches back to before observation began."""
    end, span = context.forecast.data.end, context.clock.span
    return Message(
        YOUNG,
        "A gate on a window of {window} needs that much history; there is {length}. If "
        "observation began earlier, read the data with `start=`.",
        window=Fact(span(window)).meaning(window),
        length=Fact(span(end)).meaning(end),
    )
