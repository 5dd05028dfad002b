"""Time whole processes, as multiples of the time that importing JAX, NumPyro and pyplot takes.

python -m experiments.waiting
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import srjax
from srjax.base.results import text_table

POSTERIOR = (
    "import srjax; srjax.enable_cache(); srjax.sample('exp-power', srjax.datasets.load('lyu-sys2'))"
)


def seconds(arguments: list[str], folder: Path, cache: str, source: Path) -> float:
    """The wall time of one Python process that takes srjax from `source`."""
    environment = os.environ | {"SRJAX_CACHE_DIR": str(folder / cache), "PYTHONPATH": str(source)}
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


def median_waits(sources: list[Path], turns: int) -> dict[str, list[float]]:
    """Each process's seconds with each source. They take turns, so a slow spell slows them all."""
    times: dict[str, list[list[float]]] = {}
    with tempfile.TemporaryDirectory() as name:
        folder, command = Path(name), ["-m", "srjax"]
        for turn in range(turns):
            runs = {
                "the imports": (["-c", "import jax, numpyro, matplotlib.pyplot"], ""),
                "srjax --help": ([*command, "--help"], ""),
                "analyze, empty cache": ([*command, "analyze", "lyu-sys2"], "command"),
                "analyze, a new file": ([*command, "analyze", new_file(folder, turn)], "command"),
                "one posterior, empty cache": (["-c", POSTERIOR], "library"),
                "one posterior, again": (["-c", POSTERIOR], "library"),
            }
            for work, (arguments, cache) in runs.items():
                each = [
                    seconds(arguments, folder, f"{cache}-{turn}-{side}", source)
                    for side, source in enumerate(sources)
                ]
                times.setdefault(work, []).append(each)
    return {work: np.median(each, axis=0).tolist() for work, each in times.items()}


def main() -> None:
    """Print each wait, and its multiple of the imports."""
    waits = {work: s for work, (s,) in median_waits([Path(__file__).parents[1]], 7).items()}
    body = [[work, f"{s:.2f}", f"{s / waits['the imports']:.2f}"] for work, s in waits.items()]
    print(text_table(["process", "seconds", "multiple"], body))


if __name__ == "__main__":
    main()
