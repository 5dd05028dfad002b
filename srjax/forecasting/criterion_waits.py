"""The wait until an exit criterion is met, in futures drawn along a forecast's scenarios.

The window slides over cells whose counts are drawn. After `_MOST_CELLS` of them, the futures still
waiting are those in which a quiet window is rare, and its hazard takes over.
"""

import math

import numpy as np
from scipy.special import gammaln

from srjax.base.arrays import Bools, Floats, Ints
from srjax.data.observations import FailureCounts, History
from srjax.forecasting.counts.distributions import count_cdfs
from srjax.forecasting.criteria import ROUNDING, Criterion, departures, periods_in
from srjax.forecasting.scenarios import Scenarios
from srjax.forecasting.spans import last_period

_FUTURES = 4096
_MOST_CELLS = 2048
_CELLS_IN_A_WINDOW = 32
_MOST_PERIODS_IN_A_WINDOW = 256
_BATCH = 64
_FAR_STEP = 1.02
_LARGEST_MEAN = 1e13
"""No criterion is met at this many failures in a cell, and sums of them are still exact."""


def draw_waits(
    scenarios: Scenarios, history: History, criterion: Criterion, longest: float, seed: int
) -> Floats:
    """Waits indexed [repeat, scenario], with inf for those not found to be at most `longest`.

    Looking further leaves the shorter waits as they were.
    """
    repeats = math.ceil(_FUTURES / scenarios.weights.size)
    leaving, counts = departures(history, criterion.window)
    if counts.sum() <= criterion.at_most:
        return np.zeros((repeats, scenarios.weights.size))
    futures = _Futures(scenarios, history, criterion, repeats, seed)
    futures.follow_hazard(futures.slide(leaving, counts, longest), longest)
    return futures.waits.reshape(repeats, -1)


def means_between(log_totals: Floats, factors: Floats | float = 1.0) -> Floats:
    """Each period's mean count, from the logs of the running totals, indexed [period, future]."""
    # Where the total has stopped growing, rounding can leave a step just below 0.
    means = np.maximum(np.diff(_means(log_totals, factors), axis=0, prepend=0.0), 0)
    return np.where(log_totals >= math.log(_LARGEST_MEAN), _LARGEST_MEAN, means)


def _means(logs: Floats, factors: Floats | float) -> Floats:
    return np.asarray(np.exp(np.minimum(logs, math.log(_LARGEST_MEAN))) * factors)


