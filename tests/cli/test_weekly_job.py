"""The manual's weekly job, run by bash against a stand-in for the tracker's command."""

import datetime as dt
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("jq"), reason="needs jq")]
NOW = dt.datetime.now(dt.UTC)
NEXT = "Spring 2.0"
GH = """#!/bin/sh
case "$1" in
  api) cat served-milestones.json ;;
  issue) for fields; do :; done; jq "map({$fields})" served-issues.json ;;
  *) exit 64 ;;
esac
"""


def stamp(days):
    return f"{NOW + dt.timedelta(days=days):%Y-%m-%dT%H:%M:%SZ}"


def issue(age, milestone, *labels, closed_after=None):
    is_closed = closed_after is not None
    return {
        "createdAt": stamp(-age),
        "closedAt": stamp(closed_after - age) if is_closed else None,
        "state": "CLOSED" if is_closed else "OPEN",
        "stateReason": "COMPLETED" if is_closed else "",
        "labels": [{"name": name} for name in labels or ["bug"]],
        "milestone": milestone and {"title": milestone},
    }


# The next release has gone quiet. Bugs with no milestone pour in, and the one after has its first.
ISSUES = [issue(200 - n**1.3, NEXT, closed_after=3) for n in range(35)]
ISSUES += [issue(n / 2, None) for n in range(1, 40)] + [issue(1, "2.1")]
ISSUES += [issue(9, "2.2", "enhancement")]


@pytest.fixture
def job(tmp_path):
    """Run the job's script. Returns its status and the summary that it leaves."""
    page = (Path(__file__).parents[2] / "docs" / "release-decisions.md").read_text("utf-8")
    (steps,) = yaml.safe_load(re.search(r"```yml\n(.*?)```", page, re.S)[1])["jobs"].values()
    launcher = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m srjax "$@"'
    for name, script in {"gh": GH, "srjax": launcher}.items():
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)
    own = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "GITHUB_STEP_SUMMARY": "step", "TZ": "UTC"}

    def run(issues, due):
        milestones = [
            {"title": t, "due_on": None if d is None else stamp(d)} for t, d in due.items()
        ]
        numbered = [one | {"number": n + 1} for n, one in enumerate(issues)]
        (tmp_path / "served-milestones.json").write_text(json.dumps(milestones))
        (tmp_path / "served-issues.json").write_text(json.dumps(numbered))
        command = ["bash", "-ec", steps["steps"][-1]["run"]]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | own, capture_output=True)
        assert done.returncode in (0, 1), done.stderr.decode()
        return done.returncode, (tmp_path / "step").read_text("utf-8")

    return run


def test_it_passes_the_next_milestone_whatever_comes_to_others(job):
    status, summary = job(ISSUES, {"Some day": None, "2.1": 90, NEXT: 10})
    assert (status, "Gate passed" in summary) == (0, True)
    assert NEXT in summary
    assert stamp(10)[:10] in summary


def test_it_fails_an_overdue_milestone_with_a_blocker_open(job):
    status, summary = job([*ISSUES, issue(100, NEXT, "bug", "blocker")], {NEXT: -3, "2.1": 90})
    assert (status, "Gate FAILED" in summary) == (1, True)
    assert "is not met now" in summary


@pytest.mark.parametrize(
    ("due", "reason"), [({NEXT: None}, "has a due date"), ({"2.2": 30}, "has no bugs yet")]
)
def test_it_says_when_there_is_nothing_to_gate(job, due, reason):
    status, summary = job(ISSUES, due)
    assert (status, reason in summary) == (0, True)
