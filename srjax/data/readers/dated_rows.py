"""Tables with dates: a row for each report, or for each period. Time is in days."""

import datetime as dt

import numpy as np

from srjax.base.arrays import Floats, Ints
from srjax.base.errors import DataError, warn
from srjax.data.clock import Clock
from srjax.data.readers import headers, limits
from srjax.data.readers.count_rows import read_counts
from srjax.data.readers.date_cells import DAY, EPOCH, Dates, parse_moment
from srjax.data.readers.options import Options
from srjax.data.readers.table import Table


def calendar_clock(start: dt.date) -> Clock:
    """A clock that counts days from a moment, or from the midnight that begins a day."""
    if not isinstance(start, dt.datetime):
        start = dt.datetime.combine(start, dt.time())
    return Clock(start=start, unit="days")


def report_times(
    table: Table, column: int, dates: Dates, options: Options
) -> tuple[Floats, float | None, Clock]:
    """Each report's time in order, the end of observation if one was given, and the clock.

    A report with no time of day is put at the end of its day.
    """
    if dates.names_periods:
        raise table.error(0, column, "names a month or a week, but a report needs its day.")
    clock = _clock(options, dates.seconds.min() // DAY * DAY)
    times = _days(dates.seconds, clock) + (not dates.has_times)
    end = _end(options, clock)
    early = times < 0 if dates.has_times else times <= 0
    table.leave_out(early, "before --start")
    times = times[~early]
    if end is not None:
        table.leave_out(times > end, "after --end")
        times = times[times <= end]
    if not times.size:
        raise DataError("No report lies between --start and --end.")
    _doubt_stray_date(table, column, times)
    return np.sort(times), end, clock


def daily_counts(times: Floats, end: float | None, clock: Clock) -> tuple[Floats, Floats]:
    """The ends of calendar days up to the end of observation, and the reports in each."""
    into_day = (_seconds(clock) % DAY) / DAY
    last = end if end is not None else float(times[-1])
    limits.check_size(int(last), limits.ROWS, "days")
    ends = np.append(np.arange(1, np.ceil(last + into_day - 1e-9)) - into_day, last)
    days = np.searchsorted(ends, times - 1e-9)
    return ends, np.bincount(days, minlength=ends.size).astype(float)


def dated_periods(
    table: Table, columns: dict[str, int], dates: Dates, mark: str, options: Options
) -> tuple[Floats, Floats, Clock]:
    """The ends and counts of periods that are given by their dates, and the clock."""
    order = np.argsort(dates.seconds, kind="stable")
    table.kept = table.kept[order]
    days, period_of = np.unique(dates.seconds[order] // DAY, return_inverse=True)
    counts = np.asarray(np.bincount(period_of, read_counts(table, columns, mark)), dtype=float)
    if days.size < len(table):
        table.remarks.append("rows of one day are added up")
    closes = headers.says_period_end(table.header[columns["date"]]) or "count" not in columns
    closes &= not dates.names_periods
    edges, period = _period_edges(table, days, closes)
    if closes or "count" not in columns:  # Each row covers all the time since the one before.
        edges = np.append(edges[0], edges[period + 1])
    else:
        if period.size < edges.size - 1:
            table.remarks.append(f"{edges.size - 1 - period.size:,} periods with no row count as 0")
        counts = np.asarray(np.bincount(period, counts), dtype=float)
    clock = _clock(options, edges[0] * DAY)
    bounds, end = _days(edges * DAY, clock), _end(options, clock)
    if bounds[0] > 0 and not closes:
        bounds, counts = np.append(0.0, bounds), np.append(0.0, counts)
    inside = (bounds[1:] > 0) & (bounds[1:] <= (np.inf if end is None else end))
    if not inside.any():
        raise DataError("No whole period lies between --start and --end.")
    first = int(np.argmax(inside))
    if first and bounds[first] < 0:
        day = clock.date(bounds[first + 1] + 1)
        raise DataError(f"--start falls inside a period. The next one starts on {day}.")
    if not inside.all():
        table.left_out["periods outside --start and --end"] += int((~inside).sum())
    ends, counts = bounds[1:][inside], counts[inside]
    if end is not None and end > bounds[-1]:
        ends, counts = np.append(ends, end), np.append(counts, 0.0)
    return ends, counts, clock


def _period_edges(table: Table, days: Floats, closes: bool) -> tuple[Floats, Ints]:
    """The edges of evenly spaced periods, in days since 1970, and the period of each date."""
    for shift in (0, 1):  # the first days of months, or the last
        dates = (days + shift).astype(np.int64).astype("datetime64[D]")
        months = dates.astype("datetime64[M]")
        if days.size > 1 and (months == dates).all():
            numbers = months.astype(np.int64)
            step = int(np.gcd.reduce(np.diff(numbers)))
            firsts = np.arange(numbers[0], numbers[-1] + step + 1, step) - shift * step
            table.remarks.append("a period is a month" if step == 1 else f"{step}-month periods")
            edges = firsts.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
            return edges.astype(float), (numbers - numbers[0]) // step
    gaps = np.diff(days).astype(np.int64)
    step = int(np.gcd.reduce(gaps)) if gaps.size else 1
    if gaps.size and gaps.min() > step:
        step = 1
        if not closes:
            warn(
                "The dates are unevenly spaced, so each count is taken as that one day's. If it "
                "covers all the days since the row before, name the column `end`."
            )
    if step > 1:
        table.remarks.append(f"each date {'ends' if closes else 'starts'} a period of {step} days")
    edges = np.arange(days[0], days[-1] + step + 1, step) + (1 - step) * closes
    if closes and gaps.size and gaps.min() > step:
        edges[0] = edges[1] - gaps[0]
        table.remarks.append("the first period is taken to be as long as the second (see --start)")
    return edges.astype(float), ((days - days[0]) // step).astype(np.int64)


def _clock(options: Options, default_seconds: float) -> Clock:
    if options.start is None:
        return calendar_clock(EPOCH + dt.timedelta(seconds=float(default_seconds)))
    start = parse_moment(options.start, "--start", options.date_order)
    if not isinstance(start, dt.date):
        raise DataError(f"These data have dates, so --start must be a date; got {start:g}.")
    return calendar_clock(start)


def _end(options: Options, clock: Clock) -> float | None:
    if options.end is None:
        return None
    return clock.time(parse_moment(options.end, "--end", options.date_order))


def _seconds(clock: Clock) -> float:
    return ((clock.start or EPOCH) - EPOCH).total_seconds()


def _days(seconds: Floats, clock: Clock) -> Floats:
    return (seconds - _seconds(clock)) / DAY


def _doubt_stray_date(table: Table, column: int, times: Floats) -> None:
    """A mistyped year at either end would pass for years without a failure."""
    if times.size < 5:
        return
    order = np.argsort(times)
    for row, neighbour in (order[:2], order[:-3:-1]):
        gap = abs(times[row] - times[neighbour])
        if gap > max(250, 0.6 * np.ptp(times)):
            advice = "Check its year, or leave it out with --start or --end."
            warn(str(table.error(row, column, f"lies {gap:,.0f} days from the rest. {advice}")))
