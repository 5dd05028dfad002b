"""The scenarios that a user's own forecaster returns."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from srjax.base.arrays import Floats, log_or_minus_inf
from srjax.base.errors import DataError
from srjax.data.numbers import require, to_numbers
from srjax.data.observations import History
from srjax.forecasting.doubts import about_size
from srjax.forecasting.scenarios import Scenarios


class Rates(Scenarios):
    """Possible futures, each a rate of failures that is constant or changes in steps.

    Args:
        rates: Failures per unit of time: one number, one for each scenario, or with `changes` a
            table indexed [scenario, step]. The last step goes on for ever.
        changes: The rising times, on the history's clock, at which each step but the last ends.
        weights: The scenarios' relative probabilities, which are then taken as exact. Without
            them, the scenarios are independent draws, and answers have a Monte Carlo error.
        overdispersion: A count's variance over its mean, less 1: one number, or one for each
            scenario. With 0 a count is Poisson, and otherwise negative binomial.

    Example:
        >>> import srjax
        >>> def as_before(history, seed):
        ...     return srjax.Rates(history.failures / history.end)
        >>> ahead = srjax.forecast(srjax.FailureCounts([10], [20]), forecaster=as_before)
        >>> round(ahead.failures(until=15).mean())
        10
    """

    def __init__(
        self,
        rates: ArrayLike,
        changes: ArrayLike = (),
        *,
        weights: ArrayLike | None = None,
        overdispersion: ArrayLike = 0.0,
    ) -> None:
        times = to_numbers(changes, "Change")
        require(np.diff(times, prepend=-math.inf) > 0, times, "Change", "is not after the last")
        self._edges = np.concatenate([[-math.inf], times, [math.inf]])
        table = _amounts(rates, "rates")
        table = np.atleast_2d(table) if times.size or table.ndim > 1 else table.reshape(-1, 1)
        if not table.size or table.shape[1:] != (times.size + 1,):
            raise DataError(
                f"With {times.size} changes, `rates` needs {times.size + 1} for each scenario, "
                f"indexed [scenario, step]; got the shape {table.shape}."
            )
        self._rates, self._are_draws = table.T, weights is None
        shares = _amounts(1 if weights is None else weights, "weights", len(table))
        if not shares.any():
            raise DataError("`weights` cannot all be 0.")
        self.weights = shares / shares.sum()
        self._overdispersion = _amounts(overdispersion, "overdispersion", len(table))

    @property
    def overdispersion(self) -> Floats:
        return self._overdispersion

    def log_expected(self, start: float, until: Floats) -> Floats:
        opens, closes = self._edges[:-1], self._edges[1:]
        overlaps = np.minimum(until[:, None], closes) - np.maximum(start, opens)
        lengths = np.maximum(overlaps, 0)
        # A rate of 0 adds nothing, even for ever.
        is_endless = np.isinf(lengths) @ (self._rates > 0)
        means = np.where(np.isinf(lengths), 0, lengths) @ self._rates
        return np.where(is_endless, math.inf, log_or_minus_inf(means))

    def log_intensity(self, at: Floats) -> Floats:
        return log_or_minus_inf(self._rates[np.searchsorted(self._edges[1:], at)])

    def mcse(self, values: Floats) -> float:
        return super().mcse(values) if self._are_draws else 0.0

    def doubts(self, history: History) -> Iterable[str]:
        return about_size(history)


def _amounts(values: ArrayLike, name: str, scenarios: int | None = None) -> Floats:
    """Finite numbers of at least 0, and if `scenarios` is given, one for each."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"`{name}` must be numbers: {error}.") from None
    if (bad := array[~np.isfinite(array) | (array < 0)]).size:
        raise DataError(f"`{name}` must be finite and at least 0; got {bad[0]:g}.")
    if scenarios and array.shape not in ((), (scenarios,)):
        raise DataError(f"`{name}` has the shape {array.shape}, for {scenarios} scenarios.")
    return np.full(scenarios, array) if scenarios else array
