"""A group's hazard of closing, by age and priority, in pure JAX.

It starts from the usual hazard, and is updated in turn by the whole export, by the bugs that were
chosen from it, and by the group itself. A group with no past so keeps what the others tell.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import read_only
from srjax.forecasting.backlog.model.constants import HazardConstants, Updates
from srjax.forecasting.backlog.model.exposure import AGES, LOOKBACKS, RANKS, Tally

STEPS = read_only(np.array([0.0, 3, 7, 14, 21, 28, 42, 56, 70, 91, 126, 182, 273, 364]))
"""Where each step of the future begins, in days. Within one, the pace is constant."""
STEP_LENGTHS = read_only(np.diff(STEPS, append=2 * STEPS[-1]))
"""The last step goes on for ever, at the pace that it has over this length."""
_AGO = (LOOKBACKS[1:] + LOOKBACKS[:-1]) / 2
_RECENT = (1 + _AGO / 112) ** -2


class Hazards(NamedTuple):
    """What is known of a group's closing."""

    rates: Array
    """Per day, at the usual pace. Indexed [step, rank, band, part], where the parts follow the pace
    for young bugs, the pace for old ones, and bulk closing."""
    doubts: Array
    """Reasons to be less sure of the pace, indexed [measure, young or old]."""


def weights_of_past(update: Updates) -> Array:
    """What each window of the past counts for."""
    return jnp.exp(-jnp.exp(update.decay) * jnp.log1p(_AGO / jnp.exp(update.memory)))


def log_factor(update: Updates, seen: Array, expected: Array) -> Array:
    """The log of what an update multiplies its estimate by."""
    prior = jnp.exp(update.prior)
    return jax.nn.sigmoid(update.power) * jnp.log((prior + seen) / (prior + expected))


def estimate_hazards(constants: HazardConstants, tallies: Tally, is_sheet: Array) -> Hazards:
    """From the stacked tallies of the export, the chosen bugs and the group."""
    young = jax.nn.sigmoid(constants.youth[0] - constants.youth[1] * np.arange(AGES.size))
    ages = jnp.stack([young, 1 - young], axis=1)
    usual = constants.by_age + constants.by_rank @ ages.T

    def one_step(
        log_hazards: Array, step: tuple[Array, Updates, Array, Array]
    ) -> tuple[Array, Array]:
        which, update, age_reach, rank_reach = step
        closings, _, days = (jnp.asarray(table)[which] for table in tallies)
        both = jnp.stack([closings, days * jnp.exp(log_hazards)])
        kernels = _kernel(RANKS, rank_reach), _kernel(AGES.size, age_reach)
        seen, expected = (
            kernels[0] @ jnp.tensordot(weights_of_past(update), both, (0, 1)) @ kernels[1]
        )
        change = log_factor(update, seen, expected)
        return log_hazards + change, change

    which = np.indices(constants.lasting.shape)[0]
    steps = which, constants.updates, constants.age_reach, constants.rank_reach
    now, changes = jax.lax.scan(one_step, usual, jax.tree.map(jnp.ravel, steps))
    stall = -jax.nn.sigmoid(constants.stall) @ _shortfalls(tallies, now)
    change = jnp.tensordot(_left(constants.lasting.ravel()), changes, 1)
    change += stall * _left(constants.stall_lasting)[..., None]

    past = weights_of_past(constants.bulk_update)[:, None, None]
    expected = tallies.days[0] * jnp.exp(constants.bulk_by_age)
    habit = log_factor(
        constants.bulk_update, (past * tallies.bulk[0]).sum(), (past * expected).sum()
    )
    bulk = constants.bulk_by_age + habit + jax.nn.sigmoid(constants.bulk_following) * change
    rates = jnp.exp(usual + change)[..., None] * ages, jnp.exp(bulk)[..., None]

    return Hazards(jnp.concatenate(rates, axis=-1), _doubts(tallies, now, ages, is_sheet))


def _left(lasting: Array) -> Array:
    """The share of some effects that is left in each step, indexed [step, effect]."""
    return jax.nn.sigmoid(lasting - np.log(STEPS + STEP_LENGTHS / 2)[:, None])


def _shortfalls(tallies: Tally, log_hazards: Array) -> Array:
    """A dip usually passes, but a team that has all but stopped should not be counted on."""
    lately = _AGO < 28
    seen = (tallies.closings + tallies.bulk)[1:, lately].sum(axis=(1, 2, 3))
    expected = (tallies.days[1:, lately] * jnp.exp(log_hazards)).sum(axis=(1, 2, 3))
    return jax.nn.relu(jnp.log((expected + 1) / (1.5 * seen + 2 * jnp.sqrt(seen + 1))))


def _doubts(tallies: Tally, log_hazards: Array, ages: Array, is_sheet: Array) -> Array:
    """How few closings each tally has, how unsteady the pace has been, and whether ages are only
    inferred. The first two kinds are scaled to lie around 0."""
    closings = jnp.tensordot(_RECENT, tallies.closings.sum(axis=2), (0, 1)) @ ages
    expected = (tallies.days[1] * jnp.exp(log_hazards)).sum(axis=1) @ ages
    seen = (tallies.closings[1] + tallies.bulk[1]).sum(axis=1) @ ages
    unsteady = jnp.abs(jnp.log((seen + 5) / (expected + 5)))[_AGO < 224].mean(axis=0)
    few = (1 + closings) ** -0.25
    return jnp.vstack([3 * (few - 0.4), 4 * (unsteady - 0.2), jnp.full(2, is_sheet * 1.0)])


def _kernel(size: int, reach: Array) -> Array:
    places = np.arange(size)
    return jnp.exp(-np.abs(places[:, None] - places) / jnp.exp(reach))
