"""Profile intervals: the values of a parameter at which the best likelihood stays high enough."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.intervals import Interval
from srjax.inference.likelihood.solving import breakpoints
from srjax.inference.likelihood.solving.search import search_one
from srjax.models.parameters import Parameter
from srjax.models.protocol import WithBreakpoint

_NEAR_A_BOUND = 1e-9


def profile_interval(fit: Fit, parameter: Parameter, level: float) -> Interval[float]:
    """One parameter's interval. A limit is its bound where the data set none."""
    model, name = fit.model, parameter.name
    if name in fit.fixed:
        return Interval(fit.params[name], fit.params[name])
    arrays, fixed = model.prepare(fit.data), model.fixed_row(fit.fixed)
    if isinstance(model, WithBreakpoint) and name == model.breakpoint:
        return breakpoint_interval(fit, level)
    z = float(ndtri((1 + level) / 2))

    def shortfall(value: float) -> float:
        """How far the root of the likelihood ratio statistic is past its limit."""
        fixed[model.names.index(name)] = value
        best = search_one(model, arrays, fixed, near=fit.maximum.values)
        drop = fit.loglik - float(best.objective)
        return min(math.sqrt(2 * max(drop, 0.0)), 1e3) - z

    if parameter.is_listed:
        choices = [choice for choice in parameter.choices if shortfall(choice) <= 0]
        return Interval(min(choices), max(choices))
    lower = float(model.floors(fit.data.failures).get(name, parameter.lower))
    parameter, estimate = replace(parameter, lower=lower), fit.params[name]
    if estimate in (parameter.lower, parameter.upper):
        estimate += _NEAR_A_BOUND * max(abs(estimate), 1) * (1 if estimate == lower else -1)
    centre, unit = parameter.free(estimate, np), fit.se[name] * parameter.free_slope(estimate)
    unit = unit if unit > 0 else 0.25
    # Past a factor of e^100, or a million standard errors, the data set no limit.
    farthest = 1e6 if parameter.is_real else 100 / unit

    def limit(side: int, bound: float) -> float:
        from scipy.optimize import brentq

        def at(distance: float) -> float:
            return float(parameter.bound(centre + side * distance * unit, np))

        inner, outer = 0.0, min(z, farthest / 100)
        while shortfall(at(outer)) < 0:
            if outer >= farthest or at(outer) == bound:
                return bound
            inner, outer = outer, min(2 * outer, farthest)
        digits = 1e-9 if fit.se[name] > 0 else 1e-5
        return at(brentq(lambda distance: shortfall(at(distance)), inner, outer, rtol=digits))

    return Interval(np.float64(limit(-1, parameter.lower)), np.float64(limit(1, parameter.upper)))


def breakpoint_interval(fit: Fit, level: float, dispersion: float = 1.0) -> Interval[float]:
    """The range of the times whose likelihood is high enough.

    The ratio is here the larger of two exponentials, one for each side, and no chi-square.
    """
    stack = breakpoints.as_stack(fit.model.prepare(fit.data))
    candidates, logliks = breakpoints.profile(fit.model, stack, fit.model.fixed_row(fit.fixed))
    times, logliks = candidates[np.isfinite(logliks)], logliks[np.isfinite(logliks)]
    surplus = logliks - logliks.max() - dispersion * math.log(1 - math.sqrt(level))

    def limit(inside: int, outside: int) -> float:
        """The likelihood falls away between two candidates, not at one."""
        if not 0 <= outside < times.size:
            return float(times[inside])
        return float(np.interp(0.0, surplus[[outside, inside]], times[[outside, inside]]))

    first, last = np.flatnonzero(surplus >= 0)[[0, -1]]
    return Interval(limit(first, first - 1), limit(last, last + 1))
