"""What the cells of a column look like. A pattern names a shape after a colon."""

import re
from collections.abc import Callable

import numpy as np

from srjax.base.arrays import Floats
from srjax.data.readers.cells import terms
from srjax.data.readers.cells.numbers import holds_numbers, numeric_values
from srjax.data.readers.cells.states import WORKING, state_of
from srjax.data.readers.table import Table, as_text

_SURVIVAL = re.compile(r"running|surviv|censor|suspen|unfailed|no fail|not fail", re.IGNORECASE)
_Shape = Callable[[Table, int], bool]


def _of_numbers(test: Callable[[Floats], object]) -> _Shape:
    def fits(table: Table, column: int) -> bool:
        values = numeric_values(table, column) if holds_numbers(table, column) else np.empty(0)
        return bool(values.size and test(values))

    return fits


def _of_texts(test: Callable[[set[str], int], object]) -> _Shape:
    """A test of the distinct texts of a column, and the number of its rows."""
    return lambda table, column: bool(test(set(map(as_text, set(table.cells(column)))), len(table)))


def _steps_by_one(x: Floats) -> bool:
    return bool((np.diff(x) == 1).all() or (np.diff(x) == -1).all())


def _is_ordered(x: Floats) -> bool:
    return bool((np.diff(x) > 0).all() or (np.diff(x) < 0).all())


def _is_numbering(x: Floats) -> bool:
    # A few counts may well be 2, 1, 3 or 6, 5, 4 by chance.
    is_from_one = np.array_equal(np.sort(x), 1 + np.arange(x.size))
    if _steps_by_one(x):
        return x.size > (2 if x.min() <= 1 else 5)
    return is_from_one and x.size > 4


def _is_whole(x: Floats) -> bool:
    return bool(x.min() >= 0 and not (x % 1).any())


def _could_count(x: Floats) -> bool:
    return _is_whole(x) and bool((x != 1).any()) and not _is_numbering(x)


def _inversions(x: Floats) -> int:
    return int(min((np.diff(x) < 0).sum(), (np.diff(x) > 0).sum()))


def _has_time_of_day(text: str) -> bool:
    return ":" in text and "00:00" not in text


SHAPES: dict[str, _Shape] = {
    "numbers": holds_numbers,
    "words": lambda table, column: not holds_numbers(table, column),
    "whole": _of_numbers(_is_whole),
    "flags": _of_numbers(lambda x: x.size > 2 and np.isin(x, (0, 1)).all() and not x.all()),
    "counts": _of_numbers(_could_count),
    "unordered counts": _of_numbers(lambda x: _could_count(x) and not _is_ordered(x)),
    "repeating counts": _of_numbers(lambda x: _could_count(x) and np.unique(x).size < x.size),
    "few counts": _of_numbers(lambda x: _is_whole(x) and 3 * np.unique(x).size <= 2 * x.size),
    "numbering": _of_numbers(_is_numbering),
    "no numbering": _of_numbers(lambda x: not _is_numbering(x)),
    "steps of one": _of_numbers(_steps_by_one),
    "long numbering": _of_numbers(lambda x: x.size > 3 and _steps_by_one(x)),
    "rising": _of_numbers(lambda x: (np.diff(x) > 0).all()),
    "ordered": _of_numbers(_is_ordered),
    "long and ordered": _of_numbers(lambda x: x.size > 3 and _is_ordered(x)),
    # One slip in a column of times must not turn them into gaps.
    "nearly sorted": _of_numbers(lambda x: x.min() >= 0 and _inversions(x) <= (x.size - 1) // 8),
    "up and down": _of_numbers(_inversions),
    "evenly spaced": _of_numbers(lambda x: x.size > 2 and np.ptp(np.diff(x)) == 0),
    "varied": _of_texts(lambda texts, rows: len(texts) > 1),
    "repeats": _of_texts(lambda texts, rows: len(texts) < rows),
    "no repeats": _of_texts(lambda texts, rows: len(texts) == rows),
    "few values": _of_texts(lambda texts, rows: 1 < len(texts) < min(rows, 25)),
    "distinct days": _of_texts(
        lambda t, rows: len(t) == rows and not any(map(_has_time_of_day, t))
    ),
    "survivors": _of_texts(lambda texts, _: WORKING in {state_of(t) for t in texts if len(t) > 2}),
    "words of survival": _of_texts(lambda texts, _: any(map(_SURVIVAL.search, texts))),
    "other types": _of_texts(lambda texts, _: any(map(terms.is_other_type, texts))),
    "verdicts": _of_texts(lambda texts, _: any(map(terms.is_dismissal, texts))),
}
