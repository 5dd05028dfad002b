"""srjax works whatever the machine's home folder, fonts and JAX settings are."""

import os
import subprocess
import sys

import jax
import pytest

import srjax


@pytest.mark.slow
def test_a_home_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    home = str(tmp_path / "file" / "home")
    code = "import srjax; print(srjax.sample('exponential', srjax.Lifetimes([1, 2]), draws=200))"
    environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home}
    run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert (run.returncode, b"NUTS" in run.stdout) == (0, True), run.stderr


def test_leaving_one_out_of_nothing():
    data, priors = srjax.FailureTimes([], end=10), {"rate": "gamma(1,1)"}
    with pytest.raises(srjax.DataError, match="no failures"):
        srjax.sample("constant-rate", data, priors=priors).loo()


@pytest.mark.usefixtures("no_cache")
def test_a_seed_means_the_same_whatever_the_caller_has_set():
    def draws():
        model = srjax.LifetimeModel("new", ["rate"], cumulative_hazard=lambda x, rate: rate * x)
        (sample,) = srjax.simulate(model, {"rate": 1}, size=5, seed=5)
        ahead = srjax.forecast(srjax.datasets.load("xie"), seed=5)
        return sample.times.tolist(), ahead.intensity_limit().value

    usual, before = draws(), dict(jax.config.values)
    others = {
        "jax_threefry_partitionable": False,
        "jax_default_prng_impl": "rbg",
        "jax_random_seed_offset": 3,
        "jax_random_normal_mode": "high",
        "jax_legacy_random_uniform": False,
    }
    others = {name: value for name, value in others.items() if name in before}
    try:
        for name, value in others.items():
            jax.config.update(name, value)
        assert draws() == usual
        assert jax.config.values == before | others
    finally:
        for name in others:
            jax.config.update(name, before[name])


@pytest.mark.usefixtures("no_cache")
def test_strict_promotion():
    data = srjax.datasets.load("xie")
    with jax.numpy_dtype_promotion("strict"), jax.numpy_rank_promotion("raise"):
        mine = srjax.LifetimeModel("mine", ["rate"], cumulative_hazard=lambda x, rate: rate * x)
        assert srjax.fit(mine, data).params["rate"] == pytest.approx(1 / data.times.mean())
        assert srjax.fit("goel-okumoto", data).status == "converged"
        assert srjax.forecast(data).failures(until=900).quantile(0.5) > 0
        assert jax.config.jax_numpy_dtype_promotion == "strict"


def test_a_column_name_that_the_fonts_may_lack():
    effort = {"FC": [9, 7, 4, 2, 1], "工数": [5, 3, 6, 4, 5]}
    analysis = srjax.analyze(srjax.read(effort, clock="工数"), ["goel-okumoto"])
    assert "工数" in analysis.to_html()  # A missing glyph would warn, and so fail.
