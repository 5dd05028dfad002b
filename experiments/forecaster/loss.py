"""How badly a network forecasts one example. Every term is a proper scoring rule.

The regimes' paths are drawn with the product's own function, so gradients pass through them.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from experiments.forecaster.examples import Example, Windows
from srjax.forecasting.counts.distributions import nearly_normal_cdf
from srjax.forecasting.default.excess import excess_path
from srjax.forecasting.default.knots import LEARNED
from srjax.forecasting.default.network import Network, apply_network
from srjax.forecasting.default.regimes import Noise, regime_path

_THRESHOLD_WEIGHT = 10.0
_QUIET_WEIGHT = 2.0
_BLUR = 0.3
"""A few paths stand for all, so each is blurred by this share of their spread."""


def loss(network: Network, example: Example, noise: Noise, key: Array) -> Array:
    """The log score of counts, and Brier scores of "at most so many" and of quiet spells."""
    log_shares, regimes, excess = apply_network(network, example.inputs)
    each_path = jax.vmap(regime_path, (None, 0))
    rates = jnp.exp(jax.vmap(each_path, (0, None))(regimes, noise))
    factors, surge = jax.vmap(excess_path, (None, None, 0))(excess, example.inputs.excess, noise)

    def with_excess(means: Array, weights: Array) -> Array:
        total = means * jnp.exp(factors)[:, None] + jnp.exp(surge) @ weights
        return jnp.log(total + 1e-12) + example.log_recent_rate

    # From here on, arrays are indexed [regime, path, window].
    weights = [_knot_weights(windows).T for windows in (example.scattered, example.in_a_row)]
    scattered, in_a_row = (with_excess(rates @ each, each) for each in weights)
    overdispersion = regimes.overdispersion[:, None, None]
    counts, of_curves = example.scattered.counts, with_excess(example.curve_means[None], weights[0])
    has_excess = example.inputs.excess.has_any
    curves = jnp.where(has_excess, _log_masses(counts, of_curves, 0.0), example.curve_log_masses)
    log_masses = jnp.vstack([_log_masses(counts, scattered, overdispersion), curves])
    log_score = -jax.nn.logsumexp(log_shares[:, None] + log_masses, axis=0)

    shares, (first, second) = jax.nn.softmax(log_shares[:-1]), jax.random.split(key)
    thresholds = _threshold_score(example, shares, scattered, overdispersion, first)
    quiet = _quiet_score(example, shares, in_a_row, overdispersion, second)
    # Smooth histories are the curves' business, and these two scores are of the regimes alone.
    briers = _THRESHOLD_WEIGHT * (thresholds * example.emphasis).mean() + _QUIET_WEIGHT * quiet
    return (log_score * example.emphasis).mean() + (1 - example.is_smooth) * briers


def _knot_weights(windows: Windows) -> Array:
    """The trapezoid rule's weights for each window's integral, indexed [window, knot]."""
    left, right = LEARNED[:-1].astype(np.float32), LEARNED[1:].astype(np.float32)
    opens, closes = (jnp.clip(t[:, None], left, right) for t in (windows.starts, windows.ends))
    to_right = (closes - opens) * ((opens + closes) / 2 - left) / (right - left)
    to_left = closes - opens - to_right
    return jnp.pad(to_left, ((0, 0), (0, 1))) + jnp.pad(to_right, ((0, 0), (1, 0)))


def _log_masses(counts: Array, log_means: Array, overdispersion: Array) -> Array:
    """Each regime's log probability of each count, over that of a Poisson with that mean."""
    centre, variance = log_means.mean(axis=1, keepdims=True), log_means.var(axis=1, keepdims=True)
    blur = _BLUR**2 * variance / (1 + variance) + 1e-4
    # The paths are drawn in by as much as the blur spreads them.
    drawn_in = centre + (log_means - centre) * jnp.sqrt(1 - _BLUR**2 / (1 + variance))
    means = jnp.exp(drawn_in + blur / 2)
    shape = 1 / (overdispersion / means + blur)
    # A negative binomial by Stirling's formula, in which no two large terms cancel.
    logs = (shape - 0.5) * jnp.log1p(counts / shape) - shape * jnp.log1p(means / shape)
    logs += counts * jnp.log((counts + shape) / (means + shape) * means / jnp.maximum(counts, 1))
    logs += _stirling_error(counts + shape) - _stirling_error(shape)
    return jax.nn.logsumexp(logs, axis=1) - np.log(log_means.shape[1])


def _stirling_error(x: Array) -> Array:
    return (x + 0.5) * jnp.log1p(1 / x) - 1 + 1 / (12 * (x + 1))


def _log_latest_rate(example: Example) -> Array:
    return example.log_recent_rate + jax.nn.softplus(example.inputs.excess.log_surge_rate)


def _at_most(limits: Array, log_means: Array, overdispersion: Array) -> Array:
    means = jnp.exp(log_means)
    return nearly_normal_cdf(limits, means, overdispersion / means)


def _threshold_score(
    example: Example, shares: Array, log_means: Array, overdispersion: Array, key: Array
) -> Array:
    """For each window, whether it holds at most 5% to 270% of what the recent rate would give."""
    windows = example.scattered
    logs = jax.random.uniform(key, (3, 1, 1, windows.counts.size), minval=-3.0, maxval=1.0)
    limits = jnp.floor(jnp.exp(_log_latest_rate(example) + logs) * (windows.ends - windows.starts))
    chances = shares @ _at_most(limits, log_means, overdispersion).mean(axis=2)
    return ((chances - (windows.counts <= limits[:, 0, 0])) ** 2).mean(axis=0)


def _quiet_score(
    example: Example, shares: Array, log_means: Array, overdispersion: Array, key: Array
) -> Array:
    """Whether one of the first few windows is quiet. Only this tells bursts from lasting change."""
    windows = example.in_a_row
    lengths = windows.ends - windows.starts
    part = jax.random.uniform(key, minval=0.1, maxval=0.8)
    limit = jnp.floor(part * jnp.exp(_log_latest_rate(example)) * lengths[0])
    quiet = (lengths > 0) * _at_most(limit, log_means, overdispersion)
    so_far = np.triu(np.ones((lengths.size, lengths.size), np.float32))
    none_yet = shares @ jnp.exp(jnp.log1p(-0.9999 * quiet) @ so_far).mean(axis=1)
    return ((none_yet - (((windows.counts <= limit) & (lengths > 0)) @ so_far == 0)) ** 2).mean()
