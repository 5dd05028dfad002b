"""Deciding what a table is: its layout, and the column for each role."""

from typing import NamedTuple

import numpy as np

from srjax.base.errors import DataError, warn
from srjax.data.readers import doubts, headers
from srjax.data.readers.number_cells import decimal_mark, holds_numbers, read_numbers, rough_numbers
from srjax.data.readers.options import Options
from srjax.data.readers.roles import MAIN_ROLE, Roles
from srjax.data.readers.table import Table
from srjax.data.readers.words import key, listed

COUNTED = ("counts", "cumulative", "widths")
_BARE_ROLES = ("bare", "unknown", "elapsed", "period", "width", "end")


class Plan(NamedTuple):
    """A layout and the columns that it uses."""

    layout: str
    columns: dict[str, int]


def plan(table: Table, roles: Roles, options: Options) -> Plan:
    """Choose a layout, or refuse with the flag that would settle it."""
    layout = options.layout or _guess_layout(table, roles, options)
    if layout == "bounds":
        _name_by_position(table, roles, "lower", "upper")
        return Plan(layout, _require(table, roles, layout, "lower", "upper"))
    if layout in COUNTED:
        return Plan(layout, _count_columns(table, roles, options, layout))
    main = MAIN_ROLE[layout]
    if main not in roles:
        _stand_in(table, roles, main)
    columns = _require(table, roles, layout, main)
    if layout == "dates":
        return Plan(layout, columns | _present(roles, "time of day"))
    if layout == "times" and not options.layout and options.kind != "lifetimes":
        columns |= _present(roles, "interval")
    statuses = [c for c in roles.all("status", "indicator") if holds_numbers(table, c)]
    statuses += [c for c in roles.all("status") if _mentions_censoring(table, c)]
    if options.kind == "lifetimes":
        statuses = roles.all("status", "indicator")
    statuses += [c for c in roles.all("number") if doubts.holds_flags(table, c)]  # "failure"
    if statuses and not roles.first("event", "censored"):
        roles.assign("event", statuses[0])
    if not options.layout and not roles.chosen:
        doubts.check_failure_rows(table, roles, columns[main], options)
    return Plan(layout, columns | _present(roles, roles.first("event", "censored") or "event"))


def _mentions_censoring(table: Table, column: int) -> bool:
    return any(key(str(cell)) in ("censored", "suspended") for cell in set(table.cells(column)))


def _guess_layout(table: Table, roles: Roles, options: Options) -> str:
    is_sample = options.kind == "lifetimes"
    if "lower" in roles and "upper" in roles and (is_sample or not roles.first("time", "count")):
        return "bounds"
    if "bare" in roles:
        return _bare_layout(table, roles, options)
    if not options.kind:
        doubts.settle_plain_cumulative(table, roles)
    is_export = "date" in roles and bool(roles.first(*headers.REPORT_ROLES))
    if roles.first("count", "cumulative", "total") and not _lists_failures(table, roles):
        if is_export and not roles.chosen & {"count", "cumulative"} and "end" not in roles:
            raise DataError(
                "Is each row one report (--layout dates), or a count of failures (--layout "
                f"counts)? The columns suggest both. {table.offer()}"
            )
        doubts.check_dated_counts(table, roles)
        return _count_layout(table, roles)
    if "indicator" in roles and "time" in roles and not is_sample:
        return "widths"
    timed = [
        c for c in roles.all("time", "interval") if "date" not in roles or holds_numbers(table, c)
    ]
    if timed and not (is_export and not headers.is_formal(table.header[timed[0]])):
        return "times" if timed[0] in roles.all("time") else "intervals"
    if "date" in roles:
        if options.kind == "counts" and len(table.header) == 2 and roles.unnamed_numbers():
            return "counts"
        doubts.check_dated_reports(table, roles)
        return "dates"
    if "later date" in roles:
        names = listed([table.header[column] for column in roles.all("later date")])
        raise DataError(
            f"There is no creation date, only {names}, and the date of a later change cannot "
            "stand in for it. Export again with the creation date, or, if a column does tell "
            "when failures were seen, name it with --column date=NAME."
        )
    return _bare_layout(table, roles, options)


def _lists_failures(table: Table, roles: Roles) -> bool:
    """Whether rows are single failures, though a column is named like a count."""
    if roles.chosen & {"count", "cumulative"} or not roles.first("time", "interval"):
        return False
    names = {key(name) for name in table.header}
    if names & {"count", "fc", "cfc", "fault"}:
        return False
    if "event" in roles or names & {"ft", "if"}:
        return True
    numbering = rough_numbers(table, roles.all("count", "cumulative", "total")[0])
    return len(table) > 2 and np.array_equal(np.sort(numbering), np.arange(1, len(table) + 1))


def _count_layout(table: Table, roles: Roles) -> str:
    if not roles.first("count", "cumulative"):
        column = roles.one("total")
        steps = np.diff(rough_numbers(table, column))
        if not ((steps < 0).any() and (steps > 0).any()):
            raise DataError(
                f"The {table.name(column)} could hold each period's failures (--layout counts) "
                "or their running total (--layout cumulative)."
            )
        roles.assign("count", column)
    if "count" not in roles:
        return "cumulative"
    is_rsrat = key(table.header[roles.one("count")]) == "fault" and any(
        key(table.header[column]) == "time" for column in roles.all("time")
    )
    return "widths" if is_rsrat and "end" not in roles else "counts"


