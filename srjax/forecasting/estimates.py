"""Monte Carlo estimates from any scenarios, with their errors. Times are checked numbers."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from srjax.base.arrays import Floats
from srjax.forecasting.answers import Answer
from srjax.forecasting.counts import mixtures
from srjax.forecasting.scenarios import Scenarios

_SEARCH_POINTS = 192


def average(scenarios: Scenarios, values: Floats) -> Answer:
    """The mean over scenarios."""
    mean = float(scenarios.weights @ values)
    return Answer(mean, scenarios.mcse(values) if math.isfinite(mean) else 0.0)


def probability(scenarios: Scenarios, values: Floats) -> Answer:
    """The mean of probabilities. Weights sum to 1 only to rounding, so it is divided by theirs."""
    share = scenarios.weights @ values / (scenarios.weights @ np.ones_like(values))
    return Answer(float(share), scenarios.mcse(values))


def count_limit(scenarios: Scenarios, log_means: Floats, p: float) -> Answer:
    """A quantile of a count."""
    mixture = mixtures.CountMixture.of(scenarios, log_means)
    count = mixture.quantile(p)
    if math.isinf(count):
        return Answer(count)
    at, below = mixture.cdfs(count), mixture.cdfs(count - 1)
    return Answer(count, _error_of_root(scenarios.mcse(at), float(mixture.weights @ (at - below))))


def target_chances(scenarios: Scenarios, target: float, times: Floats) -> Floats:
    """P(the intensity is at most the target), indexed [time, scenario]."""
    logs = scenarios.log_intensity(times)
    return mixtures.intensity_cdfs(math.log(target), logs, scenarios.factor_shape)


def intensity_limit(scenarios: Scenarios, at: float, level: float) -> Answer:
    """The intensity that is not exceeded with probability `level`."""
    logs, shape = scenarios.log_intensity(np.array([at]))[0], scenarios.factor_shape

    def quantile(p: float) -> float:
        return mixtures.intensity_quantile(p, logs, shape, scenarios.weights)

    limit = quantile(level)
    if not 0 < limit < math.inf:
        return Answer(limit)
    error = scenarios.mcse(mixtures.intensity_cdfs(math.log(limit), logs, shape))
    return Answer(limit, _error_of_quantile(quantile, level, error))


def time_to_target(
    scenarios: Scenarios, end: float, target: float, level: float, horizon: float
) -> Answer:
    """The wait after which the probability stays at the level, up to the horizon."""

    def met(waits: Floats) -> Floats:
        return target_chances(scenarios, target, end + waits)

    waits = _waits(end, horizon)
    never = probability(scenarios, 1 - met(waits[-1:])[0]).value
    wait, error = _last_crossing(scenarios, met, waits, level)
    return Answer(wait, error, never_probability=never, horizon=horizon)


def time_to_failure(scenarios: Scenarios, end: float, k: int, p: float, limit: float) -> Answer:
    """The wait within which the k-th next failure comes with probability p, up to a time limit."""

    def arrived(waits: Floats) -> Floats:
        logs = scenarios.log_expected(end, end + waits)
        return 1 - mixtures.CountMixture.of(scenarios, logs).cdfs(k - 1)

    never = probability(scenarios, 1 - arrived(np.array([limit - end]))[0]).value
    waits = np.append(0.0, np.geomspace(1e-9 * end, min(1e12 * end, limit - end), 43))
    wait, error = _last_crossing(scenarios, arrived, waits, p)
    return Answer(wait, error, never_probability=never, horizon=limit if limit < math.inf else None)


def criterion_probability(scenarios: Scenarios, waits: Floats, wait: float) -> Answer:
    """The share of drawn waits, indexed [repeat, scenario], that are at most `wait`."""
    shares = (waits <= wait).mean(axis=0)
    answer = probability(scenarios, shares)
    # Few scenarios, or stratified ones, hide the noise of the draws along them.
    noise = math.sqrt(answer.value * (1 - answer.value) / waits.size)
    return Answer(answer.value, max(answer.mcse, noise))


def time_to_criterion(scenarios: Scenarios, waits: Floats, level: float, longest: float) -> Answer:
    """The wait within which a share `level` of the drawn waits end, if that is within `longest`."""
    found = np.where(waits <= longest, waits, math.inf).ravel()
    weights = np.tile(scenarios.weights, len(waits)) / len(waits)
    never = 1 - criterion_probability(scenarios, waits, longest).value
    quantile = partial(mixtures.weighted_quantile, found, weights)
    wait = quantile(level)
    error = criterion_probability(scenarios, waits, wait).mcse if 0 < wait < math.inf else 0.0
    return Answer(wait, _error_of_quantile(quantile, level, error), never_probability=never)


def cheapest_wait(
    scenarios: Scenarios, end: float, saving: float, time_cost: float, life: float, horizon: float
) -> Answer:
    """The wait that minimises time_cost * wait - saving * (failures found meanwhile).

    `saving` is what a failure costs in the field beyond its cost in test. Field failures count
    until `life`, so the cost changes at the rate time_cost - saving * mean intensity.
    """
    from scipy.optimize import minimize_scalar

    def cost(waits: Floats, weights: Floats = scenarios.weights) -> Floats:
        found = np.exp(scenarios.log_expected(end, np.minimum(end + waits, life)))
        return time_cost * waits - saving * (found @ weights)

    waits = _waits(end, min(horizon, life))
    best = int(np.argmin(cost(waits)))
    if best == 0:
        return Answer(0.0, horizon=horizon)
    if best == waits.size - 1:
        return Answer(life - end if life <= horizon else math.inf, horizon=horizon)
    bracket = waits[best - 1], waits[best + 1]
    options = {"xatol": 1e-10 * bracket[1]}
    wait = minimize_scalar(lambda w: cost(np.array([w]))[0], bounds=bracket, options=options).x
    rates = np.exp(scenarios.log_intensity(end + np.array([bracket[0], wait, bracket[1]])))
    fall = float((rates[0] - rates[2]) @ scenarios.weights) / (bracket[1] - bracket[0])
    return Answer(float(wait), _error_of_root(scenarios.mcse(rates[1]), fall), horizon=horizon)


def _waits(end: float, horizon: float) -> Floats:
    longest = horizon - end
    return np.append(0.0, np.geomspace(min(end, longest) / 500, longest, _SEARCH_POINTS - 1))


def _last_crossing(
    scenarios: Scenarios, chances: Callable[[Floats], Floats], waits: Floats, level: float
) -> tuple[float, float]:
    """The wait from which a probability stays at a level, and its Monte Carlo error.

    `chances` gives it indexed [wait, scenario]. The search begins on the grid `waits`.
    """
    probabilities = chances(waits) @ scenarios.weights

    def crossing(p: float, beside: float = math.nan) -> float:
        def surplus(wait: float) -> float:
            return float(scenarios.weights @ chances(np.array([wait]))[0]) - p

        short = np.flatnonzero(probabilities < p)
        if not short.size or short[-1] == waits.size - 1:
            return math.inf if short.size else 0.0
        return float(mixtures.first_reach(surplus, waits[short[-1]], waits[short[-1] + 1], beside))

    wait = crossing(level)
    error = scenarios.mcse(chances(np.array([wait]))[0]) if 0 < wait < math.inf else 0.0
    return wait, _error_of_quantile(partial(crossing, beside=wait), level, error)


def _error_of_quantile(quantile: Callable[[float], float], p: float, error: float) -> float:
    """Half of how far a quantile moves as its probability goes one `error` each way."""
    below, above = max(p - error, p / 2), min(p + error, (1 + p) / 2)
    return (quantile(above) - quantile(below)) / 2 if error else 0.0


def _error_of_root(error: float, slope: float) -> float:
    return error / abs(slope) if error and slope else 0.0
