"""Tables with a row for each period."""

import re

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.readers.cells.numbers import holds_numbers, read_whole_numbers
from srjax.data.readers.cells.states import FAILED, read_states
from srjax.data.readers.layouts import headers
from srjax.data.readers.rows.failure_rows import contradiction, read_lengths
from srjax.data.readers.table import Table, as_text, falls_throughout

TOTAL_FALLS = "is below the row before it, but a running total cannot fall."
_NUMBERED_LABEL = re.compile(r"(\D*)(\d{1,9})(\D*)")


def read_counts(table: Table, columns: dict[str, int]) -> Floats:
    """Each row's failures, from counts, their running total, or both if they agree."""
    counts = read_whole_numbers(table, columns["count"]) if "count" in columns else None
    if "cumulative" not in columns:
        if counts is None:
            return np.zeros(len(table))
        _doubt_running_total(table, columns["count"], counts)
        return counts
    column = columns["cumulative"]
    implied = np.diff(read_whole_numbers(table, column), prepend=0.0)
    table.require(implied >= 0, column, TOTAL_FALLS)
    if counts is not None and (counts != implied).any():
        row = int(np.argmax(counts != implied))
        finding = f"sums to {counts[: row + 1].sum():.0f} there."
        raise table.error(row, column, contradiction(table, columns["count"], finding))
    return implied


def period_ends(table: Table, columns: dict[str, int]) -> Floats:
    """The end of each row's period. Rows that come newest first are turned round."""
    if "width" in columns:
        widths = read_lengths(table, columns["width"])
        is_rsrat = table.header[columns["width"]].lower() == "time" and "indicator" not in columns
        if is_rsrat and widths.size > 3 and (np.diff(widths) > 0).all():
            table.doubt(
                "rising-widths",
                "Beside `fault`, `time` is each period's width, yet here it only rises. "
                "If it is each period's end, give `layout=counts`.",
            )
        return np.cumsum(widths)
    column = columns.get("end", columns.get("period"))
    if column is None:
        table.remarks.append("each row is one period")
        return np.arange(1.0, len(table) + 1)
    if "period" in columns and not holds_numbers(table, column):
        ends = _label_numbers(table, column)
    else:
        ends = read_lengths(table, column)
    if falls_throughout(ends):
        table.reverse()
        ends = ends[::-1]
    fault = Message(
        "out-of-order",
        "is not after the period before it. If the column gives each period's width, give "
        "`layout=widths`; if the table holds several histories, pick one with `where=`.",
    )
    table.require(np.append(True, np.diff(ends) > 0), column, fault)
    return ends


def numbering_origin(table: Table, column: int, ends: Floats, counts: Floats) -> float:
    """Where time starts when weeks or days are numbered from 0, or by the calendar."""
    steps = np.diff(ends)
    if not steps.size or (0 < ends[0] <= steps.max()) or (ends[0] == 0 and counts[0] == 0):
        return 0.0
    origin = float(ends[0] - steps.min())
    if origin > 0:
        table.doubt(
            "guessed-start",
            "The periods in {column} start at {first:g}, so time is counted from {start:g}. If the "
            "first row covers all the time since 0, give `start=0`.",
            column=table.name(column),
            first=ends[0],
            start=origin,
        )
    return origin


def stated_origin(table: Table, column: int, ends: Floats) -> float:
    """The first period's start, once the others are seen to follow on without a break."""
    starts = read_lengths(table, column)
    # Days 1 to 7 and 8 to 14 follow on as well as 0 to 7 and 7 to 14 do.
    inclusive = float(starts.size > 1 and starts[1] == ends[0] + 1)
    follows = np.append(True, np.isclose(starts[1:] - inclusive, ends[:-1]))
    table.require(follows, column, "is not where the period before it ends.")
    return float(starts[0] - inclusive)


def indicated_failures(table: Table, column: int) -> Floats:
    """Rsrat's `indicator`: 1 where a failure came at the very end of the row's period."""
    return np.asarray(read_states(table, column) == FAILED, dtype=float)


def merge_empty_periods(table: Table, ends: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Join each period of no length to the one before it, or at the start to the first."""
    edges = np.unique(ends[ends > 0])
    if not edges.size:
        raise DataError("No time passes in any period.")
    if counts[np.diff(ends, prepend=0.0) == 0].any():
        table.remarks.append("failures in periods of no length join the neighbouring period")
    return edges, np.asarray(np.bincount(np.searchsorted(edges, ends), counts), dtype=float)


def _doubt_running_total(table: Table, column: int, counts: Floats) -> None:
    steps = np.diff(counts)
    only_rises = steps.min(initial=0) >= 0 and np.count_nonzero(steps) >= 5
    if only_rises and not headers.is_formal(table.header[column]):
        table.doubt(
            "rising-counts",
            "The counts in {column} never fall. They are read as each period's own; if they are a "
            "running total, give `layout=cumulative`.",
            column=table.name(column),
        )


def _label_numbers(table: Table, column: int) -> Floats:
    """The numbers in labels such as "Week 3". Other labels only name their rows."""
    labels = [as_text(cell) for cell in table.cells(column)]
    table.require(np.array(labels) != "", column, "names no period.")
    matches = [match for label in labels if (match := _NUMBERED_LABEL.fullmatch(label))]
    forms = {(match[1].strip().lower(), match[3].lower()) for match in matches}
    if len(matches) == len(labels) and len(forms) == 1:
        return np.array([match[2] for match in matches], dtype=float)
    table.doubt(
        "unordered-labels",
        "The labels in {column} are neither numbers nor full dates, so the rows are taken as equal "
        "periods, oldest first.",
        column=table.name(column),
    )
    return np.arange(1.0, len(table) + 1)
