import numpy as np
import pytest
from scipy import stats

import srjax


@pytest.mark.parametrize(
    ("ours", "theirs"), [("ks", "ks"), ("anderson_darling", "ad"), ("cramer_von_mises", "cvm")]
)
def test_lifetime_tests_agree_with_scipys_bootstrap(ours, theirs):
    times = np.random.default_rng(0).weibull(1.25, 30)
    found = srjax.goodness_of_fit(
        srjax.fit("exponential", srjax.Lifetimes(times)), replicates=3000
    )[ours]
    right = stats.goodness_of_fit(
        stats.expon,
        times,
        known_params={"loc": 0},
        statistic=theirs,
        n_mc_samples=3000,
        random_state=0,
    )
    assert found.statistic == pytest.approx(right.statistic)
    assert found.bootstrap_pvalue == pytest.approx(right.pvalue, abs=4 * 2**0.5 * found.mcse)


def test_a_constant_rate_is_tested_as_uniform_times():
    times = np.sort(np.random.default_rng(0).uniform(size=100) ** 1.2)
    fit = srjax.fit("constant-rate", srjax.FailureTimes(times, 1))
    found, right = (
        srjax.goodness_of_fit(fit, replicates=3000),
        stats.cramervonmises(times, "uniform"),
    )
    assert found["ks"].statistic == pytest.approx(stats.kstest(times, "uniform").statistic)
    statistic, pvalue, mcse = found["cramer_von_mises"]
    assert (statistic, pvalue) == (
        pytest.approx(right.statistic),
        pytest.approx(right.pvalue, abs=4 * mcse),
    )


def test_counts_are_tested_by_deviance():
    counts = [310, 280, 335, 290, 305, 320]
    fit = srjax.fit("constant-rate", srjax.FailureCounts(range(1, 7), counts))
    statistic, pvalue, mcse = srjax.goodness_of_fit(fit, replicates=3000)["deviance"]
    right = stats.power_divergence(counts, lambda_="log-likelihood")
    assert (statistic, pvalue) == (
        pytest.approx(right.statistic),
        pytest.approx(right.pvalue, abs=4 * mcse),
    )


def test_censored_lifetimes_are_refused():
    with pytest.raises(srjax.DataError, match="censored"):
        srjax.goodness_of_fit(srjax.fit("exponential", srjax.Lifetimes([1, 2], [1, 0])))
