"""Confidence intervals for a fit's parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from srjax.base.programs import padded_size
from srjax.base.results import Named, Result, record, text_table
from srjax.inference.bootstrap import percentiles, refit, usable
from srjax.inference.climb import RUN_OFF
from srjax.inference.search import search_one
from srjax.models.model import Model
from srjax.models.padded import pad, rows
from srjax.models.parameters import Parameter

if TYPE_CHECKING:
    from srjax.inference.fits import Fit

WALD_METHODS = ("log-wald", "wald")
METHODS = (*WALD_METHODS, "profile", "bootstrap")


class Interval(NamedTuple):
    """A limit is the parameter's own bound, such as inf, where the data set none."""

    lower: Any
    upper: Any


class Intervals(Result, Named[Interval]):
    """An interval for each parameter, by name, with the `level` and `method` that made them."""

    def __init__(self, limits: Mapping[str, Interval], level: float, method: str) -> None:
        super().__init__(limits)
        self._level, self._method = level, method

    @property
    def level(self) -> float:
        """The confidence level."""
        return self._level

    @property
    def method(self) -> str:
        """How the intervals were made."""
        return self._method

    def to_dict(self) -> dict[str, Any]:
        parameters = {name: limits._asdict() for name, limits in self.items()}
        return record(level=self.level, method=self.method, parameters=parameters)

    def __str__(self) -> str:
        title = f"{self.level:.4g} {self.method} intervals"
        if any(np.ndim(limits.lower) for limits in self.values()):
            return f"{title} for {', '.join(self)}, as arrays"
        body = [[name, *limits] for name, limits in self.items()]
        return f"{title}\n{text_table(['parameter', 'lower', 'upper'], body)}"


def wald(
    model: Model, params: Mapping[str, Any], se: Mapping[str, Any], level: float, method: str
) -> Intervals:
    """Normal limits, on the parameter itself or on its unconstrained form."""
    z = ndtri((1 + level) / 2)
    limits = {}
    for p in model.parameters:
        value, margin = params[p.name], z * se[p.name]
        if method == "wald":
            limits[p.name] = Interval(value - margin, value + margin)
            continue
        centre, margin = p.free(value, np), margin * p.free_slope(value)
        with np.errstate(over="ignore"):  # a limit past the largest float is rightly inf
            limits[p.name] = Interval(p.bound(centre - margin, np), p.bound(centre + margin, np))
    return Intervals(limits, level, method)


def profile(fit: Fit, level: float) -> Intervals:
    """The values at which the best likelihood falls by the chi-square bound."""
    z = float(ndtri((1 + level) / 2))
    limits = {
        p.name: Interval(*(_profile_limit(fit, p, side * z) for side in (-1, 1)))
        for p in fit.model.parameters
    }
    return Intervals(limits, level, "profile")


def bootstrap(fit: Fit, level: float, replicates: int, seed: int) -> Intervals:
    """Percentiles of refits. One that ran off counts as lying at the parameter's bound."""
    ascent = usable(refit(fit, replicates, seed), fit.model)
    ran_off = (ascent.peak == 0)[:, None] & (np.abs(ascent.drift) > RUN_OFF)
    lowest, highest = np.array([(p.lower, p.upper) for p in fit.model.parameters]).T
    values = np.where(ran_off, np.where(ascent.drift > 0, highest, lowest), ascent.values)
    limits = zip(fit.model.names, percentiles(values, level).T, strict=True)
    return Intervals({name: Interval(*ends) for name, ends in limits}, level, "bootstrap")


def _profile_limit(fit: Fit, parameter: Parameter, z: float) -> Any:
    from scipy.optimize import brentq

    estimate = fit.params[parameter.name]
    if parameter.name in fit.fixed:
        return estimate
    data, fixed = pad(fit.data, padded_size(rows(fit.data))), fit._fixed.copy()
    centre = parameter.free(estimate, np)
    unit = math.copysign(fit.se[parameter.name] * parameter.free_slope(estimate), z)

    def shortfall(distance: float) -> float:
        fixed[fit.model.names.index(parameter.name)] = parameter.bound(centre + distance * unit, np)
        drop = fit.loglik - float(search_one(fit.model, data, fixed).loglik)
        return min(math.sqrt(2 * max(drop, 0.0)), 1e3) - abs(z)

    # Past a factor of e^100, or a million standard errors, the data set no limit.
    farthest = 1e6 if parameter.is_real else 100 / abs(unit)
    inner, outer = 0.0, min(abs(z), farthest / 100)
    while shortfall(outer) < 0:
        if outer >= farthest:
            return np.float64(parameter.upper if z > 0 else parameter.lower)
        inner, outer = outer, min(2 * outer, farthest)
    return parameter.bound(centre + brentq(shortfall, inner, outer, rtol=1e-9) * unit, np)
