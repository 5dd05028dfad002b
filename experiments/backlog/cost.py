"""What open bugs and the replay add to `srjax analyze`, and the memory for a large export.

python -m experiments.backlog.cost
"""

import resource
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.waiting import seconds
from srjax.base.results import text_table

_SOURCE = Path(__file__).parents[2]
_ANALYZE = ["-m", "srjax", "analyze", "--until", "+8w", "-o", "report.html"]
_REQUIRE = ["--require", "open <= 0 where Priority=Blocker", "--require", "new <= 8 in 14d"]
_TURNS = 3


def made_up_export(reports: int, days: int) -> pd.DataFrame:
    """About a tenth of its bugs are still open."""
    rng = np.random.default_rng(0)
    opened = np.sort(rng.uniform(0, days, reports))
    closed = opened + np.where(rng.random(reports) < 0.1, np.inf, rng.lognormal(1, 1, reports))
    seconds_in = (np.where(t <= days, t * 86_400, np.nan) for t in (opened, closed))
    created, resolved = (pd.to_datetime(1.4e9 + t.round(), unit="s") for t in seconds_in)
    priorities = rng.choice(["Blocker", "Critical", "Major"], reports, p=[0.03, 0.1, 0.87])
    return pd.DataFrame({"Created": created, "Resolved": resolved, "Priority": priorities})


def main() -> None:
    """Print the peak memory, and then the median waits."""
    with tempfile.TemporaryDirectory() as name:
        folder, export = Path(name), made_up_export(601, 300)
        # This comes first, since the peak is that of every process so far.
        made_up_export(100_001, 3000).to_csv(folder / "large.csv", index=False)
        wait = seconds([*_ANALYZE, "large.csv", *_REQUIRE], folder, "large", _SOURCE)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        print(f"100,000 reports, with an empty cache: {wait:.0f} s and {peak:.0f} MB.")
        export.to_csv(folder / "with.csv", index=False)
        export.drop(columns="Resolved").to_csv(folder / "without.csv", index=False)
        sides = {"without": [*_ANALYZE, "without.csv"], "with": [*_ANALYZE, "with.csv", *_REQUIRE]}
        # The second of each pair of runs finds the cache that the first filled.
        times = [
            [
                seconds(arguments, folder, f"{side}-{turn}", _SOURCE)
                for side, arguments in sides.items()
            ]
            for turn in range(_TURNS)
            for _ in range(2)
        ]
        medians = np.median(np.reshape(times, (_TURNS, 2, 2)), axis=0)
        rows = [
            [cache, f"{plain:.1f}", f"{full:.1f}", f"{full / plain:.2f}"]
            for cache, (plain, full) in zip(("empty", "filled"), medians, strict=True)
        ]
        print(text_table(["cache", "seconds without", "with", "ratio"], rows), flush=True)


if __name__ == "__main__":
    main()
