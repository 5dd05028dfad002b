"""The answer to a release question."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any, Self

from srjax.base.messages import details, join
from srjax.base.results import Result, figure, record

PLANNING_DAYS, PLANNING_SPAN = 730.0, "2 years"
"""Nobody plans by a date further ahead than this, so none is printed."""


@dataclass(frozen=True, repr=False, eq=False)
class Answer(Result, float):
    """A float with its Monte Carlo error and its caveats. Arithmetic on it gives plain floats.

    Example:
        >>> chance = Answer(0.25, mcse=0.01)
        >>> 1 - chance, chance < 0.5, round(chance, 1)
        (0.75, True, 0.2)
    """

    value: float
    mcse: float = 0.0
    caveats: tuple[str, ...] = ()
    never_probability: float | None = None
    """For an event that may never happen, the probability that it does not."""
    horizon: float | None = None
    """The time up to which "never" and "stays" were checked."""
    date: dt.date | None = None
    """For a wait, the day on which it ends, when the data have dates."""

    def __new__(cls, value: float, *_: Any, **__: Any) -> Self:
        return super().__new__(cls, value)

    # As for a float. Type checkers would otherwise say that an answer never equals an int.
    def __eq__(self, other: object) -> bool:
        return float.__eq__(self, other)

    __hash__ = float.__hash__

    @property
    def never(self) -> bool:
        """Whether the value is infinite."""
        return math.isinf(self.value)

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def to_dict(self) -> dict[str, Any]:
        return record(**vars(self), never=self.never, caveat_details=details(self.caveats))

    def describe(self) -> str:
        """The value and its error, without the caveats.

        Returns:
            Text such as "0.25 ± 0.01", with the date if there is one within two years.
        """
        if self.never and self.never_probability is not None:
            limit = f", looking as far as time {figure(self.horizon, 2)}" if self.horizon else ""
            chance = figure(self.never_probability, 2)
            return f"never at the level asked for{limit} (probability of never: {chance})"
        text = figure(self.value, 4 if self.mcse else 7)
        text += f" ± {figure(self.mcse, 1)}" if self.mcse else ""
        if self.date is None:
            return text
        return f"{text} ({self.date if self <= PLANNING_DAYS else f'not within {PLANNING_SPAN}'})"

    def __str__(self) -> str:
        return join("\n  Caveat: ", [self.describe(), *self.caveats])
