"""Rows with quantities give what the same units give one to a row."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import srjax

TIMES = np.array([120.0, 340, 410, 500, 620, 700, 910, 1000])
FAILED = np.array([1, 1, 1, 0, 1, 0, 1, 0], dtype=bool)
UNITS = np.array([2, 1, 3, 40, 2, 55, 1, 9])
GROUPED = srjax.Lifetimes(TIMES, FAILED, quantity=UNITS)
SINGLE = srjax.Lifetimes(TIMES.repeat(UNITS), FAILED.repeat(UNITS))


@pytest.mark.parametrize("model", ["weibull", "lognormal", "gumbel"])
def test_the_fit(model):
    grouped, single = (srjax.fit(model, data) for data in (GROUPED, SINGLE))
    for figure in ("params", "se"):
        assert dict(getattr(grouped, figure)) == pytest.approx(dict(getattr(single, figure)))
    assert (grouped.loglik, grouped.bic) == pytest.approx((single.loglik, single.bic))
    assert srjax.fit_many(model, [SINGLE, GROUPED]).loglik == pytest.approx([single.loglik] * 2)


def test_a_hundred_million_units_against_scipy():
    units = UNITS * 1_000_000 + 1

    def loss(logs):
        weibull = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        return -np.average(
            np.where(FAILED, weibull.logpdf(TIMES), weibull.logsf(TIMES)), None, units
        )

    options = {"xatol": 1e-9, "fatol": 1e-15}
    best = np.exp(optimize.minimize(loss, [0, 7], method="Nelder-Mead", options=options).x)
    fit = srjax.fit("weibull", srjax.Lifetimes(TIMES, FAILED, quantity=units))
    assert [fit.params["shape"], fit.params["scale"]] == pytest.approx(best, rel=1e-6)
    # So many units make the bootstrap's interval Wald's. Its width has a 3% error at 1,000 draws.
    widths = [np.ptp(fit.interval(method=method)["shape"]) for method in ("bootstrap", "wald")]
    assert widths[0] == pytest.approx(widths[1], rel=0.15)


def test_goodness_of_fit_of_complete_lifetimes():
    samples = srjax.Lifetimes(TIMES, quantity=UNITS), srjax.Lifetimes(TIMES.repeat(UNITS))
    grouped, single = (srjax.fit("weibull", data) for data in samples)
    assert grouped.ks == pytest.approx(single.ks)
    ours, theirs = (srjax.goodness_of_fit(fit, replicates=63) for fit in (grouped, single))
    assert ours["anderson_darling"] == pytest.approx(theirs["anderson_darling"])


def test_the_posterior_and_leaving_one_unit_out():
    priors = {"rate": "gamma(2,1000)"}
    posterior = srjax.sample("exponential", GROUPED, priors=priors, method="grid")
    shape, rate = 2 + GROUPED.failures, 1000 + UNITS @ TIMES
    assert posterior.estimate()["rate"] == pytest.approx(shape / rate, rel=1e-6)
    # A gamma posterior without one unit predicts that unit in closed form.
    without = (shape - FAILED) * np.log1p(-TIMES / rate) + FAILED * np.log((shape - 1) / rate)
    loo = posterior.loo()
    assert loo.elpd == pytest.approx(UNITS @ without, abs=0.05)
    assert loo.se == pytest.approx(np.sqrt(UNITS.sum() * without.repeat(UNITS).var()), rel=0.01)
    assert posterior.to_arviz()["log_likelihood"]["times"].shape[-1] == UNITS.sum()


def test_the_empirical_curve_is_kaplan_and_meiers():
    ax = srjax.plots.ecdf(srjax.fit("weibull", GROUPED), ax=Figure().add_subplot())
    expected = stats.ecdf(stats.CensoredData.right_censored(SINGLE.times, ~SINGLE.observed)).cdf
    assert ax.lines[0].get_ydata()[1:-1] == pytest.approx(expected.evaluate(TIMES[FAILED]))


@pytest.mark.parametrize("quantity", [[1, -1], [1, 0.5], [1], [0, 0], [1, np.nan]])
def test_bad_quantities(quantity):
    with pytest.raises(srjax.DataError):
        srjax.Lifetimes([1, 2], quantity=quantity)
