"""Whether a release will be ready on the day, in words."""

import math

from srjax.base.messages import Message, as_message
from srjax.base.results import figure, level_text, one_line, percent
from srjax.forecasting.answers import Answer
from srjax.forecasting.backlog.readiness import CriterionForecast, Readiness
from srjax.forecasting.questions.outlook import Outlook, WhatIf
from srjax.forecasting.questions.require import Require
from srjax.reporting.backlog.open_bugs import range_text
from srjax.reporting.pages import Table
from srjax.reporting.text import shortened

_USUAL_WHAT_IF = 2.0
_NO_PLANNED_DATE = Message("", "For the chance of being ready on a planned date, give `until=`.")
_ASSUMPTION = "What if (an assumption, not a finding)"


def why_unjudged(outlook: Outlook) -> str | None:
    """Why a gate would be refused, if it would. Then nothing may be called ready."""
    refusals = (one.refusal(outlook) for one in outlook.questions.of_kind(Require))
    return outlook.unsupported or next(refusals, None)


def slips(outlook: Outlook) -> list[str]:
    """A value that is nowhere in the file matches no bug, so a slip would read as ready."""
    warnings = outlook.readiness.warnings if outlook.readiness else ()
    return [one for one in warnings if as_message(one).code == "no-such-value"]


def looks_ahead(outlook: Outlook, ready: Readiness) -> bool:
    """Whether there is a chance to give: the day is still to come, and the data can support it."""
    return ready.on > outlook.forecast.data.end and not why_unjudged(outlook)


def chance_text(probability: float, level: float) -> str:
    """A chance that is never rounded up to a level that it falls short of."""
    if probability < level <= round(probability, 2):
        return f"{math.floor(1e3 * probability) / 10:g}%"
    return percent(probability)


def ready_headline(outlook: Outlook, ready: Readiness) -> str:
    """The chance of being ready on the day or, with no day to come, whether it is ready."""
    when, total = outlook.clock.when(ready.on), len(ready.criteria)
    unmet = sum(not one.holds_now for one in ready.criteria)
    if looks_ahead(outlook, ready):
        return f"{chance_text(ready.probability, outlook.level)} likely to be ready {when}"
    if unmet and ready.on <= outlook.forecast.data.end:
        which = f"{unmet} of {total} criteria" if total > 1 else "the criterion"
        return f"not ready {when}, with {which} not met"
    if why_unjudged(outlook):
        return f"these data cannot show that it is ready {when}"
    which = f"{'every' if total > 1 else 'the'} criterion"
    if outlook.has_until and outlook.until > ready.on:
        return f"{which} is met {when}, but {outlook.clock.moment(outlook.until)} has no forecast"
    return f"ready {when}, with {which} met"


def criteria_table(outlook: Outlook, ready: Readiness) -> Table:
    """A row for each criterion."""
    header = ["Criterion", "Now"]
    rows = [[shortened(one.text, 120), _now(outlook, one)] for one in ready.criteria]
    if looks_ahead(outlook, ready):
        header += [f"On the day ({level_text(outlook.level)} range)", "Chance"]
        for row, one in zip(rows, ready.criteria, strict=True):
            low, high = one.interval(outlook.level)
            count = f"{one.quantile(0.5):,.0f}" + f" ({range_text(low, high)})" * (low < high)
            row += [count, chance_text(one.probability, outlook.level)]
    return Table(header, rows, _not_new(outlook, ready), look="criteria")


def ready_sentences(outlook: Outlook, ready: Readiness) -> list[str]:
    """The criterion likeliest to fail, the date by which all hold, and the what-if."""
    if why_unjudged(outlook):
        return []
    if not looks_ahead(outlook, ready):
        if not _can_be_forecast(outlook, ready):
            return []
        lines = [] if ready.holds_now else [_first_day(outlook, ready)]
        return lines if outlook.has_until else [*lines, _NO_PLANNED_DATE]
    worst, lines = ready.likeliest_to_fail, []
    if len(ready.criteria) > 1 and worst.probability < 0.995:
        lines.append(f"Likeliest to fail: {one_line(worst.text)}.")
    return [*lines, _first_day(outlook, ready), *_what_if(outlook, ready)]


