"""Score the default forecaster on real histories, beside boosted trees and the best curve by AIC.

    python -m experiments.forecaster.score_real SHARED --held-out FOLDER [--plot FILE.png]

FOLDER is what `learn --held-out` wrote. Without it, the shipped weights are scored on histories
that they were learned from, which flatters them.
"""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.forecaster import cases as asked
from experiments.forecaster.cases import HEADER, Case, Forecaster, column, outcomes, summary
from experiments.forecaster.histories import Known, read_histories
from srjax.base.arrays import Bools, Floats
from srjax.base.files import atomic_path
from srjax.base.results import text_table
from srjax.data.observations import FailureCounts, failures_by
from srjax.forecasting.forecasts import Forecast
from srjax.reporting.plots import style

_BASELINES = (
    ("trees_5", "trees_50", "trees_95"),
    ("aic_lower", "aic_median", "aic_upper"),
    asked.THROUGHPUT,
)


def count_table(cases: Sequence[Case], points: Floats) -> str:
    """The scores for each kind, and those of the baseline that its cases carry."""
    rows = []
    for kind, chosen in _kinds(cases).items():
        some = [case for case, is_chosen in zip(cases, chosen, strict=True) if is_chosen]
        names = next(names for names in _BASELINES if names[0] in some[0].figures)
        ours, theirs = (
            outcomes(p, column(some, "actual")) for p in (points[chosen], column(some, *names))
        )
        errors = [f"{error:.3f}" for error in _family_errors(ours, some)[2:]]
        rows.append([kind, *summary(ours), *errors, *summary(theirs)[1:]])
    return text_table(("Counts", *HEADER, "SE", "SE", "Baseline", *HEADER[2:]), rows)


def brier_table(name: str, cases: Sequence[Case], chances: Floats) -> str:
    """The Brier scores for each kind, with how often it was forecast to happen, and did."""
    happened, trees = column(cases, "happened", "trees").T
    columns = ((chances - happened) ** 2, (trees - happened) ** 2, chances, happened)
    rows = [
        [kind, int(chosen.sum()), *(f"{values[chosen].mean():.3f}" for values in columns)]
        for kind, chosen in _kinds(cases).items()
    ]
    return text_table((name, "Cases", "Brier", "Trees", "Forecast", "Happened"), rows)


def far_table(forecaster: Forecaster, histories: Mapping[str, Known]) -> str:
    """Histories that are not releases, forecast as far as one, two and four times their length."""
    rows = []
    for reach in (1, 2, 4):
        cases = [
            case
            for known in histories.values()
            for share in (0.6, 0.8, 1.0)
            if known.kind != "release" and (case := _far_case(known, share, reach))
        ]
        points = forecaster.answers(cases, asked.count_points)
        rows.append([f"{reach} lengths", *summary(outcomes(points, column(cases, "actual")))])
    return text_table(("Not releases", *HEADER), rows)


def stray_line(forecaster: Forecaster, counts: Sequence[Case]) -> str:
    """How often two reports a year before a release's first move its next month's median."""

    def next_month(ahead: Forecast, _: Case) -> float:
        return ahead.failures(ahead.data.end + 28).quantile(0.5).value

    plain = [case for case in counts if case.kind == "release"][::5]
    strayed = [case._replace(known=_with_strays(case.known)) for case in plain]
    before, after = (forecaster.answers(cases, next_month) for cases in (plain, strayed))
    steady = np.mean((after == before) | (np.abs(after - before) < before / 4))
    return f"Two strays move the median by under a quarter in {steady:.1%} of {len(plain)} cases."


def surge_line(forecaster: Forecaster, surges: Sequence[Case]) -> str:
    """How often a surge kept half its rate, and how often it was surely said to have lost it."""

    def under_half(ahead: Forecast, case: Case) -> float:
        return ahead.target_probability(case.figures["rate"] / 2).value

    kept = np.mean(column(surges, "actual") >= 7 * column(surges, "rate"))
    sure = np.mean(forecaster.answers(surges, under_half) >= 0.9)
    return f"Of the surges, {kept:.0%} kept half their rate. {sure:.0%} passed a target of half."


