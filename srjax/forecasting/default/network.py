"""The small networks that turn what is known of a history into a mixture of futures.

Their weights are learned by `experiments/forecaster/learn.py`.
"""

import functools
from importlib import resources
from importlib.resources.abc import Traversable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.forecasting.default import curves
from srjax.forecasting.default.excess import Excess, Seen, excess_from
from srjax.forecasting.default.knots import LEARNED
from srjax.forecasting.default.regimes import STAGES, TURNS, Regime
from srjax.forecasting.default.summary import HistorySummary

WEIGHTS_FILE = "weights.npz"
_STAGE_SIZES = np.sqrt(np.diff(np.log1p(3 * LEARNED[TURNS])))
"""The usual size of a stage's step and of its errors."""
_NEGLIGIBLE_LEVEL = -7.0
_LEAST_LOG_ERROR = -9.0
"""No history that was learned from follows a curve more closely."""


class Layer(NamedTuple):
    """An affine map."""

    matrix: Array
    bias: Array

    def __call__(self, inputs: Array) -> Array:
        return inputs @ self.matrix + self.bias


class Network(NamedTuple):
    """The weights of one network. With a first axis on every array, of several."""

    centre: Array
    spread: Array
    """With `centre`, it standardises the features."""
    first: Layer
    second: Layer
    gate: Layer
    """Its outputs are the log odds of each regime, and last of the curves."""
    scalars: Layer
    """Five outputs for each regime."""
    stages: Layer
    """Three outputs for each stage of each regime."""
    excess_hidden: Layer
    """It alone is told of the surge and the bursts."""
    excess: Layer


class Inputs(NamedTuple):
    """What a network is told."""

    features: Array
    curve_course: Array
    """The curves' mean level at each turn. A regime may follow it in part."""
    excess: Seen


def network_inputs(summary: HistorySummary, posterior: curves.CurvePosterior) -> Inputs:
    """The history's features, followed by what the curves make of it."""
    weights = jnp.exp(posterior.log_weights)
    levels = curves.curve_levels(summary, posterior, LEARNED[TURNS])
    levels = jnp.logaddexp(levels, _NEGLIGIBLE_LEVEL)
    course = weights.ravel() @ levels
    spread = jnp.sqrt(weights.ravel() @ (levels - course) ** 2)
    df = posterior.degrees_of_freedom
    dispersion = (posterior.deviance + 1) / df
    # How far the best curve is from the counts, beside their size.
    log_error = jnp.log((posterior.deviance + df) / (summary.counts.sum() + 1))
    features = [
        jnp.asarray(summary.features),
        jnp.arcsinh(course[np.array([0, 3, 5, 7])]),
        jnp.log(spread[np.array([0, 5])] + 0.01),
        jnp.sqrt(weights.sum(axis=1)[np.array(curves.INPUT_CURVES)]),
        jnp.array(
            [jnp.arcsinh(jnp.log(dispersion)), jnp.tanh((dispersion - 1) * jnp.sqrt(df / 18))]
        ),
        jnp.maximum(log_error, np.array([_LEAST_LOG_ERROR])),
        jnp.tanh(log_error / 2 + np.array([1.5, 2.5])),
    ]
    return Inputs(jnp.concatenate(features), course, summary.excess)


def apply_network(network: Network, inputs: Inputs) -> tuple[Array, Regime, Excess]:
    """The log probabilities of the regimes and, last, of the curves; the regimes; the excess."""
    hidden = jax.nn.silu(network.first((inputs.features - network.centre) / network.spread))
    hidden += jax.nn.silu(network.second(hidden))
    level, level_sd, ar1_sd, overdispersion, following = network.scalars(hidden).reshape(5, -1)
    steps, drift_sds, walk_sds = network.stages(hidden).reshape(3, -1, STAGES)
    followed = jax.nn.sigmoid(following - 1)[:, None] * inputs.curve_course
    sizes = _STAGE_SIZES.astype(steps.dtype)
    # The offsets make outputs of 0 a sensible forecast, for learning to start from.
    regimes = Regime(
        level=followed[:, 0] + 0.3 * level,
        steps=jnp.diff(followed) + 0.5 * sizes * steps,
        level_sd=jax.nn.softplus(level_sd - 1),
        drift_sds=sizes * jax.nn.softplus(drift_sds - 1),
        walk_sds=sizes * jax.nn.softplus(walk_sds - 1),
        ar1_sd=jax.nn.softplus(ar1_sd - 1.5),
        overdispersion=jnp.exp(8 * jnp.tanh((overdispersion - 1) / 8)),
    )
    told = jnp.concatenate([inputs.excess.features, 0.1 * hidden])
    excess = excess_from(network.excess(jnp.tanh(network.excess_hidden(told))))
    return jax.nn.log_softmax(network.gate(hidden)), regimes, excess


def load_networks(file: Traversable) -> Network:
    """Read weights, in float64. Each array is named by its path, such as `gate.bias`."""
    with file.open("rb") as stream:
        arrays = {name: array.astype(float) for name, array in np.load(stream).items()}
    layers = {
        name: Layer(arrays[f"{name}.matrix"], arrays[f"{name}.bias"])
        for name in Network._fields
        if name not in arrays
    }
    return Network(centre=arrays["centre"], spread=arrays["spread"], **layers)


@functools.cache
def shipped_networks() -> Network:
    """The networks that were learned from all the histories."""
    return load_networks(resources.files(__package__).joinpath(WEIGHTS_FILE))
