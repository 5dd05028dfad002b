"""The bugs that are open: from a tracker's reports, or from a sheet of counts."""

import datetime as dt
from abc import abstractmethod
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srjax.base.arrays import Bools, Floats, Ints, read_only
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.base.results import Result, counted, record
from srjax.data.bugs import Bugs, Export, Where
from srjax.data.clock import Clock
from srjax.data.numbers import to_numbers, whole_numbers

_EPOCH, _DAY = dt.datetime(1970, 1, 1), 86_400.0
CHOSEN_BY_STATE = Message(
    "chosen-by-state",
    "A filter keeps only the bugs that the file shows as open, or only the closed ones. States "
    "change, so the open bugs cannot be forecast. Leave out the filter on their state.",
)


class Periods(NamedTuple):
    """The bugs opened and closed in each period of a sheet."""

    ends: Floats
    opened: Ints
    closed: Ints
    open_at_start: int


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Backlog(Result):
    """The bugs of a history that were opened and closed, as known at the end of observation.

    It is a history's `backlog`. A bug is open from its creation until it is closed, for whatever
    reason. One that is later closed as a duplicate is no failure, but was open.

    Example:
        >>> import srjax
        >>> srjax.FailureCounts([1, 2, 3], [9, 7, 4], closed=[2, 8, 5]).backlog
        5 bugs open at time 3
    """

    end: float
    clock: Clock
    no_forecast: Message | None = None
    """Why closings cannot be forecast, if they cannot."""
    doubts: tuple[Message, ...] = ()
    """About a `select`. Those about the file are in the history's source."""
    is_known: bool = True
    """False if the file does not tell what was open at the end. The history then has None."""

    @property
    def bugs(self) -> Bugs | None:
        """Each bug, or None if only counts are known."""
        return None

    @property
    def others(self) -> Bugs | None:
        """The file's bugs that the `where` of `read` left out, or None if only counts are known."""
        return None

    @property
    def periods(self) -> Periods | None:
        """The counts of a sheet, or None if each bug is known."""
        return None

    @property
    def open(self) -> int:
        """The number open at the end."""
        return int(self.open_at(self.end))

    @property
    def is_chosen_by_state(self) -> bool:
        """Whether a `where` left out all the open bugs, or all the closed ones."""
        return self.no_forecast is not None and self.no_forecast.code == CHOSEN_BY_STATE.code

    @property
    def urgent(self) -> int:
        """The number of those that are known to be urgent, such as blockers and criticals."""
        return 0 if self.bugs is None else int((self.bugs.urgent & self.bugs.is_open).sum())

    @abstractmethod
    def opened_by(self, times: ArrayLike) -> Ints:
        """The bugs opened up to some times, with those that were open at the start.

        Args:
            times: On the history's clock. `clock.time` makes one of a date.

        Returns:
            A count for each time.
        """

    @abstractmethod
    def closed_by(self, times: ArrayLike) -> Ints:
        """The bugs closed up to some times.

        Args:
            times: As for `opened_by`.

        Returns:
            A count for each time.
        """

    def open_at(self, times: ArrayLike) -> Ints:
        """The bugs that were open at some times. In a sheet, a period counts once it has ended.

        Args:
            times: As for `opened_by`.

        Returns:
            A count for each time.
        """
        return self.opened_by(times) - self.closed_by(times)

    def open_by_priority(self) -> dict[str, int]:
        """The bugs of each priority that are open at the end.

        Returns:
            The most urgent first, and "" for those with none. It is empty if the file has none.
        """
        return {}

    def select(self, where: Where) -> "Backlog":
        """The backlog of some of the bugs. It is empty if none matches.

        Args:
            where: As for `read`.

        Returns:
            Their backlog. Its `doubts` name values that are nowhere in the file.
        """
        if not where:
            return self
        fault = "These data are counts, so bugs cannot be picked from them by a `where`."
        raise DataError.of("no-single-bugs", fault, where=where)

    @abstractmethod
    def cut(self, end: float) -> "Backlog":
        """The backlog as it was known at an earlier time.

        Args:
            end: That time.

        Returns:
            The bugs opened by then. Those that were closed later are open.
        """

    def to_dict(self) -> dict[str, Any]:
        return record(
            open=self.open,
            urgent=self.urgent,
            open_by_priority=self.open_by_priority(),
            no_forecast=self.no_forecast,
        )

    def __str__(self) -> str:
        urgent = f", {self.urgent:,} of them urgent" if self.urgent else ""
        return f"{counted(self.open, 'bug')} open {self.clock.when(self.end)}{urgent}"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ReportBacklog(Backlog):
    """A view of an export, so that a cut, a selection or a group costs only its masks."""

    export: Export
    own: Bools
    rest: Bools
    failures: Bools
    is_latest: bool
    """No end was given, so what the file shows as closed is closed, even after its last report."""

    @cached_property
    def bugs(self) -> Bugs:
        return self._as_known(self.own)

    @cached_property
    def others(self) -> Bugs:
        return self._as_known(self.rest)

    def opened_by(self, times: ArrayLike) -> Ints:
        return np.searchsorted(self.bugs.opened, np.minimum(times, self.end), "right")

    def closed_by(self, times: ArrayLike) -> Ints:
        return np.searchsorted(np.sort(self.bugs.closed), np.minimum(times, self.end), "right")

    def open_by_priority(self) -> dict[str, int]:
        counts = Counter(self.bugs.priorities[self.bugs.is_open])
        names = (*self.export.priorities, "") if self.export.priorities else ()
        return {name: counts[name] for name in names if name in counts}

    def select(self, where: Where) -> "ReportBacklog":
        if not where:
            return self
        rows, doubts = self.export.filter(where)
        doubts = (*self.doubts, *doubts)
        why = CHOSEN_BY_STATE if self.export.filter.goes_by_state(where) else self.no_forecast
        own, rest = self.own & rows, self.rest & rows
        return replace(self, own=own, rest=rest, doubts=doubts, no_forecast=why)

    def matches(self, where: Where, others: bool = False) -> Bools:
        """Which of `bugs` a `where` picks, or which of `others`."""
        return self.export.filter(where)[0][(self.rest if others else self.own) & self._is_opened]

    def cut(self, end: float) -> "ReportBacklog":
        if end >= self.end:
            return self
        return replace(self, end=end, is_latest=False, is_known=self.export.has_closing_dates)

    def _days(self, seconds: Floats) -> Floats:
        return (seconds - ((self.clock.start or _EPOCH) - _EPOCH).total_seconds()) / _DAY

    @cached_property
    def _is_opened(self) -> Bools:
        return (self._days(self.export.reports.opened) <= self.end) | self.is_latest

    def _as_known(self, chosen: Bools) -> Bugs:
        bugs = replace(self.export.reports, is_failure=self.failures).take(chosen & self._is_opened)
        closed = self._days(bugs.closed)
        is_late = np.isfinite(closed) & (closed > self.end)
        return replace(
            bugs,
            opened=np.minimum(self._days(bugs.opened), self.end),
            closed=np.where(is_late, self.end if self.is_latest else np.inf, closed),
            closing_known=np.where(is_late, not self.is_latest, bugs.closing_known),
        )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SheetBacklog(Backlog):
    """Only the number opened and closed in each period is known."""

    counts: Periods

    @property
    def periods(self) -> Periods:
        return self.counts

    def opened_by(self, times: ArrayLike) -> Ints:
        return self.counts.open_at_start + self._total(self.counts.opened, times)

    def closed_by(self, times: ArrayLike) -> Ints:
        return self._total(self.counts.closed, times)

    def cut(self, end: float) -> "SheetBacklog":
        ends, opened, closed, at_start = self.counts
        size = int(np.searchsorted(ends, end, "right"))
        counts = Periods(ends[:size], opened[:size], closed[:size], at_start)
        return replace(self, end=end, counts=counts)

    def _total(self, counts: Ints, times: ArrayLike) -> Ints:
        ended = np.searchsorted(self.counts.ends, np.asarray(times), "right")
        return np.asarray(np.append(0, counts.cumsum())[ended])


