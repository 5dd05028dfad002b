"""The answer to a release question."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any

from srjax.base.results import Result, figure, record


@dataclass(frozen=True, repr=False, eq=False)
class Answer(Result):
    """A number with its Monte Carlo error and its caveats. It converts and compares as a float."""

    value: float
    mcse: float = 0.0
    caveats: tuple[str, ...] = ()
    never_probability: float | None = None
    """For an event that may never happen, the probability that it does not."""
    horizon: float | None = None
    """The time up to which "never" and "stays" were checked."""
    date: dt.date | None = None
    """For a wait, the day on which it ends, when the data have dates."""

    @property
    def never(self) -> bool:
        """Whether the value is infinite."""
        return math.isinf(self.value)

    def __float__(self) -> float:
        return float(self.value)

    def __int__(self) -> int:
        return int(self.value)

    def __eq__(self, other: object) -> bool:
        return bool(self.value == (other.value if isinstance(other, Answer) else other))

    def __hash__(self) -> int:
        return hash(self.value)

    def __lt__(self, other: Any) -> bool:
        return self.value < float(other)

    def __le__(self, other: Any) -> bool:
        return self.value <= float(other)

    def __gt__(self, other: Any) -> bool:
        return self.value > float(other)

    def __ge__(self, other: Any) -> bool:
        return self.value >= float(other)

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def to_dict(self) -> dict[str, Any]:
        return record(**vars(self), never=self.never)

    def describe(self) -> str:
        """The value and its error, without the caveats."""
        if self.never and self.never_probability is not None:
            limit = f", looking as far as time {figure(self.horizon, 2)}" if self.horizon else ""
            chance = figure(self.never_probability, 2)
            return f"never at the level asked for{limit} (probability of never: {chance})"
        text = figure(self.value, 4 if self.mcse else 7)
        text += f" ± {figure(self.mcse, 1)}" if self.mcse else ""
        return text + (f" ({self.date})" if self.date else "")

    def __str__(self) -> str:
        return "\n".join([self.describe(), *(f"  Caveat: {caveat}" for caveat in self.caveats)])
