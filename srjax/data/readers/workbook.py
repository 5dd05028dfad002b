"""Excel workbooks."""

import io
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from srjax.base.errors import DataError
from srjax.data.readers import grid, limits
from srjax.data.readers.frames import to_cell
from srjax.data.readers.options import Options
from srjax.data.readers.table import Table
from srjax.data.readers.words import key, listed, quoted

_HIGHEST_ROW = 1_048_576


def read_workbook(raw: bytes, options: Options) -> tuple[Table, str]:
    """The table on the chosen sheet, or on the only one with data, and that sheet's name."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_size(unpacked, limits.UNPACKED_BYTES, "bytes in the unpacked workbook")
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        sheet = _choose_sheet(book.worksheets, options)
        table = grid.tabulate(_rows(sheet), options.named_columns, "row {}".format, None)
        return table, sheet.title
    except DataError:
        raise
    except Exception as error:  # A damaged archive can fail anywhere in zipfile, XML or openpyxl.
        raise DataError(
            f"It is not a readable .xlsx workbook ({type(error).__name__}). "
            "Save it as .xlsx or CSV."
        ) from error


def _choose_sheet(sheets: list[Any], options: Options) -> Any:
    titles = [sheet.title for sheet in sheets]
    if options.sheet is not None:
        wanted = str(options.sheet)
        positions = [str(number) for number in range(1, len(sheets) + 1)]
        for names, name in ((titles, wanted), (list(map(key, titles)), key(wanted))):
            if names.count(name) == 1:
                return sheets[names.index(name)]
        if wanted in positions:
            return sheets[positions.index(wanted)]
        raise DataError(f"--sheet: there is no sheet {quoted(wanted)}, only {listed(titles)}.")
    with_data = [sheet for sheet in sheets if _has_data(sheet)]
    if len(with_data) > 1:
        choices = listed([sheet.title for sheet in with_data], most=40)
        raise DataError(f"Several sheets hold data: {choices}. Choose one with --sheet.")
    return (with_data or sheets)[0]


def _has_data(sheet: Any) -> bool:
    """Notes may hold a date or a number, but not one above another."""
    above: set[int] = set()
    for _, cells in islice(_rows(sheet), grid.HEAD_ROWS):
        here = {column for column, cell in enumerate(cells) if grid.is_value(cell)}
        if here & above:
            return True
        above = here
    return False


def _rows(sheet: Any) -> Iterator[grid.Row]:
    sheet.reset_dimensions()  # Some programs state too small a range, which would cut the data.
    scanned = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        scanned += len(values)
        limits.check_size(number, _HIGHEST_ROW, "rows on the sheet")
        limits.check_size(scanned, limits.CELLS, "cells")
        cells = [to_cell(value) for value in values]
        if grid.filled(cells):
            yield number, cells
