"""Bugs split into groups that no filter divides, so that filters may overlap.

A blocker that counts toward "no blockers" and toward "at most 20 in all" is then one bug, with
one fate in each future.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Bools, Floats, Ints
from srjax.data.backlog import Periods, ReportBacklog
from srjax.forecasting.backlog.model import exposure
from srjax.forecasting.backlog.model.exposure import Lives
from srjax.forecasting.backlog.model.sheets import lives_of_sheet
from srjax.forecasting.backlog.requirements import Filter, implies


class Group(NamedTuple):
    """The bugs of an export that the same filters pick."""

    filters: frozenset[Filter]
    rows: Bools


@dataclass(frozen=True, eq=False)
class Reports:
    """The bugs of an export, with those that were chosen first. Times are in days from the end."""

    backlog: ReportBacklog
    opened: Floats
    left: Floats
    seen_closed: Bools
    ranks: Ints
    is_chosen: Bools
    is_failure: Bools

    @classmethod
    def of(cls, backlog: ReportBacklog) -> "Reports":
        """Those of a backlog, and the rest of its export."""
        own, rest = backlog.bugs, backlog.others
        opened, closed, known, ranks, is_failure = (
            np.append(getattr(own, name), getattr(rest, name))
            for name in ("opened", "closed", "closing_known", "rank", "is_failure")
        )
        # To the second, so that rounding does not depend on where the clock starts.
        opened, left = (np.round((x - backlog.end) * 86_400) / 86_400 for x in (opened, closed))
        if not (opened % 1).any() and not (left[np.isfinite(left)] % 1).any():
            # Dates alone lie at their days' ends, and would give a bug of one day no time at risk.
            opened, left = opened - 0.5, left - 0.4
        is_chosen = np.arange(opened.size) < len(own)
        return cls(backlog, opened, left, known & np.isfinite(left), ranks, is_chosen, is_failure)

    def lives(self, rows: Bools) -> Lives:
        """The lives of some of them."""
        return exposure.lives_of_bugs(
            self.opened[rows], self.left[rows], self.ranks[rows], self.seen_closed[rows]
        )

    def split(self, filters: Sequence[Filter]) -> list[Group]:
        """The groups that hold bugs, and an empty one for each filter that has none yet."""
        groups = [Group(frozenset([()]), np.ones(self.opened.size, dtype=bool))]
        unmatched = []
        for where in sorted(set(filters) - {()}):
            rows = np.append(self.backlog.matches(where), self.backlog.matches(where, others=True))
            unmatched += [] if rows.any() else [where]
            halves = (
                half
                for one in groups
                for half in (
                    Group(one.filters | {where}, one.rows & rows),
                    Group(one.filters, one.rows & ~rows),
                )
            )
            groups = [half for half in halves if half.rows.any()] or groups
        nothing = np.zeros(self.opened.size, dtype=bool)
        wider = (frozenset(f for f in [(), *filters] if implies(where, f)) for where in unmatched)
        return groups + [Group(some, nothing) for some in dict.fromkeys(wider)]

    def openings(self, rows: Bools) -> Floats:
        """How many of some came in each window of the past: in the export, and among the chosen."""
        return np.array([exposure.openings(self.opened[r]) for r in (rows, rows & self.is_chosen)])

    def failure_share(self, rows: Bools) -> float:
        """The share of some chosen bugs that lately counted as failures. With few, it nears 1."""
        weights = (rows & self.is_chosen) / (1 - self.opened / 91) ** 2
        return float(1 - weights @ ~self.is_failure / (weights.sum() + 1))


def sheet_lives(periods: Periods, day: float) -> Lives:
    """The lives in a sheet of counts, on whose clock a day is this long."""
    edges = (np.append(0.0, periods.ends) - periods.ends[-1]) / day
    return lives_of_sheet(edges, periods.opened, periods.closed, periods.open_at_start)
