"""The forecaster's own clock: where a history really begins, and how long it has been busy."""

import numpy as np

from srjax.base.arrays import Floats
from srjax.checks.bursts import Split, split_history
from srjax.data.observations import FailureCounts, FailureTimes, History, observation_start

_ENOUGH = 8
"""With fewer failures than this, none is a stray, and their times say little about the span."""
_STRAY_GAP = 0.5
"""A silence this long, as a share of all the time after it, cuts off the few reports before it."""
PLAIN_STRAY_GAP = 1.25
"""The same for the plainest strays. Others may be a rising rate's slow start."""
_MIDDLE_HALF = np.linspace(0.25, 0.75, 9)


def without_strays(history: History, gap: float = _STRAY_GAP) -> History:
    """The history from where it gets going. A few early reports and a long silence are left out."""
    if start := observation_start(history):
        history = _from(history, start) or history
    while history.failures >= _ENOUGH:
        most = min(2 + history.failures // 10, history.failures - _ENOUGH, 100)
        times = time_of_failure(history, np.arange(most + 1.0))
        spare = np.diff(times, prepend=0.0) - gap * (history.end - times)
        candidates = times[spare > 1e-9 * history.end]
        later = _from(history, candidates[-1]) if candidates.size else None
        if later is None:
            break
        history = later
    return history


def split(history: History) -> Split:
    """The history's bursts, surge and background, judged without its plainest strays."""
    busy = without_strays(history, PLAIN_STRAY_GAP)
    # Beside a great spike, all that came before it would pass for strays.
    if history.failures - busy.failures >= _ENOUGH:
        busy = _from(history, observation_start(history)) or history
    (background, bursts, surge, rise), offset = split_history(busy), history.end - busy.end
    later = tuple(burst.later(offset) for burst in bursts)
    return Split(background, later, surge.later(offset) if surge else None, rise)


def span(history: History) -> float:
    """Twice the mean age of the middle half of the failures: the length, at a constant rate.

    The forecaster measures time in spans. Unlike the length, a slow start does not stretch it.
    """
    if not history.failures:
        return history.end
    ages = history.end - time_of_failure(history, _MIDDLE_HALF * (history.failures - 1))
    busy = max(2 * ages.mean(), history.end / 50, last_period(history))
    trust = min(history.failures / _ENOUGH, 1) ** 2
    return float(history.end * (busy / history.end) ** trust)


def last_period(history: History) -> float:
    """The length of the last period, or 0 for failure times."""
    if isinstance(history, FailureTimes):
        return 0.0
    return float(history.end - history.starts[-1])


def time_of_failure(history: History, ranks: Floats) -> Floats:
    """When the failures of these ranks came, counting from 0. A period's are spread evenly."""
    if isinstance(history, FailureTimes):
        return np.asarray(np.interp(ranks, np.arange(history.failures), history.times))
    totals = history.counts.cumsum()
    period = np.searchsorted(totals, ranks + 0.5)
    after = (totals[period] - ranks - 0.5) / history.counts[period]
    return np.asarray(history.ends[period] - after * (history.ends - history.starts)[period])


def _from(history: History, start: float) -> History | None:
    """The history from a failure's time or period on. None if that is all of it, or an instant."""
    if isinstance(history, FailureTimes):
        if history.end - start < 1e-3 * history.end:
            return None
        return FailureTimes(history.times[history.times >= start] - start, history.end - start)
    first = int(np.searchsorted(history.ends, start))
    if first == 0:
        return None
    return FailureCounts(history.ends[first:] - history.ends[first - 1], history.counts[first:])
