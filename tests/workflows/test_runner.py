import csv
import json
from pathlib import Path

import pytest

import srjax

CONFIGS = Path(__file__).parents[2] / "configs"
OWN_MODEL = """
import srjax
steady = srjax.LifetimeModel("=mine", ["rate"], cumulative_hazard=lambda x, rate: rate * x)
def doubled(rate):
    return 2 * rate
"""
OWN_CONFIG = """
title: <script>alert(1)</script>
model: own:steady
data: data/lives.csv
fit: {bootstrap: 0, compare: [exponential]}
posteriors:
  ../up: {method: grid, draws: 50, chains: 1, derived: ["own.py:doubled"]}
"""


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.mark.slow
def test_the_exponential_power_paper_from_its_config(tmp_path, papers):
    # The paper's own settings, but for a smaller network.
    config = (CONFIGS / "exp_power.yaml").read_text() + "  samples: 4000\n  steps: 3000\n"
    (tmp_path / "paper.yaml").write_text(config)
    found = srjax.run(tmp_path / "paper.yaml", output=tmp_path / "out").to_dict()
    assert found == json.loads((tmp_path / "out" / "results.json").read_text())
    assert (found["format"], found["seed"], found["versions"]["srjax"]) == (1, 0, srjax.__version__)
    assert found["config"]["posteriors"]["gamma"]["target_accept"] == 0.85
    assert found["fit"]["parameters"]["shape"]["lower"] == pytest.approx(0.7388, abs=1e-4)
    for name, right in papers["posteriors"][0]["parameters"].items():
        for summary in (
            found["posteriors"]["gamma"]["parameters"],
            *found["posteriors"]["gamma"]["by_chain"],
        ):
            assert summary[name]["mean"] == pytest.approx(right["mean"], abs=0.1 * right["sd"])
    assert set(found["files"]) == set(contents(tmp_path / "out")) - {"results.json"}
    assert len([file for file in found["files"] if file.endswith(".png")]) == 20
    assert srjax.load_posterior(tmp_path / "out" / "posteriors" / "gamma.nc").thin == 5


@pytest.mark.slow
def test_the_goel_okumoto_paper_from_its_config(tmp_path, papers):
    found = srjax.run(CONFIGS / "goel_okumoto.yaml", output=tmp_path).to_dict()
    known = [row["probability"] for row in found["at_most"] if row["posterior"] == "known rate"]
    assert known == pytest.approx(papers["goel_okumoto_known_rate"][0]["at_most"])
    assert found["posteriors"]["unknown rate"]["data"]["failures"] == 17
    (wide,) = found["posteriors"]["whole history, wider prior"]["predictions"]
    assert wide["time_to_target"]["value"] == pytest.approx(899.4, rel=0.01)


@pytest.mark.parametrize("criterion", ["[0, 1]", "{at_most: 0, window: 1}"])
def test_an_exit_criterion_in_a_config(tmp_path, criterion):
    (tmp_path / "ship.yaml").write_text(
        "model: constant-rate\ndata: {ends: [1, 2], counts: [1, 5]}\nposteriors:\n  known:\n"
        f"    priors: {{rate: reciprocal}}\n    predictions: [{{until: 3, criterion: {criterion}}}]"
    )
    done = srjax.run(tmp_path / "ship.yaml", output=tmp_path / "out")
    (found,) = done.to_dict()["posteriors"]["known"]["predictions"]
    chance = found["criterion_probability"]
    assert chance["value"] == pytest.approx((2 / 3) ** 6, abs=4 * chance["mcse"])
    assert "no failure in 1 time unit," in str(done)


@pytest.mark.slow
def test_a_users_own_model_run_twice_and_then_failing(tmp_path):
    home, out = tmp_path / "project", tmp_path / "out"
    (home / "data").mkdir(parents=True)
    (home / "data" / "lives.csv").write_text("time\n9\n2\n4\n")
    (home / "own.py").write_text(OWN_MODEL)
    (home / "own.yaml").write_text(OWN_CONFIG)
    found = srjax.run(home / "own.yaml", output=out).to_dict()
    assert found["fit"]["parameters"]["rate"]["estimate"] == pytest.approx(0.2)
    posterior = found["posteriors"]["../up"]
    assert (
        posterior["derived"]["doubled"]["median"] == 2 * posterior["parameters"]["rate"]["median"]
    )
    assert "<script>" not in (out / "report.html").read_text()
    with (out / "tables" / "comparison.csv").open() as file:
        assert "'=mine" in [row["model"] for row in csv.DictReader(file)]

    (out / "notes.txt").write_text("mine")
    first = contents(out)
    srjax.run(home / "own.yaml", output=out)
    assert {
        k: v for k, v in contents(out).items() if not k.endswith(".nc")
    }.items() <= first.items()

    before = contents(out)
    (home / "own.yaml").write_text(
        OWN_CONFIG + "families: [{curve: pfd, params: {rate: 1}, between: [0, 1]}]"
    )
    with pytest.raises(srjax.DataError, match="Did you mean pdf"):
        srjax.run(home / "own.yaml", output=out)
    assert contents(out) == before

    (home / "own.yaml").write_text(OWN_CONFIG.partition("posteriors")[0])
    found = srjax.run(home / "own.yaml", output=out, data="xie").to_dict()
    assert found["data"]["failures"] == 30
    assert set(contents(out)) == {*found["files"], "results.json", "notes.txt"}


def test_a_study_is_drawn_as_heat_maps_or_lines(tmp_path):
    grids = "[{rate: [1, 2], size: [5, 10]}, {rate: 1, size: [5, 10]}]"
    (tmp_path / "s.yaml").write_text(
        f"model: exponential\noutput: out\nstudy: {{grid: {grids}, plots: [bias]}}"
    )
    found = srjax.run(tmp_path / "s.yaml").to_dict()
    assert {"figures/bias-0-mle-rate.png", "figures/bias-1-rate.png"} < set(found["files"])
    with (tmp_path / "out" / "tables" / "study.csv").open() as file:
        assert [float(row["bias"]) for row in csv.DictReader(file)] == [
            r["bias"] for r in found["study"]["rows"]
        ]
