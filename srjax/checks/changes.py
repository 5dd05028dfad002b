"""Whether a history's curve changed once, and when.

The change is searched for, so the likelihood ratio is no chi-square, and is bootstrapped.
"""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import chdtrc

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_count, check_level, check_seed, unknown_name
from srjax.base.messages import details, join
from srjax.base.programs import batch_width, program
from srjax.base.results import Result, figure, level_text, record
from srjax.base.threads import in_threads
from srjax.base.tuning import BLOCK
from srjax.data import observations
from srjax.data.observations import FailureCounts, History, Observations
from srjax.inference.likelihood.bootstrap import MOST_REPLICATES
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.fitting import fit_accepted
from srjax.inference.likelihood.intervals import Interval
from srjax.inference.likelihood.profiles import breakpoint_interval
from srjax.inference.likelihood.solving import breakpoints
from srjax.inference.likelihood.solving.search import search_many
from srjax.models import registry
from srjax.models.catalogue import changes
from srjax.models.change_points import ChangePointModel
from srjax.models.draws import repeated, replicate_key
from srjax.models.growth import GrowthModel, log_expected
from srjax.models.padded import Padded, PaddedCounts, pad, rows
from srjax.models.protocol import Params, require_curves

_MOST_PERIODS = 128
_IN_A_BIN = 4
_CLEARLY = 0.01


@dataclass(frozen=True, repr=False, eq=False)
class ChangePoint(Result):
    """The best change, and how often a history with none would seem to have as clear a one."""

    fit: Fit
    without: Fit
    """The same curve with no change."""
    statistic: float
    """Twice the gain in log-likelihood."""
    pvalue: float
    dispersion: float
    """How much more than a Poisson process's the counts vary: 1 unless they clearly do."""
    replicates: int
    level: float
    interval: Interval[float]

    @property
    def found(self) -> bool:
        """Whether the p-value is at most 1 - `level`."""
        return self.pvalue <= 1 - self.level + 1e-12

    @property
    def mcse(self) -> float:
        """The Monte Carlo error of the p-value."""
        return math.sqrt(self.pvalue * (1 - self.pvalue) / (1 + self.replicates))

    @property
    def time(self) -> float:
        """When the best change is, whether or not it is found to be real."""
        return float(self.fit.maximum.values[-1])

    @property
    def date(self) -> dt.date | None:
        """Its day, when the data have dates."""
        return self.fit.data.clock.date(self.time)

    @property
    def rates(self) -> tuple[float, float]:
        """The fitted intensity just before the change, and just after."""
        near = self.time * np.array([1 - 1e-12, 1 + 1e-12])
        before, after = best_curve(self.fit, "intensity", near)
        return float(before), float(after)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the time."""
        return tuple(self.fit.model.diagnose(self.fit.data, {"change": self.time}))

    def describe(self) -> list[str]:
        """The verdict, in sentences."""
        clock, curve = self.fit.data.clock, self.without.model.name
        test = f"p = {figure(self.pvalue, 2)}, from {self.replicates:,} simulated histories"
        if self.dispersion > 1:
            test += f", allowing for counts {self.dispersion:.1f} times as variable as theirs"
        if not self.found:
            return [
                f"There is no evidence of a change from one {curve} curve ({test}). The likeliest "
                f"would be {clock.when(self.time)}."
            ]
        low, high = (clock.label(limit, 5) for limit in self.interval)
        before, after = (figure(rate, 2) for rate in self.rates)
        return [
            f"The history departs from one {curve} curve ({test}).",
            f"The change is {clock.when(self.time)} ({level_text(self.level)} range: {low} to "
            f"{high}). The rate went from {before} to {after} failures per {clock.one_unit}.",
            "A smooth curve of another shape can also look like a change.",
            *self.warnings,
        ]

    def to_dict(self) -> dict[str, Any]:
        clock = self.fit.data.clock
        names = ("found", "statistic", "pvalue", "mcse", "replicates", "level", "time", "date")
        return record(
            **{name: getattr(self, name) for name in names},
            **self.interval._asdict(),
            lower_date=clock.date(self.interval.lower),
            upper_date=clock.date(self.interval.upper),
            **dict(zip(("rate_before", "rate_after"), self.rates, strict=True)),
            dispersion=self.dispersion,
            fit=self.fit,
            without=self.without,
            warnings=self.warnings,
            warning_details=details(self.warnings),
        )

    def __str__(self) -> str:
        return join("\n", self.describe())


def change_point(
    data: Observations,
    model: str = "goel-okumoto",
    *,
    level: float = 0.95,
    replicates: int = 999,
    seed: int = 0,
) -> ChangePoint:
    """Test for one change in a growth curve, and find its time.

    The histories that the test simulates have as many failures as this one, and no change. Where
    failures come in bursts, its statistic is divided by their dispersion first.

    Args:
        data: Failure times or counts.
        model: "goel-okumoto" or "power-law".
        level: The level of the test, and of the interval for the time.
        replicates: How many histories to simulate.
        seed: The seed of the random numbers.

    Returns:
        Whether a change is `found`, with its `pvalue`, `time`, `interval` and `rates`.

    Example:
        >>> data = FailureCounts(range(1, 9), [9, 8, 7, 6, 40, 35, 30, 26])
        >>> change_point(data, replicates=39).time
        4.0
    """
    history = observations.require_history(data, "A test for a change")
    known = {name: one for one in changes.MODELS for name in (one.without_change, one.name)}
    name = registry.get(model).name
    if name not in known:
        raise unknown_name("model with a change", name, known)
    changing, plain = known[name], registry.get(known[name].without_change)
    check_count(replicates, "replicates", least=19, most=MOST_REPLICATES)
    fit, without = fit_accepted(changing, history), fit_accepted(plain, history)
    if not math.isfinite(fit.maximum.objective) or not changing.allowed_changes(history).size:
        raise DataError(fit.message)
    tested = _with_few_periods(history)
    arrays = pad(tested, batch_width(rows(tested)))
    dispersion = _dispersion(fit, history)
    observed = _ratios(changing, plain, breakpoints.as_stack(arrays))[0] / dispersion

    def simulated(first: int) -> Floats:
        return _ratios(changing, plain, _like(without, tested, arrays, check_seed(seed), first))

    blocks = [simulated(0), *in_threads(simulated, range(BLOCK, replicates, BLOCK))]
    as_clear = np.sum(np.concatenate(blocks)[:replicates] >= observed - 1e-7)
    return ChangePoint(
        fit=fit,
        without=without,
        statistic=2 * float(fit.maximum.objective - without.maximum.objective),
        pvalue=(1 + int(as_clear)) / (1 + replicates),
        dispersion=dispersion,
        replicates=replicates,
        level=check_level(level),
        interval=breakpoint_interval(fit, level, dispersion),
    )


def best_curve(fit: Fit, curve: str, times: Floats) -> Floats:
    """A growth model's mean or intensity at the best point found, be it a maximum or a limit."""
    model, params = require_curves(fit.model), _shape(fit)
    whole = model.evaluate("log_mean", fit.data.end, **params)
    return fit.data.failures * np.exp(model.evaluate(f"log_{curve}", times, **params) - whole)


