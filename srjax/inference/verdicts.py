"""Why a fit has no estimates, in plain words."""

import math

import numpy as np

from srjax.base.arrays import Floats
from srjax.data.observations import FailureTimes, Lifetimes, Observations
from srjax.inference.climb import RUN_OFF, Ascent
from srjax.models.model import Model
from srjax.models.padded import rows


def has_failure_at_zero(data: Observations) -> bool:
    """Whether a failure is recorded at exactly 0, where many densities are zero or infinite."""
    if isinstance(data, Lifetimes):
        return bool((data.upper == 0).any())
    return isinstance(data, FailureTimes) and data.failures > 0 and data.times[0] == 0


def zero_advice(model: Model) -> str:
    """What to do about a failure at time 0 that a model cannot take."""
    other = "goel-okumoto" if model.kind == "growth" else "exponential"
    return (
        f"A failure at time 0 makes the likelihood of {model.name} zero or unbounded. Give it the "
        f"small positive time at which it really happened (half the clock's tick, say), group the "
        f"failures into periods, or use a model such as {other}."
    )


def too_little_data(model: Model, data: Observations, fixed: Floats) -> str:
    """The reason why no search is worth making, or an empty string."""
    if data.kind == "counts" and (periods := rows(data)) < (free := np.isnan(fixed).sum()):
        return (
            f"{free} parameters cannot be told apart by counts in {periods} period(s). "
            "Use shorter periods, or fix a parameter."
        )
    return ""


def explain(model: Model, data: Observations, fixed: Floats, ascent: Ascent, status: str) -> str:
    """The message that goes with a status."""
    if status == "converged":
        return "Converged to a finite maximum."
    if not data.failures:
        return "No finite maximum: there are no failures, so the best fit is that none ever come."
    if reason := too_little_data(model, data, fixed):
        return reason
    zero = f" {zero_advice(model)}" if has_failure_at_zero(data) and not model.unimodal else ""
    if status == "boundary":
        return f"No finite maximum: the likelihood keeps rising as {_limits(model, ascent)}.{zero}"
    if math.isfinite(ascent.loglik):
        return (
            "No single maximum was found: the likelihood is flat or irregular where the search "
            f"ended. Try a model with fewer parameters, or fix one.{zero}"
        )
    if isinstance(data, Lifetimes) and data.upper.min() < 0 and model.kind == "lifetime":
        return f"Some lifetimes are negative, where {model.name} has no density."
    if has_failure_at_zero(data):
        return zero_advice(model)
    unit = "" if model.has_scale else " It has no scale: try a unit that brings the times near 1."
    return f"The likelihood of {model.name} was not finite at any start.{unit}"


def _limits(model: Model, ascent: Ascent) -> str:
    moves = []
    for parameter, drift in zip(model.parameters, ascent.drift, strict=True):
        if abs(drift) > RUN_OFF:
            limit = parameter.upper if drift > 0 else parameter.lower
            way = f"{'grows' if drift > 0 else 'falls'} without limit"
            moves.append(f"{parameter.name} {way if math.isinf(limit) else f'goes to {limit:g}'}")
    text = " and ".join(moves)
    if "total grows" in text:
        text += ". By this curve, the data show no sign yet that the faults are running out"
    return text
