"""What every question is asked about, and the phrases that their sentences share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from srjax.data.clock import Clock
from srjax.forecasting.answers import Answer

if TYPE_CHECKING:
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


WEEKLY = RateUnit(7.0, "week")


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
    answers: Mapping[str, Answer]
    """Those of all the questions, by their keys in JSON. It is empty while they are answered."""

    @property
    def until(self) -> float:
        """The time that the forecast looks to."""
        return self.failures.until

    @property
    def clock(self) -> Clock:
        """The history's clock."""
        return self.forecast.data.clock

    def span(self, length: float) -> str:
        """A length of time. Dated data have no use for parts of a day beyond the first few."""
        return self.clock.span(round(length) if self.clock.start and length > 3 else length)

    def horizon(self, wait: Answer) -> str:
        """How far a wait was followed."""
        return self.clock.moment(wait.horizon or math.inf, 2)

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


def rate_unit(clock: Clock, rate: float) -> RateUnit:
    """The unit that suits a rate. Dates get a day or a week."""
    return WEEKLY if clock.start and rate < 1 else RateUnit(1.0, clock.one_unit)
