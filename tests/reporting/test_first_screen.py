"""The answer on a history tells one story."""

import re

import numpy as np
import pytest

import srjax
from srjax import FailureCounts

MODELS = ["goel-okumoto", "nhpp-log-logistic", "constant-rate"]
HUMP = [3, 4, 18, 14, 20, 60, 85, 62, 41, 2, 30, 25, 28, 14, 20, 27]


def tracker(monthly):
    """Reports spread evenly through months of 30 days, observed to the end of the last."""
    days = np.concatenate([30 * (i + np.arange(n) / n) for i, n in enumerate(monthly) if n])
    start = np.datetime64("2025-01-01T12:00")
    created = (start + (days * 1440).astype("timedelta64[m]")).astype(str).tolist()
    return srjax.read({"Created": created}, end=str(start + np.timedelta64(30 * len(monthly), "D")))


def test_the_headline_is_about_now_and_the_trend_test_is_evidence():
    result = srjax.analyze(tracker([1, 0, 1, 1, 2, 1, 3, 2, 9, 25, 26, 12, 3]), MODELS)
    answer, evidence = str(result).split("\n\n")
    assert result.trend.verdict == "decay"
    assert answer.startswith("Reliability is growing")
    assert "getting worse" not in answer + evidence + result.to_html()
    assert "no evidence" not in answer
    assert "Laplace's test finds that failures lie late" in evidence


@pytest.mark.parametrize(
    ("counts", "headline"),
    [
        ([60, 45, 33, 25, 19, 14, 10, 8], "Reliability is growing"),
        ([8, 10, 14, 19, 25, 33, 45, 60], "Reliability is getting worse"),
        ([30, 27, 33, 29, 31, 28, 32, 30], "There is no evidence"),
        ([90, 40, 9, 0, 0, 0, 0, 0], "Reliability is growing"),
        ([0] * 8, "There are too few data"),
    ],
)
def test_the_headline_agrees_with_the_rate_under_it(counts, headline):
    result = srjax.analyze(FailureCounts(range(1, 9), counts), ["constant-rate"])
    found = result.to_dict()["forecast"]
    assert str(result).startswith(headline)
    change = found["intensity"]["median"] - found["direction"]["earlier_rate"]
    assert {"falling": change < 0, "rising": change > 0}.get(found["direction"]["verdict"], True)


@pytest.mark.parametrize("spike", [0, 500])
def test_an_earlier_rate_that_leaves_out_a_spike_says_so(spike):
    counts = [10] * 38 + [10 + spike, 10]
    text = str(srjax.analyze(FailureCounts(range(1, 41), counts), ["constant-rate"]))
    assert (", spikes aside." in text) == bool(spike)


def test_dated_data_get_weeks_and_a_ship_date():
    data = tracker([30, 24, 17, 12, 10])
    result = srjax.analyze(data, MODELS, criterion=(2, 14))
    text, found, ahead = str(result), result.to_dict()["forecast"], result.forecast
    dates = [ahead.time_to_criterion(2, 14, level).date for level in (0.5, 0.1, 0.9)]
    assert re.findall(r"\d{4}-\d\d-\d\d", text.splitlines()[1]) == [str(date) for date in dates]
    assert found["time_to_criterion"]["date"] == str(dates[2])
    assert f"about {7 * found['intensity']['median']:.2g} bugs per week" in text
    for period, days in zip(found["periods"], (7, 28, 91), strict=True):
        low, high = ahead.failures(data.end + days).interval()
        assert (period["lower"], period["upper"]) == (low, high)
        assert re.search(rf"next {period['name']}, .* {low:.0f} to {high:.0f}\)", text)
    assert "When to ship" in result.to_html()
    assert "halved" not in text


def test_with_no_target_it_says_when_the_rate_halves():
    result = srjax.analyze(tracker([200, 150, 110, 80, 60]), MODELS)
    rate = result.to_dict()["forecast"]["intensity"]["median"]
    assert f"about {7 * rate:.2g} bugs per week" in str(result)
    assert f"halved by {result.forecast.time_to_target(rate / 2, 0.5).date}" in str(result)


def test_curves_that_fail_the_test_of_fit_give_no_faults_remaining():
    result = srjax.analyze(FailureCounts(range(1, 17), HUMP), MODELS)
    assert "do not describe these data" in str(result)
    assert "that fit" not in str(result) + result.to_html()
    assert result.to_dict()["remaining_by_model"]["least"] is None
    assert result.remaining.estimates["nhpp-log-logistic"] > 0


def test_faults_remaining_are_never_fewer_than_the_failures_forecast():
    data = FailureCounts(range(1, 9), [12, 9, 8, 5, 4, 4, 2, 2])
    near = srjax.analyze(data, ["goel-okumoto"], until=9)
    assert f"remaining at {near.remaining.estimates['goel-okumoto']:.0f}." in str(near)
    far = srjax.analyze(data, ["goel-okumoto"], until=5000)
    assert far.forecast.failures(5000).quantile(0.5) > far.remaining.estimates["goel-okumoto"]
    assert "fewer faults than the failures just forecast" in str(far)


def test_a_real_release_that_has_calmed_down(shared):
    options = {"where": {"Affects Version": "2.7.0"}, "end": "2015-08-01"}
    ahead = srjax.forecast(srjax.read(shared / "exports/hdfs.csv", **options))
    assert ahead.direction.verdict == "falling"


def test_a_real_test_that_has_run_dry(shared):
    ahead = srjax.forecast(srjax.read(shared / "data/growth/tohma.csv"))
    chances = [ahead.target_probability(0.5, 111 + wait).value for wait in (0, 14, 28, 55, 111)]
    assert chances == sorted(chances)
    assert not ahead.time_to_target(0.5).never


def test_a_lull_after_a_burst_is_no_rise():
    burst = 360 + 115 * np.linspace(0, 1, 20) ** 1.2
    ahead = srjax.forecast(srjax.FailureTimes([0.5, *burst], end=552))
    assert ahead.direction.verdict != "rising"
