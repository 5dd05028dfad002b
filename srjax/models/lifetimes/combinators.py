"""Families that add a parameter to any lifetime model."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array

from srjax.base.errors import DataError
from srjax.models.curves import Formula
from srjax.models.lifetimes.lifetime import LifetimeModel, require_lifetime
from srjax.models.numerics.logspace import log_inverse_cloglog, log_minus_log, softplus
from srjax.models.parameters import Parameter
from srjax.models.protocol import Model, Params, Start

_Extension = Callable[[Array, Array, Params], Array]


def marshall_olkin(
    base: Model,
    name: str | None = None,
    *,
    parameter: Parameter | str = "tilt",
    start: Start | None = None,
    formula: str = "",
) -> LifetimeModel:
    """Multiply the odds of survival by a tilt: S = tilt S0 / (1 - (1 - tilt) S0).

    Args:
        base: The lifetime model to extend.
        name: By default `marshall-olkin-` and the base's name.
        parameter: The added parameter, or its name.
        start: From the data's `Moments` to guesses. By default the base's.
        formula: Its formula as text, for listings and reports.

    Returns:
        A lifetime model with the base's parameters, and then the added one.

    Example:
        >>> from srjax import models
        >>> marshall_olkin(models.get("lomax")).names
        ('shape', 'scale', 'tilt')
    """
    base = require_lifetime(base)
    inner = base.formulas

    def log_odds(x: Array, tilt: Array, own: Params) -> Array:
        return inner.log_cdf(x, **own) - inner.log_survival(x, **own) - jnp.log(tilt)

    def log_hazard(x: Array, tilt: Array, own: Params) -> Array:
        survival = inner.log_survival(x, **own)
        return inner.log_hazard(x, **own) - jnp.log(tilt * jnp.exp(survival) - jnp.expm1(survival))

    def log_survival(x: Array, tilt: Array, own: Params) -> Array:
        # At x = 0 the odds are 0, and their log would have no derivative.
        zero = (x == 0) & (not base.whole_line)
        return jnp.where(zero, 0.0, -softplus(log_odds(jnp.where(zero, 1.0, x), tilt, own)))

    return _extended(
        base,
        name or f"marshall-olkin-{base.name}",
        parameter,
        start,
        formula or f"S = tilt S0 / (1 - (1 - tilt) S0), with S0 of {base.name}",
        log_cdf=lambda x, tilt, own: -softplus(-log_odds(x, tilt, own)),
        log_survival=log_survival,
        log_hazard=log_hazard,
    )


def exponentiated(
    base: Model,
    name: str | None = None,
    *,
    parameter: Parameter | str = "exponent",
    start: Start | None = None,
    formula: str = "",
) -> LifetimeModel:
    """Raise the CDF to a power: F = F0 ** exponent.

    Args:
        base: The lifetime model to extend.
        name: By default `exponentiated-` and the base's name.
        parameter: The added parameter, or its name.
        start: From the data's `Moments` to guesses. By default the base's.
        formula: Its formula as text, for listings and reports.

    Returns:
        A lifetime model with the base's parameters, and then the added one.

    Example:
        >>> from srjax import models
        >>> exponentiated(models.get("weibull")).names
        ('shape', 'scale', 'exponent')
    """
    base = require_lifetime(base)
    inner = base.formulas

    def log_survival(x: Array, power: Array, own: Params) -> Array:
        reverse = log_minus_log(inner.log_cdf(x, **own), inner.log_survival(x, **own))
        return log_inverse_cloglog(jnp.log(power) + reverse)

    def log_pdf(x: Array, power: Array, own: Params) -> Array:
        density = inner.log_pdf(x, **own)
        tilted = jnp.log(power) + (power - 1) * inner.log_cdf(x, **own) + density
        return jnp.where(density == -jnp.inf, -jnp.inf, tilted)

    def log_hazard(x: Array, power: Array, own: Params) -> Array:
        # Far out, S = power * S0: the hazards are equal, and their difference would be noise.
        far = inner.log_survival(x, **own) + jnp.abs(jnp.log(power)) < -40
        direct = log_pdf(x, power, own) - log_survival(x, power, own)
        return jnp.where(far, inner.log_hazard(x, **own), direct)

    return _extended(
        base,
        name or f"exponentiated-{base.name}",
        parameter,
        start,
        formula or f"F = F0^exponent, with F0 of {base.name}",
        log_cdf=lambda x, power, own: power * inner.log_cdf(x, **own),
        log_survival=log_survival,
        log_pdf=log_pdf,
        log_hazard=log_hazard,
    )


def _extended(
    base: LifetimeModel,
    name: str,
    parameter: Parameter | str,
    start: Start | None,
    formula: str,
    **extensions: _Extension,
) -> LifetimeModel:
    added = Parameter(parameter) if isinstance(parameter, str) else parameter
    if added.name in base.names:
        raise DataError(f"{base.name} already has a {added.name}. Pass parameter='another_name'.")

    def by_name(extension: _Extension) -> Formula:
        return lambda x, /, **params: extension(x, params.pop(added.name), params)

    formulas: dict[str, Any] = {role: by_name(one) for role, one in extensions.items()}
    model = LifetimeModel(
        name,
        (*base.parameters, added),
        start=start or base.start_rule,
        whole_line=base.whole_line,
        formula=formula,
        **formulas,
    )
    model.has_closed_hazard = base.has_closed_hazard
    return model
