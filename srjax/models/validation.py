"""Catching the mistakes in a user's formulas, before they can give a confident wrong fit."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, warn
from srjax.base.messages import Message
from srjax.base.programs import program
from srjax.data.observations import Lifetimes
from srjax.models.growth import FiniteGrowthModel, GrowthModel
from srjax.models.lifetimes.lifetime import LifetimeModel
from srjax.models.numerics.logspace import slope
from srjax.models.padded import Padded, PaddedTimes, moments
from srjax.models.protocol import Model, Params

_TIMES = np.r_[1e-200, np.geomspace(0.01, 10, 31)]
_AT_ONE = 21
_SAMPLE = np.array([0.4, 0.8, 1.3, 2.0])


def validate(model: Model) -> None:
    """Try a model once, at its starting guess for a few times near 1."""
    if not isinstance(model, LifetimeModel | GrowthModel):
        return
    try:
        curve, other, slopes = _probe(model)
    except TypeError as error:  # JAX's errors in tracing are among these.
        raise DataError(f"The formula of {model.name} {_why_not_traced(model, error)}.") from error
    if mistake := _mistake(model, curve, other):
        raise DataError(f"The formula of {model.name} {mistake}.")
    if _is_apart(*slopes, tolerance=1e-3):
        form = "log_pdf or log_hazard" if isinstance(model, LifetimeModel) else "log_intensity"
        template = (
            "The {} of {model} does not follow from its other formula, so its fits may be wrong. "
            "Mend it, or leave it out."
        )
        warn(Message("inconsistent-formulas", template, form, model=model.name))
    lifetime = model.lifetime if isinstance(model, FiniteGrowthModel) else model
    if isinstance(lifetime, LifetimeModel) and lifetime.sum_of_log_pdfs:
        _validate_sum(lifetime)


def _why_not_traced(model: Model, error: TypeError) -> str:
    if isinstance(error, jax.errors.TracerArrayConversionError):
        return "calls NumPy. Use jax.numpy"
    if isinstance(error, jax.errors.ConcretizationTypeError):
        return "uses `if` or `math`. Use jnp.where and jax.numpy"
    return f"must take a time and then, by name, {', '.join(model.names)} ({error})"


def _mistake(model: Model, curve: Floats, other: Floats) -> str:
    if np.isnan(curve).all():
        return "gives NaN everywhere"
    known = curve[np.isfinite(curve)]
    falls = np.any(np.diff(known) < -1e-9 * np.abs(known[1:]))
    if isinstance(model, LifetimeModel):
        if np.any(other > 1 + 1e-9):
            return "gives a probability above 1. Look for a missing log or minus sign"
        if falls or (not model.whole_line and curve[0] > 0.01):
            return "does not give a CDF that rises from 0 (see `whole_line`)"
    elif falls or curve[0] > 0.01 * curve[_AT_ONE]:
        return "does not give a mean that rises from 0 at time 0"
    elif not np.allclose(other, curve, rtol=1e-9, atol=0, equal_nan=True):
        return f"is not proportional to {model.multiplier}. Leave `multiplier` out"
    return ""


def _validate_sum(model: LifetimeModel) -> None:
    try:
        summed, plain = both_log_likelihoods(model, model.prepare(Lifetimes(_SAMPLE)), None)
    except TypeError as error:
        raise DataError(
            f"The sum_of_log_pdfs of {model.name} must take (x, is_real), and return a JAX "
            f"function that takes, by name, {', '.join(model.names)} ({error})."
        ) from error
    if _is_apart(summed, plain, tolerance=1e-6):
        raise DataError(
            f"The sum_of_log_pdfs of {model.name} is not the sum of its log densities. Keep every "
            "constant, and leave out each x where is_real is false."
        )


def _is_apart(given: Floats, right: Floats, *, tolerance: float) -> bool:
    """Whether two sets of logs differ where the right one is known."""
    known = np.isfinite(right)
    return not np.allclose(given[known], right[known], rtol=0, atol=tolerance)


def _guess(model: Model) -> dict[str, Array]:
    summary = moments(PaddedTimes(jnp.asarray(_SAMPLE), 4.0, 2.5))
    return {name: axis.value(jnp.zeros(())) for name, axis in model.search_axes(summary).items()}


@program(statics=1)
def both_log_likelihoods(model: Model, arrays: Padded, params: Params | None) -> Array:
    """By sufficient statistics, and term by term. Without parameters, at a starting guess."""
    forms = model.sufficient_statistics(arrays), arrays
    return jnp.stack([model.log_likelihood_of(form, params or _guess(model)) for form in forms])


@program(statics=1)
def _probe(model: Model) -> tuple[Array, Array, tuple[Array, Array]]:
    """The CDF and the larger of it and the survival; or the mean, and the mean found by way of a
    larger multiplier. Then the log of the curve's slope, as the model has it and by autodiff."""
    params, times, sample = _guess(model), jnp.asarray(_TIMES), jnp.asarray(_SAMPLE)
    names = ("cdf", "log_pdf") if isinstance(model, LifetimeModel) else ("mean", "log_intensity")
    curve, log_slope = (getattr(model, name) for name in names)
    other = values = curve(times, **params)
    if isinstance(model, LifetimeModel):
        other = jnp.maximum(values, model.survival(times, **params))
    elif model.multiplier:
        other = curve(times, **params | {model.multiplier: 4 * params[model.multiplier]}) / 4
    slopes = slope(lambda x: curve(x, **params), sample)
    # Far out in a tail, the slope of a formula may be mostly rounding.
    by_autodiff = jnp.where(slopes > 1e-6, jnp.log(slopes), jnp.nan)
    return values, other, (log_slope(sample, **params), by_autodiff)
