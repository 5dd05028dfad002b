"""The part of the forecaster for histories that follow one smooth curve of the catalogue.

Given the number of failures, the counts are multinomial and depend on the curve's shape alone.
Its parameters are integrated on nodes that close in on their posterior. Time is in lengths of
the history.
"""

from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import logsumexp, xlogy

from srjax.base.arrays import Floats
from srjax.forecasting.default.summary import HistorySummary
from srjax.models import registry
from srjax.models.growth import GrowthModel


class _Curve(NamedTuple):
    name: str
    share: float
    """Its prior probability among the curves."""
    priors: Mapping[str, tuple[float, float]]
    """The median and log standard deviation of at most two parameters. Any others are 1."""


CURVES = (
    _Curve("constant-rate", 0.2, {}),
    _Curve("goel-okumoto", 0.25, {"rate": (1.5, 1.0)}),
    _Curve("delayed-s", 0.1, {"rate": (3.0, 0.75)}),
    _Curve("musa-okumoto", 0.1, {"rate": (5.0, 1.5)}),
    _Curve("power-law", 0.15, {"shape": (1.0, 0.6)}),
    _Curve("nhpp-weibull", 0.07, {"scale": (0.7, 0.8), "shape": (1.25, 0.5)}),
    _Curve("nhpp-log-logistic", 0.06, {"scale": (0.5, 1.0), "shape": (1.5, 0.5)}),
    _Curve("inflection-s", 0.07, {"rate": (4.0, 0.75), "inflection": (5.0, 2.0)}),
)
INPUT_CURVES = (0, 1, 4)
"""The curves whose probabilities the network is told: level, exponential and power law."""
NODES = 96
_HIGHEST_RISE = 3.5
"""No curve's log intensity rises further above its present one: a factor of 33."""
_MOST_ROUNDS = 14
_FURTHEST = 5.0
"""Parameters stay within this many prior standard deviations, where the formulas keep digits."""


def _fibonacci_disc(radius: float) -> tuple[Floats, float]:
    """Nodes spread evenly over a disc, and the area of each. No two share a coordinate, so they
    also serve a curve that has one parameter."""
    index = np.arange(NODES) + 0.5
    turn = index * np.pi * (3 - np.sqrt(5))
    distance = radius * np.sqrt(index / NODES)
    return (distance * [np.cos(turn), np.sin(turn)]).T, np.pi * radius**2 / NODES


_DISC, _AREA = _fibonacci_disc(4.25)


class CurvePosterior(NamedTuple):
    """Weighted nodes of standardised parameters, indexed [curve, node]."""

    points: Array
    log_weights: Array
    """Over all curves and nodes, the weights sum to 1."""
    deviance: Array
    """The least deviance of any node."""
    degrees_of_freedom: Array
    """About what that deviance would be, were one of the curves true."""


class _Search(NamedTuple):
    centres: Array
    roots: Array
    points: Array
    log_terms: Array
    log_likelihood: Array
    settled: Array
    rounds: Array


