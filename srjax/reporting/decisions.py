"""The words and sections on effort, a change point and a sequential test."""

import math
from collections.abc import Sequence
from functools import partial

from srjax.base.messages import join
from srjax.base.results import figure, level_text
from srjax.checks.changes import ChangePoint
from srjax.checks.covariates import CovariateRanking, EffortTest
from srjax.forecasting.decisions.allocation import Allocation
from srjax.forecasting.decisions.demonstration import SequentialTest
from srjax.reporting import plots
from srjax.reporting.pages import Element, Picture, Section, Table, Text
from srjax.reporting.text import pvalue


def effort_verdict(test: EffortTest, covariates: Sequence[str]) -> str:
    """Whether effort explains the counts, and whether growth is left once it has."""
    names = ", ".join(covariates)
    if math.isnan(test.explains_pvalue):
        return f"There are too few data to tell whether effort ({names}) explains the counts."
    first = f"There is no evidence that effort ({names}) explains the counts"
    if test.explains:
        first = f"Effort ({names}) explains part of the counts"
    second = "there is no evidence that faults are running out"
    if test.growth_remains:
        second = "faults are running out"
    return (
        f"{first} ({pvalue(test.explains_pvalue)}). Allowing for it, {second} "
        f"({pvalue(test.growth_pvalue)})."
    )


def effort_section(
    ranking: CovariateRanking, test: EffortTest, allocations: Sequence[Allocation] = ()
) -> Section:
    """The verdict, any splits of a budget, the effects and the ranking."""
    blocks: list[Element] = [Text(effort_verdict(test, list(ranking.data.covariates)), "lead")]
    for allocation in allocations:
        blocks.append(Text(allocation.describe()))
        blocks += [Text(join(" ", allocation.warnings), "warning")] if allocation.warnings else []
    blocks += [Text(warning, "warning") for warning in ranking.warnings]
    if (fit := ranking.full).status == "converged":
        caption = "Each period's failures, and what the best model expects from all the covariates."
        blocks.append(Picture("period-counts", caption, partial(plots.period_counts, fit)))
        rows = [[name, *(figure(x, 3) for x in figures)] for name, *figures in ranking.effects]
        caption = (
            f"Effects in {fit.model.name}, {fit.model.formula}, with "
            f"{level_text(ranking.level)} intervals. Above 0, more of it finds more faults."
        )
        blocks.append(Table(["Covariate", "Effect", "SE", "Lower", "Upper"], rows, caption))
    if best := ranking.table()[1]:
        caption = (
            f"The best {len(best)} of {len(ranking.subsets)} fits to subsets of the covariates."
        )
        blocks.append(Table(["Model", "Covariates", "Log-lik.", "ΔAIC", "Total"], best, caption))
    return Section("Test effort", blocks)


def change_section(change: ChangePoint) -> Section:
    """The verdict and its picture."""
    first, *rest = change.describe()
    caption = "The failures, and the best curves with and without a change."
    picture = Picture("change-point", caption, partial(plots.change_point, change))
    heading = "The curve changed" if change.found else "No change was found"
    return Section(heading, [Text(first, "lead"), *map(Text, rest), picture])


def sequential_section(test: SequentialTest) -> Section:
    """The decision and its chart."""
    verdict, risks = test.describe()
    blocks: list[Element] = [Text(verdict, "lead"), Text(risks)]
    blocks += [Text(warning, "warning") for warning in test.warnings]
    caption = "The test ends when the failures first leave the middle band."
    blocks.append(Picture("sequential-chart", caption, partial(plots.sequential_chart, test)))
    return Section(f"Sequential test: {test.decision}", blocks)
