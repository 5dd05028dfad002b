"""What all results share: `to_dict()`, printing, and figures with meaningful digits."""

import datetime
import html
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

_Value = TypeVar("_Value")


class Result(ABC):
    """An immutable result that prints as text in a terminal and in a notebook."""

    def to_dict(self) -> dict[str, Any]:
        """The result for JSON.

        Returns:
            Plain Python values, with None for what is not finite.
        """
        return record(**vars(self))

    @abstractmethod
    def __str__(self) -> str: ...

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


class Named(Mapping[str, _Value]):
    """A read-only dictionary that, unlike `MappingProxyType`, can be pickled."""

    def __init__(
        self, items: Mapping[str, _Value] | Iterable[tuple[str, _Value]] = (), /, **more: _Value
    ) -> None:
        self._items: dict[str, _Value] = dict(items, **more)

    def __getitem__(self, name: str) -> _Value:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


def plain(value: Any) -> Any:
    """Turn results, arrays and containers into JSON's types, with None for what is not finite."""
    if isinstance(value, Result):
        return value.to_dict()
    if hasattr(value, "tolist"):  # An array. `srjax --help` need not wait for NumPy's import.
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value


def record(**fields: Any) -> dict[str, Any]:
    """A `to_dict()` result made from keyword arguments."""
    return {name: plain(value) for name, value in fields.items()}


def rows_of(result: Result, names: Sequence[str]) -> list[dict[str, Any]]:
    """Some attributes of one length, as a row for each of their entries."""
    columns = (getattr(result, name) for name in names)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def figure(value: float | None, digits: int = 4) -> str:
    """A number to a few significant digits, or a dash where there is none. An int stays whole."""
    if value is None or math.isnan(value):
        return "-"
    if isinstance(value, int):
        return f"{value:,}"
    rounded = float(f"{value:.{digits}g}")
    if 10 ** (digits - 1) <= abs(rounded) < 1e12:
        return f"{rounded:,.0f}"
    return f"{value:,.{digits}g}"


def counted(count: int, noun: str) -> str:
    """A count and its noun: 1 failure, 2 failures."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_line(text: str) -> str:
    """A name with any line breaks and runs of spaces as one space."""
    return " ".join(text.split())


def percent(probability: float) -> str:
    """A probability in words' company. It never rounds to a certainty."""
    if not 0.005 < probability < 0.995:
        return "under 1%" if probability < 0.5 else "over 99%"
    return f"{100 * probability:.0f}%"


def level_text(level: float) -> str:
    """A level as it was asked for, such as 99.5%."""
    return f"{100 * level:.4g}%"


def text_table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Aligned columns: text to the left, numbers to the right."""
    cells = [[cell if isinstance(cell, str) else figure(cell) for cell in row] for row in rows]
    lines: list[list[str]] = [[] for _ in range(len(rows) + 1)]
    for column, title in enumerate(header):
        texts = [title, *(row[column] for row in cells)]
        width = max(map(len, texts))
        is_text = not all(text[:1] in "0123456789-" or text == "inf" for text in texts[1:])
        for line, text in zip(lines, texts, strict=True):
            line.append(text.ljust(width) if is_text else text.rjust(width))
    return "\n".join("  ".join(line).rstrip() for line in lines)
