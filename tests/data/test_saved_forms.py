"""Text files as programs and people really save them."""

import pytest

from srjax.base.errors import SrjaxWarning
from srjax.data.readers import limits


@pytest.mark.parametrize(
    "text",
    [
        "end;count\n0,5;9\n1.250,5;4\n2000;1",
        "end\tcount\r0,5\t9\r1 250,5\t4\r2\u202f000\t1\r",
        'end,count\r\n0.5,9\r\n"1,250.5",4\r\n"2,000",1\r\n,\r\n,\r\n',
        "sep=;\nend;count\n0.5;9\n1'250.5;4\n2e3;1",
        " END , Count ,\n 0.5 , 9 ,\n\n 1250.5 , 4.0 ,\n 2000 , 1 ,",
        "end count\n0.5   9\n1250.5 4\n  2000 1",
        "```\n| end | count |\n|---|---|\n| 0.5 | 9 |\n| 1250.5 | 4 |\n| 2000 | 1 |\n```\n",
        "Failures, by period\n2025-01-05\nDate:,2025-01-05\n\nend,count\n0.5,9\n1250.5,4\n2000,1",
        "[Release 2]\nTime,Bugs\nend,count\nhours,-\n0.5,9\n1250.5,4\n2000,1",
        "end,count\n0.5,9\n1250.5,4\n2000,1\nTotal,14\nAverage,4.7\n\nChecked by QA",
        "count,end\n9,0.5\n4,1250.5\n1,2000\n14,Summe",
        "end,count\nTotal,14\n0.5,9\n1250.5,4\n2000,1",
        "end,count\n0.5,9\n1250.5,4\n2000,1\n,14",
        'end,count,note\n0.5,9\n1250.5,4,5" disk\n2000,1,average',
        '{"end": [0.5, 1250.5, 2000], "count": [9, 4, 1]}',
        '[{"end": 0.5, "count": 9}, {"end": 1250.5, "count": 4}, {"count": 1, "end": 2000}]',
    ],
)
def test_one_table_in_many_forms(read_text, text):
    data = read_text(text)
    assert (data.ends.tolist(), data.counts.tolist()) == ([0.5, 1250.5, 2000], [9, 4, 1])


@pytest.mark.parametrize(
    ("text", "options", "times"),
    [
        ("time\n4,79\n7\n10,2", {}, [4.79, 7, 10.2]),
        ("time\n1.234\n2.345", {}, [1.234, 2.345]),
        ("time\n950\n1,234\n2,345", {}, [950, 1234, 2345]),
        ("time\n3\n950\n1.234\n2.345", {}, [3, 950, 1234, 2345]),
        ("time\n1,234\n2,345", {"decimal": ","}, [1.234, 2.345]),
        ("time\n1,234\n2,345", {"decimal": "."}, [1234, 2345]),
        ("4,5\n1,5\n2,25", {"decimal": ",", "layout": "intervals"}, [4.5, 6, 8.25]),
        ("Failure time\n1 234\n2 345", {}, [1234, 2345]),
        ("interval\nhours\n3\n4", {}, [3, 7]),
        ("# time\n3.0e+00\n4.0e+00", {}, [3, 4]),
        ("No,interval\n1,3\n2,4\n,7", {}, [3, 7]),
        ("interval\n1\n2\n3\n4\n5\n15", {"keep_all": True}, [1, 3, 6, 10, 15, 30]),
        ("IF,FT\n0.3,0.3\n0.3,0.7", {}, [0.3, 0.7]),
    ],
)
def test_numbers(read_text, text, options, times):
    assert read_text(text, **options).times.tolist() == times


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("time\n1,234\n2,345", {}, "decimal="),
        ("No;time\n1;1.234\n2;2.345", {}, "decimal="),
        ("interval\n950\n1.234\n30", {}, "decimal="),
        ("4,5\n1,5\n2,25", {}, "decimal="),
        ("time\n1.5\n2,5", {}, "row 3"),
        ("end,count\n1,4\n2,5,3", {}, "row 3 there are 3 cells"),
        ("interval\n1\n2\n3\n4\n5\n15", {}, "keep_all=True"),
        ("interval\n1\n2\nTotal\n4", {}, "row 4"),
        ('time,note\n1,"open\n2,b\n3,c', {}, "line 2"),
        ('time,note\n1,"open\n2,b\n3,"c"', {}, "line 2"),
        ('time,note\n1,"a\nb"\nx,c', {}, "row 3 (line 4)"),
        ("time\n\x1b[31m", {}, "\\x1b"),
        ('[{"time": 1},', {}, "JSON is broken in line 1"),
        ("[" * 100_000, {}, "nested"),
        ("<?xml version='1.0'?><rss/>", {}, "XML"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, ".xls"),
        (b"PK\x03\x04 cut short", {}, "workbook"),
        (bytes(range(256)), {}, "not text"),
        (b"time\n\xff", {"encoding": "utf-8"}, "encoding="),
        ("time\n1", {"encoding": "nonesuch"}, "encoding="),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_refusals_name_the_cause(refusal, content, options, expected):
    assert expected in refusal(content, **options)


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "mac_roman",
        "cp850",
    ],
)
def test_encodings(read_text, encoding):
    text = "Création;État\n03/févr./25 6:00;Terminé\n04/févr./25 6:00;Rejeté\n05/févr./25 6:00;Créé"
    assert read_text(text.encode(encoding)).times.tolist() == [0.25, 2.25]


def test_other_scripts_can_be_filtered(read_text):
    text = "time,часть\n1,сервер приложений\n2,интерфейс пользователя\n"
    data = read_text(text.encode("cp1251"), encoding="cp1251", where="часть=сервер приложений")
    assert data.times.tolist() == [1]
    assert read_text(text.encode("cp1251")).times.tolist() == [1, 2]


def test_a_short_column_that_ends_in_its_sum_warns(read_text):
    with pytest.warns(SrjaxWarning, match="sum of the rows above"):
        assert read_text("interval\n1\n2\n3\n6").failures == 4


def test_empty_rows_are_reported(read_text):
    assert read_text("interval\n3\n\n4\n\n").source.notes[1] == "Rows left out: 1 empty."


def test_a_very_long_cell(read_text):
    assert read_text(f'time,log\n1,"{"x" * 200_000}"\n2,b').failures == 2


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "COLUMNS", "CELLS"])
def test_limits(refusal, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    assert "more than 2 " in refusal("time,a,b\n1,1,1\n2,1,1\n3,1,1")
