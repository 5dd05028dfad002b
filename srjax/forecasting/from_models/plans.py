"""Scenarios from a covariate model's posterior, under a plan of future effort."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from srjax.base.arrays import Floats, log_or_minus_inf
from srjax.base.errors import DataError, check_count
from srjax.base.messages import Fact, Message
from srjax.base.results import Named, figure
from srjax.checks.covariates import about_dispersion
from srjax.data.observations import FailureCounts
from srjax.data.plans import read_plan
from srjax.forecasting.doubts import about_size
from srjax.forecasting.from_models.curves import CurveScenarios, from_posterior
from srjax.forecasting.spans import last_period
from srjax.inference.bayes.posterior import Posterior
from srjax.models.protocol import WithCovariates

_MOST_PERIODS = 1000
_REACH_WITHOUT_COVARIATES = 9


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanScenarios(CurveScenarios):
    """The `limit` is the plan's end. Nothing is found after it, though faults may be left."""

    edges: Floats
    means: Floats
    """Indexed [planned period, scenario]."""
    rate_now: Floats
    """That of the last period observed, which no plan can change."""
    left: Floats
    is_planned: bool

    def log_expected(self, start: float, until: Floats) -> Floats:
        # Period by period, since a difference of running sums would lose a late period's digits.
        overlaps = np.minimum(until[:, None], self.edges[1:]) - np.maximum(start, self.edges[:-1])
        found = (np.maximum(overlaps, 0) / np.diff(self.edges)) @ self.means
        return log_or_minus_inf(found + np.where(until[:, None] == math.inf, self.left, 0.0))

    def log_intensity(self, at: Floats) -> Floats:
        period = np.minimum(np.searchsorted(self.edges[1:] * (1 + 1e-12), at), len(self.means) - 1)
        planned = self.means[period] / np.diff(self.edges)[period, None]
        is_now = at[:, None] <= self.edges[0] * (1 + 1e-12)
        return log_or_minus_inf(np.where(is_now, self.rate_now, planned))


def under_plan(model: WithCovariates, posterior: Posterior, plan: Any) -> PlanScenarios:
    """The scenarios."""
    data = cast(FailureCounts, posterior.data)
    planned = _planned(model, plan)
    periods = min(_REACH_WITHOUT_COVARIATES * data.ends.size, _MOST_PERIODS)
    periods = len(planned[model.covariates[0]]) if planned else periods
    check_count(periods, "The number of periods in the plan", most=_MOST_PERIODS)
    whole = with_plan(data, planned, periods)
    edges = whole.ends[data.ends.size - 1 :]
    curves = from_posterior(posterior)
    log_means, log_left = model.expected(whole, curves.params)
    past, future = np.split(np.exp(log_means), [data.ends.size])
    # The trend of the bare counts says little once effort is known.
    doubts = list(about_size(data) if model.covariates else curves.warnings)
    doubts += model.diagnose(data, {})
    doubts += beyond_observed(data, planned, "The plan")
    doubts += about_dispersion(data, past @ curves.weights, len(posterior.draws))
    fields: dict[str, Any] = vars(curves) | {"limit": float(edges[-1]), "warnings": tuple(doubts)}
    return PlanScenarios(
        **fields,
        edges=edges,
        means=future,
        rate_now=past[-1] / last_period(data),
        left=np.exp(log_left),
        is_planned=bool(data.covariates),
    )


def with_plan(data: FailureCounts, planned: Mapping[str, Any], periods: int) -> FailureCounts:
    """The history, and then periods as long as its last, with planned effort and no failures."""
    return FailureCounts(
        np.append(data.ends, data.end + last_period(data) * np.arange(1, periods + 1)),
        np.append(data.counts, np.zeros(periods)),
        covariates={name: np.append(data.covariates[name], planned[name]) for name in planned},
    )


def beyond_observed(data: FailureCounts, effort: Named[Floats], subject: str) -> Iterator[Message]:
    """A warning for each covariate that goes where it has never been."""
    for name, values in effort.items():
        least, most = data.covariates[name].min(), data.covariates[name].max()
        if values.max() > most or values.min() < least:
            furthest = values.max() if values.max() > most else values.min()
            yield Message(
                "effort-beyond-observed",
                "{} takes {covariate} to {value}, beyond what was ever observed ({} to {}). There "
                "it rests on the model's form.",
                *(subject, figure(least), figure(most)),
                covariate=name,
                value=Fact(figure(furthest)).meaning(furthest),
            )


def _planned(model: WithCovariates, plan: Any) -> Named[Floats]:
    if model.covariates and plan is None:
        text = (
            "A forecast by {model} needs a plan: the covariates of each period to come. Give "
            "`plan=` a table with the columns {}."
        )
        raise DataError.of("no-plan", text, ", ".join(model.covariates), model=model.name)
    if plan is not None and not model.covariates:
        text = "There is a plan, but the data have no covariates. Name them with `covariates=`."
        raise DataError.of("no-covariates", text)
    return Named() if plan is None else read_plan(plan, model.covariates)