def fewest_at_start(opened: Ints, closed: Ints) -> int:
    """The fewest bugs that must have been open at the start, for none to be closed unopened."""
    return int(np.cumsum(closed - opened).max(initial=0))


def counted_backlog(
    ends: Floats, opened: Ints, closed: ArrayLike, open_at_start: int | None, clock: Clock
) -> SheetBacklog:
    """The backlog of counts that a program gives."""
    closings = read_only(whole_numbers(to_numbers(closed, "Closed count"), "Closed count"))
    if closings.size != ends.size:
        raise DataError(f"Got {ends.size} periods but {closings.size} counts of closed bugs.")
    at_start = fewest = fewest_at_start(opened, closings)
    more = "More bugs are closed than were opened, so at least {open:,} were open at the start."
    doubts = []
    if open_at_start is not None:
        given = to_numbers([open_at_start], "Starting backlog")
        at_start = int(whole_numbers(given, "Starting backlog")[0])
        if at_start < fewest:
            fault = more + " `open_at_start=` is {given:,}."
            raise DataError.of("open-at-start", fault, open=fewest, given=at_start)
    elif fewest:
        advice = " If there were more, give `open_at_start=`."
        doubts.append(Message("open-at-start", more + advice, open=fewest))
    counts = Periods(ends, opened, closings, at_start)
    return SheetBacklog(end=float(ends[-1]), clock=clock, counts=counts, doubts=tuple(doubts))
