"""Choose the default forecaster's five constants, and score that choice on unseen projects.

    python -m experiments.forecast_tuning CASES.csv DATA_FOLDER

Every candidate forecasts the next 20% of each history from eleven cuts. Each project's cases in
CASES.csv are then forecast with the candidate that did best on all the other projects.
"""

import argparse
import itertools
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from experiments.forecast_accuracy import (
    HEADER,
    POINTS,
    Case,
    make_cases,
    outcomes,
    read_cases,
    summary,
)
from srjax.base.arrays import Floats
from srjax.base.results import text_table
from srjax.forecasting.default.bins import bin_history
from srjax.forecasting.default.drift import fit_drift
from srjax.forecasting.default.mixture import default_scenarios, fit_curves, mix
from srjax.forecasting.default.settings import Settings
from srjax.forecasting.forecasts import Forecast

CANDIDATES = [
    Settings(*values)
    for values in itertools.product((-0.7, -1.0), (0.3, 0.45), (0.2, 0.4), (0.05, 0.1), (0.15, 0.3))
]
WINDOWS = [(cut, cut + 0.2) for cut in np.linspace(0.3, 0.8, 11)]


def search(cases: Sequence[Case], seed: int) -> Floats:
    """The outcomes of every candidate, indexed [case, candidate, measure].

    It uses few paths and samples the counts, since only means over many cases are compared.
    """
    results = []
    for number, case in enumerate(cases):
        bins, end = bin_history(case.known), case.known.end
        curves, points = fit_curves(bins), []
        for settings in CANDIDATES:
            rng = np.random.default_rng([seed, number])
            paths = mix(end, fit_drift(bins, settings), curves, settings, 1024, rng)
            means = np.exp(paths.log_expected(end, np.array([case.until])))
            counts = rng.poisson(np.tile(means, 4))
            points.append(np.quantile(counts, POINTS, method="inverted_cdf"))
        results.append(outcomes(np.array(points), [case.actual] * len(points)))
    return np.array(results)


def choose(results: Floats) -> Settings:
    """The best interval score among the candidates that cover 89% to 91%, or come nearest."""
    coverage, _, score, _ = results.mean(axis=0).T
    miss = np.maximum(np.abs(coverage - 0.9) - 0.01, 0)
    return CANDIDATES[int(np.lexsort((score, miss))[0])]


def points_with(settings: Settings, case: Case, seed: int) -> list[float]:
    """What `srjax.forecast` would answer if these were its constants."""
    ahead = Forecast(case.known, "default", (), default_scenarios(case.known, seed, settings))
    count = ahead.failures(until=case.until)
    return [float(count.quantile(p)) for p in POINTS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    cases, histories, _ = read_cases(options.cases, options.folder)
    training = make_cases(histories, WINDOWS)
    results = search(training, options.seed)
    rows = [[*map(str, s), *summary(results[:, i])] for i, s in enumerate(CANDIDATES)]
    print(text_table((*Settings._fields, *HEADER), rows))
    print(f"\nChosen on all projects: {choose(results)}\n")

    projects = np.array([case.project for case in training])
    without = {case.project: choose(results[projects != case.project]) for case in cases}
    for settings, count in Counter(without.values()).most_common():
        print(f"Chosen in {count} of {len(without)} folds: {settings}")
    actual = [case.actual for case in cases]
    unseen = np.array([points_with(without[case.project], case, options.seed) for case in cases])
    seen = np.array([points_with(choose(results), case, options.seed) for case in cases])
    rows = [
        ["chosen on all projects", *summary(outcomes(seen, actual))],
        ["chosen without the project", *summary(outcomes(unseen, actual))],
    ]
    print("\n" + text_table(("Constants", *HEADER), rows))


if __name__ == "__main__":
    main()
