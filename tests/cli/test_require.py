"""`--require` and `--closing-speed`, for each caller, and what a gate says of open bugs."""

import datetime as dt
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import srjax as library
from srjax.forecasting.backlog.grammar import parse_criterion

BLOCKERS, FEW_NEW = "open <= 0 where Priority=Blocker", "new <= 2 in 14d"
MAPPINGS = [{"open": 0, "where": ["Priority=Blocker"]}, {"new": 2, "window": 14}]
BOTH = f'--require "{BLOCKERS}" --require "{FEW_NEW}"'
READ = "bugs.csv --end 2025-07-01"


@pytest.fixture
def bugs(srjax):
    """Two releases that went quiet in March. Three of the first one's blockers were left open."""
    rng = np.random.default_rng(0)
    created = pd.Timestamp("2025-01-01") + pd.to_timedelta(np.sort(rng.uniform(0, 80, 121)), "D")
    table = pd.DataFrame({"Created": created.round("min")})
    table["Resolved"] = table["Created"] + pd.to_timedelta(rng.integers(1, 30, 121), "D")
    table["Priority"] = np.resize(["Blocker", "Major", "Minor"], 121)
    table["Version"] = np.resize(["1.0", "2.0"], 121)
    table.loc[[0, 6, 12, 13], "Resolved"] = None
    table["Status"] = np.where(table["Resolved"].isna(), "Open", "Closed")
    table.to_csv("bugs.csv", index=False)
    return table


@pytest.fixture
def run(srjax, bugs):
    return lambda line: srjax(shlex.split(line))


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        ("open<=3", {"open": 3}),
        (" Open bugs ≤ 3 ", {"open": 3}),
        ("open < 3", {"open": 2}),
        ("open = 0", {"open": 0}),
        ("new <= 2 in 2 weeks", {"new": 2, "window": "2w"}),
        ("new <= 2 in 1.5", {"new": 2, "window": 1.5}),
        ("new <= 2 where A=b in the last 14 days", {"new": 2, "window": "14d", "where": ["A=b"]}),
    ],
)
def test_counts_and_windows(text, mapping):
    assert parse_criterion(text) == mapping


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("A=x or A=y", ["A=x", "A=y"]),
        ("A=x,y | z", ["A=x", "A=y", "A=z"]),
        ("A = x or y and Fix Version != 2.0", ["A=x", "A=y", "Fix Version!=2.0"]),
        ("A!=x and A!=y", ["A!=x", "A!=y"]),
        ("A=Won't Fix, B=Can't do", ["A=Won't Fix", "B=Can't do"]),
        ("""A='x, y' or "this and that" """, ["A=x, y", "A=this and that"]),
        ("labels=type=bug where B=", ["labels=type=bug", "B="]),
    ],
)
def test_filters(text, where):
    assert parse_criterion(f"open <= 0 where {text}") == {"open": 0, "where": where}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "begin with open or new"),
        ("opne <= 0", "begin with open or new"),
        ("open", "upper limit"),
        ("open >= 1", "upper limit"),
        ("open = 2", "upper limit"),
        ("open <= -1", "whole number"),
        ("open <= 1.5", "whole number"),
        ("open < 0", "never be met"),
        ("new <= 2", "need a window"),
        ("new <= 2 in 0d", "length above 0"),
        ("new <= 2 in 1 month", "length above 0"),
        ("open <= 2 in 14d", "no window"),
        ("open <= 0 Priority=Blocker", "begins with where"),
        ("open <= 0 where", "COLUMN=VALUE"),
        ("open <= 0 where Blocker", "COLUMN=VALUE"),
        ("open <= 0 where Priority>=Critical", "COLUMN=VALUE"),
        ("open <= 0 where Priority==Critical", "COLUMN=VALUE"),
        ("open <= 0 where Priority=Blocker or", "COLUMN=VALUE"),
        ("open <= 0 where Priority=Blocker and open <= 9", "each criterion by itself"),
        ("open <= 0 where Priority=Blocker and Critical", "Join values with or"),
        ("open <= 0 where A=x and A=y", "join them with or"),
        ("open <= 0 where A=x or B=y", "in one column"),
    ],
)
def test_a_slip_is_an_error_that_names_it(srjax, text, cause):
    status, _, errors = srjax(["forecast", "unread.csv", "--require", text])
    assert (status, errors.count("\n")) == (2, 1)
    assert errors.startswith(f"Error: --require cannot read {text!r}.")
    assert cause in errors


