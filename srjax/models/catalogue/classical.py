"""The exponential distribution and its oldest relatives."""

import jax.numpy as jnp
from jax import Array, lax

from srjax.models.catalogue.common import rate, scale, shape
from srjax.models.curves import Formula
from srjax.models.lifetimes.lifetime import LifetimeModel
from srjax.models.numerics.incomplete_gamma import gamma_tails
from srjax.models.numerics.logspace import LOG_2
from srjax.models.numerics.sums import sums


def _exponential_sum(x: Array, is_real: Array) -> Formula:
    size, total = sums(is_real, 1.0, x)
    return lambda rate: size * jnp.log(rate) - rate * total


def _rayleigh_sum(x: Array, is_real: Array) -> Formula:
    size, logs, squares = sums(is_real, 1.0, jnp.log(x), x**2)
    return lambda scale: logs - 2 * size * jnp.log(scale) - squares * (0.5 / scale**2)


def _gamma_sum(x: Array, is_real: Array) -> Formula:
    size, logs, total = sums(is_real, 1.0, jnp.log(x), x)
    return lambda shape, rate: (
        size * (shape * jnp.log(rate) - lax.lgamma(shape)) + (shape - 1) * logs - rate * total
    )


def exponential(symbol: str = "λ") -> LifetimeModel:
    """The exponential model, with the symbol that a paper gives its rate."""
    return LifetimeModel(
        "exponential",
        [rate(symbol)],
        cumulative_hazard=lambda x, rate: rate * x,
        log_cumulative_hazard=lambda x, rate: jnp.log(rate) + jnp.log(x),
        log_hazard=lambda x, rate: jnp.log(rate) + jnp.zeros_like(x),
        log_pdf=lambda x, rate: jnp.log(rate) - rate * x,
        quantile=lambda p, rate: -jnp.log1p(-p) / rate,
        sum_of_log_pdfs=_exponential_sum,
        start=lambda data: {"rate": 1 / jnp.where(data.mean > 0, data.mean, data.sd)},
        formula=f"F = 1 - exp(-{symbol}x)",
        unimodal=True,
    )


def rayleigh(symbol: str = "σ") -> LifetimeModel:
    """The Rayleigh model, with the symbol that a paper gives its scale."""
    return LifetimeModel(
        "rayleigh",
        [scale(symbol)],
        cumulative_hazard=lambda x, scale: (x / scale) ** 2 / 2,
        log_cumulative_hazard=lambda x, scale: 2 * (jnp.log(x) - jnp.log(scale)) - LOG_2,
        log_hazard=lambda x, scale: jnp.log(x) - 2 * jnp.log(scale),
        log_pdf=lambda x, scale: jnp.log(x) - 2 * jnp.log(scale) - x**2 * (0.5 / scale**2),
        quantile=lambda p, scale: scale * jnp.sqrt(-2 * jnp.log1p(-p)),
        sum_of_log_pdfs=_rayleigh_sum,
        start=lambda data: {"scale": jnp.sqrt((data.mean**2 + data.sd**2) / 2)},
        formula=f"F = 1 - exp(-x²/(2{symbol}²))",
        unimodal=True,
    )


def _gamma_log_pdf(x: Array, shape: Array, rate: Array) -> Array:
    return shape * jnp.log(rate) + (shape - 1) * jnp.log(x) - rate * x - lax.lgamma(shape)


_GAMMA = LifetimeModel(
    "gamma",
    [shape("k"), rate("λ")],
    log_cdf=lambda x, shape, rate: gamma_tails(shape, rate * x).log_lower,
    log_survival=lambda x, shape, rate: gamma_tails(shape, rate * x).log_upper,
    log_hazard=lambda x, shape, rate: gamma_tails(shape, rate * x).log_scaled_hazard - jnp.log(x),
    log_pdf=_gamma_log_pdf,
    sum_of_log_pdfs=_gamma_sum,
    start=lambda data: {"shape": (data.mean / data.sd) ** 2, "rate": data.mean / data.sd**2},
    formula="F = P(k, λx), the regularized incomplete gamma function",
    unimodal=True,
)

_LOMAX = LifetimeModel(
    "lomax",
    [shape("α"), scale("λ")],
    cumulative_hazard=lambda x, shape, scale: shape * jnp.log1p(x / scale),
    log_hazard=lambda x, shape, scale: jnp.log(shape / (scale + x)),
    log_pdf=lambda x, shape, scale: jnp.log(shape / scale) - (shape + 1) * jnp.log1p(x / scale),
    quantile=lambda p, shape, scale: scale * jnp.expm1(-jnp.log1p(-p) / shape),
    start=lambda data: {"scale": jnp.exp(data.log_mean)},
    formula="F = 1 - (1 + x/λ)^-α",
)

MODELS = (exponential(), rayleigh(), _GAMMA, _LOMAX)
