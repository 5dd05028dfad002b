"""Whether the rate of failures is now lower or higher than it has been."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from srjax.checks.trends import trend_since
from srjax.data.observations import FailureCounts, History, failures_by
from srjax.forecasting import spans
from srjax.forecasting.scenarios import Scenarios

_SURE = 0.9
_STRETCHES = (0.25, 0.5, 1.0)
"""The pasts that the present is compared with, in spans. The latest that differs decides."""


class Direction(NamedTuple):
    """`verdict` is falling, rising or unclear, against the rate seen from the time `since` on."""

    verdict: str
    since: float
    earlier_rate: float
    probability_lower: float


def find_direction(history: History, scenarios: Scenarios) -> Direction:
    """Compare the forecaster's present intensity with what was observed."""
    now = np.exp(scenarios.log_intensity(np.array([history.end]))[0])
    busy = spans.without_strays(history)
    for stretch in _STRETCHES:
        since = max(history.end - min(stretch * spans.span(busy), busy.end), 0.0)
        if isinstance(history, FailureCounts):
            since = float(history.starts[np.abs(history.starts - since).argmin()])
        length = history.end - since
        count = history.failures - float(failures_by(history, since - 1e-9 * length))
        # The earlier rate is uncertain too: a gamma, under Jeffreys's prior.
        lower = float(scenarios.weights @ gammaincc(count + 0.5, now * length))
        verdict = "falling" if lower >= _SURE else "rising" if lower <= 1 - _SURE else "unclear"
        # After a lull the forecaster expects some failures back, but that is no rise that was seen.
        if verdict == "rising":
            in_later_half = history.failures - failures_by(history, since + length / 2)
            verdict = "rising" if 2 * in_later_half > count else "unclear"
        if verdict != "unclear":
            break
        # A late surge must not pass for a fall, just because the rate was once higher still.
        if trend_since(history, since * (1 - 1e-9)) == "decay":
            verdict = "rising" if lower < 0.5 else "unclear"
            break
    return Direction(verdict if history.failures else "unclear", since, count / length, lower)
