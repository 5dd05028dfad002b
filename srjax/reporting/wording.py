"""A forecast's first screen in plain words, the same in the terminal and in the report."""

from collections.abc import Sequence
from dataclasses import replace

from srjax.base.messages import join
from srjax.base.results import counted, figure, level_text, one_line
from srjax.checks.covariates import EffortTest
from srjax.forecasting.direction import leaves_out_spikes
from srjax.forecasting.doubts import FEWEST_FAILURES, noun_for
from srjax.forecasting.forecasts import Forecast
from srjax.forecasting.questions.groups import urgent_open
from srjax.forecasting.questions.outlook import Outlook
from srjax.forecasting.questions.require import Require
from srjax.reporting.backlog import open_bugs, readiness, weeks
from srjax.reporting.pages import Element, Section, Text, render_text
from srjax.reporting.text import shortened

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


def first_screen(
    outlook: Outlook,
    trend: str,
    notices: Sequence[Text] = (),
    doubts: Sequence[str] = (),
    charts: Sequence[Element] = (),
) -> list[Section]:
    """The answer. If readiness was asked about it leads, and new bugs get a second section.

    Args:
        outlook: The answers.
        trend: The headline on whether reliability is growing, if one can be given.
        notices: What must stand right under the first heading, such as a gate's verdict.
        doubts: Warnings besides the answers' own caveats.
        charts: The open bugs and the chance week by week, as the medium can show them.
    """
    trend = trend and qualified(trend, outlook)
    ready, caveats = outlook.readiness, [c for c in outlook.caveats if c not in doubts]
    named = _points(open_bugs.in_the_way(outlook))
    state = [*open_bugs.open_sentences(outlook), *weeks.last_week(outlook)]
    if ready is None:
        answer = _leads([*_goals(outlook), *state, *_new_bugs(outlook)])
        blocks = [*notices, *answer, *named, *_warnings([*doubts, *caveats]), *charts]
        return [Section(trend, blocks)]
    grave = readiness.slips(outlook)
    grave += [why] if (why := readiness.why_unjudged(outlook)) and why not in grave else []
    doubts, caveats = ([x for x in xs if x not in "".join(grave)] for xs in (doubts, caveats))
    others = [goal.sentence(outlook) for goal in outlook.goals if not isinstance(goal, Require)]
    answer = _points([*readiness.ready_sentences(outlook, ready), *others, *state])
    top: list[Element] = [*notices, *_warnings(grave), readiness.criteria_table(outlook, ready)]
    blocks = [*top, *answer, *named, *_warnings(doubts), *charts, *_warnings(caveats)]
    heading = _of_release(outlook, readiness.ready_headline(outlook, ready))
    return [Section(heading, blocks), Section(trend, [*_leads(_new_bugs(outlook))])]


def qualified(trend: str, outlook: Outlook) -> str:
    """A headline on new bugs must hide neither a gap in the data nor urgent bugs that are open."""
    if outlook.unsupported and outlook.forecast.direction.verdict == "falling":
        trend += ", if the data are complete"
    if not (count := urgent_open(outlook.forecast.data)):
        return trend
    link = "but" if trend.startswith("Reliability is growing") else "and"
    return f"{trend}, {link} {counted(count, 'urgent bug')} {'is' if count == 1 else 'are'} open"


def sentences(outlook: Outlook, open_ahead: bool = True) -> list[str]:
    """When to ship, what is open, the rate now, the failures to come, and the other answers."""
    return [*_goals(outlook), *open_bugs.open_sentences(outlook, open_ahead), *_new_bugs(outlook)]


def all_answers(outlook: Outlook) -> list[str]:
    """Those sentences, and then the details."""
    return [*sentences(outlook), *_details(outlook)]


