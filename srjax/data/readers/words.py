"""Comparing words regardless of letter case, accents and punctuation."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from importlib import resources

from srjax.base.messages import Fact

_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_WORD = re.compile(r"[^\W_]+")


def fold(text: str) -> str:
    """Lower case with no accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if not unicodedata.combining(c)).casefold()


def words(text: str) -> list[str]:
    """The folded words of a name: `createdAt` and `Created_at` both give created, at."""
    return _WORD.findall(fold(_CAMEL_CASE.sub(" ", text)))


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """A name with only its folded letters and digits left."""
    return "".join(_WORD.findall(fold(text)))


def keys(names: str) -> frozenset[str]:
    """The keys of a comma-separated list of names."""
    return frozenset(key(name) for name in names.split(","))


def vocabulary(package: str, file: str) -> dict[str, dict[str, frozenset[str]]]:
    """The tables of a TOML file whose every value is a comma-separated list of names."""
    tables = tomllib.loads(resources.files(package).joinpath(file).read_text("utf-8"))
    return {
        title: {meaning: keys(names) for meaning, names in table.items()}
        for title, table in tables.items()
    }


def items(text: str) -> list[str]:
    """The items of a cell that may list several, such as labels."""
    return [item.strip() for item in re.split("[,;]", text)]


def quoted(cell: object) -> str:
    """A user's text for a message: short, and with control characters spelt out."""
    text = f"{cell:.12g}" if isinstance(cell, float) else str(cell).strip()
    return Fact(repr(text if len(text) <= 40 else text[:37] + "...")).meaning(text)


def listed(names: list[str], most: int = 12) -> str:
    """A user's names for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return Fact(", ".join(map(quoted, names[:most])) + more).meaning(names[:most])
