"""Time and peak memory as the work grows tenfold and a hundredfold. Each runs in a new process.

python -m experiments.scaling
"""

import functools
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import srjax
from srjax.base.results import figure, text_table

Work = Callable[[], Any]


def history(failures: int) -> Any:
    """A Goel-Okumoto history with about so many failures."""
    return srjax.simulate("goel-okumoto", {"total": failures / 0.8647, "rate": 1}, end=2)[0]


def fit(failures: int) -> Work:
    """One fit of a model with several starts."""
    return functools.partial(srjax.fit, "nhpp-weibull", history(failures))


def analyze(failures: int) -> Work:
    """The whole analysis, with its page."""
    data = history(failures)
    return lambda: srjax.analyze(data).to_html()


def study(replicates: int) -> Work:
    """The MLE's risk in one cell of the PTRC study."""
    grid = {"total": 30, "scale": 3, "end": 50}
    return functools.partial(srjax.study, "ptrc", grid, replicates=replicates)


def read(rows: int) -> Work:
    """A CSV file of failure times."""
    folder = tempfile.TemporaryDirectory()
    (Path(folder.name) / "times.csv").write_text("\n".join(["time", *map(str, range(1, rows + 1))]))
    return lambda: srjax.read(Path(folder.name) / "times.csv")


def lengths(longest: int) -> Work:
    """A fit to every length of history from 10 up."""
    times = history(600).times
    return lambda: [
        srjax.fit("nhpp-weibull", srjax.FailureTimes(times[:n])).status
        for n in range(10, longest + 1)
    ]


def measure(prepare: Callable[[int], Work], size: int) -> tuple[float, float]:
    """Seconds once compiled, and the process's peak megabytes."""
    work = prepare(size)
    (prepare(512) if prepare is study else work)()
    began = time.perf_counter()
    work()
    return time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    """Print a row for each size."""
    body = []
    for prepare, sizes in {
        fit: (136, 1360, 13_600),
        analyze: (1000, 10_000, 100_000),
        study: (100_000, 1_000_000, 10_000_000),
        read: (10_000, 100_000, 1_000_000),
        lengths: (270, 500),
    }.items():
        for size in sizes:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                seconds, megabytes = pool.apply(measure, (prepare, size))
            body.append([prepare.__name__, size, figure(seconds, 2), round(megabytes)])
    print(text_table(["work", "size", "seconds", "peak MB"], body))


if __name__ == "__main__":
    main()
