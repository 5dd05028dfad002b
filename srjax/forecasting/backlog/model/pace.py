"""One future of a team's pace, and the chance that it leaves a bug open. Pure JAX.

The log pace has an uncertain level, a drift, and each step's own noise. Young bugs and old ones
have a pace each, since old ones are closed in bouts. Both follow the workload a little, and days of
bulk closing come on top.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.forecasting.backlog.model.constants import PaceConstants
from srjax.forecasting.backlog.model.exposure import AGES, Cohorts
from srjax.forecasting.backlog.model.hazards import STEP_LENGTHS, STEPS, Hazards

_DAYS_BETWEEN_BULK = 182.0
"""Only how large they are is learned. Most turn out so small that they would pass unnoticed."""


class Noise(NamedTuple):
    """The random numbers of one future, or with a first axis, of many."""

    level: Floats
    drift: Floats
    steps: Floats
    scale: Floats
    bulk_days: Floats
    bulk_sizes: Floats
    group: Floats


def draw_noise(futures: int, rng: np.random.Generator) -> Noise:
    """Standard normals, and the number of days of bulk closing in each step."""
    steps = futures, STEPS.size
    return Noise(
        level=rng.standard_normal((futures, 2)),
        drift=rng.standard_normal((*steps, 2)),
        steps=rng.standard_normal((*steps, 2)),
        scale=rng.standard_normal(futures),
        bulk_days=rng.poisson(STEP_LENGTHS / _DAYS_BETWEEN_BULK, steps).astype(float),
        bulk_sizes=rng.standard_normal(steps),
        group=rng.standard_normal((futures, 2)),
    )


class Workload(NamedTuple):
    """The bugs that come from now until each step's end, or until the last time asked about."""

    came: Floats
    """Indexed [future, step]."""
    usual: Floats
    """How many would be no surprise."""


def workload(edges: Floats, arrivals: Floats, recent_rate: float) -> Workload:
    """From the arrivals between some edges, indexed [period, future]."""
    until = (STEPS + STEP_LENGTHS).clip(max=edges[-1])
    passed = ((until[:, None] - edges[:-1]) / (edges[1:] - edges[:-1])).clip(0, 1)
    return Workload((passed @ arrivals).T, recent_rate * until)


def paces(constants: PaceConstants, hazards: Hazards, load: Workload, noise: Noise) -> Array:
    """What multiplies each part of the hazard in each future, indexed [future, step, part]."""
    slopes = (constants.spread_slopes * hazards.doubts).sum(axis=1)
    # Each SD stays below 1, or a history unlike any seen could get a fair chance of any pace.
    level_sd, drift_sd, weekly_sd, group_sd = jax.nn.sigmoid(constants.spreads + slopes)
    clock = jnp.log1p((STEPS + STEP_LENGTHS / 2) / jnp.exp(constants.drift_time))
    drift_sds = jnp.sqrt(jnp.diff(clock, prepend=0.0))[:, None] * drift_sd
    step_sds = np.sqrt(7 / np.maximum(STEP_LENGTHS, 7))[:, None] * weekly_sd
    correlation = jnp.tanh(constants.correlation)

    def paired(normals: Floats) -> Array:
        young, own = normals[..., 0], normals[..., 1]
        return jnp.stack([young, correlation * young + jnp.sqrt(1 - correlation**2) * own], -1)

    def one_future(noise: Noise, came: Floats) -> Array:
        drift = np.tri(STEPS.size) @ (drift_sds * paired(noise.drift))
        levels = level_sd * paired(noise.level) + group_sd * paired(noise.group)
        logs = levels + drift + step_sds * paired(noise.steps)
        logs = logs * jnp.exp(constants.tails * noise.scale) + constants.shift[0]
        logs += constants.shift[1] * hazards.doubts[-1]
        prior = jnp.exp(constants.workload_prior)
        busier = jnp.log((prior + came) / (prior + load.usual))[:, None]
        logs += busier * jnp.where(busier < 0, *constants.elasticity)
        bulk = noise.bulk_days * jnp.exp(jnp.exp(constants.bulk_spread) * noise.bulk_sizes)
        return jnp.column_stack([jnp.exp(logs), bulk * _DAYS_BETWEEN_BULK / STEP_LENGTHS])

    return jax.vmap(one_future)(noise, load.came)


def cumulative_hazards(rates: Array, pace: Array, cohorts: Cohorts, wait: Array) -> Array:
    """From now until a wait is over, indexed [cohort, future]."""
    ages = cohorts.ages[:, None] + jnp.minimum(np.append(STEPS, np.inf), wait)
    lived = jnp.clip(ages[..., None] - AGES, 0, np.diff(AGES, append=np.inf))
    at_usual_pace = jnp.einsum("csa,cr,srap->csp", jnp.diff(lived, axis=1), cohorts.ranks, rates)
    return jnp.tensordot(at_usual_pace, pace, ((1, 2), (1, 2)))
