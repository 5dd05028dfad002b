"""Faults remaining in all, by model. No history can settle it, so the spread is the answer."""

import math
from dataclasses import dataclass
from typing import Any

from srjax.base.results import Named, Result, record, text_table
from srjax.checks.comparison import Comparison
from srjax.checks.curve_fit import LEVEL, least_pvalue
from srjax.models.protocol import WithPrediction

_NOT_STATED = "So no number of faults remaining is given."
_UNFIT = "The growth curves do not describe these data: {}. " + _NOT_STATED


@dataclass(frozen=True, repr=False, eq=False)
class RemainingByModel(Result):
    """Each converged model's expected faults remaining: inf if its failures never stop."""

    estimates: Named[float]
    """What each curve implies, whether or not it is to be believed."""
    delta_aic: Named[float]
    pvalues: Named[float]
    """Of each curve's goodness of fit. NaN where there are too few data to test it."""
    forecast_failures: float
    """The median of the forecast that the estimates stand beside."""
    _near_best: tuple[str, ...]

    @property
    def fitting(self) -> tuple[str, ...]:
        """The models near the best AIC that pass the test of fit, best first."""
        return tuple(name for name in self._near_best if self.pvalues[name] >= LEVEL)

    @property
    def plausible(self) -> tuple[str, ...]:
        """Those of them that leave room for the failures forecast."""
        return tuple(n for n in self.fitting if self.estimates[n] >= self.forecast_failures)

    @property
    def range(self) -> tuple[float, float]:
        """The least and the most among the plausible models. NaN if there are none."""
        close = [self.estimates[name] for name in self.plausible]
        return min(close, default=math.nan), max(close, default=math.nan)

    def describe(self) -> str:
        """How far the models disagree, or why none is believed.

        Returns:
            A sentence or two.
        """
        if not self._near_best:
            return _UNFIT.format("the closest has no finite maximum")
        if all(math.isnan(self.pvalues[name]) for name in self._near_best):
            return f"There are too few data to test a growth curve. {_NOT_STATED}"
        if not self.fitting:
            return _UNFIT.format("the best fail a goodness-of-fit test")
        if not self.plausible:
            return _UNFIT.format("they leave fewer faults than the failures just forecast")
        low, high = (f"{count:,.0f}" for count in self.range)
        curves = "The curves that fit"
        if self.plausible != self.fitting:
            curves += " and leave room for the forecast"
        if low == "inf":
            return f"{curves} say that failures never run out."
        spread = f"anything from {low} {'upward' if high == 'inf' else f'to {high}'}"
        return (
            f"{curves} put the faults remaining at {spread if low != high else low}. "
            "That rests on the shape of a curve, and no backtest can check it."
        )

    def stated(self, name: str) -> str:
        """One model's estimate as a table shows it.

        Args:
            name: The model's name.

        Returns:
            A number only if it is plausible, or else "too few" or "-".
        """
        if name not in self.plausible:
            return "too few" if name in self.fitting else "-"
        return "no limit" if self.estimates[name] == math.inf else f"{self.estimates[name]:,.0f}"

    def to_dict(self) -> dict[str, Any]:
        models = [
            {
                "model": name,
                "remaining": value,
                "unlimited": value == math.inf,
                "delta_aic": self.delta_aic[name],
                "pvalue": self.pvalues[name],
            }
            for name, value in self.estimates.items()
        ]
        least, most = self.range
        return record(
            least=least, most=most, plausible=self.plausible, fitting=self.fitting, models=models
        )

    def __str__(self) -> str:
        body = [[name, self.stated(name), f"{gap:.1f}"] for name, gap in self.delta_aic.items()]
        return f"{self.describe()}\n{text_table(['model', 'remaining', 'ΔAIC'], body)}"


def remaining_by_model(table: Comparison, forecast_failures: float, seed: int) -> RemainingByModel:
    """The estimates of the growth models that were compared."""
    estimates = {
        fit.model.name: float(fit.model.faults_left(fit.data, fit.params))
        for fit in table.converged
        if isinstance(fit.model, WithPrediction)
    }
    known = {name: value for name, value in estimates.items() if not math.isnan(value)}
    return RemainingByModel(
        estimates=Named(known),
        delta_aic=Named((name, table.delta_aic[name]) for name in known),
        pvalues=Named((name, least_pvalue(table[name], seed)) for name in known),
        forecast_failures=forecast_failures,
        _near_best=tuple(fit.model.name for fit in table.plausible if fit.model.name in known),
    )
