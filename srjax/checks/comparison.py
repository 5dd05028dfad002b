"""Several models on the same data, ranked, each with its own status."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from srjax.base.errors import DataError, unknown_name
from srjax.base.messages import join
from srjax.base.results import Named, Result, figure, record, text_table
from srjax.base.threads import in_threads
from srjax.checks.goodness import Goodness, can_be_tested, goodness_of_fit, ks_of_fit
from srjax.data.observations import Data, Lifetimes, Observations, row_count
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.fitting import fit_accepted
from srjax.inference.likelihood.solving.methods import Method
from srjax.inference.optimization.optimizers import OptimizerLike
from srjax.models import registry
from srjax.models.protocol import Model, WithDistribution, WithPrediction


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """`fits` runs from the best AIC to the worst, then those without estimates.

    `comparison["weibull"]` is one model's fit.
    """

    fits: tuple[Fit, ...]
    goodness: Named[Goodness]
    """Bootstrap tests by model, when they were asked for."""

    def __getitem__(self, name: str) -> Fit:
        by_name = {fit.model.name: fit for fit in self.fits}
        if name not in by_name:
            raise unknown_name("compared model", name, by_name)
        return by_name[name]

    @property
    def converged(self) -> tuple[Fit, ...]:
        """The fits that have estimates, best first."""
        return tuple(fit for fit in self.fits if fit.status == "converged")

    @property
    def plausible(self) -> tuple[Fit, ...]:
        """The converged fits within 10 of the best AIC that any model reached or approached.

        A model with no finite maximum may still come far closer to the data than all that have one.
        """
        reached = [fit for fit in self.fits if fit.status != "failed"]
        best = min((2 * (f.free_parameters - f.maximum.objective) for f in reached), default=np.inf)
        return tuple(fit for fit in self.converged if fit.aic <= best + 10)

    @cached_property
    def delta_aic(self) -> Named[float]:
        """Each model's AIC less the best."""
        return Named((fit.model.name, float(fit.aic - self.fits[0].aic)) for fit in self.fits)

    @cached_property
    def weights(self) -> Named[float]:
        """Akaike weights among the converged models."""
        total = sum(math.exp(-self.delta_aic[fit.model.name] / 2) for fit in self.converged)
        return Named((n, math.exp(-gap / 2) / (total or 1)) for n, gap in self.delta_aic.items())

    @cached_property
    def ks_distances(self) -> Named[float]:
        """Each model's largest gap from the data, as a share of the failures."""
        return Named(
            (fit.model.name, ks_of_fit(fit) if can_be_tested(fit) else math.nan)
            for fit in self.fits
        )

    def details(self, fit: Fit, interval: Any = None) -> dict[str, Any]:
        """One fit's `to_dict()`, with its rank and any bootstrap tests."""
        name = fit.model.name
        tests = self.goodness.get(name)
        entry = fit.to_dict(interval)
        if tests and entry["ks"]:
            entry["ks"]["bootstrap_pvalue"] = tests["ks"].bootstrap_pvalue
        return entry | record(
            delta_aic=self.delta_aic[name], weight=self.weights[name], goodness=tests
        )

    def to_dict(self) -> dict[str, Any]:
        gaps = self.ks_distances
        fits = [self.details(fit) | {"ks_distance": gaps[fit.model.name]} for fit in self.fits]
        return record(fits=fits)

    def __str__(self) -> str:
        header = ["model", "status", "loglik", "AIC", "AICc", "BIC", "weight", "KS"]
        body = []
        for fit in self.fits:
            name = fit.model.name
            numbers = (fit.loglik, fit.aic, fit.aicc, fit.bic)
            row = [name, fit.status, *("-" if math.isnan(n) else f"{n:.2f}" for n in numbers)]
            row += ["-" if math.isnan(fit.aic) else f"{self.weights[name]:.3f}"]
            row += [figure(self.ks_distances[name], 3)]
            if self.goodness:
                tests = self.goodness.get(name)
                row += [figure(tests["ks"].bootstrap_pvalue if tests else None, 2)]
            body.append(row)
        reasons = [f"{f.model.name}: " + f.message for f in self.fits if f.status != "converged"]
        reasons += [warning for fit in self.fits for warning in fit.warnings]
        return join("\n", [text_table([*header, "p"] if self.goodness else header, body), *reasons])


def compare(
    data: Any,
    models: Sequence[str | Model] | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    optimizer: OptimizerLike = None,
    replicates: int = 0,
    seed: int = 0,
) -> Comparison:
    """Fit several models, and rank them by AIC. One model's failure never ends the comparison.

    Args:
        data: Observations, or whatever the models take.
        models: Models or their names. By default, the usual set for this kind of data.
        fixed: Values to hold still, in each model that has the parameter.
        optimizer: As for `fit`.
        replicates: If not 0, each fit also gets bootstrap tests of its goodness, with so many.
        seed: The seed of the random numbers.

    Returns:
        The `fits`, best first, with their `delta_aic` and `weights`.

    Example:
        >>> data = Lifetimes([8.0, 9.0, 10.0, 11.0, 12.0])
        >>> compare(data, ["exponential", "weibull"]).fits[0].model.name
        'weibull'
    """
    chosen = choose_models(data, models)
    if len({(isinstance(m, WithDistribution), isinstance(m, WithPrediction)) for m in chosen}) > 1:
        raise DataError(
            "Lifetime and growth models cannot be ranked together: their likelihoods are of "
            "different things. Compare each kind alone, or use the nhpp- form of a lifetime model."
        )
    accepted, method = _accepted(chosen, data), Method.of("mle", optimizer)
    chosen = [model.for_data(accepted) for model in chosen]
    known = dict.fromkeys(name for model in chosen for name in (*model.names, *model.vectors))
    for name in set(fixed or ()) - set(known):
        raise unknown_name("parameter", name, known)

    def fit_one(model: Model) -> Fit:
        names = (*model.names, *model.vectors)
        own = {name: value for name, value in (fixed or {}).items() if name in names}
        return fit_accepted(model, accepted, own, method=method)

    fits = in_threads(fit_one, chosen, row_count(data))
    # Rounding keeps the order of models that tie the same in every unit of time.
    best = min((fit.aic for fit in fits if fit.status == "converged"), default=0.0)
    fits.sort(key=lambda fit: np.nan_to_num(round(fit.aic - best, 6), nan=np.inf))
    goodness = {
        fit.model.name: goodness_of_fit(fit, replicates=replicates, seed=seed)
        for fit in fits
        if replicates and can_be_tested(fit)
    }
    return Comparison(tuple(fits), Named(goodness))


def choose_models(data: Observations, models: Sequence[str | Model] | None) -> list[Model]:
    """The models named, each once, or the default set for this kind of data."""
    if models is None:
        sample = isinstance(data, Lifetimes)
        models = registry.DEFAULT_LIFETIME_MODELS if sample else registry.DEFAULT_GROWTH_MODELS
        models = [*models, *(registry.COVARIATE_MODELS if getattr(data, "covariates", ()) else ())]
    listed = [models] if isinstance(models, str | Model) else models
    chosen: list[Model] = list(dict.fromkeys(registry.get_all(listed)))
    if not chosen or len({model.name for model in chosen}) < len(chosen):
        raise DataError("Give at least one model, and give different models different names.")
    return chosen


def _accepted(models: list[Model], data: Any) -> Data:
    """The data as the first model that can read them does. The others fail by themselves."""
    are_observations = isinstance(data, Observations)
    able = (model for model in models if are_observations and not model.why_not_estimable(data, 0))
    return next(able, models[0]).accept(data)
