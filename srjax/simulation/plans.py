"""What a study is to do, and the work of one chunk of it."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_count, unknown_name
from srjax.base.programs import padded_size
from srjax.base.threads import default_device
from srjax.base.tuning import BLOCK, is_sequential
from srjax.data.observations import FailureCounts
from srjax.models import protocol
from srjax.models.draws import draw_block, repeated
from srjax.models.protocol import Model, WithCovariates, WithDistribution
from srjax.simulation.data_sets import designs, needed_width
from srjax.simulation.estimators import Estimator, Replicates, identity, make_estimator
from srjax.simulation.tallies import tally

_DESIGN_KEYS = ("size", "end")
_MOST_CELLS = 10_000
_STACKED = 4


class Cell(NamedTuple):
    """One point of one grid."""

    grid: int
    truth: dict[str, float]
    design: dict[str, float]
    width: int


@dataclass(frozen=True, eq=False)
class StudyPlan:
    """All that decides a study's results. Work is counted in blocks, cell after cell."""

    model: Model
    cells: tuple[Cell, ...]
    settings: dict[str, dict[str, Any]]
    replicates: int
    level: float
    seed: int
    periods: FailureCounts | None = None
    """For a covariate model, the periods and covariates that every replicate has."""

    @property
    def blocks_per_cell(self) -> int:
        """The last block of a cell may be partly unused."""
        return -(-self.replicates // BLOCK)

    @cached_property
    def estimators(self) -> list[Estimator]:
        """The estimators, made where they are to run."""
        return [make_estimator(self.model, settings) for settings in self.settings.values()]

    @cached_property
    def fingerprint(self) -> str:
        """A digest that differs between studies, and not between releases."""
        model: list[Any] = [self.model.name]
        if not self.model.is_built_in:
            # A curve stands in for the code of a user's model, rounded well short of its last bits.
            curve = "cdf" if isinstance(self.model, WithDistribution) else "mean"
            times = np.geomspace(1e-6, 1e9, 61)
            truth = self.cells[0].truth
            values = protocol.require_curves(self.model).evaluate(curve, times, **truth)
            model += [f"{round(value, 9):.6g}" for value in values.tolist()]
        cells = [cell[:3] for cell in self.cells]
        estimators = [(name, sorted(settings.items())) for name, settings in self.settings.items()]
        parts: list[Any] = [model, cells, estimators, self.replicates, self.level, self.seed]
        parts += [list(self.periods.covariates.items())] if self.periods else []
        return hashlib.sha256(json.dumps(parts, default=identity).encode()).hexdigest()

    def check(self) -> None:
        """Let each estimator refuse the study, from the first and the last cell."""
        for cell in {0, len(self.cells) - 1}:
            block = self._block(cell, 0)
            for estimator in self.estimators:
                estimator.check(block)

    def chunks(self, done: int, least: int) -> Iterator[range]:
        """The blocks still to do, in runs of at least so many that split no stack."""
        first, total = done, len(self.cells) * self.blocks_per_cell
        while first < total:
            cell, last = divmod(min(first + least, total) - 1, self.blocks_per_cell)
            stop = cell * self.blocks_per_cell + self._stack(cell, last).stop
            yield range(first, stop)
            first = stop

    def run_chunk(self, blocks: range, chunk_number: int) -> Floats:
        """A tally for each block, on the caller's device or else on each device, round robin."""
        devices, tallies = jax.local_devices(), dict[int, Floats]()
        with jax.default_device(default_device() or devices[chunk_number % len(devices)]):
            for block in blocks:
                if block not in tallies:
                    cell, number = divmod(block, self.blocks_per_cell)
                    stack = self._stack(cell, number)
                    tallies |= enumerate(self._tallies(cell, stack), block - number + stack.start)
        return np.array([tallies[block] for block in blocks])

    def _blocks_per_call(self, cell: int) -> int:
        """The blocks worked out in one call: several, where calls would cost more than the work."""
        is_quick = all(one.get("method") in ("mle", "bayes") for one in self.settings.values())
        wastes_little = 10 * (-self.blocks_per_cell % _STACKED) <= self.blocks_per_cell
        is_small = is_quick and 0 < self.cells[cell].width <= 128
        return _STACKED if wastes_little and is_sequential(is_small) else 1

    def _stack(self, cell: int, number: int) -> range:
        first = number - number % self._blocks_per_call(cell)
        return range(first, min(first + self._blocks_per_call(cell), self.blocks_per_cell))

    def _tallies(self, cell: int, stack: range) -> Iterator[Floats]:
        block = self._block(cell, stack.start)
        used = self.replicates - stack.start * BLOCK
        found = np.array([estimator(block) for estimator in self.estimators])[:, :, :used]
        for first in range(0, len(stack) * BLOCK, BLOCK):
            part = found[:, :, first : first + BLOCK]
            yield tally(part[:, 0] - list(block.truth.values()), part[:, 1])

    def _block(self, cell: int, number: int) -> Replicates:
        indices = number * BLOCK + np.arange(BLOCK * self._blocks_per_call(cell))
        data, truth = self._draw(cell, indices), self.cells[cell].truth
        first_of_cell = partial(self._draw, cell, np.arange(BLOCK))
        return Replicates(data, truth, self.level, self.seed, cell, indices, first_of_cell)

    def _draw(self, index: int, indices: Any) -> Any:
        cell = self.cells[index]
        truth, design = repeated((cell.truth, cell.design), len(indices))
        if self.periods:
            blank = repeated(self.model.prepare(self.periods), len(indices))
        else:
            blank = designs(design.get("size"), design.get("end"), cell.width)
        return draw_block(self.model, truth, blank, self.seed, index, indices)


def expand(
    model: Model, grids: Mapping[str, Any] | Sequence[Mapping[str, Any]]
) -> tuple[Cell, ...]:
    """The cells of one grid or several. A grid crosses the values of all its keys."""
    protocol.require_draws(model)
    if clash := set(_DESIGN_KEYS) & set(model.names):
        raise DataError(f"A study cannot take a parameter named {clash.pop()}. Rename it.")
    cells: list[Cell] = []
    for number, grid in enumerate([grids] if isinstance(grids, Mapping) else grids):
        axes = {key: _axis(model, key, values) for key, values in grid.items()}
        count = math.prod(map(len, axes.values()))
        check_count(len(cells) + count, "The number of cells", most=_MOST_CELLS)
        for values in itertools.product(*axes.values()):
            point = dict(zip(axes, values, strict=True))
            design = {key: point.pop(key) for key in _DESIGN_KEYS if key in point}
            cells.append(_cell(model, number, model.checked(point), design))
    check_count(len(cells), "The number of cells")
    return tuple(cells)


def _axis(model: Model, key: str, values: Any) -> list[float]:
    if key not in (*model.names, *_DESIGN_KEYS):
        raise unknown_name("grid key", key, (*model.names, *_DESIGN_KEYS))
    try:
        return [float(value) for value in np.ravel(values)]
    except (TypeError, ValueError) as error:
        raise DataError(f"The grid's {key} must be a number or a list of numbers.") from error


def _cell(model: Model, grid: int, truth: dict[str, float], design: dict[str, float]) -> Cell:
    if isinstance(model, WithCovariates):
        if design or not model.vectors:
            raise DataError(f"A study of {model.name} needs `covariates`, and no `size` or `end`.")
        return Cell(grid, truth, design, 0)
    params, arrays = repeated((truth, design), 1)
    width = needed_width(model, params, arrays.get("size"), arrays.get("end"))
    check_count(width, "The size of a study's replicate", most=65_536)
    return Cell(grid, truth, design, padded_size(width, 32))
