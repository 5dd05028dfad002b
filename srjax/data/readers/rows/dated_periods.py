"""Tables with a dated row for each period. Time is in days."""

import numpy as np

from srjax.base.arrays import Floats, Ints
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.clock import Clock
from srjax.data.readers.cells.dates import DAY, Dates
from srjax.data.readers.layouts import headers
from srjax.data.readers.layouts.matcher import Plan
from srjax.data.readers.options import Options
from srjax.data.readers.rows.count_rows import read_counts
from srjax.data.readers.rows.dated_rows import days_since, given_end, start_clock
from srjax.data.readers.table import BadOption, Table

_FIRST_SUNDAY = 3
"""In days since 1970 began."""


def dated_periods(
    table: Table, plan: Plan, dates: Dates, options: Options
) -> tuple[Floats, Floats, Clock, Floats]:
    """The ends and counts of dated periods, the clock, and each row's end."""
    columns = plan.columns
    order = np.argsort(dates.seconds, kind="stable")
    table.kept = table.kept[order]
    days, period_of = np.unique(dates.seconds[order] // DAY, return_inverse=True)
    counts = np.asarray(np.bincount(period_of, read_counts(table, columns)), dtype=float)
    if days.size < len(table):
        table.remarks.append("rows of one day are added up")
    if dates.period_ends is None:
        closes = _dates_close(table, plan, days)
        edges, period = _period_edges(table, days, closes)
    else:
        is_weekly = headers.unit_of(table.header[columns["date"]]) == "weeks"
        if is_weekly and (dates.period_ends - dates.seconds).min() >= 28 * DAY:
            raise table.error(0, columns["date"], "reads as a month. Write a week as 2025-W03.")
        closes = False
        edges, period = _named_edges(table, days, np.unique(dates.period_ends // DAY))
    row_ends = edges[period + 1][period_of]
    if closes or "count" not in columns:  # Each row covers all the time since the one before.
        edges = np.append(edges[0], edges[period + 1])
    else:
        if period.size < edges.size - 1:
            table.remarks.append(f"{edges.size - 1 - period.size:,} periods with no row count as 0")
        counts = np.asarray(np.bincount(period, counts), dtype=float)
    clock = start_clock(options, edges[0] * DAY)
    bounds, end = days_since(edges * DAY, clock), given_end(table, options, clock)
    if bounds[0] > 0 and not closes:
        bounds, counts = np.append(0.0, bounds), np.append(0.0, counts)
    inside = (bounds[1:] > 0) & (bounds[1:] <= (np.inf if end is None else end))
    if not inside.any():
        raise DataError.of("no-rows-left", "No whole period lies between `start=` and `end=`.")
    first = int(np.argmax(inside))
    if first and bounds[first] < 0:
        fault = "`start=` falls inside a period. The next one starts on {day}."
        raise BadOption.of("start-inside-period", fault, day=clock.date(bounds[first + 1] + 1))
    if not inside.all():
        table.left_out[Message("", "periods outside `start=` and `end=`")] += int((~inside).sum())
    if end is not None and (lost := counts[(bounds[:-1] < end) & (end < bounds[1:])].sum()):
        table.doubt(
            "end-inside-period",
            "`end=` falls inside a period, which is left out with its {failures:,} failure(s). To "
            "count them, give no `end=`. To leave them out, end where the period before does.",
            failures=int(lost),
        )
    ends, counts = bounds[1:][inside], counts[inside]
    if end is not None and end > bounds[-1]:
        ends, counts = np.append(ends, end), np.append(counts, 0.0)
    return ends, counts, clock, days_since(row_ends * DAY, clock)


def _dates_close(table: Table, plan: Plan, days: Floats) -> bool:
    """Whether each date ends its period, rather than begins it."""
    column = plan.columns["date"]
    name = table.header[column]
    if plan.dates_close or headers.says(name, "closing") or "count" not in plan.columns:
        return True
    says_start = plan.dates_close is False or headers.says(name, "opening") or headers.unit_of(name)
    if days.size > 1 and (days % 7 == _FIRST_SUNDAY).all() and not says_start:
        table.doubt(
            "guessed-week-start",
            "The Sundays in {column} are taken to begin their weeks (`column=date=NAME`). If they "
            "end them, as pandas' do, give `column=end=NAME`.",
            column=table.name(column),
        )
    return False


def _named_edges(table: Table, starts: Floats, ends: Floats) -> tuple[Floats, Ints]:
    """The edges of months, weeks or ranges of days, with those that have no row in between."""
    if starts.size != ends.size or (ends[:-1] > starts[1:]).any():
        fault = "The periods overlap. If there are several histories, pick one with `where=`."
        raise DataError.of("overlapping-periods", fault)
    lengths, edges = np.unique(ends - starts), np.union1d(starts, ends)
    months = edges.astype(np.int64).astype("datetime64[D]").astype("datetime64[M]")
    if lengths.max() <= 31 and (months.astype("datetime64[D]").astype(np.int64) == edges).all():
        month = np.timedelta64(1, "M")
        every = np.arange(months[0], months[-1] + month, month).astype("datetime64[D]")
        edges = every.astype(np.int64).astype(float)
        table.remarks.append("a period is a month")
    elif lengths.size == 1 and not (np.diff(edges) % lengths[0]).any():
        edges = np.arange(edges[0], edges[-1] + 1, lengths[0])
    return edges, np.searchsorted(edges, starts)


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
            table.doubt(
                "uneven-dates",
                "The dates are unevenly spaced, so each count is taken as that one day's. If it "
                "covers all the days since the row before, name the column `end`.",
            )
    if step > 1:
        table.remarks.append(f"each date {'ends' if closes else 'starts'} a period of {step} days")
    edges = np.arange(days[0], days[-1] + step + 1, step) + (1 - step) * closes
    if closes and gaps.size and gaps.min() > step:
        edges[0] = edges[1] - gaps[0]
        remark = "the first period is taken to be as long as the second (see `start=`)"
        table.remarks.append(Message("", remark))
    return edges.astype(float), ((days - days[0]) // step).astype(np.int64)
