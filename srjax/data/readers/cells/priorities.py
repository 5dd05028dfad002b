"""Priorities, as trackers write them in a column or among labels."""

import re
from bisect import bisect
from collections.abc import Iterable

from srjax.data.readers.cells import terms
from srjax.data.readers.cells.ordering import RANK_OF, in_order
from srjax.data.readers.words import fold, items, key, words

_CODE = re.compile(r"(?:priority|prio|severity|sev)?[ps]?(\d)(?!\d)")
_SCOPES = terms.TERMS["priority_scope"]
_SCALES = ({"blocker", "showstopper", "critical"}, {"immediate", "urgent"}, {"highest"})
"""The urgent priorities that trackers have side by side."""
_ONLY_IN_COLUMNS = {"block", "crash"}
"""Mantis's worst severities. As labels they tell what a report is about."""


def rank(text: str) -> int | None:
    """From 0, for a blocker. None if the text is no usual priority. P0 and P1 rank as urgent."""
    parts = words(text)
    if not terms.TERMS["negation"].isdisjoint(parts):
        return None
    spellings = (key(text), "".join(part for part in parts if part not in _SCOPES), *parts)
    if ranks := [RANK_OF[word] for word in spellings if word in RANK_OF]:
        return min(ranks)
    code = _CODE.match(key(text))
    # A bare 0 is Linear's "no priority".
    return None if not code or key(text) == "0" else (0, 1, 3, 5, 7, 9)[min(int(code[1]), 5)]


def level(text: str) -> int:
    """0 for a blocker, 1 for other urgent bugs, 2 for ordinary or unknown, and 3 for low."""
    found = rank(text)
    return (
        2
        if found is None
        else bisect([RANK_OF["urgent"], RANK_OF["high"], RANK_OF["minor"]], found)
    )


def is_usual(text: str) -> bool:
    """Whether a text is a known priority and nothing else, so that it is no slip of the pen."""
    parts = [part for part in words(text) if part not in _SCOPES]
    return rank(text) is not None and all(one in RANK_OF or _CODE.fullmatch(one) for one in parts)


def may_stand_for(seen: str, wanted: str, same_rank: bool) -> bool:
    """Whether an urgent priority may be a file's word for another: Highest for Blocker, but not
    Critical, which is a step of the same scale."""
    if not is_usual(seen) or max(level(seen), level(wanted)) > 1:
        return False
    if same_rank:
        return _is_priority(seen) and rank(seen) == rank(wanted)
    return rank(seen) == rank(wanted) or _scale(seen) != _scale(wanted)


def _scale(text: str) -> int | str:
    named = (n for n, scale in enumerate(_SCALES) if scale & {key(text), *words(text)})
    return next(named, "numbered" if _CODE.match(key(text)) else "other")


def among_labels(text: str) -> str:
    """The most urgent label that is a priority, such as P1 or "priority: high", or ""."""
    found = [label for label in items(text) if _is_priority(label)]
    return by_urgency(found)[0] if found else ""


def by_urgency(names: Iterable[str]) -> list[str]:
    """The most urgent first, and unknown ones last."""
    ranks = {name: rank(name) for name in in_order(names)}
    return sorted(ranks, key=lambda name: (ranks[name] is None, ranks[name]))


def _is_priority(label: str) -> bool:
    """Labels such as "low-level", "critical section" and "s3" are about something else."""
    parts = words(label)
    if parts[1:] and parts[0] in terms.TERMS["priority"]:
        return True
    if _ONLY_IN_COLUMNS.intersection(parts):
        return False
    is_coded = re.match(r"(p|sev)\W?\d(?![\w.])|s[0-2]$", fold(label))
    is_named = all(part in RANK_OF or part in _SCOPES for part in parts)
    return rank(label) is not None and bool(is_coded or is_named)
