"""The bugs that are open, from counts."""

import pytest

import srjax

FOUND, OPEN = [9, 7, 4, 5, 2, 3], [7, 6, 5, 9, 5, 4]
FIXED, TOTAL = [2, 8, 5, 1, 6, 4], [2, 10, 15, 16, 22, 26]
WEEKS = {"Week": [1, 2, 3, 4, 5, 6], "Bugs found": FOUND}
MONDAYS = ["2025-03-03", "2025-03-10", "2025-03-17", "2025-03-24", "2025-03-31", "2025-04-07"]


def open_counts(data):
    return data.backlog.open_at(data.ends).tolist()


@pytest.mark.parametrize(
    "columns",
    [
        {"Fixed": FIXED},
        {"Bugs closed this week": FIXED},
        {"Behoben": FIXED},
        {"Total fixed": FIXED},
        {"Total fixed": TOTAL},
        {"Cumulative closed": TOTAL},
        {"Resolved to date": TOTAL},
        {"Open": OPEN},
        {"Open at end of week": OPEN},
        {"Backlog": OPEN, "Fixed": FIXED},
        {"Fixed": FOUND, "Closed": FIXED, "% fixed": [1] * 6},
    ],
)
def test_a_column_of_closed_or_open_bugs_is_read(columns):
    data = srjax.read(WEEKS | columns)
    assert (open_counts(data), data.backlog.periods.closed.tolist()) == (OPEN, FIXED)
    assert (data.backlog.open, data.cut(4.5).backlog.open, data.backlog.bugs) == (4, 9, None)
    assert data.with_covariates({}).backlog.open == 4


def test_counts_with_no_such_column_have_no_backlog():
    names = ("Fix hours", "Reopened", "Days open", "Completed", "Tests closed", "% fixed")
    assert srjax.read(WEEKS | dict.fromkeys(names, FIXED)).backlog is None
    assert srjax.read(WEEKS | {"Fixed": FIXED}, column="ignore=Fixed").backlog is None
    assert open_counts(srjax.read(WEEKS | {"Out": FIXED}, column="closed=Out")) == OPEN


def test_beside_a_running_total_of_bugs_the_fixes_are_one_too():
    table = {"Week": WEEKS["Week"], "Cumulative bugs": [9, 16, 20, 25, 27, 30], "Fixed": TOTAL}
    assert open_counts(srjax.read(table)) == OPEN


def test_an_unnamed_running_total_is_not_taken_for_a_fast_team():
    with pytest.warns(srjax.SrjaxWarning, match="running total"):
        assert open_counts(srjax.read(WEEKS | {"Fixed": TOTAL})) == OPEN


def test_a_starting_backlog():
    more = [count + 20 for count in OPEN]
    data = srjax.read(WEEKS | {"Fixed": FIXED, "Open": more})
    assert (data.backlog.periods.open_at_start, open_counts(data)) == (20, more)
    with pytest.warns(srjax.SrjaxWarning, match="at least 3 were open at the start"):
        data = srjax.read(WEEKS | {"Fixed": [12, 1, 5, 1, 6, 4]})
    assert open_counts(data) == [0, 6, 5, 9, 5, 4]


def test_bugs_that_are_opened_again_raise_the_count():
    data = srjax.read(WEEKS | {"Open": [7, 6, 15, 9, 5, 4]})
    assert open_counts(data) == [7, 6, 15, 9, 5, 4]
    assert data.backlog.periods.closed.min() == 0


def test_dated_rows_in_any_order_and_between_a_start_and_an_end():
    table = {"Week starting": MONDAYS[::-1], "Bugs": FOUND[::-1], "Closed": FIXED[::-1]}
    data = srjax.read(table, start="2025-03-17", end="2025-04-06")
    assert (data.backlog.periods.open_at_start, open_counts(data)) == (6, OPEN[2:5])


def test_rows_of_one_date_are_added_up_and_each_group_has_its_own():
    table = {"Date": MONDAYS * 2, "Component": ["a"] * 6 + ["b"] * 6}
    table |= {"Bugs": FOUND * 2, "Open": OPEN + FOUND}
    assert open_counts(srjax.read(table)) == [a + b for a, b in zip(OPEN, FOUND, strict=True)]
    groups = srjax.read_groups(table, by="Component")
    assert [open_counts(group) for group in groups.values()] == [OPEN, FOUND]


def test_closings_follow_a_clock_of_effort():
    data = srjax.read(WEEKS | {"Fixed": FIXED, "Hours": [8, 4, 0, 8, 2, 8]}, clock="Hours")
    assert (data.ends.tolist(), open_counts(data)) == ([8, 12, 20, 22, 30], [7, 5, 9, 5, 4])


def test_a_gap_is_not_taken_for_zero():
    with pytest.warns(srjax.SrjaxWarning, match="row 3, column 'Fixed'"):
        data = srjax.read(WEEKS | {"Fixed": [2, 8, None, 1, 6, 4]})
    assert (data.failures, data.backlog) == (30, None)


def test_counts_by_hand():
    data = srjax.FailureCounts(WEEKS["Week"], FOUND, closed=FIXED)
    assert open_counts(data) == OPEN
    assert srjax.FailureCounts([1, 2], [1, 1], closed=[5, 0], open_at_start=9).backlog.open == 6
    with pytest.warns(srjax.SrjaxWarning, match="at least 4"):
        assert srjax.FailureCounts([1, 2], [1, 1], closed=[5, 0]).backlog.open == 1
    with pytest.raises(srjax.DataError, match="cannot be picked"):
        data.backlog.select("Priority=Blocker")


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"closed": [1]}, "2 periods but 1"),
        ({"closed": [1, -1]}, "not a whole number"),
        ({"closed": [5, 0], "open_at_start": 3}, "at least 4"),
        ({"closed": [0, 0], "open_at_start": 0.5}, "not a whole number"),
        ({"open_at_start": 3}, "needs closed="),
    ],
)
def test_bad_counts_by_hand_are_refused(options, fault):
    with pytest.raises(srjax.DataError, match=fault):
        srjax.FailureCounts([1, 2], [1, 1], **options)


AT_START, AT_END = [20, *(n + 20 for n in OPEN[:-1])], [n + 20 for n in OPEN]


@pytest.mark.parametrize(
    "columns",
    [
        {"Open at start of week": AT_START, "Fixed": FIXED},
        {"Opening backlog": AT_START, "Fixed": FIXED},
        {"Opening backlog": AT_START, "Closing backlog": AT_END},
        {"Bugs remaining": AT_END},
    ],
)
def test_a_backlog_that_is_carried_over(columns):
    assert open_counts(srjax.read(WEEKS | columns)) == AT_END


def test_a_column_of_reopened_bugs_adds_to_the_open_ones():
    data = srjax.read(WEEKS | {"Fixed": FIXED, "Reopened": [0, 1, 0, 0, 2, 0]})
    assert (open_counts(data), data.failures) == ([7, 7, 6, 10, 8, 7], 30)


def test_the_open_ones_of_each_weeks_bugs_are_added_up():
    with pytest.warns(srjax.SrjaxWarning, match="Their sum is open"):
        data = srjax.read(WEEKS | {"Open": [1, 2, 0, 3, 1, 0], "Closed": [8, 5, 4, 2, 1, 3]})
    assert data.backlog.open == 7
