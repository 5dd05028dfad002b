"""Tables with a number for each failure: histories of times or gaps, and samples of lifetimes."""

import numpy as np

from srjax.base.arrays import Bools, Floats
from srjax.base.errors import DataError
from srjax.data.readers.number_cells import read_flags, read_numbers
from srjax.data.readers.table import Table, falls_throughout

_AS_LIFETIMES = 'If these are independent lifetimes, use kind="lifetimes" (--kind lifetimes).'


def failure_times(table: Table, columns: dict[str, int], mark: str) -> tuple[Floats, float | None]:
    """The failure times, and the end of observation if a last row gives it."""
    if "time" in columns:
        times = _cumulative_times(table, columns, mark)
    else:
        times = _summed_gaps(table, columns["interval"], mark)
    failed = failed_rows(table, columns, mark)
    if not failed.all():
        flags = columns.get("event", columns.get("censored", 0))
        fault = f"marks a censored row, but only the last may end a history. {_AS_LIFETIMES}"
        table.require(np.append(failed[:-1], True), flags, fault)
    return times[failed], None if failed[-1] else float(times[-1])


def lifetime_bounds(table: Table, columns: dict[str, int], mark: str) -> tuple[Floats, Floats]:
    """The lower and upper bound of each lifetime, which are equal where it was observed."""
    if "lower" not in columns:
        times = read_numbers(table, columns.get("time", columns.get("interval", 0)), mark)
        return times, np.where(failed_rows(table, columns, mark), times, np.inf)
    lower = read_numbers(table, columns["lower"], mark, open_end=-np.inf)
    upper = read_numbers(table, columns["upper"], mark, open_end=np.inf)
    table.require(lower <= upper, columns["lower"], "is above its upper bound.")
    table.require(np.isfinite(lower) | np.isfinite(upper), columns["upper"], "bounds nothing.")
    return lower, upper


def failed_rows(table: Table, columns: dict[str, int], mark: str) -> Bools:
    """Which rows are failures rather than censored."""
    for role in ("event", "censored"):
        if role in columns:
            return read_flags(table, columns[role], mark, one_is_failure=role == "event")
    return np.ones(len(table), dtype=bool)


def read_lengths(table: Table, column: int, mark: str) -> Floats:
    """A column of times or lengths of time, small enough to be summed."""
    values = read_numbers(table, column, mark)
    table.require(values >= 0, column, "is negative, which a time or a gap cannot be.")
    table.require(values < 1e300, column, "is too large.")
    return values


def _cumulative_times(table: Table, columns: dict[str, int], mark: str) -> Floats:
    column = columns["time"]
    times = read_lengths(table, column, mark)
    if times.size > 2 and falls_throughout(times):
        table.reverse()
        times = times[::-1]
    fault = (
        "is before the failure above it. If these are gaps between failures, give --layout "
        f"intervals. {_AS_LIFETIMES}"
    )
    table.require(np.diff(times, prepend=0.0) >= 0, column, fault)
    if "interval" in columns and "by --where" not in table.left_out:
        _check_gaps(table, columns, times, read_lengths(table, columns["interval"], mark))
    return times


def _summed_gaps(table: Table, column: int, mark: str) -> Floats:
    kept = table.kept
    step = 1 if kept[-1] >= kept[0] else -1
    if abs(kept[-1] - kept[0]) + 1 == kept.size:
        return np.cumsum(read_lengths(table, column, mark))
    # Rows picked from among others: the time up to the failures in between has still passed.
    if "totals" in table.left_out or "footnote" in table.left_out:
        raise DataError("To pick among gaps with --where, first remove the totals and footnotes.")
    table.kept = np.arange(len(table.row_numbers))[::step]
    times = np.cumsum(read_lengths(table, column, mark))[::step]
    table.kept = kept
    table.remarks.append("the gaps of rows left out still count as time")
    return times[kept]


def _check_gaps(table: Table, columns: dict[str, int], times: Floats, gaps: Floats) -> None:
    implied = np.diff(times, prepend=0.0)
    slack = _rounding(times) + _rounding(gaps) / 2
    agree = np.abs(implied - gaps) <= slack + 1e-9 * times
    if agree.all():
        return
    row, ratio = int(np.argmin(agree)), float(gaps.sum()) / max(float(times[-1]), 1e-300)
    factor = max(ratio, 1 / ratio) if ratio else 1
    scale = f" Overall they differ by a factor of {factor:,.0f}." if 2 < factor < 1e15 else ""
    raise table.error(
        row,
        columns["interval"],
        f"contradicts {table.name(columns['time'])}, which gives a gap of {implied[row]:g}.{scale} "
        "Choose the right column with --column NAME.",
    )


def _rounding(values: Floats) -> float:
    """The last decimal place in use. Whole numbers are taken as exact."""
    for places in range(7):
        if np.allclose(values, values.round(places), rtol=1e-13, atol=0):
            return 10.0**-places if places else 0.0
    return 1e-7
