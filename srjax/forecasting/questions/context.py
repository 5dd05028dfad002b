"""What every question is asked about, and the phrases that their sentences share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from srjax.base.results import Result, figure
from srjax.data.clock import Clock
from srjax.forecasting.answers import PLANNING_DAYS, PLANNING_SPAN, Answer

if TYPE_CHECKING:
    from srjax.data.observations import History
    from srjax.forecasting.forecasts import FailureCount, Forecast


class Rate(NamedTuple):
    """The intensity at the end of observation, with its interval."""

    lower: float
    median: float
    upper: float


class RateUnit(NamedTuple):
    """The time that rates are shown per."""

    length: float
    name: str


@dataclass(frozen=True, eq=False)
class Context:
    """A forecast, with the level and the time that were asked for."""

    forecast: "Forecast"
    level: float
    failures: "FailureCount"
    """Those up to `until`."""
    has_until: bool
    """Whether that time was given. If not, a gate is about now."""
    rate: Rate
    per: RateUnit
    noun: str
    """What a failure is called: bug, or failure."""
    is_small: bool
    """Whether the history is smaller than any that forecasts were tested on."""
    unsupported: str | None
    """Why the data can support no yes, if they cannot."""
    answers: Mapping[str, Answer]
    """By their keys in JSON. While a question is answered, it holds those of the ones before."""
    results: Mapping[str, Result]
    """The same for what is more than a number."""

    @property
    def until(self) -> float:
        """The time that the forecast looks to."""
        return self.failures.until

    @property
    def open_at(self) -> float:
        """The time for which open bugs are forecast: `until`, or else for dates four weeks on."""
        if self.has_until or not self.clock.start:
            return self.until
        return min(self.forecast.data.end + 28, self.forecast.limit)

    @property
    def clock(self) -> Clock:
        """The history's clock."""
        return self.forecast.data.clock

    def span(self, length: float) -> str:
        """A length of time. Dated data have no use for parts of a day beyond the first few."""
        return self.clock.span(round(length) if self.clock.start and length > 3 else length)

    def until_text(self, preposition: str = "") -> str:
        """Such as "on 2025-03-31". A date years ahead is printed only if it was asked for."""
        clock, data = self.clock, self.forecast.data
        if not self.has_until and self.until > planning_horizon(data):
            return f"in {figure((self.until - data.end) / 365.25, 2)} years"
        return (
            f"{preposition} {clock.moment(self.until)}" if preposition else clock.when(self.until)
        )

    def is_in_sight(self, wait: Answer) -> bool:
        """Whether a wait ends within a time that people plan for."""
        data = self.forecast.data
        return not wait.never and data.end + wait <= planning_horizon(data)

    def sight(self, wait: Answer) -> float:
        """The last time that is spoken of: how far a wait was followed, or people plan."""
        return min(wait.horizon or math.inf, planning_horizon(self.forecast.data))

    def out_of_sight(self, wait: Answer) -> str:
        """By when a wait that is not in sight does not end: "within 2 years", "by time 900"."""
        if self.clock.start and self.sight(wait) == planning_horizon(self.forecast.data):
            return f"within {PLANNING_SPAN}"
        return f"by {self.clock.moment(self.sight(wait), 2)}"

    def after(self, wait: Answer) -> str:
        """Such as "after another 9 days, on 2025-03-31"."""
        if not wait:
            return "now"
        return f"after another {self.span(wait)}, {self.clock.when(*self._end_of(wait))}"

    def by(self, wait: Answer, brief: bool = False) -> str:
        """Such as "by 2025-03-31, in 9 days"."""
        if not wait:
            return "already"
        moment = f"by {self.clock.moment(*self._end_of(wait))}"
        return moment if brief else f"{moment}, in {self.span(wait)}"

    def date(self, wait: Answer) -> str:
        """The date or the time at which a wait ends."""
        return self.clock.label(*self._end_of(wait))

    def _end_of(self, wait: Answer) -> tuple[float, int]:
        return end_of_wait(self.forecast.data.end, wait)


def end_of_wait(start: float, wait: float) -> tuple[float, int]:
    """When a wait ends, and as many digits as it takes to show the wait's three."""
    return start + wait, 3 + int(math.log10(1 + start / wait)) if wait else 5


def planning_horizon(history: "History") -> float:
    """The last time whose date may be printed. Plain numbers have no such limit."""
    return history.end + PLANNING_DAYS if history.clock.start else math.inf


def rate_unit(clock: Clock) -> RateUnit:
    """Dates always get a week, so that one week's report can be compared with the last."""
    return RateUnit(7.0, "week") if clock.start else RateUnit(1.0, clock.one_unit)
