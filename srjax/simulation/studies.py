"""Simulation studies of estimators: bias, risk, risk efficiency and coverage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from srjax.base.errors import DataError, check_count, check_level, check_seed
from srjax.base.files import PathLike
from srjax.base.results import Named, Result, text_table
from srjax.base.tuning import BLOCK
from srjax.models import registry
from srjax.models.protocol import Model
from srjax.simulation.checkpoints import Checkpoint
from srjax.simulation.data_sets import empty_periods
from srjax.simulation.estimators import settings_of
from srjax.simulation.execution import carry_out
from srjax.simulation.plans import StudyPlan, expand
from srjax.simulation.tallies import measures

MEASURES = ("bias", "risk", "efficiency", "coverage")
_MOST_REPLICATES = 1_000_000_000


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """A tidy table, with a row for each cell, estimator and parameter.

    A row has `grid`; the cell's true values and `size` or `end`; `estimator` and `parameter`; the
    counts of `estimates` and of replicates `missing` one; and `bias`, `risk` (mean squared error),
    `efficiency` and `coverage`, each with its `_mcse`. Efficiency is the first estimator's risk
    over this one's, on the replicates where both have an estimate.
    """

    model: str
    replicates: int
    level: float
    seed: int
    factors: tuple[str, ...]
    """The columns that describe a cell."""
    rows: tuple[Named[Any], ...]

    def to_pandas(self) -> Any:
        """The table, for pandas.

        Returns:
            A DataFrame of the `rows`.
        """
        import pandas as pd

        return pd.DataFrame([dict(row) for row in self.rows])

    def __str__(self) -> str:
        header = [*self.factors, "estimator", "parameter", "missing", *MEASURES]
        table = text_table(header, [[row[key] for key in header] for row in self.rows[:24]])
        more = f"\n... and {len(self.rows) - 24:,} more rows" if len(self.rows) > 24 else ""
        return f"Study of {self.model}, {self.replicates:,} replicates a cell\n{table}{more}"


def study(
    model: str | Model,
    grid: Mapping[str, Any] | Sequence[Mapping[str, Any]],
    estimators: Mapping[str, Any] | Sequence[str] = ("mle",),
    *,
    covariates: Mapping[str, Any] | None = None,
    replicates: int = 1000,
    level: float = 0.95,
    seed: int = 0,
    chunk_size: int = 2048,
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Compare estimators on data simulated at each point of a grid.

    Results depend on neither `chunk_size` nor the workers.

    Args:
        model: A model, or its name.
        grid: Values for each parameter, and for `size` (lifetimes) or `end` (histories), which are
            crossed. Or a list of such grids.
        estimators: By name, each of "mle", "bayes", "neural", a function of one data set, or a
            mapping with `method` and its options. The first is the baseline of efficiency.
        covariates: For a covariate model, each one's value in each period, in place of `end`.
        replicates: The data sets at each point.
        level: The level of the intervals whose coverage is measured.
        seed: The seed of the random numbers.
        chunk_size: The replicates in one task.
        checkpoint: A file from which a study that was stopped carries on.
        workers: The processes of a Dask cluster to start here. By default, threads do the work.
        scheduler: The address of a Dask cluster to join instead.

    Returns:
        A table with a row for each point, estimator and parameter.

    Example:
        >>> result = study("exponential", {"rate": 2.0, "size": [10, 40]}, replicates=256)
        >>> [(row["size"], row["estimates"]) for row in result.rows]
        [(10.0, 256), (40.0, 256)]
    """
    chosen = registry.get(model)
    if periods := empty_periods(chosen, None, covariates):
        chosen = chosen.for_data(periods)
    named = estimators if isinstance(estimators, Mapping) else {name: name for name in estimators}
    if not named:
        raise DataError("A study needs at least one estimator.")
    cells = expand(chosen, grid)
    in_all = check_count(replicates, "replicates") * len(cells)
    check_count(in_all, "The number of replicates in all cells", most=_MOST_REPLICATES)
    settings = {name: settings_of(given) for name, given in named.items()}
    plan = StudyPlan(
        chosen, cells, settings, replicates, check_level(level), check_seed(seed), periods
    )
    plan.check()
    step = -(-check_count(chunk_size, "chunk_size", most=10_000_000) // BLOCK)
    sums = carry_out(plan, step, Checkpoint(checkpoint, plan.fingerprint), workers, scheduler)

    factors = tuple(dict.fromkeys(key for cell in cells for key in (*cell.truth, *cell.design)))
    rows = [
        Named(
            {"grid": cell.grid}
            | {key: (cell.truth | cell.design).get(key) for key in factors}
            | {"estimator": name, "parameter": parameter}
            | measures(sums[c, e, p], replicates)
        )
        for c, cell in enumerate(cells)
        for e, name in enumerate(settings)
        for p, parameter in enumerate(chosen.names)
        if parameter not in (settings[name].get("fixed") or ())
    ]
    return Study(chosen.name, replicates, level, seed, factors, tuple(rows))