def draw_calibration(
    counts: Sequence[Case], points: Floats, criteria: Sequence[Case], chances: Floats
) -> Figure:
    """Forecast probabilities against how often things happened."""
    figure = Figure(figsize=(9.5, 3.9), layout="constrained")
    left, right = figure.subplots(1, 2)
    _draw_count_calibration(left, counts, points)
    style.prepare(right, "Forecast chance of meeting a criterion", "Share that met it")
    style.diagonal(right)
    happened, bins = column(criteria, "happened"), np.minimum(chances * 5, 4).astype(int)
    looks = dict(style.styled(_kinds(counts)))
    for kind, chosen in _kinds(criteria).items():
        groups = [group for i in range(5) if (group := chosen & (bins == i)).sum() >= 15]
        means = ([values[group].mean() for group in groups] for values in (chances, happened))
        right.plot(*means, marker="o", label=kind, **looks[kind])
    style.legend(right, "upper left")
    return figure


def _draw_count_calibration(ax: Axes, cases: Sequence[Case], points: Floats) -> None:
    style.prepare(ax, "Forecast quantile of a count", "Share of outcomes below it")
    style.diagonal(ax)
    grid, (fewer, no_more) = np.linspace(0, 1, 41)[:, None], points.T[3:]
    # A whole number takes up a step of the CDF, and is spread evenly over it.
    below = np.clip((grid - fewer) / np.maximum(no_more - fewer, 1e-12), 0, 1)
    for (kind, chosen), look in style.styled(_kinds(cases).items()):
        ax.plot(grid, below[:, chosen].mean(axis=1), label=kind, **look)
    style.legend(ax, "upper left")


def _kinds(cases: Sequence[Case]) -> dict[str, Bools]:
    kinds = np.array([case.kind for case in cases])
    return {str(kind): kinds == kind for kind in np.unique(kinds)}


def _family_errors(results: Floats, cases: Sequence[Case]) -> Floats:
    """The standard error of each mean, with whole families as the independent units."""
    families, residuals = np.array([case.family for case in cases]), results - results.mean(axis=0)
    sums = np.array([residuals[families == name].sum(axis=0) for name in np.unique(families)])
    return np.asarray(np.sqrt(len(sums) * sums.var(axis=0, ddof=1)) / len(cases))


def _far_case(known: Known, share: float, reach: float) -> Case | None:
    history = known.history
    times = history.end * share * np.array([1 / (1 + reach), 1])
    if isinstance(history, FailureCounts):
        times = history.ends[np.abs(history.ends - times[:, None]).argmin(axis=1)]
    past = history.cut(times[0])
    if past.failures < 10 or (isinstance(past, FailureCounts) and past.ends.size < 5):
        return None
    figures = {"until": times[1], "actual": np.diff(failures_by(history, times))[0]}
    return Case(known.kind, known.family, past, figures)


def _with_strays(history: FailureCounts) -> FailureCounts:
    period = history.ends[0]
    added = round(365 / period)
    ends = np.append(period * np.arange(1, added + 1), period * added + history.ends)
    return FailureCounts(ends, np.concatenate([[2], np.zeros(added - 1), history.counts]))


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--held-out", type=Path, metavar="FOLDER")
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    histories = read_histories(options.shared)
    forecaster = Forecaster(histories, options.held_out, options.seed)
    counts, classic, criteria, targets = (
        asked.read_cases(options.shared, name, histories)
        for name in ("count", "backtest", "criterion", "target")
    )
    counts += classic
    points = forecaster.answers(counts, asked.count_points)
    print(count_table(counts, points), end="\n\n", flush=True)
    surges = asked.surge_cases(histories)
    more = asked.recent_cases(histories) + surges
    print(count_table(more, forecaster.answers(more, asked.count_points)))
    print(surge_line(forecaster, surges), end="\n\n", flush=True)
    print(brier_table("Target", targets, forecaster.answers(targets, asked.target_chance)))
    chances = forecaster.answers(criteria, asked.criterion_chance)
    print(brier_table("Criterion", criteria, chances), end="\n\n", flush=True)
    print(far_table(forecaster, histories), stray_line(forecaster, counts), sep="\n\n")
    if options.plot:
        with atomic_path(options.plot) as scratch:
            draw_calibration(counts, points, criteria, chances).savefig(scratch, dpi=100)


if __name__ == "__main__":
    main()
