"""A user's forecaster and a model's posterior, forecast and backtested as the default is."""

import math

import numpy as np
import pytest
from scipy import stats

import srjax
from srjax import DataError, FailureCounts, FailureTimes, Rates
from srjax.forecasting.forecasters import FORECASTERS

HISTORY = FailureTimes(np.arange(5.0, 101, 5), end=100)
DATA = srjax.datasets.load("lyu-sys2")


def steady(history, seed):
    """A constant rate's posterior under the reciprocal prior. Counts are negative binomial."""
    return Rates(np.random.default_rng(seed).gamma(history.failures, 1 / history.end, 4096))


def as_before(history, seed):
    return Rates(history.failures / history.end)


def given(*arguments, **options):
    return srjax.forecast(HISTORY, forecaster=lambda *_: Rates(*arguments, **options))


def test_drawn_rates_give_the_closed_forms_within_their_error():
    ahead = srjax.forecast(HISTORY, forecaster=steady)
    count, rate = stats.nbinom(20, 100 / 130), stats.gamma(20, scale=0.01)
    for found, right in [
        (ahead.failures(130).cdf(5), count.cdf(5)),
        (ahead.failures(130).mean(), count.mean()),
        (ahead.target_probability(0.25), rate.cdf(0.25)),
        (ahead.intensity_limit(level=0.9), rate.ppf(0.9)),
        (ahead.time_to_failure(), 100 * (2 ** (1 / 20) - 1)),
    ]:
        assert found.value == pytest.approx(right, abs=4 * found.mcse)
        assert 0 < found.mcse < 0.02 * right
    assert (ahead.model, ahead.warnings) == ("steady", ())
    with pytest.raises(DataError, match="not of the steady forecaster"):
        ahead.remaining()


def test_steps_weights_and_overdispersion_are_exact():
    ahead = given([[1, 0.5, 0], [2, 1, 0.1]], [104, 110], weights=[3, 1], overdispersion=[0, 2])
    first, second = stats.poisson(2 + 3), stats.nbinom((4 + 6 + 1) / 2, 1 / 3)
    found = ahead.failures(120, start=102).cdf(6)
    assert (found.value, found.mcse) == (pytest.approx(0.75 * first.cdf(6) + second.cdf(6) / 4), 0)
    assert [ahead.target_probability(0.6, at) for at in (103, 105, 111)] == [0, 0.75, 1]
    assert ahead.time_to_target(0.6, level=0.9).value == pytest.approx(10)
    never = 0.75 * stats.poisson(7).cdf(8)
    wait = given([[1, 0.5, 0], [2, 1, 0.1]], [104, 110], weights=[3, 1]).time_to_failure(9)
    assert (wait.never, wait.never_probability) == (True, pytest.approx(never))


def test_a_subclass_of_scenarios_needs_only_weights_and_two_methods():
    class Decay(srjax.Scenarios):
        weights = np.ones(1)

        def log_intensity(self, at):
            return -at[:, None] / 100

        def log_expected(self, start, until):
            return np.log(100 * (np.exp(-start / 100) - np.exp(-until[:, None] / 100)))

    ahead = srjax.forecast(HISTORY, forecaster=lambda *_: Decay())
    assert ahead.time_to_target(0.1).value == pytest.approx(100 * math.log(10) - 100)
    Decay.weights = np.ones(2)
    with pytest.raises(DataError, match="probabilities that sum to 1"):
        srjax.forecast(HISTORY, forecaster=lambda *_: Decay())


