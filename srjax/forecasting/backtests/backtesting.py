"""Forecasts made from earlier points of a history, checked against what then happened."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from srjax.base.arrays import Floats, read_only
from srjax.base.errors import DataError, check_count, check_level, check_positive, check_seed
from srjax.base.results import Named, Result, figure, level_text, record, rows_of, text_table
from srjax.base.threads import in_threads
from srjax.checks.comparison import choose_models
from srjax.data import observations
from srjax.data.observations import FailureCounts, History, Observations, row_count
from srjax.forecasting.backlog.basis import Basis
from srjax.forecasting.backlog.requirements import Criteria, check_requirements
from srjax.forecasting.backtests.backlog_records import (
    OpenBugsRecord,
    ReadinessRecord,
    score_backlog,
)
from srjax.forecasting.backtests.criterion_record import CriterionRecord, score_criterion
from srjax.forecasting.backtests.plug_in import plug_in
from srjax.forecasting.backtests.scores import held_too_seldom, interval_score, median_error
from srjax.forecasting.counts.mixtures import CountMixture
from srjax.forecasting.criteria import check_criterion
from srjax.forecasting.forecasters import find_forecaster
from srjax.forecasting.from_models.posteriors import require_history_model
from srjax.forecasting.predicting import forecast_many
from srjax.forecasting.scenarios import Forecaster
from srjax.inference.likelihood.ks import ks_distance
from srjax.models.protocol import Model

_FEWEST_FAILURES = 5
_FEWEST_PERIODS = 3


@dataclass(frozen=True, repr=False, eq=False)
class Record(Result):
    """One forecaster's forecasts, oldest first. Those that it could not make are left out."""

    model: str
    level: float
    cut: Floats
    until: Floats
    actual: Floats
    lower: Floats
    median: Floats
    upper: Floats
    log_probability: Floats
    surprise: Floats
    """-log(1 - u), which keeps its size where u would round to 1."""
    criterion: CriterionRecord | None = None
    """Its record on an exit criterion, if one was given. A model's best fit has none."""

    @property
    def held(self) -> int:
        """How many intervals held the outcome."""
        return int(np.sum((self.lower <= self.actual) & (self.actual <= self.upper)))

    @property
    def failed(self) -> bool:
        """Whether the intervals held less often than chance can explain."""
        return held_too_seldom(self.held, self.actual.size, self.level)

    @property
    def u(self) -> Floats:
        """Each outcome's randomised PIT: uniform if the forecasts are right."""
        return -np.expm1(-self.surprise)

    @property
    def y(self) -> Floats:
        """The running share of the surprises: uniform unless the errors change over time."""
        with np.errstate(invalid="ignore"):  # an impossible outcome leaves no shares: NaN
            return np.cumsum(self.surprise)[:-1] / np.sum(self.surprise)

    @property
    def scores(self) -> Named[float]:
        """Coverage, the two scores on log(1 + count), the prequential log-likelihood, and the
        largest gaps from the diagonal in the u-plot and the y-plot."""
        count = self.actual.size or math.nan
        widths = interval_score(self.lower, self.upper, self.actual, self.level)
        return Named(
            coverage=self.held / count,
            interval_score=float(widths.sum()) / count,
            median_error=float(median_error(self.median, self.actual).sum()) / count,
            prequential_loglik=float(self.log_probability.sum()) if count > 0 else math.nan,
            u_distance=ks_distance(self.u) if count > 0 else math.nan,
            y_distance=ks_distance(self.y) if count > 1 else math.nan,
        )

    def to_dict(self) -> dict[str, Any]:
        names = ("cut", "until", "actual", "lower", "median", "upper", "log_probability", "u")
        about = record(model=self.model, held=self.held, failed=self.failed, **self.scores)
        return about | record(forecasts=rows_of(self, names), y=self.y, criterion=self.criterion)

    def __str__(self) -> str:
        return (
            f"{self.model}: {self.held} of {self.actual.size} "
            f"{level_text(self.level)} intervals held the outcome"
        )


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Result):
    """A record for each forecaster and model: `backtest["default"].scores["coverage"]`."""

    data: History
    level: float
    reach: float
    records: Named[Record]
    open_bugs: OpenBugsRecord | None = None
    """The record on the number of open bugs, if the data tell when bugs were closed."""
    readiness: ReadinessRecord | None = None
    """The record on the criteria of `require`, if there were any."""

    @property
    def criterion(self) -> CriterionRecord | None:
        """The default forecaster's record on an exit criterion, if one was given."""
        return self["default"].criterion

    def __getitem__(self, model: str) -> Record:
        return self.records[model]

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The scores.

        Returns:
            A header, and a row of text for each forecaster.
        """
        header = ["forecaster", "held", "interval score", "error", "log-lik.", "u gap", "y gap"]
        body = []
        for name, one in self.records.items():
            _, *scores = one.scores.values()
            cells = [f"{score:.2f}" if abs(score) < 1e4 else figure(score, 2) for score in scores]
            body.append([name, f"{one.held} of {one.actual.size}", *cells])
        return header, body

    def criterion_lines(self) -> list[str]:
        """The records on the exit criterion.

        Returns:
            A line for each forecaster, with its name if there are several.
        """
        met = {name: one.criterion for name, one in self.records.items() if one.criterion}
        return [f"{name}: {one}" if len(met) > 1 else str(one) for name, one in met.items()]

    def backlog_lines(self) -> list[str]:
        """The records on open bugs and on readiness.

        Returns:
            A line for each that there is.
        """
        return [str(one) for one in (self.open_bugs, self.readiness) if one]

    def to_dict(self) -> dict[str, Any]:
        records = list(self.records.values())
        return record(**vars(self) | {"records": records}, criterion=self.criterion)

    def __str__(self) -> str:
        text = (
            f"{self['default'].actual.size} forecasts, each about {100 * self.reach:.3g}% ahead of "
            f"the history then known, with {level_text(self.level)} intervals. A model's name "
            f"alone stands for its best fit, taken as true.\n{text_table(*self.table())}"
        )
        return "\n".join([text, *self.criterion_lines(), *self.backlog_lines()])


def backtest(
    data: Observations,
    models: Sequence[str | Model] | None = None,
    *,
    forecasters: Sequence[str | Forecaster] | Mapping[str, str | Forecaster] = (),
    reach: float = 0.1,
    origins: int = 16,
    level: float = 0.9,
    criterion: tuple[int, float] | None = None,
    require: Criteria = (),
    open_bugs: bool = True,
    seed: int = 0,
) -> Backtest:
    """Score the default forecaster, any others, and some models' fits on a history's own past.

    Each forecast looks ahead to where the next begins, so no failure is scored twice. Open bugs
    and readiness are checked from up to ten of the latest points, one to four weeks apart.

    Args:
        data: A history.
        models: Models whose best fit at each cut is taken as true. By default the usual growth
            models, and with `[]` none.
        forecasters: Further forecasters: a list, or a mapping from the names to give them. Each is
            a function of (history, seed), such as `posterior_forecaster` makes.
        reach: How far each forecast looks, as a share of the history then known.
        origins: The most forecasts to make.
        level: The level of the intervals.
        criterion: A pair (at_most, window). Each forecaster then also says how likely that exit
            criterion is to be met within each reach.
        require: Criteria as for `Forecast.readiness`, to check the chances that they are given.
        open_bugs: Whether to check the forecast of open bugs, where the data allow one.
        seed: The seed of all randomness.

    Returns:
        A record for "default", for each further forecaster, and for each model, by name.

    Example:
        >>> import srjax
        >>> def as_before(history, seed):
        ...     return srjax.Rates(history.failures / history.end)
        >>> past = backtest(srjax.datasets.load("lyu-sys2"), [], forecasters=[as_before], origins=4)
        >>> past["default"].scores["interval_score"] < past["as_before"].scores["interval_score"]
        True
    """
    history = observations.require_history(data, "A backtest")
    check_level(level)
    check_seed(seed)
    checked = None if criterion is None else check_criterion(history, criterion)
    requirements = check_requirements(history, require) if require else ()
    edges = origin_times(history, check_positive(reach, "reach"), origins)
    if edges.size < 2:
        raise DataError(
            f"This history is too short to backtest: no earlier point has {_FEWEST_FAILURES} "
            f"failures (and, for counts, {_FEWEST_PERIODS} periods) behind it."
        )
    chosen = [] if models is not None and not models else choose_models(history, models)
    for model in chosen:
        require_history_model(model, "A backtest")
    named = _by_name(forecasters, [model.name for model in chosen])
    pasts = [history.cut(cut) for cut in edges[:-1]]
    actual = np.diff(observations.failures_by(history, edges))
    jitter = np.random.default_rng(seed).uniform(1e-12, 1, actual.size)

    def score(name: str, mixtures: list[CountMixture], met: CriterionRecord | None) -> Record:
        made = [
            (edges[i], edges[i + 1], actual[i], *_judge(mixture, actual[i], jitter[i], level))
            for i, mixture in enumerate(mixtures)
            if not np.isnan(mixture.means).any()
        ]
        columns = read_only(np.array(made, dtype=float).reshape(-1, 8).T)
        return replace(Record(name, level, *columns), criterion=met)

    # Forecasters run in this thread, since a user's own may not be safe in several.
    records = []
    for name, forecaster in named.items():
        forecasts = forecast_many(pasts, forecaster=forecaster, seed=seed)
        pairs = zip(forecasts, edges[1:], strict=True)
        mixtures = [ahead.failures(until).mixture for ahead, until in pairs]
        met = checked and score_criterion(history, checked, forecasts, edges[1:])
        records.append(score(name, mixtures, met))
    records += in_threads(
        lambda m: score(m.name, plug_in(m, history, edges, seed), None), chosen, row_count(history)
    )
    basis = Basis(history, named["default"], seed)
    of_backlog = score_backlog(basis, requirements, open_bugs, origins, level)
    return Backtest(history, level, reach, Named((one.model, one) for one in records), *of_backlog)


def _by_name(given: Any, taken: list[str]) -> dict[str, Forecaster]:
    """The default forecaster and those given, each under a name that no other record has."""
    if isinstance(given, Mapping):
        pairs = [(str(name), find_forecaster(one)[1]) for name, one in given.items()]
    else:
        is_several = isinstance(given, Iterable) and not isinstance(given, str)
        pairs = list(map(find_forecaster, given if is_several else [given]))
    default = find_forecaster("default")
    pairs = [default, *(pair for pair in pairs if pair != default)]
    if len({*dict(pairs), *taken}) < len(pairs) + len(taken):
        raise DataError(
            "Two of the forecasters and models have one name. Rename one, or give the forecasters "
            "as a mapping from names."
        )
    return dict(pairs)


def origin_times(history: History, reach: float, origins: int) -> Floats:
    """The cuts that have enough data behind them, oldest first, and then the end."""
    edges = [history.end]
    for _ in range(check_count(origins, "origins", most=1000)):
        # The nudge keeps a failure that lies on a cut on the same side in every unit of time.
        cut = edges[-1] / (1 + reach) * (1 + 1e-12)
        if isinstance(history, FailureCounts):
            earlier = history.ends[history.ends < edges[-1]][_FEWEST_PERIODS - 1 :]
            cut = float(earlier[np.argmin(np.abs(earlier - cut))]) if earlier.size else 0.0
        if not 0 < cut < edges[-1] or observations.failures_by(history, cut) < _FEWEST_FAILURES:
            break
        edges.append(cut)
    return np.array(edges[::-1])


def _judge(mixture: CountMixture, count: float, jitter: float, level: float) -> tuple[float, ...]:
    """A forecast's limits and median, and an outcome's log probability and surprise."""
    limits = [mixture.quantile(p) for p in ((1 - level) / 2, 0.5, (1 + level) / 2)]
    log_mass, above = mixture.log_mass(count), mixture.tail(count)
    log_tail = np.logaddexp(math.log(above) if above else -math.inf, log_mass + math.log(jitter))
    return *limits, log_mass, max(-float(log_tail), 0.0)
