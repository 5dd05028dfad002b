"""Scenarios from one growth model's posterior."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from srjax.base.arrays import Floats, Ints
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.data.observations import History, require_history
from srjax.forecasting import spans
from srjax.forecasting.doubts import (
    about_answer,
    about_bulk_days,
    about_size,
    about_surge,
    about_trend,
)
from srjax.forecasting.scenarios import Scenarios
from srjax.inference.bayes.posterior import Posterior
from srjax.inference.bayes.priors import Prior
from srjax.models.growth import log_expected
from srjax.models.protocol import WithPrediction

HORIZON = 1e6
"""A curve is followed to this many times the length of its history."""
_BATCHES = 40
_ON_BOUND = (
    "depends on the {side} bound of the prior on {parameter}, {}: a wider bound would change it."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class CurveScenarios(Scenarios):
    """One curve for each draw. An integrated multiplier stands at its conditional mean."""

    model: WithPrediction
    params: Mapping[str, Floats]
    weights: Floats
    factor_shape: float = math.inf
    limit: float = math.inf
    strata: Ints | None = None
    """The draws in the order of their strata, or None for Markov chains laid end to end."""
    priors: Mapping[str, Prior] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    counts_faults = True

    def horizon(self, end: float) -> float:
        return self.limit if self.limit < math.inf else HORIZON * end

    def doubts(self, history: History) -> Iterable[str]:
        return self.warnings

    def log_expected(self, start: float, until: Floats) -> Floats:
        return self._without_nan(log_expected(self.model, start, until[:, None], self.params))

    def log_intensity(self, at: Floats) -> Floats:
        return self._without_nan(self.model.evaluate("log_intensity", at[:, None], **self.params))

    def mcse(self, values: Floats) -> float:
        if values.size == 1:
            return 0.0
        if self.strata is None:
            means = [batch.mean() for batch in np.array_split(values, min(_BATCHES, values.size))]
            return float(np.std(means, ddof=1) / math.sqrt(len(means)))
        # Neighbouring strata are nearly alike, so their differences bound the variance in each.
        return math.sqrt(float(np.sum(np.diff(values[self.strata]) ** 2)) / 2) / values.size

    def alternatives(self) -> dict[str, Scenarios]:
        """For each prior bound that the draws press on, the scenarios were it ten times as far.

        The draws next to the bound are given the weight that the posterior would have beyond it,
        if it carried on level.
        """
        wider: dict[str, Scenarios] = {}
        for name, prior in self.priors.items():
            parameter = self.model.parameter(name)
            for side, bound in (("lower", prior.lower), ("upper", prior.upper)):
                if prior.family == "listed" or not parameter.lower < bound < parameter.upper:
                    continue
                free = parameter.free(self.params[name], np)
                spread = float(np.std(free))
                near = np.abs(free - parameter.free(bound, np)) < spread / 4
                if near.any():
                    beyond = spread * 2 if parameter.is_real else math.log(10)
                    weights = self.weights * (1 + near * beyond / (spread / 4))
                    caveat = Message("prior-bound", _ON_BOUND, prior, side=side, parameter=name)
                    wider[about_answer(caveat)] = replace(self, weights=weights / weights.sum())
        return wider

    def _without_nan(self, logs: Floats) -> Floats:
        if np.isnan(logs).any():
            raise DataError(
                f"{self.model.name} gives NaN that far ahead. Ask about a nearer time or horizon."
            )
        return logs


def from_posterior(posterior: Posterior) -> CurveScenarios:
    """The posterior's curves, with the multiplier integrated out if its prior is an uncut gamma."""
    model, data = cast(WithPrediction, posterior.model), posterior.data
    params = {name: draws.ravel() for name, draws in posterior.params.items()}
    others = [name for name in posterior.draws if name != model.multiplier]
    strata = None
    if posterior.method == "grid":
        strata = np.argsort(params[(others or list(posterior.draws))[0]])
    prior = posterior.priors.get(model.multiplier or "")
    shape = math.inf
    if model.multiplier and prior and prior.gamma_form and not prior.has_bounds:
        if not others:
            params = {name: values[:1] for name, values in params.items()}
        shape = data.failures + prior.gamma_form[0]
        unit = model.evaluate_on(data, "mean", data.end, params | {model.multiplier: 1.0})
        params[model.multiplier] = shape / (unit + prior.gamma_form[1])
    size = params[model.names[0]].size
    return CurveScenarios(
        model=model,
        params=params,
        weights=np.full(size, 1 / size),
        factor_shape=shape,
        strata=strata,
        priors=posterior.priors,
        warnings=about_history(posterior),
    )


def about_history(posterior: Posterior) -> tuple[str, ...]:
    """Doubts about the data. With its shape fixed, a curve asks only how many there were."""
    if list(posterior.draws) == [posterior.model.multiplier] and posterior.fixed:
        return ()
    history = require_history(posterior.data, "A forecast")
    surge = about_surge(history, spans.split(history), is_modelled=False)
    return (*about_size(history), *about_trend(history), *surge, *about_bulk_days(history))
