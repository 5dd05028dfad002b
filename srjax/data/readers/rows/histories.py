"""From a table's columns to one history, on the chosen clock and between its start and end."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.clock import Clock
from srjax.data.readers.cells.dates import DAY, given_moment, read_dates
from srjax.data.readers.layouts import headers
from srjax.data.readers.layouts.matcher import Plan
from srjax.data.readers.options import Options
from srjax.data.readers.rows import count_rows, dated_rows
from srjax.data.readers.rows.dated_periods import dated_periods
from srjax.data.readers.rows.failure_rows import failure_times, quantities, read_lengths, repeated
from srjax.data.readers.table import BadOption, Table

_AXES = ("time", "interval", "end", "period", "width")


@dataclass(frozen=True)
class RawHistory:
    """A history's numbers: failure times or, with `counts`, the ends of periods."""

    times: Floats
    counts: Floats | None = None
    end: float | None = None
    clock: Clock = Clock()  # noqa: RUF009 (frozen)
    origin: float = 0.0
    """Time 0, in the file's own numbers."""
    why: str = "the last row"
    """How the end of observation is known."""
    row_ends: Floats | None = None
    """If the rows are periods, when each row's ends, even if it lies outside the history."""

    @property
    def last(self) -> float:
        """The end of observation."""
        return float(self.times.max(initial=self.end or 0.0))

    @property
    def extent(self) -> str:
        """When observation began and ended, in words."""
        begin = self.clock.start
        since = f"in days since {str(begin).removesuffix(' 00:00:00')}, " if begin else ""
        return f"{since}observed up to {self.clock.label(self.last)} (" + self.why + ")"


def read_history(table: Table, plan: Plan, options: Options) -> RawHistory:
    """Read the history that a plan describes."""
    if "clock" in plan.columns:
        raw = _within_window(table, _on_effort_clock(table, plan, options), options)
    elif "date" in plan.columns:
        raw = _dated(table, plan, options)
    else:
        raw = _within_window(table, _undated(table, plan, options), options)
    if options.end is not None:
        return replace(raw, why=Message("", "from `end=`"))
    if raw.counts is None and raw.end is None:
        return replace(raw, why=Message("", "the last failure; give `end=` if testing went on"))
    return raw


def _undated(table: Table, plan: Plan, options: Options) -> RawHistory:
    columns = plan.columns
    axis = next((table.header[columns[role]] for role in _AXES if role in columns), "")
    clock, origin = Clock(unit=headers.unit_of(axis)), 0.0
    if plan.row != "period":
        times, end = failure_times(table, columns)
        return RawHistory(times, None, end, clock)
    ends = count_rows.period_ends(table, columns)
    counts = count_rows.read_counts(table, columns)
    if "indicator" in columns:
        at_end = count_rows.indicated_failures(table, columns["indicator"])
        if at_end.any() and not counts.any():
            end = None if at_end[-1] else float(ends[-1])
            return RawHistory(ends[at_end == 1], None, end, clock)
        counts = counts + at_end
    if "period" in columns and not isinstance(given_moment(options, "start"), float):
        origin = count_rows.numbering_origin(table, columns["period"], ends, counts)
    elif "start" in columns:
        origin = count_rows.stated_origin(table, columns["start"], ends)
    elif "end" in columns and ends[0] == 0 and counts[0] and options.start is None:
        advice = Message("", "If periods are numbered from 0, give `start=-1`.")
        fault = "ends a period with failures where time starts. " + advice
        raise table.error(0, columns["end"], fault)
    return RawHistory(ends, counts, None, clock, origin)


