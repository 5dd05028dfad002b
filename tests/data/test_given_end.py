"""An `end` must not make up quiet time, or hide failures, without a word."""

import datetime as dt

import pytest

import srjax

WEEKS = {"Week starting": ["2025-03-03", "2025-03-10", "2025-03-17"], "Bugs": [9, 2, 25]}
REPORTS = {"Created": [f"2021-03-0{day} 12:00" for day in range(1, 7)], "Version": ["a", "b"] * 3}


def test_a_period_that_is_cut_through_is_doubted():
    with pytest.warns(srjax.SrjaxWarning, match="left out with its 25 failure"):
        assert srjax.read(WEEKS, end="2025-03-17").failures == 11
    assert srjax.read(WEEKS, end="2025-03-16", strict=True).failures == 11
    assert srjax.read(WEEKS | {"Bugs": [9, 2, 0]}, end="2025-03-17", strict=True).failures == 11


@pytest.mark.parametrize("table", [WEEKS, REPORTS])
def test_an_end_in_the_future_is_doubted(table):
    with pytest.raises(srjax.DataError, match="in the future"):
        srjax.read(table, end=dt.date.today() + dt.timedelta(days=3), complete=True, strict=True)
    assert srjax.read(table, end="today", complete=True, strict=True).failures


@pytest.mark.parametrize(
    "read",
    [
        lambda **options: srjax.read(REPORTS, **options),
        lambda **options: srjax.read(REPORTS, where="Version=a", **options),
        lambda **options: srjax.read_groups(REPORTS, by="Version", **options)["a"],
    ],
)
def test_an_export_that_ends_long_before_is_doubted(read):
    with pytest.raises(srjax.DataError, match="may be out of date"):
        read(end="today", strict=True)
    assert read(end="today", complete=True, strict=True).end > 1000
    assert read(end="2021-09-01", strict=True).end == 185


def test_a_mistyped_value_lists_the_nearest_first():
    table = REPORTS | {"Version": ["1.9", "1.9; 2.0.1", "2.0.1"] * 2}
    with pytest.raises(srjax.DataError, match=r"only '2\.0\.1', '1\.9; 2\.0\.1', '1\.9'"):
        srjax.read(table, where="Version=2.0")
