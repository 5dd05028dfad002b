"""A new question is a class and its place in the list. Each caller sees its own terms."""

import json
import subprocess
import sys

import pytest

import srjax as library

SCRIPT = '''
import json
from dataclasses import dataclass
from pathlib import Path

from srjax.forecasting.questions.catalogue import QUESTIONS
from srjax.forecasting.questions.question import Cell, Goal


@dataclass(frozen=True)
class Quiet(Goal):
    """No failure in any of some waits."""

    waits: list[float]
    name, metavar, help, column = "quiet_for", "WAIT", "A toy question.", "Quiet"

    def answer(self, context):
        return {"quiet_chance": context.forecast.reliability(sum(self.waits))}

    def sentence(self, context):
        return f"The toy says {context.answers['quiet_chance']:.3f}."

    def condition(self, context):
        return self.describe(context), context.answers["quiet_chance"]

    def describe(self, context):
        return "a quiet spell"

    def is_met(self, context):
        return context.answers["quiet_chance"] >= context.level

    def cell(self, context):
        return Cell("hushed" if self.is_met(context) else "noisy")

    def caption(self, context):
        return "Quiet is a toy."


QUESTIONS.append(Quiet)

import srjax
from typer.testing import CliRunner
from srjax.cli.app import app

Path("toy.yaml").write_text("""
model: constant-rate
data: {ends: [100], counts: [20]}
posteriors: {one: {priors: {rate: reciprocal}, predictions: [{quiet_for: [1, 2]}]}}
""")
toy = "--quiet-for 5 --quiet-for 10"
lines = {
    "help": "forecast --help",
    "text": f"forecast xie {toy} --gate",
    "json": f"forecast xie {toy} --gate --level 0.5 --json",
    "analyze": f"analyze xie -m constant-rate {toy} -o summary.md",
    "groups": f"forecast example-bugs --by Version {toy} --gate",
    "yaml": "run toy.yaml -o out --json",
}
results = {name: CliRunner().invoke(app, line.split(), catch_exceptions=False)
           for name, line in lines.items()}
found = {name: [result.exit_code, result.stdout] for name, result in results.items()}
found["python"] = str(srjax.analyze(srjax.datasets.load("xie"), ["constant-rate"], quiet_for=[15]))
print(json.dumps(found))
'''
YOUNG = "Created,Hours\n2024-01-01,1\n2024-01-02,1\n2024-01-04,1\n"
EFFORT = "week,failures,hours\n" + "".join(f"{i},{20 - 2 * i},{3 + i % 3}\n" for i in range(1, 9))


@pytest.mark.slow
def test_a_toy_question_reaches_flags_yaml_json_text_and_the_gate(tmp_path):
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    found = json.loads(done.stdout)
    right = library.forecast(library.datasets.load("xie")).reliability(15)
    said = f"The toy says {right:.3f}."
    assert 0.5 < right < 0.9
    assert "A toy question." in found["help"][1]
    assert found["text"][0] == 1
    assert "Gate FAILED: a quiet spell has probability" in found["text"][1]
    for text in (found["text"][1], found["analyze"][1], found["python"]):
        assert said in text
    assert said in (tmp_path / "summary.md").read_text()

    content = json.loads(found["json"][1])
    assert (found["json"][0], content["gate"]["passed"], content["quiet_for"]) == (0, True, [5, 10])
    assert content["quiet_chance"]["value"] == pytest.approx(right.value)
    assert content["gate"]["conditions"][0]["question"] == "quiet_for"
    assert found["groups"][0] == 1
    for words in ("Quiet", "noisy", "Quiet is a toy.", "2.0: a quiet spell has probability"):
        assert words in found["groups"][1]
    (prediction,) = json.loads(found["yaml"][1])["posteriors"]["one"]["predictions"]
    assert prediction["quiet_chance"]["value"] == pytest.approx((100 / 103) ** 20)


def test_the_list_costs_the_command_no_heavy_import():
    script = "import sys, srjax.cli; print({'numpy', 'jax', 'scipy'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_caveat_has_its_code_and_names_the_answer_that_it_is_about(srjax):
    _, out, _ = srjax("forecast xie --mission 3000 --json")
    content = json.loads(out)
    pairs = zip(content["caveats"], content["caveat_details"], strict=True)
    text, about = next(pair for pair in pairs if pair[0].startswith("The mission's probability"))
    assert (about["code"], about["facts"]["tested"]) == ("far-ahead", 2)
    assert about["facts"]["reach"] == pytest.approx(3000 / content["end"])
    assert text.replace("The mission's probability", "It") in content["reliability"]["caveats"]


def test_errors_and_gates_name_options_in_the_callers_terms(srjax, tmp_path):
    status, _, error = srjax("forecast young.csv --criterion 2 14 --gate", young=YOUNG)
    assert (status, "with --start." in error) == (2, True)
    groups = {"a": library.read(tmp_path / "young.csv")}
    reason = library.analyze(groups, criterion=(2, 14)).gate().gates["a"].reason
    assert (reason.code, reason.facts["window"]) == ("younger-than-window", 14)
    assert reason.endswith("with start=.")

    assert "--criterion or --at-most" in srjax("forecast xie --gate")[2]
    with pytest.raises(library.DataError, match="criterion= or at_most="):
        library.analyze(groups).gate()
    with pytest.raises(library.DataError, match="Did you mean mission"):
        library.analyze(groups, misson=3)


@pytest.mark.slow
def test_pages_markdown_and_json_name_options_in_the_callers_terms(srjax, tmp_path):
    line = "analyze effort.csv --covariate hours -m constant-rate"
    for more in ("-o page.html", "-o page.md --json"):
        _, out, _ = srjax(f"{line} {more}", effort=EFFORT)
        for text in (out, (tmp_path / more.split()[1]).read_text()):
            assert ("with --plan" in text, "plan=" in text) == (True, False)
    data = library.read(tmp_path / "effort.csv", covariates="hours")
    result = library.analyze(data, ["constant-rate"])
    for text in (str(result), result.to_html(), result.to_markdown(), json.dumps(result.to_dict())):
        assert ("--plan" in text, "with plan=" in text) == (False, True)


def test_the_commands_take_a_users_forecaster_and_a_posterior(srjax, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import srjax\ndef level(history, seed):\n    return srjax.Rates(0.05)\n"
    )
    _, out, _ = srjax("forecast xie --forecaster mine.py:level --mission 10 --json")
    assert json.loads(out)["reliability"]["value"] == pytest.approx(0.6065306597)
    line = "backtest xie -m constant-rate --origins 3 --json --forecaster mine.py:level"
    _, out, _ = srjax(f"{line} --posterior constant-rate --prior rate=gamma(1e6,2e7)")
    _, own, drawn, _ = json.loads(out)["records"]
    assert (own["model"], drawn["model"]) == ("level", "constant-rate posterior")
    assert drawn["prequential_loglik"] == pytest.approx(own["prequential_loglik"], abs=1e-3)
    assert "--posterior" in srjax("backtest xie --prior rate=flat")[2]
