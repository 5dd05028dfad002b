"""Which covariates explain a history's counts, and whether any growth is left once they do."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_count, check_level
from srjax.base.messages import Message, details, join
from srjax.base.results import Result, figure, level_text, record, text_table
from srjax.base.threads import in_threads
from srjax.data.observations import FailureCounts, History
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.fitting import fit_accepted
from srjax.models import registry
from srjax.models.conditional.covariates import CovariateModel
from srjax.models.protocol import Model

LEVEL = 0.05
_MOST_RANKED = 10
_SHOWN = 10
_INFINITE_TOTAL = {"intercept": -300.0}
"""So low a chance of finding each fault that they never run out: log-linear Poisson regression."""


class Subset(NamedTuple):
    """One model's fit with some of the covariates. The others' effects are fixed at 0."""

    covariates: tuple[str, ...]
    fit: Fit


class Effect(NamedTuple):
    """What one more unit of a covariate adds on the link's scale."""

    covariate: str
    estimate: float
    se: float
    lower: float
    upper: float


class EffortTest(NamedTuple):
    """Two tests that allow for counts that vary more than a Poisson's. NaN with too few periods."""

    explains_pvalue: float
    """Against the covariates having no effect."""
    growth_pvalue: float
    """Against the covariates alone setting the rate, with faults that never run out."""
    dispersion: float

    @property
    def explains(self) -> bool:
        """Whether the counts follow the covariates."""
        return self.explains_pvalue < LEVEL

    @property
    def growth_remains(self) -> bool:
        """Whether faults are running out, over and above what the covariates do."""
        return self.growth_pvalue < LEVEL


