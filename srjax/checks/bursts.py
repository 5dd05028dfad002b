"""Scan statistics for stretches of a history that stand far above the rate around them.

A burst is over, as a bulk import is. A surge reaches to the end of observation. Each is judged
against the overdispersion near it, so a history that is bursty all through has few of either.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, xlogy

from srjax.base.arrays import Bools, Floats, Ints
from srjax.data.observations import FailureCounts, FailureTimes, History

_MOST_CELLS = 2048
_FEWEST_CELLS, _FEWEST_RISE_CELLS = 6, 4
_FEWEST_OTHERS = 5
"""With fewer failures outside a stretch, there is no rate for it to stand above."""
_LEAST_RATIO, _LEAST_RATIO_IF_LONG, _LEAST_RATIO_AT_START = 1.5, 2.0, 8.0
"""Many curves begin steeply, so the first stretch must stand higher."""
_RISE_LEVEL, _SURGE_LEVEL, _BURST_LEVEL, _PLAIN_SURGE = 0.03, 0.001, 0.005, 1e-4
"""A rise is let in on weak evidence, since to miss one is the worse error. A burst's level is
divided by the number of cells."""
_BRIEF_SURGE, _LONGEST_SURGE, _LONGEST_BURST = 1 / 16, 1 / 3, 1 / 32
"""As shares of the history. A longer rise is part of its course."""
_CALM_DISPERSION, _CALM_FAILURES = 1.35, 30
"""A surge that is not brief must follow so many failures, at a level rate and without bursts."""
_LEAST_RISE = 1.75
_MOST_BURSTS = 4
_GREAT_RATIO, _GREAT_COUNT, _LEVEL_DISPERSION = 8, 25, 2.2
"""A burst that is not great is set apart only from a history that is level without it."""
_BLOCKS = 32


class Stretch(NamedTuple):
    """The failures in (start, end], beside those that the rate around it would give."""

    start: float
    end: float
    failures: float
    expected: float
    dispersion: float
    """The variance over the mean of the counts around it."""
    p_value: float

    @property
    def is_plain(self) -> bool:
        """Whether chance would seldom give it in any history."""
        return self.p_value < _PLAIN_SURGE

    def later(self, by: float) -> "Stretch":
        """The same on a clock that began so much earlier."""
        return self._replace(start=self.start + by, end=self.end + by)


class Rise(NamedTuple):
    """A higher rate that has lasted for several periods, up to the end of observation."""

    age: float
    rate: float
    """An upper limit of that rate."""


class Split(NamedTuple):
    """A history's bursts and its surge, on its own clock, and the rest of it."""

    background: History
    """The history with the time of those stretches left out."""
    bursts: tuple[Stretch, ...] = ()
    surge: Stretch | None = None
    rise: Rise | None = None
    """It may be the surge, or too long or too faint to be set apart."""


class _Cells(NamedTuple):
    """The periods, or for failure times equal bins."""

    starts: Floats
    ends: Floats
    counts: Floats


class _Windows(NamedTuple):
    """Windows of cells, each from the index `first` up to the index `last`, and their tests."""

    first: Ints
    last: Ints
    failures: Floats
    expected: Floats
    dispersion: Floats
    p_value: Floats
    """It is 1 for a window that stands too little above the rest to matter."""
    deviance: Floats
    """Of two significant windows, the clearer has the greater."""


def split_history(history: History) -> Split:
    """Set apart a history's bursts and its surge, if it has any."""
    every = _cells(history)
    scan = _Scan(every, np.arange(every.counts.size))
    bursts: list[Stretch] = []
    while len(bursts) < _MOST_BURSTS and (found := scan.burst()):
        bursts.append(found[0])
        scan = found[1]
    room = int(_LONGEST_SURGE * scan.size)
    latest, surge = scan.at_the_end(room), None
    rise = scan.rise(latest)
    if found := scan.surge(latest, _SURGE_LEVEL):
        room -= scan.size - found[1].size
        surge, scan = found
        # A spike on top of a surge is found first, so the search goes on before it.
        if found := scan.surge(scan.at_the_end(room), _PLAIN_SURGE):
            surge, scan = _joined(found[0], surge), found[1]
    is_whole = scan.size == every.counts.size
    return Split(
        history if is_whole else _only(history, every, scan.kept), tuple(bursts), surge, rise
    )


