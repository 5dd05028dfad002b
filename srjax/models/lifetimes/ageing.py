"""Properties of a whole lifetime distribution: its mean, its mode, and how its hazard moves.

All are found on points spaced by cumulative hazard, which follow the distribution into both tails
whatever its scale.
"""

import itertools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.programs import program
from srjax.models.curves import elementwise
from srjax.models.lifetimes.distribution import Distribution
from srjax.models.numerics.logspace import invert, slope
from srjax.models.protocol import Params

_LOG_LEVELS = np.sinh(np.linspace(np.arcsinh(-300), np.arcsinh(300), 1024))
_PANEL_LEVELS = np.concatenate([np.geomspace(1e-14, 1, 36), np.geomspace(1.3, 700, 28)])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_SHAPE_NAMES = {"": "constant", "-+": "bathtub", "+-": "upside-down bathtub"}


class HazardShape(NamedTuple):
    """`name` is constant, increasing, decreasing, bathtub or upside-down bathtub; with more turns
    it lists the stretches, as in decreasing-increasing-decreasing."""

    name: str
    turning_points: tuple[float, ...]


class Ageing(Distribution):
    """The part of a `LifetimeModel` that sums up the whole distribution, in float64."""

    def mean(self, **params: Any) -> Floats:
        """The mean life: the residual life of a unit too young to have had any chance of failing.

        Args:
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            The mean, by quadrature. It may be infinite.
        """
        age = self.evaluate("quantile", 1e-17 if self.whole_line else 0.0, **params)
        return age + self.mean_residual_life(age, **params)

    def mean_residual_life(self, age: Any, /, **params: Any) -> Floats:
        """E(X - age | X > age).

        Args:
            age: The times already survived.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A NumPy array, by quadrature of the conditional survival function.
        """
        self.check_names(params)
        return elementwise(_residual_lives, (self,), age, *(params[name] for name in self.names))

    def mode(self, **params: float) -> float:
        """The x at which the density is highest.

        Args:
            **params: A number for each parameter.

        Returns:
            The mode, or 0 if the density falls from the start.
        """
        params = self.checked(params)
        x = _points(self, params)
        log_pdf = self.evaluate("log_pdf", x, **params)
        best = int(np.nanargmax(log_pdf))
        if log_pdf[0] >= log_pdf[best] - 1e-12 * (1 + abs(log_pdf[best])):
            return 0.0
        return _turning_point(self, "log_pdf", x[best - 1], x[best + 1], params)

    def hazard_shape(self, **params: float) -> HazardShape:
        """How the hazard rises and falls, by more than rounding could explain.

        Args:
            **params: A number for each parameter.

        Returns:
            The shape's `name`, and its `turning_points`.
        """
        params = self.checked(params)
        x = _points(self, params)
        log_hazard = self.evaluate("log_hazard", x, **params)
        noise = 1e-11 * (1 + np.abs(log_hazard))
        if not self.has_closed_hazard:
            noise += 1e-14 * self.evaluate("cumulative_hazard", x, **params)
        usable = np.isfinite(log_hazard)
        x, change = x[usable], np.diff(log_hazard[usable])
        moving = np.flatnonzero(np.abs(change) > noise[usable][1:])
        signs = "".join(
            sign for sign, _ in itertools.groupby(np.where(change[moving] > 0, "+", "-"))
        )
        turns = tuple(
            _turning_point(self, "log_hazard", x[before], x[after + 1], params)
            for before, after in itertools.pairwise(moving)
            if change[before] * change[after] < 0
        )
        stretches = "-".join("increasing" if sign == "+" else "decreasing" for sign in signs)
        return HazardShape(_SHAPE_NAMES.get(signs, stretches), turns)

    def is_new_better_than_used(self, **params: float) -> bool:
        """Whether a new unit is at least as likely to last any time as a used one of any age.

        Args:
            **params: A number for each parameter.

        Returns:
            Whether the cumulative hazard since age 0 is superadditive.
        """
        params = self.checked(params)
        x = _points(self, params)[::4]
        x = x[(x > 0) & (x < 1e300)]
        at_zero = self.evaluate("cumulative_hazard", 0.0, **params)
        alone = self.evaluate("cumulative_hazard", x, **params)
        joined = self.evaluate("cumulative_hazard", x[:, None] + x, **params)
        return bool(np.all((joined + at_zero) * (1 + 1e-10) >= alone[:, None] + alone))


def _points(model: Distribution, params: Params) -> Floats:
    x = _at_levels(model, params)
    return np.unique(x[np.isfinite(x) & (model.whole_line | (x > 1e-290))])


def _turning_point(
    model: Distribution, curve: str, low: float, high: float, params: Params
) -> float:
    # Each pass narrows the bracket a thousandfold.
    for _ in range(6):
        x = np.linspace(low, high, 1024)
        rising = _slopes(model, curve, x, params) > 0
        turn = max(int(np.argmax(rising != rising[0])), 1)
        low, high = x[turn - 1], x[turn]
    return float((low + high) / 2)


@program(statics=1)
def _at_levels(model: Distribution, params: Params) -> Array:
    return model.at_log_cumulative_hazard(jnp.asarray(_LOG_LEVELS), params)


@program(statics=2)
def _slopes(model: Distribution, curve: str, x: Array, params: Params) -> Array:
    return slope(lambda x: getattr(model.formulas, curve)(x, **params), x)


@program(statics=1)
def _residual_lives(model: Distribution, inputs: Array) -> Array:
    def one(column: Array) -> Array:
        return _residual_life(model, column[0], model.by_name(column[1:]))

    def next_column(last: tuple[Array, Array], column: Array) -> tuple[tuple[Array, Array], Array]:
        # Padding repeats the last column, and one integral costs thousands of evaluations.
        value = jax.lax.cond(jnp.all(column == last[0]), lambda _: last[1], one, column)
        return (column, value), value

    unset = jnp.full(len(inputs), jnp.nan)
    return jax.lax.scan(next_column, (unset, unset[0]), inputs.T)[1]


def _residual_life(model: Distribution, age: Array, params: Params) -> Array:
    already = model.cumulative_hazard(age, **params)

    def further_hazard(wait: Array) -> Array:
        return model.cumulative_hazard(age + wait, **params) - already

    waits = jnp.minimum(invert(further_hazard, jnp.asarray(_PANEL_LEVELS)), 1e290)
    # Gauss-Legendre panels in log time, between equal steps of log cumulative hazard.
    edges = jnp.log(jnp.maximum(waits, 1e-300))
    half = jnp.diff(edges)[:, None] / 2
    nodes = edges[:-1, None] + half * (1 + _NODES)
    body = waits[0] + jnp.sum(half * _WEIGHTS * jnp.exp(nodes - further_hazard(jnp.exp(nodes))))
    # What lies beyond matters only for a power-law tail, whose index is the age times the hazard.
    last = waits[-1]
    excess = last * model.hazard(age + last, **params) - 1
    tail = jnp.where(excess > 1e-9, jnp.exp(edges[-1] - further_hazard(last)) / excess, jnp.inf)
    # At a great age the difference of hazards is lost to rounding, and the limit is exact.
    return jnp.where(already > 1e8, 1 / model.hazard(age, **params), body + tail)
