"""Numbers as people write them: decimal commas, thousands separators and stray spaces."""

import math
import re
from collections.abc import Iterable, Mapping

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.messages import Message
from srjax.data.readers.table import Cell, Table, as_text, is_blank

_GROUPING = {".": ",'’ \u00a0\u202f\u2009", ",": ".'’ \u00a0\u202f\u2009"}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=\{mark}?\d)(?:\d*|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)"
        rf"(?:\{mark}\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in _GROUPING.items()
}
_TO_PLAIN = {mark: str.maketrans(mark, ".", group) for mark, group in _GROUPING.items()}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def to_number(cell: Cell, mark: str) -> float:
    """A cell's value with the given decimal mark, or NaN."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip().replace("−", "-")
    return float(text.translate(_TO_PLAIN[mark])) if _NUMBER[mark].fullmatch(text) else math.nan


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return not (math.isnan(to_number(cell, ".")) and math.isnan(to_number(cell, ",")))


def holds_numbers(table: Table, column: int) -> bool:
    """Whether a column is mostly numbers, judged from its first cells."""
    sample = table.sample(column)
    return 2 * sum(map(is_number, sample)) > len(sample)


def read_numbers(table: Table, column: int, open_end: float | None = None) -> Floats:
    """A column of finite numbers. With `open_end`, a blank or that infinity stands for it."""
    cells = table.cells(column)
    values = to_numbers(cells, table.decimal)
    good = np.isfinite(values)
    if open_end is not None:
        for row in np.flatnonzero(~good):
            if as_text(cells[row]).lower().lstrip("+") in ("", "*", "na", "nan", str(open_end)):
                values[row], good[row] = open_end, True
    table.require(good, column, "is not a number.")
    return values


def read_whole_numbers(table: Table, column: int) -> Floats:
    """A column of counts."""
    values = read_numbers(table, column)
    is_count = (values >= 0) & (values <= 1e12) & (values == np.floor(values))
    table.require(is_count, column, "is not a count: a whole number from 0 up.")
    return values


def numeric_values(table: Table, column: int) -> Floats:
    """A column's numbers alone, for a look at their order before the decimal mark is known."""
    cells = table.cells(column)
    values = to_numbers(cells, ".")
    if not np.isfinite(values).all():
        values = max(values, to_numbers(cells, ","), key=lambda v: int(np.isfinite(v).sum()))
    return values[np.abs(values) < 1e300]


def decimal_mark(table: Table, roles: Mapping[str, int]) -> str:
    """The one decimal mark of the columns in use. Refuses numbers that read well both ways."""
    doubtful: dict[str, str] = {}
    for role, column in roles.items():
        for text in _with_marks(table.columns[column]):
            if _EITHER_WAY.fullmatch(text):
                doubtful.setdefault(role, text)
            elif is_number(text):
                return "," if math.isnan(to_number(text, ".")) else "."
    suspects = {
        role: text
        for role, text in doubtful.items()
        if "," in text or table.separator == ";" or _points_may_group(table.cells(roles[role]))
    }
    for role in suspects:
        cells = table.cells(roles[role])
        fitting = [mark for mark in ".," if _fits(role, to_numbers(cells, mark))]
        if len(fitting) == 1:
            return fitting[0]
    for role, text in suspects.items():
        column, whole = roles[role], table.copy()
        whole.kept = np.arange(len(table.row_numbers))
        row = next(i for i, cell in enumerate(table.columns[column]) if as_text(cell) == text)
        readings = f"could be {to_number(text, '.'):g} or {to_number(text, ','):g}. "
        advice = "Name the decimal mark with `decimal=.` or `decimal=,`"
        raise whole.error(row, column, readings + Message("ambiguous-number", advice))
    return "."


def to_numbers(cells: list[Cell], mark: str) -> Floats:
    """`to_number` of many cells."""
    # `float` is much the fastest, but would take Python's 1_000 for a number.
    if mark == "." and "_" not in "".join([cell for cell in cells if isinstance(cell, str)]):
        try:
            return np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            pass
    return np.fromiter((to_number(cell, mark) for cell in cells), float, len(cells))


def _with_marks(cells: Iterable[Cell]) -> Iterable[str]:
    return (c.strip() for c in cells if isinstance(c, str) and ("." in c or "," in c))


def _points_may_group(cells: list[Cell]) -> bool:
    """Whether a column looks like 950, 1.234: the largest number is one with no point."""
    values = to_numbers([cell for cell in cells if not is_blank(cell)], ".")
    largest = values[np.isfinite(values)].max(initial=0)
    return bool(100 <= largest < 1000 and largest.is_integer())


def _fits(role: str, values: Floats) -> bool:
    values = values[np.isfinite(values)]
    if role in ("count", "cumulative", "quantity"):
        return bool((values == np.floor(values)).all())
    steps = np.diff(values)
    return role not in ("time", "end") or bool((steps >= 0).all() or (steps <= 0).all())
