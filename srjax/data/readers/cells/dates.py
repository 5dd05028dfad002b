"""A column of dates, read in one order of day and month throughout."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Floats, Ints
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.clock import number_or_date
from srjax.data.options import DATE_ORDERS
from srjax.data.readers.cells import date_text
from srjax.data.readers.cells.date_text import Day, TimeOfDay, parse_day, parse_time, split
from srjax.data.readers.cells.numbers import to_number
from srjax.data.readers.options import Options
from srjax.data.readers.table import BadOption, Cell, Table, as_text

DAY = 86_400.0
EPOCH = dt.datetime(1970, 1, 1)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SPREADSHEET_EPOCH = 25_569
_ISO_TIME = r"(?a)(?:19|20)\d\d-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?"
_NOT_A_DATE = "is not a date such as 2025-03-31 or 31 Mar 2025 14:30."


class Dates(NamedTuple):
    """A column's dates, in seconds since 1970."""

    seconds: Floats
    has_times: bool
    period_ends: Floats | None = None
    """Where the dates name months, weeks or ranges, when each is over."""
    order: str | None = None
    """The order of day and month, where it had to be found."""


def holds_dates(table: Table, column: int) -> bool:
    """Whether a column is mostly written dates, judged from its first cells."""
    sample = table.sample(column)
    return 2 * sum(map(date_text.is_date, sample)) > len(sample)


def holds_times_of_day(table: Table, column: int) -> bool:
    """Whether a column holds times such as 14:30."""
    sample = table.sample(column)
    return bool(sample) and all(parse_time(as_text(cell).lower()) for cell in sample)


def holds_serial_dates(table: Table, column: int) -> bool:
    """Whether a column's numbers are in the range of some way to code dates."""
    sample = table.sample(column)
    return bool(sample) and not any(math.isnan(_serial_seconds(cell)) for cell in sample)


def read_dates(table: Table, column: int, order: str | None, time_column: int | None) -> Dates:
    """Read a column of dates, with its times of day taken from another column if one is given."""
    cells = table.cells(column)
    if holds_serial_dates(table, column):
        seconds = np.array([_serial_seconds(cell) for cell in cells])
        table.require(np.isfinite(seconds), column, _NOT_A_DATE)
        table.remarks.append("dates written as serial numbers")
        return Dates(seconds, bool((seconds % DAY).any()))
    if time_column is None and (plain := _plain_iso(table, cells)) is not None:
        return plain
    (day_texts, day_of), (time_texts, time_of) = _days_and_times(table, column, time_column)
    language = _language(table, column, day_texts)
    days = [parse_day(text, language) for text in day_texts]
    parsed = [parse_time(text) if text else TimeOfDay(0, None) for text in time_texts]
    table.require(np.array([bool(day.readings) for day in days])[day_of], column, _NOT_A_DATE)
    table.require(np.array([time is not None for time in parsed])[time_of], column, _NOT_A_DATE)
    times = [time for time in parsed if time is not None]

    order = order or _find_order(table, column, days)
    dates = [_reading(day, order) for day in days]
    fault = f"is not a date with the {_ORDER_NAMES[order]}, as others are. See `date_order=`."
    table.require(np.array([bool(date) for date in dates])[day_of], column, Message("", fault))
    if found := order if any(map(_is_numeric_order, days)) else None:
        table.remarks.append(_ORDER_NAMES[found])
    midnights = np.array([(date - EPOCH.date()).days * DAY for date in dates if date])[day_of]
    if any(day.days for day in days):
        lengths = DAY * np.array([day.days or 1 for day in days])
        return Dates(midnights, False, midnights + lengths[day_of])
    if not any(time.seconds for time in times):
        return Dates(midnights, False, order=found)
    if "" in time_texts:
        table.remarks.append("some dates have no time of day, so none is used")
        return Dates(midnights, False, order=found)
    zoned = np.array([time.offset is not None for time in times])[time_of]
    fault = "differs from the rows above: either all dates or none must name a time zone."
    table.require(zoned == zoned[0], column, fault)
    if zoned[0]:
        table.remarks.append("in UTC")
    since_midnight = np.array([time.seconds - (time.offset or 0) for time in times])
    return Dates(midnights + since_midnight[time_of], True, order=found)


def _days_and_times(
    table: Table, column: int, time_column: int | None
) -> Iterator[tuple[list[str], Ints]]:
    """The distinct days and each row's among them, then the same for the times of day.

    Both repeat, so each distinct one is parsed once. A column is split once for all its readings.
    """
    if (column, time_column) not in table.split_dates:
        texts: Iterable[str] = map(as_text, table.columns[column])
        if time_column is not None:
            pairs = zip(texts, table.columns[time_column], strict=True)
            texts = (f"{a.removesuffix(' 00:00:00')} {as_text(b)}" for a, b in pairs)
        days: dict[str, int] = {}
        times: dict[str, int] = {}
        day_of, time_of = np.empty((2, len(table.row_numbers)), dtype=np.int64)
        for row, (day, time) in enumerate(map(split, texts)):
            day_of[row] = days.setdefault(day, len(days))
            time_of[row] = times.setdefault(time, len(times))
        table.split_dates[column, time_column] = [(list(days), day_of), (list(times), time_of)]
    for distinct, codes in table.split_dates[column, time_column]:
        used, own = np.unique(codes[table.kept], return_inverse=True)
        yield [distinct[code] for code in used.tolist()], own


