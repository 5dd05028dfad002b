"""The backlog of a table with a row for each period, from a column of bugs closed or open."""

import numpy as np

from srjax.base.arrays import Floats, Ints, read_only
from srjax.base.errors import DataError
from srjax.base.results import counted
from srjax.data.backlog import Periods, SheetBacklog, fewest_at_start
from srjax.data.readers.cells.numbers import holds_numbers, read_whole_numbers
from srjax.data.readers.layouts import headers
from srjax.data.readers.layouts.columns import Columns
from srjax.data.readers.layouts.matcher import Plan
from srjax.data.readers.rows.count_rows import read_counts
from srjax.data.readers.rows.histories import RawHistory
from srjax.data.readers.table import Table
from srjax.data.readers.words import quoted

_KINDS = ("open", "closed", "start", "reopened")


def sheet_backlog(
    table: Table, columns: Columns, plan: Plan, raw: RawHistory
) -> SheetBacklog | None:
    """None if no column tells. A column of open bugs is believed before one of closed bugs."""
    found = {kind: _column(table, columns, plan, kind) for kind in _KINDS}
    used = {kind: column for kind, column in found.items() if column is not None}
    if not used.keys() & {"open", "closed"} or raw.row_ends is None or raw.counts is None:
        return None
    # Rows of one date are parts of a whole, such as components.
    row_ends, group = raw.row_ends, np.arange(len(table))
    if "date" in plan.columns and "clock" not in plan.columns:
        row_ends, group = np.unique(raw.row_ends, return_inverse=True)
    numbers = {}
    for kind, column in used.items():
        try:
            numbers[kind] = _sums(group, read_whole_numbers(table, column))
        except DataError as error:
            doubt = "{cause} So it is not used for the open bugs. Mend it, or give "
            table.doubt("unreadable-closings", doubt + "`column=ignore=NAME`.", cause=error.message)
    if not numbers.keys() & {"open", "closed"}:
        return None
    opened = _sums(group, read_counts(table.copy(), plan.columns))
    closed = np.zeros_like(opened)
    if "closed" in numbers:
        closed = _in_each_period(table, columns, plan, used["closed"], numbers["closed"], opened)
    if "open" in numbers and _splits_each_row(numbers, opened):
        table.doubt(
            "open-by-row",
            "In each row {column} and {} add up to the bugs found, so they are taken to tell how "
            "that row's bugs stand today. Their sum is open, but the pace of closing is a guess.",
            table.name(used["closed"]),
            column=table.name(used["open"]),
        )
        closed = numbers["closed"]
        del numbers["open"]
    opened = opened + numbers.get("reopened", 0)
    if "open" not in numbers and "start" in numbers:
        last = max(numbers["start"][-1] + opened[-1] - closed[-1], 0)
        numbers["open"] = np.append(numbers["start"][1:], last)
    if "open" in numbers:
        at_start, opened, closed = _to_match(numbers["open"], opened, closed)
    elif at_start := fewest_at_start(opened, closed):
        table.doubt(
            "open-at-start",
            "By {column}, more bugs are closed than were found, so at least {open:,} were open at "
            "the start. If there were more, add a column Open with the number at each row's end.",
            column=table.name(used["closed"]),
            open=at_start,
        )
    ends = read_only(np.array(raw.times, dtype=float))
    early, inside = row_ends <= 0, (row_ends > 0) & (row_ends <= ends[-1])
    at_start += int((opened - closed)[early].sum())
    period = np.searchsorted(ends, row_ends[inside])
    opened, closed = (_sums(period, counts[inside], ends.size) for counts in (opened, closed))
    counts = Periods(ends, opened, closed, at_start)
    backlog = SheetBacklog(end=float(ends[-1]), clock=raw.clock, counts=counts)
    name = quoted(table.header[used[next(iter(numbers))]])
    start = f"{at_start:,}" if at_start else "none"
    table.notes.append(f"{counted(backlog.open, 'bug')} open (by {name}; {start} at the start).")
    return backlog


def _splits_each_row(numbers: dict[str, Ints], opened: Ints) -> bool:
    """So does a pivot table of states by week found. Its Open is not the whole backlog."""
    if "closed" not in numbers or not numbers["open"][:-1].any():
        return False
    return bool((numbers["open"] + numbers["closed"] == opened).all())


def _to_match(still_open: Ints, opened: Ints, closed: Ints) -> tuple[int, Ints, Ints]:
    """The bugs open at the start, opened and closed that leave so many open after each row."""
    at_start = max(int(still_open[0] - opened[0] + closed[0]), 0)
    rises = np.diff(still_open, prepend=at_start)
    opened = np.maximum(opened, rises)  # Bugs may also be opened again.
    return at_start, opened, opened - rises


def _sums(group: Ints, values: Floats | Ints, size: int = 0) -> Ints:
    return read_only(np.bincount(group, values, size).astype(np.int64))


def _column(table: Table, columns: Columns, plan: Plan, kind: str) -> int | None:
    """Of Fixed and Closed, Closed is the later step. Each period's own comes before a total."""
    free = [column for column in columns.unchosen() if column not in plan.columns.values()]
    named = [c for c in free if headers.backlog_count(table.header[c]) == kind]
    named.sort(key=lambda c: [headers.says(table.header[c], w) for w in ("fixed", "cumulative")])
    chosen = columns.find(kind) if kind in ("open", "closed") else []
    return next(iter(chosen or [c for c in named if holds_numbers(table, c)]), None)


def _in_each_period(
    table: Table, columns: Columns, plan: Plan, column: int, closed: Ints, opened: Ints
) -> Ints:
    """The bugs closed in each period, from a column that may hold their running total."""
    name, steps = table.header[column], np.diff(closed, prepend=0)
    is_named_total = headers.says(name, "cumulative") or headers.says(name, "so_far")
    if (steps < 0).any() and not is_named_total:
        return closed
    if is_named_total or headers.says(name, "total") or "count" not in plan.columns:
        # Where bugs are opened again the total falls. They are taken as never closed.
        return np.diff(np.minimum.accumulate(closed[::-1])[::-1], prepend=0)
    is_too_many = fewest_at_start(opened, closed) > fewest_at_start(opened, steps)
    if columns.find("closed") or not (is_too_many or np.count_nonzero(steps) > 5):
        return closed
    table.doubt(
        "rising-closings",
        "The counts in {column} never fall, so they are read as a running total. If they are each "
        "period's own, give `column=closed=NAME`; if not, put Cumulative in the column's name.",
        column=table.name(column),
    )
    return steps
