"""The real histories that the forecaster is learned from and scored on."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import srjax
from srjax.data.observations import FailureCounts, FailureTimes, History, require_history

FOLDS = 5
_KINDS = {"release": "release", "project": "project", "industrial": "test-phase"}
# Classic sets that share a product or a source, beyond each Musa set and its daily twin.
_RELATED = ("tomcat5", "printer", "csfrat", "musa-ss1")
_RECENT = pd.Timestamp("2019-01-01", tz="UTC")


class Known(NamedTuple):
    """One whole history. Those of a family are related, and stay on one side of any split."""

    history: History
    kind: str
    family: str
    recent: float = 0.0
    """For a tracker, the time from which its reports count as recent."""


def read_rows(path: Path) -> list[dict[str, str]]:
    """The rows of a CSV file."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_histories(shared: Path) -> dict[str, Known]:
    """Every history, by the name that the files of cases give it."""
    found = {}
    for row in read_rows(shared / "histories/index.csv"):
        path = shared / "histories" / row["file"]
        ends, counts = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1), unpack=True)
        found[row["file"]] = Known(FailureCounts(ends, counts), _KINDS[row["group"]], row["family"])
    for path in sorted((shared / "data/growth").glob("*.csv")):
        history = require_history(srjax.read(path), "A backtest")
        found[path.stem] = Known(history, "classic", _classic_family(path.stem))
    for row in read_rows(shared / "reports/index.csv"):
        if f"project/{row['file']}" not in found:
            found[f"reports/{row['file']}"] = _tracker(
                shared / "reports" / row["file"], row["family"]
            )
    return found


def deal_families(histories: dict[str, Known]) -> dict[str, int]:
    """Each family's fold. Largest first, a family joins the fold with the fewest of its kinds."""
    kinds = sorted({known.kind for known in histories.values()})
    sizes = {known.family: np.zeros(len(kinds)) for known in histories.values()}
    for known in histories.values():
        sizes[known.family][kinds.index(known.kind)] += 1
    total, held, dealt = sum(sizes.values()), np.zeros((FOLDS, len(kinds))), {}
    for family in sorted(sizes, key=lambda name: (-(sizes[name] / total).sum(), name)):
        shares = sizes[family] / total
        dealt[family] = int(np.argmin(held @ shares))
        held[dealt[family]] += shares
    return dealt


def _tracker(path: Path, family: str) -> Known:
    """In days from the first report to the last, since some projects stopped labelling bugs."""
    created = pd.to_datetime(pd.read_csv(path, usecols=["Created"])["Created"], utc=True)
    first, day = created.min().normalize(), np.timedelta64(1, "D")
    times = np.sort((created - first) / day)
    return Known(
        FailureTimes(times, np.ceil(times[-1])), "tracker", family, (_RECENT - first) / day
    )


def _classic_family(name: str) -> str:
    twin = name.removesuffix("g") if name.startswith("musa-") else name
    return next((group for group in _RELATED if name.startswith(group)), twin)
