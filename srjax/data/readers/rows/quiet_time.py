"""A filter must not hide quiet time: observation ends where the whole table's does."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.readers.cells.numbers import holds_numbers, rough_numbers
from srjax.data.readers.layouts.matcher import Plan
from srjax.data.readers.rows.histories import Draft
from srjax.data.readers.table import Table

_ABOUT_DATES = ("stray-date", "future-date", "stale-export")
_WHY = Message("", "the last row before `where=`")


class Unfiltered:
    """A table before `where`. Its history is read once, however many filters are laid on it."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._read: dict[str, tuple[Draft, list[Message]]] = {}

    def history(self, plan: Plan, read: Callable[[Table], Draft]) -> tuple[Draft, list[Message]]:
        """What `read` makes of all the rows, and its doubts about dates far from the rest."""
        if str(plan) not in self._read:
            whole = self.table.copy()
            if plan.row == "period" and "date" not in plan.columns:
                # Only the periods matter, and each may have a row for every group.
                whole.kept = whole.kept[~whole.repeats([_axis(plan)])]
            self._read[str(plan)] = read(whole), [d for d in whole.doubts if d.code in _ABOUT_DATES]
        return self._read[str(plan)]


def extended(
    draft: Draft, table: Table, plan: Plan, whole: Unfiltered, read: Callable[[Table], Draft]
) -> Draft:
    """A filtered history, observed as long as the one that `read` makes of the whole table."""
    uses = plan.columns.keys()
    if not _shares_clock(table, plan):
        return draft
    if "date" not in uses and plan.row == "period":
        steps = np.diff(rough_numbers(whole.table, _axis(plan)))
        if (steps > 0).any() and (steps < 0).any():
            return draft  # The periods start again, so each group is a history by itself.
    try:
        everything, doubts = whole.history(plan, read)
    except DataError as error:
        if "date" in uses:
            table.doubt(
                "unreadable-other-rows",
                "Observation is taken to end at the last row that `where=` kept, since the others "
                "cannot be read. {cause} Give `end=` if testing went on.",
                cause=error.message,
            )
        return draft
    ends = _on_clock_of(draft, everything)
    later = ends[ends > draft.last + 1e-9 * abs(draft.last)]
    if not later.size:
        return draft
    # A mistyped date among the other rows would now stretch this history.
    table.doubts += doubts
    if draft.counts is None:
        return replace(draft, end=float(later[-1]), why=_WHY)
    later = later if everything.counts is not None else np.arange(draft.last + 1, later[-1] + 1)
    times, counts = np.append(draft.times, later), np.append(draft.counts, np.zeros(later.size))
    return replace(draft, times=times, counts=counts, why=_WHY)


def stray_dates(
    table: Table, plan: Plan, whole: Unfiltered, read: Callable[[Table], Draft]
) -> list[Message]:
    """The doubts about the dates of the rows kept that lie far from all others in the file, and
    about a file that ends long before `end`."""
    try:
        doubts = whole.history(plan, read)[1]
    except DataError:
        return []  # The rows that were filtered out need not be readable.
    rows = {table.row_numbers[row] for row in table.kept if doubts}
    return [one for one in doubts if one.code == "stale-export" or one.facts["row"] in rows]


def _shares_clock(table: Table, plan: Plan) -> bool:
    """Whether the rows left out lie on the same clock. One block of gaps is a history by itself."""
    uses = plan.columns.keys()
    if plan.row == "period":
        has_axis = "date" in uses or (
            uses & {"end", "period"} and holds_numbers(table, _axis(plan))
        )
        return bool(has_axis) and "clock" not in uses and "cumulative" not in uses
    is_block = np.ptp(table.kept) + 1 == len(table)
    return bool(uses & {"date", "time", "clock"}) or not is_block


def _axis(plan: Plan) -> int:
    return plan.columns["end" if "end" in plan.columns else "period"]


def _on_clock_of(draft: Draft, other: Draft) -> Floats:
    """The ends of another history's periods, or its one end."""
    ends = other.times if other.counts is not None else np.array([other.last])
    shift = other.origin - draft.origin
    if draft.clock.start and other.clock.start:
        shift += (other.clock.start - draft.clock.start) / dt.timedelta(days=1)
    return ends + shift
