"""Files that lack failures must say so, since a gate would pass on them."""

import datetime as dt
import json
import warnings

import pytest

import srjax
from srjax.data.observations import UNFIT_FOR_GATES
from srjax.forecasting.questions.support import why_unsupported

TODAY = dt.date.today()


def codes(source, **options):
    """The data, and the codes of their doubts. On each of these a gate is refused."""
    with warnings.catch_warnings(action="ignore", category=srjax.SrjaxWarning):
        data = srjax.read(source, **options)
    found = [doubt.code for doubt in data.source.doubts]
    assert set(found) <= UNFIT_FOR_GATES
    return data, found


def sheet(counts, days_ago, step=7):
    """Periods of which the last began some days ago."""
    starts = [TODAY - dt.timedelta(days=days_ago + step * i) for i in range(len(counts))]
    return {"Date starting": list(map(str, reversed(starts))), "Bugs": counts}


@pytest.mark.parametrize("days_ago", [0, 2, 5])
def test_a_week_that_has_only_begun_is_left_out(days_ago):
    table = sheet([21] * 11 + [1], days_ago) | {"Fixed": [20] * 11 + [3]}
    data, found = codes(table, complete=True)
    assert found == ["period-not-over"]
    assert data.clock.date(data.end) == TODAY - dt.timedelta(days=days_ago + 1)
    assert (data.failures, data.backlog.open) == (231, 11)
    assert data.source.doubts[0].facts["failures"] == 1
    data, found = codes(table, end=data.source.doubts[0].facts["whole"])
    assert (data.failures, data.backlog.open, found) == (231, 11, [])
    assert codes(table, end="today")[1] == ["end-inside-period"]


def test_a_begun_period_is_kept_if_there_is_no_other():
    data, found = codes({"Week": [f"{TODAY}/{TODAY + dt.timedelta(days=6)}"], "Bugs": [4]})
    assert (data.failures, found) == (4, ["period-not-over"])


def test_a_period_that_ends_today_is_over():
    assert codes(sheet([21, 20, 18], 6))[1] == codes(sheet([3, 2, 3], 0, step=1))[1] == []


def test_weeks_to_come_are_not_quiet_weeks():
    data, found = codes(sheet([21, 20, 18, 0, 0], -8))
    assert (data.counts.tolist(), data.clock.date(data.end), found) == ([21, 20, 18], TODAY, [])
    assert codes(sheet([21, 20, 18, 0, 0], -10))[1] == ["period-not-over"]
    assert codes(sheet([21, 20, 18, 9, 4], -8))[1] == ["period-not-over"]


def test_a_filter_hides_no_begun_period_and_makes_no_sheet_stale():
    table = sheet([5, 4, 6, 3], 2) | {"Component": ["a", "a", "b", "b"]}
    assert codes(table, where="Component=a")[1] == ["period-not-over"]
    table |= sheet([5, 4, 6, 3], 6)
    assert codes(table, where="Component=a", end="today")[1] == []


def test_weeks_after_the_last_row_are_doubted():
    table = sheet([21] * 11, 34)
    data, found = codes(table, end="today")
    assert (found, data.source.doubts[0].facts["days"]) == (["after-last-row"], 28)
    assert codes(table, end="today", complete=True)[1] == codes(table)[1] == []
    assert codes(sheet([3, 2, 3], 1, step=1), end="today")[1] == []


def test_where_no_date_tells_a_last_count_far_below_the_rest_is_doubted():
    def weeks(*counts):
        return {"Week": list(range(1, len(counts) + 1)), "Bugs": counts}

    begun = weeks(*[21] * 11, 1)
    assert codes(begun)[1] == codes(sheet(begun["Bugs"], 40))[1] == ["low-last-period"]
    assert codes(begun, complete=True)[1] == []
    assert codes(weeks(40, 31, 22, 15, 9, 6, 3, 0))[1] == []
    assert codes(sheet([20, 22, 19, 25, 21, 1, 0] * 2, 40, step=1))[1] == []


CREATED = [f"2025-03-{day} 12:00" for day in range(10, 22)]


@pytest.mark.parametrize(
    "columns",
    [
        {"Status": ["New", "In Progress", "Feedback", "Resolved"] * 3, "Tracker": ["Bug"] * 12},
        {"Status": ["UNCONFIRMED", "CONFIRMED", "IN_PROGRESS"] * 4},
        {"Status": ["Offen", "Beim Kunden"] * 6},
        {"Resolution": ["---"] * 12},
        {"Resolution": ["Unresolved"] * 12},
        {"closedAt": [None] * 12},
    ],
)
def test_an_export_of_open_reports_is_doubted_whatever_the_filter(columns):
    table = {"Created": CREATED, "Version": ["1", "2"] * 6, **columns}
    assert codes(table)[1] == codes(table, where="Version=2")[1] == ["only-open-reports"]
    assert codes(table, complete=True)[1] == []


def test_a_few_open_reports_are_doubted_only_if_they_span_months():
    table = {"Created": CREATED[:4], "Status": ["New"] * 4}
    assert codes(table)[1] == []
    assert codes(table | {"Created": ["2025-01-05 12:00", *CREATED[:3]]})[1] != []


def test_a_young_release_may_have_only_open_bugs():
    table = {"Created": CREATED, "Version": ["1"] + ["2"] * 11, "Status": ["Done"] + ["New"] * 11}
    assert codes(table, where="Version=2")[1] == []


def test_missing_pages_can_be_vouched_for(tmp_path):
    path = tmp_path / "page.json"
    path.write_text(json.dumps({"total": 99, "issues": [{"created": day} for day in CREATED]}))
    assert (codes(path)[1], codes(path, complete=True)[1]) == (["missing-pages"], [])


@pytest.mark.parametrize(
    "table",
    [
        {"end": range(7, 85, 7), "count": [21] * 11 + [1]},
        {"time": [7] * 12, "fault": [21] * 11 + [1]},
        {"T": range(1, 13), "CFC": [*range(21, 232, 21), 232]},
    ],
)
def test_a_low_last_count_stops_a_gate_in_every_layout(table):
    table = {name: list(cells) for name, cells in table.items()}
    assert why_unsupported(codes(table)[0]).facts["codes"] == ["low-last-period"]
    assert why_unsupported(codes(table, complete=True)[0]) is None


@pytest.mark.parametrize("newest_first", [False, True])
def test_small_components_show_together_that_a_week_has_only_begun(newest_first):
    def parts(last):
        rows = [(w, part, 3 if w < 12 else last) for w in range(1, 13) for part in "abcdefg"]
        cells = zip(*rows[:: -1 if newest_first else 1], strict=True)
        return dict(zip(["Week", "Component", "Bugs"], map(list, cells), strict=True))

    assert codes(parts(0), where="Component=c")[1] == ["low-last-period"]
    assert codes(parts(2), where="Component=c")[1] == []
