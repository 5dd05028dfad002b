"""The parts of one written date: day, month and year, time of day and zone."""

import datetime as dt
import re
from functools import cache, lru_cache
from typing import NamedTuple

from srjax.data.readers.table import Cell
from srjax.data.readers.words import fold, key

_LANGUAGES = ("en", "fr", "es", "de", "de_AT")
# Only abbreviations with one meaning: CST, IST and BST each name several zones.
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "jst": 9},
    **{"edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_TIME_OF_DAY = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]\.?\s?m\b\.?|vorm\.|nachm\.)?\s*(?:uhr)?"
    rf"\s*(?P<zone>(?:{'|'.join(_ZONE_HOURS)})\b)?\s*(?P<offset>[-+]\d\d?(?::?\d\d)?(?!\d))?"
)
_PARTS = re.compile(r"(\d+)(?:st|nd|rd|th|er)?|([^\W\d_]+)|([^-/.,\s])")
_LINKS = frozenset({"t", "at", "of", "a", "le", "de", "del", "las", "um", "den"})
_ISO_WEEK = re.compile(r"(\d{4})-?w(\d\d)")
YEARS = range(1900, 2200)


class Day(NamedTuple):
    """A written day, and what it means under each order of its parts that makes sense."""

    readings: dict[str, dt.date]
    is_period: bool = False
    """It names a whole month or week, and reads as that period's first day."""


class TimeOfDay(NamedTuple):
    """Seconds since midnight and, if a zone is given, its seconds ahead of UTC."""

    seconds: float
    offset: int | None


def split(text: str) -> tuple[str, str]:
    """The text of the day, and that of the time of day with its zone."""
    text = fold(text.strip())
    if match := _TIME_OF_DAY.search(text):
        return f"{text[: match.start()]} {text[match.end() :]}", match[0]
    return text, ""


def parse_time(text: str) -> TimeOfDay | None:
    """A time of day, or None if it is not one."""
    match = _TIME_OF_DAY.fullmatch(text)
    if not match:
        return None
    hour, minute = int(match["hour"]), int(match["minute"])
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        afternoon = match["half"][0] in "pn"
        if hour > 12 and not afternoon:
            return None
        hour = hour if hour > 12 else hour % 12 + 12 * afternoon
    if hour > 23 or minute > 59 or second >= 61:
        return None
    offset = _ZONE_HOURS[match["zone"]] * 3600 if match["zone"] else None
    if match["offset"]:
        digits = match["offset"][1:].replace(":", "")
        hours, minutes = (digits, "0") if len(digits) < 3 else (digits[:-2], digits[-2:])
        offset = (int(hours) * 3600 + int(minutes) * 60) * int(match["offset"][0] + "1")
    return TimeOfDay(hour * 3600 + minute * 60 + second, offset)


@lru_cache(maxsize=4096)
def parse_day(text: str) -> Day:
    """Every reading of a day's text. There is none if it is not a date."""
    if len(text) > 60:
        return Day({})
    if week := _ISO_WEEK.fullmatch(text.strip()):
        try:
            return Day({"fixed": dt.date.fromisocalendar(int(week[1]), int(week[2]), 1)}, True)
        except ValueError:
            return Day({})
    parts = _PARTS.findall(text)
    numbers = [number for number, _, _ in parts if number]
    names = [name for _, name, _ in parts if name and name not in _LINKS]
    # With under three digits there is no year, so names need not be looked up.
    if any(stray for _, _, stray in parts) or len(numbers) > 3 or len("".join(numbers)) < 3:
        return Day({})
    months = [_months()[name] for name in names if name in _months()]
    if any(name not in _months() and name not in _weekdays() for name in names):
        return Day({})
    if months and len(numbers) < 3:
        return _with_month_name(str(months[-1]), numbers)  # "mar." may also be a leading Tuesday.
    if len(numbers) == 2 and re.search(r"\d[-/]\d", text):
        month, year = sorted(numbers, key=len)
        return Day(_valid(fixed=(year, month, "1")) if len(year) == 4 else {}, True)
    if len(numbers) != 3:
        return Day({})
    a, b, c = numbers
    if len(a) == 4:
        return Day(_valid(fixed=(a, b, c)))
    return Day(_valid(dmy=(c, b, a), mdy=(c, a, b), ymd=(a, b, c)))


def is_date(cell: Cell) -> bool:
    """Whether a cell can be read as a date."""
    return isinstance(cell, str) and len(cell) < 80 and bool(parse_day(split(cell)[0]).readings)


def _with_month_name(month: str, numbers: list[str]) -> Day:
    if len(numbers) == 1:
        return Day(_valid(fixed=(numbers[0], month, "1")) if len(numbers[0]) == 4 else {}, True)
    a, b = numbers
    if len(a) == 4 or len(b) == 4:
        day, year = sorted(numbers, key=len)
        return Day(_valid(fixed=(year, month, day)))
    return Day(_valid(dmy=(b, month, a), ymd=(a, month, b)))


def _valid(**orders: tuple[str, str, str]) -> dict[str, dt.date]:
    dates = {}
    for order, (year, month, day) in orders.items():
        if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
            continue
        century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000  # as POSIX has it
        try:
            date = dt.date(century + int(year), int(month), int(day))
        except ValueError:
            continue
        if date.year in YEARS:
            dates[order] = date
    return dates


@cache
def _months() -> dict[str, int]:
    from babel.dates import get_month_names

    meanings: dict[str, set[int]] = {"mrz": {3}, "maerz": {3}}
    for language in _LANGUAGES:
        for month, name in get_month_names("wide", locale=language).items():
            # Programs abbreviate as they please: fév., févr., Sep, Sept.
            for length in range(3, len(key(name)) + 1):
                meanings.setdefault(key(name)[:length], set()).add(month)
    return {name: months.pop() for name, months in meanings.items() if len(months) == 1}


@cache
def _weekdays() -> frozenset[str]:
    from babel.dates import get_day_names

    return frozenset(
        key(name)
        for language in _LANGUAGES
        for names in (get_day_names(width, locale=language) for width in ("wide", "abbreviated"))
        for name in names.values()
    )
