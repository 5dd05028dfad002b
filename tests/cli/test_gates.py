"""A gate says yes only on data that can support it, and says what its yes is worth."""

import datetime as dt
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import typer
from scipy import stats

import srjax as library
from srjax.cli.app import app

TODAY = dt.date.today()
QUICK = "-m constant-rate"


def export(ages, **columns):
    """Reports at noon so many days ago, with the same cells in any other columns."""
    rows = [[f"{TODAY - dt.timedelta(int(age))} 12:00", *columns.values()] for age in ages]
    return "\n".join(map(",".join, [["Created", *columns], *rows]))


def sheet(counts, days_since_last_began):
    last = TODAY - dt.timedelta(days_since_last_began)
    rows = [f"{last - dt.timedelta(7 * i)},{n}" for i, n in enumerate(counts[::-1])]
    return "\n".join(["Week starting,Bugs", *rows[::-1]])


def config(reading=""):
    Path("gate.yaml").write_text(
        f"model: constant-rate\ndata: {{source: bugs.csv{reading}}}\n"
        "posteriors: {one: {predictions: [{criterion: [40, 14], gate: true}]}}"
    )
    return "run gate.yaml -o out"


OPEN_ONLY = export(range(5, 45), Status="Open", Version="1.0")
CAPPED = export(np.arange(500) // 2 + 5, Version="1.0")
GATES = [
    "forecast bugs.csv --criterion 40 14 --gate",
    "forecast bugs.csv --criterion 40 14 --gate --by Version",
    "demonstrate bugs.csv --target-intensity 30 --gate",
    f"analyze bugs.csv {QUICK} --criterion 40 14 --gate --json",
]


@pytest.mark.parametrize("bugs", [OPEN_ONLY, CAPPED], ids=["open only", "capped"])
@pytest.mark.parametrize("line", GATES)
def test_an_incomplete_export_is_refused_unless_it_is_vouched_for(srjax, bugs, line):
    status, out, errors = srjax(line, bugs=bugs)
    assert (status, "passed" in out) == (2, False)
    assert re.search("Error: These data cannot support a gate.*--complete", errors)
    assert srjax(f"{line} --complete")[0] == 0


@pytest.mark.slow
def test_yaml_and_python_refuse_it_too(srjax):
    status, _, errors = srjax(config(), bugs=OPEN_ONLY)
    assert (status, "`complete: true`" in errors.partition("Error:")[2]) == (2, True)
    status, out, _ = srjax(config(", complete: true"))
    assert (status, "Gate passed" in out) == (0, True)
    assert srjax(config(), bugs=export([1, 2, 3] * 20 + [30]))[0] == 1

    Path("bugs.csv").write_text(OPEN_ONLY)
    with pytest.warns(library.SrjaxWarning):
        data = library.read("bugs.csv")
    one = library.analyze(data, ["constant-rate"], criterion=(40, 14))
    several = library.analyze({"a": data}, criterion=(40, 14))
    for result in (one, several):
        with pytest.raises(library.DataError) as refused:
            result.gate()
        assert (refused.value.code, refused.value.facts["codes"]) == (
            "unfit-for-gate",
            ["only-open-reports"],
        )
        assert "is met now" not in str(result)
    assert several.statuses["a"] == "attention"


@pytest.mark.parametrize("name", ["redmine-open-only.json", "jira-open-only.csv"])
def test_trackers_default_exports_are_refused(srjax, shared, name):
    words = ["forecast", str(shared / "faults/files" / name), "--criterion", "99", "14", "--gate"]
    assert (srjax(words)[0], srjax([*words, "--complete"])[0]) == (2, 0)


@pytest.mark.parametrize("more", ["", "--strict", "--complete"])
def test_a_week_that_has_only_begun_passes_no_gate(srjax, more):
    line = f"forecast bugs.csv --criterion 2 7 --gate {more}"
    assert srjax(line, bugs=sheet([21] * 11 + [1], 1))[0] == 2


@pytest.mark.parametrize("more", ["", "--strict"])
def test_a_stale_sheet_passes_no_gate(srjax, more):
    line = f"forecast bugs.csv --criterion 2 28 --end today --gate {more}"
    assert srjax(line, bugs=sheet([21] * 11, 34))[0] == 2


def test_a_refusal_takes_the_place_of_an_earlier_verdict_in_the_report(srjax):
    line = "analyze bugs.csv --by Version --criterion 40 14 --gate -o summary.md"
    assert srjax(f"{line} --complete", bugs=OPEN_ONLY)[0] == 0
    assert "Gate passed" in Path("summary.md").read_text("utf-8")
    assert srjax(line)[0] == 2
    assert "Gate FAILED: These data cannot support" in Path("summary.md").read_text("utf-8")


def test_a_criterion_that_is_merely_met_today_is_said_to_be(srjax):
    lull = export([*range(18, 100)] * 2 + [3])
    line = "forecast bugs.csv --criterion 2 14 --until +8w --gate"
    status, out, _ = srjax(line, bugs=lull)
    gate = json.loads(srjax(f"{line} --json")[1])["gate"]
    ahead = library.forecast(library.read("bugs.csv"))
    right = ahead.failures("+8w", start="+6w").cdf(2)
    assert right < 0.9
    assert (status, gate["conditions"][0]["probability"]) == (0, 1)
    assert gate["note_details"][0] == {
        "code": "chance-on-the-day",
        "facts": {"probability": pytest.approx(right.value)},
    }
    screen, verdict = out.split("Gate passed: ")
    assert verdict.startswith("at most 2 bugs in 14 days is met now.\n")
    for text in (screen, verdict):
        assert f"holds on {TODAY + dt.timedelta(53)} is {right:.0%}" in text


@pytest.mark.parametrize(
    ("data", "day", "seen", "length"),
    [
        (library.FailureTimes([1, 20, 25, 29], 30), 30, 3, 0),
        (library.FailureTimes([1, 20, 25, 29], 30), 33, 3, 3),
        (library.FailureTimes([1, 20, 25, 29], 30), 34, 2, 4),
        (library.FailureTimes([1, 20, 25, 29], 30), 90, 0, 14),
        (library.FailureTimes([1, *[29] * 5], 30), 40, 5, 10),
        (library.FailureCounts([7, 14, 21], [9, 3, 1]), 28, 1, 7),
        (library.FailureCounts([7, 14, 21], [9, 3, 1]), 34, 1, 7),
        (library.FailureCounts([7, 14, 21], [9, 3, 1]), 70, 0, 14),
    ],
)
def test_the_chance_on_the_day_is_poissons_at_a_known_rate(data, day, seen, length):
    ahead = library.forecast(data, forecaster=lambda history, seed: library.Rates(0.3))
    right = stats.poisson.cdf(3 - seen, 0.3 * length) if length else 1
    assert ahead.criterion_probability_on(3, 14, day).value == pytest.approx(right)


@pytest.mark.parametrize("version", ["1.10", "2.0", "2.2-beta"])
@pytest.mark.parametrize("until", ["", "--until +4w"])
def test_by_and_where_give_a_release_one_verdict(srjax, version, until):
    line = f"forecast example-bugs --where Version={version} --criterion 9 14 {until} --gate --json"
    (status, alone, _), (by_status, by, _) = srjax(line), srjax(f"{line} --by Version")
    (group,) = json.loads(by)["groups"]
    assert (status, json.loads(alone)["gate"]) == (by_status, group["forecast"]["gate"])
    if version == "2.2-beta":
        assert status == 1
        assert "too new to say" in srjax(line.removesuffix(" --json"))[1]


@pytest.mark.slow
def test_a_gate_says_when_the_historys_own_backtest_failed(srjax):
    def weeks(counts):
        return "week,Team,bugs\n" + "".join(f"{i + 1},a,{n}\n" for i, n in enumerate(counts))

    line = "forecast bugs.csv --criterion 3000 1 --until +1 --gate"
    wild = weeks([50] * 12 + [400, 0, 3000, 0, 30000, 0, 300000, 0])
    for more in ("", "--by Team"):
        status, out, _ = srjax(f"{line} {more}", bugs=wild)
        past = library.backtest(library.read("bugs.csv"), [], reach=0.05, origins=8)["default"]
        assert status == 0
        assert f"held in only {past.held} of 8 forecasts" in out
        assert "backtest" not in srjax(f"{line} {more}", bugs=weeks([50] * 20))[1]
    assert "run a backtest" in srjax(f"{line} {QUICK}")[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("forecast xie --criterion 2 50 --gate", 0),
        ("forecast missing.csv", 2),
        ("forecast --help", 0),
    ],
)
def test_a_closed_pipe_leaves_the_status_as_it_is(line, status):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "srjax", *line.split()]
    ended = subprocess.run(command, stdout=writer, stderr=writer)
    os.close(writer)
    assert ended.returncode == status


