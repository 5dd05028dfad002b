"""Dates in their many spellings, and the histories made of them."""

import datetime as dt

import pytest
from babel.dates import get_month_names

from srjax.base.errors import SrjaxWarning


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-22T18:00:00Z",
        "2025-03-22 18:00",
        "2025-03-22T23:30:00.000+0530",
        "2025-03-23T01:00:00+07:00",
        "2025-03-22 11:00:00 PDT",
        "2025-03-22 19:00 GMT+1",
        "2025/03/22 18:00",
        "22/03/2025 18h00",
        "3/22/25 6:00 PM",
        "3/22/2025, 6:00:00\u202fPM",
        "22.03.25 18:00 Uhr",
        "22/Mar/25 6:00 PM",
        "22-MAR-2025 18:00",
        "22/mars/25 6:00 PM",
        "22/Mrz/25 6:00 nachm.",
        "22. März 2025 um 18:00",
        "22/mar/25 6:00 p. m.",
        "sábado, 22 de marzo de 2025, 18:00",
        "March 22nd, 2025 at 6:00pm",
        "Sat, 22 Mar 2025 18:00:00 +0000",
        "Sat Mar 22 18:00:00 2025",
        "Sat Mar 22 2025 19:00:00 GMT+0100 (Central European Standard Time)",
        "2025年3月22日 18:00",
        "22/三月/25 6:00 下午",
        "22 марта 2025 г. 18:00",
        "45738.75",
        "1742666400",
        "1742666400000",
    ],
)
def test_spellings_of_one_moment(read_text, text):
    data = read_text(f'Created\n"{text}"')
    assert (data.clock.start, data.times.tolist()) == (dt.datetime(2025, 3, 22), [0.75])


