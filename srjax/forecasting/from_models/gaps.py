"""Scenarios from a model of the times between failures.

Each failure changes the rate, so no Poisson process describes them. A scenario is one drawn future.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import jax
import numpy as np
from jax import Array

from srjax.base.arrays import Floats, Ints, log_or_minus_inf
from srjax.base.programs import padded_size, program
from srjax.data.observations import FailureTimes
from srjax.forecasting.criteria import ROUNDING, Criterion
from srjax.forecasting.from_models.curves import CurveScenarios
from srjax.forecasting.scenarios import KNOWN_COUNTS
from srjax.models.curves import elementwise
from srjax.models.protocol import Params, WithGaps

_REACH = 9
"""Futures are followed for this many lengths of the history, were the rate to stay level."""
_MOST_FAILURES, _MOST_TIMES = 16_384, 2**23


@dataclass(frozen=True, eq=False, kw_only=True)
class GapScenarios(CurveScenarios):
    """A future that has used up its failures by some time counts as having no end of them."""

    model: WithGaps
    history: FailureTimes
    times: Floats
    """The next failures, indexed [scenario, failure]. Those that never come are inf."""

    @property
    def overdispersion(self) -> Floats:
        return np.full(self.weights.size, KNOWN_COUNTS)

    def log_expected(self, start: float, until: Floats) -> Floats:
        before = self._failures_by(np.array([start]))
        counts = self._failures_by(np.minimum(until, np.finfo(float).max)).astype(float)
        counts[counts == self.times.shape[1]] = math.inf
        counts[until == math.inf] = self._ever
        counts -= before
        return log_or_minus_inf(counts)

    def log_intensity(self, at: Floats) -> Floats:
        counts = self._failures_by(at)
        latest = self.times[np.arange(len(self.times)), counts - 1]
        waited = at[:, None] - np.where(counts > 0, latest, self.history.times.max(initial=0.0))
        values = (self.params[name] for name in self.model.names)
        number = self.history.failures + counts + 1
        logs = elementwise(_log_hazard, (self.model,), number, waited, *values)
        return np.where(counts == self.times.shape[1], math.inf, logs)

    def exact_waits(self, criterion: Criterion) -> Floats:
        """The count in the window falls only when a failure leaves it."""
        at_most, window = criterion
        seen, end = self.history.times, self.history.end
        inside = seen[seen > end - window * (1 - ROUNDING)][-at_most - 1 :]
        if inside.size <= at_most:
            return np.zeros((1, len(self.times)))
        times = np.hstack([np.tile(inside, (len(self.times), 1)), self.times])
        leaving, deciding = times[:, : -at_most - 1] + window, times[:, at_most + 1 :]
        met = np.min(leaving, axis=1, where=deciding > leaving, initial=math.inf)
        return np.asarray(met[None] - end)

    @cached_property
    def _ever(self) -> Floats:
        return self.model.faults_left(self.history, self.params)

    def _failures_by(self, at: Floats) -> Ints:
        """Indexed [time, scenario], by a bisection of every future at once."""
        scenarios, size = np.arange(len(self.times)), self.times.shape[1]
        counts = np.zeros((at.size, scenarios.size), dtype=np.int64)
        for power in range(size.bit_length() - 1, -1, -1):
            tried = np.minimum(counts + 2**power, size)
            counts = np.where(self.times[scenarios, tried - 1] <= at[:, None], tried, counts)
        return counts


def draw_futures(model: WithGaps, history: FailureTimes, draws: Params, seed: int) -> GapScenarios:
    """A future for each draw of the parameters, or for as many as there is room for."""
    wanted = 1.3 * _REACH * history.failures
    failures = min(padded_size(int(wanted)), _MOST_FAILURES)
    size = np.size(draws[model.names[0]])
    count = min(max(size, 4096), _MOST_TIMES // failures)
    chosen = np.arange(count) * size // count
    shares = np.random.default_rng([seed, 2]).uniform(size=count)
    params = model.with_whole_faults({n: np.ravel(draws[n])[chosen] for n in model.names}, shares)
    last = history.times.max(initial=0.0)
    since_last = _draw(model, failures, params, history.failures * 1.0, history.end - last, seed)
    return GapScenarios(
        model=model,
        params=params,
        weights=np.full(count, 1 / count),
        limit=history.end * (1 + _REACH * min(failures / max(wanted, 1), 1)),
        history=history,
        times=last + since_last,
    )


@program(statics=2)
def _draw(
    model: WithGaps, count: int, params: Params, failures: Array, waited: Array, seed: Array
) -> Array:
    def one_future(key: Array, one: Params) -> Array:
        return model.draw_times(key, one, failures, waited, count)

    keys = jax.random.split(jax.random.key(seed), len(params[model.names[0]]))
    return jax.vmap(one_future)(keys, params)


@program(statics=1)
def _log_hazard(model: WithGaps, inputs: Array) -> Array:
    return model.log_hazard(inputs[0], inputs[1], dict(zip(model.names, inputs[2:], strict=True)))
