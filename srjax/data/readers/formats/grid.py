"""Finding the table among the rows of a sheet or a text file: its header, body and footer."""

import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice

import numpy as np

from srjax.base.errors import DataError
from srjax.data.readers import limits
from srjax.data.readers.cells.date_text import is_date
from srjax.data.readers.cells.numbers import is_number
from srjax.data.readers.layouts import headers
from srjax.data.readers.table import Cell, Table, as_text, is_blank
from srjax.data.readers.words import key, keys, words

Row = tuple[int, Sequence[Cell]]
HEAD_ROWS = 50
LONG_HEAD_ROWS = 1000
_BATCH = 500
_TOTALS = keys(
    "total, totals, grand total, sum, subtotal, overall, totaux, total général, somme, totales,"
    "suma, Summe, gesamt, insgesamt, Gesamtsumme, Gesamtergebnis"
)
_SUMMARIES = _TOTALS | keys("all, average, mean, median, moyenne, promedio, Mittelwert")
_FOOTNOTE = re.compile(r"(generated|exported|source|notes?)\b|[#*]|\(\d+ rows?\)", re.IGNORECASE)
_RULE = re.compile(r"[-=:+]{3,}")


def is_value(cell: Cell) -> bool:
    """Whether a cell is a number or a date, and so not a name."""
    return is_number(cell) or is_date(cell)


def filled(cells: Iterable[Cell]) -> list[Cell]:
    """The cells that are not blank."""
    return [cell for cell in cells if not is_blank(cell)]


def known_names(cells: Sequence[Cell], named: Sequence[str]) -> int:
    """How many cells read as names of columns."""
    wanted = {key(name) for name in named}
    return sum(key(t) in wanted or headers.is_known(t) for t in map(as_text, filled(cells)))


def reaches_data(head: Sequence[Row], named: Sequence[str]) -> bool:
    """Whether the first rows go past any preamble: a header is among them, or rows of values."""
    if len(head) < HEAD_ROWS or any(known_names(cells, named) > 2 for _, cells in head[:3]):
        return True
    return all(any(map(is_value, cells)) for _, cells in head[-3:])


def find_header(head: Sequence[Row], named: Sequence[str]) -> int | None:
    """The position of the header among the first rows, below any title and export details."""
    best, best_score, widest_data, dated_rows = None, (0, 0), 0, 0
    for position, (_, cells) in enumerate(head):
        texts = filled(cells)
        score = (known_names(texts, named), len(texts))
        values = sum(map(is_value, texts))
        if position == 0 and score[0] and texts[1:] == ["0"] and not is_value(texts[0]):
            values = 0  # pandas heads a series that has no name with 0.
        if values and (is_value(texts[0]) or score[0] < 2 or 2 * values >= len(texts)):
            # Data end the search, but a date on a line of its own may belong to the title.
            dated_rows += is_date(texts[0])
            is_below_header = best_score[0] > 1 and len(texts) >= max(2, best_score[1])
            if is_number(texts[0]) or dated_rows > 1 or is_below_header:
                break
            widest_data = max(widest_data, len(texts))
        elif (best == position - 1 and _is_under_header(texts, len(head[position - 1][1]))) or (
            widest_data and not score[0] and len(texts) <= widest_data
        ):
            continue
        elif score > best_score or (score == best_score and score[0] and not widest_data):
            best, best_score = position, score
    return best


