"""Questions about real histories, what happened, and the default forecaster's answers."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from experiments.forecaster.histories import Known, deal_families, read_rows
from srjax.base.arrays import Floats
from srjax.data.observations import History, failures_by
from srjax.forecasting.backtests.scores import interval_score, median_error
from srjax.forecasting.default.network import load_networks
from srjax.forecasting.default.paths import DefaultForecaster
from srjax.forecasting.forecasts import Forecast
from srjax.forecasting.predicting import forecast_many

POINTS = (0.05, 0.5, 0.95)
HEADER = ("Cases", "Coverage", "Too many", "Score", "Error")
THROUGHPUT = ("throughput_5", "throughput_50", "throughput_95")
_LABELS = ("file", "data", "family", "kind")


class Case(NamedTuple):
    """What was known at a cut, and the figures of the question's row."""

    kind: str
    family: str
    known: History
    figures: Mapping[str, float]


def read_cases(shared: Path, name: str, histories: Mapping[str, Known]) -> list[Case]:
    """The cases of "count", "criterion", "target" or "backtest", which holds the classic ones."""
    cases = []
    for row in read_rows(shared / "reference" / f"{name}-cases.csv"):
        whole = histories[row.get("file") or row["data"]]
        figures = {key: float(value) for key, value in row.items() if key not in _LABELS}
        known = whole.history.cut(figures["cut"])
        cases.append(Case(row.get("kind", whole.kind), whole.family, known, figures))
    return cases


def recent_cases(histories: Mapping[str, Known]) -> list[Case]:
    """Every quarter of each tracker since 2019, four and thirteen weeks ahead."""
    return [
        _count_case("recent-tracker", known, cut, days)
        for known in histories.values()
        if known.kind == "tracker"
        for cut in np.arange(max(known.recent, 182), known.history.end - 91, 91)
        if failures_by(known.history, cut) >= 10
        for days in (28, 91)
    ]


def surge_cases(histories: Mapping[str, Known]) -> list[Case]:
    """The next fortnight, after one with 15 reports and thrice the rate of the half year before."""
    cases = []
    for known in histories.values():
        if known.kind not in ("project", "tracker"):
            continue
        cuts, free_from = np.arange(196, known.history.end - 14, 7), 0.0
        seen = failures_by(known.history, cuts[:, None] - np.array([196, 14, 0]))
        for cut, (earlier, lately) in zip(cuts, np.diff(seen), strict=True):
            is_known = np.isclose(known.history.cut(cut).end, cut) if lately >= 15 else False
            if is_known and cut >= free_from and lately >= 3 * earlier / 13 and earlier >= 10:
                case, free_from = _count_case("surge", known, cut, 14), cut + 91
                cases.append(case._replace(figures={**case.figures, "rate": lately / 14}))
    return cases


def _count_case(kind: str, known: Known, cut: float, days: int) -> Case:
    """The baseline is the usual Monte Carlo: each coming week repeats one of the last twelve."""
    weeks = np.diff(failures_by(known.history, cut + 7 * np.arange(-12, 1)))
    totals = np.random.default_rng(0).choice(weeks, (4000, days // 7)).sum(axis=1)
    figures = dict(zip(THROUGHPUT, np.quantile(totals, POINTS), strict=True))
    actual = np.diff(failures_by(known.history, [cut, cut + days]))[0]
    figures |= {"until": cut + days, "actual": actual}
    return Case(kind, known.family, known.history.cut(cut), figures)


class Forecaster:
    """The default forecaster: as shipped, or with each case's family left out of its learning."""

    def __init__(self, histories: Mapping[str, Known], held_out: Path | None, seed: int) -> None:
        self._folds, self._held_out, self._seed = deal_families(histories), held_out, seed

    def answers(self, cases: Sequence[Case], ask: Callable[[Forecast, Case], Any]) -> Floats:
        """One row of answers for each case."""
        found = {}
        for fold in sorted({self._folds[case.family] for case in cases}):
            networks = self._held_out and load_networks(self._held_out / f"without-{fold}.npz")
            chosen = [i for i, case in enumerate(cases) if self._folds[case.family] == fold]
            known, forecaster = [cases[i].known for i in chosen], DefaultForecaster(networks)
            forecasts = forecast_many(known, forecaster=forecaster, seed=self._seed)
            for i, ahead in zip(chosen, forecasts, strict=True):
                found[i] = ask(ahead, cases[i])
        return np.array([found[i] for i in range(len(cases))], dtype=float)


def count_points(ahead: Forecast, case: Case) -> list[float]:
    """The 5%, 50% and 95% points, and the probabilities of fewer and of no more than came."""
    count = ahead.failures(case.figures["until"], start=case.figures.get("start"))
    (lower, upper), actual = count.interval(0.9), case.figures["actual"]
    below = [count.cdf(actual - 1).value, count.cdf(actual).value]
    return [lower, count.quantile(0.5).value, upper, *below]


def criterion_chance(ahead: Forecast, case: Case) -> float:
    """The probability that the case's exit criterion is met in time."""
    at_most, window, by = (case.figures[key] for key in ("at_most", "window", "by"))
    return ahead.criterion_probability(int(at_most), window, by).value


def target_chance(ahead: Forecast, case: Case) -> float:
    """The probability that the case's target is met."""
    return ahead.target_probability(case.figures["target"], case.figures["at"]).value


def column(cases: Sequence[Case], *keys: str) -> Floats:
    """Some figures of each case."""
    return np.array([[case.figures[key] for key in keys] for case in cases]).squeeze()


def outcomes(points: Floats, actual: Sequence[float] | Floats) -> Floats:
    """For each case: whether it was covered, whether too many came, and the two scores."""
    (lower, median, upper), came = points.T[:3], np.array(actual)
    return np.column_stack(
        [
            (lower <= came) & (came <= upper),
            came > upper,
            interval_score(lower, upper, came, 0.9),
            median_error(median, came),
        ]
    )


def summary(results: Floats) -> list[str]:
    """The cells under `HEADER`."""
    return [str(len(results)), *(f"{mean:.3f}" for mean in results.mean(axis=0))]
