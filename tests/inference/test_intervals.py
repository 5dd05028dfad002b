import numpy as np
import pytest
from scipy import optimize, stats

import srjax

TIMES = np.array([12, 25, 31, 44, 58, 63, 79, 102.0])
Z = stats.norm.ppf(0.975)


@pytest.fixture(scope="module")
def exponential():
    return srjax.fit("exponential", srjax.Lifetimes(TIMES))


def test_wald_limits_can_be_negative_and_the_default_cannot():
    fit = srjax.fit("exponential", srjax.Lifetimes([1.0, 3.0]))
    margin = Z / 2**0.5
    assert fit.interval(method="wald")["rate"] == pytest.approx(
        (0.5 - margin / 2, 0.5 + margin / 2)
    )
    default = fit.interval()
    assert default["rate"] == pytest.approx(0.5 * np.exp([-margin, margin]))
    assert (default.method, default.level) == ("log-wald", 0.95)
    with pytest.raises(srjax.DataError, match="Did you mean profile"):
        fit.interval(method="profil")


def test_profile_limits_are_where_the_likelihood_has_fallen_enough():
    fit = srjax.fit("weibull", srjax.Lifetimes(TIMES))

    def drop(shape):
        scale = np.mean(TIMES**shape) ** (1 / shape)
        return fit.loglik - stats.weibull_min(shape, scale=scale).logpdf(TIMES).sum() - Z**2 / 2

    right = [optimize.brentq(drop, *bracket) for bracket in ((0.1, 1.9), (2, 9))]
    assert fit.interval(method="profile")["shape"] == pytest.approx(right, rel=1e-7)


def test_a_limit_that_the_data_do_not_set_is_infinite():
    fit = srjax.fit("goel-okumoto", srjax.FailureTimes([3, 7, 12, 18, 27, 39, 55, 80]))
    for method in ("profile", "bootstrap"):
        limits = fit.interval(method=method)
        assert (limits["total"].upper, limits["rate"].lower) == (np.inf, 0)
        assert 0 < limits["total"].lower < fit.params["total"]


def test_bootstrap_limits_match_the_known_sampling_distribution(exponential):
    limits = exponential.interval(0.9, "bootstrap", replicates=8000)["rate"]
    exact = stats.invgamma(8, scale=8 * exponential.params["rate"])
    assert exact.cdf(limits) == pytest.approx([0.05, 0.95], abs=4 * (0.05 * 0.95 / 8000) ** 0.5)


def test_a_censored_sample_is_resampled():
    rng = np.random.default_rng(0)
    lives = rng.exponential(size=180)
    fit = srjax.fit("exponential", srjax.Lifetimes(np.minimum(lives, 1), lives < 1))
    found, wald = (fit.interval(method=method)["rate"] for method in ("bootstrap", "log-wald"))
    assert found == pytest.approx(wald, abs=0.4 * fit.se["rate"])


def test_bands_of_a_monotone_curve_are_the_parameters_limits(exponential):
    times = np.array([0, 10, 200.0])
    for method, source in (("delta", "log-wald"), ("bootstrap", "bootstrap")):
        band = exponential.band("survival", times, method=method)
        lower, upper = exponential.interval(method=source)["rate"]
        np.testing.assert_allclose(
            [band.lower, band.upper], np.exp(-np.outer([upper, lower], times))
        )


def test_the_band_of_the_mean_at_the_end_is_that_of_a_poisson_count():
    data = srjax.datasets.load("xie")
    band = srjax.fit("goel-okumoto", data).band("mean", data.end)
    assert [*band.lower, *band.upper] == pytest.approx(30 * np.exp(np.array([-Z, Z]) / 30**0.5))
