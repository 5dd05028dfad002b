"""Every report of a file, with its opening, its closing, its id and its priority."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Bools, Floats, Ints, read_only
from srjax.base.messages import Message
from srjax.data.bugs import Bugs, Export, Texts, Where
from srjax.data.observations import Source
from srjax.data.readers.backlogs import closings
from srjax.data.readers.cells import priorities, terms
from srjax.data.readers.cells.dates import DAY
from srjax.data.readers.layouts import headers
from srjax.data.readers.layouts.columns import Columns
from srjax.data.readers.layouts.matcher import Plan
from srjax.data.readers.options import Options
from srjax.data.readers.rows import filters
from srjax.data.readers.table import Table, as_text


class Reading(NamedTuple):
    """A whole file's reports, and what was odd about their closings. The masks are by report."""

    export: Export
    rows: Ints
    """Each report's row in the table."""
    columns: list[int]
    """Where the closings were read from. It is empty if the file does not tell."""
    undated: Bools
    """Closed, with no date."""
    too_early: Bools
    """Closed before it was opened."""
    future: Bools
    reopened: Bools
    unverified: Bools
    """Fixed, with no date for the later closing."""
    unknown: Bools
    """In a state that is not known, and so taken as open."""
    changed: Floats
    """The last change of a report that is closed, if there are no closing dates. Or else NaN."""
    fault: Message | None
    """Why a whole column of closing dates cannot be read."""


@dataclass(frozen=True)
class _Filter:
    table: Table
    rows: Ints
    is_open: Bools
    state_columns: list[int]
    is_strict: bool
    found: dict[object, tuple[Bools, tuple[Message, ...]]] = field(default_factory=dict)

    def __call__(self, where: Where) -> tuple[Bools, tuple[Message, ...]]:
        if (conditions := Options(where=where).conditions) not in self.found:
            table = self.table.copy()
            matching = filters.matching_rows(table, conditions, may_be_absent=True)
            if self.is_strict:
                Source(doubts=tuple(table.doubts)).require_no_doubts()
            self.found[conditions] = read_only(matching[self.rows]), tuple(table.doubts)
        return self.found[conditions]

    def goes_by_state(self, where: Where) -> bool:
        table, told = self.table.copy(), set(self.state_columns)
        conditions = [
            c for c in Options(where=where).conditions if told & set(table.find(c.column))
        ]
        if not conditions:
            return False
        kept = self.is_open[filters.matching_rows(table, conditions, may_be_absent=True)[self.rows]]
        return np.unique(kept).size == 1 < np.unique(self.is_open).size


