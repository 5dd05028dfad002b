"""Several criteria judged on the same futures: on one day, or day after day."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from srjax.base.arrays import Bools, Floats
from srjax.data.observations import FailureCounts, matching
from srjax.forecasting.backlog.arrivals import edges_before
from srjax.forecasting.backlog.basis import Basis
from srjax.forecasting.backlog.futures import FUTURES, Futures
from srjax.forecasting.backlog.requirements import Criteria, Requirement, check_requirements
from srjax.forecasting.criteria import window_at
from srjax.forecasting.spans import last_period

_DAILY, _WEEKLY = 21, 182
"""Open bugs are counted each day for the first of these, then each week, then each four weeks."""
_MOST_DAYS = 400


class Judge:
    """The count of each requirement at some times, in futures that all of them share."""

    def __init__(
        self, basis: Basis, requirements: Sequence[Requirement], times: Sequence[float], size: int
    ) -> None:
        self.basis, self.requirements, self.times, self.size = basis, requirements, times, size
        self._histories = {
            one.where: matching(basis.data, one.where) for one in requirements if one.window
        }

    def counts(self, requirement: Requirement, time: float, speed: float) -> Floats:
        """In each future. At the end of observation there is only one."""
        end, where = self.basis.data.end, requirement.where
        if requirement.window is None:
            if time == end:
                return np.array([float(self.basis.backlog(where, time).open)])
            return self._futures.open(where, time - end, speed)
        first, last, seen = window_at(self._histories[where], requirement.window, time)
        if time == end:
            return np.array([float(seen)])
        return seen + self._futures.failures(where, first - end, last - end)

    def all_hold(self, time: float, speed: float, among: Bools | bool = True) -> Bools:
        """In which futures every requirement holds."""
        holds = np.asarray(among)
        # New bugs are cheaper to count, and may settle it.
        for one in sorted(self.requirements, key=lambda one: one.kind == "open"):
            holds = holds & (self.counts(one, time, speed) <= one.at_most)
            if not holds.any():
                break
        return holds

    def first_waits(self, speed: float) -> Floats:
        """In each future, the wait until the first of the times at which all hold, or inf."""
        waits = np.full(self.size, math.inf)
        for time in self.times:
            waits[self.all_hold(time, speed, np.isinf(waits))] = time - self.basis.data.end
            if np.isfinite(waits).all():
                break
        return waits

    @cached_property
    def _futures(self) -> Futures:
        basis, end = self.basis, self.basis.data.end
        with_closing = any(one.kind == "open" for one in self.requirements)
        waits = [0.0, *(time - end for time in self.times)]
        if with_closing:
            waits += list(edges_before((self.times[0] - end) / basis.day) * basis.day)
        for one in self.requirements:
            for time in self.times if one.window else ():
                window = window_at(self._histories[one.where], one.window or 0.0, time)
                waits += [edge - end for edge in window[:2]]
        ordered = np.sort(waits)
        distinct = ordered[np.diff(ordered, prepend=-math.inf) > 1e-9 * ordered[-1]]
        filters = [one.where for one in self.requirements]
        return Futures(basis, filters, distinct, self.size, with_closing)


def judge_on(basis: Basis, criteria: Criteria, on: float, futures: int = FUTURES) -> Judge:
    """A judge of criteria on one day, once it is sure that the data can tell."""
    requirements = check_requirements(basis.data, criteria)
    require_backlog(basis, requirements, on)
    return Judge(basis, requirements, [on], futures)


def require_backlog(basis: Basis, requirements: Sequence[Requirement], time: float) -> None:
    """Refuse limits on open bugs that the data cannot judge at a time."""
    for one in requirements:
        if one.kind == "open":
            basis.backlog(one.where, time)


def times_to_check(basis: Basis, with_closing: bool, horizon: float) -> list[float]:
    """The ends of days, or of periods, up to a horizon. Further ones are further apart."""
    data = basis.data
    unit = last_period(data) if isinstance(data, FailureCounts) else basis.day
    first = data.end + unit
    if not isinstance(data, FailureCounts) and (today := data.clock.date(data.end)):
        midnight = data.clock.time(today)
        first = midnight if midnight > data.end + 1e-6 else midnight + 1
    times, least = [first], (horizon - data.end) / _MOST_DAYS
    while times[-1] < horizon * (1 - 1e-12):
        days = (times[-1] - data.end) / basis.day
        gap = (
            1 if days < _DAILY or not with_closing else 7 if days < _WEEKLY else max(28, days / 12)
        )
        times.append(times[-1] + unit * max(round(max(gap * basis.day, least) / unit), 1))
    return [*times[:-1], horizon]
