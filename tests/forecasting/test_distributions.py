import numpy as np
import pytest
from scipy import stats

from srjax.forecasting.counts.distributions import count_cdfs, gamma_cdfs
from srjax.forecasting.counts.mixtures import CountMixture, PoissonCount


def twin(means, overdispersion):
    return (
        stats.nbinom(means / overdispersion, 1 / (1 + overdispersion))
        if overdispersion
        else stats.poisson(means)
    )


@pytest.mark.parametrize("count", [0, 3, 400, 401, 5000, 99_000, 200_000, 10**8, 10**12])
def test_count_cdfs_are_scipys_at_every_size(count):
    for overdispersion in (0, 1e-4, 0.3, 50, 1e3, (count + 1) / 30, (count + 1) * 3):
        spread = np.sqrt((1 + overdispersion) / (count + 1))
        means = (count + 1) * np.exp(np.linspace(-4, 4, 17) * spread)
        found = count_cdfs(count, means, np.full(17, overdispersion))
        # Past 400 the limiting forms and the incomplete beta's rounding set the error.
        np.testing.assert_allclose(
            found,
            twin(means, overdispersion).cdf(count),
            rtol=0,
            atol=1e-11 if count <= 400 else 1e-5,
        )


@pytest.mark.parametrize("count", [2, 1000])
def test_no_failures_and_endless_failures_are_certain(count):
    means = np.array([0, 0, np.inf, np.inf, np.inf])
    assert count_cdfs(count, means, np.array([0, 2, 0, 2, np.inf])).tolist() == [1, 1, 0, 0, 0]


@pytest.mark.parametrize("shape", [0.5, 30, 99_000, 1e6, 1e12])
def test_gamma_cdfs_are_scipys(shape):
    values = np.append(shape * np.exp(np.linspace(-3, 3, 13) / np.sqrt(shape)), [0, np.inf])
    np.testing.assert_allclose(gamma_cdfs(shape, values), stats.gamma.cdf(values, shape), atol=1e-6)


@pytest.mark.parametrize("mean", [0.01, 7, 380, 420, 20_000])
def test_a_mixtures_quantile_mass_and_tail(mean):
    parts, weights = [twin(mean, 0), twin(1.5 * mean, 2)], np.array([0.7, 0.3])
    mixture = CountMixture(np.array([mean, 1.5 * mean]), np.array([0, 2.0]), weights)
    for p in (0.05, 0.5, 0.95):
        count = mixture.quantile(p)
        below, at = weights @ [part.cdf([count - 1, count]) for part in parts]
        assert below < p <= at
    far = round(1.5 * mean + 15 * np.sqrt(5 * mean) + 40)
    mass, tail = (weights @ [getattr(part, name)(far) for part in parts] for name in ("pmf", "sf"))
    assert mixture.log_mass(far) == pytest.approx(np.log(mass))
    assert np.log(mixture.tail(far)) == pytest.approx(np.log(tail))


@pytest.mark.parametrize("mean", [0, 0.01, 7, 380, 420, 20_000, 1e9])
def test_one_poisson_count_is_a_mixture_of_one(mean):
    quick, general = (
        PoissonCount(mean),
        CountMixture(np.array([mean], float), np.zeros(1), np.ones(1)),
    )
    assert quick.interval(0.05) == general.interval(0.05) == tuple(twin(mean, 0).ppf([0.05, 0.95]))
    for count in (-1, 0, round(mean), np.inf):
        assert quick.cdfs(count) == pytest.approx(general.cdfs(count), abs=1e-5)


def test_a_vanishing_mean_leaves_no_failures():
    means = np.array([0, 1e-320, 1e-308, 1e-200, 1e-50])
    for count in (3, 500):
        np.testing.assert_allclose(count_cdfs(count, means, means / 30), 1)
