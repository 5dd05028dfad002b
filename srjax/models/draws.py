"""Simulated data sets in padded form, in pure JAX."""

import math
from typing import Any

import jax
import numpy as np
from jax import Array

from srjax.base.programs import program
from srjax.models.padded import Padded
from srjax.models.protocol import Params, WithDraws


def room_for(expected: float) -> int:
    """A width that a Poisson count exceeds less than once in 1e15 draws."""
    return math.ceil(expected + 8 * math.sqrt(expected) + 12)


@program(statics=1)
def draw_block(
    model: WithDraws, params: Params, designs: Padded, seed: Array, stream: Array, indices: Array
) -> Padded:
    """New data for each replicate, whose key depends on the seed, the stream and its index."""

    def one(params: Params, design: Padded, index: Array) -> Padded:
        drawn: Padded = model.draw_like(replicate_key(seed, stream, index), params, design)
        return drawn

    return jax.vmap(one)(params, designs, indices)


def replicate_key(seed: Array, stream: Array, index: Array) -> Array:
    """The key of one replicate in one stream, such as a study's cell."""
    return jax.random.fold_in(jax.random.fold_in(jax.random.key(seed), stream), index)


def repeated(tree: Any, count: int) -> Any:
    """Parameters or a design, the same for each of `count` replicates."""
    return jax.tree.map(lambda a: np.broadcast_to(a, (count, *np.shape(a))).copy(), tree)