def tabulate(
    rows: Iterable[Row], named: Sequence[str], place: Callable[[int], str], separator: str | None
) -> Table:
    """Make a table of numbered rows, none of them blank."""
    rows = iter(rows)
    head = list(islice(rows, HEAD_ROWS))
    if not head:
        raise DataError("It is empty.")
    if not reaches_data(head, named):
        head += islice(rows, LONG_HEAD_ROWS - HEAD_ROWS)
    limits.check_shape(len(head), max(len(cells) for _, cells in head))
    position = find_header(head, named)
    if position is None and len(head) == 1 and len(values := filled(head[0][1])) > 2:
        return Table([""], [values], range(1, len(values) + 1), "value {}".format, False)
    if position is None:
        header, body = [""] * max(len(cells) for _, cells in head), head
        above = head[0][0] - 1
    else:
        header, body = [as_text(cell) for cell in head[position][1]], head[position + 1 :]
        above = head[position][0]
        if body and _is_under_header(filled(body[0][1]), len(header)):
            above, units = body.pop(0)
            for column, unit in enumerate(map(as_text, units[: len(header)])):
                header[column] += f" ({unit.strip('()[]')})" if headers.unit_of(unit) else ""
    numbers, columns = _by_column(chain(body, rows), len(header), place, separator)
    used = [i for i, name in enumerate(header) if name or not all(map(is_blank, columns[i]))]
    header, columns = [header[i] for i in used], [columns[i] for i in used]
    table = Table(header, columns, numbers, place, position is not None, separator)
    # In a single column, an empty row may be a missing value.
    if empty := numbers[-1] - above - len(numbers):
        table.left_out["empty"] = empty
    if position:
        table.remarks.append(f"header in {place(head[position][0])}")
    return table


def trim_summaries(table: Table) -> None:
    """Leave out labelled totals and footnotes at the table's ends."""
    for _ in range(min(HEAD_ROWS, len(table) - 1)):
        if not (reason := _summary(table, -1, -2)):
            break
        table.leave_out(np.arange(len(table)) == len(table) - 1, reason)
    if len(table) > 1 and _summary(table, 0, 1) == "totals":
        table.leave_out(np.arange(len(table)) == 0, "totals")


def _is_under_header(texts: Sequence[Cell], header_width: int) -> bool:
    """Whether a row gives the units of the columns, or rules them off."""
    return len(texts) <= header_width and all(
        headers.is_unit(text) or _RULE.fullmatch(text) for text in map(as_text, texts)
    )


def _by_column(
    rows: Iterable[Row], width: int, place: Callable[[int], str], separator: str | None
) -> tuple[Sequence[int], list[list[Cell]]]:
    numbers = array("q")
    columns: list[list[Cell]] = [[] for _ in range(width)]
    rows = iter(rows)
    while batch := list(islice(rows, _BATCH)):
        limits.check_shape(len(numbers) + len(batch), width)
        for number, cells in batch:
            # In text, a surplus cell means that a separator inside a value has shifted the rest.
            if len(cells) > width and separator and filled(cells[width:]):
                raise DataError(
                    f"In {place(number)} there are {len(cells)} cells, but the header has "
                    f"{width}. A value that holds {separator!r} must be in quotes."
                )
        numbers.extend(number for number, _ in batch)
        even = [c if len(c) == width else [*c, *[""] * width][:width] for _, c in batch]
        for column, cells in zip(columns, zip(*even, strict=True), strict=True):
            column.extend(cells)
    return numbers, columns


def _summary(table: Table, row: int, neighbour: int) -> str | None:
    span = range(len(table.header))
    cells = [table.cell(row, column) for column in span]
    texts = filled(cells)
    if not texts or any(map(is_date, texts)):
        return None
    typical = len(table) // 2 if row == 0 else (len(table) - 1) // 2
    for column, cell in enumerate(cells):
        label = [word for word in words(as_text(cell)) if not word.isdigit()]
        if label and is_value(table.cell(typical, column)):
            if label[0] in _SUMMARIES or "".join(label) in _SUMMARIES:
                return "totals"
        elif cell is texts[0] and "".join(label) in _TOTALS:
            return "totals"
    here, above = (table.row_numbers[table.kept[i]] for i in (row, neighbour))
    if len(texts) == 1 and not is_number(texts[0]):
        is_set_apart = here > above + 1 and len(span) > 1
        if is_set_apart or (_FOOTNOTE.match(text := as_text(texts[0])) and " " in text):
            return "footnote"
    return None
