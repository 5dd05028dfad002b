"""Time whole processes, as multiples of the time that importing JAX, NumPyro and pyplot takes.

python -m experiments.waiting
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import srjax
from srjax.base.results import text_table


def seconds(arguments: list[str], folder: Path, cache: str) -> float:
    """The wall time of one Python process."""
    environment = os.environ | {"SRJAX_CACHE_DIR": str(folder / cache)}
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True
    )
    return time.perf_counter() - began


def new_file(folder: Path, seed: int) -> str:
    """A history of about 100 failures that no run has seen."""
    (history,) = srjax.simulate("goel-okumoto", {"total": 130, "rate": 0.002}, end=800, seed=seed)
    (folder / f"{seed}.csv").write_text("\n".join(["time", *map(str, history.times)]))
    return f"{seed}.csv"


def main() -> None:
    """Take turns between the commands, so that a slow spell slows them all."""
    times: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for turn in range(3):
            for work, arguments in {
                "the imports": ["-c", "import jax, numpyro, matplotlib.pyplot"],
                "srjax --help": ["-m", "srjax", "--help"],
                "srjax analyze, empty cache": ["-m", "srjax", "analyze", "lyu-sys2"],
                "srjax analyze, a new file": ["-m", "srjax", "analyze", new_file(folder, turn)],
            }.items():
                times.setdefault(work, []).append(seconds(arguments, folder, f"cache-{turn}"))
    medians = {work: statistics.median(each) for work, each in times.items()}
    body = [[work, f"{s:.2f}", f"{s / medians['the imports']:.2f}"] for work, s in medians.items()]
    print(text_table(["process", "seconds", "multiple"], body))


if __name__ == "__main__":
    main()
