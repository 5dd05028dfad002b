"""The likelihood of the model of closing, in pure JAX.

It is that of what a forecast is asked: how many bugs are still open after a wait, given the past
and the bugs that came. The pace is integrated out over the same futures that a forecast draws.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln, logsumexp, xlogy

from experiments.backlog.examples import COMING_COHORTS, OPEN_COHORTS, Example
from srjax.forecasting.backlog.model.constants import Constants
from srjax.forecasting.backlog.model.hazards import estimate_hazards
from srjax.forecasting.backlog.model.pace import Noise, cumulative_hazards, paces
from srjax.forecasting.backlog.model.shares import estimate_share

_IS_OPEN = np.arange(OPEN_COHORTS + COMING_COHORTS) < OPEN_COHORTS
_PARTS = np.array([_IS_OPEN, ~_IS_OPEN, _IS_OPEN | ~_IS_OPEN], dtype=float)
_OUTLIERS = 0.002
"""The share of outcomes that may be anything. A few hundred futures cannot reach the far tails."""
_TINY = 1e-9


def log_likelihoods(constants: Constants, example: Example, noise: Noise) -> Array:
    """The terms of a composite likelihood: how many stayed open of the bugs that were open, of
    those that came, and of both; and how many of those that came were in the group."""
    hazards = estimate_hazards(constants.hazards, example.tallies, example.is_sheet)
    came = jnp.repeat(example.load.came, noise.scale.size, axis=0)
    pace = paces(constants.pace, hazards, example.load._replace(came=came), noise)
    staying = jnp.exp(-cumulative_hazards(hazards.rates, pace, example.cohorts, example.wait))
    sizes = _PARTS * example.sizes
    stayed = jnp.append(example.stayed, example.stayed.sum())
    of_closing = jax.vmap(_log_mass, (0, 0, None))(stayed, sizes, staying)

    everyone = example.openings.sum(axis=0)
    means, sds = jax.vmap(estimate_share, (None, 0, None))(
        constants.shares, example.openings, everyone
    )
    share = jax.nn.sigmoid(means[0] - means[1] + jnp.hypot(*sds) * noise.scale)
    of_share = _log_mass(example.came[0], example.came.sum(keepdims=True), share[None])
    return jnp.append(
        of_closing,
        jnp.where(example.openings[1].any() & ~example.is_sheet.astype(bool), of_share, 0),
    )


def _log_mass(count: Array, sizes: Array, chances: Array) -> Array:
    """Of a sum of binomials, whose chances are indexed [cohort, future].

    In each future it is Efron's double binomial, with the sum's mean and variance.
    """
    size = sizes.sum()
    mean = (sizes @ chances + _TINY) / (size + 2 * _TINY)
    variance = sizes @ (chances * (1 - chances))
    # Its constant is only nearly 1, which learning must not exploit.
    precision = jax.lax.stop_gradient((size * mean * (1 - mean) + 0.5) / (variance + 0.5))
    ways = gammaln(size + 1) - gammaln(count + 1) - gammaln(size - count + 1)

    def binomial(chance: Array) -> Array:
        return ways + xlogy(count, chance) + xlogy(size - count, 1 - chance)

    best = binomial(count / jnp.maximum(size, 1))
    logs = best + precision * (binomial(mean) - best) + jnp.log(precision) / 2
    mixed = logsumexp(logs) - np.log(logs.size)
    return jnp.logaddexp(np.log1p(-_OUTLIERS) + mixed, np.log(_OUTLIERS) - jnp.log1p(size))
