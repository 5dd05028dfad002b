"""A history as a few counts, on a clock that runs from 0 to 1."""

from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Floats
from srjax.data.observations import FailureTimes, History

BINS = 20
_NARROWEST = 1e-4
"""A narrower bin joins a neighbour, so that a curve's share of it survives rounding."""


class Bins(NamedTuple):
    """At most `BINS` adjoining bins. There is one more edge than there are counts."""

    edges: Floats
    counts: Floats


def bin_history(history: History) -> Bins:
    """Count failure times in equal bins, or join periods into nearly equal ones.

    A period is never split: that would make up counts smoother than any that were seen.
    """
    if isinstance(history, FailureTimes):
        index = np.maximum(np.ceil(_in_bins(history.times, history.end)), 1).astype(int) - 1
        return Bins(np.linspace(0, 1, BINS + 1), np.bincount(index, minlength=BINS).astype(float))
    # Each bin closes at the end of a period: the one nearest to its ideal edge.
    ideal = np.arange(1, BINS)
    ends = _in_bins(history.ends, history.end)
    after = np.searchsorted(ends, ideal)
    before = np.maximum(after - 1, 0)
    earlier_is_nearer = np.round(2 * ideal - ends[before] - ends[after], 6) < 0
    last = np.unique(np.where(earlier_is_nearer, before, after))
    room = np.minimum(np.diff(ends[last], prepend=0.0), BINS - ends[last])
    last = np.append(last[np.round(room / BINS, 9) >= _NARROWEST], ends.size - 1)
    totals = np.cumsum(history.counts, dtype=float)[last]
    return Bins(np.append(0.0, history.ends[last] / history.end), np.diff(totals, prepend=0.0))


def _in_bins(times: Floats, end: float) -> Floats:
    # Rounded, so that a time on an edge stays there in any unit of time.
    return np.round(times / end * BINS, 9)
