"""Time whole processes, as multiples of the time that importing JAX, NumPyro and pyplot takes.

    python -m experiments.waiting [--export [--plain]]

With --export, time `analyze` also with `experiments.peers.export_cache` in place of srjax's own
cache; with --plain, that gives XLA no options.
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

POSTERIOR = (
    "import srjax; srjax.enable_cache(); srjax.sample('exp-power', srjax.datasets.load('lyu-sys2'))"
)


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
    ways = {"srjax": ["-m", "srjax"]}
    if "--export" in sys.argv:
        script = str(Path(__file__).parent / "peers" / "export_cache.py")
        ways |= {"jax.export": [script, *sys.argv[2:]]}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for turn in range(7):
            fresh = new_file(folder, turn)
            runs = {"the imports": (["-c", "import jax, numpyro, matplotlib.pyplot"], "")}
            if len(ways) == 1:
                runs["srjax --help"] = ["-m", "srjax", "--help"], ""
                runs["one posterior, empty cache"] = ["-c", POSTERIOR], "library"
                runs["one posterior, again"] = ["-c", POSTERIOR], "library"
            for way, command in ways.items():
                runs[f"{way} analyze, empty cache"] = [*command, "analyze", "lyu-sys2"], way
                runs[f"{way} analyze, a new file"] = [*command, "analyze", fresh], way
            for work, (arguments, cache) in runs.items():
                times.setdefault(work, []).append(seconds(arguments, folder, f"{cache}-{turn}"))
    medians = {work: statistics.median(each) for work, each in times.items()}
    body = [[work, f"{s:.2f}", f"{s / medians['the imports']:.2f}"] for work, s in medians.items()]
    print(text_table(["process", "seconds", "multiple"], body))


if __name__ == "__main__":
    main()
