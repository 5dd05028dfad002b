"""The search for the highest maximum from several starts, and the verdict on what it found."""

import functools
import itertools
from collections.abc import Callable, Mapping

import jax
import numpy as np
from numpy.typing import NDArray

from srjax.base.arrays import Floats
from srjax.base.programs import in_threads
from srjax.inference.climb import RUN_OFF, Ascent, climb_block, climb_one
from srjax.models.model import Model
from srjax.models.padded import Padded

BLOCK = 128
"""Data sets fitted in one vmap. A block stays in the cache, and waits only for its own slowest."""
_STATUSES = np.array(["failed", "boundary", "converged"])


def fixed_row(model: Model, fixed: Mapping[str, float] | None) -> Floats:
    """Fixed values in the order of the parameters, with NaN for those that are free."""
    row = np.full(len(model.names), np.nan)
    for name, value in (fixed or {}).items():
        row[model.names.index(model.parameter(name).name)] = model.parameter(name).check(value)
    return row


def batch_width(size: int) -> int:
    """A padded width for a block: 32, 64, 96, 128, 192, 256, 384 and so on."""
    power = 1 << max(size - 1, 31).bit_length()
    return power * 3 // 4 if power > 64 and size <= power * 3 // 4 else power


def search_one(model: Model, data: Padded, fixed: Floats) -> Ascent:
    """The best of the ascents on one data set."""

    def ascend(offset: Floats) -> Floats:
        return climb_one(model, data, np.array([offset, fixed]))

    best = ascend(np.zeros(fixed.size))
    if not (model.unimodal and best[1]):
        for offset in further_starts(model, tuple(np.isnan(fixed))):
            best = _better(best, ascend(offset))
    return Ascent.unpack(best, fixed.size)


def search_many(
    model: Model, block: Callable[[slice], Padded], count: int, fixed: Floats
) -> Ascent:
    """The best ascent on each of `count` data sets, which `block` supplies a slice at a time."""

    def search_block(first: int) -> Floats:
        data = block(slice(first, first + BLOCK))
        size = len(data[0])
        if size < BLOCK:
            data = jax.tree.map(lambda column: column[np.arange(BLOCK) % size], data)
        best: Floats = climb_block(model, data, np.array([np.zeros(fixed.size), fixed]))
        unsure = _unsure(model, best)
        if unsure.any():
            for offset in further_starts(model, tuple(np.isnan(fixed))):
                other = climb_block(model, data, np.array([offset, fixed]))
                best = np.where(unsure[:, None], _better(best, other), best)
        return best[:size]

    # The first block compiles the program, and the threads then share it.
    blocks = [search_block(0), *in_threads(search_block, range(BLOCK, count, BLOCK))]
    return Ascent.unpack(np.concatenate(blocks), fixed.size)


def statuses(ascent: Ascent) -> NDArray[np.str_]:
    """Each ascent's status: converged, boundary or failed."""
    ran_off = np.isfinite(ascent.loglik) & (np.abs(ascent.drift) > RUN_OFF).any(axis=-1)
    return _STATUSES[np.where(ascent.peak == 1, 2, ran_off)]


def _unsure(model: Model, packed: Floats) -> NDArray[np.bool_]:
    if not model.unimodal:
        return np.ones(len(packed), dtype=bool)
    return np.asarray(statuses(Ascent.unpack(packed, len(model.names))) == "failed")


def _better(best: Floats, other: Floats) -> Floats:
    # A peak wins a tie with a slope; otherwise the earlier start does, whatever the rounding.
    margin = 1e-7 + 1e-13 * np.abs(np.nan_to_num(other[..., 0], neginf=0.0))
    needed = best[..., 0] + np.where(other[..., 1] > best[..., 1], -margin, margin)
    return np.where((other[..., 0] > needed)[..., None], other, best)


@functools.lru_cache(maxsize=512)
def further_starts(model: Model, free: tuple[bool, ...]) -> Floats:
    """Further starts: along each axis and each diagonal of two axes, near and far."""
    searched = [i for i, name in enumerate(model.names) if free[i] and name != model.multiplier]
    axes = np.eye(len(free))[searched]
    near = [sign * 2 * axis for axis in axes for sign in (1, -1)]
    far = [
        size * (first + sign * 2.5 * second)
        for first, second in itertools.combinations(axes, 2)
        for sign in (1, -1)
        for size in (1.5, -1.5)
    ]
    offsets = near + (far or [2.25 * offset for offset in near])
    if searched and not (model.has_scale and model.is_built_in):
        # Without a scale, or a tried guess, the peak may be much further off.
        scattered = np.random.default_rng(0).normal(size=(24, len(searched)))
        offsets += list(scattered * np.geomspace(2, 10, 24)[:, None] @ axes)
    return np.array(offsets)