def fit_curves(summary: HistorySummary) -> CurvePosterior:
    """The joint posterior of the curve and its shape, for one history."""
    size, edges, counts = len(CURVES), summary.edges, summary.counts

    def refine(search: _Search) -> _Search:
        points = search.centres[:, None] + _DISC @ search.roots
        log_likelihood = jnp.stack(
            [_log_likelihood(*curve, edges, counts) for curve in zip(CURVES, points, strict=True)]
        )
        log_areas = jnp.log(_AREA * search.roots[:, 0, 0] * search.roots[:, 1, 1])
        log_terms = log_likelihood - (points**2).sum(axis=2) / 2 + log_areas[:, None]
        moves, stretches, settled = jax.vmap(_next_disc)(jax.nn.softmax(log_terms, axis=1))
        centres = search.centres + (moves[:, None] @ search.roots)[:, 0]
        roots = stretches @ search.roots
        return _Search(
            centres, roots, points, log_terms, log_likelihood, settled.all(), search.rounds + 1
        )

    nothing = jnp.zeros((size, NODES))
    start = _Search(
        centres=jnp.zeros((size, 2)),
        roots=jnp.tile(jnp.eye(2), (size, 1, 1)),
        points=jnp.zeros((size, NODES, 2)),
        log_terms=nothing,
        log_likelihood=nothing,
        settled=jnp.array(False),
        rounds=jnp.array(0),
    )
    found = jax.lax.while_loop(lambda s: ~s.settled & (s.rounds < _MOST_ROUNDS), refine, start)
    log_weights = found.log_terms + np.log([curve.share for curve in CURVES])[:, None]
    saturated = xlogy(counts, counts / jnp.maximum(counts.sum(), 1)).sum()
    deviance = 2 * (saturated - found.log_likelihood.max())
    degrees_of_freedom = jnp.maximum((jnp.diff(edges) > 0).sum() - 1.5, 1)
    return CurvePosterior(
        found.points, log_weights - logsumexp(log_weights), deviance, degrees_of_freedom
    )


def total_shape(summary: HistorySummary) -> float:
    """The failures expected within the history are gamma with this shape: Jeffreys's posterior."""
    shape: float = summary.counts.sum() + 0.5
    return shape


def curve_levels(summary: HistorySummary, posterior: CurvePosterior, ahead: Floats) -> Array:
    """The log intensity over the recent rate, some spans ahead, with the total at its mean.

    It is indexed [node, time], with the nodes of all curves laid end to end. `ahead` starts at 0.
    """
    times = jnp.broadcast_to(1 + ahead[:, None] / summary.length, (ahead.size, NODES))
    shapes = []
    for curve, points in zip(CURVES, posterior.points, strict=True):
        model, params = _model(curve, points)
        log_rates = model.unchecked_log_intensity(times, params)
        shapes.append(log_rates - model.unchecked_log_mean(times[0], params))
    levels = jnp.concatenate(shapes, axis=1).T
    levels += jnp.log(total_shape(summary) / summary.length) - summary.log_recent_rate
    return jnp.minimum(levels, levels[:, :1] + _HIGHEST_RISE)


def _log_likelihood(curve: _Curve, points: Array, edges: Floats, counts: Floats) -> Array:
    """At each node, the log probability that each failure falls in the bin where it did."""
    model, params = _model(curve, points)
    masses = model.log_between(jnp.asarray(edges)[:, None], params)
    shares = masses - model.unchecked_log_mean(jnp.ones(NODES), params)
    return jnp.dot(counts, jnp.where(counts[:, None] > 0, shares, 0.0))


def _next_disc(weights: Array) -> tuple[Array, Array, Array]:
    """The posterior's mean and Cholesky factor as seen from this disc, and whether it fits."""
    move = weights @ _DISC
    scatter = ((_DISC - move).T * weights) @ (_DISC - move)
    settled = (jnp.abs(move).max() < 0.6) & (jnp.abs(scatter - np.eye(2)).max() < 0.6)
    # A posterior at one node could be anywhere near it.
    (first, both), (_, second) = scatter + _AREA / 8 * np.eye(2)
    slant = both / jnp.sqrt(first)
    stretch = jnp.array([[jnp.sqrt(first), slant], [0.0, jnp.sqrt(second - slant**2)]])
    return move, stretch, settled


def _model(curve: _Curve, points: Array) -> tuple[GrowthModel, dict[str, Array]]:
    """A curve's model, and its parameters at standard normal points."""
    model = registry.get(curve.name)
    assert isinstance(model, GrowthModel)
    bounded = _FURTHEST * jnp.tanh(points / _FURTHEST)
    params = dict.fromkeys(model.names, jnp.ones(NODES))
    for axis, (name, (median, log_sd)) in enumerate(curve.priors.items()):
        params[name] = median * jnp.exp(log_sd * bounded[:, axis])
    return model, params