@pytest.mark.parametrize("name", sorted(typer.main.get_command(app).commands))
def test_no_option_that_is_given_twice_is_dropped(srjax, monkeypatch, name):
    command = typer.main.get_command(app)
    monkeypatch.setattr("srjax.cli.app.app", command)  # Building it anew is most of the time.
    for one in command.commands[name].params:
        if one.param_type_name == "option" and not (one.multiple or one.is_flag):
            first, second = ([flag, *["1"] * one.nargs] for flag in (one.opts[0], one.opts[-1]))
            status, _, errors = srjax([name, *first, *second])
            assert (status, f"{one.opts[0]} is given 2 times" in errors) == (2, True)


def test_each_report_that_is_asked_for_is_written(srjax):
    assert srjax("analyze example-bugs --by Priority -o a.md -o a.html --json --json")[0] == 0
    assert Path("a.md").read_text("utf-8").startswith("## ")
    assert "<html" in Path("a.html").read_text("utf-8")


@pytest.mark.slow
def test_a_plan_does_not_change_the_rate_now():
    hours = [5, 30, 10, 40, 5, 35, 10, 30]
    data = library.FailureCounts(
        range(1, 9), [9, 25, 11, 27, 7, 24, 3, 10], covariates={"h": hours}
    )
    posterior = library.sample(
        "covariate-cloglog", data, fixed={"intercept": -3, "effect[h]": 0.04}
    )
    idle, busy = (library.forecast(posterior, plan={"h": [h, h]}) for h in (0, 40))
    assert idle.intensity_limit() == busy.intensity_limit()
    assert idle.target_probability(8) == busy.target_probability(8)
    assert idle.intensity_limit(level=0.5).value == pytest.approx(10, rel=0.5)
    assert idle.intensity_limit(8.5) < busy.intensity_limit(8.5) / 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "asked",
    ["", "--by Version --next-failure 400 --criterion 0 28 --target-intensity 0.01 --costs 1 90 1"],
)
def test_no_date_is_printed_years_ahead(srjax, asked):
    ages = np.random.default_rng(0).uniform(1, 3600, 1100)
    status, out, _ = srjax(f"forecast bugs.csv {asked}", bugs=export(ages, Version="1"))
    assert status == 0
    assert max(re.findall(r"\d{4}-\d\d-\d\d", out)) <= str(TODAY + dt.timedelta(730))
    assert "within 2 years" in out


@pytest.mark.parametrize("daily", [0.2, 0.9, 1.1, 8])
def test_a_dated_rate_is_always_per_week(srjax, daily):
    _, out, _ = srjax("forecast bugs.csv", bugs=export(np.arange(1, 90, 1 / daily)))
    rate = re.search(r"The rate is now about ([\d.]+) bugs? per week", out)
    assert float(rate[1]) == pytest.approx(7 * daily, rel=0.4)
