"""What must hold when things go wrong, on simulated histories of many sizes, as counts and times.

python -m experiments.forecaster.score_surges rises        a step up that has lasted
python -m experiments.forecaster.score_surges additions    more bugs added to a steady history
"""

import argparse
import itertools
from collections.abc import Callable

import numpy as np
from scipy import stats

import srjax
from experiments.forecaster.simulated import log_uniform
from srjax.base.arrays import Floats, Ints
from srjax.base.results import text_table
from srjax.data.observations import FailureCounts, FailureTimes, History
from srjax.forecasting.scenarios import Forecaster

LAYOUTS = ("counts", "times")
PASTS = ("steady", "fading", "bursty", "quiet")
ADDITIONS = ("bulk day", "last-day spike", "surge")


def rise_failures(
    past: str,
    layout: str,
    histories: int,
    rng: np.random.Generator,
    forecaster: Forecaster | None = None,
) -> Floats:
    """How often things go wrong after a rise of at least 3 times, 6 periods and 30 failures.

    The shares are those in which half the new rate passes now; it passes seven periods on; those
    periods exceed the 90% range; and a rise within the last third is called a fall. Each of the
    three sizes is at its least in half of the histories.
    """
    known, rates, is_late = [], [], []
    for _ in range(histories):
        is_least = rng.random(3) < 0.5
        lasted, failures, ratio = np.where(
            is_least, (6, 30, 3), log_uniform((6, 30, 3), (30, 3000, 30), rng)
        )
        rates.append(failures / int(lasted))
        before = _means_before(past, rates[-1] / ratio, rng)
        is_late.append(2 * int(lasted) <= before.size)
        counts = rng.poisson(np.append(before, np.full(int(lasted), rates[-1])))
        known.append(_history(counts, _times(counts, rng), layout))
    found = []
    forecasts = srjax.forecast_many(known, forecaster=forecaster)
    for ahead, rate, at_the_end in zip(forecasts, rates, is_late, strict=True):
        end = ahead.data.end
        passes = [ahead.target_probability(rate / 2, at) >= 0.9 for at in (end, end + 7)]
        exceeds = stats.poisson.sf(ahead.failures(end + 7).interval(0.9)[1], 7 * rate)
        found.append([*passes, exceeds, at_the_end and ahead.direction.verdict == "falling"])
    return np.asarray(np.mean(found, axis=0))


def addition_failures(
    addition: str,
    layout: str,
    histories: int,
    rng: np.random.Generator,
    forecaster: Forecaster | None = None,
) -> Floats:
    """How often added failures raise a criterion's chance by over 0.1, or are called a fall.

    The criterion allows 10% to 70% of a window's mean.
    """
    found = []
    for _ in range(histories):
        periods, rate = log_uniform((30, 0.3), (600, 30), rng)
        counts = rng.poisson(rate, int(periods))
        added = _added(addition, counts.size, rate, rng)
        times, more = _times(counts, rng), _times(added, rng)
        window = int(rng.choice([7, 14]))
        criterion = int(rng.uniform(0.1, 0.7) * rate * window), window
        by = counts.size + int(log_uniform(2 * window, max(counts.size, 90), rng))
        plain, worse = (
            srjax.forecast(_history(*each, layout), forecaster=forecaster)
            for each in ((counts, times), (counts + added, np.append(times, more)))
        )
        before, after = (each.criterion_probability(*criterion, by) for each in (plain, worse))
        found.append([after - before > 0.1, worse.direction.verdict == "falling"])
    return np.asarray(np.mean(found, axis=0))


def _means_before(past: str, rate: float, rng: np.random.Generator) -> Floats:
    """The mean count of each period before a rise. They end at `rate`, or at nearly none."""
    periods = int(log_uniform(12, 2000, rng))
    left = np.linspace(1, 0, periods)
    if past == "quiet":
        busy = np.exp(-np.arange(periods) / (periods * rng.uniform(0.03, 0.15)))
        return np.asarray(log_uniform(20, 1000, rng) * busy / busy.sum())
    if past == "bursty":
        return rng.gamma(rate, 1, periods)
    return np.asarray(rate * np.exp(left * (rng.uniform(1, 3) if past == "fading" else 0)))


def _added(addition: str, periods: int, rate: float, rng: np.random.Generator) -> Ints:
    added = np.zeros(periods, dtype=int)
    if addition == "surge":
        lasted = rng.integers(2, 11)
        added[-lasted:] = rng.poisson(max(rate, 1) * log_uniform(2, 30, rng), lasted)
    else:
        day = rng.integers(periods - 1) if addition == "bulk day" else -1
        added[day] = max(rate, 2) * log_uniform(4, 500, rng)
    return added


def _times(counts: Ints, rng: np.random.Generator) -> Floats:
    return np.repeat(np.arange(counts.size), counts) + rng.random(counts.sum())


def _history(counts: Ints, times: Floats, layout: str) -> History:
    if layout == "times":
        return FailureTimes(np.sort(times), counts.size)
    return FailureCounts(np.arange(1, counts.size + 1), counts)


def main() -> None:
    """Print one table."""
    studies: dict[str, tuple[Callable[..., Floats], tuple[str, ...], tuple[str, ...]]] = {
        "rises": (rise_failures, PASTS, ("Passes", "Passes later", "Too many", "Has slowed")),
        "additions": (addition_failures, ADDITIONS, ("Chance rises", "Has slowed")),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--histories", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    (study, kinds, titles), rng = studies[options.study], np.random.default_rng(options.seed)
    rows = [
        [*cell, *(f"{share:.3f}" for share in study(*cell, options.histories, rng))]
        for cell in itertools.product(kinds, LAYOUTS)
    ]
    print(text_table(("History", "As", *titles), rows))


if __name__ == "__main__":
    main()
