"""The chances that earlier forecasts gave an exit criterion, beside what then happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from srjax.base.arrays import Bools, Floats, read_only
from srjax.base.errors import DataError
from srjax.base.results import Result, counted, record, rows_of
from srjax.data.observations import History
from srjax.forecasting.backtests.scores import brier_score
from srjax.forecasting.criteria import Criterion, check_criterion, first_met
from srjax.forecasting.forecasts import Forecast


@dataclass(frozen=True, repr=False, eq=False)
class CriterionRecord(Result):
    """One entry for each cut at which the criterion was still open, oldest first."""

    at_most: int
    window: float
    cut: Floats
    by: Floats
    probability: Floats
    happened: Bools

    @property
    def brier(self) -> float:
        """The mean squared error of the probabilities. Lower is better; always 0.5 scores 0.25."""
        return brier_score(self.probability, self.happened)

    def to_dict(self) -> dict[str, Any]:
        rows = rows_of(self, ("cut", "by", "probability", "happened"))
        return record(at_most=self.at_most, window=self.window, brier=self.brier, forecasts=rows)

    def __str__(self) -> str:
        if not self.cut.size:
            return "No earlier forecast could be checked on the exit criterion."
        return (
            f"The exit criterion was open at {counted(self.cut.size, 'earlier point')}. It was "
            f"expected to be met after {self.probability.sum():.1f} of them, and was after "
            f"{self.happened.sum()} (Brier score {self.brier:.2f})."
        )


def score_criterion(
    history: History, criterion: Criterion, forecasts: Sequence[Forecast], untils: Floats
) -> CriterionRecord:
    """Ask each forecast whether the criterion will be met by its `until`."""
    rows = []
    for ahead, until in zip(forecasts, untils, strict=True):
        cut = ahead.data.end
        met = first_met(history, criterion, cut)
        if met > cut >= criterion.window and _suits(ahead.data, criterion):
            chance = ahead.criterion_probability(*criterion, until).value
            rows.append((cut, until, chance, met <= until))
    cuts, by, chances, happened = read_only(np.array(rows, dtype=float).reshape(-1, 4).T)
    return CriterionRecord(*criterion, cuts, by, chances, read_only(happened == 1))


def _suits(past: History, criterion: Criterion) -> bool:
    """Where periods differ in length, the window may not be a whole number of an earlier one."""
    try:
        check_criterion(past, criterion)
    except DataError:
        return False
    return True
