"""A lifetime model: a distribution, with its likelihood and its summaries."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, warn
from srjax.base.messages import Message
from srjax.data.observations import Data, FailureCounts, FailureTimes, Lifetimes, Observations
from srjax.models.lifetimes import ageing
from srjax.models.lifetimes.distribution import Distribution
from srjax.models.padded import (
    Padded,
    PaddedCensored,
    PaddedGroups,
    PaddedSample,
    Statistics,
    real_rows,
    units,
)
from srjax.models.protocol import Params


class LifetimeModel(Distribution):
    """A distribution of lifetimes.

    Give one of `cumulative_hazard`, `log_cumulative_hazard`, `log_survival` and `log_cdf`, as a JAX
    function of x and the parameters by name. `log_pdf`, `log_hazard` and `quantile` are optional
    closed forms, for speed or precision. `start` turns the data's `Moments` into a guess for some
    or all of the parameters. `unimodal=True` promises that the likelihood has at most one peak, so
    one start is enough. `sum_of_log_pdfs(x, is_real)` may work out sufficient statistics of the x
    that are not padding, and return their log-likelihood as a function of the parameters alone.

    >>> from srjax import Parameter
    >>> model = LifetimeModel(
    ...     "my-rayleigh",
    ...     [Parameter("scale", time_power=1)],
    ...     cumulative_hazard=lambda x, scale: (x / scale) ** 2 / 2,
    ... )
    >>> print(f"{model.hazard(3.0, scale=2.0):.3f} {model.mean(scale=2.0):.3f}")
    0.750 2.507
    """

    def mean(self, **params: Any) -> Floats:
        """The mean life, which may be infinite. In float64, by quadrature."""
        return ageing.mean(self, params)

    def mean_residual_life(self, age: Any, /, **params: Any) -> Floats:
        """E(X - age | X > age). In float64, by quadrature."""
        return ageing.mean_residual_life(self, age, params)

    def mode(self, **params: float) -> float:
        """The x at which the density is highest."""
        return ageing.mode(self, self.checked(params))

    def hazard_shape(self, **params: float) -> ageing.HazardShape:
        """How the hazard moves with age, and where it turns."""
        return ageing.hazard_shape(self, self.checked(params))

    def is_new_better_than_used(self, **params: float) -> bool:
        """Whether a new unit is at least as likely to last any time as a used one of any age."""
        return ageing.is_new_better_than_used(self, self.checked(params))

    def to_numpyro(self, **params: ArrayLike) -> Any:
        """This model as a distribution for `numpyro.sample`."""
        from srjax.models.lifetimes.numpyro_distribution import LifetimeDistribution

        return LifetimeDistribution(self, self.as_arrays(params))

    def accept(self, data: Observations) -> Lifetimes:
        if isinstance(data, FailureCounts):
            raise DataError(
                f"{self.name} is a lifetime model and cannot use counts in periods. "
                f"Use its growth form, nhpp-{self.name}."
            )
        if isinstance(data, FailureTimes):
            sample = Lifetimes(data.times, source=data.source)
            if data.end > sample.end:
                template = (
                    "{model} takes the failure times as a sample, which leaves out the "
                    "failure-free stretch from {last:g} to {end:g}. nhpp-{model} would use it."
                )
                facts: dict[str, Any] = {"model": self.name, "last": sample.end, "end": data.end}
                warn(Message("quiet-time-unused", template, **facts))
            return sample
        if not isinstance(data, Lifetimes):
            raise DataError(
                f"Expected observations, not {type(data).__name__}. "
                "Use srjax.Lifetimes(times) or srjax.read(source)."
            )
        if not self.whole_line and data.upper.min() < 0:
            raise DataError(
                f"Lifetime {data.upper.argmin() + 1} ({data.upper.min():g}) is negative, "
                f"but {self.name} is a model of positive values."
            )
        return data

    def why_not_estimable(self, data: Data, free_parameters: int) -> str:
        if isinstance(data, Lifetimes) and not self.whole_line and data.upper.min() < 0:
            template = "Some lifetimes are negative, where {model} has no density."
            return Message("negative-lifetimes", template, model=self.name)
        return ""

    def draw_like(self, key: Array, params: Params, design: Padded) -> Padded:
        """From the design come the sample's size and, in `upper`, each unit's censoring time."""
        assert isinstance(design, PaddedSample | PaddedCensored)

        def padded(values: Array) -> Array:
            return jnp.where(real_rows(design), values, values[0])

        times = padded(self.draw(key, design.times.shape, **params))
        if isinstance(design, PaddedSample):
            return PaddedSample(times, design.size)
        limit = padded(design.upper)
        upper = jnp.where(times <= limit, times, jnp.inf)
        return PaddedCensored(jnp.minimum(times, limit), upper, design.size)

    def log_terms(self, arrays: Padded, params: Params) -> Array:
        """Where a row holds several units, its term is that of one."""
        assert isinstance(arrays, PaddedSample | PaddedCensored | PaddedGroups)
        if isinstance(arrays, PaddedSample):
            return jnp.where(real_rows(arrays), self.formulas.log_pdf(arrays.times, **params), 0.0)
        exact = arrays.times == arrays.upper
        point = jnp.max(jnp.where(jnp.isfinite(arrays.upper), arrays.upper, arrays.times))
        density = self.formulas.log_pdf(jnp.where(exact, arrays.times, point), **params)
        between = self.log_between(jnp.stack([arrays.times, arrays.upper]), params)[0]
        return jnp.where(units(arrays) > 0, jnp.where(exact, density, between), 0.0)

    def sufficient_statistics(self, arrays: Padded) -> Padded | Statistics:
        if self.sum_of_log_pdfs and isinstance(arrays, PaddedSample):
            return Statistics(self.sum_of_log_pdfs(arrays.times, real_rows(arrays)), arrays)
        return arrays

    def log_likelihood_of(self, arrays: Padded | Statistics, params: Params) -> Array:
        if isinstance(arrays, Statistics):
            return arrays.sum_of_log_pdfs(**params)
        terms = self.log_terms(arrays, params)
        return jnp.sum(arrays.quantity * terms if isinstance(arrays, PaddedGroups) else terms)
