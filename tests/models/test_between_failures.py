import jax
import numpy as np
import pytest
from scipy import optimize, special, stats

import srjax
from srjax import FailureTimes, SrjaxWarning

TIMES = srjax.datasets.load("xie").times
DATA = FailureTimes(TIMES, 800.0)
NUMBERS = np.arange(1, 32)
GAPS = {
    "jelinski-moranda": ([35, 0.003], lambda n, r: stats.expon(scale=1 / (r * (n - NUMBERS + 1)))),
    "moranda-geometric": (
        [0.1, 0.93],
        lambda d, k: stats.expon(scale=1 / (d * k ** (NUMBERS - 1))),
    ),
    "littlewood-verrall-linear": (
        [2, 9, 0.2],
        lambda a, s, g: stats.lomax(a, scale=s * (1 + g * (NUMBERS - 1))),
    ),
    "littlewood-verrall-quadratic": (
        [2, 9, 0.01],
        lambda a, s, g: stats.lomax(a, scale=s * (1 + g * (NUMBERS**2 - 1))),
    ),
}


def loglik(name, values):
    gaps, each = np.diff(np.r_[0, TIMES, DATA.end]), GAPS[name][1](*values)
    return each.logpdf(gaps)[:-1].sum() + each.logsf(gaps)[-1]


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=pytest.mark.slow if n.endswith("ic") else ()) for n in GAPS],
)
def test_a_fit_agrees_with_scipy_in_any_unit(name):
    fit = srjax.fit(name, DATA)
    best = optimize.minimize(
        lambda logs: -np.nan_to_num(loglik(name, np.exp(logs)), nan=-1e9),
        np.log(GAPS[name][0]),
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-11, "maxfev": 5000},
    )
    np.testing.assert_allclose(list(fit.params.values()), np.exp(best.x), rtol=1e-4)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-8)
    with jax.enable_x64(True):
        terms = fit.model.log_terms(fit.model.prepare(DATA), fit.model.as_arrays(fit.params))
        assert float(terms[:30].sum()) == pytest.approx(fit.loglik)
    seconds = srjax.fit(name, FailureTimes(3600 * TIMES, 3600 * DATA.end))
    assert seconds.loglik + 30 * np.log(3600) == pytest.approx(fit.loglik, abs=1e-7)
    assert fit.curve("mean", DATA.end) == pytest.approx(30)


def test_the_three_outcomes_of_jelinski_moranda():
    inside = srjax.fit("jelinski-moranda", DATA)
    assert 30 < inside.interval()["total"].lower < inside.params["total"]
    level, quiet = FailureTimes(np.arange(1, 31) ** 0.9), FailureTimes(TIMES, 3000)
    assert "total grows without limit" in srjax.fit("jelinski-moranda", level).message
    with pytest.warns(SrjaxWarning, match="at its edge"):
        edge = srjax.fit("jelinski-moranda", quiet)
    assert (edge.params["total"], edge.params["rate"]) == (30, pytest.approx(30 / TIMES.sum()))
    assert np.isnan(edge.interval()["total"]).all()
    lower, upper = edge.interval(method="profile")["total"]
    held = srjax.fit("jelinski-moranda", quiet, fixed={"total": upper})
    assert (lower, 2 * (edge.loglik - held.loglik)) == (30, pytest.approx(3.841459))
    many = srjax.fit_many("jelinski-moranda", [DATA, level, quiet])
    np.testing.assert_allclose(many.params["total"], [inside.params["total"], np.nan, 30])


def test_a_tie_leaves_littlewood_verrall_a_local_maximum():
    with pytest.warns(SrjaxWarning, match="only a local maximum"):
        srjax.fit("littlewood-verrall-linear", FailureTimes(np.insert(TIMES, 3, TIMES[3]), 800))


