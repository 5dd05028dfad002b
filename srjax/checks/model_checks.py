"""The checks that every built-in model passes, for a model of one's own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_positive, check_seed
from srjax.base.programs import program
from srjax.base.results import Named, Result, figure, record, text_table
from srjax.data.observations import Data, FailureCounts, FailureTimes, Lifetimes
from srjax.inference.likelihood.fitting import fit_accepted
from srjax.models import registry
from srjax.models.growth import GrowthModel
from srjax.models.lifetimes.lifetime import LifetimeModel
from srjax.models.numerics.logspace import slope
from srjax.models.protocol import Model, Params, Prepared, WithCurves, log_likelihood_at
from srjax.models.validation import both_log_likelihoods

_Check = tuple[str, float, float]
"""What should hold, how far it is from holding, and how far is allowed."""
_SHARES = np.linspace(0.02, 0.98, 49)
_CLOSE, _DIFFERENCE_ERROR, _STANDARD_ERRORS = 1e-7, 1e-4, 4.5
_OTHER_UNIT = 60.0


@dataclass(frozen=True, repr=False, eq=False)
class ModelCheck(Result):
    """For each check, how far the model was from it: a relative error, or standard errors."""

    model: str
    errors: Named[float]
    failed: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether every check held."""
        return not self.failed

    def to_dict(self) -> dict[str, Any]:
        return record(**vars(self), passed=self.passed)

    def __str__(self) -> str:
        rows = [
            [name, "FAILED" if name in self.failed else "ok", figure(error, 2)]
            for name, error in self.errors.items()
        ]
        return text_table([self.model, "verdict", "error"], rows)


def check_model(
    model: str | Model,
    params: Mapping[str, Any],
    *,
    end: float | None = None,
    data: Any = None,
    seed: int = 0,
) -> ModelCheck:
    """Check a model's closed forms, gradient and units, and that a fit finds its parameters.

    Args:
        model: A model, or its name.
        params: Typical values of the parameters.
        end: For a growth model, a time by which it expects some hundreds of failures.
        data: For a model that is neither that nor a lifetime model, some data. It has only its
            gradient checked.
        seed: The seed of the random numbers.

    Returns:
        Whether it `passed`, with the `errors` of all checks and the names of those `failed`.

    Example:
        >>> check_model("rayleigh", {"scale": 2.0}).passed
        True
    """
    chosen: Model = registry.get(model)
    rng = np.random.default_rng(check_seed(seed))
    if isinstance(chosen, LifetimeModel):
        checks = _lifetime_checks(chosen, chosen.checked(params), rng)
    elif isinstance(chosen, GrowthModel) and end is not None:
        checks = _growth_checks(chosen, chosen.checked(params), check_positive(end, "end"), rng)
    elif isinstance(chosen, GrowthModel) or data is None:
        needed = "an `end`" if isinstance(chosen, GrowthModel) else "some `data`"
        raise DataError(f"Checking {chosen.name} needs {needed}.")
    else:
        accepted = chosen.accept(data)
        chosen = chosen.for_data(accepted)
        checks = iter([_gradient_check(chosen, chosen.checked(params), accepted)])
    results = list(checks)
    failed = tuple(name for name, error, allowed in results if not error <= allowed)
    return ModelCheck(chosen.name, Named((name, error) for name, error, _ in results), failed)