@pytest.mark.parametrize(
    "months",
    [
        "Jan Feb Mar Apr May Jun Jul Aug Sept Oct Nov Dec",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "Jän Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    ],
)
def test_month_names(read_text, months):
    data = read_text("Created\n" + "\n".join(f"01/{name}/25 12:30 AM" for name in months.split()))
    assert [data.clock.date(time).month for time in data.times] == list(range(1, 13))
    assert data.times[0] == pytest.approx(1 / 48)


@pytest.mark.parametrize(
    ("text", "options", "last"),
    [
        ("Created\n01/02/2025 9:00\n03/02/2025 9:00", {"date_order": "dmy"}, "2025-02-03"),
        ("Created\n01/02/2025 9:00\n03/02/2025 9:00", {"date_order": "mdy"}, "2025-03-02"),
        ("Created,Updated\n01/02/2025,01/02/2025\n03/02/2025,13/02/2025", {}, "2025-02-03"),
        ("Created,Type\n01/02/2025,Bug\n03/02/2025,Bug\n14/02/2025,Task", {}, "2025-02-03"),
        ("Created\n01.02.2025\n03.02.2025", {}, "2025-02-03"),
        ("Created\n25-02-01\n25-02-23", {"date_order": "ymd"}, "2025-02-23"),
        ("Created\n30/12/99\n02/01/00", {}, "2000-01-02"),
        ("Date\n20250201\n20250203", {}, "2025-02-03"),
        ("Date,Time\n2025-02-01,09:00\n2025-02-03,23:00", {}, "2025-02-03"),
        ("Closed,Date found\n2025-03-01,2025-02-01\n2025-03-02,2025-02-03", {}, "2025-02-03"),
        ("what,seen\na,2025-02-01\nb,2025-02-03", {}, "2025-02-03"),
        ("Bug,Date\n101,2025-02-01\n102,2025-02-03", {}, "2025-02-03"),
        ("Updated\n2025-02-01\n2025-02-03", {"column": "Updated"}, "2025-02-03"),
        ("2025-02-03 10:00\n2025-02-01 10:00", {}, "2025-02-03"),
        ("2025-02-01,crash\n2025-02-03,hang", {}, "2025-02-03"),
    ],
)
def test_the_right_column_in_the_right_order(read_text, text, options, last):
    data = read_text(text, **options)
    assert (data.failures, data.clock.label(data.end)) == (2, last)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Created\n01/02/2025 10:00\n03/02/2025 11:00", {}, 'date_order="dmy" or'),
        ("Created\n25-02-01\n25-02-23", {}, 'date_order="ymd"'),
        ("Created\n13/02/2025\n14/02/2025\n02/15/2025", {}, "row 4"),
        ("Created\n2025-02-27\n2025-02-28\n2025-02-30", {}, "row 4"),
        ("Created\n2025-02-27 10:00\n2025-02-28 25:00", {}, "row 3"),
        ("Created\n2025-02-27 10:00Z\n2025-02-28 10:00", {}, "time zone"),
        ("Created\n2025-02-27 10:00 IST\n2025-02-28 10:00 IST", {}, "row 2"),
        ("Created,Title\n2025-02-27,a\n,b\n2025-02-28,c", {}, "row 3"),
        ("Week,Bugs\n2025-01,5\n2025-02,3", {}, "2025-W03"),
        ("Created\n2025-02\n2025-03", {}, "needs its day"),
        ("ID,Last updated\n1,2025-02-27", {}, "no creation date"),
        ("ID,Aktualisiert\n1,27.02.2025", {}, "no creation date"),
        ("Status,Start date\nNew,2025-02-27", {}, "no creation date"),
        ("Created,Updated\n,2025-02-27\n,2025-02-28", {}, "no creation date"),
        ("Opened,Reported\n2025-02-27,2025-02-21", {}, 'column="date=NAME"'),
        ("Date,Regressions\n2025-02-27,4\n2025-02-28,1", {}, 'column="count=NAME"'),
        ("Date,Number\n2025-02-26,4\n2025-02-27,0\n2025-02-28,1", {}, 'column="count=NAME"'),
        ("N,Date\n1,2025-02-20\n2,2025-02-21\n3,2025-02-24\n4,2025-02-25", {}, 'layout="dates"'),
        ("Date,Type,Count\n2025-02-27,Bug,4", {}, 'layout="dates"'),
        ("Created\n2025-02-27", {"start": 3}, "must be a date"),
        ("Created\n2025-02-27", {"end": "03/04/2025"}, "end="),
        ("Created\n2025-02-27", {"end": "2025-01-01"}, "No report"),
        ("Date,Bugs\n2025-01-06,9\n2025-01-13,4\n2025-01-20,1", {"start": "2025-01-15"}, "01-20"),
    ],
)
def test_refusals_name_the_cause(refusal, text, options, expected):
    assert expected in refusal(text, **options)


def test_start_and_end_take_dates(read_text):
    text = "Created\n" + "\n".join(f"2025-03-{day:02} 12:00" for day in (1, 5, 8, 20))
    data = read_text(text, start=dt.date(2025, 3, 3), end="10 March 2025")
    assert (data.times.tolist(), data.end) == ([2.5, 5.5], 8)
    assert "1 before start=, 1 after end=" in data.source.notes[1]


@pytest.mark.parametrize(
    ("text", "options", "counts"),
    [
        ("Date\n2025-03-04\n2025-03-01\n2025-03-01", {}, [2, 0, 0, 1]),
        ("Date\n2025-03-04 00:00\n2025-03-01 00:00", {}, [1, 0, 0, 1]),
        ("Date\n2025-03-02 10:00\n2025-03-01", {}, [1, 1]),
        ("Date\n2025-03-02 10:00\n2025-03-01 23:59", {"kind": "counts"}, [1, 1]),
        ("Date\n2025-03-02", {"start": "2025-03-01", "end": "2025-03-04"}, [0, 1, 0, 0]),
        ("Date,Bugs\n2025-03-04,1\n2025-03-02,3\n2025-03-01,2\n,6", {}, [2, 3, 0, 1]),
        ("Date,Day,Bugs\n2025-03-01,Sat,2\n2025-03-01,Sat,1\n2025-03-02,Sun,4", {}, [3, 4]),
        ("Date,Cumulative\n2025-03-02,5\n2025-03-01,2", {}, [2, 3]),
        ("Date,Bugs\n2025-03-02,5\n2025-03-03,2", {"start": "2025-03-01"}, [0, 5, 2]),
    ],
)
def test_daily_counts(read_text, text, options, counts):
    data = read_text(text, **options)
    assert (data.counts.tolist(), data.ends.tolist()) == (counts, list(range(1, len(counts) + 1)))
    assert data.clock.start == dt.datetime(2025, 3, 1)


