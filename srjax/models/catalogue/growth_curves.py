"""Growth models with names of their own."""

import functools
import math

import jax.numpy as jnp
from jax import Array

from srjax.models.catalogue.classical import exponential, rayleigh
from srjax.models.catalogue.common import rate, scale, shape
from srjax.models.curves import Formula
from srjax.models.growth import FiniteGrowthModel, GrowthModel
from srjax.models.lifetimes.lifetime import LifetimeModel
from srjax.models.numerics.logspace import log1mexp, log_exprel
from srjax.models.numerics.sums import sums
from srjax.models.parameters import Moments, Parameter


def _two_stage_cumulative_hazard(x: Array, rate: Array) -> Array:
    y = rate * x
    small = jnp.minimum(y, 0.01)
    series = small**2 * jnp.polyval(jnp.array([(-1) ** k / k for k in range(9, 1, -1)]), small)
    return jnp.where(y < 0.01, series, y - jnp.log1p(y))


def _two_stage_sum(x: Array, is_real: Array) -> Formula:
    size, logs, total = sums(is_real, 1.0, jnp.log(x), x)
    return lambda rate: 2 * size * jnp.log(rate) + logs - rate * total


_TWO_STAGES = LifetimeModel(
    "two-stages",
    [rate("b")],
    cumulative_hazard=_two_stage_cumulative_hazard,
    log_pdf=lambda x, rate: 2 * jnp.log(rate) + jnp.log(x) - rate * x,
    sum_of_log_pdfs=_two_stage_sum,
    start=lambda data: {"rate": 2 / data.mean},
)
_INFLECTED = LifetimeModel(
    "inflected",
    [rate("b"), Parameter("inflection", symbol="c")],
    log_cdf=lambda x, rate, inflection: (
        log1mexp(-rate * x) - jnp.log1p(inflection * jnp.exp(-rate * x))
    ),
    log_survival=lambda x, rate, inflection: (
        jnp.log1p(inflection) - rate * x - jnp.log1p(inflection * jnp.exp(-rate * x))
    ),
    log_pdf=lambda x, rate, inflection: (
        jnp.log(rate * (1 + inflection)) - rate * x - 2 * jnp.log1p(inflection * jnp.exp(-rate * x))
    ),
    start=lambda data: {
        "rate": 1.5 / data.sd,
        "inflection": jnp.exp(jnp.minimum(data.mean / data.sd, 200)),
    },
)


def _power_law_start(data: Moments) -> dict[str, Array]:
    power = 1 / jnp.maximum(jnp.log(data.end) - data.log_mean, 1e-3)
    return {"shape": power, "scale": data.end / jnp.maximum(data.failures, 1) ** (1 / power)}


def _cox_lewis_log_mean(t: Array, initial_intensity: Array, slope: Array) -> Array:
    ever = t == jnp.inf
    finite = jnp.where(ever, 1.0, t)
    limit = jnp.where(slope < 0, -jnp.log(jnp.where(slope < 0, -slope, 1.0)), jnp.inf)
    return jnp.log(initial_intensity) + jnp.where(
        ever, limit, jnp.log(finite) + log_exprel(slope * finite)
    )


_unimodal = functools.partial(FiniteGrowthModel, unimodal=True)
MODELS = (
    _unimodal(exponential("β"), "goel-okumoto", "m(t) = α(1 - exp(-βt))", "α"),
    _unimodal(rayleigh("η₁"), "ptrc", "m(t) = η₀(1 - exp(-t²/(2η₁²)))", "η₀"),
    _unimodal(_TWO_STAGES, "delayed-s", "m(t) = a(1 - (1 + bt) exp(-bt))", "a"),
    FiniteGrowthModel(_INFLECTED, "inflection-s", "m(t) = a(1 - exp(-bt)) / (1 + c exp(-bt))", "a"),
    GrowthModel(
        "musa-okumoto",
        [Parameter("magnitude", symbol="β₀"), rate("β₁")],
        log_mean=lambda t, magnitude, rate: jnp.log(magnitude) + jnp.log(jnp.log1p(rate * t)),
        log_intensity=lambda t, magnitude, rate: jnp.log(magnitude * rate) - jnp.log1p(rate * t),
        multiplier="magnitude",
        start=lambda data: {"rate": jnp.exp(-data.log_mean)},
        formula="m(t) = β₀ log(1 + β₁t)",
    ),
    GrowthModel(
        "power-law",
        [shape("β"), scale("θ")],
        log_mean=lambda t, shape, scale: shape * (jnp.log(t) - jnp.log(scale)),
        log_intensity=lambda t, shape, scale: (
            jnp.log(shape / scale) + (shape - 1) * (jnp.log(t) - jnp.log(scale))
        ),
        start=_power_law_start,
        formula="m(t) = (t/θ)^β (Crow-AMSAA, whose λ is θ^-β)",
        unimodal=True,
    ),
    GrowthModel(
        "cox-lewis",
        [
            Parameter("initial_intensity", time_power=-1, symbol="exp(α)"),
            Parameter("slope", lower=-math.inf, time_power=-1, symbol="β"),
        ],
        log_mean=_cox_lewis_log_mean,
        log_intensity=lambda t, initial_intensity, slope: jnp.log(initial_intensity) + slope * t,
        multiplier="initial_intensity",
        start=lambda _: {"slope": 0.0},
        formula="m(t) = exp(α)(exp(βt) - 1)/β",
        unimodal=True,
    ),
    GrowthModel(
        "constant-rate",
        [rate("λ")],
        log_mean=lambda t, rate: jnp.log(rate) + jnp.log(t),
        log_intensity=lambda t, rate: jnp.log(rate),
        multiplier="rate",
        formula="m(t) = λt",
        unimodal=True,
    ),
)
