"""What the best model says of a sample of lifetimes, in figures and in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from srjax.base.messages import Message, details
from srjax.base.results import Result, figure, level_text, record
from srjax.checks.comparison import Comparison
from srjax.checks.goodness import Goodness, can_be_tested, goodness_of_fit
from srjax.data.observations import Lifetimes
from srjax.forecasting.doubts import FEWEST_FAILURES
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.intervals import Band
from srjax.models.lifetimes.lifetime import LifetimeModel

_SHARES = (0.1, 0.5, 0.9)
_HAZARDS = {
    "constant": "The risk of failure does not change with age",
    "increasing": "The risk of failure rises with age",
    "decreasing": "The risk of failure falls with age",
    "bathtub": "The risk of failure falls with age, then rises",
    "upside-down bathtub": "The risk of failure rises with age, then falls",
}


@dataclass(frozen=True, repr=False, eq=False)
class LifeTable(Result):
    """The ages by which 10%, 50% and 90% have failed, the hazard's shape, and any doubts."""

    fit: Fit
    ages: Band
    mean: float
    hazard_shape: str
    goodness: Goodness | None
    caveats: tuple[str, ...]

    @property
    def headline(self) -> str:
        """The median life."""
        median = self.fit.data.clock.span(self.ages.estimate[1])
        return f"Half of all units fail within about {median}"

    def sentences(self) -> list[str]:
        """The rest of the answer."""
        ages, name = self.ages, self.fit.model.name
        spans = [
            f"{figure(a, 3)} to {figure(b, 3)}" for a, b in zip(ages.lower, ages.upper, strict=True)
        ]
        early, _, late = (figure(age, 3) for age in ages.estimate)
        risk = _HAZARDS.get(self.hazard_shape, f"The risk of failure is {self.hazard_shape}")
        lines = [
            f"With {level_text(ages.level)} confidence the median life is {spans[1]}. "
            f"One in ten fails by {early} ({spans[0]}), and nine in ten by {late} ({spans[2]}).",
            f"The ranges span all models that fit about as well as the best, {name}. "
            f"By it, the mean life is {figure(self.mean, 3)}. {risk}.",
        ]
        if self.goodness and (p := self.goodness["anderson_darling"].bootstrap_pvalue) >= 0.05:
            lines.append(f"The data are consistent with {name} (Anderson-Darling p = {p:.2f}).")
        return lines

    def to_dict(self) -> dict[str, Any]:
        fields = vars(self) | {"fit": self.fit.model.name}
        return record(**fields, caveat_details=details(self.caveats))

    def __str__(self) -> str:
        caveats = (f"Caveat: {caveat}" for caveat in self.caveats)
        return "\n".join([f"{self.headline}.", *self.sentences(), *caveats])


def life_table(comparison: Comparison, level: float, seed: int) -> LifeTable:
    """Describe the best of the compared lifetime models."""
    best = comparison.converged[0]
    assert isinstance(best.model, LifetimeModel)
    assert isinstance(best.data, Lifetimes)
    shape = best.model.hazard_shape(**best.params).name
    close = [fit for fit in comparison.converged if comparison.delta_aic[fit.model.name] < 2]
    # The best model's own limits would hide how much depends on having chosen it.
    bands = [fit.band("quantile", _SHARES, level) for fit in close]
    lowers, uppers = np.array([(band.lower, band.upper) for band in bands]).swapaxes(0, 1)
    ages = replace(bands[0], lower=lowers.min(axis=0), upper=uppers.max(axis=0))
    tests = None
    if can_be_tested(best):
        tests = goodness_of_fit(best, replicates=999 if best.data.units < 2000 else 127, seed=seed)
    caveats = tuple(_caveats(close, float(ages.estimate[-1]), shape, tests))
    return LifeTable(best, ages, float(best.model.mean(**best.params)), shape, tests, caveats)


def _caveats(
    close: list[Fit], oldest: float, shape: str, tests: Goodness | None
) -> Iterator[Message]:
    data = close[0].data
    if tests and (p := tests["anderson_darling"].bootstrap_pvalue) < 0.05:
        text = "Even the best model fits poorly (Anderson-Darling p = {}): doubt its figures."
        yield Message("poor-fit", text, figure(p, 1), pvalue=p)
    if data.failures < FEWEST_FAILURES:
        text = "Too few failures: with {count}, the ranges are likely too narrow."
        yield Message("few-failures", text, count=data.failures, least=FEWEST_FAILURES)
    if oldest > data.end:
        text = "Ages past {} lie beyond the data: they rest on the model."
        yield Message("beyond-data", text, figure(data.end, 3), end=data.end)
    rivals = [
        fit.model.name
        for fit in close[1:]
        if isinstance(fit.model, LifetimeModel)
        and fit.model.hazard_shape(**fit.params).name != shape
    ]
    if rivals:
        text = "The risk moves differently with age by {}, which fit as well."
        yield Message("hazards-differ", text, " and ".join(rivals), models=rivals)
