"""Messages have codes and facts, and name options as each caller knows them."""

import ast
import copy
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer
import yaml

import srjax
from srjax.base.errors import DataError
from srjax.base.messages import Message, details, join, restored, stored, worded
from srjax.cli.app import app
from srjax.data.observations import Source
from srjax.data.readers.layouts.catalogue import GUESSED
from srjax.data.readers.layouts.unused import RULES, TRIAGE_RULES

PACKAGE = Path(srjax.__file__).parent
FLAG = r"--[a-z][a-z-]*"
CALLERS = ("python", "cli", "yaml")
STALE = Message("stale", "{name} ends {days:,} days before `end=`.", name="a.csv", days=1200)


@pytest.mark.parametrize(
    ("template", "texts"),
    [
        ("`date_order=`", ("date_order=", "--date-order", "`date_order:`")),
        ("`covariates=`", ("covariates=", "--covariate", "`covariates:`")),
        ("`where=`: no", ("where: no", "--where: no", "where: no")),
        ("`keep_all=True`", ("keep_all=True", "--keep-all", "`keep_all: true`")),
        ("`start=-1`", ("start=-1", "--start -1", "`start: -1`")),
        ("`decimal=,`", ('decimal=","', "--decimal ,", '`decimal: ","`')),
        (
            "`column=a=A and b=B`",
            ('column=["a=A", "b=B"]', "--column a=A and --column b=B", '`column: ["a=A", "b=B"]`'),
        ),
    ],
)
def test_options_are_spelt_for_each_caller(template, texts):
    message = Message("code", template)
    assert message == texts[0]
    assert tuple(worded(message, caller) for caller in CALLERS) == texts


@pytest.mark.parametrize("name", ["--end", "`end=`", "{days} {0} }{"])
@pytest.mark.parametrize("caller", CALLERS)
def test_users_text_stays_as_it_is(name, caller):
    message = join(name, [name + Message("code", "{name}", name=name), name])
    assert worded(message, caller) == name * 4


def test_a_message_keeps_its_code_and_wordings_within_others():
    outer = Message("", "For {group}: {}", "(" + STALE + ")", group="ui")
    assert (outer.code, outer.facts) == ("stale", {"name": "a.csv", "days": 1200, "group": "ui"})
    assert worded(outer, "cli") == "For ui: (a.csv ends 1,200 days before --end.)"


def test_a_caller_may_have_a_template_of_its_own():
    message = Message("code", "Too few.", cli="Too few for --gate.")
    assert [worded(message, c) for c in CALLERS] == ["Too few.", "Too few for --gate.", "Too few."]


@pytest.mark.parametrize(
    "again",
    [
        copy.copy,
        copy.deepcopy,
        lambda message: pickle.loads(pickle.dumps(message)),
        lambda message: pickle.loads(pickle.dumps(DataError(message))).message,
        lambda message: restored(json.loads(json.dumps(stored(message)))),
    ],
)
def test_copies_are_whole(again):
    other = again(STALE)
    assert (other, other.code, other.facts) == (STALE, STALE.code, STALE.facts)
    assert worded(other, "cli") == "a.csv ends 1,200 days before --end."


def test_whole_results_are_worded_once_and_plain_text_is_left():
    tree = {"source": Source(doubts=(STALE, "An old --end.")), "size": [1.5]}
    result = worded(worded(tree, "yaml"), "cli")
    assert result["source"].doubts == ("a.csv ends 1,200 days before `end:`.", "An old --end.")
    assert [one["code"] for one in details(result["source"].doubts)] == ["stale", ""]
    assert (result["size"], tree["source"].doubts[0]) == ([1.5], STALE)


def test_results_can_be_dumped_as_yaml():
    record = srjax.read("example-bugs").to_dict() | {"doubts": [STALE]}
    assert yaml.safe_load(yaml.safe_dump(record)) == yaml.safe_load(yaml.dump(record)) == record


RISING = "Week,--end {0}\n1,2\n2,5\n3,9\n4,10\n5,12\n6,13\n"


