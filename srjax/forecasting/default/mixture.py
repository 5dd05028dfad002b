"""A history's mixture of regimes and curves, and paths drawn from it."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats, read_only
from srjax.base.programs import always, own_settings, program
from srjax.forecasting.default import rules
from srjax.forecasting.default.curves import CurvePosterior, curve_levels, fit_curves, total_shape
from srjax.forecasting.default.excess import Excess, excess_path
from srjax.forecasting.default.knots import KNOTS, LEARNED
from srjax.forecasting.default.network import Network, apply_network, network_inputs
from srjax.forecasting.default.regimes import Noise, Regime, draw_noise, regime_path
from srjax.forecasting.default.summary import HistorySummary

PATHS = 4096
_NEVER_TURNS = 0.5
"""The share of rising curves that stay at their peak. That a formula must turn down is no
evidence that this history will."""


class Mixture(NamedTuple):
    """The distribution of one history's futures."""

    shares: Array
    """The probability of each regime and, last, of the curves."""
    regimes: Regime
    curves: CurvePosterior
    excess: Excess
    """By each network."""


class _CommonRandomNumbers(NamedTuple):
    """All histories share them. There is one entry for each path."""

    component: Floats
    turns: Floats
    noise: Noise


def _is_batch(_: Network, summaries: HistorySummary) -> bool:
    return len(summaries.features) > 1


@program(is_brief=always, is_hot=_is_batch)
def find_mixtures(networks: Network, summaries: HistorySummary) -> Mixture:
    """The mixture of each of a batch of histories."""

    def one_history(summary: HistorySummary, posterior: CurvePosterior) -> Mixture:
        inputs = network_inputs(summary, posterior)
        log_shares, regimes, excess = jax.vmap(apply_network, (0, None))(networks, inputs)
        log_shares = rules.trusting_close_curves(log_shares, summary, posterior)
        # The networks have equal say. Their regimes are pooled, and they share the curves.
        shares = jnp.exp(log_shares) / len(log_shares)
        pooled = jax.tree.map(lambda field: field.reshape(-1, *field.shape[2:]), regimes)
        return Mixture(jnp.append(shares[:, :-1], shares[:, -1].sum()), pooled, posterior, excess)

    # In a vmap, each search for the curves would go on as long as the longest.
    return jax.vmap(one_history)(summaries, jax.lax.map(fit_curves, summaries))


def draw_paths(
    summary: HistorySummary, mixture: Mixture, seed: int, knots: int
) -> tuple[Floats, Floats]:
    """The log failures per span at the first knots, indexed [knot, path], and each path's
    overdispersion. Drawing more knots leaves the first ones as they were."""
    holding, log_totals = rules.holding_knot(summary), _log_totals(seed, total_shape(summary))
    wanted = np.append(np.arange(knots), holding)
    drawn, overdispersion, falling, (factors, surge) = _draw(
        summary, mixture, _common_random_numbers(seed), log_totals, wanted
    )
    levels = rules.without_unseen_fall(drawn[:-1], drawn[-1], holding, falling)
    levels = levels - rules.rebound(levels, summary)[:, None] + factors
    if summary.excess.has_surge:
        levels = np.logaddexp(levels, surge[:-1])
    return rules.keeping_a_rise(levels, summary) + summary.log_recent_rate, overdispersion


@functools.lru_cache(maxsize=2)
def _common_random_numbers(seed: int) -> _CommonRandomNumbers:
    rng = np.random.default_rng(seed)
    common = _CommonRandomNumbers(rng.random(PATHS), rng.random(PATHS), draw_noise(PATHS, rng))
    with own_settings():
        on_device: _CommonRandomNumbers = jax.device_put(common)
    return on_device


@functools.lru_cache(maxsize=64)
def _log_totals(seed: int, shape: float) -> Floats:
    """Each path's total over the mean total. Histories with equally many failures share them."""
    totals = np.random.default_rng([seed, 2]).standard_gamma(shape, PATHS)
    return read_only(np.log(totals / shape))


def held_at_peak(courses: Array, knots: Array) -> Array:
    """The highest level so far, of courses that are indexed [knot, node] and have one peak."""
    is_past = (knots > 0)[:, None] & (courses[knots] <= courses[knots - 1])
    return jnp.where(is_past, courses.max(axis=0), courses[knots])


@program(is_brief=always)
def _draw(
    summary: HistorySummary,
    mixture: Mixture,
    common: _CommonRandomNumbers,
    log_totals: Array,
    knots: Array,
) -> tuple[Array, Array, Array, tuple[Array, Array]]:
    """The background's levels, the overdispersion, the curves' chance of a fall, and the excess."""
    of_regimes, of_nodes = mixture.shares[:-1], jnp.exp(mixture.curves.log_weights).ravel()
    bounds = jnp.cumsum(jnp.append(of_regimes, mixture.shares[-1] * of_nodes))
    component = jnp.searchsorted(bounds, common.component * bounds[-1])
    is_curve = component >= of_regimes.size

    regime = jax.tree.map(lambda field: field[jnp.where(is_curve, 0, component)], mixture.regimes)
    learned = jnp.minimum(knots, LEARNED.size - 1)
    rough = jax.vmap(regime_path, (0, 0, None), 1)(regime, common.noise, learned)

    nodes = curve_levels(summary, mixture.curves, KNOTS).T
    node = jnp.where(is_curve, component - of_regimes.size, 0)
    stays = (nodes[1] > nodes[0])[node] & (common.turns < _NEVER_TURNS)
    courses = jnp.hstack([nodes[knots], held_at_peak(nodes, knots)])
    smooth = courses[:, node + stays * of_nodes.size] + log_totals

    levels = jnp.where(is_curve, smooth, rough)
    overdispersion = jnp.where(is_curve, 0.0, regime.overdispersion)

    excess = jax.tree.map(lambda field: field[np.arange(PATHS) % field.size], mixture.excess)
    added = jax.vmap(excess_path, (0, None, 0, None), (0, 1))(
        excess, summary.excess, common.noise, learned
    )
    return levels, overdispersion, of_nodes @ (nodes[1] < nodes[0]), added
