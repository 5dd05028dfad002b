"""The processor time and peak memory of `read`, each in a process of its own.

python -m experiments.reading_speed
"""

import datetime as dt
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from srjax.base.results import text_table

_MEASURE = """
import resource, sys, time
from srjax.data.reading import read
began = time.process_time()
read(sys.argv[1])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
print(f"{time.process_time() - began:.2f} s, {peak:.0f} MB")
"""


def _moment(row: int) -> dt.datetime:
    return dt.datetime(2015, 1, 1) + dt.timedelta(seconds=293 * row)


def _jira(row: int) -> str:
    kind, verdict = random.Random(row).choice([("Bug", "Done"), ("Task", ""), ("Bug", "Duplicate")])
    created, resolved = (f"{_moment(row + later):%d/%b/%y %I:%M %p}" for later in (0, 999))
    return f"A-{row},{kind},{verdict},{created},{resolved if verdict else ''}"


FILES: dict[str, tuple[str, Callable[[int], str]]] = {
    "Failure times": ("time", lambda row: f"{1.37 * row:.2f}"),
    "ISO dates with times": ("Created", lambda row: f"{_moment(row).isoformat()}Z"),
    "Five columns of a Jira export": ("Issue key,Issue Type,Resolution,Created,Resolved", _jira),
}


def measure(header: str, line: Callable[[int], str], rows: int) -> str:
    """Write a file, and read it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input.csv")
        with path.open("w") as file:
            file.write(f"{header}\n")
            file.writelines(f"{line(row)}\n" for row in range(1, rows + 1))
        return subprocess.check_output([sys.executable, "-c", _MEASURE, path], text=True).strip()


def main() -> None:
    """Print the table."""
    sizes = (100_000, 1_000_000)
    body = [[name, *(measure(*file, rows) for rows in sizes)] for name, file in FILES.items()]
    print(text_table(["Rows hold", *(f"{rows:,} rows" for rows in sizes)], body))


if __name__ == "__main__":
    main()
