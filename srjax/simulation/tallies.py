"""Running sums of errors, and the bias, risk, efficiency and coverage that they give.

Only these sums are kept, so a study's memory does not grow with its replicates.
"""

import math
from typing import NamedTuple

import numpy as np

from srjax.base.arrays import Floats


class Tally(NamedTuple):
    """Sums over replicates, for one estimator and one parameter. Losses are squared errors."""

    estimates: float
    error: float
    loss: float
    loss_squared: float
    intervals: float
    covered: float
    # The rest are over the replicates in which the baseline has an estimate too.
    pairs: float
    own: float
    base: float
    own_squared: float
    base_squared: float
    product: float


def tally(errors: Floats, covered: Floats) -> Floats:
    """Sum arrays indexed [estimator, replicate, parameter]. The first estimator is the baseline."""
    known = np.isfinite(errors)
    error = np.where(known, errors, 0.0)
    judged, paired = known & ~np.isnan(covered), known & known[0]
    with np.errstate(over="ignore", invalid="ignore"):  # wild estimates have an infinite risk
        loss = error**2
        own, base = np.where(paired, loss, 0.0), np.where(paired, loss[0], 0.0)
        terms = [known, error, loss, loss**2, judged, judged & (covered == 1)]
        terms += [paired, own, base, own**2, base**2, own * base]
        return np.asarray(np.stack(terms, axis=-1).sum(axis=1))


def measures(sums: Floats, replicates: int) -> dict[str, float]:
    """Each measure with its Monte Carlo error."""
    t = Tally(*sums.tolist())
    found: dict[str, float] = {
        "estimates": int(t.estimates),
        "missing": replicates - int(t.estimates),
    }
    efficiency = t.base / t.own if t.own else math.nan
    # The delta method for a ratio of paired means.
    spread = t.base_squared - efficiency * (2 * t.product - efficiency * t.own_squared)
    for name, (value, error) in {
        "bias": _mean(t.error, t.loss, t.estimates),
        "risk": _mean(t.loss, t.loss_squared, t.estimates),
        "efficiency": (efficiency, _root(spread) / t.own if t.own and t.pairs > 1 else math.nan),
        "coverage": _mean(t.covered, t.covered, t.intervals),
    }.items():
        found |= {name: value, f"{name}_mcse": error}
    return found


def _mean(total: float, squares: float, count: float) -> tuple[float, float]:
    if count < 2:
        return total / count if count else math.nan, math.nan
    mean = total / count
    return mean, _root((squares / count - mean * mean) / (count - 1))


def _root(variance: float) -> float:
    """A variance of 0 may round to just under it."""
    return 0.0 if variance < 0 else math.sqrt(variance)
