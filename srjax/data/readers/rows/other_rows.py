"""Rows that are not observations: headings, placeholders, and totals with no label."""

import re
from collections.abc import Mapping

import numpy as np

from srjax.base.arrays import Bools
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.readers.cells.date_text import is_date
from srjax.data.readers.cells.numbers import is_number, to_number, to_numbers
from srjax.data.readers.layouts.columns import Columns
from srjax.data.readers.table import Table, as_text, is_blank

_SUMMED = ("time", "interval", "count", "cumulative", "end", "width")
_DATE_FORMAT = re.compile(r"[\[<(]?(?:[dmyjat]{1,4}[-/.]){2}[dmyjat]{2,4}[\]>)]?", re.IGNORECASE)
_NO_DATE = re.compile(rf"-*|tbd|n/?a|{_DATE_FORMAT.pattern}", re.IGNORECASE)
_HEADING = re.compile(r"\W*+[^\W\d]{3}\D*+(\d++\D*+){0,2}")


def drop_headings(table: Table, columns: Columns, date: int) -> None:
    """Leave out the rows of a log that hold no report. Any other with no date is an error later."""
    cells = table.cells(date)
    # Most dates begin with a digit, and need no second look.
    texts = {row: as_text(cell) for row, cell in enumerate(cells) if not str(cell)[:1].isdigit()}
    is_header, undated, dropped = np.zeros((3, len(table)), dtype=bool)
    for row, text in texts.items():
        is_header[row] = table.has_header and text == table.header[date]
        is_heading = date == 0 and _is_heading(table, row, text)
        undated[row] = is_heading or bool(_NO_DATE.fullmatch(text))
    ids, titles = {*columns.find("id", "number")}, {*columns.find("title")}
    last_dated = np.flatnonzero(~undated).max(initial=-1)
    others = [column for column in range(len(table.header)) if column != date]
    for row in np.flatnonzero(undated).tolist():
        filled = {c for c in others if not _NO_DATE.fullmatch(as_text(table.cell(row, c)))}
        is_heading = filled == {0} and len(others) > 1 and not is_number(table.cell(row, 0))
        # A template has its ids and defaults filled in below the last report.
        is_unused = row > last_dated and titles and ids and not filled & titles
        is_blank_form = is_unused or _DATE_FORMAT.fullmatch(texts[row])
        dropped[row] = bool(others and (filled <= ids or is_heading or is_blank_form))
        if is_heading and 0 in titles:
            doubt = "stands alone in its row, and is taken for a heading, not a report."
            table.doubts.append(table.about(row, 0, Message("guessed-heading", doubt)))
    if ids and titles:
        dropped |= _dates_alone(table, others, date) & ~undated
    if not (is_header | dropped).all():
        table.leave_out(is_header, "repeated headers")
        table.leave_out(dropped[~is_header], "headings and placeholders")


def _dates_alone(table: Table, others: list[int], date: int) -> Bools:
    """The rows with nothing but a date, which head a day's reports."""
    rows = np.arange(len(table))
    for column in others:
        cells = table.columns[column]
        rows = rows[[is_blank(cells[row]) for row in table.kept[rows].tolist()]]
        if not rows.size:
            break
    if 0 < rows.size < len(table):
        doubt = "stands alone in its row. Such rows are taken for headings, not reports."
        table.doubts.append(table.about(int(rows[0]), date, Message("guessed-heading", doubt)))
    return np.isin(np.arange(len(table)), rows)


def _is_heading(table: Table, row: int, text: str) -> bool:
    """Whether text in a first column of dates is words, with nothing beside it."""
    width = len(table.header)
    is_alone = width > 2 and all(is_blank(table.cell(row, c)) for c in range(1, width))
    return is_alone and bool(_HEADING.fullmatch(text)) and not is_date(text)


def drop_unlabelled_total(table: Table, columns: Mapping[str, int]) -> None:
    """Leave out a last row that only sums the others, or refuse it if it could be data."""
    if len(table) < 3:
        return
    blank = [column for column in columns.values() if is_blank(table.cell(-1, column))]
    rest = {role: column for role, column in columns.items() if column not in blank}
    if not rest or not set(rest) <= set(_SUMMED):
        return
    terms = len(table)
    for role, column in rest.items():
        # The last few rows rule out most totals, without a sum over the whole column.
        recent = range(len(table))[-6:]
        *before, last = (to_number(table.cell(row, column), table.decimal) for row in recent)
        if role == "cumulative" and last == before[-1] and blank:
            continue
        if not last >= sum(before) * (1 - 1e-9) or not 0 < last < np.inf:
            return
        above = to_numbers(table.cells(column)[:-1], table.decimal)
        if not (np.abs(above) < 1e300).all() or not abs(above.sum() - last) <= 1e-9 * last:
            return
        terms = min(terms, int(np.count_nonzero(above)))
    # A numbering or a label that stops short of the last row also sets it apart.
    if blank or (is_blank(table.cell(-1, 0)) and "" not in map(as_text, table.cells(0)[:-1])):
        table.leave_out(np.arange(len(table)) == len(table) - 1, "totals")
    elif terms >= 3 and not _goes_on(table, set(columns.values())):
        advice = "If it is a total, remove it; if not, give `keep_all=True`."
        fault = Message("possible-total", "is the sum of the rows above. " + advice)
        doubt = table.about(-1, next(iter(rest.values())), fault)
        if terms >= 5:  # With fewer terms it may well be chance.
            raise DataError(doubt)
        table.doubts.append(doubt)


def _goes_on(table: Table, used: set[int]) -> bool:
    """Whether another column continues into the last row, as a numbering or a name does."""
    for column in set(range(len(table.header))) - used:
        before, last = (table.cell(row, column) for row in (-2, -1))
        if not is_blank(last) and last == before:
            return True
        if to_number(last, ".") - to_number(before, ".") in (1, -1):
            return True
    return False