@dataclass(frozen=True, repr=False, eq=False)
class CovariateRanking(Result):
    """`subsets` runs from the best AIC to the worst, then those without estimates."""

    data: FailureCounts
    level: float
    subsets: tuple[Subset, ...]

    @property
    def best(self) -> Subset:
        """The first subset."""
        return self.subsets[0]

    @property
    def full(self) -> Fit:
        """The best fit that has all the covariates."""
        return next(s.fit for s in self.subsets if len(s.covariates) == len(self.data.covariates))

    @property
    def effects(self) -> tuple[Effect, ...]:
        """The effects in `full`. Those of the best subset are flattered by its being chosen."""
        fit, limits = self.full, self.full.interval(self.level)
        pairs = zip(self.data.covariates, fit.model.vectors["effect"], strict=True)
        return tuple(Effect(c, fit.params[name], fit.se[name], *limits[name]) for c, name in pairs)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the ranking and the intervals."""
        fit = self.full
        if fit.status != "converged":
            template = "With all the covariates, no model has estimates. {}"
            return (Message("no-estimates", template, fit.message),)
        return (*fit.warnings, *about_dispersion(self.data, _means(fit), fit.free_parameters))

    def table(self) -> tuple[list[str], list[list[str]]]:
        """A header, and a row of text for each of the best few."""
        rows = [
            [
                fit.model.name,
                ", ".join(covariates) or "none",
                f"{fit.loglik:.2f}",
                f"{fit.aic - self.best.fit.aic:.1f}",
                figure(fit.params["total"], 3),
            ]
            for covariates, fit in self.subsets[:_SHOWN]
            if fit.status == "converged"
        ]
        return ["model", "covariates", "loglik", "ΔAIC", "total"], rows

    def to_dict(self) -> dict[str, Any]:
        subsets = [
            {"covariates": covariates, "delta_aic": fit.aic - self.best.fit.aic}
            | fit.to_dict(fit.interval(self.level))
            for covariates, fit in self.subsets
        ]
        return record(
            level=self.level,
            subsets=subsets,
            effects_model=self.full.model.name,
            effects=[effect._asdict() for effect in self.effects],
            warnings=self.warnings,
            warning_details=details(self.warnings),
        )

    def __str__(self) -> str:
        header, rows = self.table()
        without = sum(subset.fit.status != "converged" for subset in self.subsets)
        lines = [f"The best {len(rows)} of {len(self.subsets)} fits, by AIC"]
        lines[0] += f" ({without} have no estimates)" if without else ""
        lines.append(text_table(header, rows))
        if self.full.status == "converged":
            title = f"Effects in {self.full.model.name}, with {level_text(self.level)} intervals"
            lines += ["", title, text_table(Effect._fields, self.effects)]
        return join("\n", [*lines, *("Caveat: " + warning for warning in self.warnings)])


def compare_covariates(
    data: History, models: Sequence[str | Model] | str | None = None, *, level: float = 0.95
) -> CovariateRanking:
    """Fit every subset of the data's covariates, and rank them by AIC.

    Args:
        data: Counts with covariates.
        models: Covariate models or their names. By default all five.
        level: The level of the effects' intervals.

    Returns:
        The `subsets`, best first, and the `effects` of all the covariates.

    Example:
        >>> hours = [5, 30, 10, 40, 5, 35, 10, 30]
        >>> counts = [4, 25, 6, 24, 1, 9, 2, 3]
        >>> data = FailureCounts(range(1, 9), counts, covariates={"hours": hours})
        >>> compare_covariates(data, "covariate-cloglog").best.covariates
        ('hours',)
    """
    names = [models] if isinstance(models, str | Model) else models or registry.COVARIATE_MODELS
    chosen = [covariate_model(name, data) for name in names]
    assert isinstance(data, FailureCounts)
    check_count(len(data.covariates), "The number of covariates to rank", most=_MOST_RANKED)
    sizes = range(len(data.covariates) + 1)
    kept = [some for size in sizes for some in itertools.combinations(data.covariates, size)]

    def fit_all(model: CovariateModel) -> list[Subset]:
        return [Subset(some, _fit_with(model, data, some)) for some in kept]

    subsets = [subset for some in in_threads(fit_all, chosen) for subset in some]
    subsets.sort(key=lambda subset: np.nan_to_num(round(subset.fit.aic, 6), nan=math.inf))
    return CovariateRanking(data, check_level(level), tuple(subsets))


def effort_test(data: History) -> EffortTest:
    """Ask whether the covariates explain the counts, and whether faults also run out.

    Each side of a test takes its best of a level and a rising baseline, and of the covariates and
    their logs. Otherwise the lack of fit of one form would pass for growth.

    Args:
        data: Counts with covariates.

    Returns:
        `explains` and `growth_remains`, each with its p-value.

    Example:
        >>> hours = [5, 30, 10, 40, 5, 35, 10, 30]
        >>> counts = [4, 25, 6, 24, 1, 9, 2, 3]
        >>> effort_test(FailureCounts(range(1, 9), counts, covariates={"hours": hours})).explains
        True
    """
    models = [covariate_model(name, data) for name in ("covariate-cloglog", "covariate-weibull")]
    assert isinstance(data, FailureCounts)
    forms = [data, *([with_diminishing_returns(data)] if _is_effort(data) else [])]

    def best(forms: list[FailureCounts], some: Sequence[str], **held: float) -> Fit:
        fits = [_fit_with(model, form, some, **held) for model in models for form in forms]
        return max(fits, key=lambda fit: np.nan_to_num(float(fit.maximum.objective), nan=-math.inf))

    names = list(data.covariates)
    full, none = best(forms, names), best([data], [])
    infinite = best(forms, names, **_INFINITE_TOTAL)
    if (df := data.ends.size - full.free_parameters) < 2 or not data.failures:
        return EffortTest(math.nan, math.nan, math.nan)
    dispersion = _pearson(data, _means(full)) / df

    def pvalue(smaller: Fit, parameters: int) -> float:
        ratio = max(2 * float(full.maximum.objective - smaller.maximum.objective), 0.0)
        return float(fdtrc(parameters, df, ratio / parameters / max(dispersion, 1.0)))

    # An infinite total lies on the edge of the model, so that test has one side.
    return EffortTest(pvalue(none, len(names)), pvalue(infinite, 1) / 2, dispersion)


def covariate_model(model: str | Model, data: History) -> CovariateModel:
    """A covariate model for some data, or a `DataError` that says what is missing."""
    chosen: Model = registry.get(model)
    if not isinstance(chosen, CovariateModel):
        known = ", ".join(registry.COVARIATE_MODELS)
        raise DataError(f"{chosen.name} takes no covariates. Choose from: {known}.")
    if not getattr(chosen.accept(data), "covariates", None):
        raise DataError.of(
            "no-covariates",
            "These counts have no covariates. Name their columns with `covariates=`.",
        )
    return chosen.for_data(data)


def with_diminishing_returns(data: FailureCounts) -> FailureCounts:
    """The data with log(1 + x) in place of each covariate."""
    if not _is_effort(data):
        raise DataError("Diminishing returns are for amounts of effort, which cannot be negative.")
    return data.with_covariates({name: np.log1p(x) for name, x in data.covariates.items()})


def about_dispersion(data: FailureCounts, means: Floats, parameters: int) -> list[str]:
    """A warning if the counts stray from their means further than Poisson counts would."""
    df, statistic = data.ends.size - parameters, _pearson(data, means)
    if df < 1 or chdtrc(df, statistic) >= LEVEL:
        return []
    template = (
        "The counts vary {dispersion:.1f} times as much as the model allows, so its intervals are "
        "too narrow."
    )
    return [Message("overdispersed", template, dispersion=statistic / df)]


def _fit_with(
    model: CovariateModel, data: FailureCounts, some: Sequence[str], **held: float
) -> Fit:
    pairs = zip(model.covariates, model.effects, strict=True)
    return fit_accepted(model, data, {effect: 0.0 for c, effect in pairs if c not in some} | held)


def _means(fit: Fit) -> Floats:
    """Each period's mean at the best point found, even if the total diverges there."""
    assert isinstance(fit.model, CovariateModel)
    assert isinstance(fit.data, FailureCounts)
    params = fit.model.by_name(fit.maximum.values) | {"total": 1.0}
    logs = fit.model.expected(fit.data, params)[0].ravel()
    return np.asarray(fit.data.failures * np.exp(logs - np.logaddexp.reduce(logs)))


def _pearson(data: FailureCounts, means: Floats) -> float:
    return float(np.sum((data.counts - means) ** 2 / (means + np.finfo(float).tiny ** 0.5)))


def _is_effort(data: FailureCounts) -> bool:
    return all(values.min() >= 0 for values in data.covariates.values())
