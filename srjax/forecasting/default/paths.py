"""From histories to their future paths, and the failures that each path leads one to expect."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter

import jax
import numpy as np

from srjax.base.arrays import Floats
from srjax.base.programs import program
from srjax.base.threads import in_threads
from srjax.data.observations import History
from srjax.forecasting.default import knots
from srjax.forecasting.default.drawing import DRAWN_EARLY, Source, drawn
from srjax.forecasting.default.mixture import PATHS, find_mixtures
from srjax.forecasting.default.network import Network, shipped_networks
from srjax.forecasting.default.summary import summarize

REACH = 10.0
"""How far release questions search after the end of observation, in lengths of the history."""
_BATCH = 16
_FEW_TIMES, _MANY_TIMES = 2, 64


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """Independent, equally likely futures. It meets the `Scenarios` protocol."""

    end: float
    span: float
    source: Source
    following: Sequence[Source]
    """Those of the next few histories, where many were forecast together."""
    factor_shape: float = np.inf

    @property
    def weights(self) -> Floats:
        """The probability of each path."""
        return np.full(PATHS, 1 / PATHS)

    @property
    def clustering(self) -> Floats:
        """In each path, a count's variance over its mean, less 1."""
        return drawn(self.source, 0.0)[1]

    @property
    def horizon(self) -> float:
        """The time up to which release questions search by default."""
        return self.end * (1 + REACH)

    def log_intensity(self, at: Floats) -> Floats:
        """The log mean failure intensity, indexed [time, path]."""
        ahead = self._ahead(at)
        per_span = _in_blocks(functools.partial(_log_intensity, self._up_to(ahead)), ahead)
        return np.asarray(per_span - np.log(self.span))

    def log_expected(self, start: float, until: Floats) -> Floats:
        """The log mean number of failures in (start, until], indexed [time, path]."""
        first = self._ahead(np.array(start))
        ahead = np.maximum(self._ahead(until), first)
        return _in_blocks(functools.partial(_log_expected, self._up_to(ahead), first), ahead)

    def mcse(self, values: Floats) -> float:
        """The Monte Carlo error of the mean of one value for each path."""
        return float(np.std(values, ddof=1) / np.sqrt(np.size(values)))

    def _up_to(self, ahead: Floats) -> Floats:
        return drawn(self.source, ahead.max(initial=0), self.following)[0]

    def _ahead(self, times: Floats) -> Floats:
        return np.asarray(np.maximum(np.asarray(times, dtype=float) - self.end, 0) / self.span)


def default_scenarios(
    histories: Sequence[History], seed: int, networks: Network | None = None
) -> list[Paths]:
    """The possible futures of each history, by the shipped networks unless others are given."""
    chosen = shipped_networks() if networks is None else networks
    # A few histories go one at a time: a second size of batch would take longer to compile.
    size = _BATCH if len(histories) > 2 * _BATCH else 1

    def one_batch(first: int) -> list[tuple[Source, float]]:
        summaries, spans = zip(*map(summarize, histories[first : first + size]), strict=True)
        padded = summaries + summaries[-1:] * (size - len(summaries))
        mixtures = find_mixtures(chosen, jax.tree.map(lambda *rows: np.stack(rows), *padded))
        return [
            (Source(summary, jax.tree.map(itemgetter(i), mixtures), seed, size > 1), spans[i])
            for i, summary in enumerate(summaries)
        ]

    found = [
        pair for batch in in_threads(one_batch, range(0, len(histories), size)) for pair in batch
    ]
    sources = [source for source, _ in found]
    return [
        Paths(histories[i].end, span, source, sources[i + 1 : i + 1 + DRAWN_EARLY])
        for i, (source, span) in enumerate(found)
    ]


_log_intensity = program()(knots.log_intensity)
_log_expected = program(is_hot=lambda levels, *_: len(levels) in knots.NEAR)(knots.log_expected)


def _in_blocks(evaluate: Callable[[Floats], Floats], times: Floats) -> Floats:
    """Evaluate at any number of times through programs of two sizes."""
    size = _FEW_TIMES if times.size <= 5 * _FEW_TIMES else _MANY_TIMES
    padded = np.resize(times, -(-times.size // size) * size).reshape(-1, size)
    return np.concatenate([np.empty((0, PATHS)), *map(evaluate, padded)])[: times.size]