def _now(outlook: Outlook, criterion: CriterionForecast) -> str:
    if not criterion.holds_now:
        return f"{criterion.now:,}, not met"
    return f"{criterion.now:,}, {'in doubt' if why_unjudged(outlook) else 'met'}"


def _not_new(outlook: Outlook, ready: Readiness) -> str:
    """Why a count of new bugs is less than the number opened, where it is."""
    backlog = outlook.forecast.data.backlog
    for one in ready.criteria:
        window = one.requirement.window
        if backlog and backlog.bugs is not None and window and not one.requirement.where:
            opened = int((backlog.bugs.opened > backlog.end - window).sum())
            if opened > one.now:
                return (
                    f"Duplicates and invalid reports do not count as new: {opened - one.now:,} of "
                    f"the {opened:,} opened in the last {outlook.span(window)}."
                )
    return ""


def _can_be_forecast(outlook: Outlook, ready: Readiness) -> bool:
    return outlook.open_bugs is not None or not _counts_open_bugs(ready)


def _counts_open_bugs(ready: Readiness) -> bool:
    return any(one.requirement.kind == "open" for one in ready.criteria)


def _first_day(outlook: Outlook, ready: Readiness) -> str:
    is_one, level = len(ready.criteria) == 1, outlook.level
    if ready.holds_now:
        text = "The criterion is met now" if is_one else "Every criterion is met now"
        return f"{text}{'' if ready.probability >= level else ', but new bugs may undo that'}."
    subject = f"When {'it first holds' if is_one else 'all criteria first hold'}:"
    low, high = sorted([0.5, level])
    early, late = ready.time(low), ready.time(high)
    if not outlook.is_in_sight(early):
        return f"{subject} not in sight (under {level_text(low)} likely {_within(outlook, early)})."
    text = f"{subject} {level_text(low)} likely {outlook.by(early, brief=True)}"
    if not outlook.is_in_sight(late):
        text += f", but not {level_text(high)} likely {_within(outlook, late)}"
    elif low < high:
        text += f", and {level_text(high)} likely {outlook.by(late, brief=True)}"
    wait = ready.on - outlook.forecast.data.end
    if any(first <= wait and ready.probability < p for first, p in ((early, low), (late, high))):
        text += ". New bugs may undo that, so the chance on the day itself is lower"
    shown = late if outlook.is_in_sight(late) else early
    if any(as_message(caveat).code == "closing-far-ahead" for caveat in shown.caveats):
        text += ". That looks further ahead than forecasts of closing were tested"
    return f"{text}."


def _within(outlook: Outlook, wait: Answer) -> str:
    """How far a wait was followed. As a date, that would be taken for a forecast."""
    days = outlook.sight(wait) - outlook.forecast.data.end
    return (
        "within a year"
        if outlook.clock.start and 364 <= round(days) <= 366
        else outlook.out_of_sight(wait)
    )


def _what_if(outlook: Outlook, ready: Readiness) -> list[str]:
    needed, level, parts = outlook.speed_needed, outlook.level, []
    if needed is None or not _counts_open_bugs(ready):
        return []
    asked = outlook.what_if
    if asked is None and ready.probability < level:
        asked = WhatIf(_USUAL_WHAT_IF, ready.what_if(_USUAL_WHAT_IF).probability)
    if asked:
        chance = chance_text(asked.probability, level)
        parts.append(f"with bugs closed {_speed(asked.factor)}, the chance is {chance}")
    goal = f"{level_text(level)} likely"
    if math.isinf(needed):
        parts.append(f"no plausible speed of closing makes it {goal}{_why_not(ready, level)}")
    elif needed > 1:
        parts.append(f"to be {goal}, they must be closed {_speed(needed)}")
    elif needed > 0.1:
        parts.append(f"it is still {goal} with bugs closed {_speed(needed)}")
    else:
        parts.append(f"it is still {goal} if hardly a bug is closed")
    return [f"{_ASSUMPTION}: {'; '.join(parts)}."]


def _why_not(ready: Readiness, level: float) -> str:
    new = [one.probability for one in ready.criteria if one.requirement.kind == "new"]
    return ", since too many new bugs may come" if min(new, default=1) < level else ""


def _speed(factor: float) -> str:
    return {2: "twice", 0.5: "half", 1: "just"}.get(
        factor, f"{figure(factor, 3)} times"
    ) + " as fast"
