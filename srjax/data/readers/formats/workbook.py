"""Workbooks: .xlsx, .xls and .ods."""

import datetime as dt
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from srjax.base.errors import DataError
from srjax.data.readers.cells.dates import holds_dates
from srjax.data.readers.formats import grid
from srjax.data.readers.formats.frames import to_cell
from srjax.data.readers.layouts import headers
from srjax.data.readers.options import Options
from srjax.data.readers.table import Cell, Table
from srjax.data.readers.words import key, listed, quoted

_PER_HOUR = {"milliseconds": 3.6e6, "seconds": 3600, "minutes": 60, "hours": 1, "days": 1 / 24}


class _Hours(float):
    """A cell in a format such as [h]:mm."""


class _Book:
    """A workbook that is open in `sheet_process`."""

    def __init__(self, process: "subprocess.Popen[bytes]", raw: bytes) -> None:
        assert process.stdin
        assert process.stdout
        self._requests, self._answers = process.stdin, process.stdout
        self._ask(raw)
        self.is_visible: dict[str, bool] = pickle.load(self._answers)

    def rows(self, sheet: str, most: int | None = None) -> Iterator[grid.Row]:
        """The rows that are not blank."""
        self._ask((sheet, most))
        while batch := pickle.load(self._answers):
            for number, values in batch:
                if grid.filled(cells := list(map(_cell, values))):
                    yield number, cells

    def _ask(self, request: object) -> None:
        pickle.dump(request, self._requests)
        self._requests.flush()


def read_workbook(raw: bytes, options: Options) -> Table:
    """The table on the chosen sheet, or on the only visible one with data."""
    with _opened(raw) as book:
        sheet = _choose_sheet(book, options)
        table = grid.tabulate(book.rows(sheet), options.named_columns, "row {}".format, None)
    table.remarks.append(f"sheet {quoted(sheet)}")
    for column in range(len(table.header)):
        if any(isinstance(cell, _Hours) for cell in table.sample(column)):
            _resolve_durations(table, column)
    return table


@contextmanager
def _opened(raw: bytes) -> Iterator[_Book]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("sheet_process.py"))]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = subprocess.Popen(command, **pipes, stderr=subprocess.DEVNULL, env=environment)
    try:
        yield _Book(process, raw)
    except (EOFError, OSError, pickle.UnpicklingError) as error:
        raise DataError(
            "It is not a readable .xlsx, .xls or .ods workbook. It may be damaged or encrypted, or "
            "have a stray cell far from its table. Save the table as CSV."
        ) from error
    finally:
        process.kill()
        with suppress(OSError):
            process.communicate()


def _cell(value: Any) -> Cell:
    return _Hours(value.total_seconds() / 3600) if type(value) is dt.timedelta else to_cell(value)


def _choose_sheet(book: _Book, options: Options) -> str:
    titles = list(book.is_visible)
    if options.sheet is not None:
        wanted = str(options.sheet)
        positions = [str(number) for number in range(1, len(titles) + 1)]
        spellings = (titles, wanted), ([*map(key, titles)], key(wanted)), (positions, wanted)
        for names, name in spellings:
            if names.count(name) == 1:
                return titles[names.index(name)]
        fault = "`sheet=`: there is no sheet {sheet}, only {sheets}."
        raise DataError.of("no-such-sheet", fault, sheet=quoted(wanted), sheets=listed(titles))
    shown = [title for title in titles if book.is_visible[title]] or titles
    if not shown:
        raise DataError("The workbook has no sheet of cells.")
    if len(titles) == 1:
        return titles[0]
    with_data = [title for title in shown if _has_data(book, title)]
    with_data = with_data or [t for t in titles if t not in shown and _has_data(book, t)]
    if len(with_data) > 1 or (with_data and with_data[0] not in shown):
        which = "Several" if with_data[0] in shown else "Only hidden"
        fault = which + " sheets hold data: {sheets}. Choose one with `sheet=`."
        raise DataError.of("ambiguous-sheet", fault, sheets=listed(with_data, most=40))
    return (with_data or shown)[0]


def _has_data(book: _Book, sheet: str) -> bool:
    """Notes may hold a date or a number, but not one above another."""
    values = [
        {column for column, cell in enumerate(cells) if grid.is_value(cell)}
        for _, cells in book.rows(sheet, grid.HEAD_ROWS)
    ]
    return any(above & below for above, below in pairwise(values))


def _resolve_durations(table: Table, column: int) -> None:
    """Give durations in the unit that the header names, or in hours. Or as times of day."""
    name, cells = table.header[column], table.columns[column]
    longest = max(cell for cell in cells if isinstance(cell, _Hours))
    is_dated = any(holds_dates(table, other) for other in range(len(table.header)))
    unit = headers.unit_of(name)
    if is_dated and longest < 24 and not unit and headers.role_of(name) == "time":
        cells[:] = [str(dt.timedelta(hours=c)) if isinstance(c, _Hours) else c for c in cells]
        return
    if unit not in _PER_HOUR:
        unit, table.header[column] = "hours", f"{name} (hours)".strip()
    cells[:] = [c * _PER_HOUR[unit] if isinstance(c, _Hours) else c for c in cells]
