"""One export read as a history for each value of a column."""

import datetime as dt
import json
import pickle

import pandas as pd
import pytest

import srjax
from experiments import example_export
from srjax.data.readers.cells.ordering import in_order

DISMISSED = ["Duplicate", "Invalid", "Not A Problem", "Not A Bug"]


def export(**columns):
    size = len(next(iter(columns.values())))
    return {"Created": [f"2025-03-{day + 1:02} 10:00" for day in range(size)], **columns}


def counts(groups):
    return {name: history.failures for name, history in groups.items()}


def assert_each_is_its_where(source, by, **options):
    groups = srjax.read_groups(source, by=by, **options)
    for name, history in groups.items():
        alone = srjax.read(source, where={by: "" if name == "(none)" else name}, **options)
        assert history.to_dict() == alone.to_dict()
    ends = {one.clock.start + dt.timedelta(days=one.end) for one in groups.values()}
    assert max(ends) - min(ends) < dt.timedelta(seconds=1)
    return groups


def counted_by_pandas(frame, by):
    return frame[by].fillna("(none)").str.split(r"\s*[;,]\s*").explode().value_counts().to_dict()


@pytest.mark.parametrize("by", ["Version", "Component", "Priority"])
@pytest.mark.parametrize("options", [{}, {"end": "2025-12-31"}, {"kind": "counts"}])
def test_the_example_agrees_with_where_and_with_pandas(by, options):
    frame = pd.read_csv(example_export.FILE, dtype=str)
    bugs = frame[(frame.Type == "Bug") & (frame.Resolution != "Duplicate")]
    groups = assert_each_is_its_where("example-bugs", by, **options)
    assert counts(groups) == counted_by_pandas(bugs, by)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["activemq", "hdfs", "ratis", "storm"])
def test_real_exports_agree_with_where_and_with_pandas(shared, name):
    path = shared / "exports" / f"{name}.csv"
    frame = pd.read_csv(path, dtype=str)
    bugs = frame[~frame.Resolution.isin(DISMISSED)] if "Resolution" in frame else frame
    for by in {"Affects Version", "Component", "Priority"} & set(frame):
        assert counts(assert_each_is_its_where(path, by)) == counted_by_pandas(bugs, by)


def test_the_example_is_what_its_script_writes_and_says_that_it_is_made_up():
    assert example_export.FILE.read_text("utf-8") == example_export.export()
    history = srjax.datasets.load("example-bugs")
    assert history.to_dict() == srjax.read("example-bugs").to_dict()
    assert "made-up" in history.source.notes[0]


def test_lists_spellings_and_blanks():
    groups = srjax.read_groups(export(Area=["UI", "ui, db", "db;db", "", " ", "UI,", ","]), "area")
    assert counts(groups) == {"db": 2, "UI": 3, "(none)": 3}
    assert groups.column == "Area"
    assert counts(srjax.read_groups(export(Area=["(none)", ""]), "Area")) == {
        "(none)": 1,
        "((none))": 1,
    }


def test_jiras_repeated_columns(tmp_path):
    rows = ['ui,"Login, SSO"', "ui,", ",", "db,ui"]
    lines = [f"2025-03-0{day} 10:00,{row}" for day, row in enumerate(rows, 1)]
    path = tmp_path / "jira.csv"
    path.write_text("\n".join(["Created,Component/s,Component/s", *lines]))
    groups = assert_each_is_its_where(path, "Component/s")
    assert counts(groups) == {"db": 1, "Login, SSO": 1, "ui": 3, "(none)": 1}


def test_githubs_milestones_and_assignees(tmp_path):
    issues = [
        {"number": day, "createdAt": f"2025-03-0{day}T10:00:00Z", "milestone": milestone}
        | {"assignees": [{"login": "bot", "name": ""}] * (day % 2)}
        for day, milestone in enumerate(
            [{"number": 7, "title": "v1.10"}, None, {"title": "v1.9"}], 1
        )
    ]
    (path := tmp_path / "bugs.json").write_text(json.dumps(issues))
    assert list(srjax.read_groups(path, "milestone")) == ["v1.9", "v1.10", "(none)"]
    assert counts(srjax.read_groups(path, "assignees")) == {"bot": 2, "(none)": 1}


