import datetime as dt
import math

import numpy as np
import pytest
from scipy import stats

import srjax
from srjax import FailureCounts, FailureTimes

RATE, END = 0.003962, 180


def known_rate(end=END):
    options = {"priors": {"total": "reciprocal"}, "fixed": {"rate": RATE}}
    return srjax.forecast(srjax.sample("goel-okumoto", FailureCounts([end], [30]), **options))


def answers(ahead, case):
    count, target = ahead.failures(until=case["until"]), case["target_intensity"]
    return (
        [count.cdf(k) for k in range(16)],
        ahead.target_probability(target, at=case["until"]),
        ahead.time_to_target(target, level=case["level"]),
        ahead.intensity_limit(at=case["until"], level=case["level"]),
    )


@pytest.mark.parametrize("index", range(3))
def test_a_known_rate_gives_the_closed_forms(papers, index):
    case = papers["goel_okumoto_known_rate"][index]
    a, *rest = answers(known_rate(case["end"]), case)
    right = [case[key] for key in ("target_probability", "time_to_target", "intensity_upper_limit")]
    assert [float(answer) for answer in (*a, *rest)] == pytest.approx(
        case["at_most"] + right, rel=1e-9
    )
    assert all(answer.mcse == 0 for answer in (*a, *rest))


@pytest.mark.parametrize("index", range(2))
@pytest.mark.slow
def test_an_unknown_rate_is_right_within_its_own_error(papers, index):
    case = papers["goel_okumoto_unknown_rate"][index]
    posterior = srjax.sample("goel-okumoto", srjax.datasets.load("xie"), priors=case["priors"])
    a, b, c, d = answers(srjax.forecast(posterior), case)
    assert [float(p) for p in a] == pytest.approx(case["at_most"], abs=0.002)
    for answer, key in (
        (b, "target_probability"),
        (c, "time_to_target"),
        (d, "intensity_upper_limit"),
    ):
        assert float(answer) == pytest.approx(case[key], abs=4 * answer.mcse)
        assert 0 < answer.mcse < 0.001 * case[key]
    assert any("lower bound of the prior on rate" in caveat for caveat in c.caveats)


@pytest.mark.slow
def test_a_bound_that_does_not_matter_is_not_mentioned():
    data = FailureCounts([1, 2, 3, 4], [200, 100, 50, 25])
    posterior = srjax.sample(
        "goel-okumoto", data, priors={"total": "reciprocal", "rate": "log-uniform(1e-05,1)"}
    )
    assert not any("bound" in c for c in srjax.forecast(posterior).time_to_target(10).caveats)


@pytest.mark.slow
def test_markov_chains_and_the_grid_agree():
    data = srjax.datasets.load("xie")
    grid = srjax.forecast(srjax.sample("goel-okumoto", data)).reliability(100)
    chains = srjax.sample("goel-okumoto", data, method="nuts", target_accept=0.95)
    found = srjax.forecast(chains).reliability(100)
    assert float(found) == pytest.approx(float(grid), abs=4 * found.mcse)
    assert 10 * grid.mcse < found.mcse < 0.01


def test_the_further_questions_against_closed_forms():
    ahead, seen = known_rate(), -math.expm1(-RATE * END)
    left = stats.nbinom(30, seen)
    assert float(ahead.remaining().cdf(0)) == pytest.approx(seen**30)
    assert ahead.remaining().interval(0.9) == left.interval(0.9)
    assert float(ahead.remaining().mean()) == pytest.approx(left.mean())
    assert float(ahead.remaining().pmf(25)) == pytest.approx(left.pmf(25))

    later = math.exp(-RATE * 300) - math.exp(-RATE * 310)
    assert float(ahead.reliability(10, start=300)) == pytest.approx((seen / (seen + later)) ** 30)

    wait = ahead.time_to_failure(20, level=0.3)
    assert stats.nbinom(30, seen / -math.expm1(-RATE * (END + wait.value))).sf(19) == pytest.approx(
        0.3
    )
    assert wait.never_probability == pytest.approx(left.cdf(19))

    release = ahead.time_to_release(test_cost=1, field_cost=11, time_cost=0.2)
    assert float(release) == pytest.approx(
        math.log(10 * 30 / seen * RATE / 0.2) / RATE - END, rel=1e-6
    )
    assert ahead.time_to_release(test_cost=1, field_cost=2, time_cost=5) == 0
    assert ahead.time_to_release(test_cost=1, field_cost=1e9, time_cost=1e-3, life=400) == 220


