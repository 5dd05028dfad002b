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


def test_format_2_without_codes_still_opens():
    loaded = srjax.load_posterior(STORED / "posterior-2.nc")
    assert loaded.draws["rate"][0, :2].tolist() == [0.14093251511143368, 0.042054830067168196]
    assert loaded.estimate()["total"] == 2.8771729000151156
    assert loaded.data.source.notes[1:] == ("Rows left out: 1 duplicates.",)
    assert str(loaded.data.clock.date(loaded.data.end)) == "2025-03-31"


def test_a_doubts_code_and_facts_are_kept(tmp_path):
    with pytest.warns(srjax.SrjaxWarning):
        data = srjax.read({"Week": [1, 2, 3, 4, 5, 6], "Bugs": [2, 5, 9, 10, 12, 13]})
    loaded = srjax.load_posterior(srjax.sample("constant-rate", data).save(tmp_path / "one.nc"))
    (doubt,) = loaded.data.source.doubts
    assert (doubt.code, doubt.facts) == ("rising-counts", {"column": "Bugs"})
    assert loaded.data.source == data.source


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
