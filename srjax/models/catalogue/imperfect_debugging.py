"""Growth models in which debugging adds faults.

Each solves m' = b(t) (a(t) - m), for a fault content a(t) that grows. With testers who learn,
b(t) = b / (1 + β exp(-bt)), and the mean is that for a constant b over the same divisor.
"""

import functools
import itertools

import jax.numpy as jnp
from jax import Array

from srjax.models.catalogue.common import rate
from srjax.models.growth import FiniteGrowthModel, GrowthModel
from srjax.models.lifetimes.lifetime import LifetimeModel
from srjax.models.numerics.logspace import log1mexp, log_exprel
from srjax.models.parameters import Moments, Parameter

_INITIAL = Parameter("initial_faults", symbol="a")
_INTRODUCTION = Parameter("introduction", time_power=-1, symbol="α")
_INFLECTION = Parameter("inflection", symbol="β")


def _log_overlap(t: Array, first: Array, second: Array) -> Array:
    """The log of (exp(-first t) - exp(-second t)) / (second - first), also where they are equal."""
    slower = jnp.where(first < second, first, second)
    faster = jnp.where(first < second, second, first)
    return jnp.log(t) - slower * t + log_exprel((slower - faster) * t)


def _log_learning(t: Array, rate: Array, inflection: Array) -> Array:
    return jnp.log1p(inflection * jnp.exp(-rate * t))


def _log_slope_with_learning(
    log_mean: Array, log_slope: Array, t: Array, rate: Array, inflection: Array
) -> Array:
    """The log intensity with learning, from the mean and its slope without."""
    learning = _log_learning(t, rate, inflection)
    catching_up = log_mean + jnp.log(inflection * rate) - rate * t - learning
    return jnp.logaddexp(log_slope, catching_up) - learning


def _exponential_log_mean(
    t: Array, initial_faults: Array, rate: Array, introduction: Array
) -> Array:
    found = jnp.log(initial_faults * rate) + _log_overlap(t, -introduction, rate)
    return jnp.where(t == jnp.inf, jnp.inf, found)


def _exponential_log_intensity(
    t: Array, initial_faults: Array, rate: Array, introduction: Array
) -> Array:
    both = jnp.logaddexp(jnp.log(introduction) + introduction * t, jnp.log(rate) - rate * t)
    return jnp.log(initial_faults * rate / (introduction + rate)) + both


def _linear_log_mean(t: Array, initial_faults: Array, rate: Array, introduction: Array) -> Array:
    y = rate * t
    small = jnp.minimum(y, 0.01)
    series = small * jnp.polyval(jnp.array([1 / 720, -1 / 120, 1 / 24, -1 / 6, 1 / 2]), small)
    found_of_new = jnp.where(y < 0.01, series, 1 + jnp.expm1(-y) / y)
    return jnp.log(initial_faults) + jnp.log(introduction * t * found_of_new - jnp.expm1(-y))


def _linear_log_intensity(
    t: Array, initial_faults: Array, rate: Array, introduction: Array
) -> Array:
    old, new = jnp.log(rate) - rate * t, jnp.log(introduction) + log1mexp(-rate * t)
    return jnp.log(initial_faults) + jnp.logaddexp(old, new)


def _pnz_log_mean(t: Array, inflection: Array, **linear: Array) -> Array:
    return _linear_log_mean(t, **linear) - _log_learning(t, linear["rate"], inflection)


def _pnz_log_intensity(t: Array, inflection: Array, **linear: Array) -> Array:
    plain = _linear_log_mean(t, **linear), _linear_log_intensity(t, **linear)
    return _log_slope_with_learning(*plain, t, linear["rate"], inflection)


def _log_unfound(x: Array, rate: Array, introduction: Array, introduced: Array) -> Array:
    """Without learning, the share of all faults that are not yet there or not yet found."""
    late = jnp.log(introduced * rate) + _log_overlap(x, introduction, rate)
    return jnp.logaddexp(-rate * x, late)


def _pham_zhang_log_cdf(x: Array, inflection: Array, **rest: Array) -> Array:
    return log1mexp(_log_unfound(x, **rest)) - _log_learning(x, rest["rate"], inflection)


def _pham_zhang_log_survival(x: Array, inflection: Array, **rest: Array) -> Array:
    unfound = jnp.logaddexp(_log_unfound(x, **rest), jnp.log(inflection) - rest["rate"] * x)
    return unfound - _log_learning(x, rest["rate"], inflection)


def _pham_zhang_log_pdf(
    x: Array, rate: Array, introduction: Array, introduced: Array, inflection: Array
) -> Array:
    new = jnp.log(introduced * introduction) + _log_overlap(x, introduction, rate)
    slope = jnp.log(rate) + jnp.logaddexp(jnp.log1p(-introduced) - rate * x, new)
    found = log1mexp(_log_unfound(x, rate, introduction, introduced))
    return _log_slope_with_learning(found, slope, x, rate, inflection)


def _start(data: Moments) -> dict[str, Array]:
    return {"rate": 2 / data.mean, "introduction": 0.3 / data.end}


def _every_combination(**offsets: tuple[float, ...]) -> list[dict[str, float]]:
    return [dict(zip(offsets, one, strict=True)) for one in itertools.product(*offsets.values())]


_growing_content = functools.partial(GrowthModel, multiplier="initial_faults", start=_start)
# With learning, either rate can explain an early burst or a late hump, so maxima lie far apart.
_LEARNING = {"rate": (-1.5, 0.0, 1.5, 3.0, 5.0), "inflection": (-2.0, 2.0, 6.0)}
_YAMADA_1 = _growing_content(
    "yamada-imperfect-1",
    [_INITIAL, rate("b"), _INTRODUCTION],
    log_mean=_exponential_log_mean,
    log_intensity=_exponential_log_intensity,
    formula="m(t) = ab (exp(αt) - exp(-bt)) / (α + b)",
)
_YAMADA_2 = _growing_content(
    "yamada-imperfect-2",
    [_INITIAL, rate("b"), _INTRODUCTION],
    log_mean=_linear_log_mean,
    log_intensity=_linear_log_intensity,
    formula="m(t) = a((1 - exp(-bt))(1 - α/b) + αt)",
)
_PNZ = _growing_content(
    "pham-nordmann-zhang",
    [_INITIAL, rate("b"), _INTRODUCTION, _INFLECTION],
    log_mean=_pnz_log_mean,
    log_intensity=_pnz_log_intensity,
    formula="m(t) = a((1 - exp(-bt))(1 - α/b) + αt) / (1 + β exp(-bt))",
    other_starts=_every_combination(**_LEARNING, introduction=(-2.0, 1.0, 4.0)),
)
_PHAM_ZHANG = FiniteGrowthModel(
    LifetimeModel(
        "introduced-then-found",
        [rate("b"), _INTRODUCTION, Parameter("introduced", upper=1, symbol="s"), _INFLECTION],
        log_cdf=_pham_zhang_log_cdf,
        log_survival=_pham_zhang_log_survival,
        log_pdf=_pham_zhang_log_pdf,
        start=lambda data: {"rate": 3 / data.mean, "introduction": 1 / data.mean},
    ),
    "pham-zhang",
    "m(t) = N(1 - exp(-bt) - sb(exp(-αt) - exp(-bt))/(b - α)) / (1 + β exp(-bt))",
    other_starts=_every_combination(
        **_LEARNING, introduction=(-2.0, 0.0, 3.0), introduced=(-2.0, 3.0)
    ),
)


MODELS = (_YAMADA_1, _YAMADA_2, _PNZ, _PHAM_ZHANG)
