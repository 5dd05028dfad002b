"""Exit criteria, such as "at most 2 failures in 14 days", and when a history met one."""

import math
from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Floats, Ints
from srjax.base.errors import DataError, check_count, check_positive
from srjax.data.observations import FailureCounts, FailureTimes, History

ROUNDING = 1e-9
"""Times closer than this share of a window are the same time."""
_SHORTEST_MONTH, _LONGEST_MONTH = 28, 31


class Criterion(NamedTuple):
    """It is met at the first time t when (t - window, t] holds at most `at_most` failures."""

    at_most: int
    window: float


def check_criterion(history: History, criterion: tuple[int, float]) -> Criterion:
    """A criterion that suits a history. For counts, its window is a whole number of periods."""
    try:
        at_most, window = criterion
    except (TypeError, ValueError):
        raise DataError(
            f"A criterion is a pair (at_most, window), such as (2, 14); got {criterion!r}."
        ) from None
    check_count(at_most, "The criterion's at_most", least=0, most=10**12)
    checked = Criterion(int(at_most), check_positive(window, "criterion's window"))
    if not ROUNDING < checked.window / history.end < 1 / ROUNDING:
        raise DataError(
            f"A window of {window:g} is out of all scale with a history {history.end:g} long. "
            "Give it in the data's unit of time."
        )
    if isinstance(history, FailureCounts):
        periods_in(history, checked.window)
    return checked


def periods_in(history: FailureCounts, window: float) -> int:
    """How many periods like the last a window holds."""
    period = float(history.end - history.starts[-1])
    periods = max(round(window / period), 1)
    if _is_monthly(history) and _SHORTEST_MONTH <= window / periods <= _LONGEST_MONTH:
        return periods
    if not math.isclose(window, periods * period, rel_tol=1e-5):
        advice = "" if history.counts[-1] else " If `end=` added it, give each quiet period a row."
        fewer = max(math.floor(window / period), 1)
        text = (
            "These data are counts, and their last period is {} long. The criterion's window must "
            "be a whole number of such periods, such as {:.6g} or {:.6g}; got {window:g}." + advice
        )
        parts = history.clock.span(period), fewer * period, (fewer + 1) * period
        raise DataError.of("window-not-whole", text, *parts, window=window, period=period)
    return periods


def departures(history: History, window: float) -> tuple[Floats, Ints]:
    """When the failures now in the window will leave it, as shares of it, and how many each time.

    A period's failures stay for as long as any of the period does.
    """
    if isinstance(history, FailureTimes):
        shares = (history.times - history.end) / window + 1
        shares = shares[shares > ROUNDING]
        return shares, np.ones(shares.size, dtype=np.int64)
    periods, widths = periods_in(history, window), history.ends - history.starts
    lengths = np.ones(widths.size) if _is_monthly(history) else widths / widths[-1]
    # The tolerance lets ends that were written with a few digits count as evenly spaced.
    stays = np.ceil(periods - (np.cumsum(lengths[::-1])[::-1] - lengths) - 0.01)
    return stays[stays > 0] / periods, history.counts[stays > 0]


def window_at(history: History, window: float, time: float) -> tuple[float, float, int]:
    """The part of the window at a later time that is still to come, and the failures seen in it.

    For counts, that window ends with the last period that is over by then.
    """
    wait = time - history.end
    if isinstance(history, FailureCounts):
        period = float(history.end - history.starts[-1])
        window = periods_in(history, window) * period
        wait = math.floor((wait + ROUNDING * window) / period) * period
    leaving, counts = departures(history, window)
    seen = int(counts[leaving > wait / window + ROUNDING].sum())
    return history.end + max(wait - window, 0), history.end + wait, seen


def first_met(history: History, criterion: Criterion, since: float) -> float:
    """The first time from `since` on at which a history met a criterion, or inf if it never did."""
    at_most, window = criterion
    if isinstance(history, FailureTimes):
        # The count in the window falls only when a failure leaves it.
        times = np.append(since, history.times + window)
        ends, totals = history.times, np.arange(history.failures + 1)
        slack = ROUNDING * window
    else:
        times, ends, totals = history.ends, history.ends, np.append(0, history.counts.cumsum())
        period = history.end - history.starts[-1]
        window = periods_in(history, window) * (365.25 / 12 if _is_monthly(history) else period)
        slack = period * (0.5 if _is_monthly(history) else 0.01)
    times = times[(since <= times) & (times <= history.end)]
    first, last = (np.searchsorted(ends, t, "right") for t in (times - window + slack, times))
    return float(times[totals[last] - totals[first] <= at_most].min(initial=math.inf))


def _is_monthly(history: FailureCounts) -> bool:
    """Calendar months differ in length, yet are the same period. The first may be cut short."""
    widths = np.diff(history.ends)
    in_range = (widths >= _SHORTEST_MONTH) & (widths <= _LONGEST_MONTH)
    return bool(widths.size and in_range.all() and np.ptp(widths) > 0.5)
