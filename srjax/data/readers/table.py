"""A table of raw cells, the rows still kept, and the account of how it was read."""

import copy
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from srjax.base.arrays import Bools, Floats, Ints
from srjax.base.errors import DataError
from srjax.base.messages import Fact, Message, as_message, join
from srjax.data.readers.paging import Paging
from srjax.data.readers.words import key, listed, quoted

# A float is a number that its source typed as one, so it has no decimal mark to be guessed.
Cell = str | float
BY_WHERE = Message("", "by `where=`")
_NO_ROWS = (
    "There is a header but no rows. For testing with no failures, write the header end,count and "
    "a row such as 100,0."
)


class NoRowsLeft(DataError):
    """Every row was left out. One group of several can do without rows; a whole file cannot."""


class BadOption(DataError):
    """An option is at fault, and not the rows that were being read."""


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty or only spaces."""
    return isinstance(cell, str) and not cell.strip()


def as_text(cell: Cell) -> str:
    """A cell as people see it."""
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


@dataclass
class Table:
    """Cells by column. Rows are left out or reordered through `kept`, so their numbers survive."""

    header: list[str]
    columns: list[list[Cell]]
    row_numbers: Sequence[int]
    place: Callable[[int], str] = "row {}".format
    has_header: bool = True
    separator: str | None = None
    decimal: str = "."
    remarks: list[str] = field(default_factory=list)
    doubts: list[Message] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    paging: Paging = field(default_factory=Paging)
    known_roles: dict[str, str] = field(default_factory=dict)
    """What the format says that some names mean."""
    chosen_by: frozenset[int] = frozenset()
    """The columns of which `where` asked for certain values."""
    split_dates: dict[object, list[tuple[list[str], Ints]]] = field(default_factory=dict)
    """The parts of the columns that were read as dates. Copies share it."""
    kept: Ints = field(init=False)
    bugs: Ints = field(init=False)
    """The rows that are bugs, with those that the history leaves out, such as duplicates."""

    def __post_init__(self) -> None:
        if not self.row_numbers or not self.columns:
            raise DataError(_NO_ROWS if self.header else "It is empty.")
        self.kept = self.bugs = self._all_rows = np.arange(len(self.row_numbers))

    def __len__(self) -> int:
        return self.kept.size

    def copy(self) -> "Table":
        """A table whose rows can be left out, and remarked on, without touching this one."""
        other = copy.copy(self)
        other.remarks, other.doubts = self.remarks.copy(), self.doubts.copy()
        other.notes, other.left_out = self.notes.copy(), self.left_out.copy()
        return other

    def with_all_rows(self) -> "Table":
        """A copy in which no row is left out."""
        other = self.copy()
        other.kept = self._all_rows
        return other

    def cells(self, column: int) -> list[Cell]:
        """A column's cells in the rows kept."""
        if self.kept is self._all_rows:
            return self.columns[column].copy()
        return list(map(self.columns[column].__getitem__, self.kept.tolist()))

    def cell(self, row: int, column: int) -> Cell:
        """One cell; `row` counts among the rows kept."""
        return self.columns[column][int(self.kept[row])]

    def sample(self, column: int, size: int = 25) -> list[Cell]:
        """A column's first filled cells."""
        filled = (cell for cell in self.columns[column] if not is_blank(cell))
        return [cell for _, cell in zip(range(size), filled, strict=False)]

    def rows_where(self, columns: Sequence[int], test: Callable[[str], object]) -> Bools:
        """The rows in which the text of any of some columns passes a test."""
        found = np.zeros(len(self), dtype=bool)
        for column in columns:
            cells = self.cells(column)
            if passing := {cell for cell in set(cells) if test(as_text(cell))}:
                found |= np.fromiter(map(passing.__contains__, cells), bool, len(cells))
        return found

    def repeats(self, columns: Sequence[int]) -> Bools:
        """The rows that agree with an earlier one in all of some columns."""
        first_rows: dict[object, int] = {}
        rows = enumerate(zip(*map(self.cells, columns), strict=True))
        return np.array([first_rows.setdefault(cells, row) != row for row, cells in rows], bool)

    def name(self, column: int) -> str:
        """A column's name for a message."""
        name = self.header[column]
        return Fact(f"column {quoted(name) if name else column + 1}").meaning(name or column + 1)

    def row_name(self, row: int) -> str:
        """A row's place for a message; `row` counts among all rows."""
        return Fact(self.place(self.row_numbers[row])).meaning(self.row_numbers[row])

    def names(self, columns: Sequence[int]) -> str:
        """The same for one of several."""
        names = [self.header[column] or str(column + 1) for column in columns]
        text = self.name(columns[0]) if len(names) == 1 else f"one of {listed(names, most=40)}"
        return Fact(text).meaning(names)

    def find(self, name: str, asker: str = "`where=`") -> list[int]:
        """The columns of a name, or the one at a position counted from 1.

        `asker` begins the error's template, and is as a rule the option that gave the name.
        """
        spellings: tuple[Callable[[str], str], ...] = (str.strip, key)
        for spelling in spellings:
            found = [i for i, one in enumerate(self.header) if spelling(one) == spelling(name)]
            if found and spelling(name):
                return found
        if name in map(str, range(1, len(self.header) + 1)):
            return [int(name) - 1]
        fault = asker + ": there is no column {column}. {}"
        raise BadOption.of("no-such-column", fault, self.offer(), column=quoted(name))

    def offer(self) -> str:
        """A sentence that lists the columns."""
        if self.has_header:
            return f"The columns are {listed(self.header)}."
        return f"There is no header, so the columns go by number: 1 to {len(self.header)}."

    def leave_out(self, rows: Bools, reason: str) -> None:
        """Drop rows, and count them under a reason."""
        if rows.any():
            self.left_out[reason] += int(rows.sum())
            self.kept = self.kept[~rows]

    @property
    def is_filtered(self) -> bool:
        """Whether `where` has left any rows out."""
        return BY_WHERE in self.left_out

    def reasons(self) -> Message:
        """How many rows were left out, and why."""
        return join(", ", (f"{count:,} " + reason for reason, count in self.left_out.items()))

    def reverse(self) -> None:
        """Put the rows of a table that lists the newest first in the order of time."""
        self.kept = self.kept[::-1]
        self.remarks.append("newest first")

    def doubt(self, code: str, template: str, /, *parts: Any, **facts: Any) -> None:
        """Record a reason to think that the table may be misread. The arguments are `Message`'s."""
        self.doubts.append(Message(code, template, *parts, **facts))

    def about(self, row: int, column: int, fault: str) -> Message:
        """What is wrong with one cell, after its place and its text. A fault keeps its code."""
        cell = self.cell(row, column)
        return Message(
            "" if as_message(fault).code else "bad-cell",
            "In {row}, {column}: {cell} {}",
            fault,
            row=self.row_name(int(self.kept[row])),
            column=self.name(column),
            cell=Fact("the cell is empty, so it").meaning("") if is_blank(cell) else quoted(cell),
        )

    def error(self, row: int, column: int, fault: str) -> DataError:
        """The same as an error."""
        return DataError(self.about(row, column, fault))

    def require(self, good: Bools, column: int, fault: str) -> None:
        """Refuse the first row that is not good."""
        if not good.all():
            raise self.error(int(np.argmin(good)), column, fault)


def falls_throughout(values: Floats) -> bool:
    """Whether values run from the newest to the oldest."""
    return values.size > 1 and values[0] > values[-1] and bool((np.diff(values) <= 0).all())
