"""Models in which x, or its log, is a standard distribution shifted and scaled."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import logit, ndtri

from srjax.models.catalogue.common import EULER, location, rate, scale, shape
from srjax.models.curves import Formula
from srjax.models.lifetimes.lifetime import LifetimeModel
from srjax.models.numerics import logspace
from srjax.models.numerics.sums import location_scale_sum, sums
from srjax.models.parameters import Moments, Parameter

_Curve = Callable[[Array], Array]


class _Standard(NamedTuple):
    log_cdf: _Curve
    log_survival: _Curve
    linear: float
    curved: _Curve
    """The log density is linear * z + curved(z). The first part needs only the data's mean."""
    log_hazard: _Curve
    quantile: _Curve
    mean: float
    sd: float

    def log_pdf(self, z: Array) -> Array:
        """The log density."""
        curved = self.curved(z)
        return jnp.where(curved == -jnp.inf, curved, self.linear * z + curved)

    def formulas(self, of_x: Callable[[_Curve, bool], Formula]) -> dict[str, Any]:
        """Its four logs as functions of x. The density and the hazard are per unit of time."""
        per_time = {"log_cdf": False, "log_survival": False, "log_pdf": True, "log_hazard": True}
        return {name: of_x(getattr(self, name), is_rate) for name, is_rate in per_time.items()}


def _largest_value_log_hazard(z: Array) -> Array:
    far = z < -700  # where exp(-z) overflows
    return jnp.where(far, -jnp.inf, -logspace.log_exprel(jnp.exp(-jnp.where(far, 0.0, z))))


_SMALLEST_VALUE = _Standard(
    log_cdf=logspace.log_inverse_cloglog,
    log_survival=lambda z: -jnp.exp(z),
    linear=1.0,
    curved=lambda z: -jnp.exp(z),
    log_hazard=lambda z: z,
    quantile=lambda p: jnp.log(-jnp.log1p(-p)),
    mean=-EULER,
    sd=math.pi / math.sqrt(6),
)
_LARGEST_VALUE = _Standard(
    log_cdf=lambda z: -jnp.exp(-z),
    log_survival=lambda z: logspace.log_inverse_cloglog(-z),
    linear=-1.0,
    curved=lambda z: -jnp.exp(-z),
    log_hazard=_largest_value_log_hazard,
    quantile=lambda p: -jnp.log(-jnp.log(p)),
    mean=EULER,
    sd=math.pi / math.sqrt(6),
)
_NORMAL = _Standard(
    log_cdf=lambda z: logspace.normal_log_survival(-z),
    log_survival=logspace.normal_log_survival,
    linear=0.0,
    curved=lambda z: -(z**2) / 2 - logspace.LOG_ROOT_2PI,
    log_hazard=logspace.normal_log_hazard,
    quantile=ndtri,
    mean=0.0,
    sd=1.0,
)
LOGISTIC = _Standard(
    log_cdf=lambda z: -logspace.softplus(-z),
    log_survival=lambda z: -logspace.softplus(z),
    linear=1.0,
    curved=lambda z: -2 * logspace.softplus(z),
    log_hazard=lambda z: -logspace.softplus(-z),
    quantile=logit,
    mean=0.0,
    sd=math.pi / math.sqrt(3),
)


def _exp_power_curved(z: Array) -> Array:
    y = jnp.exp(z)
    return jnp.where(y == jnp.inf, -jnp.inf, y + 1 - jnp.exp(y))


_EXP_POWER = _Standard(
    log_cdf=lambda z: logspace.log_inverse_cloglog(jnp.exp(z) + logspace.log_inverse_cloglog(z)),
    log_survival=lambda z: -jnp.expm1(jnp.exp(z)),
    linear=1.0,
    curved=_exp_power_curved,
    log_hazard=lambda z: z + jnp.exp(z),
    quantile=lambda p: jnp.log(jnp.log1p(-jnp.log1p(-p))),
    mean=-0.92,
    sd=1.12,
)


