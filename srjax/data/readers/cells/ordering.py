"""The order of versions and of priorities."""

import re
from collections.abc import Iterable, Sequence

from srjax.data.readers.words import fold, key, words

_RANKS = (
    "blocker blocking block showstopper immediate emergency bloquant bloquante bloqueante "
    "bloqueador sofort immediat inmediata imediata",
    "urgent urgente dringend highest veryhigh fatal crash hochste sehrhoch laplushaute treshaute "
    "masalta muyalta maisalta altissima",
    "critical critique critica critico kritisch severe",
    "high haute haut elevee alta alto hoch",
    "major majeur majeure mayor",
    "medium normal normale moderate moyenne moyen media medio mittel",
    "minor mineur mineure menor",
    "low basse bas faible baja bajo baixa niedrig gering",
    "trivial triviale cosmetic",
    "lowest verylow",
)
RANK_OF = {name: rank for rank, names in enumerate(_RANKS) for name in names.split()}
_RANK_CODE = re.compile(r"(p|s|sev|prio|priority|severity)\W*\d")
_VERSION = re.compile(r"\d\.\d|^v?\d+$")
_BEFORE_RELEASE = ("dev", "snapshot", "alpha", "a", "beta", "b", "m", "preview", "pre", "rc")


def in_order(names: Iterable[str]) -> list[str]:
    """Priorities by rank, and all else as versions sort.

    >>> in_order(["1.10", "2.0", "1.9", "2.0-rc1"]), in_order(["Low", "Urgent", "High"])
    (['1.9', '1.10', '2.0-rc1', '2.0'], ['Urgent', 'High', 'Low'])
    """
    ordered = sorted(names, key=lambda name: (_version_key(name), name))
    is_numbered = any(_RANK_CODE.match(fold(name)) or name[:1].isdigit() for name in ordered)
    return sorted(ordered, key=_rank) if are_priorities(ordered) and not is_numbered else ordered


def are_priorities(names: Sequence[str]) -> bool:
    """Whether at least half of some names are ranks, such as Major or P2."""
    ranks = [n for n in names if _rank(n) < len(_RANKS) or _RANK_CODE.match(fold(n))]
    return 2 * len(ranks) >= len(names)


def are_versions(names: Sequence[str]) -> bool:
    """Whether at least half of some names are numbered as versions are."""
    return 2 * sum(bool(_VERSION.search(fold(name))) for name in names) >= len(names)


def _rank(name: str) -> int:
    spellings = (key(name), *words(name)[-1:])  # The last word serves "priority: high".
    return next((RANK_OF[word] for word in spellings if word in RANK_OF), len(_RANKS))


def _version_key(name: str) -> list[tuple[int, int, str]]:
    """At each place a pre-release comes first, then the end, a suffix, a number, and names last."""
    text = re.sub(r"^v(?=\d)", "", fold(name))
    # 3.0 is 3.0.0, and so comes after 3.0.0-beta.
    text = re.sub(r"(?<=\d)(\.0)+(?![.\d])", "", text)
    places: list[tuple[int, int, str]] = []
    for part in re.findall(r"\d+|[^\W\d_]+", text):
        if part.isdecimal():
            digits = part.lstrip("0")
            places.append((3, len(digits), digits))
        elif part in _BEFORE_RELEASE and places and places[-1][0] == 3:
            places.append((0, _BEFORE_RELEASE.index(part), ""))
        else:
            places.append((2 if places else 4, 0, part))
    return [*places, (1, 0, "")]
