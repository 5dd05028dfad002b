"""Damage small files at random, and check that `read` only ever raises a `DataError`.

python -m experiments.fuzz_readers --minutes 10 --seed 1
"""

import argparse
import gzip
import io
import json
import random
import tempfile
import time
import warnings
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from srjax.base.errors import DataError, SrjaxWarning
from srjax.data.observations import History, Observations, arrivals
from srjax.data.options import LAYOUTS
from srjax.data.reading import read

_TEXTS: list[tuple[str, dict[str, Any]]] = [
    ("FN,IF,FT\n1,3,3\n2,4,7\n3,2,9\n4,9,18\n", {}),
    ("time,event,qty\n120,1,2\n340,1,1\n500,0,40\n", {"kind": "lifetimes"}),
    ("lower;upper;State;n\n0;2,5;F;3\n2,5;4;I;1\n4;4;S;9\n", {}),
    ("Report\n\nWeek\tBugs\tHours\n1\t9\t40\n2\t4\t12\n3\t1\t30\nTotal\t14\t82\n", {}),
    ("time,fault,indicator\n3,0,1\n4,2,1\n2,0,0\n", {}),
    ("Month,Part,Bugs\n2025-01,a,4\n2025-01,b,2\n2025-03,b,1\n", {"where": "Part=a"}),
    ("Week,Bugs\n2025-01-06/2025-01-12,4\n2025-01-20/2025-01-26,1\n", {}),
    ("part,IF\na,3\nb,4\na,2\nb,9\n", {"where": "part=a"}),
    ("T\n--\n\n-----\nColumn1: Failure Number\nColumn2: Gap\n-----\n\n1\t4\n2\t19\n3\t11\n", {}),
    (
        "ID,Title,Type,Status,Created\nLogin,,,,\nA-1,a,Bug,Open,13/gru/25 10:11 AM\n"
        'A-2,"b\nc",Task,Done,14/gru/25 1:00 PM\nA-3,d,Bug,Duplicate,15/gru/25 9:00 AM\nA-4,,,,\n',
        {},
    ),
    ("Week,Bugs,Fixed,Open\n1,9,2,7\n2,7,8,6\n3,4,5,5\n", {}),
    ("Week ending,Bugs,Total closed\n2025-03-09,4,1\n2025-03-16,2,5\n2025-03-23,1,5\n", {}),
    (
        "Key,Created,Resolved,Status,Priority,Labels\n"
        "A-1,2025-03-20 12:00,2025-03-23 09:00,Done,P1,\nA-2,2025-03-21 12:00,,Open,,blocker\n"
        "A-3,2025-03-24 12:00,2025-03-25 12:00,Duplicate,,\n",
        {},
    ),
    ("Created,Part\nWed Mar 12 2025 12:00:00 GMT+0100 (CET),a\n2025-03-20T10:00Z,b\n", {}),
    (
        '{"total": 2, "isLast": true, "issues": [{"key": "A-1", "fields": {"created": '
        '"2025-03-20T12:00:00Z", "labels": {"edges": [{"node": {"name": "bug"}}]}}}, '
        '{"key": "A-2", "url": "x/pull/2", "fields": {"created": "2025-03-22T12:00:00Z"}}]}',
        {},
    ),
    (
        '<?xml version="1.0" encoding="ISO-8859-1"?><rss><channel><issue total="1"/><item><key>A-1'
        "</key><labels><label>x</label></labels><created>Tue, 11 Mar 2025 12:00:00 +0000</created>"
        "</item></channel></rss>",
        {},
    ),
]
_TOKENS = [
    *',;\t\n\r" :/-.[]{}<>&0',
    *("-1", "1e308", "1e-320", "nan", "inf", "99999999999", "²", "٣", "\x00", "\u2028", "null"),
    *(
        "Total",
        "time",
        "qty",
        "end",
        "Date",
        "event",
        "Cumulative",
        "Week",
        "S",
        "L",
        "Bug",
        "-----",
    ),
    *("2025Q1", "2025-W53", "0001-01-01", "2199-12-31", "9999-12-31/9999-12-31", "24:00", "+99"),
    *("<!DOCTYPE a [<!ENTITY b 'c'>]>", "&b;", "Column9: x", '"next": "a",', "年", "\\ud800"),
]
_WHEN = [-1, 0, 2, 1e300, "2025-02-01", "2025-03-21 12:00", "0001-01-01", "9999-12-31", "x"]
_OPTIONS: dict[str, list[Any]] = {
    "kind": ["times", "counts", "lifetimes"],
    "layout": list(LAYOUTS),
    "start": _WHEN,
    "end": _WHEN,
    "clock": ["1", "2", "3"],
    "column": [
        "1",
        "2",
        "count=2",
        "date=1",
        "end=1",
        "quantity=2",
        "ignore=1",
        "event=2",
        "closed=3",
        "open=2",
    ],
    "where": ["1=1", "2!=0", "2=a", "1!=x"],
    "decimal": [".", ","],
    "date_order": ["dmy", "mdy", "ymd"],
    "keep_all": [True],
}


