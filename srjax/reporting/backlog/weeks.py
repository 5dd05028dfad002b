"""What changed lately, week by week."""

import math
from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.results import counted
from srjax.data.backlog import Backlog
from srjax.data.observations import FailureCounts, History
from srjax.forecasting.questions.outlook import Outlook
from srjax.reporting.backlog.readiness import chance_text, looks_ahead
from srjax.reporting.pages import Table
from srjax.reporting.series import on_period_ends

WEEK = 7.0
_BAR = 20
_STEPS_WITHOUT_DATES = 32


class Chances(NamedTuple):
    """The chance of being ready on the planned date, as it stood at earlier times and today."""

    times: Floats
    values: Floats


def dated_backlog(outlook: Outlook) -> Backlog | None:
    """The backlog, if it tells what was open on earlier days."""
    backlog = outlook.forecast.data.backlog
    return None if backlog is None or backlog.no_forecast else backlog


def replayed(outlook: Outlook) -> Chances | None:
    """The replay, if there is a planned date and at least one earlier chance."""
    ready = outlook.readiness
    if ready is None or not looks_ahead(outlook, ready) or not (replay := outlook.replay):
        return None
    known = np.isfinite(replay.probabilities)
    return Chances(replay.times[known], replay.probabilities[known]) if known.sum() > 1 else None


def week_ends(history: History, since: float) -> Floats:
    """Times a week apart, from about `since` to the end. No period of counts is split."""
    step = WEEK if history.clock.start else history.end / _STEPS_WITHOUT_DATES
    if isinstance(history, FailureCounts):
        step = max(step if history.clock.start else 0, history.end - history.starts[-1])
    steps = max(math.ceil((history.end - since) / step - 1e-9), 1)
    return on_period_ends(history, history.end - step * np.arange(steps, -1, -1))


def last_week(outlook: Outlook) -> list[str]:
    """The bugs opened and closed, and how the chance moved."""
    parts = bugs_last_week(outlook)
    if chances := replayed(outlook):
        before, now = (chance_text(p, outlook.level) for p in chances.values[-2:])
        moved = f"stayed {'at ' * now[0].isdigit()}{now}"
        moved = moved if before == now else f"went from {before} to {now}"
        since = "" if parts else f" since {outlook.clock.moment(chances.times[-2])}"
        parts.append(f"The chance {moved}{since}.")
    return [" ".join(parts)] if parts else []


def bugs_last_week(outlook: Outlook) -> list[str]:
    """The bugs opened and closed, which takes no replay."""
    history, backlog = outlook.forecast.data, dated_backlog(outlook)
    return [_flow(outlook, backlog, week_ends(history, history.end)[0])] if backlog else []


def weekly_table(outlook: Outlook, marks: str) -> list[Table]:
    """What the charts show, for where there can be only text. `marks` fill a bar and its rest."""
    chances, history = replayed(outlook), outlook.forecast.data
    if chances is None:
        return []
    times, level = chances.times, outlook.level
    is_weekly = history.clock.start and np.allclose(np.diff(times), WEEK)
    columns = {"Week to" if is_weekly else "Up to": [history.clock.label(t, 5) for t in times]}
    if backlog := dated_backlog(outlook):
        edges = np.append(on_period_ends(history, np.array([2 * times[0] - times[1]])), times)
        counts = {
            "Opened": np.diff(backlog.opened_by(edges)),
            "Closed": np.diff(backlog.closed_by(edges)),
            "Open": backlog.open_at(times),
        }
        columns |= {name: [f"{n:,}" for n in values] for name, values in counts.items()}
    columns["Chance"] = [chance_text(p, level) for p in chances.values]
    columns["0% to 100%"] = [
        (marks[0] * round(_BAR * p)).ljust(_BAR, marks[1]) for p in chances.values
    ]
    return [Table(list(columns), list(zip(*columns.values(), strict=True)))]


def _flow(outlook: Outlook, backlog: Backlog, since: float) -> str:
    end, length = backlog.end, backlog.end - since
    span = "period" if backlog.periods else outlook.span(length)
    span = "week" if outlook.clock.start and math.isclose(length, WEEK) else span
    times = np.array([since, end])
    opened, closed = (int(np.diff(by(times))[0]) for by in (backlog.opened_by, backlog.closed_by))
    if not opened and not closed:
        return f"In the last {span}: no bug was opened or closed."
    notes = ["", ""]
    if (bugs := backlog.bugs) is not None:
        lately = (since < bugs.opened, (since < bugs.closed) & ~bugs.is_open)
        urgent = [int((bugs.urgent & which).sum()) for which in lately]
        notes = [f" ({count:,} urgent)" if count else "" for count in urgent]
    before = int(backlog.open_at(since))
    change = f"went from {before:,} to" if opened != closed else "stayed at"
    return (
        f"In the last {span}: {counted(opened, 'bug')} {'was' if opened == 1 else 'were'} opened"
        f"{notes[0]} and {closed:,} closed{notes[1]}, so the number open {change} {backlog.open:,}."
    )
