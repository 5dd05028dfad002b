"""The numbers behind the charts, whichever way they are drawn."""

import numpy as np

from srjax.base.arrays import Floats, Ints
from srjax.data.observations import FailureCounts, History, failures_by
from srjax.forecasting.forecasts import Forecast
from srjax.forecasting.questions.context import planning_horizon
from srjax.forecasting.spans import without_strays

_BINS = 16
STRAY_GAP = 0.15
"""A shorter silence than the forecaster's cuts early reports off a chart."""


def thinned(size: int, most: int = 600) -> Ints:
    """The indices of at most so many evenly spread points, the first and last among them."""
    return np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(int))


def busy_start(history: History) -> float:
    """Where a chart begins: after any stray early reports, or without dates at 0."""
    if not history.clock.start:
        return 0.0
    return max(history.end - without_strays(history, STRAY_GAP).end, 0.0)


def running_total(history: History, most: int = 600, since: float = 0.0) -> tuple[Floats, Floats]:
    """Times from `since` to the end, and the failures up to each."""
    if isinstance(history, FailureCounts):
        times, totals = np.append(0.0, history.ends), np.append(0, history.counts.cumsum())
    else:
        times = np.concatenate([[0.0], history.times, [history.end]])
        totals = np.minimum(np.arange(times.size), history.failures)
    first = max(int(np.searchsorted(times, since)) - 1, 0)
    shown = first + thinned(times.size - first, most)
    return np.maximum(times[shown], since), totals[shown].astype(float)


def narrowing_bins(history: History) -> Floats:
    """Bins that are narrowest at the end, where the eye compares them with the forecast."""
    ages = np.linspace(1, 0, min(_BINS, max(history.failures // 2, 2)) + 1)
    length = history.end - busy_start(history)
    return on_period_ends(history, history.end - length * (ages + ages**2) / 2)


def on_period_ends(history: History, edges: Floats) -> Floats:
    """The edges of bins, moved so that no period of counts is split."""
    if not isinstance(history, FailureCounts):
        return edges
    ends = np.append(0.0, history.ends)
    return np.unique(ends[np.abs(ends - edges[:, None]).argmin(axis=1)])


def rates_between(history: History, edges: Floats) -> Floats:
    """The failures per unit of time that were seen in each bin."""
    totals = np.where(edges > 0, failures_by(history, edges), 0)
    return np.asarray(np.diff(totals) / np.diff(edges))


def chance_curve(
    forecast: Forecast, at_most: int, window: float, level: float, steps: int
) -> tuple[Floats, Floats, dict[float, float]]:
    """Times, the chance that a criterion is met by each, and the wait for each level reached.

    The times run from now until a little after the chance reaches `level`, or as far as
    people plan.
    """
    end, horizon = forecast.data.end, planning_horizon(forecast.data)
    waits = {p: forecast.time_to_criterion(at_most, window, p) for p in (1 - level, 0.5, level)}
    reached = {
        p: wait.value for p, wait in waits.items() if not wait.never and end + wait <= horizon
    }
    # Where a level is never reached, show enough for that to be seen.
    least = 2 * window if len(reached) == len(waits) else max(2 * window, end)
    longest = max([least, *(1.2 * wait for wait in reached.values())])
    times = np.linspace(end, min(end + longest, forecast.limit, horizon), steps)
    chances = [forecast.criterion_probability(at_most, window, time).value for time in times]
    return times, np.array(chances), reached
