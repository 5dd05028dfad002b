"""Keeping the rows that `where` asks for."""

import re
from collections.abc import Sequence

import numpy as np

from srjax.base.arrays import Bools
from srjax.base.messages import Message
from srjax.data.readers.cells import priorities, terms
from srjax.data.readers.cells.numbers import to_number
from srjax.data.readers.layouts import headers
from srjax.data.readers.options import Condition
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
        matching = np.zeros(len(table), dtype=bool)
        for value in values:
            rows = rows_with(table, columns, value)
            if not rows.any() and not (may_be_absent and _is_usual(table, columns[0], value)):
                doubt = Message(
                    "no-such-value",
                    "`where=`: no row has {value!r} in {column}, only {seen}.",
                    value=value,
                    column=table.name(columns[0]),
                    seen=listed(_nearest_first(table, columns[0], as_text(value))),
                )
                if wanted and len(set(values)) == 1 and not may_be_absent:
                    raise BadOption(doubt)
                table.doubts.append(doubt)
            matching |= rows
        keep &= matching == wanted
        table.chosen_by |= set(columns if wanted else ())
    return keep


def _is_usual(table: Table, column: int, value: str | float) -> bool:
    """Whether a column may yet get a usual priority: Blocker may, but not among P1 to P5."""
    text, name = as_text(value), table.header[column]
    if headers.role_of(name) == "labels":
        return priorities.is_usual(text)
    if not headers.says(name, "priority") or not priorities.is_usual(text):
        return False
    seen = [one for one in map(as_text, set(table.cells(column))) if terms.is_priority(one)]
    return not seen or any(one[-1].isdigit() == text[-1].isdigit() for one in seen)


def _nearest_first(table: Table, column: int, wanted: str) -> list[str]:
    """A column's values, beginning with those that hold the one wanted, such as 2.0.0 for 2.0."""
    values, wanted = {as_text(cell) for cell in table.cells(column)}, fold(wanted)
    return sorted(
        values, key=lambda one: (0, len(one), one) if wanted in fold(one) else (1, 0, one)
    )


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