@pytest.mark.slow
def test_every_caller_gets_the_librarys_answer(run):
    data = library.read("bugs.csv", end="2025-07-01")
    right = library.forecast(data).readiness(MAPPINGS, on="2025-12-01").probability
    assert 0 < right < 0.9
    asked = f"{READ} {BOTH} --until 2025-12-01 --gate --json"
    status, out, _ = run(f"forecast {asked}")
    found = json.loads(out)
    assert (status, found["gate"]["conditions"][0]["probability"]) == (1, right)
    status, out, _ = run(f"analyze {asked} -m constant-rate")
    analyzed = json.loads(out)
    assert (status, analyzed["gate"]) == (1, found["gate"])
    assert analyzed["forecast"]["readiness"] == found["readiness"]
    assert analyzed["backtest"]["readiness"] is not None
    mixed = [MAPPINGS[0], FEW_NEW]
    result = library.analyze(data, ["constant-rate"], require=mixed, until=dt.date(2025, 12, 1))
    assert list(result.gate().probabilities.values()) == [right]


@pytest.mark.slow
def test_yaml_takes_texts_and_mappings(run):
    Path("ready.yaml").write_text(f"""
        model: constant-rate
        data: {{source: bugs.csv, end: 2025-07-01}}
        posteriors:
          one:
            predictions:
              - {{require: "{BLOCKERS}", gate: true}}
              - {{require: [{{open: 1, where: {{Version: 2.0}}}}, "{FEW_NEW}"], gate: true}}
              - {{require: "{BLOCKERS}", until: +8w, closing_speed: 3}}
    """)
    status, out, _ = run("run ready.yaml -o out --json")
    first, second, third = json.loads(out)["posteriors"]["one"]["predictions"]
    assert (status, first["gate"]["passed"], second["gate"]["passed"]) == (1, False, True)
    assert third["what_if_probability"]["value"] > third["ready_probability"]["value"]
    Path("ready.yaml").write_text(Path("ready.yaml").read_text().replace("in 14d", ""))
    assert "line 8" in run("run ready.yaml")[2]


def test_without_a_day_the_gate_is_about_now(run):
    status, out, _ = run(f"forecast {READ} {BOTH} --gate")
    assert status == 1
    assert f"is not met now.\n{BLOCKERS}: 3 now.\n{FEW_NEW}: 0 now." in out
    assert run(f"forecast {READ} {BOTH} --gate --where Version=2.0")[0] == 0


@pytest.mark.parametrize("until", ["", "--until +2w"])
def test_by_and_where_agree(run, until):
    line = f"forecast {READ} {BOTH} {until} --gate --json"
    status, out, _ = run(f"{line} --by Version")
    found = json.loads(out)
    assert (status, found["gate"]["failed"]) == (1, ["1.0"])
    for group in found["groups"]:
        alone = json.loads(run(f"{line} --where Version={group['name']}")[1])
        assert group["forecast"].items() <= alone.items()


def test_a_window_must_lie_within_the_releases_life(run):
    young = 'forecast example-bugs --where Version=2.2-beta --require "new <= 999 in 14d" --gate'
    status, out, _ = run(young)
    assert (status, "needs that much history" in out) == (1, True)
    assert run(f"{young} --until +14d")[0] == 0


def test_a_speed_of_closing_is_an_assumption_that_no_gate_goes_by(run):
    line = f'forecast {READ} --require "{BLOCKERS}" --until +26w --gate'
    status, out, _ = run(f"{line} --closing-speed 30 --json")
    found = json.loads(out)
    ready = library.forecast(library.read("bugs.csv", end="2025-07-01")).readiness(
        MAPPINGS[:1], "+26w"
    )
    assert found["what_if_probability"]["value"] == ready.what_if(30).probability
    assert found["what_if_probability"]["value"] > ready.probability + 0.1
    assert found["speed_needed"] == ready.speed_needed(0.9).to_dict()
    assert (status, found["gate"]["conditions"][0]["probability"]) == (1, ready.probability)
    assert "An assumption, not a finding" in run(f"forecast {READ} --closing-speed 2")[1]
    assert run(f"{line} --closing-speed 0")[0] == run("forecast xie --closing-speed 2")[0] == 2


def test_open_bugs_are_told_though_nobody_asked(run, bugs):
    line = f"forecast {READ} --criterion 2 14 --gate"
    status, out, _ = run(line)
    assert (status, out.splitlines()[-1]) == (0, "4 bugs open on 2025-07-01, 3 of them urgent.")
    status, out, _ = run(f"{line} --by Version")
    assert (status, "\n  1.0: 3 bugs open on 2025-07-01, 3 of them urgent." in out) == (0, True)
    groups = library.read_groups("bugs.csv", "Version", end="2025-07-01")
    for asked in ({}, {"criterion": (2, 14)}):
        assert dict(library.analyze(groups, **asked).statuses) == {
            "1.0": "attention",
            "2.0": "quiet",
        }


