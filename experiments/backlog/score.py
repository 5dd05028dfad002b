"""Score the forecasts of open bugs and of readiness on real trackers, beside the baselines.

    python -m experiments.backlog.score SHARED --held-out FOLDER [--alone] [--every N]

FOLDER holds what `learn --held-out` wrote, for the default forecaster and for the model of closing.
Without it, the shipped constants are scored on trackers that they were learned from, which
flatters them. `--alone` hides the rest of the export from a release's forecast, and scores only
releases. `--every` takes only every Nth moment.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.backlog.trackers import VERSION, read_history, read_table
from experiments.forecaster.cases import POINTS, outcomes
from experiments.forecaster.histories import FOLDS, deal_families, read_histories, read_rows
from srjax.base.results import text_table
from srjax.data.observations import FailureCounts, History
from srjax.forecasting.backlog.basis import Basis
from srjax.forecasting.backlog.judging import judge_on
from srjax.forecasting.backlog.model.constants import load_constants, shipped_constants
from srjax.forecasting.backlog.open_bugs import OpenBugs
from srjax.forecasting.backlog.readiness import Readiness
from srjax.forecasting.default.network import load_networks
from srjax.forecasting.default.paths import DefaultForecaster

URGENT = ("Priority=Blocker", "Priority=Critical")
BASELINES = ("throughput", "survival", "trees")
_OURS = ["srjax_5", "srjax_50", "srjax_95"]
_OPEN_AT_START = {"firefox-3.5": 17, "firefox-3.6": 23}
_SERIES_FAMILIES = {"musa-t1": "musa-sys1"}
"""A count series that the default forecaster has learned from under another name."""


class Learned:
    """The networks and the constants: as shipped, or without each family."""

    def __init__(self, shared: Path, held_out: Path | None, seed: int) -> None:
        self._seed, self._shipped = seed, (DefaultForecaster(), shipped_constants())
        self._folds = deal_families(read_histories(shared)) if held_out else {}
        self._without = [
            (
                DefaultForecaster(load_networks(held_out / f"without-{fold}.npz")),
                load_constants(held_out / f"closing-without-{fold}.json"),
            )
            for fold in range(FOLDS)
            if held_out
        ]

    def basis(self, known: History, family: str) -> Basis:
        """What `srjax.forecast(known)` answers from."""
        fold = self._folds.get(family)
        forecaster, constants = self._shipped if fold is None else self._without[fold]
        return Basis(known, forecaster, self._seed, constants=constants)


def answer(shared: Path, learned: Learned, alone: bool, every: int) -> list[pd.DataFrame]:
    """The open cases and the ready cases, with srjax's answers in new columns."""
    opens, readies = (
        pd.read_csv(shared / f"reference/{name}-cases.csv", dtype={"version": str}).fillna("")
        for name in ("open", "ready")
    )
    moment = ["file", "version", "cut"]
    of_ready = readies.groupby(moment).groups
    moments = list(opens[(opens.version != "") | (not alone)].groupby(moment))[::every]
    histories = dict(_histories(shared, {key[:2] for key, _ in moments}, alone))
    for key, cases in moments:
        whole = histories[key[:2]]
        basis = learned.basis(whole.cut(whole.clock.time(key[2])), cases.family.iloc[0])
        for case in cases.itertuples():
            count = OpenBugs(basis, whole.clock.time(case.at), URGENT if case.urgent else ())
            if count.now != case.open_now:
                raise ValueError(f"{count.now} bugs are open in {case}.")
            opens.loc[case.Index, _OURS] = [count.quantile(p).value for p in POINTS]
        for on, some in readies.loc[of_ready.get(key, [])].groupby("on"):
            # The futures do not depend on the limits, so one set serves all of a day's cases.
            criteria = [{"open": 0, "where": URGENT}, {"new": 0, "window": 14}]
            ready = Readiness(judge_on(basis, criteria, whole.clock.time(on)))
            counts = np.array([one.draws for one in ready.criteria])
            holds = counts <= some[["open", "new"]].to_numpy()[..., None]
            readies.loc[some.index, "srjax"] = holds.all(axis=1).mean(axis=1)
    return [opens.dropna(), readies.dropna()]


