import pickle

import jax
import numpy as np
import pytest
from scipy import optimize, special, stats

import srjax
from srjax import DataError, FailureCounts

HOURS = np.array([5, 30, 10, 40, 5, 35, 10, 30, 20, 5, 40, 15.0])
TESTS = np.array([3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8.0])
COUNTS = np.array([9, 25, 11, 27, 7, 24, 3, 10, 5, 2, 6, 3])
DATA = FailureCounts(range(1, 13), COUNTS, covariates={"hours": HOURS, "tests": TESTS})
MODEL = "covariate-cloglog"


def chances(name, baseline, effect):
    i = np.arange(1, np.shape(effect)[-1] + 1)
    match name.removeprefix("covariate-"):
        case "logit":
            return special.expit(baseline + effect)
        case "probit":
            return special.ndtr(baseline + effect)
        case "cloglog":
            return 1 - np.exp(-np.exp(baseline + effect))
        case "weibull":
            return 1 - (np.exp(-np.exp(baseline)) ** (2 * i - 1)) ** np.exp(effect)
    return 1 - (1 - i * baseline**2 / (1 + baseline * (i - 1))) ** np.exp(effect)


def means(name, values, hours=HOURS, tests=TESTS):
    total, baseline, first, second = values
    p = chances(name, baseline, first * hours + second * tests)
    left = np.cumprod(1 - p, axis=-1)
    return total * p * np.concatenate([np.ones_like(p[..., :1]), left[..., :-1]], axis=-1)


def loglik(name, values):
    return stats.poisson.logpmf(COUNTS, means(name, values)).sum()


@pytest.fixture(scope="module")
def posterior():
    return srjax.sample(MODEL, DATA)


@pytest.mark.parametrize("name", srjax.models.names("covariate"))
def test_the_likelihood_is_the_formulas(name):
    model = srjax.models.get(name).for_data(DATA)
    values = [150, 0.1 if "negbin" in name else -3.5, 0.03, 0.05]
    with jax.enable_x64(True):
        found = model.log_likelihood(DATA, **dict(zip(model.names, values, strict=True)))
    assert float(found) == pytest.approx(loglik(name, values), rel=1e-12)
    assert pickle.loads(pickle.dumps(model)) is model


def test_a_fit_agrees_with_scipy_however_the_covariates_are_scaled():
    fit = srjax.fit(MODEL, DATA)
    options = {"xatol": 1e-9, "fatol": 1e-12, "maxfev": 9999, "maxiter": 9999}
    best = optimize.minimize(
        lambda v: -loglik(MODEL, v), [150, -3, 0.02, 0.01], method="Nelder-Mead", options=options
    )
    np.testing.assert_allclose(list(fit.params.values()), best.x, rtol=1e-5)
    np.testing.assert_allclose(np.diff(fit.curve("mean", range(13))), means(MODEL, best.x), 1e-5)
    moved = srjax.fit(MODEL, DATA.with_covariates({"hours": 1e6 * HOURS, "tests": 2020 + TESTS}))
    assert moved.loglik == pytest.approx(fit.loglik, abs=1e-8)
    np.testing.assert_allclose(moved.se.vector("effect") * [1e6, 1], fit.se.vector("effect"), 1e-5)
    with pytest.raises(DataError, match="run only from 0 to 12"):
        fit.curve("mean", 13)


def test_counts_that_only_follow_effort_have_no_finite_total():
    counts = np.round(np.exp(1 + 0.05 * HOURS + 0.02 * np.arange(12)))
    data = FailureCounts(DATA.ends, counts, covariates=DATA.covariates)
    fit = srjax.fit(MODEL, data)
    assert (fit.status, "total grows without limit" in fit.message) == ("boundary", True)
    x = np.column_stack([np.ones(12), HOURS, TESTS])
    regression = optimize.minimize(
        lambda b: -stats.poisson.logpmf(counts, np.exp(x @ b)).sum(), [1, 0.05, 0]
    )
    assert fit.maximum.loglik == pytest.approx(-regression.fun, abs=1e-5)