def screen_text(
    outlook: Outlook,
    trend: str,
    doubts: Sequence[str] = (),
    before: Sequence[str] = (),
    after: Sequence[str] = (),
) -> str:
    """The first screen for a terminal, with more sentences around those on new bugs."""
    *earlier, last = first_screen(outlook, trend, (), doubts, weeks.weekly_table(outlook, "#."))
    place = sum(isinstance(block, Text) and block.role == "lead" for block in last.blocks)
    blocks = [*_leads(before), *last.blocks[:place], *_leads(after), *last.blocks[place:]]
    release = outlook.forecast.data.source.selection
    top = f"{one_line(release)}:\n" if release and not outlook.readiness else ""
    return top + render_text([*earlier, replace(last, blocks=blocks)])


def outlook_text(outlook: Outlook) -> str:
    """All the answers and their caveats. One model's curve gives no verdict on the history."""
    trend = "" if outlook.forecast.counts_faults else headline(outlook.forecast)
    return screen_text(outlook, trend, after=_details(outlook))


def answers_text(outlook: Outlook) -> str:
    """One group's answers and their caveats, to follow its name."""
    lines = [f"{qualified(headline(outlook.forecast), outlook)}.", *all_answers(outlook)]
    return join("\n", [*lines, *("Caveat: " + caveat for caveat in outlook.caveats)])


def rate_figures(outlook: Outlook) -> list[str]:
    """The rate now between its limits. One that is as nothing beside the upper limit is 0."""
    least = 1e-3 * outlook.rate.upper
    return [figure(outlook.per.length * rate * (rate > least), 2) for rate in outlook.rate]


def _of_release(outlook: Outlook, verdict: str) -> str:
    release = shortened(outlook.forecast.data.source.selection, 120)
    return f"{release}: {verdict}" if release else verdict[0].upper() + verdict[1:]


def _leads(lines: Sequence[str]) -> list[Text]:
    return [Text(line, "lead") for line in lines]


def _points(lines: Sequence[str]) -> list[Text]:
    return [Text(line, "point") for line in lines]


def _warnings(lines: Sequence[str]) -> list[Text]:
    return [Text(line, "warning") for line in lines]


def _goals(outlook: Outlook) -> list[str]:
    return [goal.sentence(outlook) for goal in outlook.goals]


def _new_bugs(outlook: Outlook) -> list[str]:
    others = [question.sentence(outlook) for question in outlook.others if not question.is_detail]
    return [_rate(outlook), *_failures(outlook), *others]


def _details(outlook: Outlook) -> list[str]:
    return [question.sentence(outlook) for question in outlook.others if question.is_detail]


def _rate(outlook: Outlook) -> str:
    history, direction = outlook.forecast.data, outlook.forecast.direction
    length, unit = outlook.per
    low, median, high = rate_figures(outlook)
    noun = outlook.noun if median == "1" else f"{outlook.noun}s"
    now = f"The rate is now about {median} {noun} per {unit} ({low} to {high})"
    if not history.failures:
        return f"{now}."
    before = figure(length * direction.earlier_rate, 2)
    moved = "rising" if outlook.rate.median > direction.earlier_rate else "falling"
    is_clear = direction.verdict == moved and before != median
    link = {"falling": "down from", "rising": "up from"}[moved] if is_clear else "against"
    stretch = f"last {outlook.span(history.end - direction.since)}"
    stretch = stretch if direction.since else "whole history"
    aside = ", spikes aside" if leaves_out_spikes(history, direction) else ""
    return f"{now}, {link} {before} over the {stretch}{aside}."


def _failures(outlook: Outlook) -> list[str]:
    counts, noun, lines = dict(outlook.periods), outlook.noun, []
    wait = outlook.until - outlook.failures.start
    if (outlook.has_until and wait > 0) or not counts:
        counts = {name: one for name, one in counts.items() if one.until != outlook.until}
        span = outlook.span(wait)
        counts[f"{span}, up to {outlook.clock.moment(outlook.until)}"] = outlook.failures
    for period, count in sorted(counts.items(), key=lambda item: item[1].until):
        (low, high), median = count.interval(outlook.level), count.quantile(0.5)
        about = f"expect about {median:,.0f} more {noun}{'' if median == 1 else 's'}"
        spread = open_bugs.range_text(low, high)
        lines.append(
            f"In the next {period}, {about if median else f'the likeliest is no {noun}'} "
            f"({level_text(outlook.level)} range: {spread})."
        )
    return lines
