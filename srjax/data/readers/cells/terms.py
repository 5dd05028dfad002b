"""Tests of a cell's text for what trackers write. The words are in `terms.toml`."""

import re

from srjax.data.readers.words import items, key, vocabulary, words

_TABLES = vocabulary(__package__, "terms.toml")
TERMS = _TABLES["verdicts"] | _TABLES["types"] | _TABLES["states"] | _TABLES["priorities"]
_STATE = re.compile(r"^(resolved|closed|verified)\b|(?<=duplicate) of .*", re.IGNORECASE)
_SCOPE = re.compile(r"^(type|issue|kind|status|resolution|closed|triage|[a-z])\s*(::|[:/-])", re.I)


def mentions(text: str, *kinds: str) -> bool:
    """Whether a cell such as "RESOLVED INVALID" or "ui,type::feature" has a term of some kinds."""
    found = {key(_SCOPE.sub("", _STATE.sub("", item))) for item in items(text)}
    return any(found & TERMS[kind] for kind in kinds)


def mentions_state(text: str, *kinds: str) -> bool:
    """The same for a state, which may be "Closed", "RESOLVED FIXED" or "3 - In progress"."""
    stage = _STATE.match(text)
    found = {key(text).lstrip("0123456789"), key(stage[0]) if stage else ""}
    return any(found & TERMS[kind] for kind in kinds) or mentions(text, *kinds)


def is_sent_back(text: str) -> bool:
    """Whether a state is such as "Failed QA" or "Needs work"."""
    return not TERMS["sent_back"].isdisjoint(words(text))


def is_fixed(text: str) -> bool:
    """Whether a state says no more than that a report is resolved."""
    return key(text) in TERMS["fixed"]


def is_dismissal(text: str) -> bool:
    """Whether a cell calls a report a duplicate, or invalid."""
    return mentions(text, "duplicate", "invalid")


def names_bug(text: str) -> bool:
    """Whether any word of a type or a label means a bug."""
    return not TERMS["bug"].isdisjoint(words(text))


def names_failure(text: str) -> bool:
    """Whether any word means a bug, a crash, an incident or the like."""
    return names_bug(text) or not TERMS["other_failure"].isdisjoint(words(text))


def is_other_type(text: str) -> bool:
    """Whether a whole cell is a type of work that is no bug."""
    return key(text) in TERMS["not_a_bug"] or key(text) in TERMS["not_a_bug_as_type"]


def is_set(text: str) -> bool:
    """Whether a cell holds anything but a way to say no."""
    return bool(key(text)) and key(text) not in _TABLES["flags"]["unset"]


def flag(text: str) -> bool | None:
    """A cell's yes or no, or None if it says neither."""
    is_yes = key(text) in _TABLES["flags"]["yes"]
    return is_yes if is_yes or key(text) in _TABLES["flags"]["no"] else None


def is_priority(text: str) -> bool:
    """Whether a cell in a column of priorities gives one."""
    return is_set(text) and key(text) not in TERMS["no_priority"]
