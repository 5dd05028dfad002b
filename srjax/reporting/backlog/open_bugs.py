"""What is open, what will be, and which bugs stand in the way."""

import math

import numpy as np

from srjax.base.results import counted, level_text
from srjax.data.backlog import Backlog
from srjax.data.bugs import Bugs
from srjax.forecasting.questions.outlook import Outlook
from srjax.reporting.pages import Section, Table
from srjax.reporting.text import listed, shortened

_MOST_PRIORITIES = 8
_MOST_NAMED = 20
"""How many ids the first screen has room for."""
_MOST_LISTED = 1000
_YEAR = 365.25


def known_backlog(outlook: Outlook) -> Backlog | None:
    """The backlog, unless there is none, or a filter on states has made it say nothing."""
    backlog = outlook.forecast.data.backlog
    return None if backlog is None or backlog.is_chosen_by_state else backlog


def open_sentences(outlook: Outlook, looks_ahead: bool = True) -> list[str]:
    """The bugs open now, and their forecast or why there is none. Nothing if the file is silent."""
    backlog = outlook.forecast.data.backlog
    if backlog is None:
        return []
    parts = [_open_now(backlog)] if known_backlog(outlook) else []
    if backlog.no_forecast:
        return [" ".join([*parts, ""]) + backlog.no_forecast]
    if looks_ahead and (ahead := outlook.open_bugs) and ahead.at > backlog.end:
        low, high = ahead.interval(outlook.level)
        when = outlook.clock.when(ahead.at)
        parts.append(
            f"{when[0].upper()}{when[1:]}, expect about {ahead.quantile(0.5):,.0f} open "
            f"({level_text(outlook.level)} range: {range_text(low, high)})."
        )
    return [" ".join(parts)]


def range_text(low: float, high: float) -> str:
    """A range of counts, which may hold only one."""
    return f"{low:,.0f} to {high:,.0f}" if low < high else f"{low:,.0f}"


def in_the_way(outlook: Outlook) -> list[str]:
    """The bugs that keep a criterion from being met, and any other urgent ones, by their ids."""
    blocking, urgent = _blocking_and_urgent(outlook)
    lines = []
    if blocking:
        title = f"In the way ({counted(len(blocking), 'bug')}{_too_many(outlook)})"
        lines.append(f"{title}, oldest first: {_named(outlook, blocking)}.")
    if urgent:
        title = "Also urgent and open" if blocking else "Urgent and open"
        lines.append(f"{title}, oldest first: {_named(outlook, urgent)}.")
    return lines


def full_lists(outlook: Outlook) -> list[Section]:
    """Those bugs in a folded table, where the first screen could not name them all."""
    titles = "bugs in the way", "urgent open bugs"
    sections = []
    for title, bugs in zip(titles, _blocking_and_urgent(outlook), strict=True):
        if bugs and len(bugs) > _MOST_NAMED:
            rows = [
                [shortened(name), shortened(priority) or "-", outlook.clock.label(opened, 5)]
                for name, priority, opened in _rows(bugs, _MOST_LISTED)
            ]
            which = "The" if len(rows) == len(bugs) else f"The oldest {len(rows):,} of the"
            table = Table(["Bug", "Priority", "Opened"], rows)
            sections.append(Section(f"{which} {len(bugs):,} {title}", [table], folded=True))
    return sections


def _open_now(backlog: Backlog) -> str:
    if not backlog.open:
        return "No bug is open."
    total = f"{counted(backlog.open, 'bug')} {'is' if backlog.open == 1 else 'are'} open"
    counts = list(backlog.open_by_priority().items())
    if not any(name for name, _ in counts):
        return f"{total}."
    parts = [_of_priority(name, count) for name, count in counts if count]
    if len(parts) > _MOST_PRIORITIES + 1:
        rest = sum([count for _, count in counts if count][_MOST_PRIORITIES:])
        parts[_MOST_PRIORITIES:] = [f"{rest:,} others"]
    return f"{total}: {listed(parts)}."


def _of_priority(name: str, count: int) -> str:
    if not name:
        return f"{count:,} with no priority"
    return f"{count:,} {'of priority ' * name[0].isdigit()}{shortened(name)}"


def _blocking_and_urgent(outlook: Outlook) -> tuple[Bugs | None, Bugs | None]:
    backlog = known_backlog(outlook)
    if backlog is None or (bugs := backlog.bugs) is None:
        return None, None
    others = bugs.is_open & bugs.urgent
    if outlook.readiness is None:
        return None, bugs.take(others)
    blocking = outlook.readiness.in_the_way
    named = set(blocking.ids if blocking else ())
    is_unnamed = np.array([name not in named for name in bugs.ids], dtype=bool)
    return blocking, bugs.take(others & is_unnamed)


def _too_many(outlook: Outlook) -> str:
    """Where one limit above 0 is exceeded, not every bug in the way need be closed."""
    criteria = outlook.readiness.criteria if outlook.readiness else ()
    unmet = [one for one in criteria if one.requirement.kind == "open" and not one.holds_now]
    if len(unmet) != 1 or not (most := unmet[0].requirement.at_most):
        return ""
    return f", {unmet[0].now - most:,} too many"


def _named(outlook: Outlook, bugs: Bugs) -> str:
    """Each id with its priority and its age."""
    names = []
    for name, priority, opened in _rows(bugs, _MOST_NAMED):
        about = "priority " * priority[:1].isdigit() + shortened(priority), _age(outlook, opened)
        names.append(f"{shortened(name)} ({', '.join(filter(None, about))})")
    more = [f"{len(bugs) - len(names):,} more"] if len(bugs) > len(names) else []
    return listed([*names, *more])


def _age(outlook: Outlook, opened: float) -> str:
    age = outlook.forecast.data.end - opened
    if not outlook.clock.start:
        return outlook.span(age)
    return f"{age / _YEAR:.1f} years" if age > 2 * _YEAR else counted(max(math.ceil(age), 1), "day")


def _rows(bugs: Bugs, most: int) -> list[tuple[str, str, float]]:
    return list(zip(bugs.ids[:most], bugs.priorities[:most], bugs.opened[:most], strict=True))
