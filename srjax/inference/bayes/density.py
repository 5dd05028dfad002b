"""The posterior density in unconstrained coordinates, in pure JAX."""

import itertools
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.inference.bayes.priors import (
    Prior,
    default_multiplier_prior,
    default_prior,
    parse_priors,
)
from srjax.inference.optimization.minimize import Outcome, minimize
from srjax.models.numerics.incomplete_gamma import GammaTails, gamma_tails
from srjax.models.numerics.logspace import LOG_2, log_difference, slope, softplus
from srjax.models.protocol import Model, Prepared, WithBreakpoint


@dataclass(frozen=True)
class Target:
    """All that fixes a compiled posterior: the data and the fixed values come as arguments."""

    model: Model
    priors: tuple[tuple[str, Prior], ...]
    sampled: tuple[str, ...]
    """The parameters that have coordinates."""
    integrated: str | None
    """The multiplier, when its prior lets it be integrated out."""
    listed: tuple[str, ...]
    """The parameters that are summed over their choices, each with an equal prior."""

    @property
    def cache_key(self) -> str | None:
        """As for a model. A NumPyro prior has no name that says all about it."""
        if self.model.cache_key is None or any(p.distribution is not None for _, p in self.priors):
            return None
        priors = [(name, astuple(prior)) for name, prior in self.priors]
        return str([self.model.cache_key, priors, self.sampled, self.integrated, self.listed])

    @classmethod
    def of(
        cls,
        model: Model,
        priors: Mapping[str, Any] | None,
        fixed: Floats,
        any_failures: bool = True,
    ) -> "Target":
        """The target for a user's priors. Parameters without one get the default."""
        parsed = parse_priors(model, priors)
        free = [name for name, value in zip(model.names, fixed, strict=True) if np.isnan(value)]
        if not free:
            raise DataError("Every parameter is fixed, so there is no posterior to find.")
        if clash := [name for name in parsed if name not in free]:
            raise DataError(f"{clash[0]} is both fixed and given a prior. Choose one.")
        listed = tuple(name for name in free if model.parameter(name).is_listed)
        integrated = model.multiplier if model.multiplier in free and not listed else None
        if isinstance(model, WithBreakpoint) and model.breakpoint in free:
            listed = (model.breakpoint,)
        if clash := [name for name in parsed if name in listed]:
            raise DataError(f"{clash[0]} takes no prior: each of its choices is equally likely.")
        if integrated in parsed:
            form = parsed[integrated].gamma_form
            if form is None or not (any_failures or form[0] > 0):
                integrated = None
        sampled = tuple(name for name in free if name != integrated and name not in listed)
        return cls(model, tuple(sorted(parsed.items())), sampled, integrated, listed)


class Conditional(NamedTuple):
    """The multiplier given the other parameters: a gamma, truncated to (lower, upper).

    An open end is None. The tails at the lower bound are kept, since every use needs them.
    """

    shape: Any
    log_rate: Any
    lower: Any
    upper: Any
    at_lower: GammaTails | None = None

    @classmethod
    def of(cls, shape: Array, log_rate: Array, lower: Any, upper: Any) -> "Conditional":
        """The distribution, with its tails at the lower bound."""
        untruncated = cls(shape, log_rate, lower, upper)
        return (
            untruncated
            if lower is None
            else untruncated._replace(at_lower=untruncated._tails(lower))
        )

    def log_mass(self, below: Any = None) -> Array:
        """The whole gamma's log probability between the lower bound and `below` or the upper."""
        upper, low = self.upper if below is None else below, self.at_lower
        if upper is None:
            return jnp.zeros_like(self.log_rate) if low is None else low.log_upper
        high = self._tails(upper)
        if low is None:
            return high.log_lower
        left = low.log_lower < -LOG_2
        larger = jnp.where(left, high.log_lower, low.log_upper)
        return log_difference(larger, jnp.where(left, low.log_lower, high.log_upper))

    def log_marginal(self) -> Array:
        """The log of the integral over the multiplier, up to a constant."""
        return jnp.asarray(self.log_mass() - self.shape * self.log_rate)

    def mean(self) -> Array:
        """The mean."""
        if self.upper is None:
            lift = 0.0 if self.at_lower is None else jnp.exp(self.at_lower.log_scaled_hazard)
            return jnp.asarray((self.shape + lift) * jnp.exp(-self.log_rate))
        heavier = self.of(self.shape + 1, self.log_rate, self.lower, self.upper)
        return jnp.asarray(
            self.shape * jnp.exp(heavier.log_mass() - self.log_mass() - self.log_rate)
        )

    def _tails(self, bound: Any) -> GammaTails:
        return gamma_tails(self.shape, bound * jnp.exp(self.log_rate), constant_shape=True)


