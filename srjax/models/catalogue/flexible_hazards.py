"""Two-parameter models from reliaR, most of them made to allow a bathtub-shaped hazard."""

import math

import jax.numpy as jnp
from jax import Array

from srjax.models.catalogue.common import rate, scale, shape
from srjax.models.curves import Formula
from srjax.models.lifetimes.lifetime import LifetimeModel
from srjax.models.numerics.logspace import log_exprel, log_inverse_cloglog, log_minus_log, softplus
from srjax.models.parameters import Moments, Parameter
from srjax.models.protocol import Start


def _log_expm1_exp(log_y: Array) -> Array:
    """log(exp(y) - 1) from log y."""
    return jnp.exp(log_y) + log_inverse_cloglog(log_y)


def _log_log1p_exp(log_y: Array) -> Array:
    """log(log(1 + y)) from log y."""
    return log_minus_log(-softplus(log_y), -softplus(-log_y))


def _doubly_exponential(
    name: str,
    parameters: list[Parameter],
    log_inner: Formula,
    log_inner_slope: Formula,
    formula: str,
    start: Start | None = None,
    log_factor: Formula = lambda **_: jnp.zeros(()),
) -> LifetimeModel:
    """The model with cumulative hazard factor * (exp(inner(x)) - 1)."""
    return LifetimeModel(
        name,
        parameters,
        log_cumulative_hazard=lambda x, **p: log_factor(**p) + _log_expm1_exp(log_inner(x, **p)),
        log_hazard=lambda x, **p: (
            log_factor(**p) + jnp.exp(log_inner(x, **p)) + log_inner_slope(x, **p)
        ),
        start=start,
        formula=formula,
    )


def _safe_power(data: Moments, limit: float = 1.5) -> Array:
    """A power that suits the spread of the data and keeps exp(x^power) from overflowing."""
    return 1 / jnp.maximum(data.log_sd, jnp.abs(jnp.log(data.end)) / limit)


def _chen_start(data: Moments) -> dict[str, Array]:
    power = _safe_power(data)
    return {"shape": power, "magnitude": 1 / jnp.expm1(jnp.exp(power * data.log_mean))}


def _log_log_start(data: Moments) -> dict[str, Array]:
    power = _safe_power(data, limit=12)
    return {"shape": power, "base": jnp.exp(jnp.minimum(data.end**-power, 100))}


def _power_slope(x: Array, power: Array) -> Array:
    return jnp.log(power) + (power - 1) * jnp.log(x)


def _logistic_family(
    name: str, size: Parameter, log_inner: Formula, log_inner_slope: Formula, formula: str
) -> LifetimeModel:
    """The model whose odds of failure are (exp(inner(x)) - 1) ** shape."""

    def log_odds(x: Array, shape: Array, rate: Array) -> Array:
        return shape * _log_expm1_exp(log_inner(x, rate))

    def log_hazard(x: Array, shape: Array, rate: Array) -> Array:
        inner = log_inner_slope(x, rate) - log_inverse_cloglog(log_inner(x, rate))
        return jnp.log(shape) + inner - softplus(-log_odds(x, shape, rate))

    return LifetimeModel(
        name,
        [shape("α"), size],
        log_cdf=lambda x, **p: -softplus(-log_odds(x, **p)),
        log_survival=lambda x, **p: -softplus(log_odds(x, **p)),
        log_hazard=log_hazard,
        start=lambda data: {"rate": jnp.exp(size.time_power * data.log_mean)},
        formula=formula,
    )


def _inverse_log_cumulative_hazard(x: Array, shape: Array, scale: Array) -> Array:
    inner = log_inverse_cloglog(jnp.log(scale) - jnp.log(x))
    return jnp.log(shape) + log_minus_log(inner, -scale / x)


