"""Tests of whether failures are slowing down, against a constant rate."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_level, unknown_name
from srjax.base.results import Result, figure
from srjax.data import observations
from srjax.data.observations import FailureCounts, FailureTimes, History, Observations

_MEANINGS = {
    "growth": "Reliability is growing: failures are slowing down",
    "decay": "Reliability is getting worse: failures are speeding up",
    "none": "There is no clear trend in the rate of failures",
}


@dataclass(frozen=True, repr=False, eq=False)
class Trend(Result):
    """`verdict` is growth, decay or none. The p-value is two-sided."""

    method: str
    statistic: float
    pvalue: float
    verdict: str
    level: float

    def __str__(self) -> str:
        if math.isnan(self.statistic):
            return "There are too few failures or periods to test for a trend."
        p = "p < 0.001" if self.pvalue < 0.001 else f"p = {figure(self.pvalue, 2)}"
        name = "Laplace" if self.method == "laplace" else "MIL-HDBK-189"
        return f"{_MEANINGS[self.verdict]} ({name} statistic {self.statistic:.2f}, {p})."


def trend(data: Observations, method: str = "laplace", level: float = 0.95) -> Trend:
    """Test a history for a trend, against a constant rate.

    Args:
        data: Failure times or counts.
        method: "laplace", or for failure times "mil-hdbk-189".
        level: The verdict is none unless the p-value is below 1 - `level`.

    Returns:
        The `statistic`, its two-sided `pvalue`, and the `verdict`.

    Example:
        >>> print(trend(FailureTimes([3, 7, 12, 18, 27, 39, 55, 80], end=120)))
        Reliability is growing: failures are slowing down (Laplace statistic -2.44, p = 0.015).
    """
    tests = {"laplace": laplace_test, "mil-hdbk-189": _handbook_test}
    if method not in tests:
        raise unknown_name("trend test", method, tests)
    return tests[method](observations.require_history(data, "A trend test"), check_level(level))


def laplace_test(history: History, level: float = 0.95) -> Trend:
    """The mean failure time against the middle of the history, in standard errors."""
    statistics = running_laplace(history)[1]
    statistic = float(statistics[-1]) if statistics.size else math.nan
    pvalue = float(2 * special.ndtr(-abs(statistic)))
    return _verdict("laplace", statistic, pvalue, statistic < 0, level)


def recent_verdict(history: History) -> str:
    """The trend over the last quarter or, failing that, the last half. It can reverse the whole."""
    start = observations.observation_start(history)
    for share in (0.75, 0.5):
        verdict = trend_since(history, (start + share * (history.end - start)) * (1 + 1e-12))
        if verdict != "none":
            return verdict
    return "none"


def trend_since(history: History, start: float) -> str:
    """The verdict on a last stretch. Short ones are the more misled by bursts, so it is at 99%."""
    late = _since(history, start)
    return "none" if late is None else laplace_test(late, 0.99).verdict


def running_laplace(history: History) -> tuple[Floats, Floats]:
    """Times, and the Laplace statistic had observation ended at each. NaN where there is none."""
    if start := observations.observation_start(history):
        times, statistics = running_laplace(_after_first_failure(history))
        return start + times, statistics
    if isinstance(history, FailureCounts):
        # The score test for a log-linear trend: each failure stands at its period's middle.
        ends, widths = history.ends / history.end, np.diff(history.ends, prepend=0.0) / history.end
        counts, sums = history.counts.cumsum(), np.cumsum(history.counts * (ends - widths / 2))
        variances = (ends**3 - np.cumsum(widths**3)) / (12 * ends)
        times = history.ends
    else:
        # Where observation ends at a failure, that failure is no evidence, and is left out.
        times = history.times
        if not times.size or times[-1] < history.end:
            times = np.append(times, history.end)
        ends = times / history.end
        counts, sums = np.arange(ends.size), np.append(0.0, np.cumsum(ends[:-1]))
        variances = ends**2 / 12
    spread = np.sqrt(np.where(counts * variances > 0, counts * variances, np.nan))
    return times, (sums - counts * ends / 2) / spread


def _after_first_failure(history: History) -> FailureTimes:
    """A failure that begins the observation is no evidence either."""
    assert isinstance(history, FailureTimes)
    return FailureTimes(history.times[1:] - history.times[0], history.end - history.times[0])


def _since(history: History, start: float) -> History | None:
    if isinstance(history, FailureTimes):
        return FailureTimes(history.times[history.times > start] - start, history.end - start)
    late = history.starts >= start
    if not late.any():
        return None
    return FailureCounts(history.ends[late] - history.starts[late][0], history.counts[late])


def _handbook_test(history: History, level: float) -> Trend:
    """Twice the sum of log(end / time) is chi-square at a constant rate, and large with growth."""
    if not isinstance(history, FailureTimes):
        raise DataError("The MIL-HDBK-189 test needs failure times. For counts, use laplace.")
    if observations.observation_start(history):
        history = _after_first_failure(history)
    ends_at_failure = history.failures > 0 and history.times[-1] == history.end
    times = history.times[: history.failures - ends_at_failure]
    if not times.size:
        return _verdict("mil-hdbk-189", math.nan, math.nan, False, level)
    if times[0] == 0:
        raise DataError("The MIL-HDBK-189 test cannot take a failure at time 0. Use laplace.")
    statistic = float(2 * np.sum(np.log(history.end / times)))
    below, above = (tail(2 * times.size, statistic) for tail in (special.chdtr, special.chdtrc))
    return _verdict("mil-hdbk-189", statistic, float(2 * min(below, above)), above < below, level)


def _verdict(method: str, statistic: float, pvalue: float, slowing: bool, level: float) -> Trend:
    verdict = ("growth" if slowing else "decay") if pvalue < 1 - level else "none"
    return Trend(method, statistic, pvalue, verdict, level)
