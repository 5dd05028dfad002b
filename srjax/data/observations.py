"""What models are fitted to: failure times, counts, lifetimes, or plain arrays."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from srjax.base.arrays import Bools, Floats, Ints, read_only
from srjax.base.errors import DataError, warn
from srjax.base.messages import Message, as_message, details, join
from srjax.base.old_names import keeps_old_names
from srjax.base.results import Named, Result, counted, record
from srjax.data.backlog import Backlog, ReportBacklog, counted_backlog
from srjax.data.bugs import Where
from srjax.data.clock import Clock
from srjax.data.numbers import covariate_columns, plain_array, require, to_numbers, whole_numbers

AS_LIFETIMES = Message("", "use `kind=lifetimes`.", cli='use kind="lifetimes" (--kind lifetimes).')
UNFIT_FOR_GATES = frozenset(
    {"missing-pages", "withheld-reports", "round-size", "only-open-reports", "stale-export"}
    | {"after-last-row", "period-not-over", "end-inside-period", "low-last-period"}
)
"""The codes of doubts that failures are missing, so that no gate may pass on the data."""


@dataclass(frozen=True)
class Source:
    """Where observations came from: a name, how they were read, and what their times mean."""

    name: str = ""
    notes: tuple[str, ...] = ()
    clock: Clock = Clock()  # noqa: RUF009 (frozen)
    doubts: tuple[Message, ...] = ()
    """Reasons to think that they may have been misread, each with its `code` and `facts`."""
    start_is_assumed: bool = False
    """Time 0 is only the midnight before the first report, so the hours up to it tell nothing."""
    groupings: tuple[str, ...] = field(default=(), compare=False)
    """Columns of versions, components or priorities, by which the file could be split."""
    where: tuple[str, ...] = field(default=(), compare=False)
    """The filters that chose the rows, each as COLUMN=VALUE or COLUMN!=VALUE."""
    gate_doubts: tuple[Message, ...] = field(default=(), compare=False)
    """Signs of missing failures that stop a gate, but give no warning: other uses may mean them."""

    def __post_init__(self) -> None:
        # Files stored by earlier releases hold plain text.
        vars(self)["doubts"] = tuple(map(as_message, self.doubts))

    @property
    def selection(self) -> str:
        """The filters in words, for a title, such as "Version 2.6, Priority High or Low"."""
        values: dict[str, list[str]] = {}
        for name, _, value in (text.partition("=") for text in self.where):
            name = f"{name[:-1]} not" if name.endswith("!") else name
            values.setdefault(name, []).append(value.strip() or "(none)")
        return ", ".join(f"{name} {' or '.join(some)}" for name, some in values.items())

    def require_no_doubts(self) -> None:
        """Raise a `DataError` if there is any doubt."""
        if self.doubts:
            raise DataError.of(
                "strict",
                "A strict reading allows no doubt about the data. {}",
                join(" ", self.doubts),
                cli="--strict allows no doubt about the data. {}",
                doubts=self.doubts,
            )


_UNKNOWN_SOURCE = Source()


@dataclass(frozen=True, init=False, repr=False, eq=False)
class _Observations(Result):
    kind: ClassVar[str]
    failures: int
    end: float
    source: Source

    @property
    def clock(self) -> Clock:
        """What the times mean."""
        return self.source.clock

    def _record(self, **fields: Any) -> dict[str, Any]:
        return record(
            kind=self.kind,
            failures=self.failures,
            end=self.end,
            **fields,
            name=self.source.name,
            notes=self.source.notes,
            doubts=self.source.doubts,
            doubt_details=details(self.source.doubts),
            start_date=self.clock.start,
            end_date=self.clock.date(self.end),
            unit=self.clock.unit,
        )

    def _cut_source(self, end: float) -> Source:
        if not 0 < end <= self.end:
            raise DataError(f"A cut must lie in (0, {self.end:g}]; got {end:g}.")
        note = f"Cut at {self.clock.label(end)}."
        return replace(self.source, notes=(*self.source.notes, note))


class _History(_Observations):
    _backlog: Backlog | None = None

    @property
    def backlog(self) -> Backlog | None:
        """The bugs that are open, or None if the data do not tell."""
        return self._backlog if self._backlog and self._backlog.is_known else None

    @property
    def reports(self) -> ReportBacklog | None:
        """The dated reports to pick from by a `where`, even if their states are not known."""
        found = self._backlog
        return found if isinstance(found, ReportBacklog) and found.clock.start else None


@dataclass(frozen=True, init=False, repr=False, eq=False)
class FailureTimes(_History):
    """One history: the time of each failure since testing began, observed up to `end`.

    Args:
        times: The failure times, in order.
        end: The end of observation. By default, the last failure.
        source: Where the data came from, and what their times mean. `srjax.read` sets it.
        backlog: The bugs that are open. `srjax.read` sets it, if the file tells.

    Example:
        >>> FailureTimes([3, 7, 12], end=20)
        3 failure times, observed up to 20
    """

    kind: ClassVar[str] = "times"
    times: Floats

    def __init__(
        self,
        times: ArrayLike,
        end: float | None = None,
        *,
        source: Source = _UNKNOWN_SOURCE,
        backlog: Backlog | None = None,
    ) -> None:
        values = to_numbers(times, "Failure time")
        require(values >= 0, values, "Failure time", "is negative.")
        in_order = np.diff(values, prepend=0.0) >= 0
        fault = "is before the one above it. If they are independent lifetimes, "
        require(in_order, values, "Failure time", fault + AS_LIFETIMES)
        if end is None and not values.size:
            raise DataError("There are no failures and no end of observation.")
        last = float(values[-1]) if values.size else 0.0
        until = last if end is None else source.clock.time(end)
        if not 0 < until < np.inf:
            raise DataError(f"Observation must end at a finite time after 0; got {until:g}.")
        if until < last:
            raise DataError(
                f"The end of observation, {until:g}, is before the failure at {last:g}."
            )
        vars(self).update(times=values, failures=values.size, end=until, source=source)
        vars(self).update(_backlog=backlog)

    def cut(self, end: float) -> "FailureTimes":
        """The history as it was known at an earlier time.

        Args:
            end: The new end of observation. `clock.time` makes one of a date.

        Returns:
            The failures up to and including that time, and the bugs that were open then.
        """
        source, backlog = self._cut_source(end), self._backlog and self._backlog.cut(end)
        return FailureTimes(self.times[self.times <= end], end, source=source, backlog=backlog)

    def to_dict(self) -> dict[str, Any]:
        return self._record(times=self.times, backlog=self.backlog)

    def __str__(self) -> str:
        return (
            f"{counted(self.failures, 'failure time')}, observed up to {self.clock.label(self.end)}"
        )


@dataclass(frozen=True, init=False, repr=False, eq=False)
class FailureCounts(_History):
    """One history: the number of failures in each period. The first period starts at 0.

    Args:
        ends: The end of each period, in order.
        counts: The failures in each period.
        covariates: By name, a number for each period, such as the hours of testing in it.
        closed: The bugs closed in each period, from which `backlog` follows.
        open_at_start: With `closed`, the bugs that were open at time 0. By default none or, with a
            warning, the fewest that the counts allow.
        source: Where the data came from, and what their times mean. `srjax.read` sets it.
        backlog: The bugs that are open, in place of `closed`. `srjax.read` sets it.

    Example:
        >>> FailureCounts(ends=[1, 2, 4], counts=[9, 7, 10])
        26 failures in 3 periods, observed up to 4
    """

    kind: ClassVar[str] = "counts"
    ends: Floats
    counts: Ints
    covariates: Named[Floats]

    def __init__(
        self,
        ends: ArrayLike,
        counts: ArrayLike,
        *,
        covariates: Mapping[str, ArrayLike] | None = None,
        closed: ArrayLike | None = None,
        open_at_start: int | None = None,
        source: Source = _UNKNOWN_SOURCE,
        backlog: Backlog | None = None,
    ) -> None:
        edges, numbers = to_numbers(ends, "Period end"), to_numbers(counts, "Count")
        if edges.size != numbers.size or not edges.size:
            raise DataError(
                f"Give one count for each period, and at least one period: "
                f"got {edges.size} ends and {numbers.size} counts."
            )
        require(np.diff(edges, prepend=0.0) > 0, edges, "Period end", "is not after its start.")
        opened = read_only(whole_numbers(numbers, "Count"))
        if closed is not None:
            backlog = counted_backlog(edges, opened, closed, open_at_start, source.clock)
            for doubt in backlog.doubts:
                warn(doubt)
            source = replace(source, doubts=(*source.doubts, *backlog.doubts))
            backlog = replace(backlog, doubts=())
        elif open_at_start is not None:
            raise DataError.of("bad-option", "`open_at_start=` needs `closed=`.")
        vars(self).update(
            ends=edges,
            counts=opened,
            _backlog=backlog,
            covariates=covariate_columns({} if covariates is None else covariates, edges.size),
            failures=int(numbers.sum()),
            end=float(edges[-1]),
            source=source,
        )

    @property
    def starts(self) -> Floats:
        """The start of each period."""
        return np.concatenate([[0.0], self.ends[:-1]])

    def cut(self, end: float) -> "FailureCounts":
        """The history as it was known at an earlier time.

        Args:
            end: That time. `clock.time` makes one of a date.

        Returns:
            The periods that had ended by then.
        """
        kept = self.ends <= end
        covariates = {name: values[kept] for name, values in self.covariates.items()}
        source, ends = self._cut_source(end), self.ends[kept]
        backlog = self._backlog and self._backlog.cut(float(ends.max(initial=0.0)))
        return FailureCounts(
            ends, self.counts[kept], covariates=covariates, source=source, backlog=backlog
        )

    def with_covariates(self, covariates: Mapping[str, ArrayLike]) -> "FailureCounts":
        """The same counts with other covariates.

        Args:
            covariates: By name, a number for each period. It may be empty.

        Returns:
            Counts that have only these covariates.
        """
        return FailureCounts(
            self.ends, self.counts, covariates=covariates, source=self.source, backlog=self._backlog
        )

    def to_dict(self) -> dict[str, Any]:
        return self._record(
            ends=self.ends, counts=self.counts, covariates=self.covariates, backlog=self.backlog
        )

    def __str__(self) -> str:
        return (
            f"{counted(self.failures, 'failure')} in {counted(self.ends.size, 'period')}, "
            f"observed up to {self.clock.label(self.end)}"
        )


@keeps_old_names
@dataclass(frozen=True, init=False, repr=False, eq=False)
class Lifetimes(_Observations):
    """An independent sample of lifetimes, some of which may be right-censored.

    Args:
        times: The lifetimes, in any order. They may be negative, for models on the whole line.
        observed: For each, False if the unit was still working at that time. By default all failed.
        quantity: The number of units in each row, by default 1. A row of none is left out.
        source: Where the data came from, and what their times mean. `srjax.read` sets it.

    Example:
        >>> Lifetimes([12, 25, 31, 40], observed=[True, True, True, False])
        4 lifetimes, 1 of them censored
        >>> Lifetimes([12, 25, 40], observed=[True, True, False], quantity=[2, 1, 40])
        43 lifetimes, 40 of them censored
    """

    kind: ClassVar[str] = "lifetimes"
    times: Floats
    observed: Bools
    upper: Floats
    """A censored lifetime lies in (`times`, `upper`]. For an observed one the two are equal."""
    quantity: Ints
    units: int

    def __init__(
        self,
        times: ArrayLike,
        observed: ArrayLike | None = None,
        quantity: ArrayLike | None = None,
        *,
        source: Source = _UNKNOWN_SOURCE,
    ) -> None:
        values = to_numbers(times, "Lifetime")
        flags = np.ones(values.size) if observed is None else to_numbers(observed, "Flag")
        if flags.size != values.size:
            raise DataError(f"Got {values.size} lifetimes but {flags.size} `observed` flags.")
        require((flags == 0) | (flags == 1), flags, "Flag", "is neither 0 (censored) nor 1.")
        self._hold_bounds(values, np.where(flags == 1, values, np.inf), quantity, source)

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        quantity: ArrayLike | None = None,
        *,
        source: Source = _UNKNOWN_SOURCE,
    ) -> Self:
        """Interval-censored lifetimes, each known to lie in (lower, upper].

        Args:
            lower: The lower bounds. -inf is left censoring.
            upper: The upper bounds. inf is right censoring, and equal bounds are an exact lifetime.
            quantity: The number of units in each row, by default 1.
            source: Where the data came from, and what their times mean.

        Returns:
            The sample.

        Example:
            >>> Lifetimes.from_intervals([5, 10, 20], [5, 15, np.inf])
            3 lifetimes, 2 of them censored
        """
        low = to_numbers(lower, "Lower bound", allow=-np.inf)
        high = to_numbers(upper, "Upper bound", allow=np.inf)
        if low.size != high.size:
            raise DataError(f"Got {low.size} lower bounds but {high.size} upper bounds.")
        require(low <= high, low, "Lower bound", "is above its upper bound.")
        require(np.isfinite(low) | np.isfinite(high), low, "Lower bound", "has no upper bound.")
        sample = cls.__new__(cls)
        cls._hold_bounds(sample, low, high, quantity, source)
        return sample

    def _hold_bounds(
        self, lower: Floats, upper: Floats, quantity: ArrayLike | None, source: Source
    ) -> None:
        units: Ints = np.ones(lower.size, dtype=np.int64)
        if quantity is not None:
            units = whole_numbers(to_numbers(quantity, "Quantity value"), "Quantity")
            if units.size != lower.size:
                raise DataError(f"Got {lower.size} lifetimes but {units.size} quantities.")
            lower, upper, units = lower[units > 0], upper[units > 0], units[units > 0]
        if not lower.size:
            raise DataError("There are no lifetimes.")
        failed = np.isfinite(upper)
        vars(self).update(
            times=read_only(lower),
            upper=read_only(upper),
            quantity=read_only(units),
            units=int(units.sum()),
            observed=read_only(lower == upper),
            failures=int(units[failed].sum()),
            end=float(np.where(failed, upper, lower).max()),
            source=source,
        )

    @property
    def complete(self) -> bool:
        """Whether every lifetime is known exactly."""
        return bool(self.observed.all())

    @property
    def is_grouped(self) -> bool:
        """Whether some row stands for several units."""
        return self.units > self.times.size

    def ungrouped(self) -> "Lifetimes":
        """The same sample with a row for each unit.

        Returns:
            A sample in which every `quantity` is 1.
        """
        if not self.is_grouped:
            return self
        lower, upper = (np.repeat(bounds, self.quantity) for bounds in (self.times, self.upper))
        return Lifetimes.from_intervals(lower, upper, source=self.source)

    def to_dict(self) -> dict[str, Any]:
        return self._record(
            times=self.times, observed=self.observed, upper=self.upper, quantity=self.quantity
        )

    def __str__(self) -> str:
        size, censored = counted(self.units, "lifetime"), int(self.quantity[~self.observed].sum())
        return f"{size}, {censored:,} of them censored" if censored else size


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Arrays(_Observations):
    """The data of a `LikelihoodModel`: an array, or a tuple or a mapping of arrays."""

    kind: ClassVar[str] = "arrays"
    values: Any

    def __init__(self, values: Any, *, source: Source = _UNKNOWN_SOURCE) -> None:
        held: Any
        if hasattr(values, "items") and getattr(values, "ndim", 2) == 2:
            held = {str(name): plain_array(column, repr(name)) for name, column in values.items()}
        elif isinstance(values, tuple):
            held = tuple(plain_array(part, f"part {i + 1}") for i, part in enumerate(values))
        else:
            held = plain_array(values, "the array")
        vars(self).update(values=held, failures=0, end=math.nan, source=source)

    def to_dict(self) -> dict[str, Any]:
        return record(kind=self.kind, values=self.values)

    def __str__(self) -> str:
        return f"arrays {', '.join(self.values)}" if isinstance(self.values, dict) else "arrays"


History = FailureTimes | FailureCounts
Observations = FailureTimes | FailureCounts | Lifetimes
Data = Observations | Arrays


def failures_by(history: History, times: ArrayLike) -> Floats:
    """The failures seen up to each time. Within a period, its count is spread evenly."""
    if isinstance(history, FailureTimes):
        return np.asarray(np.searchsorted(history.times, np.asarray(times), "right"), dtype=float)
    edges, totals = np.append(0.0, history.ends), np.append(0, history.counts.cumsum())
    return np.asarray(np.interp(np.asarray(times, dtype=float), edges, totals))


def row_count(data: object) -> int:
    """The rows that a history's likelihood sums over. It is 0 for any other data."""
    if isinstance(data, FailureCounts):
        return data.ends.size
    return data.failures if isinstance(data, FailureTimes) else 0


