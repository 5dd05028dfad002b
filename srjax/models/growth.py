"""A growth model: a Poisson process of failures with a given mean function."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.programs import program
from srjax.data.observations import Data, FailureCounts, History, Lifetimes, require_history
from srjax.models.curves import CurveModel, Formula, composed, elementwise, is_short, too_few
from srjax.models.lifetimes.lifetime import LifetimeModel, require_lifetime
from srjax.models.numerics.logspace import invert, log_difference, slope
from srjax.models.numerics.poisson import log_mass_plus_mean, poisson
from srjax.models.padded import Padded, PaddedCounts, PaddedTimes, Statistics, real_rows
from srjax.models.parameters import Offsets, Parameter
from srjax.models.protocol import Model, Params, PoissonProcess, Start


class GrowthModel(CurveModel, PoissonProcess):
    """A Poisson process whose expected number of failures by time t is `mean(t)`.

    Give `mean` or `log_mean`, as a JAX function of t and the parameters by name. For a model with a
    finite total, use `nhpp` instead.

    Args:
        name: What results call it.
        parameters: Each a `Parameter`, or the name of a positive number without a unit.
        mean: The mean value function.
        log_mean: Its log.
        log_intensity: A closed form of the log of its slope, in place of autodiff.
        multiplier: A parameter to which the mean is proportional. It is then profiled out of fits
            and integrated out of posteriors.
        start: From the data's `Moments` to a guess for some or all of the parameters.
        formula: Its formula as text, for listings and reports.
        unimodal: Whether the likelihood has at most one local maximum, so that one start is enough.
        other_starts: Where else to start, in place of the usual many: offsets from the guess, in
            logs for a positive parameter, as in `[{"rate": -2}, {"rate": 2}]`.

    Example:
        >>> model = GrowthModel(
        ...     "square-root",
        ...     [Parameter("pace", time_power=-0.5)],
        ...     mean=lambda t, pace: pace * jnp.sqrt(t),
        ...     multiplier="pace",
        ... )
        >>> print(f"{model.intensity(4.0, pace=10.0):.2f}")
        2.50
    """

    kind = "growth"

    def __init__(
        self,
        name: str,
        parameters: Sequence[Parameter | str],
        *,
        mean: Formula | None = None,
        log_mean: Formula | None = None,
        log_intensity: Formula | None = None,
        multiplier: str | None = None,
        start: Start | None = None,
        formula: str = "",
        unimodal: bool = False,
        other_starts: Offsets | None = None,
    ) -> None:
        super().__init__(name, parameters, start, formula, unimodal, other_starts)
        if mean is None and log_mean is None:
            raise DataError(f"{name} needs a `mean` or a `log_mean` function.")
        self._mean_formula = mean or composed(log_mean, jnp.exp)
        self._log_mean_formula = log_mean or composed(mean, jnp.log)
        self._log_intensity_formula = log_intensity
        if multiplier is not None:
            bounds = self.parameter(multiplier).lower, self.parameter(multiplier).upper
            if bounds != (0, jnp.inf):
                raise DataError(f"The multiplier of {name} must range over all positive numbers.")
        self.multiplier = multiplier

    def log_mean(self, t: ArrayLike, /, **params: ArrayLike) -> Array:
        """The log of the expected number of failures by time t.

        Args:
            t: Times.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        t, arrays = self._inputs(t, params)
        return self._valid(self.unchecked_log_mean(t, arrays), arrays)

    def log_intensity(self, t: ArrayLike, /, **params: ArrayLike) -> Array:
        """The log of the failure intensity.

        Args:
            t: Times.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        t, arrays = self._inputs(t, params)
        values = jnp.where(t < 0, -jnp.inf, self.unchecked_log_intensity(t, arrays))
        return self._valid(values, arrays)

    def mean(self, t: ArrayLike, /, **params: ArrayLike) -> Array:
        """The expected number of failures by time t.

        Args:
            t: Times.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return jnp.exp(self.log_mean(t, **params))

    def intensity(self, t: ArrayLike, /, **params: ArrayLike) -> Array:
        """The expected number of failures in a unit of time: the slope of the mean.

        Args:
            t: Times.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return jnp.exp(self.log_intensity(t, **params))

    def accept(self, data: Any) -> History:
        if type(data) is Lifetimes:
            raise DataError.of(
                "needs-a-history",
                "{model} is a growth model, for one history of failures, but these data are "
                "independent lifetimes. Use a lifetime model such as weibull, or read the data "
                "with `kind=times`.",
                model=self.name,
            )
        return require_history(data, self.name)

    def why_not_estimable(self, data: Data, free_parameters: int) -> str:
        if type(data) is not FailureCounts or data.ends.size >= free_parameters:
            return ""
        remedy = "Use shorter periods, or fix a parameter."
        return too_few(free_parameters, data.ends.size, "period", remedy)

    def faults_left(self, data: Data, params: Params) -> Floats:
        return np.exp(log_expected(self, data.end, np.array(np.inf), params))

    def draw_like(self, key: Array, params: Params, design: Padded) -> Padded:
        """From the design come the periods, or the end of observation and the room for times."""
        if isinstance(design, PaddedCounts):
            means = jnp.exp(self.log_between(design.edges, params))
            return PaddedCounts(design.edges, poisson(key, means))
        assert isinstance(design, PaddedTimes)
        count_key, time_key = jax.random.split(key)
        size = poisson(count_key, self.mean(design.end, **params))
        shares = jax.random.uniform(time_key, design.times.shape, minval=1e-300)
        times = jnp.minimum(self.time_of_share(shares, design.end, params), design.end)
        return PaddedTimes(times, size, design.end)

    def unchecked_log_mean(self, t: Array, params: Params) -> Array:
        """`log_mean` for parameters that are known to be arrays within their bounds."""
        early = t <= 0
        return jnp.where(early, -jnp.inf, self._log_mean_formula(jnp.where(early, 1, t), **params))

    def unchecked_log_intensity(self, t: Array, params: Params) -> Array:
        """The same for `log_intensity`, at times that are not negative."""
        if self._log_intensity_formula:
            return jnp.broadcast_to(self._log_intensity_formula(t, **params), t.shape)
        return jnp.log(slope(lambda t: self._mean_formula(t, **params), t))

    def log_between(self, edges: Array, params: Params) -> Array:
        log_mean = self.unchecked_log_mean(edges, params)
        return log_difference(log_mean[1:], log_mean[:-1])

    def time_of_share(self, share: Array, end: Array, params: Params) -> Array:
        """The time by which a share of the failures expected up to `end` has come."""
        target = jnp.log(share) + self.unchecked_log_mean(end, params)
        return invert(lambda t: self.unchecked_log_mean(t, params), target)

    def split_multiplier(self, arrays: Padded, params: Params) -> tuple[Array, Array]:
        """The log-likelihood plus the expected failures, and the log of the latter."""
        if isinstance(arrays, PaddedTimes):
            terms = self._at_failures(arrays, params)
            return jnp.sum(terms), self.unchecked_log_mean(jnp.asarray(arrays.end), params)
        assert isinstance(arrays, PaddedCounts)
        seen = jnp.where(arrays.counts > 0, self.log_between(arrays.edges, params), 0.0)
        terms = jnp.sum(arrays.counts * seen) - jnp.sum(lax.lgamma(arrays.counts + 1.0))
        return terms, self.unchecked_log_mean(jnp.asarray(arrays.edges[-1]), params)

    def log_terms(self, arrays: Padded, params: Params) -> Array:
        if isinstance(arrays, PaddedCounts):
            log_means = self.log_between(arrays.edges, params)
            return log_mass_plus_mean(arrays.counts, log_means) - jnp.exp(log_means)
        # An observation is the wait for a failure; the last one also holds the quiet tail.
        assert isinstance(arrays, PaddedTimes)
        rank = jnp.arange(1, arrays.times.size + 1)
        edges = jnp.append(0.0, jnp.where(rank >= arrays.size, arrays.end, arrays.times))
        return self._at_failures(arrays, params) - jnp.exp(self.log_between(edges, params))

    def _at_failures(self, arrays: PaddedTimes, params: Params) -> Array:
        return jnp.where(real_rows(arrays), self.unchecked_log_intensity(arrays.times, params), 0.0)


class FiniteGrowthModel(GrowthModel):
    """Each of a Poisson number of faults is found after a lifetime of its own."""

    multiplier = "total"

    def __init__(
        self, lifetime: LifetimeModel, name: str, formula: str, symbol: str = "N", **options: Any
    ) -> None:
        parameters = Parameter("total", symbol=symbol), *lifetime.parameters
        CurveModel.__init__(self, name, parameters, lifetime.start_rule, formula, **options)
        self.lifetime = lifetime

    def _split(self, params: Params) -> tuple[Array, Params]:
        """The log of the factor before the lifetime's probabilities, and its parameters."""
        own = {name: params[name] for name in self.lifetime.names}
        log_total = jnp.log(params["total"])
        if self.lifetime.whole_line:
            log_total -= self.lifetime.formulas.log_survival(jnp.zeros_like(log_total), **own)
        return log_total, own

    def log_intensity(self, t: ArrayLike, /, **params: ArrayLike) -> Array:
        t, arrays = self._inputs(t, params)
        factor, own = self._split(arrays)
        values = jnp.where(t < 0, -jnp.inf, factor + self.lifetime.log_pdf(t, **own))
        return self._valid(values, arrays)

    def unchecked_log_mean(self, t: Array, params: Params) -> Array:
        if self.lifetime.whole_line:
            return self.log_between(jnp.stack([jnp.zeros_like(t), jnp.maximum(t, 0)]), params)[0]
        factor, own = self._split(params)
        return factor + self.lifetime.unchecked_log_cdf(t, own)

    def unchecked_log_intensity(self, t: Array, params: Params) -> Array:
        factor, own = self._split(params)
        return factor + self.lifetime.formulas.log_pdf(t, **own)

    def log_between(self, edges: Array, params: Params) -> Array:
        factor, own = self._split(params)
        return factor + self.lifetime.log_between(edges, own)

    def sufficient_statistics(self, arrays: Padded) -> Padded | Statistics:
        if self.lifetime.sum_of_log_pdfs and isinstance(arrays, PaddedTimes):
            summed = self.lifetime.sum_of_log_pdfs(arrays.times, real_rows(arrays))
            return Statistics(summed, arrays)
        return arrays

    def split_multiplier(self, arrays: Padded | Statistics, params: Params) -> tuple[Array, Array]:
        if not isinstance(arrays, Statistics):
            return super().split_multiplier(arrays, params)
        assert isinstance(arrays.arrays, PaddedTimes)
        _, size, end = arrays.arrays
        factor, own = self._split(params)
        terms = jnp.where(size > 0, size * factor + arrays.sum_of_log_pdfs(**own), 0.0)
        return terms, self.unchecked_log_mean(jnp.asarray(end), params)

    def time_of_share(self, share: Array, end: Array, params: Params) -> Array:
        if self.lifetime.whole_line or not self.lifetime.closed_quantile:
            return super().time_of_share(share, end, params)
        _, own = self._split(params)
        return self.lifetime.quantile(share * self.lifetime.cdf(end, **own), **own)


