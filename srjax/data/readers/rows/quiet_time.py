"""A filter must not hide quiet time: observation ends where the whole table's does."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.readers.cells.numbers import holds_numbers, numeric_values
from srjax.data.readers.layouts.matcher import Plan
from srjax.data.readers.rows.histories import RawHistory
from srjax.data.readers.table import Table

_Reader = Callable[[Table], RawHistory]
_Made = TypeVar("_Made")
_ABOUT_DATES = ("stray-date", "future-date", "stale-export")
_WHY = Message("", "the last row before `where=`")


class Unfiltered:
    """A source's table before `where`, with its name and, if it is bundled, its credit.

    Its history is read once, however many filters are laid on it.
    """

    def __init__(self, table: Table, name: str, credit: str | None) -> None:
        self.table, self.name, self.credit = table, name, credit
        self._read: dict[str, tuple[RawHistory, list[Message]]] = {}
        self._made: dict[str, Any] = {}

    def once(self, name: str, make: Callable[[], _Made]) -> _Made:
        """Something else that is made of all the rows, and is the same for every filter."""
        if name not in self._made:
            self._made[name] = make()
        return cast(_Made, self._made[name])

    def history(self, plan: Plan, read: _Reader) -> tuple[RawHistory, list[Message]]:
        """What `read` makes of all the rows, and its doubts about dates far from the rest."""
        if str(plan) not in self._read:
            whole = self.table.copy()
            if plan.row == "period" and "date" not in plan.columns:
                # Only the periods matter, and each may have a row for every group.
                whole.kept = whole.kept[~whole.repeats([_axis(plan)])]
            self._read[str(plan)] = read(whole), [d for d in whole.doubts if d.code in _ABOUT_DATES]
        return self._read[str(plan)]


def extend(
    raw: RawHistory, table: Table, plan: Plan, whole: Unfiltered, read: _Reader
) -> RawHistory:
    """A filtered history, observed as long as the one that `read` makes of the whole table."""
    uses = plan.columns.keys()
    if not _shares_clock(table, plan):
        return raw
    if "date" not in uses and plan.row == "period":
        steps = np.diff(numeric_values(whole.table, _axis(plan)))
        if (steps > 0).any() and (steps < 0).any():
            return raw  # The periods start again, so each group is a history by itself.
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
        return raw
    ends = _on_clock_of(raw, everything)
    later = ends[ends > raw.last + 1e-9 * abs(raw.last)]
    if not later.size:
        return raw
    # A mistyped date among the other rows would now stretch this history.
    table.doubts += doubts
    if raw.counts is None:
        return replace(raw, end=float(later[-1]), why=_WHY)
    later = later if everything.counts is not None else np.arange(raw.last + 1, later[-1] + 1)
    times, counts = np.append(raw.times, later), np.append(raw.counts, np.zeros(later.size))
    return replace(raw, times=times, counts=counts, why=_WHY)


def last_row(raw: RawHistory, table: Table, plan: Plan, whole: Unfiltered, read: _Reader) -> float:
    """When the last of a sheet's periods ends, be it in a row that was filtered out."""
    assert raw.row_ends is not None
    ends = [raw.row_ends.max()]
    if table.is_filtered and "date" in plan.columns and _shares_clock(table, plan):
        with suppress(DataError):
            everything = whole.history(plan, read)[0]
            assert everything.row_ends is not None
            ends.append(everything.row_ends.max() + _shift(raw, everything))
    return float(max(ends))


def stray_dates(table: Table, plan: Plan, whole: Unfiltered, read: _Reader) -> list[Message]:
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


def _on_clock_of(raw: RawHistory, other: RawHistory) -> Floats:
    """The ends of another history's periods, or its one end."""
    ends = other.times if other.counts is not None else np.array([other.last])
    return ends + _shift(raw, other)


def _shift(raw: RawHistory, other: RawHistory) -> float:
    shift = other.origin - raw.origin
    if raw.clock.start and other.clock.start:
        shift += (other.clock.start - raw.clock.start) / dt.timedelta(days=1)
    return shift
