"""Tables of numbers: the project's layouts, its peers', and everyday ones."""

import numpy as np
import pytest

from srjax.base.errors import SrjaxWarning


@pytest.mark.parametrize(
    ("text", "options", "end"),
    [
        ("time\n3\n7\n9\n18", {}, 18),
        ("time\n3\n7\n9\n18", {"end": "25"}, 25),
        ("time\n18\n9\n7\n3", {}, 18),
        ("time\n103\n107\n109\n118", {"start": 100, "end": 125}, 25),
        ("time,event\n3,1\n7,1\n9,1\n18,1\n20,0", {}, 20),
        ("time,event\n20,no\n18,yes\n9,yes\n7,yes\n3,yes", {}, 20),
        ("time,failure\n3,1\n7,1\n9,1\n18,1\n20,0", {}, 20),
        ("time,censored\n3,0\n7,0\n9,0\n18,0\n20,1", {}, 20),
        ("interval,event\n3,1\n4,1\n2,1\n9,1\n2,0", {}, 20),
        ("FN,IF,FT\n1,3,3\n2,4,7\n3,2,9\n4,9,18", {}, 18),
        ("if,fn\n9,4\n2,3\n4,2\n3,1", {}, 18),
        ("FN,IF,FT\n1,30,3\n2,40,7\n3,20,9\n4,90,18", {"column": "FT"}, 18),
        ("FN,IF,FT\n1,3,30\n2,4,70\n3,2,90\n4,9,180", {"layout": "intervals"}, 18),
        ("time,fault,indicator\n3,0,1\n4,0,1\n2,0,1\n9,0,1\n2,0,0", {}, 20),
        ("time,fault,type\n3,0,1\n4,0,1\n2,0,1\n9,0,1", {}, 18),
        ("Failure,Time\n1,3\n2,7\n3,9\n4,18", {}, 18),
        ("Failures,Failure time (h)\n1,3\n2,7\n3,9\n4,18", {}, 18),
        ("Failure No.,Time Between Failures\n1,3\n2,4\n3,2\n4,9", {}, 18),
        ("Failure #,Hours since last failure\n1,3\n2,4\n3,2\n4,9", {}, 18),
        ("Inter-failure time,Cumulative time\n3,3\n4,7\n2,9\n9,18", {}, 18),
        ("Time,Cumulative\n3,3\n4,7\n2,9\n9,18", {}, 18),
        ("Time between failures,Cumulative\n3,3\n4,7\n2,9\n9,18", {}, 18),
        ("Date,TBF\n2025-01-09,9\n2025-01-05,2\n2025-01-03,4\n2025-01-01,3", {}, 18),
        ("3\n4\n2\n9", {"keep_all": True}, 18),
        ("3, 4, 2, 9", {"keep_all": True}, 18),
        ('"","x"\n"1",3\n"2",4\n"3",2\n"4",9', {}, 18),
        ("3\n7\n9\n18", {"layout": "times"}, 18),
        ("3\n7\n9\n18", {"kind": "times"}, 18),
        ("a,b\n0,3\n5,7\n1,9\n1,18", {"column": ["time=b", "ignore=a"]}, 18),
        ("0.5,3\n5,7\n1,9\n1,18", {"column": "2", "layout": "times"}, 18),
        ("team,interval\na,5\nb,3\nb,4\nb,2\nb,9", {"where": "team=b"}, 18),
        ("sev,interval\nhi,3\nlo,1\nhi,3\nhi,2\nhi,9", {"where": {"sev": "HI"}}, 18),
        ("time,cpu\n1,3\n2,7\n3,9\n4,18", {"clock": "cpu"}, 18),
    ],
)
def test_failure_times(read_text, text, options, end):
    data = read_text(text, **options)
    assert (data.kind, data.times.tolist(), data.end) == ("times", [3, 7, 9, 18], end)