@pytest.mark.parametrize(
    ("text", "options", "code", "facts"),
    [
        (RISING, {"column": "count=2"}, "rising-counts", {"column": "--end {0}"}),
        ("Created\n" + "2025-03-01 10:00\n" * 30, {}, "round-size", {"reports": 30}),
        (
            "Created\n2025-03-01\n2025-03-02\n2022-03-02\n2025-03-03\n2025-03-04",
            {},
            "stray-date",
            {"row": 4, "column": "Created", "cell": "2022-03-02", "days": 1095},
        ),
        (
            "time,Area\n1,ui\n2,db",
            {"where": "Area!=net"},
            "no-such-value",
            {"column": "Area", "value": "net", "seen": ["db", "ui"]},
        ),
    ],
)
def test_doubts_have_codes_and_facts(read_text, text, options, code, facts):
    with pytest.warns(srjax.SrjaxWarning) as caught:
        data = pickle.loads(pickle.dumps(read_text(text, **options)))
    assert [(one.message.code, one.message.facts) for one in caught] == [(code, facts)]
    assert [(one.code, one.facts) for one in data.source.doubts] == [(code, facts)]
    record = json.loads(json.dumps(data.to_dict()))
    assert record["doubts"] == list(data.source.doubts)
    assert record["doubt_details"] == [{"code": code, "facts": facts}]


def test_a_column_named_like_a_flag_is_no_doubt_about_dates(read_text):
    text = "Created,--end\n2025-03-01,a\n2025-03-02,b\n2025-03-09,c"
    with pytest.warns(srjax.SrjaxWarning):
        data = read_text(text, where=["--end=a", "--end=z"])
    assert [doubt.code for doubt in data.source.doubts] == ["no-such-value"]


def test_every_doubts_code_is_in_the_manual():
    made = re.compile(r'table\.doubt\(\s*"([a-z-]+)"')
    codes = {c for file in PACKAGE.glob("data/**/*.py") for c in made.findall(file.read_text())}
    codes |= {one.code for one in (*RULES, *TRIAGE_RULES, *GUESSED) if one.message}
    manual = (Path(__file__).parents[2] / "docs/input-files.md").read_text("utf-8")
    assert len(codes) > 20
    assert [code for code in codes if f"`{code}`" not in manual] == []


def test_each_caller_is_refused_in_its_own_terms(tmp_path):
    (tmp_path / "a.csv").write_text("Created\n01/02/2025\n03/02/2025\n")
    (tmp_path / "a.yaml").write_text("{model: goel-okumoto, data: a.csv, fit: true}")
    with pytest.raises(DataError, match='Give date_order="dmy" or date_order="mdy"') as error:
        srjax.read(tmp_path / "a.csv")
    assert (error.value.code, error.value.facts["row"]) == ("ambiguous-date", 2)
    with pytest.raises(DataError, match='Give `date_order: "dmy"` or') as error:
        srjax.run(tmp_path / "a.yaml")
    assert error.value.code == "ambiguous-date"
    for words, advice in (
        ("fit a.csv", "Give --date-order dmy or"),
        ("run a.yaml", 'Give `date_order: "dmy"` or'),
        ("run a.yaml --data a.csv", "Give --date-order dmy or"),
    ):
        command = [sys.executable, "-m", "srjax", *words.split()]
        assert advice in subprocess.run(command, cwd=tmp_path, capture_output=True).stderr.decode()


def test_a_yaml_run_names_keys_in_all_that_it_writes(tmp_path):
    (tmp_path / "a.csv").write_text("Week,Bugs\n1,2\n2,5\n3,9\n4,10\n5,12\n6,13")
    (tmp_path / "a.yaml").write_text(
        "model: power-law\ndata: {source: a.csv, end: 7}\n"
        "families: [{curve: mean, params: {scale: 1, shape: 1}, between: [1, 2]}]"
    )
    with pytest.warns(srjax.SrjaxWarning, match='give `layout: "cumulative"`'):
        run = srjax.run(tmp_path / "a.yaml", output=tmp_path)
    data = json.loads((tmp_path / "results.json").read_text())["data"]
    assert 'give `layout: "cumulative"`' in data["doubts"][0]
    assert data["doubt_details"][0]["code"] == "rising-counts"
    for text in (data["notes"][0], str(run), (tmp_path / "report.html").read_text("utf-8")):
        assert "(from `end:`)" in text


def test_flags_are_named_only_to_the_command_line():
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    found = []
    for file in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("cli/*.py")):
        nodes = list(ast.walk(ast.parse(file.read_text("utf-8"))))
        exempt = [n.value for n in nodes if isinstance(n, ast.keyword) and n.arg == "cli"]
        exempt += [n.value for n in nodes if isinstance(n, ast.Expr)]  # docstrings
        for node in set(nodes) - set(exempt):
            if isinstance(node, ast.Constant) and flags & {*re.findall(FLAG, str(node.value))}:
                found.append(f"{file.name}:{node.lineno}")
    assert sorted(found) == []
