"""The step of an experiment that runs a simulation study."""

import itertools
import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from srjax.base.results import figure, level_text
from srjax.reporting import plots
from srjax.reporting.pages import Element, Picture, Section, Table, Text
from srjax.reporting.plots.study_results import varying
from srjax.simulation.studies import MEASURES, Study, study
from srjax.workflows.outputs import Experiment
from srjax.workflows.schema import StudySettings
from srjax.workflows.user_code import find_object

_MOST_ROWS = 60
_MOST_PICTURES = 64


def run_study(run: Experiment, settings: StudySettings, **execution: Any) -> None:
    """Run the study, with `execution` passed on to `srjax.study`."""
    estimators = {}
    for name, one in settings.estimators.items():
        estimators[name] = one.model_dump(exclude_none=True)
        if one.function:
            estimators[name]["function"] = find_object(one.function, run.home)
    options = settings.model_dump(exclude={"grid", "estimators", "plots"})
    options |= run.config.model_dump(include={"level", "seed"})
    result = study(run.model, settings.grid, estimators, **options, **execution)
    run.results["study"], run.tables["study"] = result, result.rows
    notes = _notes(result, next(iter(estimators)))
    run.summary += [str(result), notes[-1].text]
    pictures = _pictures(result, settings)[:_MOST_PICTURES]
    run.sections.append(Section("Simulation study", [*notes, *pictures, _table(result)]))


def _notes(result: Study, baseline: str) -> list[Text]:
    worst: dict[str, dict[Any, int]] = {}
    estimated = {(row["estimator"], row["parameter"]) for row in result.rows if row["estimates"]}
    working = {estimator for estimator, _ in estimated}
    for row in result.rows:
        # A parameter that a working estimator never gives is skipped by it, not missed.
        if (row["estimator"], row["parameter"]) in estimated or row["estimator"] not in working:
            cell = (row["grid"], *(row[factor] for factor in result.factors))
            by_cell = worst.setdefault(row["estimator"], {})
            by_cell[cell] = max(by_cell.get(cell, 0), row["missing"])
    counts = ", ".join(
        f"{name} {sum(cells.values()):,} of {len(cells) * result.replicates:,}"
        for name, cells in worst.items()
    )
    lacking = any(any(cells.values()) for cells in worst.values())
    return [
        Text(
            f"{result.replicates:,} replicates in each cell. Risk is the mean squared error. "
            f"Efficiency is the risk of {baseline} over the estimator's, so above 1 the estimator "
            f"wins. Coverage is of {level_text(result.level)} intervals."
        ),
        Text(
            f"Replicates with no estimate, left out of the measures: {counts}.",
            "warning" if lacking else "text",
        ),
    ]


def _pictures(result: Study, settings: StudySettings) -> list[Element]:
    pictures: list[Element] = []
    baseline = next(iter(settings.estimators))
    for measure, grid in itertools.product(settings.plots, range(len(settings.grid))):
        pairs = dict.fromkeys(
            (row["estimator"], row["parameter"])
            for row in result.rows
            if row["grid"] == grid and math.isfinite(row[measure])
        )
        subject = f"{measure.capitalize()} in grid {grid}"
        if len(varying(result, grid)) != 2:
            for parameter in dict.fromkeys(parameter for _, parameter in pairs):
                draw = partial(plots.study_lines, result, measure, parameter, grid)
                caption = f"{subject} for {parameter}, with two Monte Carlo errors each way."
                pictures.append(Picture(f"{measure}-{grid}-{parameter}", caption, draw))
            continue
        for estimator, parameter in pairs:
            if (measure, estimator) != ("efficiency", baseline):
                draw = partial(plots.heat_map, result, measure, estimator, parameter, grid)
                caption = f"{subject}: the {estimator} estimate of {parameter}."
                pictures.append(Picture(f"{measure}-{grid}-{estimator}-{parameter}", caption, draw))
    return pictures


def _table(result: Study) -> Table:
    keys = ["estimator", "parameter", *result.factors, "missing"]
    rows = [
        [row[key] for key in keys] + [_with_error(row, measure) for measure in MEASURES]
        for row in result.rows[:_MOST_ROWS]
    ]
    caption = f"{len(rows)} of the {len(result.rows):,} rows in tables/study.csv."
    return Table([*keys, *MEASURES], rows, caption)


def _with_error(row: Mapping[str, Any], measure: str) -> str:
    return f"{figure(row[measure], 3)} ± {figure(row[f'{measure}_mcse'], 1)}".removesuffix(" ± -")
