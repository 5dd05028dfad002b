"""Moments in real trackers' pasts, and what then became of their bugs."""

from collections.abc import Iterator
from typing import NamedTuple

import jax
import numpy as np

from experiments.backlog.trackers import Tracker
from srjax.base.arrays import Bools, Floats
from srjax.forecasting.backlog.arrivals import edges_before
from srjax.forecasting.backlog.model import exposure
from srjax.forecasting.backlog.model.exposure import Cohorts, Lives, Tally
from srjax.forecasting.backlog.model.pace import Workload, workload
from srjax.forecasting.backlog.model.sheets import lives_of_sheet

OPEN_COHORTS, COMING_COHORTS = 28, 12
"""The places for each in an example. Of more open cohorts than this, some are picked at random."""
_WAITS = (7, 14, 28, 28, 28, 56, 56, 91, 91, 91, 182)
_DAYS_BETWEEN_CUTS = 16
_FEWEST_NEW = 4
_ALONE, _AS_SHEET = 0.25, 0.1
"""How often the rest of the export is hidden, and how often only weekly counts are shown."""


class Example(NamedTuple):
    """One group of bugs at one cut, or with a first axis, many."""

    tallies: Tally
    is_sheet: Floats
    wait: Floats
    cohorts: Cohorts
    sizes: Floats
    stayed: Floats
    """How many were open after the wait: of those open at the cut, and of those that came."""
    openings: Floats
    """Indexed [the group or the rest, export or chosen, window]."""
    load: Workload
    came: Floats
    """In the group, and in the rest of the chosen bugs."""


def examples_of(tracker: Tracker, rng: np.random.Generator) -> Example:
    """At random cuts: the whole project, some releases and a component, and groups within each."""
    found = []
    first, last = tracker.opened.min() + 14, tracker.opened.max()
    for cut in rng.uniform(first, last, int((last - first) / _DAYS_BETWEEN_CUTS)):
        for chosen, group in _groups(tracker, cut, rng):
            if cut + (wait := rng.choice(_WAITS)) <= last:
                found.append(_example(tracker, cut, wait, chosen, group, rng))
    return jax.tree.map(lambda *rows: np.stack(rows).astype(np.float32), *found)


def _groups(
    tracker: Tracker, cut: float, rng: np.random.Generator
) -> Iterator[tuple[Bools, Bools]]:
    """Pairs of masks: the bugs that were chosen, and a group in the whole export."""
    recent = (cut - 91 < tracker.opened) & (tracker.opened <= cut)

    def some(masks: list[Bools], most: int) -> list[Bools]:
        busy = [mask for mask in masks if (mask & recent).sum() >= _FEWEST_NEW]
        return [busy[i] for i in rng.permutation(len(busy))[:most]]

    everything = np.ones(recent.size, dtype=bool)
    parts = [*some(tracker.releases, 2), *some(tracker.components, int(rng.random() < 0.3))]
    for chosen in some([everything], 1) + parts:
        yield chosen, everything
        if np.mean(tracker.ranks < exposure.ORDINARY) > 0.02:
            urgent = tracker.ranks < exposure.ORDINARY
            groups = [urgent, urgent, urgent, tracker.ranks == 0, ~urgent]
            groups += some(tracker.components, 1)
            yield chosen, groups[rng.integers(len(groups))]


def _example(
    tracker: Tracker, cut: float, wait: float, chosen: Bools, group: Bools, rng: np.random.Generator
) -> Example:
    opened, left = tracker.opened - cut, tracker.closed - cut
    is_sheet = group.all() and rng.random() < 2 * _AS_SHEET
    export = chosen if is_sheet or rng.random() < _ALONE else np.ones(opened.size, dtype=bool)
    known, own = opened <= 0, chosen & group

    def lives_of(mask: Bools) -> Lives:
        rows = mask & known
        closed = left[rows] <= 0
        seen = closed & tracker.closing_known[rows]
        left_then = np.where(closed, left[rows], np.inf)
        return exposure.lives_of_bugs(opened[rows], left_then, tracker.ranks[rows], seen)

    if is_sheet:
        levels = [_as_sheet(opened[own & known], left[own & known])] * 3
    else:
        levels = [lives_of(mask) for mask in (export, chosen, own)]
    numbers, sizes, now = exposure.open_cohorts(levels[2])
    picked = np.sort(rng.permutation(numbers.size)[:OPEN_COHORTS])
    stays = own & known & (left > wait)
    if not is_sheet:
        stays[stays] = np.isin(
            exposure.cohort_of(-opened[stays], tracker.ranks[stays]), numbers[picked]
        )
    edges, comes = edges_before(wait), ~known & (opened <= wait)
    everyone = np.histogram(opened[chosen & comes], edges)[0]
    coming = exposure.coming_cohorts(levels[2], edges)

    def joined(of_open: Floats, of_coming: Floats) -> Floats:
        parts = (of_open[picked], OPEN_COHORTS), (of_coming, COMING_COHORTS)
        return np.concatenate(
            [np.concatenate([x, np.zeros((n - len(x), *x.shape[1:]))]) for x, n in parts]
        )

    return Example(
        tallies=Tally(*np.stack([exposure.tally(lives) for lives in levels], axis=1)),
        is_sheet=np.array(is_sheet),
        wait=np.array(wait),
        cohorts=Cohorts(*map(joined, now, coming)),
        sizes=joined(sizes, np.histogram(opened[own & comes], edges)[0]),
        stayed=np.array([stays.sum(), (own & comes & (left > wait)).sum()]),
        openings=np.array(
            [
                [exposure.openings(opened[known & part & level]) for level in (export, chosen)]
                for part in (group, ~group)
            ]
        ),
        load=workload(edges, everyone[:, None], exposure.recent_rate(levels[1])),
        came=np.array([(comes & chosen & part).sum() for part in (group, ~group)]),
    )


def _as_sheet(opened: Floats, left: Floats) -> Lives:
    edges = 7.0 * np.arange(np.floor(opened.min() / 7), 1)
    return lives_of_sheet(edges, np.histogram(opened, edges)[0], np.histogram(left, edges)[0], 0)