def observation_start(history: History) -> float:
    """When the evidence about a trend begins: at 0, or at the first report if 0 is only assumed."""
    if isinstance(history, FailureTimes) and history.source.start_is_assumed and history.failures:
        return float(history.times[0]) if history.times[0] < history.end else 0.0
    return 0.0


def matching(history: History, where: Where) -> History:
    """The failures that a `where` picks, on the same clock and with their own backlog."""
    if not where:
        return history
    if history.reports is None:
        fault = "These data are not dated reports, so bugs cannot be picked from them by a `where`."
        raise DataError.of("no-single-bugs", fault, where=where)
    picked = history.reports.select(where)
    times = np.maximum(picked.bugs.opened[picked.bugs.is_failure], 0.0)
    if isinstance(history, FailureTimes):
        return FailureTimes(times, history.end, source=history.source, backlog=picked)
    counts = np.bincount(np.searchsorted(history.ends, times), minlength=history.ends.size)
    return FailureCounts(history.ends, counts, source=history.source, backlog=picked)


def arrivals(history: History, where: Where = None) -> History:
    """Every bug that was opened, duplicates too, which takes no hindsight.

    Its time 0 is the midnight before the first of them, unless a start was given. So it may
    differ from the history's, but both end at the same moment.
    """
    source, reports = history.source, history.reports
    if not where and history.backlog and (periods := history.backlog.periods):
        return FailureCounts(periods.ends, periods.opened, source=source)
    if reports is None or source.clock.start is None:
        return matching(history, where)
    # A report with no time of day lies at its day's end.
    first = (math.ceil(reports.bugs.opened.min(initial=1.0)) - 1) * source.start_is_assumed
    clock = replace(source.clock, start=source.clock.start + dt.timedelta(days=first))
    opened, source = reports.select(where).bugs.opened, replace(source, clock=clock)
    times = opened[opened > first] - first
    if isinstance(history, FailureTimes):
        return FailureTimes(times, history.end - first, source=source)
    ends = np.append(np.arange(1.0, 1 - first), history.ends - first)
    counts = np.bincount(np.searchsorted(ends, times), minlength=ends.size)
    return FailureCounts(ends, counts, source=source)


def require_history(data: object, purpose: str) -> History:
    """Refuse anything but one history of failures."""
    if isinstance(data, History):
        return data
    raise DataError(
        f"{purpose} needs one history of failures (FailureTimes or FailureCounts), not "
        f"{type(data).__name__}. srjax.read() makes one from a file, a frame or an array."
    )
