"""A forecast's first screen in plain words, the same in the terminal and in the report."""

from srjax.base.messages import join
from srjax.base.results import figure, level_text
from srjax.checks.covariates import EffortTest
from srjax.forecasting.doubts import FEWEST_FAILURES, noun_for
from srjax.forecasting.forecasts import Forecast
from srjax.forecasting.questions.outlook import Outlook

_HEADLINES = {
    "falling": "Reliability is growing: {} have slowed",
    "rising": "Reliability is getting worse: {} have sped up",
    "unclear": "There is no evidence that reliability is growing",
}


def headline(forecast: Forecast, effort: EffortTest | None = None) -> str:
    """Whether reliability is growing now, as far as any covariates let that be said."""
    verdict, failures = forecast.direction.verdict, f"{noun_for(forecast.data)}s"
    if effort and effort.explains:
        have = f"{failures.capitalize()} have"
        if verdict == "falling" and not effort.growth_remains:
            return f"{have} slowed, but less testing can explain that"
        if verdict != "falling" and effort.growth_remains:
            return f"{have} not slowed, but allowing for effort, faults are running out"
        if verdict == "rising":
            return f"{have} sped up, and more testing may explain that"
    if verdict == "unclear" and forecast.data.failures < FEWEST_FAILURES:
        return "There are too few data to tell whether reliability is growing"
    return _HEADLINES[verdict].format(failures)


def first_screen(outlook: Outlook) -> list[str]:
    """When to ship, the rate now, the failures to come, and the other answers."""
    goals = [goal.sentence(outlook) for goal in outlook.goals]
    others = [question.sentence(outlook) for question in outlook.others if not question.is_detail]
    return [*goals, _rate(outlook), *_failures(outlook), *others]


def all_answers(outlook: Outlook) -> list[str]:
    """The first screen, and then the details."""
    details = [question.sentence(outlook) for question in outlook.others if question.is_detail]
    return [*first_screen(outlook), *details]


def outlook_text(outlook: Outlook) -> str:
    """All the answers and their caveats. One model's curve gives no verdict on the history."""
    top = [] if outlook.forecast.counts_faults else [f"{headline(outlook.forecast)}."]
    return join("\n", [*top, *all_answers(outlook), *("Caveat: " + c for c in outlook.caveats)])


def _rate(outlook: Outlook) -> str:
    history, direction = outlook.forecast.data, outlook.forecast.direction
    length, unit = outlook.per
    low, median, high = (figure(length * rate, 2) for rate in outlook.rate)
    noun = outlook.noun if median == "1" else f"{outlook.noun}s"
    now = f"The rate is now about {median} {noun} per {unit} ({low} to {high})"
    if not history.failures:
        return f"{now}."
    link = {"falling": "down from", "rising": "up from", "unclear": "against"}[direction.verdict]
    before = figure(length * direction.earlier_rate, 2)
    stretch = f"last {outlook.span(history.end - direction.since)}"
    return f"{now}, {link} {before} over the {stretch if direction.since else 'whole history'}."


def _failures(outlook: Outlook) -> list[str]:
    counts, noun, lines = dict(outlook.periods), outlook.noun, []
    if outlook.has_until or not counts:
        span = outlook.span(outlook.until - outlook.failures.start)
        counts[f"{span}, up to {outlook.clock.moment(outlook.until)}"] = outlook.failures
    for period, count in counts.items():
        (low, high), median = count.interval(outlook.level), count.quantile(0.5)
        about = f"expect about {median:,.0f} more {noun}{'' if median == 1 else 's'}"
        spread = f"{low:,.0f} to {high:,.0f}" if low < high else f"{low:,.0f}"
        lines.append(
            f"In the next {period}, {about if median else f'the likeliest is no {noun}'} "
            f"({level_text(outlook.level)} range: {spread})."
        )
    return lines
