"""When paths are drawn: on request, so that thousands of forecasts take little memory.

Many forecasts are usually asked one question in turn. So while one is answered, the paths of the
next few are drawn on the other cores.
"""

import functools
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from srjax.base.arrays import Floats, read_only
from srjax.base.threads import THREADS, on_this_device
from srjax.forecasting.default.knots import KNOTS, NEAR
from srjax.forecasting.default.mixture import Mixture, draw_paths
from srjax.forecasting.default.summary import Summary

DRAWN_EARLY = 6
"""How many of the next histories' paths are drawn before they are asked for."""
_POOL = ThreadPoolExecutor(THREADS)


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """All that decides one history's paths."""

    summary: Summary
    mixture: Mixture
    seed: int
    is_one_of_many: bool
    """It is then worth further programs to draw only the near future, where that will do."""


def drawn(source: Source, ahead: float, following: Sequence[Source] = ()) -> tuple[Floats, Floats]:
    """The log failures per span, indexed [knot, path], to beyond some spans ahead, and each path's
    clustering. The `following` sources are started on the same share of their own lengths."""
    knots = _knots_needed(source, ahead)
    wanted = _started(source, knots)
    for other in following:
        stretch = float(other.summary.length / source.summary.length)
        _started(other, _knots_needed(other, ahead * stretch))
    levels, clustering = wanted.result()
    return levels[:knots], clustering


def _knots_needed(source: Source, ahead: float) -> int:
    enough = [size for size in NEAR if source.is_one_of_many and ahead < KNOTS[size - 1]]
    return min(enough, default=KNOTS.size)


def _started(source: Source, knots: int) -> Future[tuple[Floats, Floats]]:
    """A draw of at least so many knots."""
    draws = _recent_draws(source)
    if max(draws, default=0) < knots:
        draws[knots] = _POOL.submit(on_this_device(_draw), source, knots)
    return draws[max(draws)]


@functools.lru_cache(maxsize=16)
def _recent_draws(_: Source) -> dict[int, Future[tuple[Floats, Floats]]]:
    return {}


def _draw(source: Source, knots: int) -> tuple[Floats, Floats]:
    levels, clustering = draw_paths(source.summary, source.mixture, source.seed, knots)
    return read_only(levels), read_only(clustering)
