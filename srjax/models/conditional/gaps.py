"""Models of the times between failures. Each fix changes the distribution of the next gap."""

from abc import abstractmethod

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.programs import program
from srjax.data.observations import Data, FailureTimes
from srjax.models.conditional.base import ConditionalModel
from srjax.models.curves import too_few
from srjax.models.padded import PaddedTimes, real_rows
from srjax.models.protocol import Params, WithGaps


class GapModel(ConditionalModel, WithGaps):
    """Gaps are independent. The multiplier scales every hazard."""

    kind = "between-failures"
    depends_on = "the failures so far"

    @abstractmethod
    def log_cumulative_hazard(self, number: Array, waited: Array, params: Params) -> Array:
        """The log of the hazard's integral, for a time above 0."""

    @abstractmethod
    def gap_at(self, number: Array, cumulative_hazard: Array, params: Params) -> Array:
        """The length of a gap that ends at some cumulative hazard. It is inf if it never ends."""

    def why_not_estimable(self, data: Data, free_parameters: int) -> str:
        if not isinstance(data, FailureTimes):
            return self._message(
                "needs-failure-times",
                "{model} models the times between failures, which counts in periods do not tell. "
                "Use a growth model, such as goel-okumoto or musa-okumoto.",
            )
        if not 0 < data.failures < free_parameters:
            return ""
        return too_few(free_parameters, data.failures, "gap", "Fix a parameter.")

    def faults_left(self, data: Data, params: Params) -> Floats:
        return np.full(np.shape(params[self.names[0]]), np.inf)

    def split_multiplier(self, arrays: PaddedTimes, params: Params) -> tuple[Array, Array]:
        at_failures, log_exposures = self._by_gap(arrays, params)
        return jnp.sum(at_failures), jax.nn.logsumexp(log_exposures)

    def log_terms(self, arrays: PaddedTimes, params: Params) -> Array:
        """An observation is a gap; the last one also holds the quiet tail."""
        at_failures, log_exposures = self._by_gap(arrays, params)
        exposures, size = jnp.exp(log_exposures), jnp.asarray(arrays.size).astype(int)
        terms = at_failures - jnp.where(real_rows(arrays), exposures[:-1], 0.0)
        return terms.at[jnp.maximum(size - 1, 0)].add(-exposures[size])

    def mean_and_intensity(
        self, arrays: PaddedTimes, times: Array, params: Params
    ) -> tuple[Array, Array]:
        edges = _edges(arrays)
        before = jnp.minimum(jnp.searchsorted(edges[1:], times), arrays.size).astype(int)
        number, waited = before + 1.0, times - edges[before]
        whole = jnp.append(0.0, jnp.cumsum(jnp.exp(self._by_gap(arrays, params)[1])))
        part = jnp.where(waited > 0, jnp.exp(self.log_cumulative_hazard(number, waited, params)), 0)
        return whole[before] + part, jnp.exp(self.log_hazard(number, waited, params))

    def draw_like(self, key: Array, params: Params, design: PaddedTimes) -> PaddedTimes:
        """Observation stops at the design's end, or when its room is full if that comes first."""
        times = self.draw_times(key, params, 0.0, 0.0, design.times.size)
        end = jnp.minimum(design.end, times[-1])
        return PaddedTimes(jnp.minimum(times, end), jnp.sum(times <= end).astype(float), end)

    def draw_times(
        self, key: Array, params: Params, failures: Array | float, waited: Array | float, count: int
    ) -> Array:
        numbers = failures + jnp.arange(1.0, count + 1)
        spent = jnp.exp(self.log_cumulative_hazard(numbers[0], jnp.asarray(waited), params))
        hazards = jax.random.exponential(key, (count,)).at[0].add(jnp.where(waited > 0, spent, 0))
        return jnp.cumsum(self.gap_at(numbers, hazards, params))

    def most_expected(self, params: Params, end: Floats | float) -> float:
        """The failures by some time if every gap were at its lower quartile, up to a million."""
        count = 256
        while (found := np.max(_count_short_gaps(self, count, dict(params), end))) == count < 1e6:
            count *= 8
        return float(found)

    def _by_gap(self, arrays: PaddedTimes, params: Params) -> tuple[Array, Array]:
        """The log hazard at each failure; the log cumulative hazard of each gap and the tail."""
        gaps = jnp.diff(_edges(arrays))
        numbers = jnp.arange(1.0, gaps.size + 1)
        hazards = self.log_hazard(numbers[:-1], gaps[:-1], params)
        exposures = self.log_cumulative_hazard(numbers, gaps, params)
        return jnp.where(real_rows(arrays), hazards, 0.0), jnp.where(gaps > 0, exposures, -jnp.inf)


def _edges(arrays: PaddedTimes) -> Array:
    times = jnp.where(real_rows(arrays), arrays.times, arrays.end)
    return jnp.concatenate([jnp.zeros(1), times, jnp.full(1, arrays.end)])


@program(statics=2)
def _count_short_gaps(model: GapModel, count: int, params: Params, end: Array) -> Array:
    def one(params: Params, end: Array) -> Array:
        gaps = model.gap_at(jnp.arange(1.0, count + 1), -jnp.log(0.75), params)
        return jnp.sum(jnp.cumsum(gaps) <= end)

    counts: Array = jax.lax.map(lambda pair: one(*pair), jax.tree.map(jnp.ravel, (params, end)))
    return counts