def test_uneven_periods_are_allowed_for_or_warned_of():
    data = FailureCounts([1, 2, 5, 6, 10], [20, 17, 31, 6, 12])
    assert srjax.fit(MODEL, data).loglik == pytest.approx(srjax.fit("goel-okumoto", data).loglik)
    assert "equally long" in srjax.models.get("covariate-logit").diagnose(data, {})[0]


@pytest.mark.parametrize(
    ("covariates", "words"),
    [
        ({"a": HOURS, "b": TESTS, "c": 2 * HOURS + 1}, "a and c are collinear"),
        ({"a": np.full(12, 8)}, "a is 8 in every period"),
        ({"a": [1, np.nan, *HOURS[2:]]}, "a needs a number for every period, with no gaps"),
        ({"a": HOURS[1:]}, "11 values for 12 periods"),
    ],
)
def test_bad_covariates(covariates, words):
    with pytest.raises(DataError, match=words):
        srjax.fit(MODEL, DATA.with_covariates(covariates))


def test_a_model_that_cannot_read_the_data_fails_alone():
    ranked = srjax.compare(DATA, ["jelinski-moranda", MODEL, "goel-okumoto"])
    assert [fit.status for fit in ranked.fits] == ["converged", "converged", "failed"]
    assert "counts in periods do not tell" in ranked["jelinski-moranda"].message
    with pytest.raises(DataError, match="needs counts in periods"):
        srjax.fit(MODEL, srjax.datasets.load("xie"))


def test_the_ranking_has_every_subset():
    ranking = srjax.compare_covariates(DATA, MODEL)
    by_subset = {subset.covariates: subset.fit for subset in ranking.subsets}
    assert set(by_subset) == {(), ("hours",), ("tests",), ("hours", "tests")}
    assert by_subset[()].aic == pytest.approx(srjax.fit("goel-okumoto", DATA).aic)
    assert ranking.best.fit.aic == min(fit.aic for fit in by_subset.values())
    hours = ranking.effects[0]
    assert 0 < hours.lower == pytest.approx(hours.estimate - 1.959964 * hours.se)


@pytest.mark.slow
def test_a_drop_in_testing_is_not_taken_for_growth():
    rng, hours = np.random.default_rng(0), np.array([60, 70, 50, 65, 40, 45, 20, 30, 10, 15, 5, 8])
    sets = [
        FailureCounts(
            DATA.ends, rng.poisson(0.5 * hours), covariates={"hours": hours, "tests": TESTS}
        )
        for _ in range(100)
    ]
    tests = [srjax.effort_test(data) for data in sets]
    assert sum(test.growth_remains for test in tests) <= stats.binom.isf(0.001, 100, 0.05)
    assert sum(test.explains for test in tests) > 50
    assert srjax.effort_test(DATA).growth_remains


@pytest.mark.parametrize("diminishing", [False, True])
def test_no_other_split_finds_more(diminishing):
    costs = {"hours": 1.0, "tests": 3.0}
    split = srjax.allocate_effort(DATA, 60, costs=costs, diminishing=diminishing)
    form, values = np.log1p if diminishing else np.asarray, list(split.fit.params.values())

    def found(hours):
        tests = (60 - hours) / 3
        return means(MODEL, values, form([*HOURS, hours]), form([*TESTS, tests]))[-1]

    assert split.failures == pytest.approx(found(split.effort["hours"]))
    assert split.failures >= max(map(found, np.linspace(0, 60, 241))) * (1 - 1e-9)
    assert "beyond what was ever observed" in split.warnings[0]
    least = srjax.allocate_effort(
        DATA, failures=split.failures, costs=costs, diminishing=diminishing
    )
    assert least.budget == pytest.approx(60)
    with pytest.raises(DataError, match="No budget finds 900"):
        srjax.allocate_effort(DATA, failures=900, diminishing=diminishing)


