"""Completing a distribution from whichever of its formulas a model gives."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from srjax.base.errors import DataError
from srjax.models.curves import Formula, composed
from srjax.models.numerics.logspace import log1mexp, log_inverse_cloglog, slope
from srjax.models.protocol import Params


class Formulas(NamedTuple):
    """A distribution inside its support, without the checks of the public methods."""

    log_cdf: Formula
    log_survival: Formula
    log_pdf: Formula
    log_hazard: Formula


def limit_at_zero(log_density: Formula, least: Any, params: Params) -> Array:
    """A log density's limit at 0, from how it moves between two very small values."""
    constants = jax.lax.stop_gradient(dict(params))
    nearer = log_density(jnp.asarray(least**0.3), **constants)
    change = nearer - log_density(jnp.asarray(least**0.2), **constants)
    steady = jnp.abs(change) < 1e-3
    finite = log_density(jnp.where(steady, least**0.3, 1.0), **params)
    return jnp.where(steady, finite, jnp.where(change > 0, jnp.inf, -jnp.inf))


def tails(
    name: str,
    cumulative_hazard: Formula | None,
    log_cumulative_hazard: Formula | None,
    log_survival: Formula | None,
    log_cdf: Formula | None,
) -> tuple[Formula, Formula]:
    """The log CDF and the log survival function, from whichever were given."""
    if cumulative_hazard and not log_survival:
        log_survival = composed(cumulative_hazard, jnp.negative)
    if log_cumulative_hazard:
        log_survival = log_survival or composed(log_cumulative_hazard, lambda h: -jnp.exp(h))
        log_cdf = log_cdf or composed(log_cumulative_hazard, log_inverse_cloglog)
    if log_survival:
        return log_cdf or composed(log_survival, log1mexp), log_survival
    if log_cdf:
        return log_cdf, composed(log_cdf, log1mexp)
    raise DataError(
        f"{name} needs one of cumulative_hazard, log_cumulative_hazard, log_survival and log_cdf."
    )


def with_density(
    log_cdf: Formula,
    log_survival: Formula,
    log_pdf: Formula | None,
    log_hazard: Formula | None,
    survival_given: bool,
) -> Formulas:
    """Add the density and the hazard, differentiating the tail that the model gave."""

    def derived_hazard(x: Array, /, **params: Array) -> Array:
        if log_pdf or not survival_given:
            return (log_pdf or derived_pdf)(x, **params) - log_survival(x, **params)
        return jnp.log(-slope(lambda x: log_survival(x, **params), x))

    def derived_pdf(x: Array, /, **params: Array) -> Array:
        if log_hazard or survival_given:
            hazard, tail = (log_hazard or derived_hazard)(x, **params), log_survival(x, **params)
        else:
            hazard, tail = jnp.log(slope(lambda x: log_cdf(x, **params), x)), log_cdf(x, **params)
        # Where the tail has underflowed, its rate may have overflowed.
        return jnp.where(tail == -jnp.inf, -jnp.inf, hazard + tail)

    return Formulas(log_cdf, log_survival, log_pdf or derived_pdf, log_hazard or derived_hazard)
