"""Ages for a sheet that only counts the bugs opened and closed in each period.

Each period's closings are shared among the bugs then open, in proportion to a hazard that falls
with age as it does on trackers.
"""

import numpy as np

from srjax.base.arrays import Floats, Ints
from srjax.forecasting.backlog.model.exposure import ORDINARY, Lives, ordinary_shares

_HAZARD_HALVES = 7.0
"""The age, in days, at which that hazard is half of a new bug's."""
_AGE_AT_START = 28.0
_FINEST = 1 / 12
"""Old periods are joined until each is this share of its distance from the end."""


def lives_of_sheet(edges: Floats, opened: Ints, closed: Ints, open_at_start: int) -> Lives:
    """The expected lives, given the periods' edges in days from the end and their counts."""
    ordinary = closed * ordinary_shares(closed, float(np.median(np.diff(edges))))
    kept = _coarser(edges)
    came, went, usual = (np.add.reduceat(x, kept[:-1]) for x in (opened, closed, ordinary))
    starts, ends = edges[kept[:-1]], edges[kept[1:]]
    born = np.append(starts[0] - _AGE_AT_START, (starts + ends) / 2)
    still_open, rows = np.append(open_at_start, came).astype(float), []
    for period in np.flatnonzero(went):
        some, end = slice(period + 2), ends[period]
        since = np.maximum(born[some], starts[period])
        risks = np.log1p((end - since) / (since - born[some] + _HAZARD_HALVES))
        shares = _share_out(went[period], still_open[some], risks)
        # Where all were closed, they were closed only so fast that half a bug might have stayed.
        passed = _time_to_closing(np.maximum(1 - shares, 0.5 / (went[period] + 1)))
        sizes = shares * still_open[some]
        still_open[some] -= sizes
        closings = sizes * usual[period] / went[period]
        rows.append([born[some], since + passed * (end - since), sizes, closings, sizes - closings])
    rows.append([born, np.full(born.size, np.inf), still_open, 0 * born, 0 * born])
    first, last, sizes, closings, bulk = np.hstack(rows)
    return Lives(first, last, np.full(first.size, ORDINARY), sizes, closings, bulk)


def _coarser(edges: Floats) -> Ints:
    """The places of the edges to keep."""
    kept = [edges.size - 1]
    while kept[-1]:
        wanted = int(np.searchsorted(edges, edges[kept[-1]] * (1 + _FINEST)))
        kept.append(min(wanted, kept[-1] - 1))
    return np.array(kept[::-1])


def _share_out(closed: float, sizes: Floats, risks: Floats) -> Floats:
    """The share of each cohort that is closed, at the pace that gives this many in all."""
    if closed > sizes.sum() - 1e-6:
        return np.ones(sizes.size)
    pace, shares = 0.0, np.zeros(sizes.size)
    # The total is concave in the pace, so Newton's method climbs to it from below.
    while (short := closed - sizes @ shares) > 1e-9 * closed:
        pace += float(short / (sizes @ (risks * (1 - shares))))
        shares = -np.expm1(-pace * risks)
    return shares


def _time_to_closing(staying: Floats) -> Floats:
    """As a share of the time at risk: a half where few are closed, and less where nearly all are.

    The last cohort came during the period, so those that stayed are mostly the latest to come.
    """
    passed = 1 / (2 - np.log(staying) / 2)
    passed[-1] = staying[-1] / (1 + staying[-1])
    return np.asarray(passed)
