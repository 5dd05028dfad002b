"""What a column's name says about it. The words are in `headers.toml`."""

import re
from collections.abc import Iterable
from functools import lru_cache

from srjax.data.readers.words import key, vocabulary, words

_TABLES = vocabulary(__package__, "headers.toml")
_FORMAL, _EVERYDAY, _UNIT_OF = (
    {name: meaning for meaning, names in _TABLES[table].items() for name in names}
    for table in ("formal", "everyday", "units")
)
WORDS = _TABLES["words"]
_LATER = re.compile("|".join(sorted(_TABLES["stems"]["later"])))
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
# Azure DevOps' fields, and the paths of flattened JSON
_QUALIFIERS = re.compile(r"^(System|Microsoft\.VSTS\.\w+|fields)\.|\.name$")
_CALENDAR = {
    name for name, unit in _UNIT_OF.items() if unit in ("days", "weeks", "months", "years")
}


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """The role that a name suggests for a column that does not hold dates."""
    if name.strip() == "#":
        return "id"
    name = _QUALIFIERS.sub("", name)
    whole = bare_key(name)
    phrase = set(words(name))
    role = _FORMAL.get(whole) or _EVERYDAY.get(whole) or _role_of_phrase(phrase, "#" in name)
    return role or ("detail" if _is_detail(phrase, whole) else None)


def bare_key(name: str) -> str:
    """A name's key without its unit. Brackets may also hold meaning, as in "Bugs (cumulative)"."""
    return key(_BRACKETS.sub(lambda match: " " if unit_of(match[0]) else match[0], name))


def _is_detail(phrase: set[str], whole: str) -> bool:
    if phrase & ((WORDS["count"] - WORDS["numbering"]) | WORDS["failures"] | {"size", "units"}):
        return False
    if phrase & WORDS["numbering"] and phrase & {"in", "of"}:
        return False
    if phrase & (WORDS["time"] | _UNIT_OF.keys()):
        return bool(phrase & (WORDS["effort"] | WORDS["waiting"]) or _LATER.search(whole))
    return bool(phrase & (WORDS["detail"] | WORDS["effort"] | WORDS["defect"]))


def _role_of_phrase(phrase: set[str], numbered: bool) -> str | None:
    units = phrase & _UNIT_OF.keys()
    rest = phrase - units - WORDS["filler"]

    def has(*kinds: str) -> bool:
        return any(rest & WORDS[kind] for kind in kinds)

    def only(*kinds: str, also: frozenset[str] = frozenset()) -> bool:
        return rest <= also.union(*(WORDS[kind] for kind in kinds))

    if "since" in phrase and rest & {"last", "previous"}:
        return "interval"
    if has("between"):
        also = frozenset({"arrival", "length"})
        return "interval" if only("between", "time", "failures", "failure", also=also) else None
    if has("time") or (units and rest and only("cumulative")):
        return "time" if only("time", "cumulative", "failures", "failure") else None
    if only("period", "numbering") and (units or has("period")):
        return "period" if rest or units & _CALENDAR else "elapsed"
    if not rest or not only(
        "failures", "failure", "count", "found", "cumulative", "total", "period"
    ):
        return None
    if has("cumulative", "total"):
        return "cumulative" if has("cumulative") else "total"
    if units and not phrase & WORDS["per"]:
        return "elapsed"  # "Days to failure" is no count.
    if only("failure", "numbering") and (has("failure") or numbered):
        return "number"  # "Failure" or "Bug no." numbers the rows.
    return "tally" if only("count") else "count"  # A tally does not say what it counts.


def date_role(name: str) -> str:
    """The role that a name suggests for a column of dates."""
    if _LATER.search(key(name)):
        return "later date"
    phrase = set(words(_QUALIFIERS.sub("", name))) - WORDS["date_filler"]
    creation, moment = WORDS["creation"] | WORDS["found"], WORDS["date"] | WORDS["time"]
    if phrase & creation:
        return "creation date" if phrase <= creation | moment else "date with creation"
    periods = WORDS["period"] | _UNIT_OF.keys()
    edges = (WORDS["opening"] | {"end", "ending"}) & phrase
    is_plain = phrase - edges and phrase - edges <= moment | periods | WORDS["failure"]
    is_schedule = edges & {"start", "end"} and not phrase & periods
    return "date" if not name or (is_plain and not is_schedule) else "unknown date"


