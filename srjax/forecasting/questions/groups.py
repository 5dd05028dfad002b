"""The same questions put to several histories, and which of them need attention."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from srjax.base.errors import DataError
from srjax.base.messages import option
from srjax.base.results import Named
from srjax.data.clock import is_plain_number
from srjax.data.observations import FailureCounts, History, require_history
from srjax.forecasting.forecasts import USUAL_REACH
from srjax.forecasting.predicting import forecast_many
from srjax.forecasting.questions.catalogue import Questions
from srjax.forecasting.questions.outlook import CALENDAR_PERIODS, Outlook, ask

GroupStatus = Literal["attention", "calm", "small", "quiet"]
STATUSES: tuple[GroupStatus, ...] = ("attention", "calm", "small", "quiet")
QUIET_DAYS = CALENDAR_PERIODS["quarter"]


def ask_each(groups: Mapping[str, History], questions: Questions, seed: int) -> Named[Outlook]:
    """Forecast all the groups in one batch, up to one moment."""
    histories = [require_history(one, f"The group {name!r}") for name, one in groups.items()]
    if not histories:
        raise DataError("There are no groups.")
    if len({(one.clock.start is None, one.clock.unit) for one in histories}) > 1:
        raise DataError("The groups must all have dates, or all have one unit of time.")
    if len({one.clock.start for one in histories}) > 1:
        if is_plain_number(questions.until):
            raise DataError.of(
                "until-not-shared",
                "Each group's days count from its first report, so `until=` must be a date, or a "
                "wait such as +4w.",
            )
        for question in questions.asked:
            if question.needs_until and questions.until is None:
                text = "For several groups, {} needs `until=`, such as +4w."
                raise DataError.of("until-needed", text, option(question.name))
    lengths = {one.end for one in histories}
    if questions.until is None and not histories[0].clock.start and len(lengths) > 1:
        questions = replace(questions, until=f"+{USUAL_REACH * max(lengths)!r}")
    outlooks = {}
    for name, forecast in zip(groups, forecast_many(histories, seed=seed), strict=True):
        try:
            outlooks[str(name)] = ask(forecast, questions)
        except DataError as error:
            if not outlooks:
                raise  # The question itself is then the likely cause.
            text = "In the group {group!r}: {}"
            raise DataError.of("", text, error.message, group=name) from None
    return Named(outlooks)


def status(outlook: Outlook) -> GroupStatus:
    """Where a group stands. With a goal, one that misses it needs attention, whatever its size.

    So does one with urgent bugs open, whatever else is true of it.
    """
    history, verdict = outlook.forecast.data, outlook.forecast.direction.verdict
    is_met = meets_goals(outlook)
    if is_met is False or urgent_open(history):
        return "attention"
    if silence(history) >= (QUIET_DAYS if history.clock.start else history.end / 4):
        return "quiet"
    if outlook.is_small:
        return "small"
    is_calm = verdict != "rising" if is_met else verdict == "falling"
    return "calm" if is_calm else "attention"


def meets_goals(outlook: Outlook) -> bool | None:
    """Whether every goal is met now, as a gate judges. None where there is no goal."""
    return all(goal.is_met(outlook) for goal in outlook.goals) if outlook.goals else None


def urgent_open(history: History) -> int:
    """How many blockers and other urgent bugs are open, as far as the file tells."""
    return 0 if history.backlog is None else history.backlog.urgent


def silence(history: History) -> float:
    """The time since the last failure."""
    return history.end - last_failure(history)


def last_failure(history: History) -> float:
    """The time of the last failure, or the end of its period. It is 0 if there is none."""
    if isinstance(history, FailureCounts):
        return float(history.ends[history.counts > 0].max(initial=0.0))
    return float(history.times.max(initial=0.0))
