"""The backlog of a table with a row for each report."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Bools, Floats, Ints, read_only
from srjax.base.messages import Message
from srjax.base.results import counted
from srjax.data.backlog import ReportBacklog
from srjax.data.bugs import Bugs, Export, Texts, Where
from srjax.data.observations import Source
from srjax.data.readers.backlogs import closings
from srjax.data.readers.cells import priorities, terms
from srjax.data.readers.cells.dates import DAY
from srjax.data.readers.layouts import headers
from srjax.data.readers.layouts.columns import Columns
from srjax.data.readers.layouts.matcher import Plan
from srjax.data.readers.options import Options
from srjax.data.readers.rows import filters
from srjax.data.readers.rows.dated_rows import days_since
from srjax.data.readers.rows.histories import RawHistory
from srjax.data.readers.table import Table, as_text
from srjax.data.readers.words import listed, quoted

_NO_DATES = Message(
    "no-closing-dates",
    "The file tells which bugs are open, but not when the others were closed, so the open bugs "
    "cannot be forecast. Export the closing date too, or name its column with "
    "`column=closed=NAME`.",
)
_NO_CALENDAR = Message(
    "no-closing-dates",
    "Time is not on the calendar here, so no closing has a time, and the open bugs cannot be "
    "forecast.",
)
_BY_STATE = Message(
    "chosen-by-state",
    "`where=` keeps only open bugs or only closed ones, so the open bugs cannot be forecast. "
    "Leave out the filter on their state.",
)


class Reading(NamedTuple):
    """A whole file's reports, and what was odd about their closings. The masks are by report."""

    export: Export
    rows: Ints
    """Each report's row in the table."""
    columns: list[int]
    """Where the closings were read from. None, if the file does not tell."""
    state_columns: list[int]
    undated: Bools
    too_early: Bools
    future: Bools
    reopened: Bools
    unverified: Bools
    unknown: Bools
    fault: Message | None
    """Why a whole column of closing dates cannot be read."""


@dataclass(frozen=True)
class _Filter:
    table: Table
    rows: Ints
    is_strict: bool
    found: dict[object, tuple[Bools, tuple[Message, ...]]] = field(default_factory=dict)

    def __call__(self, where: Where) -> tuple[Bools, tuple[Message, ...]]:
        if (conditions := Options(where=where).conditions) not in self.found:
            table = self.table.copy()
            matching = filters.matching_rows(table, conditions, may_be_absent=True)
            if self.is_strict:
                Source(doubts=tuple(table.doubts)).require_no_doubts()
            self.found[conditions] = read_only(matching[self.rows]), tuple(table.doubts)
        return self.found[conditions]


def read_export(whole: Table, columns: Columns, plan: Plan, options: Options) -> Reading | None:
    """Every report with its closing. None if the rows have neither dates nor states."""
    dated, states = closings.closing_columns(whole, columns), closings.read_states(whole, columns)
    is_told = bool(dated) or (states.is_open | states.is_closed).any()
    if not is_told and not _is_on_calendar(plan):
        return None
    opened = closings.Moments(np.zeros(len(whole)))
    if _is_on_calendar(plan):
        date, time_of_day = plan.columns["date"], plan.columns.get("time of day")
        opened = closings.read_moments(whole, date, options.date_order, time_of_day)
    closed, has_date, fault = _closing_times(whole, dated, opened, options)
    # A date to come is a plan or a slip. With an end, it lies after that anyway.
    is_future = (closed > time.time() + 2 * DAY) & (options.end is None)
    # A tracker may leave the date of an earlier closing on a report that was opened again.
    came_back = closings.reopened_since(whole, columns, closed, options.date_order or opened.order)
    is_open = states.is_open | (came_back & ~states.is_closed)
    is_closed = (has_date | states.is_closed) & ~is_open & ~is_future
    if dated:
        is_closed &= ~closings.awaits_closing(whole, columns, has_date)
    too_early = is_closed & (closed < opened.seconds) & _is_on_calendar(plan)
    is_known = is_closed & (closed >= opened.seconds) & _is_on_calendar(plan)
    priority, rank = _priorities(whole, columns)
    reports = Bugs(
        opened=opened.seconds,
        closed=np.where(is_known, closed, np.where(is_closed, opened.seconds, np.inf)),
        closing_known=is_known | ~is_closed,
        ids=_ids(whole, columns),
        priorities=priority,
        rank=rank,
        is_failure=np.zeros(len(whole), dtype=bool),
    )
    rows = np.argsort(opened.seconds, kind="stable")[: np.isfinite(opened.seconds).sum()]
    # A model of closing would learn nothing from a few dates among many closings with none.
    has_dates = bool(dated) and _is_on_calendar(plan) and 2 * is_known.sum() >= is_closed.sum()
    # The cells are kept for `select`, without a way to name rows, which may not pickle.
    cells = Table(whole.header, whole.columns, range(len(whole)), has_header=whole.has_header)
    dismissed = whole.rows_where(columns.find("status", "resolution"), terms.is_dismissal)
    told = closings.state_columns(whole, columns)
    ranked = tuple(priorities.by_urgency(set(priority) - {""}))
    return Reading(
        Export(reports.take(rows), _Filter(cells, rows, options.strict), ranked, bool(has_dates)),
        rows,
        dated or (told[:1] if is_told else []),
        told,
        undated=(is_closed & np.isnan(closed) & ~dismissed & bool(dated))[rows],
        too_early=too_early[rows],
        future=is_future[rows],
        reopened=(has_date & is_open)[rows],
        unverified=(is_closed & closings.lacks_sign_off(whole, dated) & ~dismissed)[rows],
        unknown=(~states.is_open & ~states.is_closed & (not dated))[rows],
        fault=fault,
    )


