import numpy as np
import pytest
from scipy import stats

import srjax


def test_lifetimes_of_unequal_size_and_censored():
    params = {"shape": 2, "scale": 10}
    samples = srjax.simulate("weibull", params, size=np.arange(200) % 30 + 1)
    assert [sample.times.size for sample in samples] == list(np.arange(200) % 30 + 1)
    pooled = np.concatenate([sample.times for sample in samples])
    assert stats.kstest(pooled, stats.weibull_min(2, scale=10).cdf).pvalue > 1e-3
    cut = srjax.simulate("weibull", params, size=30, end=8, replicates=30)[29]
    np.testing.assert_allclose(cut.times, np.minimum(samples[29].times, 8))
    assert np.array_equal(cut.observed, samples[29].times <= 8)


@pytest.mark.parametrize(
    ("model", "params", "mean"),
    [
        ("goel-okumoto", {"total": 12, "rate": 1}, lambda t: 12 * -np.expm1(-t)),
        ("musa-okumoto", {"magnitude": 4, "rate": 3}, lambda t: 4 * np.log1p(3 * t)),
    ],
)
def test_histories_are_poisson_processes(model, params, mean):
    histories = srjax.simulate(model, params, end=2, replicates=2000)
    counts = np.array([history.failures for history in histories])
    assert counts.mean() == pytest.approx(mean(2), abs=4 * (mean(2) / 2000) ** 0.5)
    assert counts.var() / counts.mean() == pytest.approx(1, abs=4 * (2 / 2000) ** 0.5)
    pooled = np.concatenate([history.times for history in histories])
    assert stats.kstest(mean(pooled) / mean(2), "uniform").pvalue > 1e-3


def test_counts_are_poisson_from_tiny_means_to_large():
    widths = np.array([0.01, 3, 2e4])
    drawn = srjax.simulate("constant-rate", {"rate": 1}, ends=widths.cumsum(), replicates=2000)
    counts, noise = np.array([data.counts for data in drawn]), stats.poisson(widths)
    pits = noise.cdf(counts) - np.random.default_rng(0).uniform(size=counts.shape) * noise.pmf(
        counts
    )
    assert stats.kstest(pits, "uniform").pvalue.min() > 1e-3


@pytest.mark.parametrize(
    ("model", "params", "design", "message"),
    [
        ("exponential", {"rate": 1}, {}, "give `size`"),
        ("exponential", {"rate": -1}, {"size": 3}, "rate must be"),
        ("exponential", {"rate": [1, 2]}, {"size": [3, 4, 5]}, "one for each replicate"),
        ("constant-rate", {"rate": 1}, {"size": 3}, "give `end`"),
        ("constant-rate", {"rate": 1e12}, {"end": 1}, "the limit"),
    ],
)
def test_bad_designs(model, params, design, message):
    with pytest.raises(srjax.DataError, match=message):
        srjax.simulate(model, params, **design)
