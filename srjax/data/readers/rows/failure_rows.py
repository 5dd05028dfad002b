"""Tables with a number for each failure: histories of times or gaps, and samples of lifetimes."""

import numpy as np

from srjax.base.arrays import Floats, Ints
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.observations import AS_LIFETIMES
from srjax.data.readers import limits
from srjax.data.readers.cells import states
from srjax.data.readers.cells.numbers import holds_numbers, read_numbers, read_whole_numbers
from srjax.data.readers.table import Table, falls_throughout

_AS_LIFETIMES = "If these are independent lifetimes, " + AS_LIFETIMES


def failure_times(table: Table, columns: dict[str, int]) -> tuple[Floats, float | None]:
    """The failure times, and the end of observation if a last row gives it."""
    if "time" in columns:
        times = _cumulative_times(table, columns)
    else:
        times = _summed_gaps(table, columns["interval"])
    state = _states(table, columns)
    is_allowed = state == states.FAILED
    is_allowed[-1] |= state[-1] == states.WORKING
    fault = "marks a censored row, but only the last may end a history. " + _AS_LIFETIMES
    table.require(is_allowed, columns.get("event", columns.get("censored", 0)), fault)
    failed, quantity = state == states.FAILED, quantities(table, columns)
    failures = repeated(times[failed], None if quantity is None else quantity[failed])
    return failures, None if failures.size and failures[-1] == times[-1] else float(times[-1])


def lifetime_bounds(table: Table, columns: dict[str, int]) -> tuple[Floats, Floats]:
    """The lower and upper bound of each lifetime, which are equal where it was observed."""
    state, flags = _states(table, columns), columns.get("event", 0)
    if "lower" in columns:
        lower = read_numbers(table, columns["lower"], open_end=-np.inf)
        upper = read_numbers(table, columns["upper"], open_end=np.inf)
        table.require(lower <= upper, columns["lower"], "is above its upper bound.")
        table.require(np.isfinite(lower) | np.isfinite(upper), columns["upper"], "bounds nothing.")
    else:
        lower = upper = read_numbers(table, columns.get("time", columns.get("interval", 0)))
        fault = Message("", "needs two bounds. Name them with `column=lower=NAME and upper=NAME`.")
        table.require(state != states.FAILED_BETWEEN, flags, fault)
    last_seen = np.where(np.isfinite(upper), upper, lower)
    # Under `event`, 0 beside two bounds may mean "not seen exactly" as well as "still working".
    if "lower" in columns and "event" in columns and holds_numbers(table, flags):
        fault = Message(
            "ambiguous-state",
            "could mean a failure between the bounds, or none. Give `column=ignore=NAME` if the "
            "bounds tell all, or write the states as F and S.",
        )
        table.require((state != states.WORKING) | ~(lower < upper) | np.isinf(upper), flags, fault)
    one_sided = [state == states.WORKING, state == states.FAILED_BEFORE]
    lower = np.select(one_sided, [last_seen, -np.inf], lower)
    return lower, np.select(one_sided, [np.inf, last_seen], upper)


def quantities(table: Table, columns: dict[str, int]) -> Floats | None:
    """How many units or failures each row stands for, if a column says."""
    return read_whole_numbers(table, columns["quantity"]) if "quantity" in columns else None


def repeated(times: Floats, quantity: Floats | None) -> Floats:
    """The time of each single failure."""
    if quantity is None:
        return times
    limits.check_size(int(quantity.sum()), limits.ROWS, "failures")
    return np.repeat(times, quantity.astype(np.int64))


def _states(table: Table, columns: dict[str, int]) -> Ints:
    for use in ("event", "censored"):
        if use in columns:
            return states.read_states(table, columns[use], one_is_failure=use == "event")
    return np.full(len(table), states.FAILED)


def read_lengths(table: Table, column: int) -> Floats:
    """A column of times or lengths of time, small enough to be summed."""
    values = read_numbers(table, column)
    table.require(values >= 0, column, "is negative, which a time or a gap cannot be.")
    table.require(values < 1e300, column, "is too large.")
    return values


def _cumulative_times(table: Table, columns: dict[str, int]) -> Floats:
    column = columns["time"]
    times = read_lengths(table, column)
    if times.size > 2 and falls_throughout(times):
        table.reverse()
        times = times[::-1]
    advice = "If these are gaps between failures, give `layout=intervals`. {}"
    fault = Message("out-of-order", "is before the failure above it. " + advice, _AS_LIFETIMES)
    table.require(np.diff(times, prepend=0.0) >= 0, column, fault)
    if "interval" in columns and not table.is_filtered:
        _check_gaps(table, columns, times, read_lengths(table, columns["interval"]))
    return times


def _summed_gaps(table: Table, column: int) -> Floats:
    kept = table.kept
    step = 1 if kept[-1] >= kept[0] else -1
    if abs(kept[-1] - kept[0]) + 1 == kept.size:
        return np.cumsum(read_lengths(table, column))
    # Rows picked from among others: the time up to the failures in between has still passed.
    if "totals" in table.left_out or "footnote" in table.left_out:
        fault = "To pick among gaps with `where=`, first remove the totals and footnotes."
        raise DataError.of("bad-option", fault)
    table.kept = np.arange(len(table.row_numbers))[::step]
    times = np.cumsum(read_lengths(table, column))[::step]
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
    finding = f"gives a gap of {implied[row]:g}.{scale}"
    raise table.error(row, columns["interval"], contradiction(table, columns["time"], finding))


def contradiction(table: Table, other: int, finding: str) -> Message:
    """The fault of a cell that disagrees with what another column implies."""
    fault = "contradicts {other}, which {} Choose the right column with `column=NAME`."
    return Message("contradicting-columns", fault, finding, other=table.name(other))


def _rounding(values: Floats) -> float:
    """The last decimal place in use. Whole numbers are taken as exact."""
    for places in range(7):
        if np.allclose(values, values.round(places), rtol=1e-13, atol=0):
            return 10.0**-places if places else 0.0
    return 1e-7
