"""When the intensity will be at most a target, or with no goal, half of what it is."""

from dataclasses import dataclass

from srjax.base.results import Named, figure, level_text, percent
from srjax.forecasting.answers import Answer
from srjax.forecasting.questions.context import Context
from srjax.forecasting.questions.question import UNSUPPORTED, Cell, Goal, Question


@dataclass(frozen=True)
class Target(Goal):
    """The intensity that is good enough."""

    intensity: float

    name, metavar, column = "target_intensity", "RATE", "Target met"
    help = "The target, in failures per unit of time (per day for dates)."
    subjects = Named(target_probability="target's probability", time_to_target="time to the target")

    def answer(self, context: Context) -> dict[str, Answer]:
        forecast = context.forecast
        return {
            "target_probability_now": forecast.target_probability(self.intensity),
            "target_probability": forecast.target_probability(self.intensity, context.until),
            "time_to_target": forecast.time_to_target(self.intensity, context.level),
            "median_time_to_target": forecast.time_to_target(self.intensity, 0.5),
        }

    def sentence(self, context: Context) -> str:
        answers, level, clock = context.answers, level_text(context.level), context.clock
        sure, median = answers["time_to_target"], answers["median_time_to_target"]
        if sure == 0 and context.unsupported:
            text = f"The target {UNSUPPORTED}."
        elif sure == 0:
            text = f"The target is met now, and stays met, with {level} confidence."
        elif context.is_in_sight(sure):
            text = f"The target will be met with {level} confidence {context.after(sure)}."
        else:
            text = (
                f"That the target is met, and stays met, does not become {level} likely "
                f"{context.out_of_sight(sure)}."
            )
        if 0 < median < sure and context.is_in_sight(median):
            text += f" It is 50% likely to be met {context.after(median)}."
        now, later = answers["target_probability_now"], answers["target_probability"]
        length, unit = context.per
        also = f" ({figure(length * self.intensity, 2)} per {unit})" if length != 1 else ""
        return (
            f"{text} The probability that the intensity is at most {self.intensity:g} "
            f"{context.noun}s per {clock.one_unit}{also} is {percent(now)} now, and "
            f"{percent(later)} {context.until_text()}."
        )

    def condition(self, context: Context) -> tuple[str, Answer]:
        text = f"an intensity of at most {self.intensity:g}"
        if not context.has_until:
            return f"{text} now", context.answers["target_probability_now"]
        return f"{text} {context.until_text()}", context.answers["target_probability"]

    def describe(self, context: Context) -> str:
        length, unit = context.per
        return f"a rate of at most {figure(length * self.intensity, 3)} per {unit}"

    def is_met(self, context: Context) -> bool:
        chance = context.answers["target_probability_now"]
        return chance >= context.level and not context.unsupported

    def cell(self, context: Context) -> Cell:
        wait = context.answers["time_to_target"]
        if self.is_met(context):
            return Cell("met now", "may not last" if wait else "")
        if context.unsupported:
            return Cell("cannot be judged")
        return Cell("not shown") if context.is_small else Cell.of_date(context, wait)

    def caption(self, context: Context) -> str:
        return f"The target is met from its date on with {level_text(context.level)} confidence."


class Halving(Question):
    """It is answered unasked, where there is no goal."""

    subjects = Named(median_time_to_halve="time to halve")

    def answer(self, context: Context) -> dict[str, Answer]:
        half = context.rate.median / 2
        return {
            "time_to_halve": context.forecast.time_to_target(half, context.level),
            "median_time_to_halve": context.forecast.time_to_target(half, 0.5),
        }

    def sentence(self, context: Context) -> str:
        sure, median = context.answers["time_to_halve"], context.answers["median_time_to_halve"]
        if not context.is_in_sight(median):
            return f"The rate is not expected to halve {context.out_of_sight(median)}."
        text = f"The rate is 50% likely to have halved {context.by(median)}"
        level = level_text(context.level)
        if not context.is_in_sight(sure):
            return f"{text}. That does not become {level} likely {context.out_of_sight(sure)}."
        return f"{text}, and {level} likely {context.by(sure, brief=True)}."
