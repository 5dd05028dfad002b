"""Files that other tools wrote, and the public histories."""

import json

import numpy as np
import pytest

import srjax
from experiments.fuzz_readers import attempt
from srjax.base.errors import DataError
from srjax.base.messages import join, worded
from srjax.data.reading import read


def summary(data):
    figures = {"failures": data.failures, "end": data.end}
    if data.kind == "counts":
        return figures | {"periods": data.ends.size}
    times = data.times
    return figures | {"first": times[0], "last": times[-1], "sum_of_times": times.sum()}


def test_sample_files_give_the_expected_results(shared):
    for entry, expected in json.loads((shared / "inputs/expected.json").read_text()).items():
        pattern, _, sheet = entry.partition("#")
        kind, paths = expected.pop("kind"), list((shared / "inputs").glob(pattern))
        assert paths
        for path in paths:
            data = read(path, sheet=sheet or None)
            assert data.kind == kind, path.name
            assert summary(data) == pytest.approx(expected, abs=1e-6), path.name


@pytest.mark.parametrize(
    ("name", "sheet", "cause"),
    [
        ("refused/columns-disagree.csv", None, "row 4.*contradicts"),
        ("refused/cumulative-falls.csv", None, "row 4.*cannot fall"),
        ("refused/day-or-month.csv", None, "row 2.*date_order="),
        ("refused/header-only.csv", None, "no rows"),
        ("refused/negative-gap.csv", None, "row 3.*negative"),
        ("refused/no-creation-date.csv", None, "no creation date"),
        ("refused/text-in-numbers.csv", None, "row 4.*twelve"),
        ("peers/sfrat.xlsx", None, "sheet="),
        ("peers/sfrat.xlsx", "SS3", "factor of 1,000"),
    ],
)
def test_bad_samples_are_refused(shared, name, sheet, cause):
    with pytest.raises(DataError, match=cause):
        read(shared / "inputs" / name, sheet=sheet)


def test_files_that_are_easy_to_misread(shared):
    folder = shared / "inputs/misread"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        data = attempt(folder / name, **expected.get("options", {}))
        said = data.message if isinstance(data, DataError) else join(" ", data.source.doubts)
        said = worded(said, "cli")
        if expected.get("refused"):
            assert isinstance(data, DataError) or expected["or_doubt_about"] in said, name
            continue
        assert data.failures == expected["failures"], name
        assert data.end == pytest.approx(expected.get("end", data.end)), name
        assert bool(said) == expected.get("warns", name == "life-named-column.csv"), name
        if "weibull" in expected:
            assert dict(srjax.fit("weibull", data).params) == pytest.approx(expected["weibull"])
        if "trend" in expected:
            assert srjax.trend(data).verdict == expected["trend"]


def test_real_exports_raise_no_doubt(shared):
    paths = list(shared.glob("exports/*.csv"))
    assert paths
    for path in paths:
        assert read(path, strict=True).failures > 100


def test_every_public_data_set_is_read_as_written(shared):
    paths = list(shared.glob("data/*/*.csv"))
    assert paths
    for path in paths:
        columns = np.genfromtxt(path, delimiter=",", names=True)
        data = read(path, kind="lifetimes" if path.parent.name == "lifetimes" else None)
        if "count" in columns.dtype.names:
            assert data.ends.tolist() == columns["end"].tolist(), path.name
            assert data.counts.tolist() == columns["count"].tolist(), path.name
        else:
            failed = columns["event"] == 1 if "event" in columns.dtype.names else slice(None)
            assert data.times.tolist() == columns["time"][failed].tolist(), path.name
            assert data.end == columns["time"].max(), path.name
