"""Forecasts made from earlier points of a history, checked against what then happened."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from srjax.base.arrays import Floats, read_only
from srjax.base.errors import DataError, check_count, check_level, check_positive, check_seed
from srjax.base.results import Named, Result, figure, record, text_table
from srjax.base.threads import in_threads
from srjax.checks.comparison import choose_models
from srjax.data.observations import (
    FailureCounts,
    History,
    Observations,
    failures_by,
    require_history,
)
from srjax.forecasting.backtests.criterion_record import CriterionRecord, score_criterion
from srjax.forecasting.backtests.plug_in import plug_in
from srjax.forecasting.backtests.scores import interval_score, median_error
from srjax.forecasting.counts.mixtures import CountMixture
from srjax.forecasting.criteria import check_criterion
from srjax.forecasting.predicting import forecast_many, require_history_model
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

    @property
    def held(self) -> int:
        """How many intervals held the outcome."""
        return int(np.sum((self.lower <= self.actual) & (self.actual <= self.upper)))

    @property
    def u(self) -> Floats:
        """Each outcome's randomized place in its forecast: uniform if the forecasts are right."""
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
            {
                "coverage": self.held / count,
                "interval_score": float(widths.sum()) / count,
                "median_error": float(median_error(self.median, self.actual).sum()) / count,
                "prequential_loglik": float(self.log_probability.sum()) if count > 0 else math.nan,
                "u_distance": ks_distance(self.u) if count > 0 else math.nan,
                "y_distance": ks_distance(self.y) if count > 1 else math.nan,
            }
        )

    def to_dict(self) -> dict[str, Any]:
        names = ("cut", "until", "actual", "lower", "median", "upper", "log_probability", "u")
        each = zip(*(getattr(self, name) for name in names), strict=True)
        forecasts = [dict(zip(names, values, strict=True)) for values in each]
        return record(
            model=self.model, held=self.held, **self.scores, forecasts=forecasts, y=self.y
        )

    def __str__(self) -> str:
        return (
            f"{self.model}: {self.held} of {self.actual.size} "
            f"{100 * self.level:.4g}% intervals held the outcome"
        )


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Result):
    """A record for "default" and for each model: `backtest["default"].scores["coverage"]`."""

    data: History
    level: float
    reach: float
    records: Named[Record]
    criterion: CriterionRecord | None = None
    """The default forecaster's record on an exit criterion, if one was given."""

    def __getitem__(self, model: str) -> Record:
        return self.records[model]

    def table(self) -> tuple[list[str], list[list[str]]]:
        """A header and a row of text for each forecaster."""
        header = ["forecaster", "held", "interval score", "error", "log-lik.", "u gap", "y gap"]
        body = []
        for name, one in self.records.items():
            _, *scores = one.scores.values()
            cells = [f"{score:.2f}" if abs(score) < 1e4 else figure(score, 2) for score in scores]
            body.append([name, f"{one.held} of {one.actual.size}", *cells])
        return header, body

    def to_dict(self) -> dict[str, Any]:
        records = list(self.records.values())
        about = {"data": self.data, "level": self.level, "reach": self.reach}
        return record(**about, records=records, criterion=self.criterion)

    def __str__(self) -> str:
        text = (
            f"{self['default'].actual.size} forecasts, each about {100 * self.reach:.3g}% ahead of "
            f"the history then known, with {100 * self.level:.4g}% intervals. Each model is its "
            f"best fit, taken as true.\n{text_table(*self.table())}"
        )
        return f"{text}\n{self.criterion}" if self.criterion else text


def backtest(
    data: Observations,
    models: Sequence[str | Model] | None = None,
    *,
    reach: float = 0.1,
    origins: int = 16,
    level: float = 0.9,
    criterion: tuple[int, float] | None = None,
    seed: int = 0,
) -> Backtest:
    """Score the default forecaster and some growth models on a history's own past.

    There are up to `origins` forecasts. Each looks ahead by `reach` times the history then known,
    to where the next begins, so no failure is scored twice. With a `criterion`, a pair
    (at_most, window), the default also says how likely that is to be met by then.
    """
    history = require_history(data, "A backtest")
    check_level(level)
    check_seed(seed)
    checked = None if criterion is None else check_criterion(history, criterion)
    edges = origin_times(history, check_positive(reach, "reach"), origins)
    if edges.size < 2:
        raise DataError(
            f"This history is too short to backtest: no earlier point has {_FEWEST_FAILURES} "
            f"failures (and, for counts, {_FEWEST_PERIODS} periods) behind it."
        )
    chosen = [] if models is not None and not models else choose_models(history, models)
    pasts = [history.cut(cut) for cut in edges[:-1]]
    forecasts = forecast_many(pasts, seed=seed)
    actual = np.diff(failures_by(history, edges))
    jitter = np.random.default_rng(seed).uniform(1e-12, 1, actual.size)

    def score(model: Model | None) -> Record:
        if model is None:
            pairs = zip(forecasts, edges[1:], strict=True)
            mixtures = [ahead.failures(until).mixture for ahead, until in pairs]
        else:
            mixtures = plug_in(model, history, edges, seed)
        made = [
            (*period, count, *_judge(mixture, count, share, level))
            for period, mixture, count, share in zip(
                itertools.pairwise(edges), mixtures, actual, jitter, strict=True
            )
            if not np.isnan(mixture.means).any()
        ]
        columns = read_only(np.array(made, dtype=float).reshape(-1, 8).T)
        return Record(model.name if model else "default", level, *columns)

    for model in chosen:
        require_history_model(model, "A backtest")
    records = in_threads(score, [None, *chosen])
    met = checked and score_criterion(history, checked, forecasts, edges[1:])
    return Backtest(history, level, reach, Named((one.model, one) for one in records), met)


def origin_times(history: History, reach: float, origins: int) -> Floats:
    """The cuts that have enough data behind them, oldest first, and then the end."""
    edges = [history.end]
    for _ in range(check_count(origins, "origins", most=1000)):
        # The nudge keeps a failure that lies on a cut on the same side in every unit of time.
        cut = edges[-1] / (1 + reach) * (1 + 1e-12)
        if isinstance(history, FailureCounts):
            earlier = history.ends[history.ends < edges[-1]][_FEWEST_PERIODS - 1 :]
            cut = float(earlier[np.argmin(np.abs(earlier - cut))]) if earlier.size else 0.0
        if cut <= 0 or cut >= edges[-1] or failures_by(history, cut) < _FEWEST_FAILURES:
            break
        edges.append(cut)
    return np.array(edges[::-1])


def _judge(mixture: CountMixture, count: float, jitter: float, level: float) -> tuple[float, ...]:
    """A forecast's limits and median, and an outcome's log probability and surprise."""
    limits = [mixture.quantile(p) for p in ((1 - level) / 2, 0.5, (1 + level) / 2)]
    log_mass, above = mixture.log_mass(count), mixture.tail(count)
    log_tail = np.logaddexp(math.log(above) if above else -math.inf, log_mass + math.log(jitter))
    return *limits, log_mass, max(-float(log_tail), 0.0)
