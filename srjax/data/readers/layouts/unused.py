"""The columns that could change a reading. Any other is harmless to leave unused."""

from typing import NamedTuple

from srjax.data.readers.layouts.roles import COUNTS, DATES, REPORTS


class Rule(NamedTuple):
    """A doubt about the unused columns that fit some patterns."""

    rows: tuple[str, ...]
    """What each row is taken for: a lifetime, a failure, a report or a period."""
    patterns: tuple[str, ...]
    code: str
    message: str
    beside: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()
    unless_used: tuple[str, ...] = ()


_UNKNOWN_COUNTS = ("numbers:counts", "plain:counts", "number:unordered counts")
_NAMED_COUNTS = tuple(
    f"{spare}{role}:counts" for role in (*COUNTS, "quantity", "sums") for spare in ("", "spare ")
)
_COUNTS = (
    "unused-counts",
    "Each row is taken as one failure. If {columns} counts failures, give `column=quantity=NAME`, "
    "or `column=count=NAME` if the rows are periods.",
)
_CENSORING = (
    "unused-censoring",
    "No row is taken as censored. If {columns} marks censoring, give `column=event=NAME` (1 is a "
    "failure) or `column=censored=NAME`.",
)
_SURVIVORS = tuple(
    f"{role}:survivors" for role in ("event", "status", "type", "category", "text", "detail")
)
_DISTINCT_DAYS = tuple(f"{role}:distinct days" for role in DATES)
_TYPES = ("issue type", "type")
_TRIAGE = (
    "unused-verdicts",
    "Rows are kept whatever {columns} says. If it is their type or verdict, choose with `where=`.",
)

RULES = (
    Rule(
        ("lifetime",),
        (
            *("numbers:flags", "plain:flags", "detail:flags", "id:flags", "text:few values"),
            *("category:few values", "status:varied", "type:varied", "initials"),
            *("detail:words of survival", *_SURVIVORS),
        ),
        *_CENSORING,
        unless_used=("event", "censored"),
    ),
    Rule(
        ("lifetime",),
        (*_NAMED_COUNTS, *_UNKNOWN_COUNTS),
        "unused-counts",
        "Each row is taken as one unit. If {columns} counts units, give `column=quantity=NAME`.",
        unless_used=("quantity",),
    ),
    Rule(
        ("lifetime",),
        ("lower", "upper", "start", "censored", "numbers:no numbering", "plain:no numbering"),
        "unused-bounds",
        "No use is made of {columns}. If it bounds the lifetimes, give `column=lower=NAME and "
        "upper=NAME`. Units that entered late cannot be allowed for.",
    ),
    Rule(("failure", "report"), _NAMED_COUNTS, *_COUNTS, unless_used=("quantity",)),
    Rule(("failure",), _UNKNOWN_COUNTS, *_COUNTS, unless_used=("quantity",)),
    Rule(("failure",), ("numbers:numbering",), *_COUNTS, beside=("time:evenly spaced",)),
    Rule(("failure",), _SURVIVORS, *_CENSORING, unless_used=("event", "censored")),
    Rule(
        ("report",),
        (*_UNKNOWN_COUNTS, "event:counts", "detail:flags"),
        *_COUNTS,
        unless=(*REPORTS, "id", "number:ordered"),
        unless_used=("quantity",),
    ),
    Rule(("report",), ("id:repeating counts",), *_COUNTS, _DISTINCT_DAYS, REPORTS, ("quantity",)),
    Rule(
        ("report", "period"),
        ("event:survivors", "initials", "censored:flags", "indicator:flags"),
        "unused-censoring",
        "Every row is taken to hold failures, though {columns} says that some do not. Choose with "
        "`where=`, or give `kind=lifetimes`.",
    ),
    Rule(
        ("period",),
        (
            *("later date", "start", "lower", "upper"),
            *("numbers:long and ordered", "plain:long and ordered", "text:no repeats"),
        ),
        "unused-times",
        "The rows are taken as equal periods in the order given. If {columns} tells their times, "
        "name it with `column=end=NAME` or `column=date=NAME`.",
        unless_used=("end", "date", "period", "width", "clock"),
    ),
    Rule(
        ("period",),
        ("count:counts", "tally:counts", "quantity:counts"),
        "unused-counts",
        "The counts in {columns} are not used. If they are the failures, give `column=count=NAME`.",
        unless_used=("cumulative",),
    ),
    Rule(
        ("period",),
        tuple(f"{role}:varied" for role in ("text", "category", *REPORTS)),
        "rows-added-up",
        "Rows of one date are added up, whatever {columns} says. If only some count, choose with "
        "`where=`.",
        beside=tuple(f"{role}:repeats" for role in DATES),
    ),
)

# These are for rows that the triage of reports would leave out, so `keep_all` settles them.
TRIAGE_RULES = (
    Rule(
        ("failure", "period"),
        ("issue type:other types", "type:other types", "status:verdicts", "resolution:verdicts"),
        *_TRIAGE,
    ),
    Rule(("report",), ("text:other types", "category:other types"), *_TRIAGE, unless=_TYPES),
    Rule(("report",), ("text:verdicts", "category:verdicts"), *_TRIAGE, unless=("resolution",)),
    Rule(("failure", "report"), ("validity:varied",), *_TRIAGE),
    # In an unknown language, any column with few values could be either.
    Rule(("report",), ("text:few values",), *_TRIAGE, ("doubtful date",), _TYPES),
    Rule(("report",), ("text:few values",), *_TRIAGE, ("doubtful date",), ("resolution",)),
    Rule(("report",), ("foreign:few values",), *_TRIAGE, unless=(*_TYPES, "labels", "resolution")),
)

DOUBTFUL_USES = {
    "unknown date": (
        "guessed-date-column",
        "The dates in {column} are taken as when failures were seen, but they could be those of a "
        "later change. If they are right, give `column=date=NAME`.",
    ),
    "censoring": (
        "guessed-censoring",
        "In {column}, 1 is taken to mean censored (`column=censored=NAME`). If it means a failure, "
        "give `column=event=NAME`.",
    ),
    "initials": (
        "guessed-censoring",
        "The letters in {column} are taken to say which rows failed (`column=event=NAME`). If they "
        "mean something else, give `column=ignore=NAME`.",
    ),
}
"""Roles that rest on a guess, so that using the column is a doubt too."""