@pytest.mark.parametrize(
    ("text", "first_day", "ends"),
    [
        ("Week,Bugs\n2025-01-06,9\n2025-01-13,4", "2025-01-06", [7, 14]),
        ("Week ending,Bugs\n2025-01-12,9\n2025-01-19,4", "2025-01-06", [7, 14]),
        ("end,count\n2025-01-12,9\n2025-01-22,4", "2025-01-03", [10, 20]),
        ("Week,Bugs\n2025-W02,9\n2025-W03,4", "2025-01-06", [7, 14]),
        ("Month,Bugs\n2025-01,9\n2025-02,4", "2025-01-01", [31, 59]),
        ("Month,Bugs\nFeb 2025,4\nJan 2025,9", "2025-01-01", [31, 59]),
        ("Date,Bugs\n2025-01-31,9\n2025-02-28,4", "2025-01-01", [31, 59]),
        ("Date,Cumulative bugs\n2025-01-12,9\n2025-01-19,13", "2025-01-06", [7, 14]),
    ],
)
def test_longer_periods(read_text, text, first_day, ends):
    data = read_text(text)
    assert (data.ends.tolist(), data.counts.tolist()) == (ends, [9, 4])
    assert data.clock.label(0) == first_day


def test_effort_replaces_the_calendar(read_text):
    data = read_text("Date,Hours,Bugs\n2025-03-09,2,1\n2025-03-01,8,5", clock="Hours")
    assert (data.ends.tolist(), data.counts.tolist()) == ([8, 10], [5, 1])
    assert (data.clock.start, data.clock.unit) == (None, "hours")


def test_a_mistyped_year_warns(read_text):
    with pytest.warns(SrjaxWarning, match="row 6.*Check its year"):
        read_text("Date\n2025-03-01\n2025-03-02\n2025-03-05\n2025-03-09\n2015-03-11")


def test_uneven_periods_warn(read_text):
    with pytest.warns(SrjaxWarning, match="unevenly"):
        assert read_text("Date,Bugs\n2025-03-01,4\n2025-03-08,3\n2025-03-19,1").end == 19


@pytest.mark.parametrize(
    "language", ["pt", "it", "nl", "sv", "fi", "pl", "cs", "hr", "ru", "uk", "tr", "el", "zh"]
)
@pytest.mark.parametrize("width", ["wide", "abbreviated"])
def test_months_in_other_languages(read_text, language, width):
    names = get_month_names(width if language != "zh" else "wide", locale=language).values()
    data = read_text("Created\n" + "\n".join(f"13/{name}/2025 10:00" for name in names))
    assert [data.clock.date(time).month for time in data.times] == list(range(1, 13))


def test_a_month_that_languages_disagree_on(read_text, refusal):
    assert "'lip'" in refusal("Created\n13/lip/2025")
    assert read_text("Created\n13/lip/2025\n13/sie/2025").clock.label(1) == "2025-07-13"


def test_a_date_in_the_future_is_doubted(doubted):
    soon = dt.date.today() + dt.timedelta(days=3)
    assert "lies in the future" in doubted(f"Created\n{dt.date.today()}\n{soon}")[1]


def test_named_periods_keep_their_length(read_text):
    assert read_text("Month,Bugs\n2025-01,9\n2025-03,4").counts.tolist() == [9, 0, 4]
    assert read_text("Quarter,Bugs\n2025Q1,9\n2025Q2,4").ends.tolist() == [90, 181]


def test_sundays_may_begin_or_end_their_weeks(read_text, doubted):
    text = "Created,count\n2025-01-12,9\n2025-01-19,4"
    assert 'column="end=NAME"' in doubted(text)[1]
    assert read_text(text, column="date=Created").clock.label(0) == "2025-01-12"
    assert read_text(text, column="end=Created").clock.label(0) == "2025-01-06"