def names_date(name: str) -> bool:
    """Whether a name promises dates, whatever its cells hold."""
    role = date_role(name)
    return role == "creation date" or (role == "date" and says(name, "date"))


def names_closing_date(name: str) -> bool:
    """Whether a name is that of a closing date. A planned one or a last change is not."""
    phrase = set(words(_QUALIFIERS.sub("", name)))
    # Bugzilla's is cf_last_resolved.
    phrase -= WORDS["date_filler"] | WORDS["defect"] | {"cf", "last", "issue", "custom", "field"}
    closing = WORDS["fixed"] | WORDS["closed"] | WORDS["finished"]
    is_dated = phrase & (WORDS["date"] | WORDS["time"])
    is_verdict = role_of(name) == "resolution" or (phrase == {"fix"} and not is_dated)
    rest = phrase - closing - WORDS["date"] - WORDS["time"]
    return bool(phrase & closing) and not rest and not is_verdict


def names_reopening_date(name: str) -> bool:
    """Whether a name is that of the date on which a report was opened again."""
    phrase = set(words(name)) - WORDS["date_filler"] - WORDS["date"] - {"last"}
    return key("".join(sorted(phrase, reverse=True))) in WORDS["reopened"]  # Also "Re-opened"


def flag_meaning(name: str) -> str | None:
    """What a yes means under a name such as is_open or Fixed?: "open", "closed" or neither."""
    return _open_or_closed(name, set(words(name)) - {"is"}, WORDS["finished"])


def backlog_count(name: str) -> str | None:
    """Which bugs a sheet's column counts, by its name: "open", "closed", "reopened" or "start",
    for those open as a period begins."""
    around = ("failures", "failure", "count", "cumulative", "total", "period", "per", "so_far")
    phrase = set(words(name)).difference(WORDS["backlog_filler"], *(WORDS[one] for one in around))
    if says(name, "per") or not {"this", "end", "start", "beginning"}.isdisjoint(words(name)):
        phrase -= _CALENDAR  # "Closed this week", but not "Days open"
    if phrase and phrase <= WORDS["reopened"] and "%" not in name:
        return "reopened"
    if phrase & WORDS["at_start"]:
        return "start" if _open_or_closed(name, phrase - WORDS["at_start"], ()) == "open" else None
    is_left = not phrase and "remaining" in words(name) and says(name, "failures")
    if is_left or phrase == {"closing", "backlog"}:
        return "open"
    # What is merely "completed" may be tests or tasks.
    return _open_or_closed(name, phrase, WORDS["finished"] if says(name, "failures") else ())


def _open_or_closed(name: str, phrase: set[str], also_closed: Iterable[str]) -> str | None:
    meanings = {"open": WORDS["open"], "closed": WORDS["fixed"].union(WORDS["closed"], also_closed)}
    fitting = [kind for kind, known in meanings.items() if phrase <= known]
    return fitting[0] if phrase and fitting and "%" not in name else None


def says(name: str, kind: str) -> bool:
    """Whether a name has one of the words of a kind."""
    return not WORDS[kind].isdisjoint(words(name))


def is_formal(name: str) -> bool:
    """Whether a name is exactly one that the project or a peer defines."""
    return key(name) in _FORMAL


def is_known(name: str) -> bool:
    """Whether a cell reads as the name of a column that could be used."""
    return len(name) < 60 and (
        role_of(name) not in (None, "detail", "plain")
        or date_role(name) not in ("later date", "unknown date")
    )


def is_unit(text: str) -> bool:
    """Whether a cell reads as a unit, as in a row of units below the header."""
    return key(text) in _UNIT_OF or bool(_BRACKETS.fullmatch(text.strip())) or text.strip() == "-"


def unit_of(name: str) -> str | None:
    """The unit of time that a name mentions."""
    return next((_UNIT_OF[word] for word in reversed(words(name)) if word in _UNIT_OF), None)