def _histories(
    shared: Path, wanted: set[tuple[str, str]], alone: bool
) -> Iterator[tuple[tuple[str, str], History]]:
    for row in read_rows(shared / "reports/index.csv"):
        table = read_table(shared, row["file"])
        for version in sorted(version for file, version in wanted if file == row["file"]):
            some, where = table, {VERSION: version} if version else None
            if alone:
                some, where = table[[version in v.split("; ") for v in table[VERSION]]], None
            yield (row["file"], version), read_history(some, where=where, end=row["collected"])


def open_table(cases: pd.DataFrame) -> str:
    """Each forecaster's scores, and the error of taking as many to be open as now."""
    rows = []
    for kind, some in cases.groupby("kind"):
        for name in ("srjax", *(name for name in BASELINES if f"{name}_5" in some)):
            points = some[[f"{name}_{p}" for p in (5, 50, 95)]].to_numpy(float)
            scores = outcomes(points, some.actual).mean(axis=0)
            rows.append([kind, name, len(some), *(f"{score:.3f}" for score in scores)])
        error = np.abs(np.log1p(some.open_now) - np.log1p(some.actual)).mean()
        rows.append([kind, "as now", len(some), "-", "-", "-", f"{error:.3f}"])
    return text_table(["Open bugs", "By", "Cases", "Coverage", "Too many", "Score", "Error"], rows)


def ready_table(cases: pd.DataFrame) -> str:
    """Each forecaster's Brier score, and how often what it gave 90% or more came true."""
    rows = []
    for kind, some in [*cases.groupby("kind"), ("all", cases)]:
        for name in ("srjax", *BASELINES):
            brier, sure = ((some[name] - some.happened) ** 2).mean(), some[some[name] >= 0.9]
            rows.append(
                [kind, name, len(some), f"{brier:.3f}", len(sure), f"{sure.happened.mean():.3f}"]
            )
    return text_table(["Readiness", "By", "Cases", "Brier", "Given 90%", "Came true"], rows)


def reliability_table(cases: pd.DataFrame) -> str:
    """How often the criteria held, for each range of the chance that srjax gave."""
    bins = pd.cut(cases.srjax, [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.01], right=False)
    rows = [
        [kind, str(span), len(some), f"{some.srjax.mean():.2f}", f"{some.happened.mean():.2f}"]
        for (kind, span), some in cases.groupby(["kind", bins], observed=True)
    ]
    return text_table(["Readiness", "Given", "Cases", "Mean", "Came true"], rows)


def series_cases(shared: Path, learned: Learned) -> pd.DataFrame:
    """Each count series, cut at every period from its fifth, and forecast 2 and 4 periods ahead."""
    rows = []
    for path in sorted((shared / "reports/counts").glob("*.csv")):
        table, at_start = pd.read_csv(path), _OPEN_AT_START.get(path.stem, 0)
        whole = FailureCounts(table.end, table["count"], closed=table.fixed, open_at_start=at_start)
        for cut in whole.ends[4:]:
            basis = learned.basis(whole.cut(cut), _SERIES_FAMILIES.get(path.stem, ""))
            for at in (at for at in (cut + 2, cut + 4) if at <= whole.end):
                count, actual = OpenBugs(basis, at), int(whole.backlog.open_at(at))
                ours = [count.quantile(p).value for p in POINTS]
                rows.append([path.stem, count.now, actual, *ours, *_throughput(basis.data, at)])
    names = [f"{name}_{p}" for name in ("srjax", "throughput") for p in (5, 50, 95)]
    return pd.DataFrame(rows, columns=["kind", "open_now", "actual", *names])


def _throughput(known: FailureCounts, at: float) -> list[float]:
    """The usual Monte Carlo: each coming period repeats one of the last twelve."""
    periods, counts = known.backlog.periods, np.full(4096, known.backlog.open)
    changes = (periods.opened - periods.closed)[-12:]
    for step in np.random.default_rng(0).choice(changes, (int(at - known.end), counts.size)):
        counts = np.maximum(counts + step, 0)
    return list(np.quantile(counts, POINTS, method="inverted_cdf"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--held-out", type=Path)
    parser.add_argument("--alone", action="store_true")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    learned = Learned(options.shared, options.held_out, options.seed)
    opens, readies = answer(options.shared, learned, options.alone, options.every)
    series = series_cases(options.shared, learned)
    series = pd.concat([series, series.assign(kind="all five")])
    tables = open_table(opens), ready_table(readies), reliability_table(readies), open_table(series)
    print(*tables, sep="\n\n")


if __name__ == "__main__":
    main()
