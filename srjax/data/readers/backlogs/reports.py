"""The backlog of a table with a row for each report."""

from dataclasses import replace

import numpy as np

from srjax.base.arrays import Bools, Ints
from srjax.base.messages import Message
from srjax.base.results import counted
from srjax.data.backlog import CHOSEN_BY_STATE, ReportBacklog
from srjax.data.readers.backlogs.exports import Reading, is_on_calendar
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
    why = None
    if not export.has_closing_dates:
        why = _NO_DATES if is_on_calendar(plan) else _NO_CALENDAR
    backlog = ReportBacklog(
        end=raw.last,
        clock=raw.clock if is_on_calendar(plan) else replace(raw.clock, start=None),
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
    _doubt_odd_closings(table, reading, own & ~is_later)
    if why and is_later.any():
        note = "The file has no closing dates, so it does not tell what was open at `end=`."
        table.notes.append(Message("", note))
        return replace(backlog, is_known=False)
    # A day's grace, since it is tomorrow already in a tracker further east.
    if late := (days_since(reading.changed, raw.clock) > raw.last + 1)[own].sum():
        table.doubt(
            "changed-after-end",
            "The file has no closing dates, and {bugs:,} of its closed bugs were changed after "
            "`end=`, so they may still have been open then. Export the closing date too.",
            bugs=int(late),
        )
    if export.filter.goes_by_state(options.where):
        backlog = replace(backlog, no_forecast=CHOSEN_BY_STATE)
    table.notes.append(_note(table, reading, backlog))
    table.notes += _about_other_types(table, options, reading, backlog)
    return backlog


def _doubt_odd_closings(table: Table, reading: Reading, chosen: Bools) -> None:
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
