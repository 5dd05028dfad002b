"""The intervals and bands of a fit that take more work than its covariance."""

import math
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import ndtri

from srjax.base.arrays import Floats, read_only
from srjax.base.errors import DataError, unknown_name
from srjax.base.programs import program
from srjax.inference.likelihood.bootstrap import percentiles, refit, usable
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.intervals import ONE_SIDED, Band, Interval, Intervals
from srjax.inference.likelihood.maximum import FAR
from srjax.inference.likelihood.profiles import profile_interval
from srjax.inference.likelihood.solving.search import search_one
from srjax.models.protocol import Prepared, WithCurves, WithOwnSearch, require_curves


@dataclass(frozen=True)
class Refitter:
    """Works on one converged fit."""

    fit: Fit

    def profile(self, level: float) -> Intervals[float]:
        """The values at which the best likelihood falls by the chi-square bound."""
        limits = {p.name: profile_interval(self.fit, p, level) for p in self.fit.model.parameters}
        return Intervals(limits, level, "profile")

    def bootstrap(self, level: float, replicates: int, seed: int) -> Intervals[float]:
        """Percentiles of refits. One that diverged counts as lying at the parameter's bound."""
        model = self.fit.model
        refits = usable(refit(self.fit, replicates, seed), model)
        diverged = ~refits.converged[:, None] & (np.abs(refits.drift) > FAR)
        lowest, highest = np.array([(p.lower, p.upper) for p in model.parameters]).T
        values = np.where(diverged, np.where(refits.drift > 0, highest, lowest), refits.values)
        limits = model.by_name(map(Interval, *percentiles(values, level)))
        return Intervals(limits, level, "bootstrap")

    def band(
        self, curve: str, times: Floats, level: float, method: str, replicates: int, seed: int
    ) -> Band:
        """The band of one of the model's curves."""
        fit, model = self.fit, require_curves(self.fit.model)
        estimate = fit.curve(curve, times)
        if method == "delta":
            if isinstance(model, WithOwnSearch):
                raise DataError(f"{model.name} has no standard errors. Use method='bootstrap'.")
            arrays = model.prepare(fit.data)
            spread = fit.covariance * ndtri((1 + level) / 2) ** 2
            limits = _delta_limits(model, curve, arrays, times, fit.maximum.values, spread)
        elif method == "bootstrap":
            values = usable(refit(fit, replicates, seed), model).values
            params = {name: values[:, [i]] for i, name in enumerate(model.names)}
            limits = percentiles(model.evaluate_on(fit.data, curve, times, params), level)
        else:
            raise unknown_name("band method", method, ("delta", "bootstrap"))
        lower, upper = read_only(np.array(limits))
        return Band(curve, level, method, read_only(times), read_only(estimate), lower, upper)

    def without_failures(self, level: float) -> Intervals[float] | None:
        """The scales or rates at which no failure has at least the chance 1 - `level`."""
        from scipy.optimize import brentq

        fit, model = self.fit, self.fit.model
        free = [p for p in model.parameters if p.name not in fit.fixed]
        if fit.data.failures or not isinstance(model, WithCurves) or len(free) != 1:
            return None
        (parameter,) = free
        if parameter.is_real or not parameter.time_power or model.why_not_estimable(fit.data, 0):
            return None
        arrays, guess = model.prepare(fit.data), parameter.time_power * math.log(fit.data.end)

        def surplus(log_value: float) -> float:
            fixed = model.fixed_row({**fit.fixed, parameter.name: math.exp(log_value)})
            chance = math.exp(float(search_one(model, arrays, fixed).objective))
            return chance - (1 - level)

        low, high = guess - 200, guess + 200
        if surplus(low) * surplus(high) >= 0:
            return None
        limit = math.exp(brentq(surplus, low, high, xtol=1e-13))
        limits = {name: Interval(value, value) for name, value in fit.fixed.items()}
        is_lower = surplus(high) > 0
        limits[parameter.name] = Interval(limit, math.inf) if is_lower else Interval(0.0, limit)
        return Intervals({name: limits[name] for name in model.names}, level, ONE_SIDED)


@program(statics=2)
def _delta_limits(
    model: WithCurves, curve: str, arrays: Prepared, times: Array, values: Array, spread: Array
) -> Array:
    """Normal limits on a scale where the curve is unbounded, so that the band stays in range.

    `spread` is the covariance times the square of the normal quantile.
    """
    is_probability = curve in ("cdf", "survival", "log_cdf", "log_survival")
    signed = curve.startswith("log_") or (
        curve == "quantile" and getattr(model, "whole_line", False)
    )

    def unbounded(values: Array) -> Array:
        name = "cumulative_hazard" if is_probability else curve
        points = model.curve_of(arrays, name, times, model.by_name(values))
        return points if signed and not is_probability else jnp.log(points)

    centre, gradient = unbounded(values), jax.jacfwd(unbounded)(values)
    variance = jnp.einsum("ti,ij,tj->t", gradient, spread, gradient)
    # A curve that is exactly 0 or 1, as at time 0, has no error there.
    margin = jnp.where(jnp.isinf(centre), 0.0, jnp.sqrt(variance))
    limits = jnp.stack([centre - margin, centre + margin])
    if not is_probability:
        return limits if signed else jnp.exp(limits)
    hazards = jnp.exp(limits)
    logs = jnp.log(-jnp.expm1(-hazards)) if curve.endswith("cdf") else -hazards[::-1]
    return logs if curve.startswith("log_") else jnp.exp(logs)
