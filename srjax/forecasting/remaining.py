"""Faults remaining in all, by model. No history can settle it, so the spread is the answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from srjax.base.results import Named, Result, figure, record, text_table
from srjax.checks.comparison import Comparison, compare
from srjax.data.observations import History
from srjax.forecasting.curve_scenarios import log_expected


@dataclass(frozen=True, repr=False, eq=False)
class RemainingByModel(Result):
    """Each converged model's expected faults remaining: inf if its failures never stop."""

    estimates: Named[float]
    delta_aic: Named[float]
    plausible: tuple[str, ...]
    """The models that fit about as well as any can."""

    @property
    def range(self) -> tuple[float, float]:
        """The least and the most among the plausible models."""
        close = [self.estimates[name] for name in self.plausible]
        return min(close, default=math.nan), max(close, default=math.nan)

    def describe(self) -> str:
        """How far the models disagree, in a sentence."""
        if not self.plausible:
            return "No model that fits these data has an estimate of the faults remaining."
        least, most = self.range
        if least == math.inf:
            return "By every model that fits, failures never run out."
        low, high = (f"{count:,.0f}" if count < 100 else figure(count, 2) for count in self.range)
        spread = f"anything from {low} {'upward' if most == math.inf else f'to {high}'}"
        return (
            f"The models that fit put the faults remaining at {spread if low != high else low}. "
            "That rests on the shape of a curve, and no backtest can check it."
        )

    def to_dict(self) -> dict[str, Any]:
        models = [
            {"model": n, "remaining": v, "unlimited": v == math.inf, "delta_aic": self.delta_aic[n]}
            for n, v in self.estimates.items()
        ]
        return record(
            least=self.range[0], most=self.range[1], plausible=self.plausible, models=models
        )

    def __str__(self) -> str:
        body: Sequence[Any] = [
            [n, v, f"{self.delta_aic[n]:.1f}"] for n, v in self.estimates.items()
        ]
        return f"{self.describe()}\n{text_table(['model', 'remaining', 'ΔAIC'], body)}"


def remaining_by_model(source: History | Comparison) -> RemainingByModel:
    """The estimates of the default growth models, or of those already compared."""
    table = source if isinstance(source, Comparison) else compare(source)
    estimates = {
        fit.model.name: float(
            np.exp(log_expected(fit.model, fit.data.end, np.array(math.inf), fit.params))
        )
        for fit in table.converged
    }
    known = {name: value for name, value in estimates.items() if not math.isnan(value)}
    gaps = Named((name, table.delta_aic[name]) for name in known)
    plausible = tuple(fit.model.name for fit in table.plausible if fit.model.name in known)
    return RemainingByModel(Named(known), gaps, plausible)