@pytest.mark.parametrize(
    "names",
    [
        "0.20-append 0.20.1 1.0 1.0.1 1.1 1.9 1.10 3.0.0-alpha2 3.0.0-alpha10 3.0-rc1 3.0 trunk",
        "v1 v2 v10",
        "Blocker Critical Major Minor Trivial",
        "Highest High Medium Low Lowest Unsorted",
        "Immediate Urgent High Normal Low",
        "blocker critical major normal minor trivial",
        "P0 P1 P2 P10",
        "1-High 2-Critical",
        "priority:high priority:low",
    ],
)
def test_the_order_of_names(names):
    assert in_order(sorted(names.split(), reverse=True)) == names.split()


def test_where_on_the_same_column_chooses_whole_groups():
    table = export(Version=["1.0", "1.0,2.0", "2.0", "3.0,2.0"])
    groups = srjax.read_groups(table, "Version", where={"Version": ["3.0", "1.0"]})
    assert counts(groups) == {"1.0": 2, "3.0": 1}
    assert "(none)" not in srjax.read_groups(export(V=["a", ""]), "V", where="V!=")


def test_a_group_with_no_failure_left_is_noted():
    types = {"Issue Type": ["Bug", "Spike", "Bug", "Bug"]}
    table = export(Component=["a", "b", "a", "c"], **types)
    groups = srjax.read_groups(table, "Component", end="2025-03-03")
    assert counts(groups) == {"a": 2}
    assert groups.source.notes[-1] == "No row is left in 2 groups: 'b', 'c'."


def test_a_long_silence_in_one_group_is_no_doubt_but_a_mistyped_year_is():
    days = [f"2024-01-{day:02}" for day in range(1, 9)] + [f"2025-{m:02}-01" for m in range(1, 13)]
    days += [f"2024-{month:02}-01" for month in range(2, 13)]
    table = {"Created": days, "Version": ["1.0"] * 8 + ["2.0"] * 11 + ["1.0"] + ["2.0"] * 11}
    srjax.read_groups(table, "Version", strict=True)
    days[0] = "2014-01-01"
    with pytest.raises(srjax.DataError, match=r"2014-01-01.*Check its year"):
        srjax.read_groups(table, "Version", strict=True)


def test_counts_by_week_and_component():
    table = {"week": [1, 1, 2, 2, 3], "component": list("ababa"), "bugs": [5, 4, 3, 2, 1]}
    groups = srjax.read_groups(table, "component")
    assert {n: one.counts.tolist() for n, one in groups.items()} == {"a": [5, 3, 1], "b": [4, 2, 0]}


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (export(Team=["a"]), {}, "by: there is no column 'Area'. The columns are"),
        (export(Area=["a", "b"]), {"end": 30}, "end= needs a date"),
        (export(Area=["a"]), {"end": "2025-01-01"}, "No report lies"),
        ({"Created": ["2025-03-01", "2025-03-02", "soon"], "Area": list("aab")}, {}, "group 'b'"),
        ({"time": [3, 1], "Area": ["a", "b"]}, {"kind": "lifetimes"}, "For lifetimes, use where="),
        (
            {"Created": ["2025-03-01"] * 5001, "Area": list(map(str, range(5001)))},
            {},
            "has 5,001 values, over the limit of 300",
        ),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises(srjax.DataError, match=message):
        srjax.read_groups(table, "Area", **options)


def test_end_today_loses_no_report_that_has_been_made():
    today = dt.date.today()
    table = {"Created": [f"{today - dt.timedelta(days=days)} 09:00" for days in (9, 5)]}
    assert srjax.read(table, end="Today").end == 10
    in_kiribati = dt.datetime.now(dt.UTC) + dt.timedelta(hours=13.9)
    table["Created"].append(f"{in_kiribati:%Y-%m-%d %H:%M}")
    assert srjax.read(table, end="today").failures == 3
    with pytest.raises(srjax.DataError, match="no dates"):
        srjax.read({"time": [1, 5, 9]}, end="today")


def test_likely_groupings_are_columns_that_vary():
    table = export(**{"Fix Version": ["1", "2"], "Component": ["a", "a"], "Priority": ["1", "2"]})
    data = pickle.loads(pickle.dumps(srjax.read(table)))
    assert data.cut(data.end).source.groupings == ("Priority", "Fix Version")