def _shape(fit: Fit) -> dict[str, Any]:
    """The parameters at the best point, but for a multiplier, which may diverge."""
    params = fit.model.by_name(fit.maximum.values)
    return params | ({fit.model.multiplier: 1.0} if fit.model.multiplier else {})


def _dispersion(fit: Fit, history: History) -> float:
    """Pearson's statistic over its degrees of freedom, in bins that each expect a few failures."""
    fine = history.end * np.linspace(0, 1, 4097)[1:] ** 2
    fine = history.ends if isinstance(history, FailureCounts) else fine
    expected = best_curve(fit, "mean", fine)
    bins = np.ceil(expected / max(_IN_A_BIN, history.failures / _MOST_PERIODS) - 1e-6)
    closes = np.append(np.diff(bins) > 0, True)
    seen = np.diff(observations.failures_by(history, fine)[closes], prepend=0.0)
    means = np.diff(expected[closes], prepend=0.0)
    # A bin that expects next to nothing would make one failure look like a burst.
    statistic = np.sum((seen - means) ** 2 / np.maximum(means, 1))
    df = means.size - len(fit.params)
    return float(statistic / df) if df > 1 and chdtrc(df, statistic) < _CLEARLY else 1.0


def _ratios(changing: ChangePointModel, plain: GrowthModel, stack: Padded) -> Floats:
    """Half the statistic of each data set. It is -inf for one with no room for a change."""
    logliks = breakpoints.profile(changing, stack, changing.fixed_row(None))[1]
    without = search_many(plain, lambda _: stack, len(logliks), plain.fixed_row(None))
    return np.asarray(logliks.max(axis=1) - without.objective)


def _with_few_periods(history: History) -> History:
    """Counts need a search at every period's end, so the test joins periods when there are many."""
    if not isinstance(history, FailureCounts) or history.ends.size <= _MOST_PERIODS:
        return history
    kept = np.linspace(0, history.ends.size, _MOST_PERIODS + 1).round().astype(int)[1:] - 1
    return FailureCounts(history.ends[kept], np.diff(history.counts.cumsum()[kept], prepend=0))


def _like(without: Fit, history: History, arrays: Padded, seed: int, first: int) -> Padded:
    """A block of histories with the same number of failures, spread by the curve with no change."""
    stack, params = repeated(arrays, BLOCK), _shape(without)
    if isinstance(history, FailureCounts):
        logs = log_expected(without.model, history.starts, history.ends, params)
        shares = np.exp(logs - np.logaddexp.reduce(logs))
        drawn = np.random.default_rng([seed, first]).multinomial(history.failures, shares, BLOCK)
        stack.counts[:, : shares.size] = drawn
        return PaddedCounts(*stack)
    # A failure that ends the observation stays where it is.
    free = history.failures - (history.times[-1] == history.end)
    times = _draw_times(without.model, arrays[0].size, params, history.end, seed, first)
    stack.times[:, :free] = times[:, :free]
    return type(arrays)(*stack)


@program(statics=2)
def _draw_times(
    model: GrowthModel, width: int, params: Params, end: Array, seed: Array, first: Array
) -> Array:
    shares = jax.random.uniform(replicate_key(seed, first, first), (BLOCK, width), minval=1e-300)
    return jnp.minimum(model.time_of_share(shares, end, params), end)
