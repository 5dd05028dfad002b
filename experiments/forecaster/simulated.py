"""Made-up histories, for what real ones seldom show: smooth curves, no growth, great sizes.

Without them the forecaster would learn that every rate falls in the end, and that none is smooth.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from srjax.base.arrays import Floats
from srjax.data.observations import FailureCounts, FailureTimes, History

Mean = Callable[[Floats], Floats]
_FUTURE = 1 + np.geomspace(0.01, 12, 40)
_SIZES = {(0.4, 8): 0.12, (8, 120): 0.02, (120, 1100): 0.44, (1100, 160_000): 0.42}
"""How often a smooth history has so many failures. From 8 to 120, real ones are plenty."""


def rough(rng: np.random.Generator) -> FailureCounts:
    """A test whose rate has AR(1) noise about a slow trend, and whose failures come in bursts."""
    periods = int(np.exp(rng.uniform(np.log(8), np.log(200))))
    ends = np.arange(1, 2 * periods + 1) / periods
    trend = rng.normal(-0.6, 0.7) * ends + rng.uniform(0, 0.5) ** 2 * 4 * (np.log(ends) - ends)
    rates = np.exp(trend) * _ar1_factors(ends, rng.lognormal(-1.1, 0.7), rng)
    means = np.exp(rng.uniform(3, 8)) * rates / rates[:periods].sum()
    # The coefficient of variation that bursts add to the whole history.
    shape = 1 / (periods * np.exp(rng.uniform(-4, -0.9)) ** 2)
    return FailureCounts(ends, rng.poisson(means * rng.gamma(shape, 1 / shape, ends.size)))


def fading(rng: np.random.Generator) -> FailureCounts:
    """A large test or release that is running dry, with AR(1) noise and bursts on the way."""
    periods = int(np.exp(rng.uniform(np.log(10), np.log(200))))
    ends = np.append(np.arange(1, periods + 1) / periods, _FUTURE)
    while True:
        means = np.abs(np.diff(_shape(rng)(np.exp(rng.exponential(0.6)) * ends), prepend=0.0))
        rates = means[:periods]
        if 0 < rates[-1] < 0.2 * rates.max():
            break
    means *= _ar1_factors(ends, rng.lognormal(-1.1, 0.5), rng)
    means *= np.exp(rng.uniform(4.5, 8.5)) / means[:periods].sum()
    overdispersion = np.exp(rng.uniform(-2, 2))
    return FailureCounts(ends, rng.poisson(rng.gamma(means / overdispersion, overdispersion)))


def smooth(rng: np.random.Generator) -> FailureCounts:
    """A history to be cut at time 1, with twelve times as long still to come."""
    periods = int(rng.choice([rng.integers(1, 30), 100, 200], p=[0.3, 0.35, 0.35]))
    ends = np.append(np.arange(1, periods + 1) / periods, _FUTURE)
    mean = _shape(rng)
    sizes = list(_SIZES)[rng.choice(len(_SIZES), p=list(_SIZES.values()))]
    failures = np.exp(rng.uniform(*np.log(sizes)))
    # Rounding can leave a curve that has run out with a step just below 0.
    means = np.abs(failures * np.diff(mean(ends), prepend=0.0) / mean(np.ones(1)))
    if failures > 1000 and rng.random() < 0.25:
        means *= _ar1_factors(ends, np.exp(rng.uniform(-4, -1)), rng)
    return FailureCounts(ends, rng.poisson(means))


def surging(rng: np.random.Generator) -> History:
    """A level, fading or long quiet history, whose rate stepped up some periods before time 1.

    A step that has lasted for several periods mostly stays. A spike is mostly over.
    """
    lasted = int(np.exp(rng.uniform(0, np.log(40))))
    periods = lasted + int(np.exp(rng.uniform(np.log(max(lasted / 2, 5)), np.log(1500))))
    soon = np.arange(1, periods + 2 * lasted + 4) / periods
    ends = np.append(soon, soon[-1] * _FUTURE[:30])
    widths, began = np.diff(ends, prepend=0.0), 1 - (lasted - 0.5) / periods
    fall = rng.choice([0.0, rng.uniform(0, 3), rng.uniform(3, 12)], p=[0.55, 0.25, 0.2])
    rates = np.exp(-fall * np.minimum(ends, began))
    if is_rough := rng.random() < 0.4:
        rates *= _ar1_factors(ends, rng.lognormal(-1.3, 0.5), rng)
    stays = rng.random() < np.interp(lasted, [1, 6], [0.1, 0.8])
    duration = np.inf if stays else rng.lognormal(-0.5, 1.2) * lasted / periods
    step = np.exp(-fall * began) * (0.7 + rng.lognormal(0.7, 1.0)) + (fall > 3) * rng.lognormal(-1)
    rates += (ends > began) * step * np.exp(-np.maximum(ends - 1, 0) / duration)
    means = rates * widths
    means *= min(10 + rng.lognormal(3.5, 1.3), 5000) / means[periods - lasted : periods].sum()
    overdispersion = np.exp(rng.uniform(-2, 1)) if is_rough else 1e-6
    counts = rng.poisson(rng.gamma(means / overdispersion, overdispersion))
    if rng.random() < 0.6 or counts.sum() > 100_000:
        return FailureCounts(ends, counts)
    times = np.repeat(ends, counts) - rng.random(counts.sum()) * np.repeat(widths, counts)
    return FailureTimes(np.sort(times), ends[-1])


def log_uniform(
    low: ArrayLike, high: ArrayLike, rng: np.random.Generator, size: int | None = None
) -> Any:
    """Draws whose logs are uniform."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def _shape(rng: np.random.Generator) -> Mean:
    pace, power = rng.lognormal(0.4, 0.7), rng.uniform(0.6, 2.8)
    rise, start = rng.uniform(0.2, 3), rng.uniform(0.05, 0.4)
    shapes: list[tuple[float, Mean]] = [
        (0.22, lambda t: t),
        (0.06, lambda t: t ** (1 + rise / 2)),
        (0.04, lambda t: t + rise * t**2),
        (0.04, lambda t: np.logaddexp(0, rise * (t - 1.5)) - np.logaddexp(0, -1.5 * rise)),
        (0.04, lambda t: t + start * np.expm1(-t / start)),
        (0.25, lambda t: -np.expm1(-pace * t)),
        (0.06, lambda t: np.log1p(6 * pace**2 * t)),
        (0.04, lambda t: t ** (1 - rise / 4)),
        (0.07, lambda t: special.gammainc(1 + 1.5 * rise, (1 + 1.5 * rise) * pace * t)),
        (0.06, lambda t: -np.expm1(-((pace * t) ** power))),
        (0.04, lambda t: 1 - 1 / (1 + (1.5 * pace * t) ** (1.2 * power))),
        (0.04, lambda t: special.expit(3 * pace * t - rise) - special.expit(-rise)),
        (0.04, lambda t: start * t - np.expm1(-3 * pace * t)),
    ]
    return shapes[rng.choice(len(shapes), p=[share for share, _ in shapes])][1]


def _ar1_factors(ends: Floats, size: float, rng: np.random.Generator) -> Floats:
    """A factor for each period, whose log is an Ornstein-Uhlenbeck process."""
    memory = np.exp(rng.uniform(-4, 0))
    kept = np.exp(-np.diff(ends) / memory)
    logs = [rng.normal()]
    for share in kept:
        logs.append(share * logs[-1] + np.sqrt(1 - share**2) * rng.normal())
    return np.asarray(np.exp(size * np.array(logs)))