class _Scan:
    """The cells that are `kept`, laid end to end."""

    def __init__(self, every: _Cells, kept: Ints) -> None:
        self.every, self.kept, self.size = every, kept, kept.size
        self.starts, self.ends = every.starts[kept], every.ends[kept]
        self.totals = np.append(0.0, every.counts[kept].cumsum())
        self.times = np.append(0.0, (self.ends - self.starts).cumsum())

    def burst(self) -> "tuple[Stretch, _Scan] | None":
        """The clearest burst, and the cells without it."""
        if self.size < _FEWEST_CELLS:
            return None
        first, last = _burst_windows(self.size)
        count, length = self._between(first, last)
        reach = self._reach(first, last)
        around = np.maximum(self._rate(first - reach, first), self._rate(last, last + reach))
        # Only the likeliest few are worth the whole test.
        few = np.argsort(_deviance(count, around * length).round(6), kind="stable")[-8:]
        first, last, reach = first[few], last[few], reach[few]
        dispersion = self._dispersion(first, last)
        before = self._rate_beside(first, first - last, -reach, dispersion)
        rate = np.maximum(before, self._rate_beside(last, last - first, reach, dispersion))
        ratio = np.where(first == 0, _LEAST_RATIO_AT_START, _LEAST_RATIO)
        # Real overdispersed counts have longer tails than a negative binomial's.
        windows = self._tested(first, last, rate, dispersion**2, ratio)
        if not (found := self._set_apart(windows, windows.p_value < _BURST_LEVEL / self.size)):
            return None
        burst, rest = found
        is_great = burst.failures >= max(_GREAT_RATIO * burst.expected, _GREAT_COUNT)
        return found if is_great or rest.is_level() else None

    def is_level(self) -> bool:
        """Whether one rate explains the counts in 16 parts, nearly to within Poisson noise."""
        edges = np.linspace(0, self.size, min(self.size, 16) + 1).round().astype(int)
        counts, lengths = self._between(edges[:-1], edges[1:])
        expected = counts.sum() * lengths / lengths.sum()
        pearson = ((counts - expected) ** 2 / expected).sum()
        return bool(pearson < _LEVEL_DISPERSION * (counts.size - 1))

    def at_the_end(self, room: int) -> _Windows | None:
        """Windows of the last cells, up to `room` of them."""
        if room < 1:
            return None
        widths = np.unique(np.geomspace(1, room, 96).round().astype(int))
        first, last = self.size - widths, np.full(widths.size, self.size)
        dispersion = self._dispersion(first, last)
        rate = self._rate_beside(first, -widths, -self._reach(first, last), dispersion)
        # A rate that was clearly rising already is expected to go on so.
        near = self._rate_limits(first - widths, first, dispersion)[0]
        far = self._rate_limits(first - 2 * widths, first - widths, dispersion)[1]
        ratio = _LEAST_RATIO * np.maximum(near / far, 1)
        windows = self._tested(first, last, rate, dispersion, ratio)
        # Real counts vary more over longer times, and a long mild rise must not hide a sharp one.
        return windows._replace(deviance=windows.deviance / np.maximum.accumulate(dispersion))

    def surge(self, windows: _Windows | None, level: float) -> "tuple[Stretch, _Scan] | None":
        """The clearest surge among the last windows, and the cells without it."""
        if windows is None:
            return None
        is_brief = windows.last - windows.first <= max(_BRIEF_SURGE * self.size, 1)
        # One window's dispersion is a noisy figure, so the next longer ones have their say.
        longer = np.minimum(np.arange(is_brief.size)[:, None] + np.arange(8), is_brief.size - 1)
        was_calm = np.median(windows.dispersion[longer], axis=1) < _CALM_DISPERSION
        was_calm &= self.totals[windows.first] >= _CALM_FAILURES
        was_calm &= windows.failures > _LEAST_RATIO_IF_LONG * windows.expected
        brief = is_brief & (windows.p_value < level)
        found = self._set_apart(windows, brief | (was_calm & (windows.p_value < level / 10)))
        return found if found and found[1].is_level() else self._set_apart(windows, brief)

    def rise(self, windows: _Windows | None) -> Rise | None:
        """The clearest of the last windows that has several cells, whether brief or long."""
        if windows is None:
            return None
        has_lasted = windows.last - windows.first >= _FEWEST_RISE_CELLS
        is_high = (windows.p_value < _RISE_LEVEL) & (
            windows.failures > _LEAST_RISE * windows.expected
        )
        if (i := _clearest(windows, has_lasted & is_high)) is None:
            return None
        first, middle = windows.first[i], (windows.first[i] + self.size) // 2
        edges = np.array([first, first, middle]), np.array([self.size, middle, self.size])
        # The whole at one standard error, unless either half rules that out at 2.5.
        limits = self._rate_limits(*edges, np.array([1.0, 2.5, 2.5]) ** 2 / 4)[1]
        return Rise(float(self.ends[-1] - self.starts[first]), float(limits.min()))

    def _tested(
        self, first: Ints, last: Ints, rate: Floats, dispersion: Floats, least_ratio: Floats
    ) -> _Windows:
        count, length = self._between(first, last)
        expected = rate * length
        # The rate is estimated, from about six times as long, which widens the negative binomial.
        variance_ratio = dispersion * 7 / 6
        tails = betainc(count, expected / (variance_ratio - 1), 1 - 1 / variance_ratio)
        matters = (count > 2) & (count > least_ratio * expected * (1 + 1e-9))
        matters &= self.totals[-1] - count >= _FEWEST_OTHERS
        p_values, deviance = np.where(matters, tails, 1.0), _deviance(count, expected)
        return _Windows(first, last, count, expected, dispersion, p_values, deviance)

    def _set_apart(self, windows: _Windows, among: Bools) -> "tuple[Stretch, _Scan] | None":
        if (i := _clearest(windows, among)) is None:
            return None
        first, last, *figures, _ = (field[i] for field in windows)
        stretch = Stretch(*map(float, (self.starts[first], self.ends[last - 1], *figures)))
        return stretch, _Scan(self.every, np.delete(self.kept, slice(first, last)))

    def _between(self, first: Ints, last: Ints) -> tuple[Floats, Floats]:
        """The count and the length of time, in as much of each window as there is."""
        first, last = (np.minimum(np.maximum(edge, 0), self.size) for edge in (first, last))
        return abs(self.totals[last] - self.totals[first]), abs(
            self.times[last] - self.times[first]
        )

    def _reach(self, first: Ints, last: Ints) -> Ints:
        return np.maximum(6 * (last - first), self.size // 8)

    def _rate(self, first: Ints, last: Ints) -> Floats:
        """Under Jeffreys's prior. It is 0 outside the history."""
        count, length = self._between(first, last)
        return (count + 0.5) / np.where(length > 0, length, np.inf)

    def _rate_limits(self, first: Ints, last: Ints, dispersion: Floats) -> tuple[Floats, Floats]:
        """Two standard errors either way, on the square root of the count."""
        count, length = self._between(first, last)
        root, margin = np.sqrt(count + 0.5), np.sqrt(dispersion)
        length = np.where(length > 0, length, np.inf)
        return np.maximum(root - margin, 0) ** 2 / length, (root + margin) ** 2 / length

    def _rate_beside(self, edge: Ints, near: Ints, wide: Ints, dispersion: Floats) -> Floats:
        """The rate over the `wide` cells from an edge, as far as the `near` ones agree with it."""
        lower, upper = self._rate_limits(edge, edge + near, dispersion)
        return np.asarray(np.clip(self._rate(edge, edge + wide), lower, upper))

    def _dispersion(self, first: Ints, last: Ints) -> Floats:
        """From neighbouring blocks on both sides, each about as long as the window."""
        block = np.clip(last - first, self.size // 256, max(self.size // 16, 1))
        steps = block[:, None] * np.arange(_BLOCKS + 1)
        edges = np.stack([first[:, None] - steps, last[:, None] + steps], axis=1)
        counts, lengths = self._between(edges[..., :-1], edges[..., 1:])
        is_pair = lengths[..., 1:] > 0
        both = np.where(is_pair, lengths[..., 1:] + lengths[..., :-1], np.inf)
        share = np.where(is_pair, lengths[..., 1:] / both, 0.5)
        pairs = is_pair * (counts[..., 1:] + counts[..., :-1])
        squares = is_pair * (counts[..., 1:] - share * pairs) ** 2 / (share * (1 - share))
        squares, pairs = (each.reshape(first.size, -1) for each in (squares, pairs))
        # One more outlier nearby is in two pairs, and must not hide this one.
        largest = np.argpartition(squares.round(6), -2, axis=1)[:, -2:]
        trims = is_pair.sum(axis=(1, 2)) >= 8
        squares, pairs = (
            each.sum(axis=1) - trims * np.take_along_axis(each, largest, axis=1).sum(axis=1)
            for each in (squares, pairs)
        )
        return np.asarray(np.maximum((squares + 1) / (pairs + 1), 1))


@functools.lru_cache(maxsize=8)
def _burst_windows(size: int) -> tuple[Ints, Ints]:
    """Brief windows, each followed by enough time to be sure that a weekend is not all of it."""
    longest = max(int(_LONGEST_BURST * size), min(size // 8, 3), 1)
    firsts, lasts = [], []
    for width in np.unique(np.geomspace(1, longest, 12).round().astype(int)):
        firsts.append(np.arange(0, size - width - max(2 * width, 3) + 1, max(width // 8, 1)))
        lasts.append(firsts[-1] + width)
    return np.concatenate(firsts), np.concatenate(lasts)


def _clearest(windows: _Windows, among: Bools) -> int | None:
    return int(np.where(among, windows.deviance.round(6), -1).argmax()) if among.any() else None


def _deviance(count: Floats, expected: Floats) -> Floats:
    """Poisson's, for a count above what was expected. It is 0 for any other."""
    above = np.maximum(count, expected)
    return np.asarray(2 * (xlogy(above, above / expected) - above + expected))


def _joined(earlier: Stretch, later: Stretch) -> Stretch:
    expected = earlier.expected * (later.end - earlier.start) / (earlier.end - earlier.start)
    return earlier._replace(
        end=later.end, failures=earlier.failures + later.failures, expected=expected
    )


def _cells(history: History) -> _Cells:
    if isinstance(history, FailureCounts):
        return _Cells(history.starts, history.ends, history.counts.astype(float))
    # Times that were rounded, say to days, are not looked at more finely than that.
    gaps = np.diff(history.times)
    finest = gaps[gaps > 0].min(initial=history.end)
    size = max(int(min(round(history.end / finest, 6), _MOST_CELLS)), 1)
    edges = np.linspace(0, history.end, size + 1)
    counts = np.bincount(_cell_of_each(history, size), minlength=size)
    return _Cells(edges[:-1], edges[1:], counts.astype(float))


def _cell_of_each(history: FailureTimes, size: int) -> Ints:
    # Rounded, so that a time on an edge stays there in any unit of time.
    places = np.round(history.times / history.end * size, 9)
    return np.asarray(np.maximum(np.ceil(places), 1).astype(int) - 1)


def _only(history: History, every: _Cells, kept: Ints) -> History:
    """The history in some of its cells, laid end to end."""
    widths = every.ends - every.starts
    if isinstance(history, FailureCounts):
        return FailureCounts(widths[kept].cumsum(), history.counts[kept])
    is_kept = np.isin(np.arange(widths.size), kept)
    cell, skipped = _cell_of_each(history, widths.size), np.cumsum(widths * ~is_kept)
    times, end = (history.times - skipped[cell])[is_kept[cell]], history.end - skipped[-1]
    # Rounding can leave a time on an edge just outside.
    return FailureTimes(np.sort(np.clip(times, 0, end)), end)
