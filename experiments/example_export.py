"""Write the bundled `example-bugs`: a made-up tracker export of a made-up product.

    python -m experiments.example_export

Each release's reports come as a Poisson process whose rate rises and then fades. Each is closed
after a lognormal wait that depends on its priority, and some are never taken up.
"""

import datetime as dt
import math
import random
from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist

FILE = Path(__file__).parents[1] / "srjax" / "data" / "bundled" / "example-bugs.csv"
SEED = 0
END = dt.datetime(2025, 11, 28, 18)
# When testing began, the reports expected in all, and the days until they peak.
RELEASES = {
    "1.8": (dt.datetime(2024, 3, 4), 130, 25),
    "1.9": (dt.datetime(2024, 8, 5), 170, 28),
    "1.10": (dt.datetime(2025, 3, 3), 150, 35),
    "2.0": (dt.datetime(2025, 6, 16), 300, 38),
    "2.1": (dt.datetime(2025, 10, 6), 320, 80),
    "2.2-beta": (dt.datetime(2025, 10, 20), 25, 60),
}
COMPONENTS = {
    "Sync": 32,
    "Editor": 28,
    "API": 18,
    "Billing": 9,
    "API;Sync": 6,
    "Installer": 2,
    "": 5,
}
PRIORITIES = {"Blocker": 3, "Critical": 10, "Major": 55, "Minor": 32}
TYPES = {"Bug": 92, "Task": 8}
RESOLUTIONS = {"Fixed": 82, "Duplicate": 6, "": 12}
# The median days to close, and the share that nobody takes up.
CLOSING = {"Blocker": (16, 0), "Critical": (17, 0), "Major": (18, 0.01), "Minor": (24, 0.06)}


def report_days(total: float, peak: float, last: float, rng: random.Random) -> Iterator[float]:
    """The delayed S-shaped curve, by thinning a process that runs at its highest rate."""
    day = 0.0
    while (day := day - math.log(1 - rng.random()) * peak * math.e / total) < last:
        if rng.random() < day / peak * math.exp(1 - day / peak):
            yield day


def closing(created: dt.datetime, priority: str, verdict: str, rng: random.Random) -> dt.datetime:
    """When a report is closed, which is on a working day, and may be after the export."""
    median, neglected = CLOSING[priority]
    days = (3 if verdict == "Duplicate" else median) * math.exp(NormalDist().inv_cdf(rng.random()))
    closed = created + dt.timedelta(days=days)
    if closed.weekday() > 4:
        closed += dt.timedelta(days=rng.choice([2, 3, 4]))
    if verdict == "Duplicate":  # It has its verdict, so it is closed by now.
        return min(closed, created + (END - created) / 3)
    return dt.datetime.max if rng.random() < neglected else closed


def export() -> str:
    """The CSV. Python's own generator gives the same draws in every version."""
    rng, closings = random.Random(SEED), random.Random(SEED + 1)
    reports = sorted(
        (began + dt.timedelta(days=day), version)
        for version, (began, total, peak) in RELEASES.items()
        for day in report_days(total, peak, (END - began) / dt.timedelta(days=1), rng)
    )
    lines = ["Key,Type,Created,Version,Component,Priority,Resolution,Resolved"]
    for number, (created, version) in enumerate(reports, 1):
        kind, component, priority, resolution = (
            rng.choices(list(shares), list(shares.values()))[0]
            for shares in (TYPES, COMPONENTS, PRIORITIES, RESOLUTIONS)
        )
        cells = (kind, f"{created:%Y-%m-%d %H:%M}", version, component, priority)
        closed = closing(created, priority, resolution, closings)
        is_open = closed > reports[-1][0] and resolution != "Duplicate"
        state = ("", "") if is_open else (resolution or "Fixed", f"{closed:%Y-%m-%d %H:%M}")
        lines.append(",".join([f"MADEUP-{number}", *cells, *state]))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    FILE.write_text(export(), "utf-8", newline="\n")