def read_export(whole: Table, columns: Columns, plan: Plan, options: Options) -> Reading | None:
    """Every report with its closing. None if the rows have neither dates nor states."""
    dated, states = closings.closing_columns(whole, columns), closings.read_states(whole, columns)
    is_told = bool(dated) or (states.is_open | states.is_closed).any()
    if not is_told and not is_on_calendar(plan):
        return None
    opened = closings.Moments(np.zeros(len(whole)))
    if is_on_calendar(plan):
        date, time_of_day = plan.columns["date"], plan.columns.get("time of day")
        opened = closings.read_moments(whole, date, options.date_order, time_of_day)
    order = options.date_order or opened.order
    closed, has_date, fault = _closing_times(whole, dated, order, opened.has_times)
    # A date to come is a plan or a slip. With an end, it lies after that anyway.
    is_future = (closed > time.time() + 2 * DAY) & (options.end is None)
    # A tracker may leave the date of an earlier closing on a report that was opened again.
    came_back = closings.reopened_since(whole, columns, closed, order)
    is_open = states.is_open | (came_back & ~states.is_closed)
    is_closed = (has_date | states.is_closed) & ~is_open & ~is_future
    if dated:
        is_closed &= ~closings.awaits_closing(whole, columns, has_date)
    too_early = is_closed & (closed < opened.seconds) & is_on_calendar(plan)
    is_known = is_closed & (closed >= opened.seconds) & is_on_calendar(plan)
    priority, rank = _priorities(whole, columns)
    reports = Bugs(
        opened=opened.seconds,
        closed=np.where(is_known, closed, np.where(is_closed, opened.seconds, np.inf)),
        closing_known=is_known | ~is_closed,
        ids=_ids(whole, columns),
        priorities=priority,
        rank=rank,
        is_failure=np.zeros(len(whole), dtype=bool),
    )
    rows = np.argsort(opened.seconds, kind="stable")[: np.isfinite(opened.seconds).sum()]
    # A model of closing would learn nothing from a few dates among many closings with none.
    has_dates = bool(dated) and is_on_calendar(plan) and 2 * is_known.sum() >= is_closed.sum()
    changed = np.full(len(whole), np.nan)
    if is_closed.any() and not has_dates and options.end is not None:
        changed[is_closed] = closings.last_changes(whole, columns, order)[is_closed]
    # The cells are kept for `select`, without a way to name rows, which may not pickle.
    cells = Table(whole.header, whole.columns, range(len(whole)), has_header=whole.has_header)
    dismissed = whole.rows_where(columns.find("status", "resolution"), terms.is_dismissal)
    told = closings.state_columns(whole, columns)
    ranked = tuple(priorities.by_urgency(set(priority) - {""}))
    reports = reports.take(rows)
    picker = _Filter(cells, rows, reports.is_open, told, options.strict)
    return Reading(
        Export(reports, picker, ranked, bool(has_dates)),
        rows,
        dated or (told[:1] if is_told else []),
        undated=(is_closed & np.isnan(closed) & ~dismissed & bool(dated))[rows],
        too_early=too_early[rows],
        future=is_future[rows],
        reopened=(has_date & is_open)[rows],
        unverified=(is_closed & closings.lacks_sign_off(whole, dated) & ~dismissed)[rows],
        unknown=(~states.is_open & ~states.is_closed & (not dated))[rows],
        changed=changed[rows],
        fault=fault,
    )


def is_on_calendar(plan: Plan) -> bool:
    """Whether time is measured by the rows' dates."""
    return "date" in plan.columns and "clock" not in plan.columns


def _closing_times(
    table: Table, dated: list[int], order: str | None, has_times: bool
) -> tuple[Floats, Bools, Message | None]:
    """Each row's first closing date, NaN if it has none that can be read, and which have any."""
    closed, has_date = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    fault = None
    for column in dated:
        moments = closings.read_moments(table, column, order)
        closed, fault = np.where(np.isnan(closed), moments.seconds, closed), fault or moments.fault
        has_date |= closings.has_date(table, column)
    return (closed if has_times else np.ceil(closed / DAY) * DAY), has_date, fault


def _texts(table: Table, column: int, meaning: Callable[[str], str]) -> Texts:
    cells = table.cells(column)
    meanings = {cell: meaning(as_text(cell)) for cell in set(cells)}
    return np.array(list(map(meanings.__getitem__, cells)), dtype=object)


def _ids(table: Table, columns: Columns) -> Texts:
    """What people call each report: its key or its number, rather than the database's own id."""
    found = columns.find("id", "'number'")
    found.sort(key=lambda column: not headers.says(table.header[column], "public_id"))
    ids = list(map(as_text, table.cells(found[0]))) if found else [""] * len(table)
    named = zip(ids, table.row_numbers, strict=True)
    return np.array([one or table.place(number) for one, number in named], dtype=object)


def _priorities(table: Table, columns: Columns) -> tuple[Texts, Ints]:
    """Each row's priority and its level. A severity or a label stands in if it is more urgent."""
    found = columns.find("severity")
    found.sort(key=lambda column: not headers.says(table.header[column], "precedence"))
    told = [_texts(table, c, lambda text: text if terms.is_priority(text) else "") for c in found]
    told += [_texts(table, column, priorities.among_labels) for column in columns.find("labels")]
    priority, rank = np.full(len(table), "", dtype=object), np.full(len(table), 2)
    for names in told:
        levels = {name: priorities.level(name) for name in set(names)}
        own = np.fromiter(map(levels.__getitem__, names), int, len(names))
        is_taken = (priority == "") | (own < np.minimum(rank, 2))
        priority, rank = np.where(is_taken, names, priority), np.where(is_taken, own, rank)
    return priority, rank
