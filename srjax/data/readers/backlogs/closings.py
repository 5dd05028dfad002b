"""Which reports are closed, and when they were."""

import re
from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Bools, Floats
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.readers.cells import date_text, terms
from srjax.data.readers.cells.dates import DAY, holds_dates, holds_serial_dates, read_dates
from srjax.data.readers.layouts import headers
from srjax.data.readers.layouts.columns import Columns
from srjax.data.readers.table import Table, as_text

# Databases and spreadsheets write "no date" as their first or last day.
_NO_DATE = re.compile(
    r"\D*$|0+$|0000-00|0001-01-01|1899-12-3|1970-01-01|9999-|00?\D0?[01]\D(19)?00"
)
_VERDICTS = ("closed", "fixed", "duplicate", "invalid", "unsettled")


class Moments(NamedTuple):
    """A time for each row, in seconds since 1970. A date with no time of day is that day's end."""

    seconds: Floats
    """NaN where there is none."""
    has_times: bool = False
    order: str | None = None
    fault: Message | None = None
    """Why none could be read, if so."""


class States(NamedTuple):
    """What a table says of each row. A row may be neither, if its state is an unknown word."""

    is_open: Bools
    is_closed: Bools


def read_moments(
    table: Table, column: int, order: str | None, time_column: int | None = None
) -> Moments:
    """The dates of a column that can be read. The others need not be, as they are no failures'."""
    seconds, usable = np.full(len(table), np.nan), has_date(table, column)

    def read() -> Moments:
        if not usable.any():
            return Moments(seconds)
        rows = table.copy()
        rows.kept = table.kept[usable]
        dates = read_dates(rows, column, order, time_column)
        if dates.period_ends is not None:
            raise rows.error(0, column, "names a month, a week or a range, not a day.")
        # 00:00 begins its day, but as a time it would be the end of the day before.
        shift = 1e-3 * (dates.seconds % DAY == 0) if dates.has_times else DAY
        seconds[usable] = dates.seconds + shift
        return Moments(seconds, dates.has_times, dates.order)

    try:
        return read()
    except DataError:
        usable &= table.rows_where([column], date_text.is_date)
    try:
        return read()
    except DataError as error:
        return Moments(seconds, fault=error.message)


def has_date(table: Table, column: int) -> Bools:
    """The rows in which a column holds more than a blank or a placeholder, such as "n/a"."""
    return np.array([not _NO_DATE.match(as_text(cell)) for cell in table.cells(column)], bool)


def closing_columns(table: Table, columns: Columns) -> list[int]:
    """The columns of closing dates. That of a resolution comes before that of a later sign-off."""
    if chosen := columns.find("closed"):
        return chosen
    names = {c: table.header[c] for c in columns.unchosen()}
    found = [c for c, name in names.items() if headers.names_closing_date(name)]
    found = [c for c in found if _could_hold_dates(table, c)]
    return sorted(found, key=lambda column: not headers.says(names[column], "fixed"))


def _could_hold_dates(table: Table, column: int) -> bool:
    """A column with no date yet does, but not one of flags, such as gh's `closed`."""
    cells = table.sample(column)
    if any(map(date_text.is_date, cells)) or holds_serial_dates(table, column):
        return True
    texts = set(map(as_text, set(table.columns[column])))
    dated = [text for text in texts if not _NO_DATE.match(text)]
    return any(map(date_text.is_date, dated)) or not any(
        terms.is_set(text) or terms.flag(text) is not None for text in texts
    )


def state_columns(table: Table, columns: Columns) -> list[int]:
    """Every column from which a report's being open or closed is read."""
    told = columns.find("status", "state category", "resolution")
    return [*told, *_flags(table, columns), *closing_columns(table, columns)]


def read_states(table: Table, columns: Columns) -> States:
    """Each row's state, from the surest column that tells: a flag, a category, then a status."""
    is_open, is_closed, nothing = np.zeros((3, len(table)), dtype=bool)

    def take(opens: Bools, closes: Bools) -> None:
        untold = ~is_open & ~is_closed
        is_open[untold], is_closed[untold] = opens[untold], (closes & ~opens)[untold]

    def saying(column: int, *kinds: str) -> Bools:
        return table.rows_where([column], lambda text: terms.mentions_state(text, *kinds))

    for column, yes_is_open in _flags(table, columns).items():
        yes, filled = table.rows_where([column], terms.flag), table.rows_where([column], bool)
        take(*((yes, filled & ~yes) if yes_is_open else (~yes, yes)))
    for column in columns.find("state category", "status"):
        take(saying(column, "open"), saying(column, *_VERDICTS))
    dated = closing_columns(table, columns)
    if dated or is_closed.any():  # Or else "Failed" may be a test's result.
        take(table.rows_where(columns.find("status"), terms.is_sent_back), nothing)
    for column in columns.find("resolution"):
        # Beside closing dates, only a status says that a report was opened again.
        if dated or not _is_set_on_closing(table, column):
            take(nothing, saying(column, *_VERDICTS) if dated or is_closed.any() else nothing)
        else:
            unresolved = ~table.rows_where([column], terms.is_set) | saying(column, "open")
            take(unresolved, ~unresolved)
    return States(is_open, is_closed)


def reopened_since(table: Table, columns: Columns, closed: Floats, order: str | None) -> Bools:
    """The rows that a column of reopenings dates after their closing."""
    found = np.zeros(len(table), dtype=bool)
    for column in columns.unchosen():
        if headers.names_reopening_date(table.header[column]) and holds_dates(table, column):
            found |= read_moments(table, column, order).seconds > closed
    return found


def last_changes(table: Table, columns: Columns, order: str | None) -> Floats:
    """When each report was last changed, or NaN. It was closed no later, but maybe not before."""
    for column in columns.find("later date"):
        if headers.says(table.header[column], "last_change"):
            return read_moments(table, column, order).seconds
    return np.full(len(table), np.nan)


def lacks_sign_off(table: Table, dated: list[int]) -> Bools:
    """Of the columns for a fix and for a later closing, the rows with a date in only the first."""
    if len(dated) < 2 or not headers.says(table.header[dated[0]], "fixed"):
        return np.zeros(len(table), dtype=bool)
    return has_date(table, dated[0]) & ~has_date(table, dated[-1])


def awaits_closing(table: Table, columns: Columns, is_dated: Bools) -> Bools:
    """Redmine's "Resolved" is a step before "Closed": no report in that state has a date."""
    is_fixed = table.rows_where(columns.find("status"), terms.is_fixed)
    names = [table.header[column] for column in closing_columns(table, columns)]
    has_own_date = (is_fixed & is_dated).any() or any(headers.says(n, "fixed") for n in names)
    return is_fixed & (not has_own_date)


def _is_set_on_closing(table: Table, column: int) -> bool:
    """So is Jira's and Bugzilla's resolution, but not a column that only marks duplicates."""
    if headers.says(table.header[column], "reason") or holds_dates(table, column):
        return False
    texts = set(map(as_text, set(table.columns[column])))
    return "---" in texts or any(terms.mentions_state(t, "fixed", "closed", "open") for t in texts)


def _flags(table: Table, columns: Columns) -> dict[int, bool]:
    """The columns of yes and no, each with whether yes means open."""
    found = {}
    for column in columns.unchosen():
        if (meaning := headers.flag_meaning(table.header[column])) is not None:
            texts = set(map(as_text, set(table.columns[column]))) - {""}
            if texts and None not in map(terms.flag, texts):
                found[column] = meaning == "open"
    return found
