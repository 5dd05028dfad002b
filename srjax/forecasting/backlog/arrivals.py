"""The bugs to come, drawn along a forecast's scenarios."""

import math

import numpy as np

from srjax.base.arrays import Floats
from srjax.forecasting.backlog.draws import negative_binomial, uniforms
from srjax.forecasting.criterion_waits import means_between
from srjax.forecasting.scenarios import KNOWN_COUNTS, Scenarios

_LAGS = np.array([0.0, 1, 3, 7, 14, 21, 28, 42, 56, 84, 126, 182, 364, 728])


def edges_before(wait: float) -> Floats:
    """Days from now to a wait, between which bugs come at about one age. The last are closest,
    since the hazard of closing changes fastest in a bug's first days."""
    return np.append(0.0, wait - _LAGS[wait * (1 - 1e-9) > _LAGS][::-1])


def draw_arrivals(
    scenarios: Scenarios, times: Floats, factor: float, futures: int, seed: int
) -> Floats:
    """The number between each two times, at the scenarios' rates times a factor.

    It is indexed [period, future], and the futures are equally likely.
    """
    if times.size < 2:
        return np.zeros((0, futures))
    places = (np.arange(futures) + uniforms(1, seed, 10)) / futures
    bounds = np.cumsum(scenarios.weights)
    chosen = np.searchsorted(bounds, places * bounds[-1])
    logs = scenarios.log_expected(times[0], times[1:])[:, chosen] + math.log(factor)
    means = means_between(logs)
    if scenarios.overdispersion[0] == KNOWN_COUNTS:
        return np.asarray(np.round(means), dtype=float)
    if (shape := scenarios.factor_shape) < math.inf:
        means *= np.random.default_rng([seed, 11]).gamma(shape, 1 / shape, futures)
    # The last period gets the first uniforms, so that dates far and near share their last days'.
    u = uniforms(means.shape, seed, 12)[::-1]
    return negative_binomial(u, means, scenarios.overdispersion[chosen])
