"""`read`: observations from a file, a frame or an array."""

from collections.abc import Mapping, Sequence
from typing import Any

from srjax.base.errors import DataError
from srjax.data import datasets
from srjax.data.clock import Clock, When
from srjax.data.observations import FailureCounts, FailureTimes, Lifetimes, Observations, Source
from srjax.data.readers import account, filters, layouts, sources, trackers
from srjax.data.readers.date_cells import read_dates
from srjax.data.readers.failure_rows import lifetime_bounds
from srjax.data.readers.headers import unit_of
from srjax.data.readers.histories import draft_history
from srjax.data.readers.number_cells import decimal_mark, holds_numbers, rough_numbers
from srjax.data.readers.options import LAYOUTS, Options, parse_columns, parse_conditions
from srjax.data.readers.roles import Roles
from srjax.data.readers.table import Table, falls_throughout

__all__ = ["LAYOUTS", "read"]


def read(
    source: Any,
    *,
    kind: str | None = None,
    end: When | None = None,
    start: When | None = None,
    sheet: str | int | None = None,
    layout: str | None = None,
    column: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | Sequence[str] | None = None,
    clock: str | None = None,
    keep_all: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Observations:
    """Read failure times, counts or lifetimes. `source.notes` of the result says how.

    What could be read in two ways raises a `DataError` that names the option to settle it.

    Args:
        source: A path to CSV, JSON or .xlsx, "-" for standard input, a bundled data set's name,
            a pandas frame or series, an array or a list.
        kind: "times", "counts" or "lifetimes". By default the table is one history.
        end: The end of observation, as a number or a date.
        start: When testing began. For dates, by default the midnight before the first report.
        sheet: A workbook's sheet, by name or by position from 1.
        layout: One of `LAYOUTS`, in place of the guess.
        column: The columns to use, each as "NAME" or "ROLE=NAME".
        where: Keep only rows that match: {"Component": "ui"}, or "Component=ui", "Status!=New".
        clock: A column of test effort, which then measures time.
        keep_all: Keep pull requests, duplicates, invalid reports and types that are not bugs.
        date_order: "dmy", "mdy" or "ymd".
        decimal: The decimal mark, "." or ",".
        encoding: The text's encoding, such as "cp1252".

    >>> read({"week": [1, 2, 3], "bugs": [9, 7, 4]})
    20 failures in 3 periods, observed up to 3
    """
    options = Options(
        *(kind, end, start, sheet, layout, parse_columns(column), parse_conditions(where)),
        *(clock, keep_all, date_order, decimal, encoding),
    )
    name = sources.name_of(source)
    credit = datasets.describe(source) if sources.is_bundled(source) else None
    table = None
    try:
        table = sources.load_table(source, options)
        return _observations(table, options, name, credit)
    except DataError as error:
        if not name or (table is None and name in str(error)):
            raise
        raise DataError(f"{name if name.isprintable() else repr(name)}: {error}") from None


def _observations(table: Table, options: Options, name: str, credit: str | None) -> Observations:
    roles = Roles(table, options)
    size = len(table)
    if options.conditions:
        filters.apply_conditions(table, options.conditions)
    plan = layouts.plan(table, roles, options)
    if options.clock is not None:
        plan.columns["clock"] = table.find(options.clock, "--clock")[0]
    numeric = {role: i for role, i in plan.columns.items() if role not in ("date", "time of day")}
    mark = options.decimal or decimal_mark(table, numeric)
    if mark == ",":
        table.remarks.append("decimal commas")
    if plan.layout == "dates":
        trackers.check_export(table, roles, size)
        if not options.keep_all:
            trackers.triage(table, roles)
    elif not options.keep_all:
        filters.drop_unlabelled_total(table, plan.columns, mark)

    if options.kind == "lifetimes" or plan.layout == "bounds":
        _check_sample(plan, options)
        lower, upper = lifetime_bounds(table, plan.columns, mark)
        unit = unit_of(table.header[next(iter(plan.columns.values()))])
        notes = account.notes(table, plan, "as independent lifetimes", credit)
        return Lifetimes.from_intervals(lower, upper, source=Source(name, notes, Clock(unit=unit)))

    if not plan.columns.keys() & {"time", "end", "period", "date"}:
        _put_oldest_first(table, roles, plan, options)
    draft = draft_history(table, plan, mark, options)
    kind = "times" if draft.counts is None else "counts"
    if options.kind not in (None, kind):
        raise DataError(f"--kind is {options.kind}, but the data are failure {kind}.")
    source = Source(
        name, account.notes(table, plan, account.span(draft, options), credit), draft.clock
    )
    if draft.counts is None:
        return FailureTimes(draft.times, draft.end, source=source)
    return FailureCounts(draft.times, draft.counts, source=source)


def _check_sample(plan: layouts.Plan, options: Options) -> None:
    if plan.layout not in ("times", "intervals", "bounds"):
        raise DataError(
            f"These are the {plan.layout} of one history, not lifetimes. Use a growth model, or "
            "name a column of lifetimes with --column time=NAME."
        )
    if options.kind not in (None, "lifetimes"):
        raise DataError(f"--kind is {options.kind}, but lower and upper bounds are lifetimes.")
    if (options.start, options.end, options.clock) != (None, None, None):
        raise DataError(
            "--start, --end and --clock are for a history. Lifetimes mark censoring in a column "
            "named event."
        )


def _put_oldest_first(table: Table, roles: Roles, plan: layouts.Plan, options: Options) -> None:
    """Gaps and widths cannot show their own order, but a numbering or dates beside them can."""
    numberings = roles.all("number", "id", "period", "time", "spare period", "spare time")
    spare = [column for column in numberings if column not in plan.columns.values()]
    if numbered := [column for column in spare if holds_numbers(table, column)]:
        order = rough_numbers(table, numbered[0])
    elif dated := roles.all("date", "spare date"):
        order = read_dates(table, dated[0], options.date_order, None).seconds
    else:
        return
    if falls_throughout(order):
        table.reverse()
