"""Earlier forecasts of open bugs and of readiness, beside what then happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

import numpy as np

from srjax.base.arrays import Bools, Floats, read_only
from srjax.base.errors import DataError
from srjax.base.results import Result, counted, level_text, record, rows_of
from srjax.data.observations import FailureCounts, failures_by
from srjax.forecasting.backlog.basis import Basis
from srjax.forecasting.backlog.drawn import quantile_of
from srjax.forecasting.backlog.futures import FEWER_FUTURES
from srjax.forecasting.backlog.judging import judge_on
from srjax.forecasting.backlog.open_bugs import OpenBugs
from srjax.forecasting.backlog.requirements import Requirement
from srjax.forecasting.backtests.scores import (
    FAILED_BELOW,
    brier_score,
    held_too_seldom,
    interval_score,
)

_MOST_ORIGINS = 10
_FEWEST_FAILURES = 5


@dataclass(frozen=True, repr=False, eq=False)
class OpenBugsRecord(Result):
    """Forecasts of all the open bugs, oldest first."""

    level: float
    cut: Floats
    at: Floats
    actual: Floats
    lower: Floats
    median: Floats
    upper: Floats

    @property
    def held(self) -> int:
        """How many intervals held the outcome."""
        return int(np.sum((self.lower <= self.actual) & (self.actual <= self.upper)))

    @property
    def too_many(self) -> int:
        """How often more bugs were open than the interval allowed."""
        return int(np.sum(self.actual > self.upper))

    @property
    def failed(self) -> bool:
        """Whether the intervals held less often than chance can explain."""
        return held_too_seldom(self.held, self.cut.size, self.level)

    def to_dict(self) -> dict[str, Any]:
        scores = interval_score(self.lower, self.upper, self.actual, self.level)
        return record(
            held=self.held,
            too_many=self.too_many,
            failed=self.failed,
            interval_score=scores.mean(),
            forecasts=rows_of(self, ("cut", "at", "actual", "lower", "median", "upper")),
        )

    def __str__(self) -> str:
        above = f" In {self.too_many}, more were open." if self.too_many else ""
        return (
            f"The {level_text(self.level)} range of open bugs held in {self.held} of "
            f"{counted(self.cut.size, 'earlier forecast')}.{above}"
        )


@dataclass(frozen=True, repr=False, eq=False)
class ReadinessRecord(Result):
    """The chances that were given to all the criteria holding on a day, oldest first."""

    criteria: tuple[Requirement, ...]
    cut: Floats
    on: Floats
    probability: Floats
    happened: Bools

    @property
    def brier(self) -> float:
        """The mean squared error of the probabilities. Lower is better; always 0.5 scores 0.25."""
        return brier_score(self.probability, self.happened)

    @property
    def failed(self) -> bool:
        """Whether the criteria held less often than chance can explain."""
        masses = np.ones(1)
        for chance in self.probability:
            masses = np.convolve(masses, [1 - chance, chance])
        return bool(masses[: self.happened.sum() + 1].sum() < FAILED_BELOW)

    def to_dict(self) -> dict[str, Any]:
        rows = rows_of(self, ("cut", "on", "probability", "happened"))
        return record(criteria=self.criteria, brier=self.brier, failed=self.failed, forecasts=rows)

    def __str__(self) -> str:
        if not self.cut.size:
            return "No earlier forecast could be checked on these criteria."
        return (
            f"Of {counted(self.cut.size, 'earlier forecast')}, the criteria were expected to hold "
            f"together after {self.probability.sum():.1f}, and did after {self.happened.sum()} "
            f"(Brier score {self.brier:.2f})."
        )


def score_backlog(
    basis: Basis, requirements: Sequence[Requirement], of_open: bool, origins: int, level: float
) -> tuple[OpenBugsRecord | None, ReadinessRecord | None]:
    """Each forecast looks to where the next begins. There is no record of what cannot be asked."""
    backlog, counts, chances = basis.data.backlog, [], []
    has_closings = of_open and backlog is not None and backlog.no_forecast is None
    if not has_closings and not requirements:
        return None, None
    if requirements:
        judge_on(basis, requirements, basis.data.end)  # It refuses what the data can never tell.
    edges = _origin_times(basis, min(origins, _MOST_ORIGINS))
    # One at a time, since each holds its own copy of a large export's columns.
    known = chain(map(basis.earlier, edges[:-1]), [basis])
    for past, later in pairwise(known):
        cut, at = past.data.end, later.data.end
        if has_closings:
            count = OpenBugs(past, at, _futures=FEWER_FUTURES)
            lower, upper = count.interval(level)
            counts.append(
                (cut, at, later.backlog().open, lower, quantile_of(count.draws, 0.5)[0], upper)
            )
        try:
            judges = [judge_on(one, requirements, at, FEWER_FUTURES) for one in (past, later)]
        except DataError:  # There are none, or the data do not tell how they stood then.
            continue
        chances.append((cut, at, *(judge.all_hold(at, 1.0).mean() for judge in judges)))
    cuts, days, given, happened = read_only(np.array(chances, dtype=float).reshape(-1, 4).T)
    ready = ReadinessRecord(tuple(requirements), cuts, days, given, read_only(happened == 1))
    still_open = OpenBugsRecord(level, *read_only(np.array(counts).T)) if counts else None
    return still_open, ready if requirements else None


def _origin_times(basis: Basis, origins: int) -> list[float]:
    """Cuts one to four weeks apart, as near as periods allow, and then the end."""
    data, week = basis.data, 7 * basis.day
    step, edges = week * min(max(data.end // (10 * week), 1), 4), [data.end]
    while len(edges) <= origins:
        cut = edges[-1] - step
        if isinstance(data, FailureCounts):
            cut = data.ends[data.ends <= cut + 1e-6 * step].max(initial=0.0)
        if cut <= 0 or failures_by(data, cut) < _FEWEST_FAILURES:
            break
        edges.append(float(cut))
    return edges[::-1]
