"""The script that learns the default forecaster, on a few made-up histories."""

from importlib import resources

import jax
import numpy as np
import pytest
from scipy import stats

import srjax
from experiments.forecaster import loss
from experiments.forecaster.examples import make_examples
from experiments.forecaster.histories import FOLDS, Known, deal_families
from experiments.forecaster.learn import learn, save
from srjax.forecasting.default import network
from srjax.forecasting.default.paths import DefaultForecaster


def test_the_training_masses_are_the_negative_binomials():
    counts, mean, overdispersion = np.array([0.0, 1, 7, 30]), 6.0, 1.5
    found = loss._log_masses(counts, np.full((1, 2, 4), np.log(mean)), overdispersion)[0]
    right = stats.nbinom(mean / overdispersion, 1 / (1 + overdispersion)).logpmf(counts)
    np.testing.assert_allclose(found, right - stats.poisson.logpmf(counts, counts), atol=0.003)


@pytest.mark.slow
def test_it_learns_what_the_histories_do_and_nothing_from_those_left_out(tmp_path):
    rng, days = np.random.default_rng(0), np.arange(1, 401)

    def release(later_rate):
        return srjax.FailureCounts(days, rng.poisson(np.where(days <= 60, 0.5, later_rate)))

    histories = {
        f"{family}-{i}": Known(release(later_rate), "release", family)
        for family, later_rate in {"fading": 0.005, "lasting": 0.5}.items()
        for i in range(100)
    }
    examples, young = make_examples(histories, seed=0, scale=0.05), release(0).cut(50)
    medians = []
    for left_out in ("lasting", "fading"):
        save(learn(examples, {left_out}, seed=0, steps=90), tmp_path / "weights.npz")
        paths = DefaultForecaster(network.load_networks(tmp_path / "weights.npz"))(young, 0)
        medians.append(np.median(np.exp(paths.log_intensity(np.array([300.0])))))
    assert medians[0] < 0.05 < 0.2 < medians[1]


def test_families_are_dealt_whole_and_evenly():
    history = srjax.FailureTimes([1])
    histories = {f"{i}-{j}": Known(history, "release", str(i)) for i in range(10) for j in range(3)}
    assert np.bincount(list(deal_families(histories).values())).tolist() == [10 // FOLDS] * FOLDS


def test_the_shipped_weights_are_small_and_finite():
    file = resources.files(network.__package__).joinpath(network.WEIGHTS_FILE)
    assert len(file.read_bytes()) < 1_000_000
    assert all(np.isfinite(array).all() for array in jax.tree.leaves(network.shipped_networks()))
