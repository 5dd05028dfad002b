"""What a fit maximises."""

from abc import ABC, abstractmethod

import jax.numpy as jnp
from jax import Array

from srjax.models.parameters import Moments
from srjax.models.protocol import Model, Params, Prepared


class Objective(ABC):
    """A function of the parameters, in pure JAX. The solver makes one for each data set."""

    profiled: str | None = None
    """A positive parameter that is not searched for, because `profile` solves for it."""

    def __init__(self, model: Model, arrays: Prepared, moments: Moments) -> None:
        self.model, self.arrays, self.moments = model, arrays, moments

    @abstractmethod
    def value(self, params: Params) -> Array:
        """The number to maximise, scaled like a log-likelihood: a change of 1e-6 is negligible."""

    def profile(self, params: Params, given: Array) -> tuple[Array, Array]:
        """The value, and the log of the profiled parameter: the best, unless one is `given`."""
        return self.value(params), jnp.zeros(())


class LogLikelihood(Objective):
    """A multiplier is profiled out: at its best, the expected failures equal those seen."""

    def __init__(self, model: Model, arrays: Prepared, moments: Moments) -> None:
        super().__init__(model, model.sufficient_statistics(arrays), moments)
        self.profiled = model.multiplier

    def value(self, params: Params) -> Array:
        return self.model.log_likelihood_of(self.arrays, params)

    def profile(self, params: Params, given: Array) -> tuple[Array, Array]:
        if self.profiled is None:
            return super().profile(params, given)
        failures, at_one = self.moments.failures, {**params, self.profiled: jnp.ones(())}
        terms, log_unit = self.model.split_multiplier(self.arrays, at_one)
        log_size = jnp.where(jnp.isnan(given), jnp.log(failures) - log_unit, jnp.log(given))
        seen = jnp.where(failures > 0, failures * log_size, 0.0)
        return -(jnp.exp(log_size + log_unit) - terms - seen), log_size