def _plain_iso(table: Table, cells: list[Cell]) -> Dates | None:
    """Most trackers write ISO times, all in UTC or all with no zone, which NumPy reads at once."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    zone = "Z" if texts and texts[0].endswith("Z") else ""
    if len(texts) < len(cells) or not all(map(re.compile(_ISO_TIME + zone).fullmatch, texts)):
        return None
    try:
        moments = np.array([text.removesuffix("Z") for text in texts], dtype="datetime64[s]")
    except ValueError:
        return None
    seconds = moments.astype(np.int64).astype(float)
    has_times = bool((seconds % DAY).any())
    table.remarks += ["in UTC"] if zone and has_times else []
    return Dates(seconds, has_times)


def given_moment(options: Options, name: str) -> float | dt.date | None:
    """`start` or `end` as a number, a day, or a moment with no zone (UTC if it had one)."""
    if (when := getattr(options, name)) is None:
        return None
    if (moment := number_or_date(when)) is None:
        return _written_moment(str(when), name, options.date_order)
    if isinstance(moment, dt.datetime) and moment.tzinfo:
        return moment.astimezone(dt.UTC).replace(tzinfo=None)
    if isinstance(moment, float) and not math.isfinite(moment):
        raise BadOption.of("bad-option", f"`{name}=` must be finite; got {{value!r}}.", value=when)
    return moment


def _written_moment(text: str, name: str, order: str | None) -> dt.date:
    day_text, time_text = split(text)
    day, time = parse_day(day_text), parse_time(time_text)
    meanings = {_reading(day, o) for o in ([order] if order else ["dmy", "mdy"])} - {None}
    date = meanings.pop() if len(meanings) == 1 else None
    if date is None or day.days or (time_text and time is None):
        fault = f"`{name}=` must be a number or a date such as 2025-03-31; got {{value!r}}."
        raise BadOption.of("bad-option", fault, value=text)
    if time is None:
        return date
    since_midnight = dt.timedelta(seconds=time.seconds - (time.offset or 0))
    return dt.datetime.combine(date, dt.time()) + since_midnight


def _language(table: Table, column: int, texts: Iterable[str]) -> str | None:
    """The language of months with unknown names: listopad is November in Czech, not in Croatian."""
    days = {text: parse_day(text) for text in texts}
    names = {day.foreign_month for day in days.values()} - {""}
    if not names:
        return None
    readable = [text for text, day in days.items() if day.readings]
    languages = {
        tuple(str(parse_day(text, language).readings) for text in readable): language
        for language in date_text.month_languages(min(names))
        if all(parse_day(text, language).readings for text in readable)
    }
    if len(languages) != 1:
        raise DataError(
            f"The months in {table.name(column)}, such as {min(names)!r}, do not point to one "
            "language. Export the dates as numbers, such as 2025-03-31."
        )
    return next(iter(languages.values()))


def _reading(day: Day, order: str) -> dt.date | None:
    return day.readings.get(order, day.readings.get("fixed"))


def _is_numeric_order(day: Day) -> bool:
    return "fixed" not in day.readings


def _possible_orders(days: Iterable[Day]) -> list[str]:
    open_days = [day for day in days if day.readings and _is_numeric_order(day)]
    return [order for order in DATE_ORDERS if all(order in day.readings for day in open_days)]


def _find_order(table: Table, column: int, days: list[Day]) -> str:
    def meaning(order: str) -> tuple[dt.date, ...]:
        return tuple(date for day in days if (date := _reading(day, order)))

    def span(order: str) -> dt.timedelta:
        return max(meaning(order)) - min(meaning(order))

    orders = _possible_orders(days)
    if not orders:  # The caller then points at the first date that differs from the majority.
        return max(DATE_ORDERS, key=lambda order: len(meaning(order)))
    first = as_text(table.cell(0, column))
    if "ymd" in orders[1:]:
        # Two-digit years seldom come first. If they do, days taken for years spread over decades.
        has_month_name = re.search(r"[a-z]{3}", split(first)[0])
        if has_month_name or span("ymd") >= min(map(span, orders[:-1])):
            orders.remove("ymd")
    if orders == ["dmy", "mdy"] and re.match(r"\d+\. ?\d+\.", first):
        return "dmy"  # No country writes month.day.year.
    if len(set(map(meaning, orders))) > 1:
        # One export has one format, so rows left out and other columns can settle it.
        dated = [cells for i, cells in enumerate(table.columns) if holds_dates(table, i)]
        texts = {split(as_text(cell))[0] for cells in dated for cell in cells}
        elsewhere = _possible_orders(map(parse_day, texts))
        orders = [order for order in orders if order in elsewhere] or orders
    if len(set(map(meaning, orders))) == 1:
        return orders[0]
    readings = (
        {order: _reading(parse_day(split(as_text(cell))[0]), order) for order in orders}
        for cell in table.cells(column)
    )
    row, doubt = next((i, r) for i, r in enumerate(readings) if len(set(r.values())) > 1)
    choices = " or ".join(f"{date} ({_ORDER_NAMES[order]})" for order, date in doubt.items())
    advice = " or ".join(f"`date_order={order}`" for order in doubt)
    fault = f"could be {choices}, and no other date tells. Give {advice}."
    raise table.error(row, column, Message("ambiguous-date", fault, orders=list(doubt)))


def _serial_seconds(cell: Cell) -> float:
    """Spreadsheet days, 20250331, or Unix seconds or milliseconds: the ranges do not overlap."""
    number = to_number(cell.replace(",", ".") if isinstance(cell, str) else cell, ".")
    if 29_000 < number < 73_000:
        return round((number - _SPREADSHEET_EPOCH) * DAY)
    if 19_700_101 <= number < 21_000_000 and number.is_integer():
        digits = f"{number:.0f}"
        date = parse_day(f"{digits[:4]}-{digits[4:6]}-{digits[6:]}").readings.get("fixed")
        return (date - EPOCH.date()).days * DAY if date else math.nan
    for per_second in (1, 1000):
        if 3e8 < number / per_second < 4e9:
            return number / per_second
    return math.nan