def _lifetime_checks(
    model: LifetimeModel, params: Params, rng: np.random.Generator
) -> Iterator[_Check]:
    def curve(name: str, x: Floats) -> Floats:
        return model.evaluate(name, x, **params)

    x = curve("quantile", _SHARES)
    density = _slope_of(model, "cdf", x, params)
    yield "quantile inverts the CDF", _gap(curve("cdf", x), _SHARES), _CLOSE
    yield "survival is 1 - CDF", _gap(curve("survival", x), 1 - curve("cdf", x)), _CLOSE
    yield "density is the CDF's slope", _gap(curve("pdf", x), density), _CLOSE
    ratio = density / curve("survival", x)
    yield "hazard is density / survival", _gap(curve("hazard", x), ratio), _CLOSE
    if model.sum_of_log_pdfs and np.isfinite(x).all():
        both = both_log_likelihoods(model, model.prepare(Lifetimes(x)), params)
        yield "sum_of_log_pdfs adds up", _gap(*both), _CLOSE
    yield from _unit_check(model, "cdf", x, params)
    if np.isfinite(x).all() and (np.diff(x) > 0).all():
        early, late = x[10], x[35]
        each_way = Lifetimes.from_intervals(
            [early, late, -np.inf, early], [early, np.inf, early, late]
        )
        yield _gradient_check(model, params, each_way)
        yield _recovery_check(model, params, Lifetimes(curve("quantile", rng.uniform(size=1000))))


def _growth_checks(
    model: GrowthModel, params: Params, end: float, rng: np.random.Generator
) -> Iterator[_Check]:
    times = end * _SHARES
    intensity = model.evaluate("intensity", times, **params)
    expected = _slope_of(model, "mean", times, params)
    yield "intensity is the mean's slope", _gap(intensity, expected), _CLOSE
    yield from _unit_check(model, "mean", times, params)
    yield _gradient_check(model, params, FailureTimes(times[::8], end))
    ends = end * np.linspace(0, 1, 201)[1:] ** 2
    means = np.diff(model.evaluate("mean", ends, **params), prepend=0.0)
    if np.isfinite(means).all() and means.sum() < 1e12:
        yield _recovery_check(model, params, FailureCounts(ends, rng.poisson(np.abs(means))))


def _unit_check(model: WithCurves, curve: str, times: Floats, params: Params) -> Iterator[_Check]:
    if model.has_scale:
        changed = {p.name: params[p.name] * _OTHER_UNIT**p.time_power for p in model.parameters}
        same = model.evaluate(curve, times * _OTHER_UNIT, **changed)
        gap = _gap(same, model.evaluate(curve, times, **params))
        yield "time_power matches the formula", gap, _CLOSE


def _gradient_check(model: Model, params: Params, data: Data) -> _Check:
    """Autodiff, on padded data, against central differences. A mask that leaks NaN fails it."""
    arrays, centre = model.prepare(data), np.array(list(params.values()))
    steps = np.diag(1e-6 * np.where(centre == 0, 1.0, np.abs(centre)))
    steps = steps[[not parameter.is_listed for parameter in model.parameters]]
    exact = _gradient(model, arrays, centre) @ steps.T
    above, below = (
        np.array([log_likelihood_at(model, arrays, model.by_name(point)) for point in points])
        for points in (centre + steps, centre - steps)
    )
    differences = (above - below) / 2
    errors = np.abs(exact - differences) / (np.abs(differences) + 1e-10 * (1 + np.abs(above)))
    return "gradient matches differences", float(errors.max(initial=0)), _DIFFERENCE_ERROR


def _recovery_check(model: Model, params: Params, data: Data) -> _Check:
    fit = fit_accepted(model, data)
    smooth = [name for name in model.names if fit.status != "converged" or fit.se[name] > 0]
    misses = [abs(fit.params[name] - params[name]) / fit.se[name] for name in smooth]
    return "a fit finds the parameters", float(np.max(misses, initial=0)), _STANDARD_ERRORS


def _gap(found: Floats, expected: Floats) -> float:
    """The largest error, relative to each value or, where that is tiny, to the largest."""
    sizes = np.abs(expected) + 1e-6 * np.abs(expected).max() + 1e-300
    return float(np.max(np.abs(found - expected) / sizes))


@program(statics=2)
def _slope_of(model: WithCurves, curve: str, times: Array, params: Params) -> Array:
    return slope(lambda t: model.curve_of(None, curve, t, params), times)


@program(statics=1)
def _gradient(model: Model, arrays: Prepared, values: Array) -> Any:
    return jax.jacfwd(lambda at: model.log_likelihood_of(arrays, model.by_name(at)))(values)
