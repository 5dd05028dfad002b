"""Keeping the rows that `where` asks for."""

import re
from collections.abc import Sequence

import numpy as np

from srjax.base.arrays import Bools
from srjax.data.readers.cells.numbers import to_number
from srjax.data.readers.options import Condition
from srjax.data.readers.rows import absent_values
from srjax.data.readers.table import BY_WHERE, BadOption, NoRowsLeft, Table, as_text
from srjax.data.readers.words import fold, items, listed

_ZERO_DECIMALS = re.compile(r"^(-?\d+)\.0+$")


def apply_conditions(table: Table, conditions: Sequence[Condition]) -> None:
    """Keep the rows that meet every condition."""
    keep = matching_rows(table, conditions)
    if not keep.any():
        raise NoRowsLeft.of("no-rows-left", "No row meets every `where=`.")
    table.leave_out(~keep, BY_WHERE)


def matching_rows(
    table: Table, conditions: Sequence[Condition], may_be_absent: bool = False
) -> Bools:
    """The rows that meet every condition. Values wanted of one column are alternatives.

    With `may_be_absent`, a value that no row has is at most a doubt.
    """
    groups: dict[tuple[tuple[int, ...], bool], list[str | float]] = {}
    for name, value, wanted in conditions:
        groups.setdefault((tuple(table.find(name)), wanted), []).append(value)
    keep = np.ones(len(table), dtype=bool)
    for (columns, wanted), values in groups.items():
        found = {value: rows_with(table, columns, value) for value in values}
        matching = np.logical_or.reduce(list(found.values()))
        for value in (value for value, rows in found.items() if not rows.any()):
            if may_be_absent:
                _doubt_if_slip(table, columns[0], value, matching if wanted else None)
                continue
            doubt = absent_values.no_such_value(table, columns[0], value, "`where=`: no")
            if wanted and len(found) == 1:
                raise BadOption(doubt)
            table.doubts.append(doubt)
        keep &= matching == wanted
        table.chosen_by |= set(columns if wanted else ())
    return keep


def _doubt_if_slip(table: Table, column: int, value: str | float, counted: Bools | None) -> None:
    """A slip in a value that is barred hides no row, and has nothing `counted`."""
    if counted is not None and (slip := absent_values.probable_slip(table, column, value, counted)):
        table.doubts.append(slip)
    elif not absent_values.may_yet_come(table, column, value):
        table.doubts.append(absent_values.no_such_value(table, column, value, "No"))


def rows_with(table: Table, columns: Sequence[int], value: str | float) -> Bools:
    """Text is compared as text, so that the versions 1.1 and 1.10 differ. "" is no value."""
    if not isinstance(value, str):
        return _rows_with_number(table, columns, value)
    wanted = fold(value.strip())
    if not wanted:
        return ~table.rows_where(columns, lambda text: any(items(text)))
    rows = table.rows_where(columns, lambda text: wanted in (fold(text), *items(fold(text))))
    if rows.any():
        return rows
    # Programs write 2 as 2.0.
    whole = _ZERO_DECIMALS.sub(r"\1", wanted)
    rows = table.rows_where(columns, lambda text: _ZERO_DECIMALS.sub(r"\1", text) == whole)
    number = to_number(wanted, ".")
    if not rows.any() and any(number in table.cells(column) for column in columns):
        table.doubt(
            "numeric-values",
            "`where=`: {column} holds numbers, not text, so {value} cannot be told from {}. If "
            "these are versions, load the column as text.",
            as_text(number),
            column=table.name(columns[0]),
            value=wanted,
        )
        return rows_with(table, columns, as_text(number))
    return rows


def _rows_with_number(table: Table, columns: Sequence[int], number: float) -> Bools:
    texts = {as_text(cell) for column in columns for cell in set(table.cells(column))}
    spellings = {item for t in texts for item in (t, *items(t)) if to_number(item, ".") == number}
    if len({_ZERO_DECIMALS.sub(r"\1", spelling) for spelling in spellings}) > 1:
        raise BadOption.of(
            "ambiguous-value",
            "`where=`: the number {value} could be any of {seen} in {column}. Give it as text.",
            value=as_text(number),
            seen=listed(sorted(spellings)),
            column=table.name(columns[0]),
        )
    return table.rows_where(columns, lambda text: spellings & {text, *items(text)})
