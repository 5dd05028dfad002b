"""A forecast's answers in plain words, the same in the terminal and in the report."""

import math

from srjax.base.results import counted, figure, percent
from srjax.checks.covariates import EffortTest
from srjax.data.clock import Clock
from srjax.forecasting.answers import Answer
from srjax.forecasting.doubts import FEWEST_FAILURES
from srjax.forecasting.forecasts import Forecast
from srjax.forecasting.outlook import POINTS, Outlook
from srjax.reporting.text import end_of_wait, level_text

_HEADLINES = {
    "falling": "Reliability is growing: failures have slowed",
    "rising": "Reliability is getting worse: failures have sped up",
    "unclear": "There is no evidence that reliability is growing",
}
_WEEK = 7.0


def headline(forecast: Forecast, effort: EffortTest | None = None) -> str:
    """Whether reliability is growing now, as far as any covariates let that be said."""
    verdict = forecast.direction.verdict
    if effort and effort.explains:
        if verdict == "falling" and not effort.growth_remains:
            return "Failures have slowed, but less testing can explain that"
        if verdict != "falling" and effort.growth_remains:
            return "Failures have not slowed, but allowing for effort, faults are running out"
        if verdict == "rising":
            return "Failures have sped up, and more testing may explain that"
    if verdict == "unclear" and forecast.data.failures < FEWEST_FAILURES:
        return "There are too few data to tell whether reliability is growing"
    return _HEADLINES[verdict]


def first_screen(outlook: Outlook, per: tuple[float, str] | None = None) -> list[str]:
    """When to ship, the rate now, and the failures to come. `per` overrides `rate_unit`."""
    per = per or rate_unit(outlook.forecast)
    goals = [*_criterion(outlook), *_target(outlook, *per)]
    return [*goals, _rate(outlook, *per), *_failures(outlook), *_halving(outlook)]


def all_answers(outlook: Outlook) -> list[str]:
    """The first screen, and then the answer to each further question."""
    asked, answers, clock = outlook.questions, outlook.answers, outlook.forecast.data.clock
    level, when = level_text(asked.level), clock.when(outlook.failures.until)
    limit = figure(answers["intensity_limit"].value, 3)
    lines = first_screen(outlook)
    lines.append(
        f"With {level} confidence, the intensity {when} is at most {limit} failures per "
        f"{clock.one_unit}."
    )
    if asked.at_most is not None:
        lines.append(
            f"The probability of at most {counted(asked.at_most, 'failure')} by "
            f"{clock.moment(outlook.failures.until)} is {answers['at_most'].describe()}."
        )
    if asked.mission is not None:
        chance = answers["reliability"].describe()
        lines.append(f"The probability of no failure in {clock.span(asked.mission)} is {chance}.")
    if asked.next_failure is not None:
        waits = (answers[f"next_failure_{point}"] for point in POINTS)
        low, middle, high = (w.describe() if w.never else clock.span(w.value) for w in waits)
        lines.append(
            f"The wait for failure number {asked.next_failure} from now has a median of "
            f"{middle}, and {level} limits of {low} and {high}."
        )
    if asked.costs is not None:
        wait = answers["time_to_release"]
        when = f"later than {_horizon(clock, wait)}" if wait.never else _after(outlook, wait)
        lines.append(f"The expected cost is least with a release {when}.")
    if outlook.forecast.model != "default":
        left, none = outlook.forecast.remaining(), answers["none_remain"].value
        chance = f" The probability that none remain is {percent(none)}." if none > 0 else ""
        lines.append(left.describe(asked.level) + chance)
    return lines


def outlook_text(outlook: Outlook) -> str:
    """All the answers and their caveats. One model's curve gives no verdict on the history."""
    top = [f"{headline(outlook.forecast)}."] if outlook.forecast.model == "default" else []
    return "\n".join([*top, *all_answers(outlook), *(f"Caveat: {c}" for c in outlook.caveats)])


def rate_unit(forecast: Forecast) -> tuple[float, str]:
    """The length and the name of the time that rates are given per. Dates get a day or a week."""
    history = forecast.data
    if history.clock.start and forecast.quantiles("intensity", [history.end], [0.5])[0, 0] < 1:
        return _WEEK, "week"
    return 1.0, history.clock.one_unit


def _rate(outlook: Outlook, length: float, unit: str) -> str:
    history, direction = outlook.forecast.data, outlook.forecast.direction
    low, median, high = (figure(length * rate, 2) for rate in outlook.rate)
    noun = "failure" if median == "1" else "failures"
    now = f"The rate is now about {median} {noun} per {unit} ({low} to {high})"
    if not history.failures:
        return f"{now}."
    link = {"falling": "down from", "rising": "up from", "unclear": "against"}[direction.verdict]
    before = figure(length * direction.earlier_rate, 2)
    stretch = f"last {_span(history.clock, history.end - direction.since)}"
    return f"{now}, {link} {before} over the {stretch if direction.since else 'whole history'}."


