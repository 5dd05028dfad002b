"""The maximum likelihood of a chain of phases, by L-BFGS-B within bounds.

The search is over each phase's share of the failures seen, the fastest rate, and the steps down
from it in logs, with the end of observation as the unit of time. Local maxima abound, so each
number of phases starts from the best fit with one fewer, with each of its phases split in turn.
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.programs import batch_width, program
from srjax.models.padded import Padded, PaddedCounts, PaddedGroups, PaddedTimes
from srjax.models.phase_type.chain import weights_of
from srjax.models.phase_type.transform import Inversion
from srjax.models.protocol import SearchResult

_FEW_PHASES, _KEPT = 5, 3
"""With more phases than a few, the best fit often grows from a smaller runner-up."""
_SPREADS = ((20, 2), (200, 1), (200, 2), (2000, 1))
"""Fresh starts for those: the fastest rate over the slowest, and that over the data's own."""
_LONGEST_STEP = 25.0
_TOO_SLOW = 1e-3
"""A phase that this share of faults would leave by the end is on its way to a rate of 0."""
_TOO_HIGH = 100.0
_NEGLIGIBLE = 1e-13
"""Added to each likelihood, since below this the inversion gives only noise."""


class _Rows(NamedTuple):
    """The observations. Each one's likelihood is the inversion at its upper bound, less that at its
    lower one. One that is still running has all the faults in place of the first."""

    inversion: Inversion
    count: Any
    is_running: Any


def search(phases: int, arrays: Padded, fixed: Floats, near: Floats | None) -> SearchResult:
    """The best values of [total,] rate, steps and entries. `fixed` has NaN for the free ones."""
    if not np.isfinite(_observed(arrays)[1]).any():
        return SearchResult(np.full(fixed.size, np.nan), np.zeros(fixed.size))
    problem = _Problem(phases, arrays)
    best = problem.grow() if near is None else problem.descend(problem.position_of(near), phases)
    values = problem.values_at(best.x)
    values = values if np.isnan(fixed).all() else problem.with_fixed(values, fixed)
    return SearchResult(values, problem.divergence(values, fixed))