def report_backlog(
    table: Table,
    plan: Plan,
    raw: RawHistory,
    options: Options,
    reading: Reading,
    all_bugs: Ints,
) -> ReportBacklog | None:
    """The backlog of a table's bugs. `all_bugs` are the rows that are bugs, whatever `where` is."""
    export, rows = reading.export, reading.rows
    if not np.isin(table.kept, rows).all():
        if reading.columns:
            doubt = "The open bugs are not counted, since {cause}."
            table.doubt("unreadable-closings", doubt, cause="some creation dates cannot be read")
        return None
    own = np.isin(rows, table.bugs)
    why = None if export.has_closing_dates else _NO_DATES if _is_on_calendar(plan) else _NO_CALENDAR
    backlog = ReportBacklog(
        end=raw.last,
        clock=raw.clock if _is_on_calendar(plan) else replace(raw.clock, start=None),
        no_forecast=why,
        export=export,
        own=own,
        rest=np.isin(rows, all_bugs) & ~own,
        failures=np.isin(rows, table.kept),
        is_latest=options.end is None,
    )
    if not reading.columns:
        return replace(backlog, is_known=False)
    is_later = (days_since(export.reports.opened, raw.clock) > raw.last) & (not backlog.is_latest)
    _account(table, reading, own & ~is_later)
    if why and is_later.any():
        note = "The file has no closing dates, so it does not tell what was open at `end=`."
        table.notes.append(Message("", note))
        return replace(backlog, is_known=False)
    if _is_chosen_by_state(table, options, reading):
        backlog = replace(backlog, no_forecast=_BY_STATE)
    table.notes.append(_note(table, reading, backlog))
    table.notes += _about_other_types(table, options, reading, backlog)
    return backlog


def _is_on_calendar(plan: Plan) -> bool:
    return "date" in plan.columns and "clock" not in plan.columns


def _closing_times(
    table: Table, dated: list[int], opened: closings.Moments, options: Options
) -> tuple[Floats, Bools, Message | None]:
    """Each row's first closing date, NaN if it has none that can be read, and which have any."""
    closed, has_date = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    fault = None
    for column in dated:
        moments = closings.read_moments(table, column, options.date_order or opened.order)
        closed, fault = np.where(np.isnan(closed), moments.seconds, closed), fault or moments.fault
        has_date |= closings.has_date(table, column)
    return (closed if opened.has_times else np.ceil(closed / DAY) * DAY), has_date, fault


def _texts(table: Table, column: int, meaning: Callable[[str], str]) -> Texts:
    cells = table.cells(column)
    meanings = {cell: meaning(as_text(cell)) for cell in set(cells)}
    return np.array(list(map(meanings.__getitem__, cells)), dtype=object)


def _ids(table: Table, columns: Columns) -> Texts:
    """What people call each report: its key or its number, rather than the database's own id."""
    found = columns.find("id", "'number'")
    found.sort(key=lambda column: not headers.says(table.header[column], "public_id"))
    ids = list(map(as_text, table.cells(found[0]))) if found else [""] * len(table)
    named = zip(ids, table.row_numbers, strict=True)
    return np.array([one or table.place(number) for one, number in named], dtype=object)


