"""A known history survives any way of saving it, and no input escapes as another exception."""

import csv
import datetime as dt
import io
import itertools
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.fuzz_readers import SAMPLES, assert_sound, attempt, fuzz
from srjax.base.errors import DataError
from srjax.base.messages import worded
from srjax.data.options import LAYOUTS
from srjax.data.reading import read

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("forms") / "input"


@st.composite
def saved(draw, columns):
    """The bytes of a file that holds some columns, the first of which shows their order."""
    rows = list(zip(*columns.values(), strict=True))[:: draw(st.sampled_from([1, -1]))]
    case = draw(st.sampled_from([str, str.upper, str.lower, " {} ".format]))
    order = draw(st.permutations(range(len(columns))))
    rows = [[row[i] for i in order] for row in [list(map(case, columns)), *rows]]
    rows.insert(draw(st.integers(1, len(rows))), [])
    title = draw(st.sampled_from([[], [["Résultats des tests"], []], [["Exported", "2025-01-05"]]]))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(title + rows)
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


@seeded
@given(st.lists(st.integers(1, 10**7), min_size=3, max_size=20), st.data())
def test_failure_times_survive(path, hundredths, data):
    marks = data.draw(st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]))
    form = data.draw(st.sampled_from(["{:.2f}", "{:,.2f}"]))
    times = list(itertools.accumulate(hundredths))

    def written(values):
        return [form.format(value / 100).translate(str.maketrans(",.", marks)) for value in values]

    columns = {"FT": written(times), "IF": written(hundredths), "FN": range(1, len(times) + 1)}
    names = data.draw(st.sampled_from([["FT"], ["FN", "IF"], ["FT", "IF"], ["FN", "IF", "FT"]]))
    path.write_bytes(data.draw(saved({name: columns[name] for name in names})))
    assert attempt(path, keep_all=True).times * 100 == pytest.approx(times, rel=1e-12)


@seeded
@given(st.lists(st.tuples(st.integers(1, 30), st.integers(0, 50)), min_size=2), st.data())
def test_failure_counts_survive(path, periods, data):
    widths, counts = zip(*periods, strict=True)
    ends = list(itertools.accumulate(widths))
    columns = {"T": ends, "end": ends, "FC": counts, "count": counts}
    columns["CFC"] = list(itertools.accumulate(counts))
    names = data.draw(st.sampled_from([["end", "count"], ["T", "CFC"], ["T", "FC", "CFC"]]))
    path.write_bytes(data.draw(saved({name: columns[name] for name in names})))
    history = read(path, keep_all=True)
    assert (history.ends.tolist(), history.counts.tolist()) == (ends, list(counts))


@seeded
@given(
    st.lists(st.integers(1, 200 * 1440), max_size=20),
    st.sampled_from(
        [
            *("%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M:%S %p"),
            *("%d.%m.%y %H:%M", "%d/%b/%y %I:%M %p", "%A, %B %d, %Y %H:%M"),
        ]
    ),
    st.data(),
)
def test_dates_survive_or_are_called_ambiguous(path, minutes, form, data):
    start = dt.datetime(2024, 11, 1)
    minutes = sorted([90, *minutes])
    dates = [(start + dt.timedelta(minutes=minute)).strftime(form) for minute in minutes]
    titles = ['Crash, "sometimes";\non save'] * len(dates)
    path.write_bytes(data.draw(saved({"Created": dates, "Summary": titles})))
    outcome = attempt(path)
    if isinstance(outcome, DataError):
        assert "date_order=" in str(outcome)
        outcome = read(path, date_order="mdy" if form.startswith("%m") else "dmy")
    assert outcome.clock.start == start
    assert outcome.times * 1440 == pytest.approx(minutes, rel=1e-12)


@seeded
@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"time\n", b'[{"']), st.binary())
def test_arbitrary_bytes(path, start, rest):
    path.write_bytes(start + rest)
    assert_sound(attempt(path))


NAMES = (
    "time,interval,event,end,count,T,FC,CFC,FN,IF,FT,fault,indicator,lower,upper,Week,Total,Date,"
    "Created,Updated,Type,Status,Labels,id,Hours,x,"
)
COLUMNS = [
    ["0", "1", "2", "3", "7"],
    ["0", "1"],
    ["1", "1.5", "1,234", "-1", "1e308", "1e-320", "nan", "inf", "", "²", "45000", "Total"],
    ["2025-01-31", "2025-02-01", "2025-02-08", "2025-03-01 10:00", "1900-01-01"],
    ["01/02/03", "13/02/2025 9:00 PM", "2025-02", "2025-W99", "10:00", "2025-01-01T00:00+99", ""],
    ["Bug", "Task", "Duplicate", "Week 1", "hours", "\x1b", ""],
]
WHEN = st.sampled_from([-1, 0, 2, 1e300, "2025-02-01", "2025-02-01 12:00", "0001-01-01", "x"])
OPTIONS = {
    "kind": st.sampled_from(["times", "counts", "lifetimes"]),
    "layout": st.sampled_from(LAYOUTS),
    "start": WHEN,
    "end": WHEN,
    "clock": st.sampled_from(["1", "2"]),
    "column": st.sampled_from(["1", "2", "count=1", "date=1", "width=2"]),
    "where": st.sampled_from(["1=1", "2!=0"]),
    "decimal": st.sampled_from(".,"),
    "date_order": st.sampled_from(["dmy", "mdy", "ymd"]),
}


