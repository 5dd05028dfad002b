"""Whether the rate of failures is now lower or higher than it has been."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from srjax.checks.bursts import Split
from srjax.checks.trends import trend_since
from srjax.data.observations import FailureCounts, History, failures_by
from srjax.forecasting import spans
from srjax.forecasting.scenarios import Scenarios

_SURE = 0.9
_HIGH = 1.5
"""A stretch with so many times the rate before it counts as a rise."""
_STRETCHES = (0.25, 0.5, 1.0)
"""The pasts that the present is compared with, in spans. The latest that differs decides."""


class Direction(NamedTuple):
    """`verdict` is falling, rising or unclear, against the rate seen from the time `since` on.

    That rate leaves out bursts, and a surge that has not faded.
    """

    verdict: str
    since: float
    earlier_rate: float
    probability_lower: float


def find_direction(history: History, scenarios: Scenarios, split: Split | None = None) -> Direction:
    """Compare the forecaster's present intensity with what was observed.

    An old burst does not make the present a fall, and a surge is never called one. Pass the
    history's `split` if it is at hand.
    """
    now = np.exp(scenarios.log_intensity(np.array([history.end]))[0])
    split = split or spans.split(history)
    busy = spans.without_strays(split.background)
    lengths = [min(stretch * spans.span(busy), busy.end) for stretch in _STRETCHES]

    def compared(length: float, until: float) -> Direction:
        since = max(until - length, 0.0)
        if isinstance(history, FailureCounts):
            starts = history.starts[history.starts < until * (1 - 1e-9)]
            since = float(starts[np.abs(starts - since).argmin()])
        count, length = _usual_count(history, split, since, until), until - since
        # The earlier rate is uncertain too: a gamma, under Jeffreys's prior.
        lower = float(scenarios.weights @ gammaincc(count + 0.5, now * length))
        verdict = "falling" if lower >= _SURE else "rising" if lower <= 1 - _SURE else "unclear"
        return Direction(verdict if history.failures else "unclear", since, count / length, lower)

    surge = split.surge
    if surge and _has_faded(history, surge.start, lengths[0]):
        surge = None
    if surge and (surge.is_plain or trend_since(history, 0.0) == "decay"):
        found = compared(lengths[0], surge.start)
        return found._replace(verdict="rising" if found.probability_lower < 0.5 else "unclear")
    for length in lengths:
        found = compared(length, history.end)
        # After a lull the forecaster expects some failures back, but that is no rise that was seen.
        if found.verdict == "rising" and not _leans_late(history, split, found.since):
            found = found._replace(verdict="unclear")
        if found.verdict == "falling" and (surge or _is_doubtful_fall(history, split, found)):
            return found._replace(verdict="unclear")
        if found.verdict != "unclear":
            break
        # A late rise must not pass for a fall, just because the rate was once higher still.
        if trend_since(history, found.since * (1 - 1e-9)) == "decay":
            return found._replace(verdict="rising" if found.probability_lower < 0.5 else "unclear")
    return found


def leaves_out_spikes(history: History, direction: Direction) -> bool:
    """Whether the earlier rate is lower than the plain average of its stretch."""
    seen = history.failures - failures_by(history, direction.since * (1 - 1e-9))
    return bool(direction.earlier_rate * (history.end - direction.since) < 0.98 * seen)


def _usual_count(history: History, split: Split, since: float, until: float) -> float:
    """The failures in a stretch, with as many for any burst as were expected there."""
    count = np.diff(failures_by(history, [since - 1e-9 * (until - since), until]))[0]
    for burst in split.bursts:
        start, end = max(burst.start, since), min(burst.end, until)
        if start < end:
            within = np.diff(failures_by(history, [start - 1e-9 * (end - start), end]))[0]
            count -= max(within - burst.expected * (end - start) / (burst.end - burst.start), 0)
    return max(float(count), 0.0)


def _has_faded(history: History, start: float, long_enough: float) -> bool:
    """Whether a surge is old, and has been falling, as a release's does."""
    return history.end - start > long_enough and trend_since(history, start) == "growth"


def _is_doubtful_fall(history: History, split: Split, found: Direction) -> bool:
    """After a rise, a fall must show in the reports themselves, and not only be expected."""
    if split.rise:
        began = history.end - split.rise.age
        return not any(
            _has_faded(history, start, 0.0) for start in (began, max(began, found.since))
        )
    before = _usual_count(history, split, 0.0, found.since)
    is_high = found.earlier_rate * found.since > _HIGH * before
    return is_high and not _has_faded(history, found.since, 0.0)


def _leans_late(history: History, split: Split, since: float) -> bool:
    # The present intensity allows for further bursts, which the earlier rate leaves out.
    if split.bursts and not split.rise:
        return (
            trend_since(split.background, max(split.background.end - history.end + since, 0))
            == "decay"
        )
    middle = (since + history.end) / 2
    later = _usual_count(history, split, middle, history.end)
    return 2 * later > _usual_count(history, split, since, history.end)
