"""Exit criteria as text: "open <= 0 where Priority=Blocker", or "new <= 2 in 14d"."""

import re
from collections.abc import Iterator
from typing import Any

from srjax.base.errors import DataError

_HEAD = re.compile(
    r"\s*(?P<kind>[^\W\d]*)(?:\s+bugs?)?\s*(?P<sign>[<>=!≤≥]*)\s*(?P<limit>\S*)", re.I
)
_WHERE = re.compile(r"\s+where(?:\s+|$)", re.I)
_WINDOW = re.compile(r"\s+in\s+(?:the\s+)?(?:last\s+)?(\d+\.?\d*)\s*([a-z]*)\s*$", re.I)
_UNITS = {"": "", "d": "d", "day": "d", "days": "d", "w": "w", "week": "w", "weeks": "w"}
_QUOTED = r""""[^"]*"|(?<!\w)'[^']*'"""
_LINK = re.compile(rf"{_QUOTED}|(\s*[,|]\s*(?:(?:and|or)\s+)?|\s+(?:and|or|where)(?:\s+|$))", re.I)
_CONDITION = re.compile(rf"""({_QUOTED}|[^="']+?)\s*([<>~!]?=+|[<>~])\s*(.*)""", re.S)


def parse_criterion(text: str) -> dict[str, Any]:
    """The mapping that `Forecast.readiness` takes.

    Example:
        >>> parse_criterion("new <= 2 in 14d where Priority=Blocker or Critical")
        {'new': 2, 'window': '14d', 'where': ['Priority=Blocker', 'Priority=Critical']}
    """
    try:
        return _parse(text)
    except DataError as error:
        template = (
            '`require=` cannot read {text!r}. {} Write, in quotes, "open <= 0 where '
            'Priority=Blocker" or "new <= 2 in 14d", and give each criterion by itself.'
        )
        raise DataError.of("bad-requirement", template, error.message, text=text) from None


def _parse(text: str) -> dict[str, Any]:
    count, *filters = _WHERE.split(text, maxsplit=1)
    count, window = _without_window(count)
    if filters and window is None:
        filters[0], window = _without_window(filters[0])
    kind, limit = _count(count)
    if kind == "new" and window is None:
        raise DataError("New bugs need a window.")
    if kind == "open" and window is not None:
        raise DataError("Open bugs are counted on one day, with no window.")
    found: dict[str, Any] = {kind: limit} | ({} if window is None else {"window": window})
    return found | ({"where": _conditions(filters[0])} if filters else {})


def _count(text: str) -> tuple[str, int]:
    """What is counted, and the most that is allowed."""
    head = _HEAD.match(text)
    assert head
    kind, sign, limit = head["kind"].lower(), head["sign"], head["limit"]
    if kind not in ("open", "new"):
        raise DataError("It must begin with open or new.")
    if sign not in ("<=", "≤", "<") and (sign not in ("=", "==") or limit != "0"):
        raise DataError("It needs an upper limit, with <=.")
    if not re.fullmatch(r"[0-9]{1,12}", limit):
        raise DataError("The limit must be a whole number of at least 0.")
    if rest := text[head.end() :].strip():
        raise DataError(f"{rest!r} is neither a window nor a filter that begins with where.")
    if sign == "<" and not int(limit):
        raise DataError("Fewer than 0 can never be met.")
    return kind, int(limit) - (sign == "<")


def _without_window(text: str) -> tuple[str, float | str | None]:
    found = _WINDOW.search(text)
    if found is None:
        return text, None
    length, unit = found[1], _UNITS.get(found[2].lower())
    if unit is None or not float(length):
        raise DataError("A window is a length above 0: 14d, 2w, or a number in the data's unit.")
    return text[: found.start()], length + unit if unit else float(length)


def _conditions(text: str) -> list[str]:
    """As for `read`: values of one column are alternatives, and all else must hold together."""
    found: list[tuple[str, str, str]] = []
    for link, piece in _pieces(text):
        word, match = link.strip(" ,").lower(), _CONDITION.fullmatch(piece)
        if match and match[2] in ("=", "!="):
            found.append((_unquoted(match[1]), match[2], _unquoted(match[3])))
            _check_link(word, found)
        elif match or not (found and piece):
            raise DataError("A filter is COLUMN=VALUE or COLUMN!=VALUE.")
        elif word == "and":
            # Read as one value or as two, it might match no bug, and so pass.
            raise DataError("Join values with or, and put quotes around a value that has an and.")
        else:
            found.append((*found[-1][:2], _unquoted(piece)))
    return ["".join(parts) for parts in found]


def _pieces(text: str) -> Iterator[tuple[str, str]]:
    """The parts between links that are not in quotes, each with the link before it."""
    link, start = "", 0
    for match in _LINK.finditer(text):
        if match[1]:
            yield link, text[start : match.start()].strip()
            link, start = match[1], match.end()
    yield link, text[start:].strip()


def _check_link(word: str, conditions: list[tuple[str, str, str]]) -> None:
    """Refuse an and or an or that would not do what it says."""
    *earlier, (column, sign, _) = conditions
    same = [name.casefold() == column.casefold() and s == sign == "=" for name, s, _ in earlier]
    if word in ("or", "|") and not same[-1]:
        raise DataError("An or joins only values that are wanted in one column.")
    if word == "and" and any(same):
        raise DataError(f"Several values of {column} are alternatives, so join them with or.")


def _unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(_QUOTED, text) else text
