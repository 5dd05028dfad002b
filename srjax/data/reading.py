"""`read`: observations from a file, a frame or an array."""

import csv
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from srjax.base.errors import DataError
from srjax.data import datasets
from srjax.data.clock import When
from srjax.data.observations import FailureCounts, FailureTimes, Lifetimes, Observations, Source

LAYOUTS = ("times", "intervals", "counts", "cumulative", "widths", "dates", "bounds")


def read(
    source: Any,
    *,
    kind: str | None = None,
    end: When | None = None,
    start: When | None = None,
    sheet: str | int | None = None,
    layout: str | None = None,
    column: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | Sequence[str] | None = None,
    clock: str | None = None,
    keep_all: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Observations:
    """Read observations in one of the project's own layouts."""
    name, columns = _columns(source)
    origin = Source(name, (f"Read the columns {', '.join(columns)}.",))
    if "count" in columns:
        return FailureCounts(columns["end"], columns["count"], source=origin)
    values = columns.get("time", columns.get("interval"))
    if values is None:
        raise DataError("Expected a column named time or interval, or end and count.")
    observed = columns.get("event", np.ones(len(values))) == 1
    if kind == "lifetimes":
        return Lifetimes(values, observed, source=origin)
    times = values if "time" in columns else np.cumsum(values)
    until = times[-1] if end is None else origin.clock.time(end)
    return FailureTimes(times[observed], until, source=origin)


def _columns(source: Any) -> tuple[str, dict[str, Any]]:
    if not isinstance(source, str | Path):
        return "", {"time": np.asarray(source, dtype=float)}
    if source in datasets.names() and not Path(source).is_file():
        return str(source), {"time": datasets.load(str(source)).times}
    try:
        text = sys.stdin.read() if source == "-" else Path(source).read_text("utf-8-sig")
        header, *rows = csv.reader(text.splitlines())
        return Path(source).name, dict(zip(header, np.array(rows, dtype=float).T, strict=True))
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read {source}: {error}.") from error
