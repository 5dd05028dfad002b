"""The link between a history's numbers and the calendar."""

import datetime as dt
import math
import re
from contextlib import suppress
from dataclasses import dataclass

from srjax.base.errors import DataError
from srjax.base.results import figure

When = float | str | dt.date
_DAY = dt.timedelta(days=1)
_PLURALS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years")
_WAIT = re.compile(r"\s*\+\s*(.*?)\s*(d|days?|w|weeks?)?\s*", re.IGNORECASE | re.DOTALL)
_DAYS_IN = {"d": 1, "w": 7}


@dataclass(frozen=True)
class Clock:
    """What a time means. With a `start`, times are days since that moment."""

    start: dt.datetime | None = None
    unit: str | None = None

    def time(self, when: When) -> float:
        """A number or a date as a time on this clock.

        Args:
            when: A number, a date, an ISO date as text, or "today". A date with no time of day
                means that day's end.

        Returns:
            The time.
        """
        moment = _parse(when)
        if isinstance(moment, float):
            return moment
        if self.start is None:
            raise DataError(f"{when} is a date, but these data have no dates. Give a number.")
        if not isinstance(moment, dt.datetime):
            return (dt.datetime.combine(moment, dt.time()) - self.start) / _DAY + 1
        if moment.tzinfo is not None:
            moment = moment.astimezone(dt.UTC).replace(tzinfo=None)
        return (moment - self.start) / _DAY

    def time_after(self, end: float, when: When) -> float:
        """The same as `time`, but it also takes a wait.

        Args:
            end: The time from which a wait counts.
            when: As for `time`, or a wait: "+4w", "+30d", or "+30" in the data's unit.

        Returns:
            The time.

        Example:
            >>> Clock(unit="days").time_after(100, "+4w")
            128.0
        """
        wait = _WAIT.fullmatch(str(when))
        if wait is None:
            return self.time(when)
        try:
            length = float(wait[1])
        except ValueError:
            raise DataError(f"{when!r} is not a wait such as +30d, +4w or +30.") from None
        if wait[2] is None:
            return end + length
        unit = "days" if self.start else self.unit
        if unit not in ("days", "weeks"):
            raise DataError(
                f"{when} is a wait on the calendar, but these data have no dates. Give it in "
                f"their own {unit or 'unit of time'}, such as +30."
            )
        return end + length * _DAYS_IN[wait[2][0].lower()] / _DAYS_IN[unit[0]]

    def date(self, time: float) -> dt.date | None:
        """The day in which a time falls, or which it ends.

        Args:
            time: A time on this clock.

        Returns:
            The date, or None when there is no such day.
        """
        if self.start is None or not math.isfinite(time):
            return None
        try:
            return (self.start + time * _DAY - dt.timedelta(milliseconds=int(time > 0))).date()
        except OverflowError:
            return None

    def is_future(self, time: float) -> bool:
        """Whether a time has not yet come anywhere on Earth, where clocks run to UTC+14."""
        latest = dt.datetime.now(dt.UTC) + dt.timedelta(hours=14)
        return self.start is not None and time > self.time(latest)

    def label(self, time: float, digits: int = 8) -> str:
        """A time for people to read: its date, or the number."""
        date = self.date(time)
        return date.isoformat() if date else figure(time, digits)

    def moment(self, time: float, digits: int = 5) -> str:
        """A time as it stands in a sentence: its date, or "time 120"."""
        return self.label(time) if self.date(time) else f"time {self.label(time, digits)}"

    def when(self, time: float, digits: int = 5) -> str:
        """The same with its preposition: on a date, or at a time."""
        return f"{'on' if self.date(time) else 'at'} {self.moment(time, digits)}"

    def span(self, length: float) -> str:
        """A length of time, with its unit."""
        number, unit = figure(length, 3), self.unit or "time units"
        is_one = number == "1" and unit in (*_PLURALS, "time units")
        return f"{number} {unit[:-1] if is_one else unit}"

    @property
    def one_unit(self) -> str:
        """The unit after "per": day, week, or unit of time."""
        unit = self.unit or "time"
        return unit[:-1] if unit in _PLURALS else f"unit of {unit}"


def is_today(when: When | None) -> bool:
    """Whether a moment is given as the word "today"."""
    return isinstance(when, str) and when.strip().lower() == "today"


def is_wait(when: object) -> bool:
    """Whether a moment is given as a wait from the end of observation, such as "+4w"."""
    return bool(_WAIT.fullmatch(str(when)))


def is_plain_number(when: When | None) -> bool:
    """Whether a moment is a number on some clock, and so neither a date nor a wait."""
    return when is not None and not is_wait(when) and isinstance(_parse(when), float)


def number_or_date(when: When) -> float | dt.date | None:
    """A number, a date or "today" as its value. None for other text, which may spell a date."""
    if isinstance(when, dt.date):
        return when
    try:
        return dt.date.today() if is_today(when) else float(when)
    except (TypeError, ValueError):
        return None


def _parse(when: When) -> float | dt.date:
    if (moment := number_or_date(when)) is not None:
        return moment
    for parse in (dt.date.fromisoformat, dt.datetime.fromisoformat):
        with suppress(ValueError):
            return parse(str(when))
    raise DataError(f"{when!r} is neither a number nor a date such as 2025-03-31.")
