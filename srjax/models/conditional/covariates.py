"""Counts that depend on covariates, such as the effort spent on testing in each period."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.errors import check_count
from srjax.base.messages import Message
from srjax.base.programs import padded_size, program
from srjax.data.observations import Data, FailureCounts
from srjax.models import padded
from srjax.models.conditional.base import ConditionalModel
from srjax.models.curves import too_few
from srjax.models.numerics.poisson import log_mass_plus_mean, poisson
from srjax.models.padded import PaddedCovariates
from srjax.models.parameters import Axis, Moments, Parameter
from srjax.models.protocol import Params, Width, WithCovariates

Link = Callable[[Array, Array, Array, Array], tuple[Array, Array]]
"""From the baseline parameter, the covariates' summed effect, and each period's number and relative
length: the log chance that a fault is found in the period, and the log chance that it is not."""
MOST_COVARIATES = 20
_EQUAL_ENOUGH = 31 / 28 * (1 + 1e-9)
"""Months count as equally long."""


class _CovariateMoments(Moments):
    periods: Array
    centres: Array
    spreads: Array


class CovariateModel(ConditionalModel, WithCovariates):
    """Each of a Poisson number of faults is found in a period with a chance set by covariates.

    The model of the registry has no covariates. `for_data` gives it an effect for each.
    """

    kind = "covariate"
    depends_on = "each period's covariates"
    multiplier = "total"
    least_target_accept = 0.96

    def __init__(
        self,
        name: str,
        baseline: Parameter,
        link: Link,
        formula: str,
        takes_uneven_periods: bool = False,
        covariates: tuple[str, ...] = (),
    ) -> None:
        self.covariates, self.baseline = covariates, baseline
        self.effects = tuple(f"effect[{covariate}]" for covariate in covariates)
        effects = (Parameter(effect, lower=-math.inf, symbol="β") for effect in self.effects)
        super().__init__(name, [Parameter("total", symbol="ω"), baseline, *effects], None, formula)
        self.vectors = {"effect": list(self.effects)} if covariates else {}
        # Far down the baseline lies the limit of an infinite total, which a maximum must beat.
        self.other_starts = [{baseline.name: offset} for offset in (-20.0, -1.5, 1.0)]
        self._link, self._takes_uneven_periods = link, takes_uneven_periods
        self._family: CovariateModel = self

    @property
    def has_scale(self) -> bool:
        return True

    def with_covariates(self, covariates: Sequence[str]) -> "CovariateModel":
        """The same model with an effect for each of some names."""
        check_count(len(covariates), "The number of covariates", least=0, most=MOST_COVARIATES)
        return self._family.copy_with(tuple(covariates)) if covariates else self._family

    def for_data(self, data: Data) -> "CovariateModel":
        return self.with_covariates(list(getattr(data, "covariates", ())))

    def why_not_estimable(self, data: Data, free_parameters: int) -> str:
        if not isinstance(data, FailureCounts):
            return self._message(
                "needs-counts",
                "{model} needs counts in periods, with any covariates beside them. These data are "
                "failure times.",
            )
        if data.ends.size >= free_parameters:
            return "" if free_parameters else _collinearity(data)
        return too_few(free_parameters, data.ends.size, "period", "Use fewer covariates.")

    def diagnose(self, data: Data, estimates: Params | None) -> Sequence[str]:
        if estimates is None or self._takes_uneven_periods or not isinstance(data, FailureCounts):
            return ()
        widths = data.ends - data.starts
        least, most = float(widths.min()), float(widths.max())
        if most <= least * _EQUAL_ENOUGH:
            return ()
        template = (
            "{model} takes the periods as equally long, but they run from {least:g} to {most:g}. "
            "covariate-cloglog allows for their lengths."
        )
        return [self._message("uneven-periods", template, least=least, most=most)]

    def prepare(self, data: Data, width: Width = padded_size) -> PaddedCovariates:
        periods = padded.rows(data)
        return self._padded(data, min(width(periods), padded_size(periods, 32)))

    def prepare_many(self, sets: Sequence[Data], width: int) -> PaddedCovariates:
        columns = zip(*(self._padded(data, width) for data in sets), strict=True)
        return PaddedCovariates(*map(np.stack, columns))

    def moments(self, arrays: Any) -> Moments:
        moments = _CovariateMoments(*padded.moments(arrays))
        real = (jnp.diff(arrays.edges) > 0)[:, None]
        moments.periods = jnp.sum(real)
        moments.centres = jnp.mean(arrays.covariates, axis=0, where=real)
        moments.spreads = jnp.std(arrays.covariates, axis=0, where=real)
        return moments

    def search_axes(self, moments: Moments) -> dict[str, Axis]:
        """An effect moves in its covariate's SDs, and an intercept as far as makes up for that."""
        assert isinstance(moments, _CovariateMoments)
        axes, zero = super().search_axes(moments), jnp.zeros(())
        for name, spread in zip(self.effects, moments.spreads, strict=True):
            axes[name] = Axis(self.parameter(name), zero, 1 / spread, is_linear=True)
        step = 1 + jnp.sqrt(jnp.sum((moments.centres / moments.spreads) ** 2))
        origin = self._baseline_guess(moments.periods)
        return axes | {self.baseline.name: Axis(self.baseline, origin, step, is_linear=True)}

    def log_shares(self, arrays: PaddedCovariates, params: Params) -> tuple[Array, Array]:
        """The log share of all faults that each period finds, and that is left after the last."""
        widths, effect = jnp.diff(arrays.edges), jnp.zeros(())
        for name, values in zip(self.effects, arrays.covariates.T, strict=True):
            effect += params[name] * values
        numbers = jnp.arange(1.0, widths.size + 1)
        found, missed = self._link(params[self.baseline.name], effect, numbers, widths / widths[0])
        left = jnp.append(0.0, jnp.cumsum(jnp.where(widths > 0, missed, 0.0)))
        return jnp.where(widths > 0, found + left[:-1], -jnp.inf), left[-1]

    def log_means(self, arrays: PaddedCovariates, params: Params) -> Array:
        return jnp.log(params["total"]) + self.log_shares(arrays, params)[0]

    def split_multiplier(self, arrays: PaddedCovariates, params: Params) -> tuple[Array, Array]:
        log_means = self.log_means(arrays, params)
        return jnp.sum(log_mass_plus_mean(arrays.counts, log_means)), jax.nn.logsumexp(log_means)

    def log_terms(self, arrays: PaddedCovariates, params: Params) -> Array:
        log_means = self.log_means(arrays, params)
        return log_mass_plus_mean(arrays.counts, log_means) - jnp.exp(log_means)

    def mean_and_intensity(
        self, arrays: PaddedCovariates, times: Array, params: Params
    ) -> tuple[Array, Array]:
        """Within a period, the intensity is taken to be level."""
        means, edges = jnp.exp(self.log_means(arrays, params)), arrays.edges
        period = jnp.searchsorted(edges[1:], jnp.minimum(times, edges[-1]))
        intensity = (means / jnp.diff(edges))[period]
        before = jnp.append(0.0, jnp.cumsum(means))[period]
        return before + intensity * (times - edges[period]), intensity

    def draw_like(self, key: Array, params: Params, design: PaddedCovariates) -> PaddedCovariates:
        return design._replace(counts=poisson(key, jnp.exp(self.log_means(design, params))))

    def expected(self, data: FailureCounts, params: Params) -> tuple[Floats, Floats]:
        sets = [np.ravel(params[name]).astype(float) for name in self.names]
        log_means, log_left = _expected(self, self.prepare(data), sets)
        return log_means.T[: data.ends.size], log_left

    def faults_left(self, data: Data, params: Params) -> Floats:
        assert isinstance(data, FailureCounts)
        return np.exp(self.expected(data, params)[1]).reshape(np.shape(params["total"]))

    def __reduce_ex__(self, protocol: Any) -> Any:
        if self.covariates:
            return self._family.with_covariates, (self.covariates,)
        return super().__reduce_ex__(protocol)

    def _baseline_guess(self, periods: Array) -> Array:
        """The baseline, on the whole line, that finds about three quarters of the faults."""
        tried, numbers = jnp.linspace(-16.0, 1.0, 69), (periods + 1) / 2
        missed = self._link(self.baseline.bound(tried), jnp.zeros(()), numbers, jnp.ones(()))[1]
        return tried[jnp.argmin(jnp.abs(periods * missed - math.log(0.25)))]

    def _padded(self, data: Data, width: int) -> PaddedCovariates:
        assert isinstance(data, FailureCounts)
        covariates = np.zeros((width, len(self.covariates)))
        for column, name in zip(covariates.T, self.covariates, strict=True):
            column[: data.ends.size] = data.covariates[name]
        edges, counts, *_ = padded.pad(data, width)
        return PaddedCovariates(edges, counts, covariates)

    @functools.cache  # noqa: B019  (a family lives as long as the registry)
    def copy_with(self, covariates: tuple[str, ...]) -> "CovariateModel":
        """This family's model with some covariates, made once so that it compiles once."""
        definition = self.baseline, self._link, self.formula, self._takes_uneven_periods
        other = CovariateModel(self.name, *definition, covariates)
        other._family, other.is_built_in = self, self.is_built_in
        return other


