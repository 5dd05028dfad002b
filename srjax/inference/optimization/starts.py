"""Where to start a search again, when one start may miss the global maximum."""

import functools
import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats, Ints, read_only
from srjax.models.parameters import Axis, Moments
from srjax.models.protocol import Model

AT_FLOOR = -np.inf
"""The offset that holds a parameter on its floor, wherever the data put that."""
_TRUSTED_LOG_RATIO = 5.0
_MOST_WITH_DIAGONALS = 6
_SCATTERED = 24


class Starts(NamedTuple):
    """Rows of offsets from the guess, in the order in which they are tried."""

    offsets: Floats
    counts: Ints
    """How many to try if the guess is trusted, and if not. The rest is padding, so that one
    program serves whatever is fixed."""


def all_starts(model: Model, fixed: Floats) -> Starts:
    """The guess, points around it, each parameter held on any floor it has, and points far off."""
    return _padded_starts(model, tuple(map(math.isnan, fixed.tolist())))


def is_guess_trusted(model: Model, axes: Mapping[str, Axis], moments: Moments) -> Array:
    """Whether the model makes its own guess, of about the size that its units call for.

    Without a scale or such a guess, the maximum may be far from it.
    """
    if not (model.has_scale and model.start_rule):
        return jnp.array(False)
    # The mean of the logs would cost a logarithm for every observation.
    usual = moments._replace(log_mean=jnp.log(jnp.abs(moments.mean)))
    bounded = [p for p in model.parameters if not p.is_real and p.name != model.multiplier]
    gaps = [axes[p.name].position(p.plain_guess(usual)) for p in bounded if p.time_power]
    return jnp.all(jnp.abs(jnp.array(gaps)) < _TRUSTED_LOG_RATIO)


@functools.lru_cache(maxsize=512)
def _padded_starts(model: Model, free: tuple[bool, ...]) -> Starts:
    closed = [name for name in model.floors(1.0) if model.parameter(name).closed]
    on_floors = [np.where(np.array(model.names) == name, AT_FLOOR, 0.0) for name in closed]
    near, scattered = further_starts(model, free)
    rows = np.array([np.zeros(len(free)), *near, *on_floors, *scattered])
    most = 1 + len(on_floors) + sum(map(len, further_starts(model, (True,) * len(free))))
    padded = read_only(np.pad(rows, [(0, most - len(rows)), (0, 0)]))
    return Starts(padded, np.array([len(rows) - len(scattered), len(rows)]))


@functools.lru_cache(maxsize=512)
def further_starts(model: Model, free: tuple[bool, ...]) -> tuple[list[Floats], list[Floats]]:
    """Offsets along each axis and each diagonal of two axes, and others scattered further off."""
    if model.other_starts is not None:
        own = [[start.get(name, 0.0) for name in model.names] for start in model.other_starts]
        return list(np.array(own)), []
    searched = [i for i, name in enumerate(model.names) if free[i] and name != model.multiplier]
    if not searched:
        return [], []
    axes = np.eye(len(free))[searched]
    along = [sign * 2 * axis for axis in axes for sign in (1, -1)]
    diagonal = [
        size * (first + sign * 2.5 * second)
        for first, second in itertools.combinations(axes[:_MOST_WITH_DIAGONALS], 2)
        for sign in (1, -1)
        for size in (1.5, -1.5)
    ]
    normal = np.random.default_rng(0).normal(size=(_SCATTERED, len(searched)))
    scattered = normal * np.geomspace(2, 10, _SCATTERED)[:, None] @ axes
    return along + (diagonal or [2.25 * offset for offset in along]), list(scattered)
