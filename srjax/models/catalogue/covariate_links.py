"""How covariates set the chance of finding a fault: three links, and two discrete Cox models."""

import math

import jax.numpy as jnp
from jax import Array

from srjax.models.conditional.covariates import CovariateModel
from srjax.models.numerics import logspace
from srjax.models.parameters import Parameter

_Chances = tuple[Array, Array]
_INTERCEPT = Parameter("intercept", lower=-math.inf, symbol="β₀")


def _from_log_hazard(log_hazard: Array) -> _Chances:
    return logspace.log_inverse_cloglog(log_hazard), -jnp.exp(log_hazard)


def _logit(intercept: Array, effect: Array, number: Array, length: Array) -> _Chances:
    return -logspace.softplus(-intercept - effect), -logspace.softplus(intercept + effect)


def _probit(intercept: Array, effect: Array, number: Array, length: Array) -> _Chances:
    found = logspace.normal_log_survival(-intercept - effect)
    return found, logspace.normal_log_survival(intercept + effect)


def _cloglog(intercept: Array, effect: Array, number: Array, length: Array) -> _Chances:
    return _from_log_hazard(intercept + effect + jnp.log(length))


def _weibull(intercept: Array, effect: Array, number: Array, length: Array) -> _Chances:
    return _from_log_hazard(intercept + effect + jnp.log(2 * number - 1))


def _negbin(baseline: Array, effect: Array, number: Array, length: Array) -> _Chances:
    log_found = jnp.log(number) + 2 * jnp.log(baseline) - jnp.log1p(baseline * (number - 1))
    log_hazard = logspace.log_minus_log(jnp.log1p(-jnp.exp(log_found)), log_found)
    return _from_log_hazard(log_hazard + effect)


MODELS = (
    CovariateModel("covariate-logit", _INTERCEPT, _logit, "p = 1 / (1 + exp(-β₀ - β·x))"),
    CovariateModel("covariate-probit", _INTERCEPT, _probit, "p = Φ(β₀ + β·x)"),
    CovariateModel(
        "covariate-cloglog",
        _INTERCEPT,
        _cloglog,
        "p = 1 - exp(-exp(β₀ + β·x))",
        takes_uneven_periods=True,
    ),
    CovariateModel(
        "covariate-negbin",
        Parameter("baseline", upper=1, symbol="b"),
        _negbin,
        "p = 1 - (1 - ib²/(1 + b(i - 1)))^exp(β·x), in period i",
    ),
    CovariateModel(
        "covariate-weibull",
        _INTERCEPT,
        _weibull,
        "p = 1 - exp(-(2i - 1) exp(β₀ + β·x)), in period i",
    ),
)
