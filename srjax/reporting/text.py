"""Users' text stays text: in a terminal, in a plot, and in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from srjax.base.results import figure, one_line, plain

# Control codes, the marks that reverse writing direction, and bytes that were not valid text.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Text with anything that could drive a terminal written out as an escape."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def shortened(name: str, most: int = 40) -> str:
    """A name on one line, cut short if it is long."""
    text = printable(one_line(name))
    return text if len(text) <= most else f"{text[: most - 3]}..."


def listed(parts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def csv_text(rows: Iterable[Mapping[str, Any]]) -> str:
    """A CSV table in which no text can be taken for a formula."""
    records = [plain(row) for row in rows]
    header = list(dict.fromkeys(key for row in records for key in row))
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    for cells in [header, *([row.get(key) for key in header] for row in records)]:
        writer.writerow(map(_inert, cells))
    return output.getvalue()


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def pvalue(p: float) -> str:
    """A p-value as it stands in a sentence."""
    return "p < 0.001" if p < 0.001 else f"p = {figure(p, 2)}"
