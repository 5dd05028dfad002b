"""From a table of cells to observations, with an account of how they were read."""

from dataclasses import replace

from srjax.base.arrays import Ints
from srjax.base.errors import DataError
from srjax.base.messages import Message, join
from srjax.data.backlog import CHOSEN_BY_STATE, Backlog
from srjax.data.clock import Clock
from srjax.data.observations import (
    UNFIT_FOR_GATES,
    FailureCounts,
    FailureTimes,
    Lifetimes,
    Observations,
    Source,
)
from srjax.data.readers.backlogs.exports import read_export
from srjax.data.readers.backlogs.reports import report_backlog
from srjax.data.readers.backlogs.sheets import sheet_backlog
from srjax.data.readers.cells.dates import read_dates
from srjax.data.readers.cells.numbers import decimal_mark, numeric_values
from srjax.data.readers.layouts.columns import Columns
from srjax.data.readers.layouts.headers import unit_of
from srjax.data.readers.layouts.matcher import Plan, match
from srjax.data.readers.layouts.roles import DATES
from srjax.data.readers.options import Options
from srjax.data.readers.rows import filters, last_period, other_rows, quiet_time
from srjax.data.readers.rows.covariates import read_covariates
from srjax.data.readers.rows.failure_rows import lifetime_bounds, quantities
from srjax.data.readers.rows.group_values import likely_groupings
from srjax.data.readers.rows.histories import RawHistory, read_history
from srjax.data.readers.table import BadOption, Table, falls_throughout
from srjax.data.readers.trackers.completeness import doubt_only_open, doubt_size
from srjax.data.readers.trackers.triage import keep_bugs, keep_failures
from srjax.data.readers.words import quoted

_NUMBERINGS = ("number", "id", "period", "time", "spare period", "spare time")
_ABOUT_PAGES = ("missing-pages", "withheld-reports")
_DATES = (*DATES, *(f"spare {role}" for role in DATES))
_BY_STATE = Message(
    CHOSEN_BY_STATE.code,
    "`where=` keeps only open bugs or only closed ones, so new bugs are missing. Leave out that "
    "filter, or give `complete=True`.",
)


def read_table(whole: quiet_time.Unfiltered, options: Options) -> Observations:
    """Filter the rows, match a layout, leave out what is no failure, and read the rest."""
    table = whole.table.copy()
    columns = Columns(table, options)
    filters.apply_conditions(table, options.conditions)
    plan = match(table, columns, options)
    numeric = {use: c for use, c in plan.columns.items() if use not in ("date", "time of day")}
    table.decimal = options.decimal or decimal_mark(table, numeric)
    table.remarks += ["decimal commas"] if table.decimal == "," else []
    if options.complete:
        table.doubts = [doubt for doubt in table.doubts if doubt.code not in _ABOUT_PAGES]
    elif plan.row == "report":
        doubt_size(table)

    def source(extent: str, clock: Clock, start_is_assumed: bool = False) -> Source:
        notes = _notes(table, plan, extent)
        if whole.credit:
            how = notes if plan.row == "report" else ["Bundled times, " + extent + "."]
            notes = (whole.credit, *how)
        doubts = tuple(dict.fromkeys(table.doubts))
        groupings = () if options.conditions else likely_groupings(table, plan)
        where = tuple(map(str, options.conditions))
        return Source(whole.name, notes, clock, doubts, start_is_assumed, groupings, where)

    def history(rows: Table) -> RawHistory:
        rows.decimal = table.decimal
        _keep_observations(rows, columns, plan, options)
        if not plan.columns.keys() & {"time", "end", "period", "date"}:
            _put_oldest_first(rows, columns, plan, options)
        return read_history(rows, plan, options)

    if options.kind == "lifetimes" or plan.row == "lifetime":
        _check_sample(plan, options)
        _keep_observations(table, columns, plan, options)
        quantity = quantities(table, plan.columns)
        lower, upper = lifetime_bounds(table, plan.columns)
        clock = Clock(unit=unit_of(table.header[next(iter(plan.columns.values()))]))
        about = source("as independent lifetimes", clock)
        return Lifetimes.from_intervals(lower, upper, quantity=quantity, source=about)

    raw = history(table)
    if table.is_filtered and plan.row == "report":
        table.doubts += quiet_time.stray_dates(table, plan, whole, history)
    if table.is_filtered and options.end is None:
        raw = quiet_time.extend(raw, table, plan, whole, history)
    if plan.row == "period" and raw.counts is not None and raw.row_ends is not None:
        last_row = quiet_time.last_row(raw, table, plan, whole, history)
        raw = last_period.settle(raw, table, plan, options, last_row)
    kind = "times" if raw.counts is None else "counts"
    if options.kind not in (None, kind):
        fault = "`kind=` is {kind}, but the data are failure {found}."
        raise BadOption.of("wrong-kind", fault, kind=options.kind, found=kind)
    covariates = read_covariates(table, columns, plan, raw, options) if options.covariates else {}
    backlog = _backlog(whole, table, columns, plan, raw, options)
    start_is_assumed = raw.clock.start is not None and options.start is None
    about = source(raw.extent, raw.clock, start_is_assumed and plan.row != "period")
    about = replace(about, gate_doubts=_gate_doubts(table, plan, raw, options, backlog))
    if raw.counts is None:
        return FailureTimes(raw.times, raw.end, source=about, backlog=backlog)
    return FailureCounts(
        raw.times, raw.counts, covariates=covariates, source=about, backlog=backlog
    )


