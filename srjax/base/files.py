"""Writing files so that a failure or Ctrl-C never leaves half of one."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from srjax.base.errors import DataError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it there once the block has finished."""
    target = Path(path)
    # Renaming over a link or a device would replace it rather than write to it.
    real = Path(os.path.realpath(target))
    if real.exists() and not real.is_file():
        raise DataError(f"Cannot write {target}: it exists and is not an ordinary file.")
    scratch = real.with_name(f".{uuid.uuid4().hex[:12]}.part{real.suffix}")
    try:
        real.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(real)
    except OSError as error:
        raise DataError(f"Cannot write {target}: {error.strerror or error}.") from error
    finally:
        if scratch.parent.is_dir() and os.access(scratch, os.F_OK):
            scratch.unlink()


def write_text(path: PathLike, text: str) -> Path:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="")
    return Path(path)