def test_what_may_never_happen_says_so():
    found = known_rate().time_to_failure(40, level=0.9).to_dict()
    assert (found["value"], found["never"]) == (None, True)
    assert found["never_probability"] == pytest.approx(
        stats.nbinom(30, -math.expm1(-RATE * END)).cdf(39)
    )

    steady = srjax.sample(
        "constant-rate", FailureCounts([100], [50]), priors={"rate": "reciprocal"}
    )
    wait = srjax.forecast(steady).time_to_target(0.5)
    assert float(wait) == math.inf
    assert wait.never_probability == pytest.approx(stats.gamma(50, scale=0.01).sf(0.5))
    assert srjax.forecast(steady).remaining().quantile(0.5).never
    assert "never run out" in str(srjax.forecast(steady).remaining())
    assert "looking as far as" in str(wait)


def test_an_intensity_that_rises_first_must_fall_again():
    options = {"priors": {"total": "reciprocal"}, "fixed": {"scale": 100}}
    ahead = srjax.forecast(srjax.sample("ptrc", FailureCounts([10], [20]), **options))
    assert ahead.target_probability(10) > 0.99
    wait = float(ahead.time_to_target(10))
    assert wait > 100
    assert float(ahead.intensity_limit(at=10 + wait)) == pytest.approx(10)


def test_the_default_answers_the_same_questions_consistently():
    data = srjax.datasets.load("lyu-sys2")
    ahead = srjax.forecast(data)
    assert ahead.warnings == ()
    limit = ahead.intensity_limit(at=1200, level=0.8)
    assert float(ahead.target_probability(limit.value * (1 + 1e-9), at=1200)) == pytest.approx(
        0.8, abs=1e-3
    )
    assert float(ahead.reliability(ahead.time_to_failure().value)) == pytest.approx(0.5)
    assert float(ahead.target_probability(0.04, data.end + ahead.time_to_target(0.04).value)) >= 0.9
    cheapest = data.end + ahead.time_to_release(test_cost=1, field_cost=11, time_cost=0.3).value
    assert float(ahead.failures(cheapest + 1, start=cheapest - 1).mean()) == pytest.approx(
        0.06, rel=0.1
    )
    with pytest.raises(srjax.DataError, match="property of one curve"):
        ahead.remaining()
    by_model = ahead.remaining_by_model().estimates
    assert by_model["goel-okumoto"] == pytest.approx(
        srjax.fit("goel-okumoto", data).params["total"] - 86
    )
    assert by_model["musa-okumoto"] == math.inf


def test_the_unit_of_time_does_not_change_the_default():
    times = srjax.datasets.load("lyu-sys2").times
    found = []
    for unit in (1, 1e-6, 1e6):
        ahead = srjax.forecast(FailureTimes(times * unit))
        wait = ahead.time_to_target(0.04 / unit).value / unit
        found.append([wait, float(ahead.failures(1300 * unit).cdf(10))])
    np.testing.assert_allclose(found[1:], [found[0]] * 2, rtol=1e-6)


def test_warnings():
    steady = srjax.forecast(FailureTimes(range(1, 40)))
    assert "no evidence of reliability growth" in steady.failures(45).cdf(3).caveats[0]
    assert "further than anything tested" in steady.failures(400).cdf(3).caveats[-1]
    assert "Too few failures" in srjax.forecast(FailureTimes([1, 2, 9])).warnings[0]
    with pytest.raises(srjax.DataError, match="For a wait, write a plus"):
        steady.failures(until=10)


def test_dates_go_in_and_come_out():
    days = [f"2025-03-{day:02}" for day in range(1, 11)]
    ahead = srjax.forecast(
        srjax.read({"date": days, "bugs": [90, 70, 50, 36, 25, 18, 12, 9, 6, 4]})
    )
    assert ahead.failures("2025-03-15").until == ahead.failures(dt.date(2025, 3, 15)).until == 15
    assert ahead.to_dict("2025-03-15")["until_date"] == "2025-03-15"
    wait = ahead.time_to_target(2, level=0.5)
    assert wait.date == dt.date(2025, 3, 10) + dt.timedelta(math.ceil(wait.value))
