"""Where a search for a maximum ended: a pytree with a status code."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from types import ModuleType
from typing import Any, Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from srjax.base.arrays import Bools, Floats
from srjax.base.old_names import keeps_old_names
from srjax.models.protocol import SearchResult

Status = Literal["converged", "boundary", "failed"]
FAR = 5.0
"""A search that ends this far from its guess, and at no maximum, has diverged."""


class Code(IntEnum):
    """How a search ended."""

    NOT_FINITE = 0
    """The objective was not finite at any start."""
    NO_MAXIMUM = 1
    """On a ridge or a kink, or where the optimiser gave up."""
    PLATEAU = 2
    """Level, but not far from the guess. `redundancy` then tells a limit from a ridge."""
    DIVERGED = 3
    """Far from the guess, on a rise toward a limit."""
    CONVERGED = 4
    """At a strict, finite local maximum."""


_STATUSES = np.array(["failed", "failed", "failed", "boundary", "converged"])


@keeps_old_names
class Maximum(NamedTuple):
    """The best point found, be it a maximum or not. Fields may have a first axis, for data sets."""

    objective: Floats
    code: Any
    values: Floats
    drift: Floats
    """How far each parameter is from its guess: in logs, or in SDs."""
    covariance: Floats
    """The inverse of minus the objective's Hessian."""

    @classmethod
    def of(cls, found: SearchResult, objective: float) -> "Maximum":
        """The end of a model's own search, which has no covariance."""
        values, diverges = found
        code = Code.DIVERGED if diverges.any() else Code.CONVERGED
        code = code if np.isfinite(objective) else Code.NOT_FINITE
        covariance = np.zeros((values.size, values.size))
        return cls(np.array(objective), np.array(code), values, 2 * FAR * diverges, covariance)

    @classmethod
    def nowhere(cls, size: int) -> "Maximum":
        """That of a search that could not be made."""
        return cls.of(SearchResult(np.full(size, np.nan), np.zeros(size)), -np.inf)

    @classmethod
    def joined(cls, parts: Iterable["Maximum"], join: Callable[..., Floats]) -> "Maximum":
        """Several as one, by `np.stack` or `np.concatenate`."""
        return cls._make(map(join, zip(*parts, strict=True)))

    @property
    def converged(self) -> Any:
        """Whether each is a strict, finite local maximum."""
        return self.code == Code.CONVERGED.value

    def is_beaten_by(self, other: "Maximum", xp: ModuleType = np) -> Any:
        """A local maximum wins a tie with a slope. Otherwise this one does, despite rounding."""
        margin = 1e-7 + 1e-13 * xp.abs(xp.where(xp.isfinite(other.objective), other.objective, 0.0))
        needed = self.objective + xp.where(other.converged & ~self.converged, -margin, margin)
        return other.objective > needed

    def or_better(self, other: "Maximum") -> "Maximum":
        """For each data set, the better of two."""
        wins, pairs = self.is_beaten_by(other), zip(self, other, strict=True)
        return Maximum._make(np.where(wins, new.T, old.T).T for old, new in pairs)

    def standard_errors(self, fixed: Floats) -> Floats:
        """0 for a fixed parameter. NaN for a free one that the Hessian says nothing of: one from a
        list, a breakpoint, or one that rests on a bound."""
        variances = self.covariance.diagonal(0, -2, -1)
        is_known = self.converged[..., None] & ((variances > 0) | ~np.isnan(fixed))
        return np.sqrt(np.where(is_known, variances, np.nan))

    def take(self, index: int | slice | Bools | NDArray[np.intp]) -> "Maximum":
        """Those of some of the data sets."""
        return Maximum._make(field[index] for field in self)

    def status(self) -> Status:
        """That of a single one."""
        return cast(Status, _STATUSES.item(self.code.item()))

    def statuses(self) -> NDArray[np.str_]:
        """Each one's status."""
        return cast(NDArray[np.str_], _STATUSES[self.code])