def _dated(table: Table, plan: Plan, options: Options) -> RawHistory:
    columns = plan.columns
    dates = read_dates(table, columns["date"], options.date_order, columns.get("time of day"))
    if plan.row == "period":
        ends, counts, clock, row_ends = dated_periods(table, plan, dates, options)
        return RawHistory(ends, counts, None, clock, row_ends=row_ends)
    if options.kind == "counts" and dates.has_times:
        dates = dates._replace(seconds=dates.seconds // DAY * DAY, has_times=False)
    times, end, clock = dated_rows.report_times(table, columns["date"], dates, options)
    last, quantity = float(times.max()), quantities(table, columns)
    times = np.sort(repeated(times, quantity))
    if end is None and last not in times:
        end = last
    if dates.has_times:
        return RawHistory(times, None, end, clock)
    table.remarks.append("counted by day")
    return RawHistory(*dated_rows.daily_counts(times, end, clock), end, clock)


def _on_effort_clock(table: Table, plan: Plan, options: Options) -> RawHistory:
    columns = dict(plan.columns)
    column = columns.pop("clock")
    name = table.header[column]
    clock = Clock(unit=headers.unit_of(name) or name or "effort")
    if "date" in columns:
        dates = read_dates(table, columns["date"], options.date_order, columns.get("time of day"))
        table.kept = table.kept[np.argsort(dates.seconds, kind="stable")]
    elif columns.keys() & {"end", "period"} and column not in columns.values():
        count_rows.period_ends(table, columns)  # for the order of the rows
    effort = read_lengths(table, column)
    if plan.row != "period":
        if plan.layout == "dates":
            effort = effort if dates.has_times else np.sort(effort)
            fault = Message(
                "out-of-order",
                "is less than the effort at the failure before it. If it is the effort since the "
                "failure before, give `column=interval=NAME`.",
            )
            table.require(np.diff(effort, prepend=0.0) >= 0, column, fault)
            return RawHistory(repeated(effort, quantities(table, columns)), clock=clock)
        flags = {use: i for use, i in columns.items() if use in ("event", "censored", "quantity")}
        times, end = failure_times(table, {"time": column, **flags})
        return RawHistory(times, None, end, clock)
    counts = count_rows.read_counts(table, columns)
    if "indicator" in columns:
        counts = counts + count_rows.indicated_failures(table, columns["indicator"])
    if _is_running_total(table, column, effort, columns):
        table.require(np.diff(effort, prepend=0.0) >= 0, column, count_rows.TOTAL_FALLS)
        table.remarks.append("the clock is a running total")
        return RawHistory(effort, counts, None, clock)
    return RawHistory(np.cumsum(effort), counts, None, clock)


def _is_running_total(table: Table, column: int, effort: Floats, columns: dict[str, int]) -> bool:
    if column == columns.get("width"):
        return False
    if headers.says(table.header[column], "cumulative") or column == columns.get("end"):
        return True
    steps = np.diff(effort)
    if (steps < 0).any() or 2 * np.count_nonzero(steps) <= steps.size:
        return False
    raise DataError.of(
        "unclear-layout",
        "The effort in {column} never falls, so it could be each period's own (add "
        "`column=width=NAME`) or a running total (add `column=end=NAME`).",
        column=table.name(column),
    )


def _within_window(table: Table, raw: RawHistory, options: Options) -> RawHistory:
    """Apply `start` and `end` to a history of plain numbers."""
    start, clock, origin = given_moment(options, "start"), raw.clock, raw.origin
    if isinstance(start, dt.date):
        if clock.unit not in (None, "days"):
            fault = "`start=` can be a date only if time is in days, not {unit}."
            raise BadOption.of("bad-option", fault, unit=clock.unit)
        clock = dated_rows.calendar_clock(start)
    elif start is not None:
        origin = start
    if origin:
        table.remarks.append(f"time is counted from {origin:g}")
    end = None if raw.end is None else raw.end - origin
    if (when := given_moment(options, "end")) is not None:
        end = when - origin if isinstance(when, float) else clock.time(when)
    times, counts = raw.times - origin, raw.counts
    if start is None and times.size > 2 and 0 < times[-1] - times[0] < times[0] / 20:
        table.doubt(
            "late-start",
            "The rows begin at {first:g}, far from 0 for their span. If testing did not begin at "
            "0, give `start=`.",
            first=times[0],
        )
    early = times < 0 if counts is None else (times <= 0) & (origin > 0)
    if early.any():
        if counts is not None and times[early][-1] < 0:
            fault = "`start={start:g}` must be the end of a period."
            raise BadOption.of("start-inside-period", fault, start=origin)
        table.left_out[dated_rows.BEFORE_START] += int(early.sum())
    times = times[~early]
    if counts is None:
        return RawHistory(times, None, end, clock, origin)
    times, counts = count_rows.merge_empty_periods(table, times, counts[~early])
    if end is not None and end < times[-1] * (1 - 1e-12):
        fault = "`end=` is before the end of the last period, {last:g}."
        raise BadOption.of("bad-option", fault, last=times[-1] + origin)
    if end is not None and end > times[-1] * (1 + 1e-12):
        times, counts = np.append(times, end), np.append(counts, 0.0)
    return RawHistory(times, counts, end, clock, origin, row_ends=raw.times - origin)