def test_simulated_failures_are_binomial():
    sets = srjax.simulate("jelinski-moranda", {"total": 20, "rate": 1}, end=1, replicates=4000)
    counts, twin = np.array([one.failures for one in sets]), stats.binom(20, 1 - np.exp(-1))
    assert counts.mean() == pytest.approx(twin.mean(), abs=4 * twin.std() / 4000**0.5)
    assert counts.var() == pytest.approx(twin.var(), rel=4 * (2 / 4000) ** 0.5)
    with pytest.raises(srjax.DataError, match="A replicate would have"):
        srjax.simulate("moranda-geometric", {"initial_rate": 1, "factor": 1.5}, end=100)


@pytest.mark.slow
def test_a_forecast_with_known_parameters_is_binomial():
    tight = {"rate": "uniform(0.0029999,0.0030001)"}
    ahead = srjax.forecast(
        srjax.sample("jelinski-moranda", DATA, fixed={"total": 36}, priors=tight)
    )
    twin = stats.binom(6, 1 - np.exp(-0.003 * 200))
    for answer, right in (
        (ahead.failures(1000).cdf(1), twin.cdf(1)),
        (ahead.failures(1000).pmf(4), twin.pmf(4)),
        (ahead.reliability(50), np.exp(-6 * 0.003 * 50)),
        (ahead.target_probability(0.0091, 1000), twin.sf(2)),
        (ahead.time_to_failure(1, 0.5), np.log(2) / 0.018),
        # The last failure was 61.32 ago, so a quiet 100 needs only the next 38.68.
        (ahead.criterion_probability(0, 100, 839), np.exp(-0.018 * 38.68)),
    ):
        assert answer.value == pytest.approx(right, abs=4 * answer.mcse)
        assert answer.mcse < 0.05 * right
    assert ahead.remaining().interval() == (6, 6)
    assert ahead.time_to_failure(7).never


def test_the_posterior_of_the_total_agrees_with_quadrature():
    priors = {"total": "uniform(10,80)", "rate": "gamma(2,500)"}
    posterior, totals = (
        srjax.sample("jelinski-moranda", DATA, priors=priors),
        np.linspace(30, 80, 50_001),
    )
    logs = special.gammaln(totals + 1) - special.gammaln(totals - 29)
    logs -= 32 * np.log(500 + TIMES.sum() + (totals - 30) * DATA.end)
    density = np.exp(logs - logs.max())
    right = np.trapezoid(totals * density) / np.trapezoid(density)
    assert posterior.estimate()["total"] == pytest.approx(right, rel=1e-6)
    assert posterior.draws["total"].min() >= 30


@pytest.mark.slow
def test_a_heavy_tailed_gap_that_has_lasted_is_likely_to_last():
    fixed, tight = {"scale": 9, "growth": 0.2}, {"shape": "uniform(1.99999,2.00001)"}
    posterior = srjax.sample("littlewood-verrall-linear", DATA, fixed=fixed, priors=tight)
    gap, waited = stats.lomax(2, scale=9 * 7), DATA.end - TIMES[-1]
    answer = srjax.forecast(posterior).reliability(100)
    assert answer.value == pytest.approx(gap.sf(waited + 100) / gap.sf(waited), abs=4 * answer.mcse)


@pytest.mark.slow
def test_goodness_backtests_and_analyses():
    truth = {"initial_rate": 1, "factor": 0.95}
    fits = srjax.fit_many(
        "moranda-geometric", srjax.simulate("moranda-geometric", truth, end=150, replicates=60)
    )
    pvalues = [srjax.goodness_of_fit(one, replicates=99)["ks"].bootstrap_pvalue for one in fits]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
    result = srjax.analyze(DATA, ["jelinski-moranda", "moranda-geometric", "goel-okumoto"])
    total = result.comparison["jelinski-moranda"].params["total"]
    assert result.remaining.estimates["jelinski-moranda"] == pytest.approx(total - 30)
    assert (
        result.backtest["moranda-geometric"].actual.size == result.backtest["default"].actual.size
    )
    assert "jelinski-moranda" in result.to_html()
