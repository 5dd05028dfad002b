"""The constants of the model of closing. `experiments/backlog/learn.py` learns them.

Each may be any real number: those that must be positive are logs, and shares are log odds.
"""

import functools
import json
from importlib import resources
from importlib.resources.abc import Traversable
from typing import Any, NamedTuple

import numpy as np
from jax import Array

CONSTANTS_FILE = "constants.json"


class Updates(NamedTuple):
    """Steps that each multiply an estimate by ((prior + seen) / (prior + expected)) ** power.

    That is a gamma prior's posterior mean. The past is weighted by (1 + ago / memory) ** -decay.
    """

    prior: Array
    power: Array
    memory: Array
    decay: Array


class HazardConstants(NamedTuple):
    """How the hazard of closing is estimated. Arrays of steps are indexed [tally, step]."""

    by_age: Array
    """The usual log hazard per day, in each band of age."""
    by_rank: Array
    """What each rank adds to it, for young bugs and for old."""
    updates: Updates
    age_reach: Array
    rank_reach: Array
    """How far each step pools neighbouring bands, and neighbouring ranks."""
    lasting: Array
    """The days after which half of each step's effect has worn off."""
    stall: Array
    """How much is kept of the last four weeks' shortfall below what chance would explain: of the
    chosen bugs' closings, and of the group's."""
    stall_lasting: Array
    youth: Array
    """The log odds that a band follows the pace for young bugs: an intercept and a slope."""
    bulk_by_age: Array
    bulk_update: Updates
    bulk_following: Array
    """The power to which bulk closing follows a team's ordinary closing."""


class PaceConstants(NamedTuple):
    """How the pace varies. A last axis of two is for young bugs and for old."""

    shift: Array
    """Of the log pace: always, and for a sheet of counts."""
    spreads: Array
    """Log odds of the SDs of the level, the drift, a week's own noise, and a group's level."""
    spread_slopes: Array
    """How each of those moves with each of the `Hazards.doubts`."""
    drift_time: Array
    correlation: Array
    """Between the two paces, as its inverse tanh."""
    tails: Array
    """The SD of a log scale that is common to all the noise of one future."""
    bulk_spread: Array
    elasticity: Array
    """The power to which the pace follows the workload: when that falls, and when it rises."""
    workload_prior: Array
    """The log of a number of bugs that is added to both sides of the workload's ratio."""


class ShareConstants(NamedTuple):
    """How a group's share of the bugs to come is estimated."""

    updates: Updates
    """By the export, and then by the chosen bugs over a longer and a shorter past."""
    variances: Array
    """Of a log share: the part that stays, one that falls with the evidence, and a surge's."""
    shift: Array
    surge: Array
    """How much is kept of the last fortnight's excess over what chance would explain."""


class Constants(NamedTuple):
    """All that was learned."""

    hazards: HazardConstants
    pace: PaceConstants
    shares: ShareConstants


def load_constants(file: Traversable) -> Constants:
    """Read constants from JSON, in which each of the tuples above is an object."""
    kinds = (Updates, HazardConstants, PaceConstants, ShareConstants, Constants)
    by_fields: dict[tuple[str, ...], Any] = {kind._fields: kind for kind in kinds}

    def restore(fields: dict[str, object]) -> object:
        values = [v if isinstance(v, tuple) else np.array(v, float) for v in fields.values()]
        return by_fields[tuple(fields)](*values)

    constants: Constants = json.loads(file.read_text(encoding="utf-8"), object_hook=restore)
    return constants


@functools.cache
def shipped_constants() -> Constants:
    """The constants that were learned from all the trackers."""
    return load_constants(resources.files(__package__).joinpath(CONSTANTS_FILE))
