"""Time this checkout against an earlier commit, each in a process of its own, taking turns.

python -m experiments.against_commit COMMIT SHARED_FOLDER
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml
from scipy import stats

import srjax
from experiments.benchmark import RSRAT, growth_file, with_errors
from experiments.timing import one_turn
from experiments.waiting import median_waits

ROOT = Path(__file__).parents[1]
QUICK = ("one small fit", "exp-power", "weibull", "goel-okumoto", "a user's model", "eleven models")
TURNS = dict.fromkeys(QUICK, 11) | {"PTRC study": 3, "1,000 forecasts": 3}
WAITING_TURNS = 3


def works(folder: Path) -> dict[str, Callable[[], Any]]:
    """The work, through names that every release has."""
    samples = stats.exponpow.rvs(0.9, scale=650, size=(10_000, 86), random_state=0)
    musa = srjax.read(growth_file(folder, "musa-sys1"))
    study = yaml.safe_load((ROOT / "configs" / "ptrc_risk.yaml").read_text())["study"]
    truth = {"total": 142, "rate": 3.5e-5}
    histories = srjax.simulate("goel-okumoto", truth, end=91_208, replicates=10_000)
    own = srjax.LifetimeModel(
        "own",
        ["shape", srjax.Parameter("scale", time_power=1)],
        cumulative_hazard=lambda x, shape, scale: (x / scale) ** shape,
    )
    many = getattr(srjax, "forecast_many", lambda each: map(srjax.forecast, each))
    return {
        "exp-power": lambda: with_errors(srjax.fit_many("exp-power", samples)),
        "weibull": lambda: with_errors(srjax.fit_many("weibull", samples)),
        "goel-okumoto": lambda: with_errors(srjax.fit_many("goel-okumoto", histories)),
        "a user's model": lambda: with_errors(srjax.fit_many(own, samples[:256])),
        "one small fit": lambda: with_errors(srjax.fit("goel-okumoto", musa)),
        "eleven models": lambda: list(map(with_errors, srjax.compare(musa, list(RSRAT)).fits)),
        "PTRC study": lambda: srjax.study("ptrc", study["grid"], study["estimators"]),
        "1,000 forecasts": lambda: [
            ahead.failures().interval(0.9) for ahead in many(histories[:1000])
        ],
    }


def serve(folder: Path) -> None:
    """Time whatever work is named on standard input."""
    known = works(folder)
    for line in sys.stdin:
        print(one_turn(known[line.strip()])[0], flush=True)


def main(commit: str, folder: str) -> None:
    """Print both times, and their ratio."""
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", commit, "srjax"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=earlier, check=True)
        sides = [
            subprocess.Popen(
                [sys.executable, "-m", "experiments.against_commit", "--serve", folder],
                cwd=place,
                env=os.environ | {"PYTHONPATH": str(ROOT)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            for place in (earlier, ROOT)
        ]

        def seconds(side: Any, work: str) -> float:
            print(work, file=side.stdin, flush=True)
            return float(side.stdout.readline())

        for work, turns in TURNS.items():
            _, *warm = ([seconds(side, work) for side in sides] for _ in range(turns + 1))
            report(work, *map(statistics.median, zip(*warm, strict=True)))
        for side in sides:
            side.communicate()
        compileall.compile_dir(earlier, quiet=1)
        for work, pair in median_waits([Path(earlier), ROOT], WAITING_TURNS).items():
            report(work, *pair)


def report(work: str, then: float, now: float) -> None:
    """Print one row."""
    print(f"{work}: {then:.3g} s then, {now:.3g} s now, {now / then:.2f} times as long", flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        serve(Path(sys.argv[2]))
    else:
        main(sys.argv[1], str(Path(sys.argv[2]).resolve()))
