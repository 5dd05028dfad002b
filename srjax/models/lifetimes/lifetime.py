"""A lifetime model: a distribution, with its likelihood and its summaries."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from srjax.base.errors import DataError, warn
from srjax.data.observations import Data, FailureCounts, FailureTimes, Lifetimes, Observations
from srjax.models import padded
from srjax.models.lifetimes.ageing import Ageing
from srjax.models.padded import Padded, PaddedCensored, PaddedGroups, PaddedSample, Statistics
from srjax.models.protocol import Model, Params


class LifetimeModel(Ageing):
    """A distribution of lifetimes.

    Give one of the first four formulas, as a JAX function of x and the parameters by name. The rest
    follow by autodiff and root finding, unless they are given too.

    Args:
        name: What results call it.
        parameters: Each a `Parameter`, or the name of a positive number without a unit.
        cumulative_hazard: H(x).
        log_cumulative_hazard: log H(x), which keeps both tails exact.
        log_survival: log P(X > x).
        log_cdf: log P(X <= x).
        log_pdf: A closed form of the log density.
        log_hazard: A closed form of the log hazard.
        quantile: A closed form of the quantile, as a function of p.
        sum_of_log_pdfs: A function of `(x, is_real)` that works out sufficient statistics of the x
            that are not padding, and returns their log-likelihood as a function of the parameters.
        start: From the data's `Moments` to a guess for some or all of the parameters.
        whole_line: Whether the support includes negative values.
        formula: Its formula as text, for listings and reports.
        unimodal: Whether the likelihood has at most one local maximum, so that one start is enough.
        other_starts: Where else to start, in place of the usual many: offsets from the guess, in
            logs for a positive parameter, as in `[{"rate": -2}, {"rate": 2}]`.

    Example:
        >>> from srjax import Parameter
        >>> model = LifetimeModel(
        ...     "my-rayleigh",
        ...     [Parameter("scale", time_power=1)],
        ...     cumulative_hazard=lambda x, scale: (x / scale) ** 2 / 2,
        ... )
        >>> print(f"{model.hazard(3.0, scale=2.0):.3f} {model.mean(scale=2.0):.3f}")
        0.750 2.507
    """

    def to_numpyro(self, **params: ArrayLike) -> Any:
        """This model as a distribution for `numpyro.sample`.

        Args:
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A NumPyro distribution, which also has `log_survival`.
        """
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
                warn(self._message("quiet-time-unused", template, last=sample.end, end=data.end))
            return sample
        if not isinstance(data, Lifetimes):
            raise DataError(
                f"Expected observations, not {type(data).__name__}. "
                "Use srjax.Lifetimes(times) or srjax.read(source)."
            )
        if reason := self._about_negatives(data):
            raise DataError(reason)
        return data

    def why_not_estimable(self, data: Data, free_parameters: int) -> str:
        return self._about_negatives(data) if isinstance(data, Lifetimes) else ""

    def _about_negatives(self, data: Lifetimes) -> str:
        if self.whole_line or (least := data.upper.min()) >= 0:
            return ""
        template = "Lifetime {} ({:g}) is negative, but {model} is a model of positive values."
        return self._message("negative-lifetimes", template, data.upper.argmin() + 1, least)

    def draw_like(self, key: Array, params: Params, design: Padded) -> Padded:
        """From the design come the sample's size and, in `upper`, each unit's censoring time."""
        assert isinstance(design, PaddedSample | PaddedCensored)

        def filled(values: Array) -> Array:
            return jnp.where(padded.real_rows(design), values, values[0])

        times = filled(self.draw(key, design.times.shape, **params))
        if isinstance(design, PaddedSample):
            return PaddedSample(times, design.size)
        limit = filled(design.upper)
        upper = jnp.where(times <= limit, times, jnp.inf)
        return PaddedCensored(jnp.minimum(times, limit), upper, design.size)

    def log_terms(self, arrays: Padded, params: Params) -> Array:
        """Where a row holds several units, its term is that of one."""
        assert isinstance(arrays, PaddedSample | PaddedCensored | PaddedGroups)
        if isinstance(arrays, PaddedSample):
            is_real = padded.real_rows(arrays)
            return jnp.where(is_real, self.formulas.log_pdf(arrays.times, **params), 0.0)
        exact = arrays.times == arrays.upper
        point = jnp.max(jnp.where(jnp.isfinite(arrays.upper), arrays.upper, arrays.times))
        density = self.formulas.log_pdf(jnp.where(exact, arrays.times, point), **params)
        between = self.log_between(jnp.stack([arrays.times, arrays.upper]), params)[0]
        return jnp.where(padded.units(arrays) > 0, jnp.where(exact, density, between), 0.0)

    def sufficient_statistics(self, arrays: Padded) -> Padded | Statistics:
        if self.sum_of_log_pdfs and isinstance(arrays, PaddedSample):
            return Statistics(self.sum_of_log_pdfs(arrays.times, padded.real_rows(arrays)), arrays)
        return arrays

    def log_likelihood_of(self, arrays: Padded | Statistics, params: Params) -> Array:
        if isinstance(arrays, Statistics):
            return arrays.sum_of_log_pdfs(**params)
        terms = self.log_terms(arrays, params)
        return jnp.sum(arrays.quantity * terms if isinstance(arrays, PaddedGroups) else terms)


def require_lifetime(model: Model) -> LifetimeModel:
    """The model, or a `DataError` if it is of another kind."""
    if not isinstance(model, LifetimeModel):
        raise DataError(f"This needs a lifetime model, such as models.get('weibull'): {model}")
    return model
