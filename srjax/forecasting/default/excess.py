"""What a history's surge and bursts add to the forecast of its background.

The regimes and the curves see only the background, and the excess is never negative. So whatever
was learned, a surge or a bulk day cannot make a forecast calmer than it would be without them.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Bools, Floats
from srjax.checks.bursts import Split
from srjax.data.observations import FailureCounts, History, failures_by
from srjax.forecasting.default.knots import LEARNED
from srjax.forecasting.default.regimes import Noise

FEATURES, OUTPUTS = 18, 11
_ABSENT = -60.0
"""The log of an excess that is not there. It is finite, so that gradients are."""
_PARTS = 8
_MANY_PERIODS = 12
_LARGEST_BURST, _LARGEST_BURST_SHARE = 30, 0.2
"""A burst counts for at most the greater of these. That an import was huge foretells no more."""


class Seen(NamedTuple):
    """The excess in a history. Time is in spans."""

    features: Floats
    log_surge_rate: Floats
    """The log of the surge's failures per span, beyond those expected, over the recent rate."""
    age: Floats
    """How long the surge has lasted."""
    log_burst_ratio: Floats
    """The log of the bursts' failures over the background's."""

    @property
    def has_surge(self) -> Bools:
        """Whether there is a surge at all."""
        return self.log_surge_rate > _ABSENT

    @property
    def has_any(self) -> Bools:
        """Whether there is a surge or a burst."""
        return self.has_surge | (self.log_burst_ratio > _ABSENT)


class Excess(NamedTuple):
    """The distribution of the excess to come, on a log scale."""

    level: Array
    level_sd: Array
    duration: Array
    """Of the surge, over its age."""
    duration_sd: Array
    power: Array
    """Past its duration, the surge falls as this power of time."""
    fading: Array
    """As a whole history may, the surge also fades by this power of the spans that pass."""
    drift: Array
    drift_sd: Array
    ar1_sd: Array
    bursts: Array
    """Further bursts are a share of the background's failures."""
    bursts_sd: Array


def seen_excess(history: History, split: Split, span: float, log_recent_rate: float) -> Seen:
    """Describe the surge and the bursts that were split from a history."""
    most = max(_LARGEST_BURST_SHARE * split.background.failures, _LARGEST_BURST)
    in_bursts = sum(min(burst.failures - burst.expected, most) for burst in split.bursts)
    log_ratio = np.log(in_bursts / split.background.failures) if split.bursts else _ABSENT
    of_bursts = [0.0] * 5
    if split.bursts:
        latest = max(burst.end for burst in split.bursts)
        height = np.mean([np.log(burst.failures / burst.expected) for burst in split.bursts])
        of_bursts = [
            len(split.bursts) > 1,
            len(split.bursts) / 2,
            np.tanh(log_ratio / 2 + 1),
            np.tanh(np.log((history.end - latest) / span) / 2 + 0.5),
            np.tanh(height - 2.5),
        ]
    if not (surge := split.surge):
        features = np.append(np.zeros(FEATURES - len(of_bursts)), of_bursts)
        return Seen(features, *np.array([_ABSENT, 1.0, log_ratio]))
    age, is_counted = surge.end - surge.start, isinstance(history, FailureCounts)
    edges = np.linspace(surge.start, surge.end, _PARTS + 1)
    parts = np.diff(failures_by(history, edges + 1e-9 * age)) + 0.25
    lately = np.cumsum(parts[::-1]) / parts.sum() * _PARTS / np.arange(1, _PARTS + 1)
    periods = (history.ends > edges[1] - age / 9).sum() if isinstance(history, FailureCounts) else 0
    log_rate = np.log((surge.failures - surge.expected) / age * span) - log_recent_rate
    of_surge = [
        *np.tanh(np.log(surge.failures) / 2 - np.array([1.0, 2.0])),
        np.tanh(np.log(surge.failures / surge.expected) / 2),
        np.tanh(np.log(-np.log10(surge.p_value + 1e-99)) - 1.5),
        np.tanh(np.log(surge.dispersion) / 2),
        np.tanh(np.log(age / span) / 3 + 1),
        is_counted,
        np.log(np.clip(periods, 1, _MANY_PERIODS)) / 2,
        *np.tanh(np.log(lately[[0, 1, 3]])),
        parts.max() / parts.sum(),
        np.tanh(np.log(parts.min() / parts.mean()) / 2),
    ]
    return Seen(np.array(of_surge + of_bursts), *np.array([log_rate, age / span, log_ratio]))


def excess_from(outputs: Array) -> Excess:
    """A network's outputs. The offsets make 0 a sensible forecast, for learning to start from."""
    level, level_sd, duration, duration_sd, power, fading, drift, drift_sd, ar1_sd = outputs[:-2]
    bursts, bursts_sd = outputs[-2:]
    return Excess(
        level=level,
        level_sd=1.5 * jax.nn.sigmoid(level_sd - 1),
        duration=2 * duration,
        duration_sd=2 * jax.nn.softplus(duration_sd + 1),
        power=1 + jax.nn.softplus(power),
        fading=jax.nn.softplus(fading - 1),
        drift=jnp.tanh(drift),
        drift_sd=1.5 * jax.nn.sigmoid(drift_sd - 1),
        ar1_sd=jax.nn.sigmoid(ar1_sd - 1.5),
        bursts=2 * bursts - 1,
        bursts_sd=2.5 * jax.nn.sigmoid(bursts_sd),
    )


def excess_path(
    excess: Excess, seen: Seen, noise: Noise, knots: Array | slice = slice(None)
) -> tuple[Array, Array]:
    """One path's log factor on the background, for bursts, and its surge's levels at the knots."""
    level, duration, drift, bursts = noise.excess
    ahead = jnp.asarray(LEARNED, excess.level.dtype)[knots]
    ages = ahead / seen.age
    # The clock starts within the surge, so that some paths have it over already.
    overdue = jnp.log(ages + 0.25) - excess.duration - excess.duration_sd * duration
    levels = seen.log_surge_rate + excess.level + excess.level_sd * level
    levels += (excess.drift + excess.drift_sd * drift) * ages / (ages + 1)
    levels -= excess.fading * jnp.log1p(2 * ahead)
    levels += excess.ar1_sd * jnp.asarray(noise.ar1)[knots]
    factor = jax.nn.softplus(seen.log_burst_ratio + excess.bursts + excess.bursts_sd * bursts)
    return factor, levels - excess.power * jax.nn.softplus(overdue)