class _Problem:
    def __init__(self, phases: int, arrays: Any) -> None:
        lower, upper, count = _observed(arrays)
        is_running = upper == np.inf
        self.phases, self.is_growth = phases, isinstance(arrays, PaddedCounts | PaddedTimes)
        if self.is_growth:
            self.unit = float(arrays.edges[-1] if isinstance(arrays, PaddedCounts) else arrays.end)
        else:
            self.unit = float(np.where(is_running, lower, upper).max()) or 1.0
        lower, upper = lower / self.unit, np.where(is_running, 0.0, upper / self.unit)
        # A rough mean of the failure times.
        self.mean = float(np.average((lower + np.maximum(lower, upper)) / 2, weights=count)) or 1.0
        bounds, is_exact = np.append(lower, upper), lower == upper
        # No phase need be faster than this: it would be over long before the first observation.
        self.fastest = 100 * phases / max(bounds[bounds > 0].min(initial=1.0), 1e-9)
        lower = np.where(is_exact, 0.0, lower)
        upper = np.maximum(upper, is_exact * 1e-4 / self.fastest)
        spare = (0, batch_width(count.size) - count.size)
        lower, upper, count, is_exact, is_running = (
            np.pad(column, spare) for column in (lower, upper, count, is_exact, is_running)
        )
        times = np.append(upper, lower) if lower.any() else upper
        inversion = Inversion.at(times, np.pad(is_exact, (0, times.size - count.size)))
        self.rows = _Rows(inversion, count, is_running)

    def grow(self) -> Any:
        """The best result, by way of every smaller number of phases."""
        is_large = self.phases > _FEW_PHASES
        kept = [self.descend(self._position(np.ones(1), np.array([1 / self.mean])), 1)]
        for used in range(2, self.phases + 1):
            starts = [
                (np.full(used, 1 / used), np.geomspace(1, spread, used) * slowest / self.mean)
                for spread, slowest in ((1.5, used / 2), *(_SPREADS if is_large else ()))
            ]
            for smaller in kept:
                shares, rates = smaller.x[: self.phases], _rates_at(smaller.x, np)
                starts += _one_phase_more(shares[1 - used :], rates[1 - used :])
            found = [*kept, *(self.descend(self._position(*start), used) for start in starts)]
            kept = _best_distinct(found, _KEPT if is_large else 1)
        polished = [self.descend(one.x, self.phases, tolerance=1e-15) for one in kept]
        return _best_distinct(polished, 1)[0]

    def descend(self, start: Floats, used: int, tolerance: float = 1e-9) -> Any:
        """A local minimum with only the last few phases, which is a smaller model's."""
        unused = [(0.0, 0.0)] * (self.phases - used)
        bounds = [*unused, *[(0.0, 2.0)] * used, (-_LONGEST_STEP, math.log(self.fastest))]
        bounds += [*unused, *[(0.0, _LONGEST_STEP)] * (used - 1)]
        objective = functools.partial(_in_shares, self.is_growth, self.rows)
        return _minimize(objective, start, bounds, tolerance)

    def with_fixed(self, values: Floats, fixed: Floats) -> Floats:
        """The best values with some held, searched from the free maximum in their own terms."""
        logs = np.arange(fixed.size) < self.phases + self.is_growth
        scale = np.where(np.arange(fixed.size) == self.is_growth, self.unit, 1.0)

        def coordinates(values: Floats) -> Floats:
            return np.log(values * scale, out=values.copy(), where=logs)

        bounds = [(-100.0, 100.0)] * self.is_growth + [(-100.0, math.log(self.fastest))]
        bounds += [(0.0, _LONGEST_STEP)] * (self.phases - 1) + [(0.0, 1.0)] * (self.phases - 1)
        held, start = coordinates(fixed), coordinates(values)
        objective = functools.partial(_in_own_terms, self.is_growth, self.phases, self.rows)
        # The held values are approached in stages, so that the others can follow their ridge.
        for share in (0.25, 0.5, 0.75, 1.0):
            stage = coordinates(values) * (1 - share) + held * share
            limits = [b if np.isnan(x) else (x, x) for b, x in zip(bounds, stage, strict=True)]
            start = _minimize(objective, start, limits, 1e-14).x
        return np.where(np.isnan(fixed), np.where(logs, np.exp(start), start) / scale, fixed)

    def divergence(self, values: Floats, fixed: Floats) -> Floats:
        """A slowest phase that has all but stopped, or a fastest at its limit, diverges."""
        rates, weights = self._chain(values)
        diverges, rate = np.zeros(values.size), int(self.is_growth)
        if rates[np.argmax(weights > 0)] < _TOO_SLOW and np.isnan(fixed[: rate + 1]).all():
            diverges[: rate + 1] = [1.0] * rate + [-1.0]
        if rates[-1] > 0.999 * self.fastest and np.isnan(fixed[rate + self.phases - 1]):
            diverges[rate + self.phases - 1] = 1.0
        return diverges

    def values_at(self, position: Floats) -> Floats:
        """The model's parameters. A phase that no fault reaches gets the next one's rate."""
        rates, shares = _rates_at(position, np), position[: self.phases]
        rates[: np.argmax(shares > 0)] = rates[np.argmax(shares > 0)]
        weights = shares / self._found(rates)
        onward = np.cumsum(weights[::-1])[::-1]
        entries = np.divide(weights, onward, out=np.zeros(self.phases), where=onward > 0)[:-1]
        total = [self.rows.count.sum() * weights.sum()] * self.is_growth
        return np.array([*total, rates[0] / self.unit, *rates[1:] / rates[:-1], *entries])

    def position_of(self, values: Floats) -> Floats:
        """The inverse of `values_at`."""
        rates, weights = self._chain(values)
        rates = np.minimum(rates, self.fastest)
        shares = weights * self._found(rates)
        return self._position(shares / shares.sum(), rates)

    def _chain(self, values: Floats) -> tuple[Floats, Floats]:
        own = values[self.is_growth :]
        return np.cumprod(own[: self.phases]) * self.unit, weights_of(own[self.phases :], np)

    def _found(self, rates: Floats) -> Floats:
        return np.asarray(_found_by_end(self.rows.inversion, rates) if self.is_growth else rates**0)

    def _position(self, shares: Floats, rates: Floats) -> Floats:
        unused, logs = np.zeros(self.phases - shares.size), np.log(rates)
        return np.concatenate([unused, shares, logs[-1:], unused, np.diff(logs)])