@pytest.mark.slow
@settings(seeded, max_examples=500)
@given(st.lists(st.sampled_from(NAMES.split(",")), min_size=1, max_size=3), st.data())
def test_arbitrary_tables_and_options(path, header, data):
    size = data.draw(st.integers(1, 5))
    pools = [st.sampled_from(data.draw(st.sampled_from(COLUMNS))) for _ in header]
    rows = data.draw(st.lists(st.tuples(*pools), min_size=size, max_size=size))
    path.write_text("\n".join(map(";".join, [header, *rows])), encoding="utf-8")
    flags = data.draw(st.lists(st.sampled_from(list(OPTIONS)), max_size=2))
    assert_sound(attempt(path, **{flag: data.draw(OPTIONS[flag]) for flag in flags}))


@seeded
@given(
    st.recursive(
        st.none() | st.floats() | st.sampled_from(["2025-01-31", "Bug", "\ud800"]),
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.dictionaries(
                st.sampled_from(["issues", "created", "time", "name", "total"]), inner
            )
        ),
        max_leaves=8,
    )
)
def test_arbitrary_json(path, document):
    path.write_text(json.dumps(document))
    assert_sound(attempt(path))


@pytest.mark.slow
def test_damaged_files_give_only_data_errors(tmp_path):
    outcomes = fuzz(tmp_path, seed=0, rounds=3000)
    assert min(outcomes["read"], outcomes["refused"]) > 300


def test_the_fuzzers_samples_are_read_as_they_are(path):
    for content, options in SAMPLES:
        path.write_bytes(content)
        assert attempt(path, **options).failures


DAYS = [f"2025-03-{day:02}" for day in (3, 4, 6, 9, 10, 15)]
TIMES, GAPS, COUNTS = [3, 7, 9, 18, 22, 40], [3, 14, 2, 9, 4, 18], [9, 4, 5, 0, 2, 1]
TABLES = [
    ({"time": TIMES}, {}),
    ({"x": TIMES}, {"layout": "times"}),
    ({"a": TIMES}, {"column": "time=a"}),
    ({"interval": GAPS}, {}),
    ({"x": GAPS}, {}),
    ({"time": GAPS}, {"kind": "lifetimes"}),
    ({"Hours": GAPS, "State": list("FFSFSF"), "qty": [1, 2, 9, 1, 30, 2]}, {"kind": "lifetimes"}),
    ({"lower": [0, 1, 2, 3, 4, 5], "upper": TIMES}, {}),
    ({"FC": COUNTS}, {}),
    ({"Week": [1, 2, 3, 4, 5, 6], "Bugs": COUNTS}, {}),
    ({"time": GAPS, "fault": COUNTS}, {}),
    ({"Date": [f"2025-03-0{day}" for day in range(1, 7)], "Bugs": COUNTS}, {}),
    ({"Date": DAYS}, {}),
    ({"Created": [f"{day} 10:00" for day in DAYS], "Type": ["Bug", "Task", "Bug"] * 2}, {}),
    ({"ID": [1, 1, 2, 3, 4, 5], "Created": [DAYS[0], *DAYS[:5]]}, {}),
]
UNRELATED = [
    st.lists(cells, min_size=6, max_size=6)
    for cells in (
        st.integers(0, 1),
        st.integers(0, 50),
        st.floats(0, 100).map("{:.2f}".format),
        st.sampled_from(["F", "C"]),
        st.sampled_from(["north", "south", "Task", ""]),
        st.text("abcé", max_size=5),
        st.dates(dt.date(2024, 1, 1), dt.date(2025, 1, 1)).map(str),
        st.times().map("{:%H:%M}".format),
    )
] + [st.just([6, 5, 4, 3, 2, 1]), st.just([""] * 6)]


@settings(seeded, max_examples=1500)
@given(
    st.sampled_from(TABLES),
    st.sampled_from(["Zeta", "Grade", "Wetter", "数値", "Version", "Cost", "Notes", "Owner"]),
    st.one_of(UNRELATED),
    st.sampled_from([list, sorted, lambda cells: sorted(cells, reverse=True)]),
    st.booleans(),
)
def test_an_unrelated_column_changes_nothing_without_a_doubt(table, name, cells, order, is_first):
    def figures(data):
        words = ("notes", "doubts", "doubt_details")
        return {key: value for key, value in data.to_dict().items() if key not in words}

    (columns, options), extra = table, {name: order(cells)}
    before = read(columns, **options)
    after = attempt(extra | columns if is_first else columns | extra, **options)
    if isinstance(after, DataError):
        assert repr(name) in str(after) or "--" in worded(after.message, "cli")
    elif figures(after) != figures(before):
        assert repr(name) in " ".join(after.source.doubts)
