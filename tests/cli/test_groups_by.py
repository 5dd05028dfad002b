"""`--by`, and waits after `--until`."""

import json
import re
import shlex
from pathlib import Path

import pytest

import srjax as library

RELEASES = "example-bugs --by Version"


def test_each_groups_forecast_is_that_of_its_where(srjax):
    asked = "--criterion 2 14 --until +6w --json"
    _, out, _ = srjax(f"analyze {RELEASES} {asked}")
    groups = {group.pop("name"): group for group in json.loads(out)["groups"]}
    assert {name: group["status"] for name, group in groups.items()} == {
        **dict.fromkeys(["1.8", "1.9"], "quiet"),
        "1.10": "calm",
        **dict.fromkeys(["2.0", "2.1", "2.2-beta"], "attention"),
    }
    alone = json.loads(srjax(f"forecast example-bugs --where Version=2.0 {asked}")[1])
    assert groups["2.0"]["data"] == alone["data"]
    assert groups["2.0"]["forecast"].items() <= alone.items()
    assert {group["forecast"]["until_date"] for group in groups.values()} == {"2026-01-09"}


def test_the_order_of_the_table():
    weeks = {
        "ended": [30, 20, 9, 3, 0, 0, 0, 0],
        "fading": [90, 70, 50, 35, 20, 12, 8, 4],
        "tiny": [0, 1, 0, 0, 1, 0, 0, 1],
        "steady": [10] * 8,
        "steady and busy": [40] * 8,
        "surging": [1, 1, 2, 3, 5, 8, 14, 25],
    }
    result = library.analyze({n: library.FailureCounts(range(1, 9), c) for n, c in weeks.items()})
    rows = re.findall(r"^  (\w.*?)  ", str(result), re.M)
    assert rows == ["Group", "surging", "steady and busy", "steady", "fading", "tiny"]
    assert result.statuses["ended"] == "quiet"
    assert re.search(r"tiny +3 +- +too few to forecast", str(result))
    assert result.to_html().count('class="group') == len(weeks)


def test_a_gate_fails_if_any_group_does_and_names_it(srjax):
    status, out, _ = srjax(f"forecast {RELEASES} --criterion 2 14 --gate --json")
    assert (status, json.loads(out)["gate"]["failed"]) == (1, ["2.0", "2.1", "2.2-beta"])
    status, out, _ = srjax(f"forecast {RELEASES} --criterion 30 14 --gate")
    assert status == 1
    assert "Gate FAILED for 1 of 6 groups:\n  2.2-beta: A gate on a window of 14 days" in out
    status, out, _ = srjax(
        f"forecast {RELEASES} --where Version!=2.2-beta --criterion 30 14 --gate"
    )
    assert (status, out.splitlines()[-1]) == (0, "Gate passed for all 5 groups.")


def test_the_hint_is_a_command_that_works(srjax):
    _, out, _ = srjax("analyze example-bugs -m goel-okumoto -o summary.md")
    (hint,) = (line for line in out.splitlines() if "--by" in line)
    assert hint.startswith("For a forecast of each Version (or Component, Priority), try:")
    assert srjax(shlex.split(hint.partition("try:")[2])[1:])[0] == 0
    assert Path("summary.md").read_text("utf-8").startswith("## 2 of 6 groups need attention")
    assert "--by" not in srjax("analyze example-bugs -m goel-okumoto --where Version=2.0 --json")[2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"analyze {RELEASES} --until 900", "--until must be a date, or a wait"),
        (f"analyze {RELEASES} -m ptrc", "default forecaster alone"),
        (f"forecast {RELEASES} -m ptrc", "take one group with --where"),
        (f"forecast {RELEASES} --at-most 3 --gate", "needs --until"),
        (f"forecast {RELEASES} --end 2099-01-01 --criterion 2 14 --gate", "into the future"),
        ("forecast xie --until +4w", "these data have no dates"),
        ("forecast xie --until +4m", "not a wait such as"),
        ("forecast xie --until +-4", "at or after the end"),
    ],
)
def test_refusals(srjax, line, message):
    status, _, errors = srjax(line)
    assert status == 2
    assert message in errors


@pytest.mark.parametrize(
    ("data", "wait", "length"),
    [
        ("example-bugs", "+4w", 28),
        ("example-bugs", "+1.5d", 1.5),
        ("xie", "+900", 900),
        ("weeks.csv", "+14d", 2),
    ],
)
def test_waits(srjax, data, wait, length):
    _, out, _ = srjax(f"forecast {data} --until {wait} --json", weeks="week,bugs\n1,9\n2,7\n3,4\n")
    found = json.loads(out)
    assert found["until"] == pytest.approx(found["data"]["end"] + length)


@pytest.mark.parametrize(
    "table",
    [
        {"Created": ["2025-03-01 00:01", "2025-03-01 00:02"], "Area": ["a", "b"]},
        {"Created": ["1999-03-01", "2025-03-01"], "Area": ["1.0", "2.0"]},
        {"time": [1e-9, 2e-9, 5e-9], "Area": ["a", "b", "a"]},
        {"week": [1, 1, 2, 2], "Area": list("abab"), "bugs": [0, 9000, 0, 7000]},
        {
            "Month": [f"2024-{month:02}" for month in range(1, 13)] * 2,
            "Area": ["1.0"] * 12 + ["2.0"] * 12,
            "bugs": [3, 1, *range(4, 24, 2), *range(24, 0, -2)],
        },
    ],
)
def test_odd_groups_still_get_a_page(table):
    result = library.analyze(library.read_groups(table, "Area", complete=True))
    page = result.to_html()
    assert page.count('class="group') == 2
    assert not re.search(r'd="[^"]*(nan|inf)', page)
    assert result.to_markdown().startswith("## ")