@pytest.mark.parametrize(
    ("text", "options", "ends"),
    [
        ("end,count,E\n1,9,0.5\n2,0,0.1\n4,5,2", {}, [1, 2, 4]),
        ("end,count\n0,0\n1,9\n2,0\n4,5", {}, [1, 2, 4]),
        ("start,end,count\n10,11,9\n11,12,0\n12,14,5", {}, [1, 2, 4]),
        ("start,end,count\n1,7,9\n8,14,0\n15,21,5", {}, [7, 14, 21]),
        ("Week,Cumulative\n1,9\n2,9\n3,14", {}, [1, 2, 3]),
        ("cfc,t\n14,4\n9,2\n9,1", {}, [1, 2, 4]),
        ("T,FC,CFC\n1,9,9\n2,0,9\n4,5,14", {}, [1, 2, 4]),
        ("T,FC\n1,9\n2,0\n4,5", {"column": "T"}, [1, 2, 4]),
        ("T,FC,CFC\n1,1,9\n2,1,9\n4,1,14", {"column": "CFC"}, [1, 2, 4]),
        ("FC,E,F,C\n9,1,1,1\n0,1,1,1\n5,1,1,1", {}, [1, 2, 3]),
        ('"","time","fault"\n"1",31,9\n"2",30,0\n"3",31,5', {}, [31, 61, 92]),
        ("time,fault,indicator\n2,8,1\n1,0,0\n1,4,0\n0,0,1", {}, [2, 3, 4]),
        ("Week,Bugs\n1,9\n2,0\n3,5", {}, [1, 2, 3]),
        ("Week,Bugs\n0,9\n1,0\n2,5", {}, [1, 2, 3]),
        ("Week,Found,Fixed\n1,9,1\n2,0,4\n3,5,4", {}, [1, 2, 3]),
        ("Week,Hours,# of defects\n1,40,9\n2,10,0\n3,35,5", {}, [1, 2, 3]),
        ("Sprint,New bugs\nSprint 3,5\nSprint 2,0\nSprint 1,9", {}, [1, 2, 3]),
        ("Day,Bugs (cumulative)\n7,9\n14,9\n21,14", {}, [7, 14, 21]),
        ("Day,Defects,Total\n7,9,9\n14,0,9\n21,5,14", {}, [7, 14, 21]),
        ("Day,Total bugs\n7,9\n14,0\n21,5", {}, [7, 14, 21]),
        ("Woche;Anzahl Fehler\n1;9\n2;0\n3;5", {}, [1, 2, 3]),
        ("Semaine;Défauts cumulés\n1;9\n2;9\n3;14", {}, [1, 2, 3]),
        ("Day,x\n1,9\n2,0\n3,5", {"kind": "counts", "column": "x"}, [1, 2, 3]),
        ("Interval,Failures\n1,9\n2,0\n3,5", {}, [1, 2, 3]),
        ("Duration,Failures\n1,9\n1,0\n2,5", {}, [1, 2, 4]),
        ("Week,Open,Blockers\n1,1,9\n2,1,0\n3,1,5", {"column": "Blockers"}, [1, 2, 3]),
        ("1,9\n2,0\n4,5", {"layout": "counts"}, [1, 2, 4]),
        ("9\n0\n5", {"kind": "counts"}, [1, 2, 3]),
        ("9\n9\n14", {"layout": "cumulative"}, [1, 2, 3]),
        ("T,FC,E\n3,5,2\n2,0,0.5\n1,9,1.5", {"clock": "E"}, [1.5, 2, 4]),
        ("T,FC,E\n1,8,1.5\n2,1,0\n3,0,0.5\n4,5,2", {"clock": "E"}, [1.5, 2, 4]),
        ("T,FC,Cumulative hours\n1,9,1\n2,0,2\n3,5,4", {"clock": "Cumulative hours"}, [1, 2, 4]),
        ("T,FC,E\n1,9,1\n2,0,2\n3,5,4", {"clock": "E", "column": "end=E"}, [1, 2, 4]),
        ("T,FC,E\n3,5,4\n2,0,2\n1,9,1", {"clock": "E", "column": "width=E"}, [1, 3, 7]),
    ],
)
def test_failure_counts(read_text, text, options, ends):
    data = read_text(text, **options)
    assert (data.kind, data.ends.tolist(), data.counts.tolist()) == ("counts", ends, [9, 0, 5])


@pytest.mark.parametrize("axis", ["T", "Interval"])
def test_counts_that_fall_by_one_do_not_number_failures(read_text, axis):
    assert read_text(f"{axis},Bugs\n1,4\n2,3\n3,2\n4,1").failures == 10


def test_a_later_end_adds_an_empty_period(read_text):
    data = read_text("end,count\n1,9\n2,5", end=5)
    assert (data.ends.tolist(), data.counts.tolist()) == ([1, 2, 5], [9, 5, 0])


@pytest.mark.parametrize(
    "text",
    [
        "time,event\n9,1\n2,0\n-5,1",
        "interval,event\n9,1\n2,0\n-5,1",
        "Life,Status\n9,failed\n2,censored\n-5,failed",
        "lower,upper\n9,9\n2,\n-5,-5",
    ],
)
def test_lifetimes(read_text, text):
    data = read_text(text, kind="lifetimes")
    assert (data.times.tolist(), data.observed.tolist()) == ([9, 2, -5], [True, False, True])


def test_an_unknown_column_of_flags_warns(read_text):
    with pytest.warns(SrjaxWarning, match='column="event=NAME"'):
        assert read_text("time,d\n9,1\n2,0\n5,1", kind="lifetimes").complete
    assert not read_text("time,d\n9,1\n2,0\n5,1", kind="lifetimes", column="event=d").complete