def _collinearity(data: FailureCounts) -> str:
    """Why the covariates' effects could not be told apart, or an empty string."""
    names, columns = list(data.covariates), []
    for name, values in data.covariates.items():
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            return Message(
                "constant-covariate",
                "The covariate {covariate} is {:g} in every period, so its effect cannot be told "
                "from the baseline. Leave it out.",
                values[0],
                covariate=name,
            )
        columns.append((values - values.mean()) / np.linalg.norm(values - values.mean()))
    if not 1 < len(columns) < data.ends.size:
        return ""
    _, sizes, directions = np.linalg.svd(np.transpose(columns), full_matrices=False)
    if sizes[-1] > 1e-6:
        return ""
    tied = [name for name, part in zip(names, directions[-1], strict=True) if abs(part) > 1e-4]
    return Message(
        "collinear-covariates",
        "The covariates {} are collinear: one follows from the rest, so their effects cannot be "
        "told apart. Leave one out.",
        f"{', '.join(tied[:-1])} and {tied[-1]}",
        covariates=tied,
    )


@program(statics=1)
def _expected(model: CovariateModel, arrays: PaddedCovariates, sets: Any) -> tuple[Array, Array]:
    def one(values: Array) -> tuple[Array, Array]:
        found, left = model.log_shares(arrays, model.by_name(values))
        return jnp.log(values[0]) + found, jnp.log(values[0]) + left

    return jax.vmap(one)(sets)
