"""Why a fit has no estimates, in plain words."""

import math

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.messages import Message, join
from srjax.data.observations import Arrays, Data
from srjax.inference.likelihood.maximum import FAR, Code, Maximum
from srjax.models.protocol import Model, WithBreakpoint, WithCurves, WithOwnSearch

_NO_END_IN_SIGHT = ". By this curve, the data show no sign yet that the faults are running out"


def explain(
    model: Model, data: Data, fixed: Floats, maximum: Maximum, status: str, by_newton: bool
) -> str:
    """The message that goes with a status."""
    if status == "converged" and isinstance(model, WithOwnSearch):
        return (
            "The highest of several local maxima. It may lie on its bounds, so it has no standard "
            "errors: use profile or bootstrap intervals."
        )
    if status == "converged" and isinstance(model, WithBreakpoint):
        return (
            f"Converged to a finite maximum. Standard errors take the {model.breakpoint} as "
            "known, and AIC undercharges for the search for it."
        )
    if status == "converged":
        return Message("converged", "Converged to a finite maximum.")
    if no_likelihood := model.why_not_estimable(data, 0):
        return no_likelihood
    if not data.failures and not isinstance(data, Arrays):
        return "No finite maximum: there are no failures, so the best fit is that none ever come."
    if too_little := model.why_not_estimable(data, int(np.isnan(fixed).sum())):
        return too_little
    causes = model.diagnose(data, None)
    if maximum.code == Code.NOT_FINITE:
        return join(" ", causes) or _not_finite(model)
    if status == "boundary":
        verdict = (
            f"No finite maximum: the likelihood keeps rising as {_limits(model, data, maximum)}."
        )
    elif by_newton:
        verdict = (
            "No single maximum was found: the likelihood is flat or irregular where the search "
            "ended. Try a model with fewer parameters, or fix one."
        )
    else:
        verdict = (
            "By the exact Hessian, the optimizer did not reach a maximum. Try a learning rate that "
            "decays, optax.lbfgs(), or the default."
        )
    return verdict if model.unimodal else join(" ", [verdict, *causes])


def _not_finite(model: Model) -> str:
    fact = f"The likelihood of {model.name} was not finite at any start."
    if not isinstance(model, WithCurves):
        return f"{fact} Give a `start` at which it is."
    return (
        fact
        if model.has_scale
        else f"{fact} It has no scale: try a unit that brings the times near 1."
    )


def _limits(model: Model, data: Data, maximum: Maximum) -> str:
    moves, floors, remark = [], model.floors(data.failures), ""
    for parameter, drift in zip(model.parameters, maximum.drift, strict=True):
        if abs(drift) > FAR:
            limit = parameter.upper if drift > 0 else floors.get(parameter.name, parameter.lower)
            way = f"{'grows' if drift > 0 else 'falls'} without limit"
            moves.append(f"{parameter.name} {way if math.isinf(limit) else f'goes to {limit:g}'}")
            if parameter.name == "total" and limit == math.inf:
                remark = _NO_END_IN_SIGHT
    return " and ".join(moves) + remark
