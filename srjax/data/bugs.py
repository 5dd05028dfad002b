"""Single bugs, each with its opening, its closing and its priority."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from srjax.base.arrays import Bools, Floats, Ints, read_only
from srjax.base.messages import Message

Where = Mapping[str, Any] | Sequence[str] | str | None
Texts = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Bugs:
    """Arrays with an entry for each bug, oldest first, as known at the end of observation."""

    opened: Floats
    """Below 0 for a bug from before the history's start."""
    closed: Floats
    """inf for a bug that is open."""
    closing_known: Bools
    """False where a closed bug is only known to have been open until `closed`."""
    ids: Texts
    priorities: Texts
    """In the file's words, and "" for none."""
    rank: Ints
    """0 for a blocker, 1 for the other urgent ones, 2 for ordinary or none, and 3 for low."""
    is_failure: Bools
    """Whether the history counts it. This alone may rest on a verdict given after the end."""

    def __post_init__(self) -> None:
        for array in vars(self).values():
            read_only(array)

    def __len__(self) -> int:
        return self.opened.size

    @property
    def is_open(self) -> Bools:
        """Whether each is open at the end."""
        return np.isinf(self.closed)

    @property
    def urgent(self) -> Bools:
        """Whether each is a blocker, critical or the like."""
        return self.rank <= 1

    def take(self, chosen: Bools | Ints) -> "Bugs":
        """Some of the bugs."""
        return Bugs(**{name: array[chosen] for name, array in vars(self).items()})


class Filter(Protocol):
    """Lays a `where` on a file's reports."""

    def __call__(self, where: Where) -> tuple[Bools, tuple[Message, ...]]:
        """Which reports match, and the doubts about values that none has."""

    def goes_by_state(self, where: Where) -> bool:
        """Whether its conditions on the state keep only open reports, or only closed ones."""


@dataclass(frozen=True, eq=False)
class Export:
    """Every report of a file, oldest first. All histories that are read from it share one."""

    reports: Bugs
    """Their times are in seconds since 1970."""
    filter: Filter
    priorities: tuple[str, ...]
    """Those that occur, the most urgent first."""
    has_closing_dates: bool
