"""Where a search for the maximum likelihood ended."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from srjax.base.arrays import Floats
from srjax.models.protocol import Found

Status = Literal["converged", "boundary", "failed"]
RUN_OFF = 5.0
"""A search that ends off any peak, this far from its guess, was following a rise to a limit."""
_STATUSES = np.array(["failed", "boundary", "converged"])


def packed_size(parameters: int) -> int:
    """The length of the one array into which a program packs a `Maximum`."""
    return 2 + 2 * parameters + parameters**2


class Maximum(NamedTuple):
    """The highest point found, be it a peak or not. Fields may have a first axis, for data sets."""

    loglik: Floats
    is_peak: Floats
    """1 at a strict finite maximum, else 0."""
    values: Floats
    drift: Floats
    """How far each parameter is from its starting guess: in logs, or in the data's SDs."""
    covariance: Floats

    @classmethod
    def unpack(cls, packed: Floats, size: int) -> "Maximum":
        """Split the single array that a program returns: each further output costs time."""
        return cls(
            loglik=packed[..., 0],
            is_peak=packed[..., 1],
            values=packed[..., 2 : 2 + size],
            drift=packed[..., 2 + size : 2 + 2 * size],
            covariance=packed[..., 2 + 2 * size :].reshape(*packed.shape[:-1], size, size),
        )

    @classmethod
    def of(cls, found: Found, loglik: float) -> "Maximum":
        """The end of a model's own search, which has no covariance."""
        is_peak, size = np.isfinite(loglik) and not found.runs_off.any(), found.values.size
        head = [loglik, is_peak, *found.values, *(2 * RUN_OFF * found.runs_off)]
        return cls.unpack(np.append(head, np.zeros(size**2)), size)

    @classmethod
    def nowhere(cls, size: int) -> "Maximum":
        """That of a search that could not be made."""
        return cls.of(Found(np.full(size, np.nan), np.zeros(size)), -np.inf)

    @classmethod
    def joined(cls, parts: Iterable["Maximum"], join: Callable[..., Floats]) -> "Maximum":
        """Several as one, by `np.stack` or `np.concatenate`."""
        return cls._make(map(join, zip(*parts, strict=True)))

    def standard_errors(self, fixed: Floats) -> Floats:
        """0 for a fixed parameter. NaN for a free one that the Hessian says nothing of: one from a
        list, a breakpoint, or one that rests on a bound."""
        variances = self.covariance.diagonal(0, -2, -1)
        if self.is_peak.ndim == 0 and float(self.is_peak) == 1 and min(variances.tolist()) > 0:
            return np.sqrt(variances)
        is_known = (self.is_peak == 1)[..., None] & ((variances > 0) | ~np.isnan(fixed))
        return np.sqrt(np.where(is_known, variances, np.nan))

    def status(self) -> Status:
        """That of a single one. The usual case is spared the arrays."""
        return "converged" if float(self.is_peak) == 1 else cast(Status, self.statuses().item())

    def take(self, index: int | slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Maximum":
        """Those of some of the data sets."""
        return Maximum._make(field[index] for field in self)

    def statuses(self) -> NDArray[np.str_]:
        """Each one's status."""
        if self.is_peak.all():
            return np.full(self.is_peak.shape, "converged", _STATUSES.dtype)
        ran_off = np.isfinite(self.loglik) & (np.abs(self.drift) > RUN_OFF).any(axis=-1)
        return _STATUSES[np.where(self.is_peak == 1, 2, ran_off)]
