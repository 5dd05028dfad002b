"""A filter for a log intensity that swings about a trend, seen through bursty counts.

The state is Gaussian: the trend's level, its slope and bend in prior standard deviations, and the
swing, an Ornstein-Uhlenbeck process. At time t the log intensity is

    level + slope (t - 1/2) + bend (log 2t - 2t + 1) + swing(t).

After each count the state is replaced by the Gaussian with the same mean and covariance
(assumed-density filtering). The moments come from quadrature around the mode, so no grid limits
the precision that many failures allow.
"""

from typing import Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaln

from srjax.base.arrays import Floats
from srjax.base.programs import program
from srjax.forecasting.default.bins import BINS, Bins

LEVEL_SD = 1.5
"""The prior standard deviation of the trend's level in the middle of the history."""

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
# These weights integrate f(x) itself, not f(x) times a normal density.
_LOG_WEIGHTS = np.log(_WEIGHTS) + _NODES**2 / 2
# Steps are at most 1, and a count of 1e12 is 28 from a count of 1.
_NEWTON_STEPS = 40

_Array = TypeVar("_Array", Floats, jax.Array)


class Regime(NamedTuple, Generic[_Array]):
    """One way in which a history may behave or, with arrays, many. See `Settings`."""

    trend_mean: _Array
    trend_sd: _Array
    bend_sd: _Array
    swing: _Array
    memory: _Array
    burst: _Array


class Belief(NamedTuple, Generic[_Array]):
    """The state's distribution, and the log probability of the counts that led to it."""

    mean: _Array
    covariance: _Array
    log_evidence: _Array


def expected_total(bins: Bins) -> float:
    """The centre of the vague prior on a history's expected failures.

    It follows the data, as the scale of a default prior does. The 2 keeps a history without
    failures from being taken for one that cannot fail.
    """
    return float(bins.counts.sum() + 2)


def run_filter(bins: Bins, regimes: Regime[Floats]) -> Belief[Floats]:
    """The belief at the end of the history under each regime."""
    padding = (0, BINS - bins.counts.size)
    widths, counts = np.pad(np.diff(bins.edges), padding), np.pad(bins.counts, padding)
    return Belief(*_filter_all(widths, counts, np.log(expected_total(bins)), regimes))


@program()
def _filter_all(
    widths: jax.Array, counts: jax.Array, level: jax.Array, regimes: Regime[jax.Array]
) -> Belief[jax.Array]:
    return jax.vmap(lambda regime: _filter(widths, counts, level, regime))(regimes)


def _filter(
    widths: jax.Array, counts: jax.Array, level: jax.Array, regime: Regime[jax.Array]
) -> Belief[jax.Array]:
    # The state holds the trend's level at time 1/2, so that only the swing changes with time.
    prior = Belief(
        mean=jnp.array([level, 0, 0, 0]),
        covariance=jnp.diag(jnp.array([LEVEL_SD, 1, 1, regime.swing]) ** 2),
        log_evidence=jnp.zeros(()),
    )
    middles = jnp.cumsum(widths) - widths / 2
    gaps = jnp.diff(middles, append=1.0)

    def step(
        belief: Belief[jax.Array], row: tuple[jax.Array, ...]
    ) -> tuple[Belief[jax.Array], None]:
        width, count, middle, gap = row
        return _wait(_observe(belief, regime, width, count, middle), regime, gap), None

    return jax.lax.scan(step, prior, (widths, counts, middles, gaps))[0]


def _wait(
    belief: Belief[jax.Array], regime: Regime[jax.Array], time: jax.Array
) -> Belief[jax.Array]:
    is_swing = np.array([0.0, 0.0, 0.0, 1.0])
    kept = jnp.exp(-is_swing * time / regime.memory)
    fresh = -(regime.swing**2) * jnp.expm1(-2 * time / regime.memory) * np.diag(is_swing)
    covariance = belief.covariance * jnp.outer(kept, kept) + fresh
    return Belief(belief.mean * kept, covariance, belief.log_evidence)


def _observe(
    belief: Belief[jax.Array],
    regime: Regime[jax.Array],
    width: jax.Array,
    count: jax.Array,
    middle: jax.Array,
) -> Belief[jax.Array]:
    hump = jnp.log(2 * middle) - 2 * middle + 1
    loading = jnp.array([1, regime.trend_sd * (middle - 0.5), regime.bend_sd * hump, 1])
    link = (belief.covariance * loading).sum(axis=1)
    variance = (link * loading).sum()
    mean = (belief.mean * loading).sum() + regime.trend_mean * (middle - 0.5)
    # A padding bin has no width. It is worked through with a harmless one, and then ignored.
    real = width > 0
    shift, new_variance, log_probability = _update_level(
        mean, variance, count, jnp.where(real, width, 1.0), regime.burst
    )
    gain = jnp.where(real, link / variance, 0.0)
    return Belief(
        mean=belief.mean + gain * shift,
        covariance=belief.covariance - jnp.outer(gain, gain) * (variance - new_variance),
        log_evidence=belief.log_evidence + jnp.where(real, log_probability, 0.0),
    )


def _update_level(
    mean: jax.Array, variance: jax.Array, count: jax.Array, width: jax.Array, burst: jax.Array
) -> tuple[jax.Array, jax.Array, jax.Array]:
    """A normal log intensity meets a negative binomial count.

    Returns the change in its mean, its new variance, and the log probability of the count.
    """
    shape = width / burst**2
    prior_log_odds = mean + 2 * jnp.log(burst)

    def slope_and_curvature(shift: jax.Array) -> tuple[jax.Array, jax.Array]:
        p = jax.nn.sigmoid(prior_log_odds + shift)
        slope = count * (1 - p) - shape * p - shift / variance
        return slope, (count + shape) * p * (1 - p) + 1 / variance

    def newton(_: int, shift: jax.Array) -> jax.Array:
        slope, curvature = slope_and_curvature(shift)
        return shift + slope / jnp.maximum(curvature, jnp.abs(slope))

    mode = jax.lax.fori_loop(0, _NEWTON_STEPS, newton, jnp.zeros_like(mean))
    spread = jax.lax.rsqrt(slope_and_curvature(mode)[1])
    shifts = mode + spread * _NODES
    log_odds = prior_log_odds + shifts
    log_terms = _LOG_WEIGHTS - shifts**2 / (2 * variance)
    log_terms -= count * jax.nn.softplus(-log_odds) + shape * jax.nn.softplus(log_odds)
    peak = log_terms.max()
    terms = jnp.exp(log_terms - peak)
    total = terms.sum()
    shift = (terms * shifts).sum() / total
    log_choose = gammaln(count + shape) - gammaln(shape) - gammaln(count + 1)
    log_probability = log_choose + peak + jnp.log(total * spread / jnp.sqrt(2 * np.pi * variance))
    return shift, (terms * (shifts - shift) ** 2).sum() / total, log_probability
