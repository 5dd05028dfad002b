"""How many bugs will be open on a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from srjax.base.arrays import Floats, read_only
from srjax.base.errors import check_level, check_positive, warn
from srjax.base.messages import join
from srjax.base.results import level_text, record
from srjax.data.bugs import Where
from srjax.forecasting.backlog.arrivals import edges_before
from srjax.forecasting.backlog.basis import Basis
from srjax.forecasting.backlog.drawn import DrawnCount
from srjax.forecasting.backlog.futures import FEWER_FUTURES, FUTURES, Futures
from srjax.forecasting.backlog.requirements import Filter, as_filter, where_text

_BAND_STEPS = 13


class Bands(NamedTuple):
    """Quantiles for a chart, each indexed [probability, time].

    `opened` and `closed` count from the beginning, so they continue the backlog's own.
    """

    times: Floats
    opened: Floats
    closed: Floats
    open: Floats


@dataclass(frozen=True, repr=False, eq=False)
class OpenBugs(DrawnCount):
    """The distribution of the number of bugs that are open at a time. See `Forecast.open_bugs`."""

    _basis: Basis
    at: float
    where: Filter = ()
    speed: float = 1.0
    """What every bug's hazard of closing is assumed to be multiplied by."""
    _futures: int = FUTURES

    @cached_property
    def now(self) -> int:
        """The number open at the end of observation."""
        return self._basis.backlog(self.where, self.at).open

    @cached_property
    def draws(self) -> Floats:
        basis, wait = self._basis, self.at - self._basis.data.end
        if not wait:
            return read_only(np.array([float(self.now)]))
        waits = edges_before(wait / basis.day) * basis.day
        futures = Futures(basis, [self.where], waits, self._futures, with_closing=True)
        return read_only(futures.open(self.where, wait, self.speed))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        is_later = self.at > self._basis.data.end
        caveats = self._basis.caveats(self.at, True, self.speed) if is_later else ()
        return *self._basis.slips([self.where]), *caveats

    def bands(self, probabilities: Sequence[float] = (0.05, 0.5, 0.95)) -> Bands:
        """Quantiles of the bugs opened, closed and open, from now until `at`.

        Args:
            probabilities: Each between 0 and 1.

        Returns:
            The times, and the three counts at them, with no errors or caveats.
        """
        basis, where, end = self._basis, self.where, self._basis.data.end
        levels, whole = [check_level(p) for p in probabilities], self.at - end
        step = basis.day * max(np.ceil(whole / basis.day / _BAND_STEPS), 1)
        waits = np.append(0.0, np.arange(whole, 1e-9 * step, -step)[::-1])
        futures = Futures(basis, [where], waits, FEWER_FUTURES, with_closing=True)
        before = int(basis.backlog(where, self.at).opened_by(end))
        opened, still = (np.full((waits.size, futures.size), float(n)) for n in (before, self.now))
        for i, wait in enumerate(waits[1:], 1):
            opened[i] += futures.opened(where, wait)
            still[i] = futures.open(where, wait, self.speed)
        counts = np.stack([opened, opened - still, still])
        found = np.quantile(counts, levels, axis=2, method="inverted_cdf").swapaxes(0, 1)
        # The chart then ends at the very numbers that stand beside it.
        found[2, :, -1] = [self.quantile(p) for p in levels]
        return Bands(end + waits, *found)

    def to_dict(self, level: float = 0.9) -> dict[str, Any]:
        """The median and the interval, for JSON.

        Args:
            level: The level of the range.

        Returns:
            Plain Python values.
        """
        date = self._basis.data.clock.date(self.at)
        about = record(at=self.at, date=date, where=self.where, speed=self.speed, now=self.now)
        return about | self._range(level)

    def describe(self, level: float = 0.9) -> str:
        """The median and the interval.

        Args:
            level: The level of the range.

        Returns:
            The sentence, without caveats.
        """
        data, (low, high) = self._basis.data, self.interval(level)
        subject = f"Bugs open {data.clock.when(self.at)}{where_text(self.where)}"
        if self.at == data.end:
            return f"{subject}: {self.now:,}."
        return (
            f"{subject}: about {self.quantile(0.5):,.0f}, and with {level_text(level)} probability "
            f"{low:,.0f} to {high:,.0f}. Open now: {self.now:,}."
        )

    def __str__(self) -> str:
        return join("\n  Caveat: ", [self.describe(), *self.warnings])


def forecast_open_bugs(basis: Basis, at: float, where: Where, speed: float) -> OpenBugs:
    """Check the question, and warn of any slip in it."""
    checked = as_filter(where)
    basis.backlog(checked, at)
    for slip in basis.slips([checked]):
        warn(slip)
    return OpenBugs(basis, at, checked, check_positive(speed, "speed of closing"))