def _failures(outlook: Outlook) -> list[str]:
    level, clock, lines = outlook.questions.level, outlook.forecast.data.clock, []
    counts = dict(outlook.periods)
    if outlook.questions.until is not None or not counts:
        asked = outlook.failures
        counts[f"{_span(clock, asked.until - asked.start)}, up to {clock.moment(asked.until)}"] = (
            asked
        )
    for period, count in counts.items():
        (low, high), median = count.interval(level), count.quantile(0.5).value
        about = f"expect about {median:,.0f} more failure{'' if median == 1 else 's'}"
        spread = f"{low:,.0f} to {high:,.0f}" if low < high else f"{low:,.0f}"
        lines.append(
            f"In the next {period}, {about if median else 'the likeliest is no failure'} "
            f"({level_text(level)} range: {spread})."
        )
    return lines


def _criterion(outlook: Outlook) -> list[str]:
    if outlook.criterion is None:
        return []
    answers, level, clock = outlook.answers, outlook.questions.level, outlook.forecast.data.clock
    subject = f"Ship date: the exit criterion, {outlook.criterion.describe(clock)},"
    sure, even = answers["time_to_criterion"], answers["median_time_to_criterion"]
    if sure.value == 0:
        is_falling = outlook.forecast.direction.verdict == "falling"
        return [f"{subject} is met now.{'' if is_falling else ' That may be only a lull.'}"]
    if even.never:
        chance = percent(1 - (even.never_probability or 0))
        horizon = _horizon(clock, even)
        text = f"{subject} is not in sight: the chance of meeting it by {horizon} is {chance}."
    else:
        text = f"{subject} is not met yet. It is as likely as not to be met {_by(outlook, even)}."
        points = sorted([(1 - level, answers["early_time_to_criterion"]), (level, sure)])
        found = [
            f"{level_text(p)} {_by(outlook, wait, brief=True)}"
            for p, wait in points
            if not wait.never
        ]
        text += f" The chance is {', and '.join(found)}."
        if any(wait.never for _, wait in points):
            text += f" It does not reach {level_text(points[1][0])} by {_horizon(clock, sure)}."
    if outlook.questions.until is not None:
        chance = percent(answers["criterion_probability"].value)
        text += f" By {clock.moment(outlook.failures.until)}, the chance is {chance}."
    return [text]


def _target(outlook: Outlook, length: float, unit: str) -> list[str]:
    target, answers = outlook.questions.target_intensity, outlook.answers
    if target is None:
        return []
    level, clock = level_text(outlook.questions.level), outlook.forecast.data.clock
    sure, even = answers["time_to_target"], answers["median_time_to_target"]
    if sure.value == 0:
        verdict = f"The target is met now, and stays met, with {level} confidence."
    elif not sure.never:
        verdict = f"The target will be met with {level} confidence {_after(outlook, sure)}."
    else:
        verdict = (
            f"There is no time from which the target stays met with {level} confidence, "
            f"looking as far as {_horizon(clock, sure)}."
        )
    if 0 < even.value < sure.value:
        verdict += f" It is as likely as not to be met {_after(outlook, even)}."
    now, later = (answers[f"target_probability{key}"].value for key in ("_now", ""))
    also = f" ({figure(length * target, 2)} per {unit})" if length != 1 else ""
    return [
        f"{verdict} The probability that the intensity is at most {target:g} failures per "
        f"{clock.one_unit}{also} is {percent(now)} now, and {percent(later)} "
        f"{clock.when(outlook.failures.until)}."
    ]


def _halving(outlook: Outlook) -> list[str]:
    if "time_to_halve" not in outlook.answers:
        return []
    sure, even = outlook.answers["time_to_halve"], outlook.answers["median_time_to_halve"]
    level, clock = level_text(outlook.questions.level), outlook.forecast.data.clock
    if even.never:
        return [f"The rate is not expected to halve, looking as far as {_horizon(clock, even)}."]
    text = f"The rate is as likely as not to have halved {_by(outlook, even)}"
    if sure.never:
        return [f"{text}. No time can be promised with {level} confidence."]
    return [f"{text}, and {level} likely {_by(outlook, sure, brief=True)}."]


def _span(clock: Clock, length: float) -> str:
    """A length of time. Dated data have no use for parts of a day beyond the first few."""
    return clock.span(round(length) if clock.start and length > 3 else length)


def _horizon(clock: Clock, wait: Answer) -> str:
    return clock.moment(wait.horizon or math.inf, 2)


def _after(outlook: Outlook, wait: Answer) -> str:
    if not wait.value:
        return "now"
    clock = outlook.forecast.data.clock
    when = clock.when(*end_of_wait(outlook.forecast.data.end, wait.value))
    return f"after another {_span(clock, wait.value)}, {when}"


def _by(outlook: Outlook, wait: Answer, brief: bool = False) -> str:
    if not wait.value:
        return "already"
    clock = outlook.forecast.data.clock
    moment = f"by {clock.moment(*end_of_wait(outlook.forecast.data.end, wait.value))}"
    return moment if brief else f"{moment}, in {_span(clock, wait.value)}"
