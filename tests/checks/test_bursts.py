"""The scan for bursts and surges, on histories in which they were planted, and without any."""

import numpy as np
import pytest
from scipy import stats

from srjax.checks.bursts import split_history
from srjax.data.observations import FailureCounts, FailureTimes


def as_counts(counts, unit=1.0):
    return FailureCounts(unit * np.arange(1, len(counts) + 1), counts)


def as_times(counts, unit=1.0):
    times = np.repeat(np.arange(len(counts)), counts) + np.random.default_rng(1).random(sum(counts))
    return FailureTimes(unit * np.sort(times), unit * len(counts))


def steady(periods=200, rate=2):
    return np.random.default_rng(0).poisson(rate, periods)


@pytest.mark.parametrize("make", [as_counts, as_times])
@pytest.mark.parametrize("days", [[0], [100], [40, 50], [20, 90, 150], [70, 71, 72]], ids=str)
def test_bulk_days_are_found_and_the_rest_is_left(make, days):
    counts = steady()
    counts[days] += 300
    background, bursts, *_ = split_history(make(counts))
    for day in days:
        assert any(burst.start < day + 0.5 < burst.end for burst in bursts)
    assert sum(burst.end - burst.start for burst in bursts) < 1.5 * len(days)
    assert background.failures / background.end == pytest.approx(steady().mean(), rel=0.1)


@pytest.mark.parametrize("make", [as_counts, as_times])
@pytest.mark.parametrize("last", [[500], [20] * 3, [12] * 30, [30] * 5 + [0, 0]], ids=len)
def test_a_surge_reaches_from_its_first_day_to_the_end(make, last):
    background, bursts, surge, _ = split_history(make(np.append(steady(), last)))
    assert (bursts, surge.is_plain) == ((), True)
    assert surge.start == pytest.approx(200, abs=0.1 * len(last) + 0.2)
    assert surge.end == pytest.approx(200 + len(last))
    assert background.failures + surge.failures == steady().sum() + sum(last)


def test_a_spike_does_not_hide_the_surge_beneath_it():
    surge = split_history(as_counts(np.r_[steady(), [15] * 8, 5000])).surge
    assert (surge.start, surge.failures) == (200, 5120)


def test_an_old_import_does_not_hide_a_surge():
    counts = np.append(steady(), [8] * 6)
    counts[185] += 900
    assert split_history(as_counts(counts)).surge.start == 200


@pytest.mark.parametrize("make", [as_counts, as_times])
@pytest.mark.parametrize("unit", [1e-6, 1 / 3, 1e6])
def test_the_unit_of_time_does_not_matter(make, unit):
    counts = np.r_[steady(), 90, steady(), [9] * 7]
    plain, scaled = (split_history(make(counts, each)) for each in (1.0, unit))
    for one, other in zip(
        (*plain.bursts, plain.surge), (*scaled.bursts, scaled.surge), strict=True
    ):
        assert other[:2] == pytest.approx(unit * np.array(one[:2]))
        assert other[2:] == pytest.approx(one[2:])


@pytest.mark.parametrize("dispersion", [1.001, 8])
def test_noise_alone_is_seldom_a_plain_surge_or_a_burst(dispersion):
    draws = stats.nbinom(5 / (dispersion - 1), 1 / dispersion).rvs((100, 120), random_state=0)
    splits = [split_history(as_counts(counts)) for counts in draws]
    alarms = sum(bool(split.bursts or (split.surge and split.surge.is_plain)) for split in splits)
    assert alarms <= stats.binom.ppf(0.99, 100, 0.05)


@pytest.mark.parametrize("mean", [np.square, np.sqrt, lambda t: np.log1p(20 * t), np.tanh])
def test_a_smooth_curve_is_left_whole(mean):
    history = as_counts(np.round(1e5 * np.diff(mean(np.linspace(0, 1, 21)))).astype(int))
    assert split_history(history) == (history, (), None, None)