MODELS = (
    _doubly_exponential(
        "chen",
        [shape("β"), Parameter("magnitude", symbol="λ")],
        lambda x, shape, magnitude: shape * jnp.log(x),
        lambda x, shape, magnitude: _power_slope(x, shape),
        "F = 1 - exp(λ(1 - exp(x^β)))",
        _chen_start,
        log_factor=lambda shape, magnitude: jnp.log(magnitude),
    ),
    _doubly_exponential(
        "generalized-power-weibull",
        [shape("α"), Parameter("exponent", symbol="θ")],
        lambda x, shape, exponent: jnp.log(exponent) + _log_log1p_exp(shape * jnp.log(x)),
        lambda x, shape, exponent: jnp.log(exponent * shape / x) - softplus(-shape * jnp.log(x)),
        "F = 1 - exp(1 - (1 + x^α)^θ)",
        lambda data: {"exponent": math.log(2) / softplus(data.log_mean)},
    ),
    _doubly_exponential(
        "log-log",
        [shape("α"), Parameter("base", lower=1, symbol="λ")],
        lambda x, shape, base: jnp.log(jnp.log(base)) + shape * jnp.log(x),
        lambda x, shape, base: jnp.log(jnp.log(base)) + _power_slope(x, shape),
        "F = 1 - exp(1 - λ^(x^α))",
        _log_log_start,
    ),
    _doubly_exponential(
        "weibull-extension",
        # Its α both divides x and multiplies the hazard, so it is no scale.
        [shape("β"), Parameter("magnitude", symbol="α")],
        lambda x, shape, magnitude: shape * jnp.log(x / magnitude),
        lambda x, shape, magnitude: _power_slope(x / magnitude, shape) - jnp.log(magnitude),
        "F = 1 - exp(α(1 - exp((x/α)^β)))",
        lambda data: {"magnitude": 2 * data.end, "shape": 1 + softplus(data.log_mean) / 2},
        log_factor=lambda shape, magnitude: jnp.log(magnitude),
    ),
    LifetimeModel(
        "exponential-extension",
        [shape("α"), rate("λ")],
        cumulative_hazard=lambda x, shape, rate: jnp.expm1(shape * jnp.log1p(rate * x)),
        log_hazard=lambda x, shape, rate: jnp.log(shape * rate) + (shape - 1) * jnp.log1p(rate * x),
        start=lambda data: {"rate": jnp.exp(-data.log_mean)},
        formula="F = 1 - exp(1 - (1 + λx)^α)",
    ),
    LifetimeModel(
        "gompertz",
        [rate("α"), Parameter("initial_hazard", time_power=-1, symbol="θ")],
        cumulative_hazard=lambda x, rate, initial_hazard: (
            initial_hazard * x * jnp.exp(log_exprel(rate * x))
        ),
        log_hazard=lambda x, rate, initial_hazard: jnp.log(initial_hazard) + rate * x,
        start=lambda data: {"rate": 1 / data.end, "initial_hazard": 0.5 / data.mean},
        formula="F = 1 - exp((θ/α)(1 - exp(αx)))",
    ),
    LifetimeModel(
        "linear-failure-rate",
        [rate("α"), Parameter("slope", time_power=-2, symbol="β")],
        cumulative_hazard=lambda x, rate, slope: rate * x + slope * x**2 / 2,
        log_hazard=lambda x, rate, slope: jnp.log(rate + slope * x),
        start=lambda data: {"rate": 0.5 / data.mean, "slope": 0.5 / data.mean**2},
        formula="F = 1 - exp(-αx - βx²/2)",
    ),
    LifetimeModel(
        "flexible-weibull",
        [rate("α"), scale("β")],
        log_cumulative_hazard=lambda x, rate, scale: rate * x - scale / x,
        log_hazard=lambda x, rate, scale: rate * x - scale / x + jnp.log(rate + scale / x**2),
        start=lambda data: {"rate": 1 / data.end, "scale": jnp.exp(data.log_mean - data.log_sd)},
        formula="F = 1 - exp(-exp(αx - β/x))",
    ),
    LifetimeModel(
        "inverse-generalized-exponential",
        [shape("α"), scale("λ")],
        log_cumulative_hazard=_inverse_log_cumulative_hazard,
        log_hazard=lambda x, shape, scale: jnp.log(shape / x) - log_exprel(scale / x),
        start=lambda data: {"scale": jnp.exp(data.log_mean)},
        formula="F = 1 - (1 - exp(-λ/x))^α",
    ),
    _logistic_family(
        "logistic-exponential",
        rate("λ"),
        lambda x, rate: jnp.log(rate) + jnp.log(x),
        lambda x, rate: jnp.log(rate),
        "F = 1 - 1 / (1 + (exp(λx) - 1)^α)",
    ),
    _logistic_family(
        "logistic-rayleigh",
        Parameter("rate", time_power=-2, symbol="λ"),
        lambda x, rate: jnp.log(rate / 2) + 2 * jnp.log(x),
        lambda x, rate: jnp.log(rate) + jnp.log(x),
        "F = 1 - 1 / (1 + (exp(λx²/2) - 1)^α)",
    ),
)
