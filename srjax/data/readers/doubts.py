"""Signs, in the columns that a guessed layout leaves unused, that the guess may be wrong."""

import numpy as np

from srjax.base.errors import DataError, warn
from srjax.data.readers import headers
from srjax.data.readers.number_cells import holds_numbers, rough_numbers
from srjax.data.readers.options import Options
from srjax.data.readers.roles import Roles
from srjax.data.readers.table import Table
from srjax.data.readers.words import words


def holds_flags(table: Table, column: int) -> bool:
    """Whether a column is nothing but 0 and 1, and so cannot number the rows."""
    values = rough_numbers(table, column)
    return values.size == len(table) > 2 and bool(np.isin(values, (0, 1)).all())


def check_failure_rows(table: Table, roles: Roles, times: int, options: Options) -> None:
    """Each row is taken for one failure. Look for counts or censoring that would deny it."""
    others = [column for column in roles.unnamed_numbers() if column != times]
    if options.kind == "lifetimes":
        flags = [column for column in others if holds_flags(table, column)]
        if flags and not roles.first("event", "censored"):
            warn(
                f"Every lifetime is taken as observed. If {table.name(flags[0])} marks censoring, "
                "give --column event=NAME (1 is a failure) or --column censored=NAME."
            )
        return
    suspects = [c for c in roles.all("number") if not _numbers_rows(table, c)]
    if others and times in roles.all("time") and len(table) > 3:
        steps = np.diff(rough_numbers(table, times))
        suspects += others if steps.size and (steps == steps[0]).all() else []
    if suspects and not options.clock:
        warn(
            f"Each row is taken as one failure. If {table.name(suspects[0])} counts failures, "
            "give --column count=NAME."
        )


def check_equal_periods(table: Table, roles: Roles, options: Options) -> None:
    """Rows are taken for equal periods. Look for a column that tells their times."""
    rising = [c for c in roles.unnamed_numbers() if _numbers_rows(table, c) and len(table) > 3]
    suspects = roles.all("later date") + rising
    if suspects and not options.clock:
        warn(
            f"The rows are taken as equal periods in the order given. If {table.name(suspects[0])} "
            "tells their times, name it with --column end=NAME or --column date=NAME."
        )


def settle_plain_cumulative(table: Table, roles: Roles) -> None:
    """A column named just "cumulative" may sum gaps into times, or counts into a running total."""
    plain = [c for c in roles.all("cumulative") if len(words(table.header[c])) == 1]
    if not plain or roles.chosen or "count" in roles or headers.is_formal(table.header[plain[0]]):
        return
    totals = rough_numbers(table, plain[0])
    for column in roles.all("interval", "time"):
        sums = np.cumsum(rough_numbers(table, column))
        sums_it = sums.size == totals.size > 1 and np.allclose(sums, totals)
        if sums_it or "between" in words(table.header[column]):
            roles.assign("interval", column)
            roles.assign("time", plain[0])
            return
    if not roles.first("time", "interval", "end", "period", "width", "elapsed", "date"):
        raise DataError(
            f"The {table.name(plain[0])} could hold cumulative failure times (--layout times) or "
            "a running total of failures (--layout cumulative)."
        )


def check_dated_counts(table: Table, roles: Roles) -> None:
    """A column that rises by one in each dated row may number failures rather than count them."""
    if "date" not in roles or "count" not in roles or roles.chosen or len(table) < 4:
        return
    column = roles.all("count")[0]
    steps = np.diff(rough_numbers(table, column))
    if steps.size and ((steps == 1).all() or (steps == -1).all()):
        raise DataError(
            f"The {table.name(column)} could number the failures (--layout dates) or count them "
            "(--layout counts)."
        )


def check_dated_reports(table: Table, roles: Roles) -> None:
    """Each date is taken for one report's creation. Look for signs that it is something else."""
    column = roles.one("date")
    if "date" in roles.chosen and len(table.header) > 2:
        return
    is_unnamed = headers.date_rank(table.header[column]) == 3 and "date" not in roles.chosen
    if is_unnamed and roles.first("status", "resolution", "issue type", "later date"):
        raise DataError(
            f"There is no creation date. If {table.name(column)} tells when failures were seen, "
            "name it with --column date=NAME."
        )
    ids = roles.all("id", "number")
    suspects = [c for c in ids if holds_numbers(table, c) and not _numbers_rows(table, c)]
    if "id" in roles and "ID" in table.header[roles.all("id")[0]].upper():
        return
    suspects += [] if ids else roles.unnamed_numbers()
    has_times = any(":" in str(cell) and "00:00" not in str(cell) for cell in table.sample(column))
    if not suspects or has_times or roles.first(*headers.REPORT_ROLES):
        return
    doubt = (
        f"If {table.name(suspects[0])} counts the failures of each date, give --column count=NAME; "
        "if each row is one failure, give --layout dates."
    )
    if len(set(table.cells(column))) == len(table):
        raise DataError(doubt)
    warn(doubt)


def _numbers_rows(table: Table, column: int) -> bool:
    steps = np.diff(rough_numbers(table, column))
    return bool((steps > 0).all() or (steps < 0).all())
