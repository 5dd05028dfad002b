"""Workbooks, objects in memory, standard input and the bundled sets."""

import datetime as dt
import io
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import srjax
from srjax.base.errors import DataError, SrjaxWarning
from srjax.data import datasets
from srjax.data.readers import limits
from srjax.data.reading import read

NOON = [dt.datetime(2025, 3, 1, 12), dt.datetime(2025, 3, 3, 12)]
DAYS = pd.date_range("2025-03-01", periods=3)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def test_the_only_sheet_with_data_is_read(read_text):
    notes = [["Read me"], ["Version", 2]]
    table = [["Bug log"], [], [None, "Created"], *([None, moment] for moment in NOON)]
    data = read_text(workbook(Notes=notes, Log=table))
    assert data.times.tolist() == [0.5, 2.5]
    assert "sheet 'Log'" in data.source.notes[0]


def test_several_sheets_need_a_choice(read_text, refusal):
    book = workbook(A=[["IF"], [3], [4]], B=[["time"], [1.234], [950], ["x"]])
    assert "'A', 'B'. Choose one with sheet=" in refusal(book)
    assert "only 'A', 'B'" in refusal(book, sheet="C")
    assert "row 4" in refusal(book, sheet=2)
    assert read_text(book, sheet="a").times.tolist() == [3, 7]


def test_date_cells_and_time_cells(read_text):
    days = [["Date"], *([moment.date()] for moment in NOON)]
    assert read_text(workbook(A=days)).counts.tolist() == [1, 0, 1]
    split = [["Date", "Time"], *([moment.date(), moment.time()] for moment in NOON)]
    assert read_text(workbook(A=split)).times.tolist() == [0.5, 2.5]


def test_a_workbook_is_measured_unpacked(refusal, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    assert "unpacked" in refusal(workbook(A=[["time"], [1]]))


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ([0.5, 2.5], {"layout": "times"}),
        (np.array([0.5, 2]), {"layout": "intervals"}),
        (np.array([(0.5,), (2.5,)], dtype=[("time", float)]), {}),
        (NOON, {}),
        (np.array(NOON, dtype="datetime64[ns]"), {}),
        ({"FT": (0.5, 2.5)}, {}),
        ([{"time": 0.5}, {"time": 2.5}], {}),
        (pd.Series([0.5, 2], name="interval", index=[7, 3]), {}),
        (pd.Series(pd.to_timedelta(["12h", "60h"]), name="time"), {}),
        (pd.DatetimeIndex(NOON, tz="UTC").tz_convert("Asia/Tokyo"), {}),
        (pd.DataFrame({"Created": NOON, "Resolution": [None, pd.NA]}), {}),
        (pd.DataFrame({"time": [0.5, 2.5, 3], "event": [True, True, False]}), {}),
    ],
)
def test_times_in_memory(source, options):
    assert read(source, **options).times.tolist() == [0.5, 2.5]


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (pd.DataFrame({"week": [1, 2, 3], "bugs": [9, 0, 5]}).set_index("week"), {}),
        (pd.DataFrame({"bugs": [9, 0, 5]}, index=DAYS), {}),
        (pd.Series([9, 0, 5], index=DAYS), {"kind": "counts"}),
        (np.array([[1, 9], [2, 0], [3, 5]]), {"layout": "counts"}),
        ([(1, 9), (2, 0), (3, 5)], {"kind": "counts"}),
    ],
)
def test_counts_in_memory(source, options):
    data = read(source, **options)
    assert (data.ends.tolist(), data.counts.tolist()) == ([1, 2, 3], [9, 0, 5])


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ([], "no rows"),
        (3.5, "Expected a path"),
        (np.zeros((2, 2, 2)), "dimensions"),
        ({"end": [1, 2], "count": [3]}, "differ in length"),
        ({"time": [1, 2], "end": 5}, "sequence"),
        (pd.DataFrame({"time": [1, np.nan, 3]}), "row 2"),
        ("lyu-sys", "Did you mean lyu-sys2"),
        ("missing.csv", "no such file"),
        (".", "Cannot read"),
    ],
)
def test_bad_sources(source, expected):
    with pytest.raises(DataError, match=expected):
        read(source)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("time\n3\n7".encode("utf-16"))))
    data = read("-")
    assert (data.times.tolist(), data.source.name) == ([3, 7], "standard input")


