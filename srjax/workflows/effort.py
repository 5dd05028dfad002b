"""All that is asked of test effort at once, for a command, an analysis or an experiment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from srjax.base.errors import DataError
from srjax.base.messages import join
from srjax.base.results import Result, record
from srjax.checks.covariates import CovariateRanking, EffortTest, compare_covariates, effort_test
from srjax.data.observations import FailureCounts, Observations
from srjax.forecasting.decisions.allocation import Allocation, allocate_effort
from srjax.forecasting.from_models.posteriors import PLANNING_MODEL
from srjax.models.protocol import Model
from srjax.reporting.decisions import effort_section, effort_verdict
from srjax.reporting.pages import Section


@dataclass(frozen=True, repr=False, eq=False)
class EffortAnalysis(Result):
    """The test, the ranking of the subsets, and any splits of a budget in both forms."""

    test: EffortTest
    ranking: CovariateRanking
    allocations: tuple[Allocation, ...]
    left_out: tuple[str, ...]
    """Why a split that was asked for could not be made."""

    @property
    def verdict(self) -> str:
        """Whether effort explains the counts."""
        return effort_verdict(self.test, list(self.ranking.data.covariates))

    def section(self) -> Section:
        """Its part of a report."""
        return effort_section(self.ranking, self.test, self.allocations)

    def to_dict(self) -> dict[str, Any]:
        verdicts = {"explains": self.test.explains, "growth_remains": self.test.growth_remains}
        return self.ranking.to_dict() | record(
            **verdicts, **self.test._asdict(), allocations=self.allocations, left_out=self.left_out
        )

    def __str__(self) -> str:
        parts = self.verdict, *self.allocations, *self.left_out, self.ranking
        return join("\n\n", map(str, parts))


def analyze_effort(
    data: Observations,
    models: Sequence[str | Model] | None = None,
    *,
    level: float,
    budget: float | None = None,
    failures: float | None = None,
    costs: Mapping[str, float] | None = None,
) -> EffortAnalysis:
    """Splits are by the first of `models`, or by `covariate-cloglog`."""
    if not isinstance(data, FailureCounts):
        raise DataError("Effort needs counts in periods, with covariates beside them.")
    ranking, model = compare_covariates(data, models, level=level), (models or [PLANNING_MODEL])[0]
    goals = [goal for goal in ((budget, None), (None, failures)) if goal != (None, None)]
    if costs and not goals:
        raise DataError("Costs are for splitting a budget. Give one, or the failures to find.")
    allocate = partial(allocate_effort, data, model=model, costs=costs)
    allocations, left_out = [], []
    for (spend, find), diminishing in product(goals, (False, True)):
        try:
            allocations.append(allocate(spend, failures=find, diminishing=diminishing))
        except DataError as error:
            left_out.append(error.message)
    if left_out and not allocations:
        raise DataError(left_out[0])
    return EffortAnalysis(
        effort_test(data), ranking, tuple(allocations), tuple(dict.fromkeys(left_out))
    )