@pytest.mark.parametrize(
    ("forecaster", "words"),
    [
        (lambda history, seed: None, "returned NoneType, not scenarios"),
        (lambda history, seed: np.ones(3), "returned ndarray"),
        (lambda history: Rates(1), r"function of \(history, seed\)"),
        (3, r"function of \(history, seed\)"),
        ("defualt", "Did you mean default"),
        ("goel-okumoto", "posterior_forecaster"),
        (lambda *_: Rates([1, -2]), "finite and at least 0; got -2"),
        (lambda *_: Rates([1, math.nan]), "got nan"),
        (lambda *_: Rates("fast"), "must be numbers"),
        (lambda *_: Rates([]), "got the shape"),
        (lambda *_: Rates(np.ones((5, 3)), [110]), "needs 2 for each scenario"),
        (lambda *_: Rates([1, 2, 3], [120, 110]), "is not after the last"),
        (lambda *_: Rates([1, 2], weights=[1, 2, 3]), "for 2 scenarios"),
        (lambda *_: Rates([1, 2], weights=[0, 0]), "cannot all be 0"),
        (lambda *_: Rates(1, overdispersion=-1), "`overdispersion` must be"),
    ],
)
def test_a_bad_forecaster_gets_a_clear_error(forecaster, words):
    with pytest.raises(DataError, match=words):
        srjax.forecast(HISTORY, forecaster=forecaster)


def test_a_built_in_forecaster_needs_only_its_line_in_the_table(monkeypatch):
    monkeypatch.setitem(FORECASTERS, "as-before", as_before)
    assert srjax.forecast(HISTORY, forecaster="as-before").failures(150).mean() == pytest.approx(10)
    assert "as-before" in srjax.backtest(DATA, [], forecasters=["as-before"], origins=2).records


def test_a_posterior_and_a_users_forecaster_are_backtested_by_their_closed_forms():
    posterior = srjax.posterior_forecaster("constant-rate", priors={"rate": "gamma(3,0.1)"})
    options = {"reach": 0.25, "origins": 5, "criterion": (0, 20)}
    past = srjax.backtest(DATA, ["constant-rate"], forecasters=[posterior, as_before], **options)
    assert list(past.records) == [
        "default",
        "constant-rate posterior",
        "as_before",
        "constant-rate",
    ]
    drawn, own, fitted = list(past.records.values())[1:]
    seen = np.searchsorted(DATA.times, drawn.cut, "right")
    right = stats.nbinom(seen + 3, (drawn.cut + 0.1) / (drawn.until + 0.1))
    np.testing.assert_equal([drawn.lower, drawn.upper], right.interval(0.9))
    np.testing.assert_allclose(drawn.log_probability, right.logpmf(drawn.actual))
    assert dict(own.scores) == pytest.approx(dict(fitted.scores))

    alone = srjax.backtest(DATA, ["constant-rate"], **options)
    assert [past[name].to_dict() for name in alone.records] == alone.to_dict()["records"]
    assert fitted.criterion is None
    assert own.criterion.happened.tolist() == past.criterion.happened.tolist() != []
    for cut, by, chance in zip(*list(vars(own.criterion).values())[2:5], strict=True):
        ahead = srjax.forecast(DATA.cut(cut), forecaster=as_before)
        assert chance == ahead.criterion_probability(0, 20, by)


def test_records_need_different_names():
    twins = [lambda *_: Rates(1), lambda *_: Rates(2)]
    with pytest.raises(DataError, match="have one name"):
        srjax.backtest(DATA, [], forecasters=twins)
    past = srjax.backtest(DATA, [], forecasters=dict(zip("ab", twins, strict=True)), origins=2)
    assert all(past["a"].median < past["b"].median)


@pytest.mark.slow
def test_a_covariate_posterior_is_told_the_effort_that_came_to_pass():
    hours = [4, 8, 3, 8, 7, 2, 8, 3, 7, 2]
    data = FailureCounts(range(1, 11), [9, 14, 6, 11, 8, 3, 7, 2, 4, 1], covariates={"h": hours})
    forecaster = srjax.posterior_forecaster("covariate-cloglog", plan=data)
    record = srjax.backtest(data, [], forecasters={"effort": forecaster}, origins=1)["effort"]
    count = srjax.forecast(data.cut(9), plan={"h": [2]}).failures(10)
    assert record.log_probability == pytest.approx([math.log(count.pmf(1))])