class Density:
    """A target bound to data.

    A prior's bounds are soft walls: coordinates are unchanged between them, and beyond them are
    folded smoothly back inside.
    """

    def __init__(self, target: Target, data: Prepared, fixed: Array) -> None:
        self.target, self.model = target, target.model
        self.data = self.model.sufficient_statistics(data)
        self.moments = self.model.moments(data)
        self.axes = self.model.search_axes(self.moments)
        self.fixed = self.model.by_name(fixed)
        self._given = dict(target.priors)
        self.priors = {name: self._prior(name) for name in target.sampled}
        if target.integrated:
            self.priors[target.integrated] = self._prior(target.integrated)
        self._walls = {name: self._wall_positions(name) for name in target.sampled}

    def values(self, z: Array) -> dict[str, Array]:
        """The parameters at some coordinates. An integrated multiplier is 1."""
        values = self.fixed | {
            name: self._value(name, z[i]) for i, name in enumerate(self.target.sampled)
        }
        if self.target.integrated:
            values[self.target.integrated] = jnp.ones(())
        return values

    def evaluate(self, z: Array) -> tuple[Array, Conditional | None]:
        """The log density, up to a constant, and the integrated multiplier's distribution."""
        values = self.values(z)
        log_prior = sum(
            self.priors[name].log_density(values[name]) + self._log_jacobian(name, z[i])
            for i, name in enumerate(self.target.sampled)
        )
        if self.target.listed:
            return log_prior + jax.nn.logsumexp(self._log_likelihood_of_choices(values)), None
        if not self.target.integrated:
            return log_prior + self.model.log_likelihood_of(self.data, values), None
        terms, log_unit = self.model.split_multiplier(self.data, values)
        conditional = self._conditional(self.target.integrated, log_unit)
        return log_prior + terms + conditional.log_marginal(), conditional

    def log_density(self, z: Array) -> Array:
        """The log density, up to a constant."""
        return self.evaluate(z)[0]

    def complete(self, z: Array, key: Array) -> tuple[dict[str, Array], Conditional | None]:
        """The parameters, with the listed ones drawn, and the multiplier's conditional."""
        values = self.values(z)
        if self.target.listed:
            pick = jax.random.categorical(key, self._log_likelihood_of_choices(values))
            values |= dict(zip(self.target.listed, self.choices()[pick], strict=True))
        if not self.target.integrated:
            return values, None
        log_unit = self.model.split_multiplier(self.data, values)[1]
        return values, self._conditional(self.target.integrated, log_unit)

    def choices(self) -> Array:
        """Every combination of the listed parameters' values, one to a row. Padding is NaN."""
        if isinstance(self.model, WithBreakpoint):
            return self.model.grid(self.data)[:, None]
        lists = (self.model.parameter(name).choices for name in self.target.listed)
        return jnp.array([*itertools.product(*lists)])

    def _log_likelihood_of_choices(self, values: dict[str, Array]) -> Array:
        if isinstance(self.model, WithBreakpoint):
            terms, log_unit = self.model.split_on_grid(self.data, values)
            if self.target.integrated:
                terms += self._conditional(self.target.integrated, log_unit).log_marginal()
            else:
                terms -= jnp.exp(log_unit)
            return jnp.where(jnp.isnan(self.choices()[:, 0]), -jnp.inf, terms)

        def at(choice: Array) -> Array:
            chosen = dict(zip(self.target.listed, choice, strict=True))
            return self.model.log_likelihood_of(self.data, values | chosen)

        return jax.vmap(at)(self.choices())

    def find_mode(self, start: Array, held: Array | None = None) -> Outcome:
        """The highest point, moving only the coordinates that are not held."""
        held = jnp.zeros(start.size, dtype=bool) if held is None else held
        reach = np.array([self.axes[name].reach for name in self.target.sampled])
        return minimize(lambda z: (-self.log_density(z), jnp.zeros(())), start, held, reach)

    def coordinate(self, name: str, value: Array) -> Array:
        """The coordinate at which a parameter has a value. It is infinite beyond the bounds."""
        u = self.axes[name].position(value)
        low, high = self._walls[name]
        z = u if low is None else log_difference(u, low)
        return z if high is None else z - log_difference(jnp.zeros_like(u), u - high)

    def _prior(self, name: str) -> Prior:
        if name in self._given:
            return self._given[name].resolve(self.moments.failures, self.moments.end)
        if name != self.model.multiplier:
            return default_prior(self.axes[name])
        guess = {
            other: jnp.where(jnp.isnan(value), self.axes[other].value(jnp.zeros(())), value)
            for other, value in self.fixed.items()
        }
        log_unit = self.model.split_multiplier(self.data, guess | {name: jnp.ones(())})[1]
        return default_multiplier_prior(self.moments, log_unit)

    def _bounds(self, name: str) -> tuple[Any, Any]:
        """The prior's bounds, or None where they are the parameter's own."""
        parameter, prior = self.model.parameter(name), self.priors[name]
        given = self._given.get(name)
        lower = None if given is None or given.lower == parameter.lower else prior.lower
        return lower, None if given is None or given.upper == parameter.upper else prior.upper

    def _wall_positions(self, name: str) -> tuple[Any, ...]:
        return tuple(b if b is None else self.axes[name].position(b) for b in self._bounds(name))

    def _folded(self, name: str, z: Array) -> Array:
        low, high = self._walls[name]
        raised = z if low is None else z + softplus(low - z)
        return raised if high is None else raised - softplus(z - high)

    def _value(self, name: str, z: Array) -> Array:
        return self.axes[name].value(self._folded(name, z))

    def _log_jacobian(self, name: str, z: Array) -> Array:
        low, high = self._walls[name]
        axis, u = self.axes[name], self._folded(name, z)
        is_log = axis.parameter.upper == jnp.inf and not axis.parameter.is_real
        total = u if is_log else jnp.log(slope(axis.value, u))
        total -= 0.0 if low is None else softplus(low - z)
        return total - (0.0 if high is None else softplus(z - high))

    def _conditional(self, name: str, log_unit: Array) -> Conditional:
        form = self.priors[name].gamma_form
        assert form is not None
        has_rate = self.priors[name].family == "gamma"
        log_rate = jnp.logaddexp(log_unit, jnp.log(form[1])) if has_rate else log_unit
        return Conditional.of(self.moments.failures + form[0], log_rate, *self._bounds(name))