def _gate_doubts(
    table: Table, plan: Plan, raw: RawHistory, options: Options, backlog: Backlog | None
) -> tuple[Message, ...]:
    is_unfit = any(doubt.code in UNFIT_FOR_GATES for doubt in table.doubts)
    found = [] if is_unfit else last_period.low_count(raw, table, plan, options)
    if backlog and backlog.is_chosen_by_state and not options.complete:
        found.append(_BY_STATE)
    return tuple(found)


def _backlog(
    whole: quiet_time.Unfiltered,
    table: Table,
    columns: Columns,
    plan: Plan,
    raw: RawHistory,
    options: Options,
) -> Backlog | None:
    if plan.row == "period":
        return sheet_backlog(table, columns, plan, raw)
    if plan.columns.keys() & {"quantity", "event", "censored"}:
        return None  # A row is not one bug.

    def all_bugs() -> Ints:
        rows = whole.table.copy()
        _keep_bugs(rows, columns, plan, options)
        return rows.kept

    reading = whole.once(
        f"closings {plan}", lambda: read_export(whole.table, columns, plan, options)
    )
    if reading is None:
        return None
    if not options.complete:
        doubt_only_open(table, columns, reading)
    bugs = whole.once(f"bugs {plan}", all_bugs) if table.is_filtered else table.bugs
    return report_backlog(table, plan, raw, options, reading, bugs)


def _keep_bugs(table: Table, columns: Columns, plan: Plan, options: Options) -> None:
    if plan.row == "report":
        other_rows.drop_headings(table, columns, plan.columns["date"])
        if not options.keep_all:
            keep_bugs(table, columns, plan.columns["date"])
    elif not options.keep_all:
        other_rows.drop_unlabelled_total(table, plan.columns)


def _keep_observations(table: Table, columns: Columns, plan: Plan, options: Options) -> None:
    _keep_bugs(table, columns, plan, options)
    table.bugs = table.kept
    if plan.row == "report" and not options.keep_all:
        keep_failures(table, columns)


def _check_sample(plan: Plan, options: Options) -> None:
    if plan.row != "lifetime":
        raise DataError.of(
            "wrong-kind",
            "These are the {layout} of one history, not lifetimes. Use a growth model, or name a "
            "column of lifetimes with `column=time=NAME`.",
            layout=plan.layout,
        )
    if options.kind not in (None, "lifetimes"):
        fault = "`kind=` is {kind}, but lower and upper bounds are lifetimes."
        raise BadOption.of("wrong-kind", fault, kind=options.kind)
    if options.covariates:
        raise DataError("Covariates are for counts in periods, not for lifetimes.")
    if (options.start, options.end, options.clock) != (None, None, None):
        raise BadOption.of(
            "bad-option",
            "`start=`, `end=` and `clock=` are for a history. Lifetimes mark censoring in a column "
            "named event.",
        )


def _put_oldest_first(table: Table, columns: Columns, plan: Plan, options: Options) -> None:
    """Gaps and widths cannot show their own order, but a numbering or dates beside them can."""
    used = plan.columns.values()
    numbered = columns.find(*(f"{role}:numbers" for role in _NUMBERINGS), but=used)
    unknown = columns.find("numbers:long numbering", but=used)
    for column in (numbered + columns.find(*_DATES) + unknown)[:1]:
        if column in numbered + unknown:
            order = numeric_values(table, column)
        else:
            order = read_dates(table, column, options.date_order, None).seconds
        if not falls_throughout(order):
            return
        table.reverse()
        if column in unknown or columns.roles[column].endswith("unknown date"):
            table.doubt(
                "newest-first",
                "The rows are taken as newest first, because {column} falls. If they are oldest "
                "first, give `column=ignore=NAME`.",
                column=table.name(column),
            )


def _notes(table: Table, plan: Plan, extent: str) -> tuple[str, ...]:
    """The layout, the columns and the extent, then the rows left out."""
    columns = ", ".join(
        f"{use}={quoted(table.header[column]) if table.header[column] else column + 1}"
        for use, column in plan.columns.items()
    )
    how = f"Read as {plan.layout} (" + join("; ", [columns, *dict.fromkeys(table.remarks)])
    left_out = ["Rows left out: " + table.reasons() + "."] if table.left_out else []
    return (join(" ", [how + "), " + extent + ".", *table.notes]), *left_out)
