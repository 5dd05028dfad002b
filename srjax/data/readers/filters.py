"""Rows that are not observations: those that `--where` rejects, and totals with no label."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from srjax.base.arrays import Bools
from srjax.base.errors import DataError, warn
from srjax.data.readers.number_cells import to_number
from srjax.data.readers.options import Condition
from srjax.data.readers.table import Table, as_text, is_blank
from srjax.data.readers.words import fold, listed

_SUMMED = ("time", "interval", "count", "cumulative", "end", "width")


def rows_where(table: Table, columns: Sequence[int], test: Callable[[str], object]) -> Bools:
    """The rows in which the text of any of some columns passes a test."""
    found = np.zeros(len(table), dtype=bool)
    for column in columns:
        cells = table.cells(column)
        verdicts = {cell: bool(test(as_text(cell))) for cell in set(cells)}
        found |= np.fromiter(map(verdicts.__getitem__, cells), bool, len(cells))
    return found


def items(text: str) -> list[str]:
    """The items of a cell that may list several, such as labels."""
    return [item.strip() for item in re.split("[,;]", text)]


def apply_conditions(table: Table, conditions: Sequence[Condition]) -> None:
    """Keep the rows that meet `--where`. Values wanted of one column are alternatives."""
    groups: dict[tuple[tuple[int, ...], bool], set[str]] = {}
    for name, value, wanted in conditions:
        columns = tuple(table.find(name, "--where"))
        groups.setdefault((columns, wanted), set()).add(fold(value.strip()))
    keep = np.ones(len(table), dtype=bool)
    for (columns, wanted), values in groups.items():
        matching = np.zeros(len(table), dtype=bool)
        for value in sorted(values):
            rows = rows_where(table, columns, _holds(value))
            if not rows.any():
                seen = listed(sorted({as_text(cell) for cell in table.cells(columns[0])}))
                doubt = f"--where: no row has {value!r} in {table.name(columns[0])}, only {seen}."
                if wanted and len(values) == 1:
                    raise DataError(doubt)
                warn(doubt)
            matching |= rows
        keep &= matching == wanted
    if not keep.any():
        raise DataError("No row meets every --where.")
    table.leave_out(~keep, "by --where")


def drop_unlabelled_total(table: Table, columns: Mapping[str, int], mark: str) -> None:
    """Leave out a last row that only sums the others, or refuse it if it could be data."""
    if len(table) < 3:
        return
    blank = [column for column in columns.values() if is_blank(table.cell(-1, column))]
    rest = {role: column for role, column in columns.items() if column not in blank}
    if not rest or not set(rest) <= set(_SUMMED):
        return
    terms = len(table)
    for role, column in rest.items():
        last = to_number(table.cell(-1, column), mark)
        previous, first = (to_number(table.cell(row, column), mark) for row in (-2, 0))
        if role == "cumulative" and last == previous and blank:
            continue
        if not last >= (previous + first) * (1 - 1e-9) or not 0 < last < np.inf:
            return
        above = np.array([to_number(cell, mark) for cell in table.cells(column)[:-1]])
        if not abs(above.sum() - last) <= 1e-9 * last:
            return
        terms = min(terms, int(np.count_nonzero(above)))
    # A numbering or a label that stops short of the last row also sets it apart.
    if blank or (is_blank(table.cell(-1, 0)) and "" not in map(as_text, table.cells(0)[:-1])):
        table.leave_out(np.arange(len(table)) == len(table) - 1, "totals")
    elif terms >= 3 and not _goes_on(table, set(columns.values())):
        doubt = table.error(
            -1,
            next(iter(rest.values())),
            "is the sum of the rows above. If it is a total, remove it; if not, give --keep-all.",
        )
        if terms >= 5:  # With fewer terms it may well be chance.
            raise doubt
        warn(str(doubt))


def _goes_on(table: Table, used: set[int]) -> bool:
    """Whether another column continues into the last row, as a numbering or a name does."""
    for column in set(range(len(table.header))) - used:
        before, last = (table.cell(row, column) for row in (-2, -1))
        if not is_blank(last) and last == before:
            return True
        if to_number(last, ".") - to_number(before, ".") in (1, -1):
            return True
    return False


def _holds(value: str) -> Callable[[str], bool]:
    number = to_number(value, ".")
    return lambda text: (
        fold(text) == value or value in items(fold(text)) or to_number(text, ".") == number
    )