def test_a_forecast_follows_the_plan_and_carries_the_posterior(posterior, tmp_path):
    plan = {"hours": [10, 40, 20], "tests": [2, 2, 9]}
    ahead = srjax.forecast(posterior, plan=plan)
    draws = [values.reshape(-1, 1) for values in posterior.params.values()]
    expected = means(MODEL, draws, np.r_[HOURS, plan["hours"]], np.r_[TESTS, plan["tests"]])[:, 12:]
    assert ahead.failures().until == 15
    for start, until in ((12, 15), (13, 14)):
        chances = stats.poisson.cdf(2, expected[:, start - 12 : until - 12].sum(axis=1))
        answer = ahead.failures(until, start=start).cdf(2)
        assert answer.value == pytest.approx(chances.mean(), abs=4 * chances.std() / 40)
    quiet = 1 - np.prod(stats.poisson.sf(0, expected), axis=1).mean()
    met = ahead.criterion_probability(0, 1, by=15)
    assert met.value == pytest.approx(quiet, abs=4 * met.mcse)
    assert ahead.time_to_criterion(0, 1, 0.999).never
    assert ahead.time_to_failure(500).horizon == 15
    with pytest.raises(DataError, match="at most 15, where the plan ends"):
        ahead.failures(16)
    file = tmp_path / "plan.csv"
    file.write_text("week;Tests;Hours\n13;2;10,0\n14;2;40\n15;9;20\n")
    assert srjax.forecast(posterior, plan=file).to_dict() == ahead.to_dict()


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (None, "needs a plan"),
        ({"hours": [1]}, "also needs tests"),
        ({"hours": [1], "test": [1]}, "Did you mean tests"),
        ({"hours": [1, None], "tests": [1, 2]}, "no gaps"),
        ({"hours": [1], "tests": [1, 2]}, "2 values for 1"),
        ({"hours": [], "tests": []}, "at least 1"),
        ([1, 2], "map each name"),
    ],
)
def test_a_bad_plan(posterior, plan, words):
    with pytest.raises(DataError, match=words):
        srjax.forecast(posterior, plan=plan)


def test_a_posterior_keeps_its_covariates(posterior, tmp_path):
    loaded = srjax.load_posterior(posterior.save(tmp_path / "p.nc"))
    plan = {"hours": [90], "tests": [3]}
    first, second = (srjax.forecast(one, plan=plan) for one in (posterior, loaded))
    assert first.to_dict() == second.to_dict()
    assert "takes hours to 90, beyond" in first.warnings[0]


@pytest.mark.slow
def test_simulation_studies_and_goodness():
    truth = {"total": 4000, "intercept": -3, "effect": [0.03, 0.05]}
    sets = srjax.simulate(MODEL, truth, covariates=DATA.covariates, replicates=500)
    expected = means(MODEL, [4000, -3, 0.03, 0.05])
    errors = (np.mean([one.counts for one in sets], axis=0) - expected) / np.sqrt(expected / 500)
    assert np.abs(errors).max() < 4
    grid = {"total": 4000, "intercept": -3, "effect[hours]": 0.03, "effect[tests]": 0.05}
    for row in srjax.study(MODEL, grid, covariates=DATA.covariates, replicates=500).rows:
        assert row["coverage"] == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / 500))
    fits = srjax.fit_many(MODEL, sets[:40])
    pvalues = [
        srjax.goodness_of_fit(one, replicates=99)["deviance"].bootstrap_pvalue for one in fits
    ]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
    band = fits[0].band("mean", [12.0])
    # The fitted total is the count seen, whose variance is itself.
    assert np.log(band.upper / band.estimate) == pytest.approx(1.959964 / sets[0].failures ** 0.5)


def test_the_default_forecaster_says_that_it_ignores_covariates():
    assert "makes no use of the covariates" in srjax.forecast(DATA).warnings[-1]