def _on_the_line(name: str, standard: _Standard, formula: str) -> LifetimeModel:
    def start(data: Moments) -> dict[str, Array]:
        spread = data.sd / standard.sd
        return {"location": data.mean - standard.mean * spread, "scale": spread}

    def of_x(curve: _Curve, per_time: bool) -> Any:
        return lambda x, location, scale: (
            curve((x - location) / scale) - (jnp.log(scale) if per_time else 0.0)
        )

    def summed(x: Array, is_real: Array) -> Formula:
        (size,) = sums(is_real, 1.0)
        total = location_scale_sum(standard.linear, standard.curved, x, is_real)
        return lambda location, scale: total(1 / scale, location) - size * jnp.log(scale)

    return LifetimeModel(
        name,
        (location("μ"), scale("σ")),
        **standard.formulas(of_x),
        quantile=lambda p, location, scale: location + scale * standard.quantile(p),
        sum_of_log_pdfs=summed,
        start=start,
        whole_line=True,
        formula=formula,
        unimodal=True,
    )


def _on_logs(
    name: str, standard: _Standard, symbol: str, size: Parameter, formula: str, shape_power: int = 1
) -> LifetimeModel:
    """z = (x / scale) ** (shape ** shape_power) on logs, where `size` is a scale or a rate."""

    def terms(params: dict[str, Array]) -> tuple[Array, Array]:
        return params["shape"] ** shape_power, size.time_power * jnp.log(params[size.name])

    def start(data: Moments) -> dict[str, Array]:
        power = standard.sd / data.log_sd
        log_scale = data.log_mean - standard.mean / power
        return {"shape": power**shape_power, size.name: jnp.exp(size.time_power * log_scale)}

    def of_x(curve: _Curve, per_time: bool) -> Any:
        def formula(x: Array, **params: Array) -> Array:
            (power, log_scale), log_x = terms(params), jnp.log(x)
            return curve(power * (log_x - log_scale)) + (jnp.log(power) - log_x if per_time else 0)

        return formula

    def quantile(p: Array, **params: Array) -> Array:
        power, log_scale = terms(params)
        return jnp.exp(log_scale + standard.quantile(p) / power)

    def summed(x: Array, is_real: Array) -> Formula:
        logs = jnp.log(x)
        count, log_sum = sums(is_real, 1.0, logs)
        total = location_scale_sum(standard.linear, standard.curved, logs, is_real)

        def formula(**params: Array) -> Array:
            power, log_scale = terms(params)
            return total(power, log_scale) + count * jnp.log(power) - log_sum

        return formula

    return LifetimeModel(
        name,
        (shape(symbol), size),
        **standard.formulas(of_x),
        quantile=quantile,
        sum_of_log_pdfs=summed,
        start=start,
        formula=formula,
        unimodal=True,
    )


WEIBULL = _on_logs("weibull", _SMALLEST_VALUE, "k", scale("λ"), "F = 1 - exp(-(x/λ)^k)")
MODELS = (
    _on_logs("exp-power", _EXP_POWER, "α", rate("λ"), "F = 1 - exp(1 - exp((λx)^α))"),
    WEIBULL,
    _on_logs("lognormal", _NORMAL, "σ", scale("m"), "F = Φ(log(x/m) / σ)", shape_power=-1),
    _on_logs("log-logistic", LOGISTIC, "β", scale("α"), "F = 1 / (1 + (x/α)^-β)"),
    _on_logs("frechet", _LARGEST_VALUE, "α", scale("s"), "F = exp(-(x/s)^-α)"),
    _on_the_line("gumbel", _LARGEST_VALUE, "F = exp(-exp(-(x - μ)/σ))"),
    _on_the_line("gumbel-min", _SMALLEST_VALUE, "F = 1 - exp(-exp((x - μ)/σ))"),
    _on_the_line("normal", _NORMAL, "F = Φ((x - μ)/σ)"),
    _on_the_line("logistic", LOGISTIC, "F = 1 / (1 + exp(-(x - μ)/σ))"),
)
