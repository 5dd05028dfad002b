"""From histories to their future paths, and the failures that each path leads one to expect.

Paths are drawn on request, and only the latest are kept, so many forecasts take little memory.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter

import jax
import numpy as np

from srjax.base.arrays import Floats, read_only
from srjax.base.programs import program
from srjax.base.threads import in_threads
from srjax.checks.bursts import Split
from srjax.data.observations import History
from srjax.forecasting import doubts, spans
from srjax.forecasting.default import knots
from srjax.forecasting.default.mixture import PATHS, Mixture, draw_paths, find_mixtures
from srjax.forecasting.default.network import Network, shipped_networks
from srjax.forecasting.default.summary import HistorySummary, summarize
from srjax.forecasting.direction import find_direction
from srjax.forecasting.scenarios import Scenarios

_BATCH = 16
_FEW_TIMES, _MANY_TIMES = 2, 64


class DefaultForecaster:
    """The forecaster, by the shipped networks unless others are given."""

    __name__ = "default"

    def __init__(self, networks: Network | None = None) -> None:
        self._networks = networks

    def __call__(self, history: History, seed: int) -> "Paths":
        return self.many([history], seed)[0]

    def many(self, histories: Sequence[History], seed: int) -> list["Paths"]:
        """The same for each of several histories, in batches."""
        networks = self._networks or shipped_networks()
        # A few histories go one at a time: a second size of batch would take longer to compile.
        size = _BATCH if len(histories) > 2 * _BATCH else 1

        def one_batch(first: int) -> list[Paths]:
            some = histories[first : first + size]
            splits = [spans.split(history) for history in some]
            summaries, units = zip(*map(summarize, some, splits), strict=True)
            padded = summaries + summaries[-1:] * (size - len(some))
            found = find_mixtures(networks, jax.tree.map(lambda *rows: np.stack(rows), *padded))
            mixtures = [jax.tree.map(itemgetter(i), found) for i in range(len(some))]
            batch = Batch(summaries, mixtures, seed)
            return [Paths(one.end, units[i], splits[i], batch, i) for i, one in enumerate(some)]

        batches = in_threads(one_batch, range(0, len(histories), size))
        return [paths for batch in batches for paths in batch]


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """All that decides the paths of some histories."""

    summaries: Sequence[HistorySummary]
    mixtures: Sequence[Mixture]
    seed: int

    def draw(self, index: int, size: int = knots.KNOTS.size) -> tuple[Floats, Floats]:
        """One history's levels at its first knots, and each path's overdispersion."""
        drawn = draw_paths(self.summaries[index], self.mixtures[index], self.seed, size)
        return read_only(drawn[0]), read_only(drawn[1])


_whole_future = functools.lru_cache(maxsize=16)(Batch.draw)


@functools.lru_cache(maxsize=4)
def _near_futures(batch: Batch) -> list[tuple[Floats, Floats]]:
    """Most questions look only a little way ahead, which is drawn for a whole batch at once."""
    return in_threads(lambda i: batch.draw(i, knots.NEAR), range(len(batch.summaries)))


@dataclass(frozen=True, eq=False, repr=False)
class Paths(Scenarios):
    """Independent, equally likely futures of the history at an `index` in its `batch`."""

    end: float
    span: float
    split: Split
    batch: Batch
    index: int
    weights = read_only(np.full(PATHS, 1 / PATHS))
    fades = True

    @property
    def overdispersion(self) -> Floats:
        return self._drawn(np.zeros(1))[1]

    def log_intensity(self, at: Floats) -> Floats:
        ahead = self._ahead(at)
        per_span = _in_blocks(functools.partial(_log_intensity, self._drawn(ahead)[0]), ahead)
        return np.asarray(per_span - np.log(self.span))

    def log_expected(self, start: float, until: Floats) -> Floats:
        first = self._ahead(np.array(start))
        ahead = np.maximum(self._ahead(until), first)
        return _in_blocks(functools.partial(_log_expected, self._drawn(ahead)[0], first), ahead)

    def doubts(self, history: History) -> Iterator[str]:
        yield from doubts.about_size(history)
        yield from doubts.about_growth(history, find_direction(history, self, self.split))
        yield from doubts.about_surge(history, self.split, is_modelled=True)
        yield from doubts.about_bulk_days(history)
        yield from doubts.about_silence(history)
        yield from doubts.about_covariates(history)

    def _drawn(self, ahead: Floats) -> tuple[Floats, Floats]:
        if len(self.batch.summaries) > 1 and ahead.max(initial=0) < knots.KNOTS[knots.NEAR - 1]:
            return _near_futures(self.batch)[self.index]
        return _whole_future(self.batch, self.index)

    def _ahead(self, times: Floats) -> Floats:
        return np.asarray(np.maximum(np.asarray(times, dtype=float) - self.end, 0) / self.span)


_log_intensity = program()(knots.log_intensity)
_log_expected = program(is_hot=lambda levels, *_: len(levels) == knots.NEAR)(knots.log_expected)


def _in_blocks(evaluate: Callable[[Floats], Floats], times: Floats) -> Floats:
    """Evaluate at any number of times through programs of two sizes."""
    size = _FEW_TIMES if times.size <= 5 * _FEW_TIMES else _MANY_TIMES
    padded = np.resize(times, -(-times.size // size) * size).reshape(-1, size)
    return np.concatenate([np.empty((0, PATHS)), *map(evaluate, padded)])[: times.size]
