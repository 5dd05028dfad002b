"""A posterior: its draws, and what can be learnt from them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax import Array

from srjax.base.arrays import Floats, Ints, read_only
from srjax.base.errors import DataError, check_count, check_level, unknown_name
from srjax.base.files import PathLike
from srjax.base.messages import details
from srjax.base.programs import batch_width, own_settings, program
from srjax.base.results import Named, Result, record
from srjax.data.observations import FailureCounts, Lifetimes
from srjax.inference.bayes import arviz_bridge, storage
from srjax.inference.bayes.diagnostics import diagnose
from srjax.inference.bayes.record import PosteriorRecord
from srjax.inference.bayes.summaries import Summary, mode, summarise
from srjax.models.lifetimes.lifetime import LifetimeModel
from srjax.models.padded import rows
from srjax.models.parameters import ByParameter
from srjax.models.protocol import Model, Params, Prepared, WithCurves, require_curves

LOSSES = ("squared", "absolute", "zero-one")
_MOST_POINTWISE = 50_000_000


@dataclass(frozen=True, repr=False, eq=False)
class Quantity(Result):
    """The posterior of a function of the parameters, as [chain, draw] values."""

    name: str
    draws: Floats

    def summary(self, level: float = 0.95) -> Named[float]:
        """The same statistics as for a parameter.

        Args:
            level: The probability within each interval.

        Returns:
            The statistics by name, such as `mean` and `hpd_lower`.
        """
        return summarise({self.name: self.draws}, check_level(level), {})[self.name]

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """The summary as a dictionary.

        Args:
            level: The probability within each interval.

        Returns:
            Plain values, ready for JSON.
        """
        return record(name=self.name, level=level, **self.summary(level))

    def __str__(self) -> str:
        return str(summarise({self.name: self.draws}, 0.95, {}))


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(PosteriorRecord, Result):
    """A model's posterior: `draws` of each free parameter, as [chain, draw] arrays."""

    @property
    def divergences(self) -> int:
        """The number of divergent transitions after warm-up."""
        return int(self.diverging.sum())

    @property
    def params(self) -> ByParameter[Floats]:
        """The draws of every parameter, fixed ones included, ready for a model's methods."""
        held = {name: np.broadcast_to(v, self.diverging.shape) for name, v in self.fixed.items()}
        every = {**self.draws, **held}
        return ByParameter(((name, every[name]) for name in self.model.names), self.model.vectors)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons not to trust the draws, each with what to do."""
        return tuple(diagnose(self))

    def summary(self, level: float = 0.95, chain: int | None = None) -> Summary:
        """Statistics of the draws.

        Args:
            level: The probability within each interval.
            chain: One chain, counted from 0. By default all are pooled.

        Returns:
            A `Summary`, read as `summary["shape"]["mean"]`.
        """
        check_level(level)
        if chain is None:
            return summarise(self.draws, level, self.exact_means)
        check_count(chain, "chain", least=0, most=len(self.diverging) - 1)
        return summarise({name: draws[[chain]] for name, draws in self.draws.items()}, level, {})

    def estimate(self, loss: str = "squared") -> Named[float]:
        """Bayes estimates.

        Args:
            loss: "squared" for means, "absolute" for medians, or "zero-one" for modes.

        Returns:
            A number for each parameter, by name.
        """
        if loss not in LOSSES:
            raise unknown_name("loss", loss, LOSSES)
        statistic: Any = (np.mean, np.median, mode)[LOSSES.index(loss)]
        found = {name: float(statistic(draws)) for name, draws in self.draws.items()}
        found |= {**self.fixed, **(self.exact_means if loss == "squared" else {})}
        return Named((name, found[name]) for name in self.model.names)

    def derive(self, function: str | Callable[..., Any], at: float | None = None) -> Quantity:
        """The posterior of any function of the parameters.

        Args:
            function: One that takes arrays of the parameters by name; or one of the model's
                curves, such as "survival" or "hazard"; or "mean_life".
            at: The time, for a curve.

        Returns:
            A `Quantity`, with `draws` and `summary()`.
        """
        if callable(function):
            with own_settings():
                values = np.array(function(**self.model.joined(self.params)), dtype=float)
            name = getattr(function, "__name__", "quantity").replace("<lambda>", "quantity")
        elif function == "mean_life" and isinstance(self.model, LifetimeModel):
            name, values = function, self.model.mean(**self.params)
        elif function in require_curves(self.model).curves and at is None:
            raise DataError(f"{function} is a curve: give the time, as in at=100.")
        else:
            values = require_curves(self.model).evaluate_on(self.data, function, at, self.params)
            name = f"{function}({at:g})"
        if values.shape != self.diverging.shape:
            raise DataError(f"The function must give one number for each draw: {values.shape}.")
        return Quantity(name, read_only(values))

    def loo(self) -> arviz_bridge.Loo:
        """Leave-one-out cross-validation over lifetimes, periods, or waits between failures.

        Returns:
            The `elpd` with its `se`, the `effective_parameters`, and each `pareto_k`.
        """
        if not self._quantity.size:
            cause = "the likelihood gives only a sum" if self._is_bare else "there are no failures"
            raise DataError(f"Leave-one-out needs observations to leave out, but {cause}.")
        each_row = self._container(np.ones_like(self._quantity), log_likelihood=True)
        return arviz_bridge.loo(each_row, self._quantity)

    def to_arviz(self, log_likelihood: bool | None = None) -> Any:
        """The draws as ArviZ takes them. Each unit is an observation.

        Args:
            log_likelihood: Whether to include the pointwise log-likelihood. By default it is,
                unless it would pass 400 MB.

        Returns:
            An InferenceData under ArviZ 0.23, or a DataTree under 1.x.
        """
        if log_likelihood is None:
            log_likelihood = 0 < self.diverging.size * int(self._quantity.sum()) <= _MOST_POINTWISE
        return self._container(self._quantity, log_likelihood)

    @property
    def _is_bare(self) -> bool:
        """Whether the model is only a likelihood, of arrays that srjax knows nothing of."""
        return not isinstance(self.model, WithCurves)

    @cached_property
    def _quantity(self) -> Ints:
        """The observations that each term of the log-likelihood stands for."""
        data = self.data
        if self._is_bare:
            return np.ones(self.model.sample_size(data), dtype=int)
        return data.quantity if isinstance(data, Lifetimes) else np.ones(rows(data), dtype=int)

    def _container(self, repeats: Ints, log_likelihood: bool) -> Any:
        data, name = self.data, "terms"
        groups: dict[str, Any] = {
            "posterior": self.draws,
            "sample_stats": {"diverging": self.diverging > 0},
        }
        if not self._is_bare:
            name = "counts" if isinstance(data, FailureCounts) else "times"
            groups["observed_data"] = {name: np.repeat(getattr(data, name), repeats)}
        if log_likelihood:
            terms = _pointwise(self.model, self.model.prepare(data, batch_width), dict(self.params))
            terms = terms.reshape(*self.diverging.shape, -1)[..., : repeats.size]
            groups["log_likelihood"] = {name: np.repeat(terms, repeats, axis=-1)}
        return arviz_bridge.container(groups)

    def save(self, path: PathLike) -> Path:
        """Write a NetCDF file that `srjax.load_posterior` and ArviZ can read.

        Args:
            path: The file.

        Returns:
            Its path.
        """
        return storage.save(self, path)

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """The summary as a dictionary.

        Args:
            level: The probability within each interval.

        Returns:
            Plain values, ready for JSON.
        """
        chains, draws = self.diverging.shape
        return record(
            model=self.model.name,
            **self.summary(level).to_dict(),
            divergences=self.divergences,
            priors={name: str(prior) for name, prior in self.priors.items()},
            fixed=self.fixed,
            method=self.method,
            chains=chains,
            draws=draws,
            warmup=self.warmup,
            thin=self.thin,
            seed=self.seed,
            warnings=self.warnings,
            warning_details=details(self.warnings),
        )

    def describe(self, level: float = 0.95) -> str:
        """The posterior as text.

        Args:
            level: The probability within each interval.

        Returns:
            The priors and a table of statistics.
        """
        chains, draws = self.diverging.shape
        how = f"{chains} NUTS chains of {draws:,} draws, {self.divergences} divergences"
        if self.method == "grid":
            how = f"{chains * draws:,} stratified draws from a grid"
        given = [f"{name} ~ {prior}" for name, prior in self.priors.items()]
        given += [f"{name} = {value:g}" for name, value in self.fixed.items()]
        return f"{self.model.name} posterior: {how}\n{', '.join(given)}\n{self.summary(level)}"

    def __str__(self) -> str:
        return self.describe()


def load_posterior(path: PathLike, model: Model | None = None) -> Posterior:
    """Read a saved posterior. Loading a file never imports code.

    Args:
        path: A file that `Posterior.save` wrote, in this release or an earlier one.
        model: The model, if it is one of your own.

    Returns:
        The `Posterior`, with its data and priors.

    Example:
        >>> import tempfile
        >>> from srjax import sample
        >>> data = FailureCounts([180], [30])
        >>> posterior = sample("constant-rate", data, priors={"rate": "reciprocal"})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     load_posterior(posterior.save(f"{folder}/rate.nc")).data.failures
        30
    """
    return Posterior(**vars(storage.load(path, model)))


@program(statics=1)
def _pointwise(model: Model, data: Prepared, params: Params) -> Array:
    terms: Array = jax.vmap(jax.vmap(lambda one: model.log_terms(data, one)))(params)
    return terms
