"""The sufficient statistics of closing: events and days at risk, by recency, priority and age.

Time is in days from the end of observation, so the past is negative.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from srjax.base.arrays import Bools, Floats, Ints, read_only

AGES = read_only(np.array([0.0, 1, 3, 7, 14, 28, 56, 112, 224, 448, 896]))
"""Where each band of age begins. Within one, the hazard is constant."""
LOOKBACKS = read_only(np.array([0.0, 7, 14, 28, 56, 112, 224, 448, 896, 1792]))
"""The edges of the windows in which the past is tallied, in days before the end."""
RANKS = 4
"""Blocker, critical, ordinary and low."""
ORDINARY = 2
_COHORT_AGES = np.array(
    [0.0, 1, 2, 4, 7, 10, 14, 21, 28, 42, 56, 84, 112, 168, 224, 336, 448, 672, 896]
)
COHORTS = RANKS * _COHORT_AGES.size
_NEVER_BULK = 5
_NEIGHBOURHOOD = 91
"""A day is compared with those within this many days."""


class Lives(NamedTuple):
    """Rows of bugs that were opened together, and that left together or are still open."""

    opened: Floats
    left: Floats
    """When they were closed or lost from sight, or inf."""
    ranks: Ints
    sizes: Floats
    closings: Floats
    """How many were seen to be closed in ordinary work."""
    bulk: Floats
    """How many were closed in bulk."""


class Tally(NamedTuple):
    """Each is indexed [window, rank, band of age]."""

    closings: Floats
    bulk: Floats
    days: Floats


class Cohorts(NamedTuple):
    """Bugs of about one age and priority."""

    ages: Floats
    """At the end of observation. Negative for bugs that are yet to come."""
    ranks: Floats
    """The share of each rank, indexed [cohort, rank]."""


def lives_of_bugs(opened: Floats, left: Floats, ranks: Ints, seen_closed: Bools) -> Lives:
    """A row for each bug."""
    days_ago = np.floor(-left[seen_closed]).astype(int)
    days_ago = np.minimum(days_ago, int(LOOKBACKS[-1]) + _NEIGHBOURHOOD)
    observed = int(min(-opened.min(initial=0), LOOKBACKS[-1])) + 1
    closings = np.zeros(opened.size)
    closings[seen_closed] = ordinary_shares(np.bincount(days_ago, minlength=observed), 1)[days_ago]
    return Lives(opened, left, ranks, np.ones(opened.size), closings, seen_closed - closings)


def ordinary_shares(closed: Ints, period: float) -> Floats:
    """The share of each period's closings that was ordinary work, and not done in bulk.

    Bulk is what goes far beyond the fourth busiest period nearby, so that a team which closes its
    bugs at each sprint's end is not taken for one that once cleared out its tracker.
    """
    reach, shares = max(round(_NEIGHBOURHOOD / period), 6), np.ones(closed.size)
    busy = np.flatnonzero(closed > _NEVER_BULK)
    nearby = sliding_window_view(np.pad(closed, reach), 2 * reach + 1)[busy]
    place = 1 + min(closed.size // 4, 3)
    most = np.maximum(1.5 * np.partition(nearby, -place, axis=1)[:, -place], _NEVER_BULK)
    shares[busy] = np.minimum(most / closed[busy], 1)
    return shares


def tally(lives: Lives) -> Tally:
    """What happened in each window of the past."""
    found = np.zeros((3, LOOKBACKS.size - 1, RANKS, AGES.size))
    for window, (end, start) in enumerate(zip(-LOOKBACKS[:-1], -LOOKBACKS[1:], strict=True)):
        rows = np.flatnonzero((lives.opened <= end) & (lives.left > start))
        opened, left, ranks, sizes, closings, bulk = Lives._make(column[rows] for column in lives)
        first, last = np.maximum(start - opened, 0), np.minimum(left, end) - opened
        cells, has_left = _cells(last, ranks), left <= end
        found[:, window] = (
            _sums(cells, closings * has_left),
            _sums(cells, bulk * has_left),
            _days_lived(last, cells, sizes) - _days_lived(first, _cells(first, ranks), sizes),
        )
    return Tally(*found)


def openings(opened: Floats, sizes: Floats | None = None) -> Floats:
    """How many bugs were opened in each window of the past."""
    windows = np.searchsorted(LOOKBACKS, -opened, "right") - 1
    return np.bincount(windows, sizes, LOOKBACKS.size)[:-1].astype(float)


def recent_rate(lives: Lives) -> float:
    """The bugs opened per day, in the last eight weeks or since the first."""
    days = min(max(-lives.opened.min(initial=0), 7), 56)
    return float(lives.sizes @ (lives.opened > -56) / days)


def cohort_of(ages: Floats, ranks: Ints) -> Ints:
    """Each open bug's cohort, as a number below `COHORTS`."""
    return np.asarray((np.searchsorted(_COHORT_AGES, ages, "right") - 1) * RANKS + ranks)


def open_cohorts(lives: Lives) -> tuple[Ints, Ints, Cohorts]:
    """The cohorts that have open bugs: their numbers, their sizes, and what they are like."""
    is_open = np.isinf(lives.left)
    ages, sizes = -lives.opened[is_open], lives.sizes[is_open]
    cohorts = cohort_of(ages, lives.ranks[is_open])
    totals, age_sums = (np.bincount(cohorts, x, COHORTS) for x in (sizes, sizes * ages))
    # A sheet's cohorts hold fractions. Rounding the running total keeps the number open.
    whole = np.diff(np.round(totals.cumsum()), prepend=0).astype(np.int64)
    numbers = np.flatnonzero(whole)
    like = Cohorts(age_sums[numbers] / totals[numbers], np.eye(RANKS)[numbers % RANKS])
    return numbers, whole[numbers], like


def coming_cohorts(lives: Lives, edges: Floats) -> Cohorts:
    """The bugs that will come between some times. Their priorities are as in recent months."""
    recent = np.bincount(lives.ranks, lives.sizes / (1 - lives.opened / 91) ** 2, RANKS)
    shares = recent / recent.sum() if recent.any() else np.eye(RANKS)[ORDINARY]
    return Cohorts(-(edges[1:] + edges[:-1]) / 2, np.tile(shares, (edges.size - 1, 1)))


def _cells(ages: Floats, ranks: Ints) -> Ints:
    return np.asarray(ranks * AGES.size + np.searchsorted(AGES, ages, "right") - 1)


def _sums(cells: Ints, values: Floats) -> Floats:
    return np.bincount(cells, values, RANKS * AGES.size).reshape(RANKS, -1).astype(float)


def _days_lived(ages: Floats, cells: Ints, sizes: Floats) -> Floats:
    """The days that bugs spend in each band on their way to these ages."""
    counts = _sums(cells, sizes)
    older = counts.sum(axis=1, keepdims=True) - counts.cumsum(axis=1)
    widths = np.append(np.diff(AGES), 0)
    return np.asarray(_sums(cells, sizes * ages) - counts * AGES + older * widths)