def _priorities(table: Table, columns: Columns) -> tuple[Texts, Ints]:
    """Each row's priority and its level. A severity or a label stands in if it is more urgent."""
    found = columns.find("severity")
    found.sort(key=lambda column: not headers.says(table.header[column], "precedence"))
    told = [_texts(table, c, lambda text: text if terms.is_priority(text) else "") for c in found]
    told += [_texts(table, column, priorities.among_labels) for column in columns.find("labels")]
    priority, rank = np.full(len(table), "", dtype=object), np.full(len(table), 2)
    for names in told:
        levels = {name: priorities.level(name) for name in set(names)}
        own = np.fromiter(map(levels.__getitem__, names), int, len(names))
        is_taken = (priority == "") | (own < np.minimum(rank, 2))
        priority, rank = np.where(is_taken, names, priority), np.where(is_taken, own, rank)
    return priority, rank


def _is_chosen_by_state(table: Table, options: Options, reading: Reading) -> bool:
    whole, told = table.with_all_rows(), set(reading.state_columns)
    conditions = [one for one in options.conditions if told & set(table.find(one.column))]
    if not conditions:
        return False
    is_open = reading.export.reports.is_open
    kept = is_open[filters.matching_rows(whole, conditions, may_be_absent=True)[reading.rows]]
    return len(set(kept.tolist())) < len(set(is_open.tolist()))


def _account(table: Table, reading: Reading, chosen: Bools) -> None:
    """Doubt the odd closings among some reports."""
    if reading.fault:
        doubt = "The closing dates cannot be read. {cause}"
        table.doubt("unreadable-closings", doubt, cause=reading.fault)
        return
    never = "Such a bug is taken as never open, so earlier days may have had more."
    faults = {
        "closed-without-date": (reading.undated, f"with no date that can be read. {never}"),
        "closed-before-opened": (reading.too_early, f"before being opened. {never}"),
        "future-closing": (reading.future, "in the future. Such a bug is taken as open."),
    }
    for code, (odd, fault) in faults.items():
        if (rows := reading.rows[odd & chosen]).size:
            table.doubt(
                code,
                "By {column}, {} closed " + fault + " See {row}. Mend it, or give "
                "`column=ignore=NAME`.",
                counted(rows.size, "bug") + (" is" if rows.size == 1 else " are"),
                column=table.name(reading.columns[0]),
                row=table.row_name(int(rows.min())),
                bugs=rows.size,
            )


def _note(table: Table, reading: Reading, backlog: ReportBacklog) -> str:
    names = " or ".join(quoted(table.header[column]) for column in reading.columns)
    how = f"closing dates from {names}" if reading.export.has_closing_dates else f"by {names}"
    remarks, own, reports = [how], backlog.own, reading.export.reports
    if reopened := (reading.reopened & own).sum():
        remarks.append(f"{reopened:,} with a closing date were opened again, and count as open")
    if unverified := (reading.unverified & own).sum():
        later = quoted(table.header[reading.columns[-1]])
        remarks.append(f"{unverified:,} are fixed, and count as closed with no date in {later}")
    if (unknown := reading.rows[reading.unknown & own]).size:
        states = sorted({as_text(table.columns[reading.columns[0]][row]) for row in unknown})
        remarks.append(f"{unknown.size:,} in unknown states count as open: {listed(states, 4)}")
    closed = days_since(reports.closed[own & ~reports.is_open], backlog.clock)
    is_dated = reading.export.has_closing_dates
    if is_dated and backlog.is_latest and closed.max(initial=0) > np.ceil(backlog.end):
        remarks.append(f"closings up to {backlog.clock.label(closed.max())} are counted")
    if not reports.is_open.any():
        remarks.append("the file has no open report: see that it leaves none out")
    return f"{counted(backlog.open, 'bug')} open ({'; '.join(remarks)})."


def _about_other_types(
    table: Table, options: Options, reading: Reading, backlog: ReportBacklog
) -> list[Message]:
    """A task may block a release too, but only bugs are counted."""
    urgent = reading.export.reports.urgent & ~backlog.own & ~backlog.rest
    if not urgent.any():
        return []
    rows = table.with_all_rows()
    rows.kept = reading.rows[urgent]
    urgent[urgent] = filters.matching_rows(rows, options.conditions, may_be_absent=True)
    others = replace(backlog, own=urgent).bugs
    own = set(backlog.bugs.ids)  # A row that repeats a bug's is no other report.
    ids = [one for one in others.ids[others.is_open] if one not in own]
    text = "Open and urgent, but not counted as bugs: {}. `keep_all=True` counts every report."
    return [Message("", text, listed(ids, 4))] if ids else []
