"""`where`: what it matches, and the quiet time that it must not hide."""

import pandas as pd
import pytest

import srjax
from srjax.workflows.config_files import load_config

VERSIONS = "time,Version\n1,1.1\n2,1.10\n3,007\n4,7\n5,No\n6,2.0"


@pytest.mark.parametrize(
    ("value", "time"), [("1.1", 1), ("1.10", 2), ("007", 3), ("7", 4), ("No", 5), ("2", 6)]
)
def test_versions_are_text(read_text, tmp_path, value, time):
    assert read_text(VERSIONS, where=f"Version={value}").times.tolist() == [time]
    config = tmp_path / "config.yaml"
    for written in (value, f"[{value}]"):
        data = f"data:\n  source: input.csv\n  where:\n    Version: {written}"
        config.write_text(f"model: power-law\nfit: {{}}\n{data}")
        assert read_text(VERSIONS, where=load_config(config).data.where).times.tolist() == [time]


@pytest.mark.parametrize("condition", ["Version>=2", "Version <= 2", "Version~=2", "Version==2"])
def test_other_comparisons_are_refused(refusal, condition):
    assert "COLUMN=VALUE" in refusal(VERSIONS, where=condition)


def test_a_number_cannot_choose_between_versions(refusal):
    assert "'1.1', '1.10'" in refusal(VERSIONS, where={"Version": 1.10})
    assert "no row has '1.10'" in refusal("time,Version\n1,1.1", where="Version=1.10")
    with pytest.warns(srjax.SrjaxWarning, match="cannot be told from 1.1"):
        srjax.read(pd.DataFrame({"time": [1], "Version": [1.1]}), where="Version=1.10")


@pytest.mark.parametrize(
    ("text", "failures", "end"),
    [
        ("Created,Part\n2025-03-01 12:00,b\n2025-03-03 12:00,a\n2025-03-09 06:00,b", 1, 6.25),
        ("Created,Part\n2025-03-03,a\n2025-03-09,b", 1, 7),
        ("Created,Part,Type\n2025-03-03,a,Bug\n2025-03-09,b,Bug\n2025-03-20,b,Task", 1, 7),
        ("Week,Part,Bugs\n2025-03-03,a,4\n2025-03-10,a,1\n2025-03-24,b,2", 5, 28),
        ("Week,Part,Bugs\n1,a,4\n1,b,2\n2,a,1\n3,b,2\n4,b,1", 5, 4),
        ("time,Part\n3,a\n7,a\n20,b", 2, 20),
        ("IF,Part\n3,a\n4,b\n2,a\n11,b", 2, 20),
        # Histories one after another each have their own end.
        ("time,Part\n3,a\n7,a\n2,b\n20,b", 2, 7),
        ("Week,Part,Bugs\n1,b,4\n2,b,1\n3,b,2\n1,a,9\n2,a,8", 17, 2),
        ("IF,Part\n3,a\n4,a\n2,b\n11,b", 2, 7),
    ],
)
def test_observation_ends_where_the_whole_files_does(read_text, text, failures, end):
    data = read_text(text, where="Part=a")
    assert (data.failures, data.end) == (failures, end)


def test_quiet_days_stay_days_and_an_end_outranks_them(read_text):
    text = "Created,Part\n2025-03-03,a\n2025-03-06,b"
    assert read_text(text, where="Part=a").counts.tolist() == [1, 0, 0, 0]
    assert read_text(text, where="Part=a", end="2025-03-04").counts.tolist() == [1, 0]


@pytest.mark.parametrize(("date", "doubt"), [("2152-03-06", "future"), ("soon", "cannot be read")])
def test_a_bad_date_among_the_other_rows_is_doubted(doubted, date, doubt):
    text = f"Created,Part\n2025-03-03,a\n2025-03-04,a\n{date},b"
    assert doubt in doubted(text, where="Part=a")[1]
