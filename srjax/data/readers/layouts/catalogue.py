"""Every layout that srjax knows, in the order in which they are tried.

A part maps patterns (see `columns`) to the use that a fitting column is put to, and the first
pattern that fits wins. A message may name a column by its use, in braces, and in a refusal `{}`
lists the columns.
"""

from collections.abc import Mapping
from typing import NamedTuple

from srjax.data.readers.layouts.roles import COUNTS, DATES, REPORTS

Part = Mapping[str, str]
REFUSE = "refuse"


class Layout(NamedTuple):
    """One way to read a table, or a reason to refuse it."""

    name: str
    """`times` becomes `intervals` where only gaps were found."""
    needs: tuple[Part, ...] = ()
    may_use: tuple[Part, ...] = ()
    beside: tuple[str, ...] = ()
    """Some column must fit one of these."""
    unless: tuple[str, ...] = ()
    """No column may fit any of these."""
    kind: str | None = "any"
    """The `kind` that it is for."""
    message: str = ""
    """The doubt that goes with this reading, or the refusal."""
    code: str = "unclear-layout"


def _as(use: str, *patterns: str) -> dict[str, str]:
    """A part with one use. By default it takes the column that has that role."""
    return dict.fromkeys(patterns or [use], use)


_DATE = _as("date", "closing date", *DATES)
_TIME = _as("time") | _as("interval")
_COUNT = _as("count", "'fc'", "'fault'", "'count'", "count", "tally", "quantity")
_ANY_COUNT = _as("count", *COUNTS, "quantity")
_AXIS = _as("end", "end", "'t'", "'time'", "'ft'") | _DATE | _as("period") | _as("end", "time")
_AXIS |= _as("date", "end date", "start date")
_AXIS |= _as("width") | _as("period", "interval:steps of one") | _as("width", "interval")
_AXIS |= _as("end", "elapsed", "1 of 2")
_STATE = _as("event") | _as("censored", "censored", "censoring")
_STATE |= _as("event", "initials", "status:numbers", "indicator:numbers", "number:flags")
_QUANTITY = _as("quantity", "quantity", "'count'", "chosen tally", "tally:no numbering")
_NUMBERS = ("bare", *COUNTS, "sums", "quantity", "2 of 2", "numbers", "plain", "only", "number")
_INDICATOR = _as("indicator", "indicator", "type:numbers")
_BOUNDS = (_as("lower", "lower"), _as("upper", "upper", "'stateendtime'"))
_UNITS = (_STATE, _QUANTITY)
_FAILURES = (_as("interval"), *_UNITS)
_REPORTS = (_as("time of day"), _as("quantity", "chosen quantity"))
_LISTED = (*REPORTS, "id", "number:ordered")
_CHOSEN_COUNT = ("chosen count", "chosen cumulative")
_PEERS_COUNT = ("'fc'", "'cfc'", "'fault'", *_CHOSEN_COUNT)
_ADVICE = "{} Name one with `column=`, such as time=NAME, count=NAME or date=NAME."
_NO_DATE = "This is a list of defects with no date. Does a column tell when they came? " + _ADVICE
_NOTHING = "No column is known to hold failure times, counts or dates. " + _ADVICE
_AS_GAPS = "The numbers in {interval} are read as gaps between failures (`layout=intervals`). "

