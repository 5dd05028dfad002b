"""Score the default forecaster, and the usual method, on real failure histories.

    python experiments/forecast_accuracy.py CASES.csv DATA_FOLDER [--horizons]

A row of CASES.csv has `data` (a file in the folder, without .csv), `cut`, `until`, `actual`, and
the usual method's 5%, 50% and 95% points as `aic_lower`, `aic_median` and `aic_upper`.
"""

import argparse
import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import srjax
from srjax.base.arrays import Floats
from srjax.base.results import text_table
from srjax.data.observations import FailureCounts, History, failures_by, require_history
from srjax.forecasting.scores import interval_score, median_error

POINTS = (0.05, 0.5, 0.95)
HEADER = ("Cases", "Coverage", "Too many", "Interval score", "Error")
# Sets that share a product or a source, beyond each Musa set and its daily twin.
_RELATED = ("tomcat5", "printer", "csfrat", "musa-ss1")


class Case(NamedTuple):
    """What was known at a cut, and how many failures came between then and `until`."""

    name: str
    known: History
    until: float
    actual: float

    @property
    def project(self) -> str:
        """A name shared by the histories that are not independent of each other."""
        twin = self.name.removesuffix("g") if self.name.startswith("musa-") else self.name
        return next((group for group in _RELATED if self.name.startswith(group)), twin)


def read_cases(path: Path, folder: Path) -> tuple[list[Case], dict[str, History], Floats]:
    """The cases, their whole histories, and the usual method's points for each case."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    histories = {
        name: require_history(srjax.read(folder / f"{name}.csv"), "A backtest")
        for name in dict.fromkeys(row["data"] for row in rows)
    }
    cases = [
        Case(
            row["data"],
            histories[row["data"]].cut(float(row["cut"])),
            float(row["until"]),
            float(row["actual"]),
        )
        for row in rows
    ]
    usual = [[float(row[f"aic_{point}"]) for point in ("lower", "median", "upper")] for row in rows]
    return cases, histories, np.array(usual)


def make_cases(
    histories: Mapping[str, History], windows: Sequence[tuple[float, float]]
) -> list[Case]:
    """Cases from pairs (cut, until), each a fraction of a history's length.

    Counts are cut at the nearest period. Cuts with under 10 failures or 5 periods are left out.
    """
    cases = []
    for name, history in histories.items():
        for window in windows:
            times = history.end * np.array(window)
            if isinstance(history, FailureCounts):
                times = history.ends[np.abs(history.ends - times[:, None]).argmin(axis=1)]
            known = history.cut(times[0])
            too_short = isinstance(known, FailureCounts) and known.ends.size < 5
            if times[1] > times[0] and known.failures >= 10 and not too_short:
                cases.append(Case(name, known, times[1], np.diff(failures_by(history, times))[0]))
    return cases


def default_points(cases: Sequence[Case], seed: int) -> Floats:
    """The default forecaster's 5%, 50% and 95% points, indexed [case, point]."""
    counts = (srjax.forecast(case.known, seed=seed).failures(until=case.until) for case in cases)
    return np.array([[float(count.quantile(p)) for p in POINTS] for count in counts])


def outcomes(points: Floats, actual: Sequence[float]) -> Floats:
    """For each case: whether it was covered, whether too many came, and the two scores."""
    (lower, median, upper), came = points.T, np.array(actual)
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


def project_errors(results: Floats, cases: Sequence[Case]) -> Floats:
    """The standard error of each mean, with whole projects as the independent units."""
    projects = np.array([case.project for case in cases])
    residuals = results - results.mean(axis=0)
    sums = np.array([residuals[projects == name].sum(axis=0) for name in np.unique(projects)])
    return np.asarray(np.sqrt(len(sums) * sums.var(axis=0, ddof=1)) / len(cases))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--horizons", action="store_true", help="also score other horizons")
    options = parser.parse_args()
    cases, histories, usual = read_cases(options.cases, options.folder)
    actual = [case.actual for case in cases]
    results = outcomes(default_points(cases, options.seed), actual)
    rows = [["usual method", *summary(outcomes(usual, actual))], ["default", *summary(results)]]
    if len({case.project for case in cases}) > 1:
        rows += [["  standard error", "", *(f"{x:.3f}" for x in project_errors(results, cases))]]
    for ahead in (0.05, 0.1, 0.25, 0.5, 1.0, 2.0) if options.horizons else ():
        # The last of five cuts is the latest that leaves room for the forecast.
        cuts = np.linspace(0.6, 1, 5) / (1 + ahead)
        others = make_cases(histories, [(cut, cut * (1 + ahead)) for cut in cuts])
        scored = outcomes(default_points(others, options.seed), [case.actual for case in others])
        rows += [[f"default, {ahead:.0%} ahead", *summary(scored)]]
    print(text_table(("Method", *HEADER), rows))


if __name__ == "__main__":
    main()
