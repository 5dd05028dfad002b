"""When an exit criterion, such as at most 2 bugs in 14 days, will be met."""

from dataclasses import dataclass

from srjax.base.errors import check_count, check_positive
from srjax.base.messages import Fact, Message
from srjax.base.results import Named, counted, level_text, percent
from srjax.forecasting.answers import Answer
from srjax.forecasting.questions.context import Context
from srjax.forecasting.questions.question import Cell, Goal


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
        forecast, level, pair = context.forecast, context.level, (self.at_most, self.window)
        return {
            "time_to_criterion": forecast.time_to_criterion(*pair, level),
            "median_time_to_criterion": forecast.time_to_criterion(*pair, 0.5),
            "early_time_to_criterion": forecast.time_to_criterion(*pair, 1 - level),
            "criterion_probability_now": forecast.criterion_probability(*pair),
            "criterion_probability": forecast.criterion_probability(*pair, context.until),
        }

    def sentence(self, context: Context) -> str:
        answers, level = context.answers, context.level
        text = f"Ship date: the exit criterion, {self.describe(context)}, is "
        sure, median = answers["time_to_criterion"], answers["median_time_to_criterion"]
        if sure == 0:
            is_falling = context.forecast.direction.verdict == "falling"
            return f"{text}met now.{'' if is_falling else ' That may be only a lull.'}"
        if median.never:
            chance, horizon = percent(1 - (median.never_probability or 0)), context.horizon(median)
            text += f"not in sight: the chance of meeting it by {horizon} is {chance}."
        else:
            text += f"not met yet. It is 50% likely to be met {context.by(median)}."
            points = sorted([(1 - level, answers["early_time_to_criterion"]), (level, sure)])
            found = [
                f"{level_text(p)} {context.by(w, brief=True)}" for p, w in points if not w.never
            ]
            text += f" The chance is {', and '.join(found)}."
            if len(found) < len(points):
                text += f" It does not reach {level_text(points[1][0])} by {context.horizon(sure)}."
        if context.has_until:
            chance = percent(answers["criterion_probability"])
            text += f" By {context.clock.moment(context.until)}, the chance is {chance}."
        return text

    def condition(self, context: Context) -> tuple[str, Answer]:
        if not context.has_until:
            return f"{self.describe(context)} now", context.answers["criterion_probability_now"]
        when = context.clock.moment(context.until)
        return f"{self.describe(context)} by {when}", context.answers["criterion_probability"]

    def refusal(self, context: Context) -> str | None:
        end, span = context.forecast.data.end, context.clock.span
        if not context.forecast.is_younger_than(self.window):
            return None
        return Message(
            "younger-than-window",
            "A gate on a window of {window} needs that much history; there is {length}. If "
            "observation began earlier, read the data with `start=`.",
            window=Fact(span(self.window)).meaning(self.window),
            length=Fact(span(end)).meaning(end),
        )

    def describe(self, context: Context) -> str:
        most = f"at most {counted(self.at_most, context.noun)}"
        window = context.clock.span(float(self.window))
        return f"{most if self.at_most else f'no {context.noun}'} in {window}"

    def is_met(self, context: Context) -> bool:
        chance = context.answers["criterion_probability_now"]
        return chance >= context.level and not self.refusal(context)

    def cell(self, context: Context) -> Cell:
        answers = context.answers
        if answers["criterion_probability_now"] == 1:
            return Cell("too new to say" if self.refusal(context) else "met now")
        if context.is_small:
            return Cell("not met")
        if answers["median_time_to_criterion"].never:
            return Cell("not in sight")
        early, late = sorted([answers["early_time_to_criterion"], answers["time_to_criterion"]])
        spread = f"{context.date(early)} {'or later' if late.never else f'to {context.date(late)}'}"
        return Cell.of_date(context, answers["median_time_to_criterion"], spread)

    def caption(self, context: Context) -> str:
        low, high = map(level_text, sorted([1 - context.level, context.level]))
        return f"A ship date is 50% likely, and its range runs from a {low} to a {high} chance."
