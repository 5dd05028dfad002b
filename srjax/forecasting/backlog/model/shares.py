"""Each group's share of the bugs to come, in pure JAX."""

import jax
import jax.numpy as jnp
from jax import Array

from srjax.forecasting.backlog.model.constants import ShareConstants
from srjax.forecasting.backlog.model.exposure import LOOKBACKS
from srjax.forecasting.backlog.model.hazards import log_factor, weights_of_past

_FORTNIGHT = (LOOKBACKS[1:] <= 14) * 1.0


def estimate_share(constants: ShareConstants, own: Array, everyone: Array) -> tuple[Array, Array]:
    """The mean and the SD of a group's log weight. Its share is its part of all groups' weights.

    `own` and `everyone` count the bugs opened in the group and in all of them. They are indexed
    [export or chosen, window].
    """
    first, *later = (jax.tree.map(lambda x, i=i: x[i], constants.updates) for i in range(3))
    past, prior = weights_of_past(first), jnp.exp(first.prior)
    evidence = prior + past @ own[0]
    log_share = jnp.log(evidence / (prior + past @ everyone[0]))
    for update in later:
        past = weights_of_past(update)
        log_share += log_factor(update, past @ own[1], past @ everyone[1] * jnp.exp(log_share))
    seen, expected = _FORTNIGHT @ own[1], _FORTNIGHT @ everyone[1] * jnp.exp(log_share)
    surge = jax.nn.relu(jnp.log((seen + 1) / (expected + jnp.sqrt(expected + 1))))
    steady, falling, surging = jnp.exp(constants.variances)
    variance = steady + falling / jnp.sqrt(evidence)
    log_share += constants.shift * variance + jax.nn.sigmoid(constants.surge) * surge
    return log_share, jnp.sqrt(variance + surging * surge)
