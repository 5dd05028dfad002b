"""The parts of one written date: day, month and year, time of day and zone."""

import datetime as dt
import re
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

from srjax.data.readers.table import Cell
from srjax.data.readers.words import fold, key

_LANGUAGES = ("en", "fr", "es", "de", "de_AT", "pt")
# Loading these takes a while, so they are tried only for an unknown word between a day and a year.
_MORE_LANGUAGES = (
    *("it", "nl", "ca", "gl", "ro", "sv", "da", "nb", "fi", "is", "et", "lv", "lt", "pl", "cs"),
    *("sk", "hr", "sl", "sr", "sr_Latn", "bg", "ru", "uk", "hu", "el", "tr", "id", "ms", "he"),
    "zh",
)
# Only abbreviations with one meaning: CST, IST and BST each name several zones.
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "jst": 9},
    **{"edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_TIME_OF_DAY = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]\.?\s?m\b\.?|vorm\.|nachm\.|上午|下午|午前|午後)?\s*(?:uhr)?"
    rf"\s*(?P<zone>(?:{'|'.join(_ZONE_HOURS)})\b)?\s*(?P<offset>[-+]\d\d?(?::?\d\d)?(?!\d))?"
    r"(?(offset)(?:\s*\([^()]*\))?)"  # JavaScript names the zone after its offset.
)
_PARTS = re.compile(r"(\d+)(?:st|nd|rd|th|er)?|([^\W\d_]+)|([^-/.,\s])")
_LINKS = frozenset(
    {"t", "at", "of", "a", "le", "de", "del", "las", "um", "den", "г", "р", *"年月日"}
)
_ISO_WEEK = re.compile(r"(\d{4})-?w(\d\d)")
_QUARTER = re.compile(r"(?P<year>\d{4})[- ]?q(?P<part>[1-4])|q(?P<first>[1-4])[- /](?P<last>\d{4})")
_RANGE = re.compile(r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)")
_WORD_BETWEEN = re.compile(r"\d[-/. ]+[^\W\d_]+[-/., ]+\d\d")
YEARS = range(1900, 2200)


class Day(NamedTuple):
    """A written day, and what it means under each order of its parts that makes sense."""

    readings: dict[str, dt.date]
    days: int = 0
    """If it names a period, such as a month, that period's length. It reads as the first day."""
    foreign_month: str = ""
    """A month's name in none of the usual languages."""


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
        afternoon = match["half"][0] in "pn下" or match["half"] == "午後"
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
def parse_day(text: str, language: str | None = None) -> Day:
    """Every reading of a day's text. There is none if it is not a date."""
    if len(text) > 60:
        return Day({})
    if period := _period(text.strip()):
        return period
    parts = _PARTS.findall(text)
    numbers = [number for number, _, _ in parts if number]
    names = [name for _, name, _ in parts if name and name not in _LINKS]
    # With under three digits there is no year, so names need not be looked up.
    if any(stray for _, _, stray in parts) or len(numbers) > 3 or len("".join(numbers)) < 3:
        return Day({})
    months = [_months()[name] for name in names if name in _months()]
    unknown = [name for name in names if name not in _months() and name not in _weekdays()]
    if (unknown or language) and len(names) == 1 and len(numbers) == 2:
        return _in_other_language(text, names[0], numbers, language)
    if unknown:
        return Day({})
    if months and len(numbers) < 3:
        return _with_month_name(str(months[-1]), numbers)  # "mar." may also be a leading Tuesday.
    if len(numbers) == 2 and re.search(r"\d[-/年]\d", text):
        month, year = sorted(numbers, key=len)
        return _whole_months(year, month, 1)
    if len(numbers) != 3:
        return Day({})
    a, b, c = numbers
    if len(a) == 4:
        return Day(_valid(fixed=(a, b, c)))
    return Day(_valid(dmy=(c, b, a), mdy=(c, a, b), ymd=(a, b, c)))


def month_languages(name: str) -> dict[str, int]:
    """The month that a name means, in each of the less usual languages that has it."""
    return {
        language: months[name]
        for language in _MORE_LANGUAGES
        if name in (months := _month_names(language))
    }


def is_date(cell: Cell) -> bool:
    """Whether a cell can be read as a date."""
    return isinstance(cell, str) and len(cell) < 120 and bool(parse_day(split(cell)[0]).readings)


def _period(text: str) -> Day | None:
    """An ISO week, a quarter, or a range of days as pandas writes one."""
    if quarter := _QUARTER.fullmatch(text):
        month = 3 * int(quarter["part"] or quarter["first"]) - 2
        return _whole_months(quarter["year"] or quarter["last"], str(month), 3)
    try:
        if week := _ISO_WEEK.fullmatch(text):
            first, days = dt.date.fromisocalendar(int(week[1]), int(week[2]), 1), 7
        elif span := _RANGE.fullmatch(text):
            first, last = map(dt.date.fromisoformat, span.groups())
            days = (last - first).days + 1
        else:
            return None
    except ValueError:
        return Day({})
    return Day({"fixed": first} if first.year in YEARS and 0 < days < 4000 else {}, days)


def _whole_months(year: str, month: str, months: int) -> Day:
    readings = _valid(fixed=(year, month, "1")) if len(year) == 4 else {}
    if not readings:
        return Day({})
    years, next_month = divmod(int(month) - 1 + months, 12)
    return Day(readings, (dt.date(int(year) + years, next_month + 1, 1) - readings["fixed"]).days)


def _in_other_language(text: str, name: str, numbers: list[str], language: str | None) -> Day:
    meanings = month_languages(name) if _WORD_BETWEEN.search(text) else {}
    month = meanings.get(language) if language else next(iter(meanings.values()), None)
    return _with_month_name(str(month), numbers)._replace(foreign_month=name) if month else Day({})


def _with_month_name(month: str, numbers: list[str]) -> Day:
    if len(numbers) == 1:
        return _whole_months(numbers[0], month, 1)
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
    return _month_names(*_LANGUAGES) | {"mrz": 3, "maerz": 3}


@cache
def _month_names(*languages: str) -> dict[str, int]:
    """The names and abbreviations that mean one month in all of some languages."""
    from babel.dates import get_month_names

    meanings: dict[str, set[int]] = {}
    forms = product(("wide", "abbreviated"), ("format", "stand-alone"), languages)
    for width, context, language in forms:
        for month, name in get_month_names(width, context, language).items():  # type: ignore[arg-type]
            # Programs abbreviate as they please: fév., févr., Sep, Sept.
            for length in (*range(3, len(key(name))), len(key(name))):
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
