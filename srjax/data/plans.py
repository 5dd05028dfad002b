"""A plan of future effort: the covariates of each period to come."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, unknown_name
from srjax.base.results import Named
from srjax.data.numbers import covariate_columns
from srjax.data.readers.formats import sources
from srjax.data.readers.options import Options
from srjax.data.readers.rows.covariates import read_covariate_cells


def read_plan(plan: Any, names: Sequence[str]) -> Named[Floats]:
    """From a mapping, a frame, or a file with a row for each period and a column for each name."""
    try:
        if isinstance(plan, str | PathLike):
            table = sources.load_table(plan, Options(covariates=tuple(names)))
            columns = {name: table.find(name, "The plan")[0] for name in names}
            return covariate_columns(read_covariate_cells(table, columns, None), None)
        if hasattr(plan, "columns"):
            plan = {name: column for name, column in plan.items() if name in names}
        planned = covariate_columns(plan, None)
    except DataError as error:
        raise DataError("Cannot use the plan. " + error.message) from None
    for name in set(planned) - set(names):
        raise unknown_name("covariate in the plan", name, names)
    if missing := [name for name in names if name not in planned]:
        raise DataError(f"The plan also needs {' and '.join(missing)}.")
    return Named((name, planned[name]) for name in names)