GUESSED = (
    # Samples of lifetimes
    Layout("bounds", _BOUNDS, _UNITS, kind="lifetimes"),
    Layout("bounds", _BOUNDS, _UNITS, unless=("time", "period", "count", "cumulative", "bare")),
    Layout(  # SurPyval
        "times",
        (_as("time", "'x'"),),
        (_as("censored", "'c'"), _as("quantity", "'n'")),
        beside=("'c'", "'n'"),
        unless=("time", "interval", "bare"),
        kind="lifetimes",
    ),
    Layout(
        "bounds",
        (_as("lower", "start"), _as("upper", "end")),
        (_QUANTITY,),
        unless=("event", "censored", "censoring", "status", "time", "count"),
        kind="lifetimes",
        message="Each lifetime is taken to have ended between {lower} and {upper}. If that is "
        "right, give `column=lower=NAME and upper=NAME`.",
        code="guessed-bounds",
    ),
    Layout(
        "times",
        (_TIME | _as("time", "lone", "elapsed"),),
        (_STATE | _as("event", "status", "indicator"), _QUANTITY),
        unless=("count:counts", "cumulative:counts", "end", "period:numbering"),
        kind="lifetimes",
    ),
    Layout("times", (_as("time", "detail:numbers"),), beside=("only",), kind="lifetimes"),
    # Rsrat and pysrat
    Layout(
        "widths", (_as("count", "'fault'"), _as("width", "'time'")), (_INDICATOR,), (), ("end",)
    ),
    Layout("widths", (_as("indicator"), _as("width", "time")), (_COUNT,), unless=("end",)),
    # A row for each failure, though a column may be named like a count
    Layout(
        "times",
        (_TIME,),
        _FAILURES,
        beside=("event", "censored", "censoring", "initials", "quantity"),
        unless=(*_PEERS_COUNT, "time:words", "interval:words"),
    ),
    Layout(
        "times",
        (_TIME,),
        _FAILURES,
        beside=tuple(f"{role}:numbering" for role in COUNTS),
        unless=(*_PEERS_COUNT, "'count'", "time:evenly spaced", "interval:steps of one"),
    ),
    Layout("times", (_TIME,), _FAILURES, ("'ft'", "'if'"), unless=(*_PEERS_COUNT, "'count'")),
    Layout("times", (_TIME, _QUANTITY), _FAILURES, unless=_PEERS_COUNT, kind="times"),
    Layout("dates", (_DATE,), _REPORTS, beside=("chosen quantity",)),
    # A row for each period
    Layout(
        REFUSE,
        (_DATE, _ANY_COUNT),
        beside=REPORTS,
        unless=("end", "chosen tally", *_CHOSEN_COUNT),
        message="Is each row one report (`layout=dates`), or does {count} count failures "
        "(`layout=counts`)? The columns suggest both. {}",
    ),
    Layout(
        REFUSE,
        (_DATE, _as("count", "count:long numbering", "tally:long numbering")),
        unless=("chosen tally", *_CHOSEN_COUNT),
        message="The {count} could number the failures (`layout=dates`) or count them "
        "(`layout=counts`).",
    ),
    Layout(
        REFUSE,
        (_ANY_COUNT, _as("interval", "interval:rising")),
        unless=("end", "time", "period", "width", "interval:steps of one", *DATES),
        message="The {interval} could give each period's end (`column=end=NAME`) or its width "
        "(`column=width=NAME`).",
    ),
    Layout("counts", (_COUNT,), (_as("cumulative", "cumulative", "total", "sums"), _AXIS)),
    Layout("cumulative", (_as("cumulative"),), (_AXIS,)),
    Layout("counts", (_as("count", "total:up and down"),), (_AXIS,)),
    Layout("cumulative", (_as("cumulative", "sums"),), kind="counts"),
    Layout(
        REFUSE,
        (_as("total"),),
        message="The {total} could hold each period's failures (`layout=counts`) or their running "
        "total (`layout=cumulative`).",
    ),
    Layout(
        REFUSE,
        (_as("sums"),),
        kind=None,
        message="The {sums} could hold cumulative failure times (`layout=times`) or a running "
        "total of failures (`layout=cumulative`).",
    ),
    # A row for each failure. In a tracker's export, only a formal name outranks the date.
    Layout("times", (_TIME,), _FAILURES, unless=DATES),
    Layout("times", (_TIME,), _FAILURES, ("'time':numbers", "'t':numbers", "'interval':numbers")),
    Layout("times", (_TIME,), _FAILURES, ("time:numbers", "interval:numbers"), unless=REPORTS),
    Layout("counts", (_DATE, _as("count", "'0'")), unless=_LISTED),  # pandas' name for no name
    Layout("counts", (_DATE, _as("count", "plain")), unless=_LISTED, kind="counts"),
    Layout(
        "counts",
        (_DATE, _as("count", "numbers:whole")),
        unless=_LISTED,
        kind="counts",
        message="The numbers in {count} are taken as failures (`column=count=NAME`). If each row "
        "is one failure, give `column=ignore=NAME`.",
        code="guessed-counts",
    ),
    Layout(
        REFUSE,
        (_as("date", "unknown date"),),
        beside=("status", "resolution", "issue type", "later date"),
        unless=DATES[:-1],
        message="There is no creation date. If {date} tells when failures were seen, name it with "
        "`column=date=NAME`.",
    ),
    Layout(
        REFUSE,
        (_as("count", "numbers:whole", "plain:whole", "number:unordered counts", "event:counts"),),
        beside=tuple(f"{role}:distinct days" for role in DATES),
        unless=(*_LISTED, "chosen date"),
        message="If {count} counts the failures of each date, give `column=count=NAME`; if each "
        "row is one failure, give `column=ignore=NAME`.",
    ),
    Layout("dates", (_DATE,), _REPORTS),
    Layout(
        REFUSE,
        (_as("later", "later date", "end date", "start date"),),
        unless=("bare",),
        message="There is no creation date, and a later date such as {later} cannot stand in for "
        "it. Export again with the creation date, or, if a column does tell when failures were "
        "seen, name it with `column=date=NAME`.",
    ),
    # Numbers whose name does not say what they are
    Layout("counts", (_as("count", *_NUMBERS),), (_AXIS,), kind="counts"),
    Layout(
        REFUSE,
        beside=("title", "issue type", "type:words", "resolution", "labels", "names defects"),
        unless=("bare",),
        message=_NO_DATE,
    ),
    Layout(REFUSE, (), (), ("severity", "status:words"), ("bare", "elapsed"), message=_NO_DATE),
    Layout("times", (_as("time", "lone:nearly sorted", "sums"),), _UNITS, kind="times"),
    Layout(
        REFUSE,
        (_as("lone"),),
        beside=("lone:nearly sorted", "singular"),
        kind=None,
        message="The numbers in {lone} could be cumulative failure times (`layout=times`) or gaps "
        "between failures (`layout=intervals`). For failures in each period give `layout=counts`, "
        "and for an independent sample `kind=lifetimes`.",
    ),
    Layout(
        "intervals",
        (_as("interval", "lone"),),
        _UNITS,
        beside=("numbers", "width", "end", "text", "detail", "category", "severity"),
        unless=("bare",),
        message=_AS_GAPS + "Nothing in the file says so: they could be counts, costs or effort.",
        code="guessed-gaps",
    ),
    Layout(
        "intervals",
        (_as("interval", "lone:few counts"),),
        _UNITS,
        kind=None,
        message=_AS_GAPS + "If they count failures in each period, give `layout=counts`.",
        code="guessed-gaps",
    ),
    Layout("intervals", (_as("interval", "lone"),), _UNITS),
    Layout(REFUSE, (_as("2 of 2"),), message=_NOTHING + " If 4,79 is one number, give `decimal=,`"),
    Layout(REFUSE, message=_NOTHING),
)

_WIDTH = _as("width", "width", "time", "interval", "elapsed", "period", "end", "1 of 2")
NAMED = (
    Layout("times", (_as("time", "time", "interval", "sums", "lone", "only"),), _UNITS),
    Layout("intervals", (_as("interval", "interval", "time", "lone", "only"),), _UNITS),
    Layout("counts", (_COUNT | _as("count", *_NUMBERS),), (_AXIS,)),
    Layout("cumulative", (_as("cumulative", "cumulative", "sums", *_NUMBERS),), (_AXIS,)),
    Layout("widths", (_as("indicator"), _WIDTH), (_COUNT,)),
    Layout("widths", (_COUNT | _as("count", *_NUMBERS), _WIDTH), (_INDICATOR,)),
    Layout("dates", (_DATE | _as("date", "start date", "only"),), _REPORTS),
    Layout("bounds", (_as("lower", "lower", "1 of 2"), _as("upper", "upper", "2 of 2")), _UNITS),
)
"""With `layout`, looser fits will do."""