def _one_phase_more(shares: Floats, rates: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Each phase as two stays of half the length; then a new slowest phase, or a new fastest."""
    for phase in range(shares.size):
        twice = np.insert(rates, phase, rates[phase])
        twice[phase : phase + 2] *= [1.8, 2.2]
        # Every phase gets a little, so that none starts on its bound.
        yield 0.9 * np.insert(shares, phase + 1, 0.0) + 0.1 / twice.size, np.sort(twice)
    yield np.append(0.05, 0.95 * shares), np.append(rates[0] / 2, rates * 1.1)
    for faster in (5, 50):
        yield np.append(0.95 * shares, 0.05), np.append(rates, rates[-1] * faster)


def _best_distinct(results: list[Any], count: int) -> list[Any]:
    """The lowest few that differ. Of two that tie, the earlier has the fewer phases."""
    distinct: list[Any] = []
    for result in results:
        if all(abs(result.fun - other.fun) > 1e-6 for other in distinct):
            distinct.append(result)
    return sorted(distinct, key=lambda result: result.fun)[:count]


def _minimize(
    objective: Callable[[Floats], Floats], start: Floats, bounds: Any, tolerance: float
) -> Any:
    from scipy.optimize import Bounds, minimize

    def evaluate(x: Floats) -> tuple[float, Floats]:
        both = objective(x)
        # Where rates have underflowed, a high value sends the line search back.
        return (both[0], both[1:]) if np.isfinite(both).all() else (_TOO_HIGH, np.zeros(x.size))

    lower, upper = np.transpose(bounds)
    options = {"ftol": tolerance, "gtol": 1e-9, "maxcor": 30, "maxiter": 2000}
    start, bounds = np.clip(start, lower, upper), Bounds(lower, upper)
    return minimize(evaluate, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)


def _observed(arrays: Padded) -> tuple[Floats, Floats, Floats]:
    if isinstance(arrays, PaddedCounts):
        lower, upper, count = arrays.edges[:-1], arrays.edges[1:], arrays.counts
    else:
        lower, upper = arrays[0], getattr(arrays, "upper", arrays[0])
        is_real = np.arange(lower.size) < getattr(arrays, "size", lower.size)
        count = arrays.quantity if isinstance(arrays, PaddedGroups) else is_real * 1.0
    kept = count > 0
    return np.maximum(lower[kept], 0.0), upper[kept], count[kept]


def _rates_at(position: Any, xp: Any = jnp) -> Any:
    phases = position.size // 2
    steps = xp.append(position[phases + 1 :], 0.0)
    return xp.exp(position[phases] - xp.triu(xp.ones((phases, phases))) @ steps)


@program()
def _found_by_end(inversion: Inversion, rates: Array) -> Array:
    return inversion.found_by_end(inversion.transforms(rates))


def _objective(is_growth: bool, rows: _Rows, weights: Array, transforms: Array) -> Array:
    """The negative log-likelihood of faults with these means in the phases, but for a constant.

    It is per observation, since the optimiser's first step is as long as the gradient.
    """
    size, values = rows.count.size, rows.inversion.invert(weights, transforms)
    likelihoods = jnp.where(rows.is_running, jnp.sum(weights), values[:size])
    likelihoods -= values[size:-1] if values.size > size + 1 else 0.0
    expected = values[-1] if is_growth else jnp.sum(weights)
    failures = jnp.sum(rows.count)
    logs = jnp.log(jnp.abs(likelihoods) / failures + _NEGLIGIBLE)
    return (expected - jnp.sum(rows.count * logs)) / failures


def _with_gradient(function: Callable[[Array], Array], x: Array) -> Array:
    value, gradient = jax.value_and_grad(function)(x)
    return jnp.append(value, gradient)


@program(statics=1)
def _in_shares(is_growth: bool, rows: _Rows, position: Array) -> Array:
    def objective(position: Array) -> Array:
        transforms = rows.inversion.transforms(_rates_at(position))
        weights = position[: position.size // 2] * jnp.sum(rows.count)
        weights /= rows.inversion.found_by_end(transforms) if is_growth else 1.0
        return _objective(is_growth, rows, weights, transforms)

    return _with_gradient(objective, position)


@program(statics=2)
def _in_own_terms(is_growth: bool, phases: int, rows: _Rows, position: Array) -> Array:
    def objective(position: Array) -> Array:
        own = position[int(is_growth) :]
        transforms = rows.inversion.transforms(jnp.exp(jnp.cumsum(own[:phases])))
        total = jnp.exp(position[0]) if is_growth else jnp.sum(rows.count)
        return _objective(is_growth, rows, total * weights_of(own[phases:]), transforms)

    return _with_gradient(objective, position)
