"""The columns that stand beside counts as covariates."""

from collections.abc import Mapping

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.data.readers.cells.numbers import decimal_mark, holds_numbers, to_numbers
from srjax.data.readers.layouts.columns import Columns
from srjax.data.readers.layouts.matcher import Plan
from srjax.data.readers.options import Options
from srjax.data.readers.rows.histories import RawHistory
from srjax.data.readers.table import Table

_NEVER_EFFORT = ("id", "number", "cumulative", "total", "sums", "chosen ignore")


def read_covariates(
    table: Table, columns: Columns, plan: Plan, raw: RawHistory, options: Options
) -> dict[str, Floats]:
    """Each covariate's value in each period. Every period needs exactly one row."""
    if raw.row_ends is None:
        raise DataError(
            "Covariates need a table with a row for each period, which holds its count of "
            f"failures. This one was read as {plan.layout}."
        )
    chosen = columns.covariates or _unused_numbers(table, columns, plan)
    if any(plan.columns.get(use) in chosen.values() for use in ("count", "cumulative")):
        raise DataError("The counts of failures cannot also be a covariate.")
    values = read_covariate_cells(table, chosen, options.decimal)
    inside = (raw.row_ends > 0) & (raw.row_ends <= raw.times[-1] * (1 + 1e-12))
    periods = np.searchsorted(raw.times * (1 + 1e-12), raw.row_ends[inside])
    rows = np.bincount(periods, minlength=raw.times.size)
    if (rows != 1).any():
        first = int(np.argmax(rows != 1))
        fault = "several rows" if rows[first] else "no row, which leaves a gap in the covariates"
        raise DataError(
            f"The period that ends {raw.clock.when(raw.times[first])} has {fault}. Give each "
            "period one row."
        )
    table.remarks.append(f"covariates {', '.join(chosen)}")
    return {name: column[inside] for name, column in values.items()}


def read_covariate_cells(
    table: Table, columns: Mapping[str, int], mark: str | None
) -> dict[str, Floats]:
    """Some columns as numbers, with a value in every row."""
    mark = mark or decimal_mark(table, {f"covariate {n}": c for n, c in columns.items()})
    values = {name: to_numbers(table.cells(column), mark) for name, column in columns.items()}
    for name, column in columns.items():
        fault = "is not a number. A covariate can have no gaps: write 0 where there was none."
        table.require(np.isfinite(values[name]), column, fault)
    return values


def _unused_numbers(table: Table, columns: Columns, plan: Plan) -> dict[str, int]:
    taken = {*plan.columns.values(), *columns.find(*_NEVER_EFFORT)}
    found = {
        name: column
        for column, name in enumerate(table.header)
        if name and column not in taken and holds_numbers(table, column)
    }
    if not found:
        raise DataError(f"No column of numbers is left to be a covariate. {table.offer()}")
    return found
