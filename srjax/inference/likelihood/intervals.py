"""Confidence intervals for a fit's parameters, and pointwise bands for its curves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from scipy.special import ndtri

from srjax.base.arrays import Floats
from srjax.base.results import Named, Result, record, text_table
from srjax.models.parameters import Parameter
from srjax.models.protocol import Model

Figure = TypeVar("Figure", bound=float | Floats)
"""A number for one fit, and an array for many."""
WALD_METHODS = ("log-wald", "wald")
METHODS = (*WALD_METHODS, "profile", "bootstrap")
ONE_SIDED = "one-sided"


class Interval(NamedTuple, Generic[Figure]):
    """A limit is the parameter's own bound, such as inf, where the data set none."""

    lower: Figure
    upper: Figure


class Intervals(Result, Named[Interval[Figure]]):
    """An interval for each parameter, by name, with the `level` and `method` that made them."""

    def __init__(self, limits: Mapping[str, Interval[Figure]], level: float, method: str) -> None:
        super().__init__(limits)
        self._level, self._method = level, method

    @property
    def level(self) -> float:
        """The confidence level."""
        return self._level

    @property
    def method(self) -> str:
        """How the intervals were made."""
        return self._method

    def to_dict(self) -> dict[str, Any]:
        parameters = {name: limits._asdict() for name, limits in self.items()}
        return record(level=self.level, method=self.method, parameters=parameters)

    def __str__(self) -> str:
        title = f"{self.level:.4g} {self.method} intervals"
        if any(np.ndim(limits.lower) for limits in self.values()):
            return f"{title} for {', '.join(self)}, as arrays"
        body = [[name, *limits] for name, limits in self.items()]
        return f"{title}\n{text_table(['parameter', 'lower', 'upper'], body)}"


def wald(
    model: Model,
    params: Mapping[str, Any],
    se: Mapping[str, Any],
    failures: Any,
    level: float,
    method: str,
) -> Intervals[Any]:
    """Normal limits, on the parameter itself or on its unconstrained form."""
    z, floors = ndtri((1 + level) / 2), model.floors(failures)
    limits: dict[str, Interval[Any]] = {}
    for p in model.parameters:
        value, margin = params[p.name], z * se[p.name]
        if method == "wald":
            limits[p.name] = Interval(value - margin, value + margin)
            continue
        scale, floor = (Parameter(p.name), floors[p.name]) if p.name in floors else (p, 0.0)
        # A value with no error may rest on a bound, where it has no unconstrained form.
        excess = np.where(margin > 0, value - floor, np.nan)
        centre, spread = scale.free(excess, np), margin * scale.free_slope(excess)
        with np.errstate(over="ignore", invalid="ignore"):  # past the largest float is rightly inf
            ends = [floor + scale.bound(centre + side * spread, np) for side in (-1, 1)]
        limits[p.name] = Interval(*(np.where(margin == 0, value, end)[()] for end in ends))
    return Intervals(limits, level, method)


@dataclass(frozen=True, repr=False, eq=False)
class Band(Result):
    """A curve's estimate and limits at some times."""

    curve: str
    level: float
    method: str
    times: Floats
    estimate: Floats
    lower: Floats
    upper: Floats

    def __str__(self) -> str:
        body = np.column_stack([self.times, self.estimate, self.lower, self.upper]).tolist()
        table = text_table(["time", self.curve, "lower", "upper"], body)
        return f"{self.level:.4g} {self.method} band\n{table}"
