"""Future paths of the failure intensity, and the failures that each path leads one to expect."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from srjax.base.arrays import Floats, Ints, read_only

REACH = 10.0
"""How far release questions search after the end of observation, in lengths of the history."""

KNOTS = read_only(
    np.concatenate(
        [
            [0, 0.0125, 0.025],
            np.arange(1, 20) / 20,
            np.geomspace(1, REACH, 16),
            np.geomspace(1.5 * REACH, 100 * REACH, 6),
        ]
    )
)
"""Where paths are drawn, in the same unit. Between knots the log intensity is a straight line."""

_LOWEST_CEILING, _HIGHEST_CEILING = np.log(5), np.log(50)
_NEVER_TURNS = 0.25


class Draws(NamedTuple):
    """Paths from one part of the forecaster. The last axis counts the paths."""

    levels: Floats
    """The log failures per length of history at each knot."""
    log_bursts: Floats
    """The log of a factor with mean 1 on the failures that follow each knot."""
    final_slopes: Floats
    """The slope of the level after the last knot: at most 0."""


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """Independent, equally likely futures. It meets the `Scenarios` protocol."""

    end: float
    """The end of observation, and so the length of the history."""
    levels: Floats
    log_bursts: Floats
    slopes: Floats
    """The slope of the level after each knot. All three arrays are indexed [knot, path]."""
    components: Mapping[str, float]
    """The probability given to each part of the forecaster."""

    @classmethod
    def join(cls, end: float, parts: Sequence[Draws], components: Mapping[str, float]) -> Self:
        """Put the paths of several parts side by side."""
        levels, log_bursts, final = (np.concatenate(x, axis=-1) for x in zip(*parts, strict=True))
        slopes = np.vstack([np.diff(levels, axis=0) / np.diff(KNOTS)[:, None], final])
        return cls(end, read_only(levels), read_only(log_bursts), read_only(slopes), components)

    @property
    def weights(self) -> Floats:
        """The probability of each path."""
        paths = self.levels.shape[1]
        return np.full(paths, 1 / paths)

    @property
    def factor_shape(self) -> float:
        """Infinite: each path states its intensity in full."""
        return np.inf

    @property
    def horizon(self) -> float:
        """The time up to which release questions search by default."""
        return self.end * (1 + REACH)

    def log_intensity(self, at: Floats) -> Floats:
        """The log mean failure intensity, without bursts, indexed [time, path]."""
        ahead = self._ahead(at)
        cell = _cell(ahead)
        rise = _rise(self.slopes[cell], (ahead - KNOTS[cell])[:, None])
        return np.asarray(self.levels[cell] + rise - np.log(self.end))

    def log_expected(self, start: float, until: Floats) -> Floats:
        """The log mean number of failures in (start, until], indexed [time, path]."""
        first = self._ahead(np.array([start]))
        ends = np.maximum(self._ahead(until), first)
        breaks = np.append(first, KNOTS[(first < KNOTS) & (ends.max(initial=0) > KNOTS)])
        # Summing forward from `start`, rather than subtracting two totals, keeps far tails exact.
        whole = self._log_within_cell(breaks[:-1], np.diff(breaks))
        nothing = np.full((1, whole.shape[1]), -np.inf)
        before = np.logaddexp.accumulate(np.concatenate([nothing, whole]))
        last = np.searchsorted(breaks, ends, "right") - 1
        rest = self._log_within_cell(breaks[last], ends - breaks[last])
        return np.asarray(np.logaddexp(before[last], rest))

    def mcse(self, values: Floats) -> float:
        """The Monte Carlo error of the mean of one value for each path."""
        return float(np.std(values, ddof=1) / np.sqrt(np.size(values)))

    def _ahead(self, times: Floats) -> Floats:
        return np.asarray(np.maximum(np.asarray(times, dtype=float) - self.end, 0) / self.end)

    def _log_within_cell(self, starts: Floats, lengths: Floats) -> Floats:
        cell = _cell(starts)
        slopes = self.slopes[cell]
        level = self.levels[cell] + slopes * (starts - KNOTS[cell])[:, None]
        return np.asarray(level + self.log_bursts[cell] + _log_integral(slopes, lengths[:, None]))


def restrain(
    levels: Floats, final_slopes: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Limit the trust put in trends that are still rising when observation ends.

    Each meets a ceiling at 5 to 50 times its present intensity: a fixed one would look like
    knowledge. And a quarter of them stay at their peak: a formula that must turn down is no
    evidence that this history will.
    """
    stays = (levels[1] > levels[0]) & (rng.random(final_slopes.size) < _NEVER_TURNS)
    levels = np.where(stays, np.maximum.accumulate(levels), levels)
    ceiling = levels[0] + rng.uniform(_LOWEST_CEILING, _HIGHEST_CEILING, final_slopes.size)
    return np.minimum(levels, ceiling), np.where(stays, 0.0, final_slopes)


def _log_integral(slopes: Floats, lengths: Floats) -> Floats:
    """The log of the integral of exp(slope * t) from 0 to a length, which may be 0 or inf."""
    rise = _rise(slopes, lengths)
    area = np.array(np.broadcast_to(lengths, rise.shape))
    np.divide(-np.expm1(-np.abs(rise)), np.abs(slopes), out=area, where=rise != 0)
    log_area = np.log(area, out=np.full(area.shape, -np.inf), where=area != 0)
    return np.asarray(np.maximum(rise, 0) + log_area)


def _rise(slopes: Floats, lengths: Floats) -> Floats:
    """Slope times length, where a level path stays level for ever."""
    return np.asarray(slopes * np.where(slopes == 0, 0.0, lengths))


def _cell(ahead: Floats) -> Ints:
    return np.searchsorted(KNOTS, ahead, "right") - 1
