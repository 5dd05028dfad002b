"""The real trackers that the model of closing is learned from and scored on."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import srjax
from experiments.forecaster.histories import read_rows
from srjax.base.arrays import Bools, Floats, Ints
from srjax.data.observations import History, require_history

VERSION = "Affects Version"
_COLUMNS = ("Created", "Resolved", "Priority", "Component", VERSION)
"""Not Milestone or Resolution, which hold hindsight."""
_FEWEST_REPORTS = 8


class Tracker(NamedTuple):
    """One project's bugs. Times are in days, and a bug that is open has been closed at inf."""

    family: str
    opened: Floats
    closed: Floats
    closing_known: Bools
    ranks: Ints
    releases: list[Bools]
    components: list[Bools]


def read_table(shared: Path, file: str) -> pd.DataFrame:
    """A tracker's reports, as text."""
    path = shared / "reports" / file
    return pd.read_csv(path, dtype=str, keep_default_na=False, usecols=_COLUMNS.__contains__)


def read_history(source: Any, **options: Any) -> History:
    """What `srjax.read` gives. Its doubts, such as about days of bulk opening, change nothing."""
    with warnings.catch_warnings(action="ignore", category=srjax.SrjaxWarning):
        return require_history(srjax.read(source, **options), "A forecast")


def read_trackers(shared: Path) -> Iterator[Tracker]:
    """Each, as it was on the day when it was collected."""
    for row in read_rows(shared / "reports/index.csv"):
        table = read_table(shared, row["file"])
        backlog = read_history(table, end=row["collected"]).backlog
        masks = []
        for column in (VERSION, "Component"):
            counts = (
                table.get(column, pd.Series(dtype=str)).str.split("; ").explode().value_counts()
            )
            names = sorted(set(counts.index[counts >= _FEWEST_REPORTS]) - {""})
            masks.append([backlog.matches({column: name}) for name in names])
        bugs = backlog.bugs
        yield Tracker(
            row["family"], bugs.opened, bugs.closed, bugs.closing_known, bugs.rank, *masks
        )
