"""A filter's value that no row has: none may have come yet, or the file may call it otherwise."""

import re
from difflib import SequenceMatcher

from srjax.base.arrays import Bools
from srjax.base.messages import Message
from srjax.data.readers.cells import priorities, terms
from srjax.data.readers.layouts import headers
from srjax.data.readers.table import Table, as_text
from srjax.data.readers.words import fold, items, listed, words

_PARTS = re.compile(r"\d+|[^\W\d_]+")


def no_such_value(table: Table, column: int, value: str | float, prefix: str) -> Message:
    """The plain doubt, which lists the values that the column has."""
    values, wanted = {as_text(cell) for cell in table.cells(column)}, fold(as_text(value))
    # Those that hold the one wanted come first, such as 2.0.0 for 2.0.
    seen = sorted(
        values, key=lambda one: (0, len(one), one) if wanted in fold(one) else (1, 0, one)
    )
    return Message(
        "no-such-value",
        prefix + " row has {value!r} in {column}, only {seen}.",
        value=value,
        column=table.name(column),
        seen=listed(seen),
    )


def probable_slip(table: Table, column: int, value: str | float, counted: Bools) -> Message | None:
    """A doubt that names what was probably `meant`, if rows that are not `counted` have such."""
    wanted = as_text(value)
    is_labels = headers.role_of(table.header[column]) == "labels"
    is_priority = priorities.is_usual(wanted) and _holds_priorities(table, column)
    others = [c for c in range(len(table.header)) if is_priority and _holds_priorities(table, c)]
    for place in dict.fromkeys([column, *others]):
        cells = {cell for cell, out in zip(table.cells(place), ~counted, strict=True) if out}
        seen = sorted({item for cell in cells for item in items(as_text(cell))})
        meant = [one for one in seen if _is_spelt_alike(wanted, one, exactly=is_priority)]
        if is_priority and place == column and not meant:
            # Labels are free, so "blocker" may well be in use beside P1.
            meant = [one for one in seen if priorities.may_stand_for(one, wanted, is_labels)]
        if meant:
            return Message(
                "no-such-value",
                "No row has {value!r} in {column}, so none is counted, but some have {meant}{}. "
                "Write the criterion as the file has it.",
                "" if place == column else f" in {table.name(place)}",
                value=value,
                column=table.name(column),
                meant=listed(meant, 4),
            )
    return None


def may_yet_come(table: Table, column: int, value: str | float) -> bool:
    """Whether a column may yet get a usual priority: Blocker may, but not among P1 to P5."""
    text = as_text(value)
    if not priorities.is_usual(text) or not _holds_priorities(table, column):
        return False
    if headers.role_of(table.header[column]) == "labels":
        return True
    seen = [one for one in map(as_text, set(table.cells(column))) if terms.is_priority(one)]
    return not seen or any(one[-1].isdigit() == text[-1].isdigit() for one in seen)


def _holds_priorities(table: Table, column: int) -> bool:
    name = table.header[column]
    return headers.role_of(name) == "labels" or headers.says(name, "priority")


def _is_spelt_alike(wanted: str, seen: str, exactly: bool) -> bool:
    """So are Critical and "1 - Critical", or Blokcer and Blocker, but not 2.1 and 2.2."""
    if not words(wanted) or not terms.TERMS["negation"].isdisjoint(words(seen)):
        return False
    short, long = (" ".join(["", *_PARTS.findall(fold(text)), ""]) for text in (wanted, seen))
    if short in long:
        # "Very high" is another priority than "High", and "critical section" is none.
        is_same = priorities.is_usual(seen) and priorities.rank(seen) == priorities.rank(wanted)
        return is_same or not exactly
    if exactly or re.findall(r"\d+", short) != re.findall(r"\d+", long):
        return False
    return SequenceMatcher(None, short.strip(), long.strip()).ratio() >= 0.8
