"""Tables with a dated row for each report. Time is in days."""

import datetime as dt

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.clock import Clock, is_today
from srjax.data.readers import limits
from srjax.data.readers.cells.dates import DAY, EPOCH, Dates, given_moment
from srjax.data.readers.options import Options
from srjax.data.readers.table import NoRowsLeft, Table

BEFORE_START, _AFTER_END = Message("", "before `start=`"), Message("", "after `end=`")


def calendar_clock(start: dt.date) -> Clock:
    """A clock that counts days from a moment, or from the midnight that begins a day."""
    if not isinstance(start, dt.datetime):
        start = dt.datetime.combine(start, dt.time())
    return Clock(start=start, unit="days")


def report_times(
    table: Table, column: int, dates: Dates, options: Options
) -> tuple[Floats, float | None, Clock]:
    """The time of each report that is kept, the end of observation if one was given, and the clock.

    A report with no time of day is put at the end of its day.
    """
    if dates.period_ends is not None:
        fault = "names a month, a week or a range, but a report needs its day."
        raise table.error(0, column, fault)
    clock = start_clock(options, dates.seconds.min() // DAY * DAY)
    times = days_since(dates.seconds, clock) + (not dates.has_times)
    end = given_end(table, options, clock)
    if end is not None and is_today(options.end):
        # A tracker further east, or one that writes UTC, may be in tomorrow already.
        later = [time for time in times[times > end] if not clock.is_future(time - 1e-9)]
        end = float(max([end, *later]))
    early = times < 0 if dates.has_times else times <= 0
    table.leave_out(early, BEFORE_START)
    times = times[~early]
    if end is not None:
        # 00:00 belongs to the day after one that ends observation.
        is_day = dates.has_times and type(given_moment(options, "end")) is dt.date
        late = times >= end if is_day and not is_today(options.end) else times > end
        table.leave_out(late, _AFTER_END)
        times = times[~late]
    if not times.size:
        raise NoRowsLeft.of("no-rows-left", "No report lies between `start=` and `end=`.")
    # One release or component may well be silent for years. The whole file is checked instead.
    if not table.is_filtered:
        _doubt_stray_date(table, column, times)
        if end is not None and not options.complete and _AFTER_END not in table.left_out:
            _doubt_stale(table, times, end)
    if clock.is_future(float(times.max()) - (not dates.has_times)):
        fault = Message("future-date", "lies in the future. Mend it, or leave it out with `end=`.")
        table.doubts.append(table.about(int(times.argmax()), column, fault))
    return times, end, clock


def daily_counts(times: Floats, end: float | None, clock: Clock) -> tuple[Floats, Floats]:
    """The ends of calendar days up to the end of observation, and the reports in each."""
    into_day = (_seconds(clock) % DAY) / DAY
    last = end if end is not None else float(times[-1])
    limits.check_size(int(last), limits.ROWS, "days")
    ends = np.append(np.arange(1, np.ceil(last + into_day - 1e-9)) - into_day, last)
    days = np.searchsorted(ends, times - 1e-9)
    return ends, np.bincount(days, minlength=ends.size).astype(float)


def start_clock(options: Options, default_seconds: float) -> Clock:
    """The clock that begins at `start`, or else at some seconds since 1970."""
    if (start := given_moment(options, "start")) is None:
        return calendar_clock(EPOCH + dt.timedelta(seconds=float(default_seconds)))
    if not isinstance(start, dt.date):
        fault = "These data have dates, so `start=` must be a date; got {value:g}."
        raise DataError.of("bad-option", fault, value=start)
    return calendar_clock(start)


def given_end(table: Table, options: Options, clock: Clock) -> float | None:
    """`end` on a clock, if it was given."""
    if (when := given_moment(options, "end")) is None:
        return None
    end = clock.time(when)
    if clock.is_future(end - 1):
        table.doubt(
            "future-end",
            "Observation is said to end on {end}, which is in the future. Time that has not passed "
            "looks like time without failures.",
            end=clock.label(end),
        )
    return end


def _seconds(clock: Clock) -> float:
    return ((clock.start or EPOCH) - EPOCH).total_seconds()


def days_since(seconds: Floats, clock: Clock) -> Floats:
    """Seconds since 1970 as times on a clock."""
    return (seconds - _seconds(clock)) / DAY


def _doubt_stale(table: Table, times: Floats, end: float) -> None:
    """An old export with a new end would pass for years without a failure."""
    if times.size >= 5 and _is_far(gap := end - times.max(), times):
        table.doubt(
            "stale-export",
            "The file's last report lies {days:,.0f} days before `end=`, so the export may be out "
            "of date. If it is not, give `complete=True`.",
            days=gap,
        )


def _is_far(gap: float, times: Floats) -> bool:
    return bool(gap > max(250, 0.6 * np.ptp(times)))


def _doubt_stray_date(table: Table, column: int, times: Floats) -> None:
    """A mistyped year at either end would pass for years without a failure."""
    if times.size < 5:
        return
    order = np.argsort(times)
    for row, neighbour in (order[:2], order[:-3:-1]):
        gap = abs(times[row] - times[neighbour])
        if _is_far(gap, times):
            advice = "Check its year, or leave it out with `start=` or `end=`."
            fault = Message(
                "stray-date", "lies {days:,.0f} days from the rest. " + advice, days=gap
            )
            table.doubts.append(table.about(row, column, fault))
