from pathlib import Path

import h5py
import numpy as np
import pytest

import srjax

STORED = Path(__file__).parents[1] / "stored"
PRIORS = {"total": "reciprocal", "rate": "log-uniform(1e-5,1)"}


def test_a_saved_posterior_gives_the_same_answers(tmp_path):
    data = srjax.read(
        {"created": ["2025-03-01 09:00", "2025-03-02 14:30", "2025-03-09 10:00"]}, end="2025-03-31"
    )
    posterior = srjax.sample("goel-okumoto", data, priors=PRIORS, draws=50)
    loaded = srjax.load_posterior(posterior.save(tmp_path / "deep" / "one.nc"))
    assert loaded.to_dict() == posterior.to_dict()
    assert loaded.data.to_dict() == data.to_dict()
    before, after = (srjax.forecast(one).to_dict("2025-04-30") for one in (posterior, loaded))
    assert after == before
    assert loaded.data.source == data.source


def test_format_1_still_opens():
    loaded = srjax.load_posterior(STORED / "posterior-1.nc")
    assert (loaded.data.failures, str(loaded.priors["rate"])) == (30, "log-uniform(1e-05,1)")
    chance = srjax.forecast(loaded).target_probability(0.01, at=900)
    assert float(chance) == pytest.approx(0.6378481633904345, abs=4 * chance.mcse)


def test_lifetimes_of_format_1_are_one_to_a_row():
    data = srjax.load_posterior(STORED / "posterior-1-lifetimes.nc").data
    assert (data.times.tolist(), data.upper.tolist()) == ([1, 2, 4], [1, np.inf, 4])
    assert (data.units, data.source.doubts) == (3, ())


def test_a_model_of_ones_own_must_be_passed_in(tmp_path):
    model = srjax.LifetimeModel("mine", ["rate"], cumulative_hazard=lambda x, rate: rate * x)
    data = srjax.Lifetimes.from_intervals([1, 2, -np.inf], [1, np.inf, 3], quantity=[1, 7, 2])
    path = srjax.sample(model, data, method="grid", draws=10).save(tmp_path / "mine.nc")
    with pytest.raises(srjax.DataError, match="Pass it as model="):
        srjax.load_posterior(path)
    assert srjax.load_posterior(path, model).data.to_dict() == data.to_dict()
    edited = srjax.LifetimeModel("mine", ["rate"], cumulative_hazard=lambda x, rate: rate * x**2)
    with pytest.warns(srjax.SrjaxWarning, match="formula of mine has changed"):
        assert srjax.load_posterior(path, edited).draws["rate"].shape == (4, 10)


def test_newer_and_damaged_files_are_refused(tmp_path):
    path, content = tmp_path / "copy.nc", (STORED / "posterior-1.nc").read_bytes()
    path.write_bytes(content)
    with h5py.File(path, "r+") as file:
        file.attrs["srjax_format"] = 99
    with pytest.raises(srjax.DataError, match="newer srjax"):
        srjax.load_posterior(path)
    path.write_bytes(content[:2000])
    with pytest.raises(srjax.DataError, match="damaged"):
        srjax.load_posterior(path)
