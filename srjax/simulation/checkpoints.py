"""A study's progress on disk.

Format 1 is a NumPy archive of `format`, `fingerprint`, `blocks` (how many are done, in order) and
`sums` (their tallies, indexed [cell, estimator, parameter, sum]).
"""

import time
import zipfile
from pathlib import Path

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.files import PathLike, atomic_path

FORMAT = 1


class Checkpoint:
    """One file, replaced atomically as chunks finish. Without a path it keeps nothing."""

    def __init__(self, path: PathLike | None, fingerprint: str) -> None:
        self._path = None if path is None else Path(path)
        self._fingerprint = fingerprint
        self._next_write = 0.0

    def load(self) -> tuple[int, Floats] | None:
        """The blocks done and their sums, if there are any."""
        if self._path is None or not self._path.exists():
            return None
        advice = "Delete it to start afresh, or write this study elsewhere."
        try:
            with self._path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
                version, fingerprint = int(saved["format"]), str(saved["fingerprint"])
                state = int(saved["blocks"]), saved["sums"]
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile) as error:
            raise DataError(f"{self._path} is not a study's checkpoint. {advice}") from error
        if version > FORMAT:
            raise DataError(
                f"{self._path} has format {version}, from a newer srjax. Please upgrade."
            )
        if fingerprint != self._fingerprint:
            raise DataError(f"The checkpoint {self._path} belongs to a different study. {advice}")
        return state

    def save(self, blocks: int, sums: Floats, *, now: bool = False) -> None:
        """Record progress, but spend no more than about 2% of the time on it."""
        began = time.monotonic()
        if self._path is None or (began < self._next_write and not now):
            return
        with atomic_path(self._path) as scratch, scratch.open("wb") as file:
            np.savez(file, format=FORMAT, fingerprint=self._fingerprint, blocks=blocks, sums=sums)
        self._next_write = began + 50 * (time.monotonic() - began)