def test_states_without_dates_are_judged_now_and_never_later(run, bugs):
    bugs.drop(columns="Resolved").to_csv("bugs.csv", index=False)
    line = 'forecast bugs.csv --require "open <= 4"'
    assert run(f"{line} --gate")[0] == run(f"{line} --until +4w")[0] == 0
    for more in ("", "--by Version"):
        status, _, errors = run(f"{line} --until +4w --gate {more}")
        assert (status, "No gate can judge open bugs on a later day" in errors) == (2, True)


def test_criteria_that_the_file_cannot_answer_pass_no_gate(run):
    assert run('forecast xie --require "open <= 0" --gate')[0] == 2
    assert run(f'forecast {READ} --require "open <= 0 where Severity=High" --gate')[0] == 2
    assert run(f'forecast {READ} --require "open <= 0" --where Status=Closed --gate')[0] == 2


@pytest.mark.parametrize("more", ["", "--by Version", "--where Version=1.0"])
@pytest.mark.parametrize("value", ["Blokcer", "Highest"])
def test_a_filter_that_misses_the_bugs_it_means_passes_no_gate(run, value, more):
    line = f'forecast {READ} {more} --require "open <= 0 where Priority={value}"'
    status, _, errors = run(f"{line} --gate")
    assert (status, "some have 'Blocker'" in " ".join(errors.split())) == (2, True)
    status, out, _ = run(line)
    assert (status, re.findall(r"[Rr]eady on .*, with|0, met|  met now", out)) == (0, [])


def test_a_value_that_is_like_no_other_has_an_answer_unless_strict(run):
    line = f'forecast {READ} --require "open <= 0 where Version=3.0" --gate'
    status, out, _ = run(f"{line} --json")
    codes = [note["code"] for note in json.loads(out)["gate"]["note_details"]]
    assert (status, "no-such-value" in codes, run(f"{line} --strict")[0]) == (0, True, 2)
    assert run(line.replace("Version=3.0", "Priority=Critical") + " --strict")[0] == 0


@pytest.mark.parametrize("state", ["Open", "Closed"])
def test_a_filter_on_the_state_hides_new_bugs_from_no_gate(run, state):
    line = f"forecast {READ} --where Status={state} --criterion 2 14 --gate"
    assert (run(line)[0], run(f"{line} --complete")[0]) == (2, 0)


def test_a_gate_says_if_the_file_has_no_open_report(run, bugs):
    bugs.dropna().to_csv("bugs.csv", index=False)
    assert "see that the export leaves none out" in run(f"forecast {READ} {BOTH} --gate")[1]


@pytest.mark.slow
def test_the_backtest_takes_the_same_criteria(run):
    _, out, _ = run(f"backtest {READ} {BOTH} -m constant-rate --origins 4 --json")
    data = library.read("bugs.csv", end="2025-07-01")
    right = library.backtest(data, [], require=MAPPINGS, origins=4).readiness
    assert json.loads(out)["readiness"] == right.to_dict()


@pytest.mark.parametrize(
    "text", ["open <= 4 where Status=Open", "new <= 9 in 14d where Status=Open"]
)
def test_a_state_at_the_export_does_not_tell_what_held_earlier(run, bugs, text):
    day = pd.Timestamp("2025-03-02")
    assert ((bugs["Created"] < day) & ~(bugs["Resolved"] < day)).sum() > 4
    status, _, errors = run(f'forecast bugs.csv --end 2025-03-01 --require "{text}" --gate')
    assert (status, "filter on their state" in " ".join(errors.split())) == (2, True)


def test_a_filter_that_bars_one_state_is_taken(run, bugs):
    bugs.loc[[0, 6, 12], "Status"] = "Deferred"
    bugs.to_csv("bugs.csv", index=False)
    assert run(f'forecast {READ} --require "open <= 1 where Status!=Deferred" --gate')[0] == 0


def test_a_strict_run_stops_on_a_value_that_no_bug_has(run):
    Path("gate.yaml").write_text(
        "model: goel-okumoto\ndata: {source: bugs.csv}\nposteriors:\n"
        "  main: {predictions: [{require: open <= 0 where Version=3.0, gate: true}]}"
    )
    status, _, errors = run("run gate.yaml --strict")
    assert (status, "No row has '3.0'" in " ".join(errors.split())) == (2, True)


def test_a_screen_says_why_its_counts_cannot_show_a_yes(run):
    rows = [f"{7 * week},{21 if week < 12 else 1}" for week in range(1, 13)]
    Path("weeks.csv").write_text("\n".join(["end,count", *rows]))
    line = "forecast weeks.csv --criterion 2 7"
    assert "may only have begun" in " ".join(run(line)[1].split())
    assert (run(f"{line} --gate")[0], run(f"{line} --gate --complete")[0]) == (2, 0)