def log_expected(model: Model, start: Floats | float, until: Floats, params: Params) -> Floats:
    """The log of a growth model's expected failures in (start, until]. Arguments broadcast."""
    return elementwise(_log_between, (model,), start, until, *(params[n] for n in model.names))


@program(statics=1, is_brief=is_short)
def _log_between(model: PoissonProcess, inputs: Array) -> Array:
    return model.log_between(inputs[:2], model.by_name(inputs[2:]))[0]


def nhpp(
    lifetime: Model,
    name: str | None = None,
    *,
    unimodal: bool = False,
    other_starts: Offsets | None = None,
) -> GrowthModel:
    """The growth model with mean total * F(t). A model on the whole line is truncated at zero.

    Args:
        lifetime: The lifetime model whose CDF is F.
        name: By default `nhpp-` and the lifetime model's name.
        unimodal: Whether the likelihood has at most one local maximum, so that one start is enough.
        other_starts: Where else to start, in place of the usual many: offsets from the guess, in
            logs for a positive parameter, as in `[{"rate": -2}, {"rate": 2}]`.

    Returns:
        A growth model with `total` and then the lifetime model's parameters.

    Example:
        >>> from srjax import models
        >>> nhpp(models.get("lomax")).names
        ('total', 'shape', 'scale')
    """
    lifetime = require_lifetime(lifetime)
    cut = ", truncated at 0" if lifetime.whole_line else ""
    formula = f"m(t) = N F(t), with F of {lifetime.name}{cut}"
    name = name or f"nhpp-{lifetime.name}"
    return FiniteGrowthModel(lifetime, name, formula, unimodal=unimodal, other_starts=other_starts)
