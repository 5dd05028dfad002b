"""The role that each column seems to have, going by its name and its first cells."""

import numpy as np

from srjax.data.readers.cells.dates import holds_dates, holds_serial_dates, holds_times_of_day
from srjax.data.readers.cells.numbers import holds_numbers, is_number, numeric_values
from srjax.data.readers.cells.states import FAILED, WORKING, state_of
from srjax.data.readers.layouts import headers
from srjax.data.readers.table import Table
from srjax.data.readers.words import key, words

DATES = ("creation date", "date with creation", "date", "unknown date")
"""From the surest to tell when failures were seen to the least sure."""
ANY_DATE = (*DATES, "later date", "start date", "end date")
AXES = ("time", "interval", "end", "width", "period", "elapsed", *DATES)
COUNTS = ("count", "tally", "cumulative", "total")
REPORTS = ("title", "issue type", "type", "status", "resolution", "labels")
UNKNOWN = ("numbers", "text", "unknown date")
"""The roles of columns whose names say nothing. Numbers with no name at all are `plain`."""


def guess_roles(table: Table) -> list[str]:
    """A role for each column."""
    roles = [_guess(table, column) for column in range(len(table.header))]
    for column, name in enumerate(table.header):
        if roles[column] == "cumulative" and len(words(name)) == 1 and key(name) != "cfc":
            _resolve_cumulative(table, roles, column)
    return roles


def _guess(table: Table, column: int) -> str:
    name, sample = table.header[column], table.sample(column)
    role, is_numeric = headers.role_of(name), holds_numbers(table, column)
    if role in (None, "plain", "status", "type", "category", "censoring") and (
        states := _states(table, column, is_named=role not in (None, "plain"))
    ):
        return states
    if role in (*REPORTS, "id", "severity"):
        return table.known_roles.get(name, str(role))
    if holds_dates(table, column):
        edges = {"end": "end date", "start": "start date"}
        return edges.get(role or "") or headers.date_role(name)
    if headers.names_closing_date(name) and holds_serial_dates(table, column):
        return "later date"
    if role in ("time", "elapsed") and holds_times_of_day(table, column):
        return "time of day"
    if headers.names_date(name) and (
        holds_serial_dates(table, column) or (role in (None, "count", "detail") and not is_numeric)
    ):
        # "Reported" may also head a column of names; then a real date column outranks it.
        is_dated = any(c.isdigit() for cell in sample for c in str(cell))
        return headers.date_role(name) if is_dated else "detail"
    if role in ("count", "tally", "number", "total") and not headers.is_formal(name):
        is_text = not any(map(is_number, sample)) and any(str(c)[0].isalpha() for c in sample)
        if is_text or (not sample and len(table.header) > 2):
            return "title"  # "Bug" or "Fehler" above descriptions
    if not name and column == 0 and table.has_header:
        return "number"  # the row names that R and pandas write
    if role and role != "plain":
        return role
    return "text" if not is_numeric else "numbers" if name and not role else "plain"


def _states(table: Table, column: int, is_named: bool) -> str | None:
    """A column of nothing but states gives them. Under an unknown name, initials may be chance."""
    if None in map(state_of, table.sample(column)):
        return None
    cells = set(table.cells(column))
    states = set(map(state_of, cells))
    if None in states or WORKING not in states or not (is_named or FAILED in states):
        return None
    return "event" if is_named or any(len(str(cell).strip()) > 2 for cell in cells) else "initials"


def _resolve_cumulative(table: Table, roles: list[str], column: int) -> None:
    """A column named just "cumulative" may sum gaps into times, or counts into a running total."""
    totals = numeric_values(table, column)
    for gaps in (other for other, role in enumerate(roles) if role in ("interval", "time")):
        sums = np.cumsum(numeric_values(table, gaps))
        sums_it = sums.size == totals.size > 1 and np.allclose(sums, totals)
        if "count" not in roles and (sums_it or "between" in words(table.header[gaps])):
            roles[gaps], roles[column] = "interval", "time"
            return
    if not set(roles) & set(AXES):
        roles[column] = "sums"