def _count_columns(table: Table, roles: Roles, options: Options, layout: str) -> dict[str, int]:
    main = MAIN_ROLE[layout]
    _name_by_position(table, roles, "width" if layout == "widths" else "end", main)
    if main not in roles and not (layout == "widths" and "indicator" in roles):
        _stand_in(table, roles, main)
        _require(table, roles, layout, main)
    columns = _present(roles, main)
    if layout == "counts" and not options.layout and (other := roles.first("cumulative", "total")):
        columns["cumulative"] = roles.one(other)
    if layout == "widths":
        axis = roles.first("width", "time", "interval", "elapsed", "period", "end") or "width"
        flags = roles.all("indicator") or [c for c in roles.all("type") if holds_numbers(table, c)]
        columns |= {"indicator": flags[0]} if flags else {}
        return columns | {"width": _require(table, roles, layout, axis)[axis]}
    formal_time = any(headers.is_formal(table.header[column]) for column in roles.all("time"))
    order = ("time", "date", "period") if formal_time else ("date", "period", "time")
    match axis := roles.first("end", *order, "width", "interval", "elapsed") or "":
        case "":
            doubts.check_equal_periods(table, roles, options)
        case "date" | "period" | "width":
            columns[axis] = roles.one(axis)
        case "interval":
            columns[_interval_role(table, roles.one(axis))] = roles.one(axis)
        case _:
            columns["end"] = roles.one(axis)
            columns |= _present(roles, "start") if axis == "end" else {}
    return columns


def _interval_role(table: Table, column: int) -> str:
    """Beside counts, "interval" may number the periods or give their widths."""
    steps = np.diff(rough_numbers(table, column))
    if (steps == 1).all() or (steps == -1).all():
        return "period"
    if (steps > 0).all():
        raise DataError(
            f"The {table.name(column)} could give each period's end (--column end=NAME) or its "
            "width (--column width=NAME)."
        )
    return "width"


def _bare_candidates(table: Table, roles: Roles) -> list[int]:
    if "bare" in roles or len(table.header) == 1:
        return roles.all("bare") or [0]
    return roles.unnamed_numbers() + roles.all("elapsed", "period", "width", "end")


def _bare_layout(table: Table, roles: Roles, options: Options) -> str:
    candidates = _bare_candidates(table, roles)
    if options.kind == "counts":
        return "counts"
    if len(candidates) != 1 or candidates[0] not in roles.all(*_BARE_ROLES):
        commas = " If 4,79 is one number, give --decimal ," * (
            not table.has_header and table.separator == ","
        )
        raise DataError(
            f"No column is known to hold failure times, counts or dates. {table.offer()} "
            f"Name one with --column, such as time=NAME, count=NAME or date=NAME.{commas}"
        )
    if options.kind == "lifetimes":
        return "times"
    (column,) = candidates
    mark = options.decimal or decimal_mark(table, {"bare": column})
    values = read_numbers(table, column, mark)
    steps = np.diff(values)
    # One slip in a column of times must not turn them into gaps.
    slips = min(int((steps < 0).sum()), int((steps > 0).sum()))
    # "Days" may be gaps, but "day" is more likely when each failure was seen.
    says_when = column in roles.all("period") and not key(table.header[column]).endswith("s")
    if (slips <= steps.size // 8 or says_when) and values.min() >= 0:
        if options.kind == "times":
            return "times"
        raise DataError(
            f"The numbers in {table.name(column)} could be cumulative failure times (--layout "
            "times) or gaps between failures (--layout intervals). For failures in each period "
            "give --layout counts, and for an independent sample --kind lifetimes."
        )
    if not options.kind and not (values % 1).any() and 3 * np.unique(values).size <= 2 * len(table):
        warn(
            f"The numbers in {table.name(column)} are read as gaps between failures (--layout "
            "intervals). If they count failures in each period, give --layout counts."
        )
    return "intervals"


def _stand_in(table: Table, roles: Roles, main: str) -> None:
    """Give a layout's main role to the one column that can take it."""
    if main == "date":
        candidates = [0] if len(table.header) == 1 else []
    elif main in ("time", "interval"):
        candidates = roles.all("time", "interval") or _bare_candidates(table, roles)
    else:
        candidates = roles.all("bare", "count", "cumulative", "total") or roles.unnamed_numbers()
        candidates = candidates or ([0] if len(table.header) == 1 else roles.all("number"))
    if len(candidates) == 1:
        roles.assign(main, candidates[0])


def _name_by_position(table: Table, roles: Roles, *names: str) -> None:
    if not table.has_header and roles.all("unknown") == list(range(len(names))):
        for column, name in enumerate(names):
            roles.assign(name, column)


def _require(table: Table, roles: Roles, layout: str, *needed: str) -> dict[str, int]:
    for role in needed:
        if role not in roles:
            raise DataError(f"The layout {layout} needs --column {role}=NAME. {table.offer()}")
    return _present(roles, *needed)


def _present(roles: Roles, *wanted: str) -> dict[str, int]:
    return {role: roles.one(role) for role in wanted if role in roles}
