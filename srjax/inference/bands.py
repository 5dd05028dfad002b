"""Pointwise confidence bands for fitted curves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import ndtri

from srjax.base.arrays import Floats, read_only
from srjax.base.errors import unknown_name
from srjax.base.programs import program
from srjax.base.results import Result, record, text_table
from srjax.inference.bootstrap import percentiles, refit, usable
from srjax.models.model import Model

if TYPE_CHECKING:
    from srjax.inference.fits import Fit

_METHODS = ("delta", "bootstrap")


@dataclass(frozen=True, repr=False, eq=False)
class Band(Result):
    """A curve's estimate and limits at some times."""

    curve: str
    level: float
    method: str
    times: Floats
    estimate: Floats
    lower: Floats
    upper: Floats

    def to_dict(self) -> dict[str, Any]:
        return record(**vars(self))

    def __str__(self) -> str:
        body = np.column_stack([self.times, self.estimate, self.lower, self.upper]).tolist()
        table = text_table(["time", self.curve, "lower", "upper"], body)
        return f"{self.level:.4g} {self.method} band\n{table}"


def band(
    fit: Fit, curve: str, times: Any, level: float, method: str, replicates: int, seed: int
) -> Band:
    """The band of one of the model's curves."""
    if method not in _METHODS:
        raise unknown_name("band method", method, _METHODS)
    at = np.array(times, dtype=float, ndmin=1).ravel()
    estimate = fit.curve(curve, at)
    if method == "delta":
        limits = _delta_limits(
            fit.model, curve, at, fit._ascent.values, fit.covariance, ndtri((1 + level) / 2)
        )
    else:
        values = usable(refit(fit, replicates, seed), fit.model).values
        params = {name: values[:, [i]] for i, name in enumerate(fit.model.names)}
        limits = percentiles(fit.model.evaluate(curve, at, **params), level)
    return Band(curve, level, method, *(read_only(np.array(a)) for a in (at, estimate, *limits)))


@program(statics=2)
def _delta_limits(
    model: Model, curve: str, times: Array, values: Array, covariance: Array, z: Array
) -> Array:
    """Normal limits on a scale where the curve is unbounded, so that the band stays in range."""
    is_probability = curve in ("cdf", "survival", "log_cdf", "log_survival")
    signed = curve.startswith("log_") or (
        curve == "quantile" and getattr(model, "whole_line", False)
    )

    def unbounded(values: Array) -> Array:
        method = getattr(model, "cumulative_hazard" if is_probability else curve)
        heights: Array = method(times, **dict(zip(model.names, values, strict=True)))
        return heights if signed and not is_probability else jnp.log(heights)

    centre, gradient = unbounded(values), jax.jacfwd(unbounded)(values)
    variance = jnp.einsum("ti,ij,tj->t", gradient, covariance, gradient)
    # A curve that is exactly 0 or 1, as at time 0, has no error there.
    margin = jnp.where(jnp.isinf(centre), 0.0, z * jnp.sqrt(variance))
    limits = jnp.stack([centre - margin, centre + margin])
    if not is_probability:
        return limits if signed else jnp.exp(limits)
    hazards = jnp.exp(limits)
    logs = jnp.log(-jnp.expm1(-hazards)) if curve.endswith("cdf") else -hazards[::-1]
    return logs if curve.startswith("log_") else jnp.exp(logs)