@pytest.mark.parametrize(
    ("name", "failures", "end"), [("lyu-sys2", 86, 1025.94), ("xie", 30, 738.68)]
)
def test_bundled_sets(name, failures, end):
    assert name in datasets.names()
    for data in (datasets.load(name), read(name)):
        assert (data.failures, data.end, data.source.name) == (failures, end, name)
        assert data.source.notes[0] == datasets.describe(name)
    assert read(name, end=2000).end == 2000
    assert read(name, kind="lifetimes").complete


def test_a_file_wins_over_a_bundled_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "xie").write_text("time\n3\n7")
    assert read("xie").failures == 2


def test_plain_numbers_need_no_heavy_library(tmp_path):
    (tmp_path / "a.csv").write_text("time,event\n3.25,1\n1207.5,1\n2025,0")
    code = "import sys; from srjax.data.reading import read; read('a.csv'); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    heavy = {"jax", "pandas", "scipy", "python_calamine", "babel", "dateutil", "charset_normalizer"}
    assert not heavy & set(run.stdout.split())


MOMENTS = pd.to_datetime(["2025-01-07 10:00", "2025-01-12 23:00", "2025-03-19 09:00"])
REPORTS = pd.DataFrame({"Created": MOMENTS, "Issue key": ["A-1", "A-2", "A-3"]})


@pytest.mark.parametrize(
    ("rule", "first_day", "last_day"),
    [
        ("W", "2025-01-06", "2025-03-23"),
        ("W-FRI", "2025-01-04", "2025-03-21"),
        ("2W", "2024-12-30", "2025-03-23"),
        ("ME", "2025-01-01", "2025-03-31"),
        ("MS", "2025-01-01", "2025-03-31"),
        ("QE", "2025-01-01", "2025-03-31"),
        ("D", "2025-01-07", "2025-03-19"),
    ],
)
def test_resampled_counts(rule, first_day, last_day):
    groups = REPORTS.resample(rule, on="Created")
    for counts in (groups.size(), groups["Issue key"].count(), groups.size().to_frame("bugs")):
        data = read(counts)
        assert (data.clock.label(0), data.clock.label(data.end)) == (first_day, last_day)
        assert data.counts.tolist() == groups.size().tolist()


@pytest.mark.parametrize(("rule", "periods"), [("W", 11), ("M", 3), ("Q", 1)])
def test_period_indexes(read_text, rule, periods):
    counts = REPORTS.groupby(REPORTS["Created"].dt.to_period(rule)).size()
    named = counts.rename("bugs")
    for data in (read(counts), read(named.reset_index()), read_text(named.to_csv())):
        assert (data.failures, data.ends.size) == (3, periods)
        assert data.clock.start == counts.index[0].start_time


def test_the_sizes_of_groups_are_the_counts(read_text):
    days = REPORTS["Created"].dt
    by_day = REPORTS.groupby(days.date)
    for sizes in (by_day.size(), by_day["Issue key"].count(), by_day[["Issue key"]].count()):
        assert read(pd.concat([sizes[:1] * 5, sizes[1:2]])).failures == 6
    assert read(REPORTS.groupby(days.month).size()).counts.tolist() == [2, 1]
    assert read_text(REPORTS.resample("MS", on="Created").size().to_csv()).failures == 3
    with pytest.warns(SrjaxWarning, match="Mondays"):
        read(REPORTS.resample("W-MON", on="Created", label="left", closed="left").size())


@pytest.mark.parametrize("name", srjax.datasets.names())
def test_a_file_of_a_bundled_name_does_not_replace_the_loaded_set(name, tmp_path, monkeypatch):
    bundled = srjax.read(name).to_dict()
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text("time\n1\n2")
    assert srjax.datasets.load(name).to_dict() == bundled != srjax.read(name).to_dict()