def test_a_blank_bound_is_an_open_end(read_text):
    data = read_text("lower,upper\n,2\n3,4\n5,", kind="lifetimes")
    assert (data.times.tolist(), data.upper.tolist()) == ([-np.inf, 3, 5], [2, 4, np.inf])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("", {}, "empty"),
        ("time\n", {}, "no rows"),
        ("time\n3\n7\ntwelve\n18", {}, "row 4, column 'time': 'twelve'"),
        ("3\n7\nbugs\n18\n2", {}, "row 3"),
        ("time\n3\n1_000", {}, "row 3"),
        ("interval\n4\n-1\n7", {}, "row 3, column 'interval': '-1' is negative"),
        ("time\n3\n9\n7", {}, 'kind="lifetimes"'),
        ("time,event\n3,1\n7,0\n9,1", {}, 'kind="lifetimes"'),
        ("time,event\n3,1\n7,2", {}, "row 3"),
        ("time\n3\n7", {"end": 5}, "before the failure"),
        ("time\n3\n7", {"end": "2025-01-01"}, "no dates"),
        ("time\n3\n7", {"kind": "counts"}, "count"),
        ("time\n3\n7", {"kind": "lifetimes", "end": 9}, "for a history"),
        ("time\n3\n7", {"layout": "tims"}, "Did you mean times"),
        ("time\n3\n7", {"column": "hours"}, "no column 'hours'"),
        ("time\n3\n7", {"sheet": "A"}, "sheet="),
        ("time,time\n3,4\n7,8", {}, "Several columns"),
        ("3\n7\n9\n18", {}, 'layout="intervals"'),
        ("1\n2\n3\n4\n5\n6\n70\n8\n9\n10", {}, 'layout="times"'),
        ("day\n3\n1\n2\n9\n4", {}, 'layout="times"'),
        ("time,fault,indicator\n3,0,\n4,0,", {}, "row 2"),
        ("time,status\n3,failed\n4,censored\n9,failed", {}, 'kind="lifetimes"'),
        ("cumulative\n3\n7\n9", {}, 'layout="cumulative"'),
        ("start,end,count\n0,5,3\n7,9,2", {}, "row 3"),
        ("id\n3\n1\n2", {}, "column="),
        ("Week,Open bugs\n1,4\n2,3", {}, "count=NAME"),
        ("Week,Bugs,Defects\n1,4,2\n2,3,1", {}, 'column="count=NAME"'),
        ("Week,Total bugs\n1,4\n2,7\n3,9", {}, 'layout="cumulative"'),
        ("FN,IF,FT\n1,3000,3\n2,4000,7", {}, "factor of 1,000"),
        ("IF,FT\n3,3\n4,8", {}, "row 3"),
        ("T,FC,CFC\n1,4,4\n2,5,9\n3,3,20", {}, "row 4"),
        ("T,CFC\n1,4\n2,9\n3,7", {}, "row 4"),
        ("end,count\n1,4\n2,1.5", {}, "row 3"),
        ("end,count\n1,4\n1,2", {}, "row 3"),
        ("end,count\n0,4\n1,2", {}, "start=-1"),
        ("end,count\n1,4\n2,2", {"end": 1.5}, "end="),
        ("end,count\n1,4\n2,2", {"kind": "lifetimes"}, "not lifetimes"),
        ("T,FC,E\n1,9,1\n2,0,2\n3,5,4", {"clock": "E"}, 'column="width=NAME"'),
        ("lower,upper\n3,2", {}, "row 2"),
    ],
)
def test_refusals_name_the_cause(refusal, text, options, expected):
    assert expected in refusal(text, **options)


@pytest.mark.parametrize(
    ("text", "doubt", "end"),
    [
        ("Week,Bugs\n12,9\n13,0\n14,5", "counted from 11", 3),
        ("Week,Bugs\n1,2\n2,5\n3,9\n4,10\n5,12\n6,13", 'layout="cumulative"', 6),
        ("time,fault\n1,4\n2,3\n3,3\n4,1", 'layout="counts"', 10),
        ("T,FC\n2021,4\n2022,3\n2023,1", "start=", 2023),
        ("Month,Bugs\nJan,4\nFeb,3", "oldest first", 2),
        ("x,Bugs\n1,4\n2,3\n4,3\n8,1", 'column="end=NAME"', 4),
        ("time,n fixed\n1,4\n2,3\n3,3\n4,1", 'column="count=NAME"', 4),
        ("time,failure\n1,4\n2,3\n4,3\n8,1", 'column="count=NAME"', 8),
        ("2\n0\n1\n2\n0\n1", 'layout="counts"', 6),
    ],
)
def test_doubtful_readings_warn(read_text, text, doubt, end):
    with pytest.warns(SrjaxWarning, match=doubt):
        assert read_text(text).end == end


def test_the_source_tells_how_it_was_read(read_text):
    data = read_text("Week,Bugs\n1,9\n2,5\nTotal,14")
    assert (data.source.name, data.clock.unit) == ("input.csv", "weeks")
    assert data.source.notes == (
        "Read as counts (count='Bugs', period='Week'), observed up to 2 (the last row).",
        "Rows left out: 1 totals.",
    )


def test_a_start_date_puts_days_on_the_calendar(read_text, refusal):
    data = read_text("Day,Bugs\n1,9\n2,5", start="2025-03-01", end="2025-03-04")
    assert (data.end, data.clock.label(1)) == (4, "2025-03-01")
    assert "in days" in refusal("Week,Bugs\n1,9\n2,5", start="2025-03-01")