def _zipped(content: bytes) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.csv"), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


SAMPLES = [(text.encode(), options) for text, options in _TEXTS]
SAMPLES += [(gzip.compress(SAMPLES[0][0], mtime=0), {}), (_zipped(SAMPLES[0][0]), {})]
SAMPLES += [(_TEXTS[3][0].encode("utf-16"), {})]


def attempt(source: Any, **options: Any) -> Observations | DataError:
    """The result or the refusal. Doubts are allowed; any other warning is an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", SrjaxWarning)
        try:
            return read(source, **options)
        except DataError as error:
            return error


def assert_sound(outcome: Observations | DataError) -> None:
    """A result is plain JSON, its backlog is possible, and messages have no control characters."""
    if isinstance(outcome, DataError):
        assert str(outcome).isprintable()
    else:
        assert json.dumps(outcome.to_dict(), allow_nan=False)
        assert all(text.isprintable() for text in outcome.source.notes + outcome.source.doubts)
    if isinstance(outcome, History) and outcome.backlog:
        assert outcome.backlog.end == outcome.end
        assert (outcome.backlog.open_at(np.linspace(0, outcome.end, 9)) >= 0).all()
        assert arrivals(outcome).end > 0


def damaged(content: bytes, rng: random.Random) -> bytes:
    """Bytes with a few stretches dropped, repeated or replaced."""
    for _ in range(rng.choice([0, 1, 1, 2, 3, 6])):
        start = rng.randint(0, len(content))
        stop = start + rng.choice([0, 1, 1, 2, 5, 20])
        other = rng.choice(SAMPLES)[0]
        borrowed = other[rng.randrange(len(other)) :][: rng.randint(1, 30)]
        token = rng.choice(_TOKENS).encode()
        middle = rng.choice(
            [b"", token, token, borrowed, rng.randbytes(1), content[start:stop] * 3]
        )
        content = content[:start] + middle + content[stop:]
    return content


def fuzz(folder: Path, seed: int, rounds: int) -> Counter[str]:
    """How many files were read and refused. Any other outcome raises, with the file as a note."""
    rng, path = random.Random(seed), folder / "input"
    outcomes: Counter[str] = Counter()
    for _ in range(rounds):
        content, options = rng.choice(SAMPLES)
        flags = rng.sample(list(_OPTIONS), rng.choice([0, 0, 1, 2]))
        options = options | {flag: rng.choice(_OPTIONS[flag]) for flag in flags}
        path.write_bytes(content := damaged(content, rng))
        try:
            assert_sound(outcome := attempt(path, **options))
        except Exception as error:
            error.add_note(f"Reading {content!r} with {options}")
            raise
        outcomes["refused" if isinstance(outcome, DataError) else "read"] += 1
    return outcomes


def main() -> None:
    """Fuzz until the time is up."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    deadline, rng = time.monotonic() + 60 * options.minutes, random.Random(options.seed)
    outcomes: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() < deadline:
            outcomes += fuzz(Path(folder), rng.getrandbits(64), 1000)
    print(f"{outcomes['read']:,} files were read, and {outcomes['refused']:,} refused.")


if __name__ == "__main__":
    main()