class _Futures:
    """Each array has an entry for each future. `waits` is filled in as they meet the criterion."""

    def __init__(
        self, scenarios: Scenarios, history: History, criterion: Criterion, repeats: int, seed: int
    ) -> None:
        self.scenarios, self.end, self.at_most = scenarios, history.end, criterion.at_most
        # For failure times, a window holds infinitely many periods.
        self.window, self.periods = criterion.window, math.inf
        if isinstance(history, FailureCounts):
            self.periods = periods_in(history, criterion.window)
            self.window = self.periods * last_period(history)
        self.rng = np.random.default_rng([seed, 1])
        self.scenario = np.tile(np.arange(scenarios.weights.size), repeats)
        size, shape = self.scenario.size, scenarios.factor_shape
        self.factors = self.rng.gamma(shape, 1 / shape, size) if shape < math.inf else np.ones(size)
        self.waits = np.full(size, math.inf)

    def slide(self, leaving: Floats, counts: Ints, longest: float) -> float:
        """Draw counts, cell by cell. Returns the wait up to which it has done so."""
        shares = self._cell_ends(leaving)
        seen = np.bincount(np.searchsorted(shares, leaving - ROUNDING), counts, shares.size)
        waiting = np.arange(self.waits.size)
        held = np.repeat(seen[:, None], waiting.size, axis=1)
        batch, windows = math.ceil(_BATCH / shares.size), 0
        while waiting.size and windows * shares.size < _MOST_CELLS:
            if windows * self.window > longest:
                break
            edges = self.window * np.append(windows, np.arange(batch)[:, None] + shares + windows)
            new = self._draw_counts(edges, waiting)
            left, held = np.split(np.vstack([held, new]), [len(new)])
            totals = held.sum(axis=0) + np.cumsum((left - new)[::-1], axis=0)[::-1] + new - left
            met = totals <= self.at_most
            # Observed failures leave at a cell's end. Drawn ones come and go anywhere in theirs.
            anywhere = (edges[1:] > self.window * (1 + ROUNDING)) & (self.periods == math.inf)
            met |= self._dips(totals, new, left) & anywhere[:, None]
            cell, done = met.argmax(axis=0), met.any(axis=0)
            early = anywhere[cell] * self.rng.random(cell.size) * np.diff(edges)[cell]
            self.waits[waiting[done]] = (edges[cell + 1] - early)[done]
            waiting, held, windows = waiting[~done], held[:, ~done], windows + batch
        return windows * self.window

    def follow_hazard(self, start: float, longest: float) -> None:
        """Draw the waits beyond `start`, in steps that grow with the distance."""
        waiting = np.flatnonzero(np.isinf(self.waits))
        # A wait ends when the cumulative hazard reaches an exponential draw.
        needed = self.rng.standard_exponential(waiting.size)
        while waiting.size and start <= longest:
            edges = start * _FAR_STEP ** np.arange(_BATCH + 1)
            logs = self.scenarios.log_intensity(self.end + (edges[1:] + edges[:-1]) / 2)
            logs = logs[:, self.scenario[waiting]] + math.log(self.window)
            means = _means(logs, self.factors[waiting])
            hazards = self._hazard(means, waiting) / self.window
            total = np.cumsum(hazards * np.diff(edges)[:, None], axis=0)
            done = total[-1] > needed
            step = (total > needed).argmax(axis=0)[done]
            waits = edges[step + 1] - (total[step, done] - needed[done]) / hazards[step, done]
            if self.periods < math.inf:
                waits = np.ceil(waits / self.window * self.periods) * self.window / self.periods
            self.waits[waiting[done]] = waits
            waiting, needed, start = waiting[~done], (needed - total[-1])[~done], edges[-1]

    def _cell_ends(self, leaving: Floats) -> Floats:
        """As shares of a window: period ends, or even steps and when the last failures leave."""
        if self.periods < math.inf:
            cells = min(int(self.periods), _MOST_PERIODS_IN_A_WINDOW)
            return np.round(np.arange(1, cells + 1) / cells * self.periods) / self.periods
        deciding = leaving[-self.at_most - 1 :]
        some = deciding[:: math.ceil(deciding.size / _CELLS_IN_A_WINDOW)]
        even = np.arange(1, _CELLS_IN_A_WINDOW + 1) / _CELLS_IN_A_WINDOW
        ends = np.sort(np.append(some, even))
        return ends[np.diff(ends, append=2.0) > ROUNDING]

    def _draw_counts(self, edges: Floats, waiting: Ints) -> Floats:
        logs = self.scenarios.log_expected(self.end + edges[0], self.end + edges[1:])
        means = means_between(logs[:, self.scenario[waiting]], self.factors[waiting])
        scales = self.scenarios.overdispersion[self.scenario[waiting]]
        spread = scales > 0
        means[:, spread] = self.rng.gamma(means[:, spread] / scales[spread], scales[spread])
        return np.asarray(self.rng.poisson(means), dtype=float)

    def _dips(self, totals: Floats, new: Floats, left: Floats) -> Bools:
        """Whether the count dipped to the limit within a cell, though it ended above it.

        Arrivals and departures come in any order, so the reflection principle gives the chance.
        """
        above = totals - self.at_most
        could = (above > 0) & (new >= above) & (above - new + left > 0)
        come, go, above = new[could], left[could], above[could]
        orders = gammaln(come + 1) + gammaln(go + 1)
        chances = np.exp(orders - gammaln(come - above + 1) - gammaln(go + above + 1))
        dipped = np.zeros(totals.shape, dtype=bool)
        dipped[could] = self.rng.random(come.size) < chances
        return dipped

    def _hazard(self, means: Floats, waiting: Ints) -> Floats:
        """How often, in a window's time, a rare quiet spell begins.

        It is the chance of one window, times the fresh chances that sliding gives: for a Poisson
        process, (mean - at_most)² / mean of them, and at most one for each period.
        """
        overdispersion = self.scenarios.overdispersion[self.scenario[waiting]]
        quiet = count_cdfs(self.at_most, means, overdispersion)
        clusters = np.ones(waiting.size)
        np.divide(np.log1p(overdispersion), overdispersion, out=clusters, where=overdispersion > 0)
        chances = clusters * np.maximum(means - self.at_most, 0) ** 2 / np.maximum(means, 1)
        if self.periods < math.inf:
            chances = -self.periods * np.expm1(-chances / self.periods)
        return np.asarray(quiet * np.maximum(chances, 1))
