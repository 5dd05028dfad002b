"""The end of a sheet of counts: time that its rows do not cover must not pass for quiet time."""

import datetime as dt
import math
from dataclasses import replace

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.messages import Message
from srjax.data.clock import is_today
from srjax.data.readers.cells.numbers import numeric_values
from srjax.data.readers.layouts.matcher import Plan
from srjax.data.readers.options import Options
from srjax.data.readers.rows.histories import RawHistory
from srjax.data.readers.table import Cell, Table

_COMPARED = 8
"""The periods before the last that it is compared with: in a daily sheet, they hold a weekend."""


def settle(
    raw: RawHistory, table: Table, plan: Plan, options: Options, last_row: float
) -> RawHistory:
    """Doubt a last period that is not over, or has no row. The file's rows end at `last_row`."""
    assert raw.counts is not None
    clock = raw.clock
    if clock.start is not None:
        today = clock.time(dt.date.today())
        # It is tomorrow already in a tracker further east.
        is_daily = raw.last - np.append(0, raw.times)[-2] <= 1 and not clock.is_future(raw.last - 1)
        if min(raw.last, last_row) > today > 0 and not is_daily:
            return _whole_periods(raw, table, today, options)
        # Numbered rows with a date for their end were put on the calendar by one who knows.
        may_be_stale = "date" in plan.columns or is_today(options.end)
        if may_be_stale and raw.last > last_row + 1 and not options.complete:
            table.doubt(
                "after-last-row",
                "The rows end on {last}, and the {days:,.0f} days from then to `end=` are taken to "
                "have had no failures. Bring the file up to date or, if they had none, give "
                "`complete=True`.",
                last=clock.label(last_row),
                days=raw.last - last_row,
            )
    if plan.columns.keys() & {"date", "period"}:
        table.doubts += low_count(raw, table, plan, options)
    return raw


def _whole_periods(raw: RawHistory, table: Table, today: float, options: Options) -> RawHistory:
    """Leave out the periods that are not over, unless there are no others or `end` wants them."""
    assert raw.counts is not None
    over = int(np.searchsorted(raw.times, today, "right"))
    start, failures = float(np.append(0, raw.times)[over]), int(raw.counts[over:].sum())
    is_cut = over > 0 and options.end is None
    if start < today or failures or not is_cut:
        advice = "It is left out with its {failures:,} failure(s). For a gate, remove its row or "
        table.doubt(
            "period-not-over",
            "The period that ends on {end} is not over. "
            + (advice + "give `end={whole}`." if is_cut else "Its count is not final."),
            end=raw.clock.label(float(raw.times[over])),
            whole=raw.clock.label(start),
            failures=failures,
        )
    if not is_cut:
        return raw
    table.left_out["not yet over"] += raw.times.size - over
    why = "the last whole period"
    return replace(raw, times=raw.times[:over], counts=raw.counts[:over], why=why)


def low_count(raw: RawHistory, table: Table, plan: Plan, options: Options) -> list[Message]:
    """No date tells whether a row was filled in before its period was over, but its count may."""
    is_vouched = options.end is not None or options.complete
    if raw.counts is None or plan.row != "period" or "clock" in plan.columns or is_vouched:
        return []
    widths = np.diff(raw.times, prepend=0.0)
    doubts = _if_low(raw.counts, widths)
    # One component's counts may be too small to show what the whole sheet's do.
    if not doubts and table.is_filtered and (totals := _totals(table, plan)).size == widths.size:
        return _if_low(totals, widths)
    return doubts


def _totals(table: Table, plan: Plan) -> Floats:
    """Each period's failures before `where`, if every period has a row for every group."""
    whole, uses = table.with_all_rows(), plan.columns
    axis = next((uses[use] for use in ("date", "end", "period") if use in uses), None)
    each = numeric_values(whole, uses["count"]) if "count" in uses else np.zeros(0)
    if axis is None or each.size < len(whole):
        return np.zeros(0)
    # The rows that were kept have been put in order of time.
    counts: dict[Cell, list[float]] = {period: [] for period in table.cells(axis)}
    for period, count in zip(whole.cells(axis), each, strict=True):
        counts.setdefault(period, []).append(count)
    is_even = len(set(map(len, counts.values()))) == 1
    return np.array([sum(some) for some in counts.values()] if is_even else [])


def _if_low(counts: Floats, widths: Floats) -> list[Message]:
    before = (counts / widths)[-1 - _COMPARED : -1]
    if before.size < 6:
        return []
    count, fewest = float(counts[-1]), float(before.min() * widths[-1])
    if count >= fewest / 3:
        return []
    # Chernoff's bound on the chance of so low a Poisson count, even at the lowest of those rates
    log_chance = count - fewest + (count * math.log(fewest / count) if count else 0.0)
    if log_chance >= math.log(0.01):
        return []
    text = (
        "The last period has {failures:,} failure(s), far fewer than any of the {} before it, so "
        "it may only have begun. If so, remove its row. If it is over, give `complete=True`."
    )
    return [Message("low-last-period", text, before.size, failures=int(count))]
