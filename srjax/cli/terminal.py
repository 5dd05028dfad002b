"""What commands print. Results go to standard output, and all else to standard error."""

import json
import os
import shutil
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, TextIO

from srjax.base.messages import join, worded


class _Outliving:
    """A stream that discards what is written once its reader has gone."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._discarding_if_closed():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._discarding_if_closed():
            self._stream.flush()

    @contextmanager
    def _discarding_if_closed(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            # Python flushes once more as it exits, and that must not fail either.
            with Path(os.devnull).open("w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def outliving_readers() -> Iterator[None]:
    """Let a command finish, and exit with its own status, when `head` has closed the pipe."""
    with Path(os.devnull).open("w") as nowhere:
        out, errors = (_Outliving(stream or nowhere) for stream in (sys.stdout, sys.stderr))
        with redirect_stdout(out), redirect_stderr(errors):
            try:
                yield
            finally:
                out.flush()


def show(*paragraphs: object, error: bool = False) -> None:
    """Print what is not None, with sentences wrapped on a terminal and tables left as they are."""
    from srjax.reporting.text import printable

    stream = sys.stderr if error else sys.stdout
    texts = (one if isinstance(one, str) else str(one) for one in paragraphs if one is not None)
    lines = printable(worded(join("\n\n", texts), "cli")).split("\n")
    if stream.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
        lines = [line if "  " in line else textwrap.fill(line, width, **options) for line in lines]
    encoding = stream.encoding or "utf-8"
    shown = "\n".join(lines).encode(encoding, "backslashreplace").decode(encoding)
    print(shown, file=stream, flush=True)


def show_json(content: Any) -> None:
    """Print strict JSON."""
    print(json.dumps(worded(content, "cli"), indent=1, allow_nan=False), flush=True)


def show_reading(data: Any, as_json: bool) -> None:
    """Say how the data were read."""
    name = f"{data.source.name}: " if data.source.name else ""
    text = join("\n", [f"{name}{data}.", *data.source.notes])
    show(text if as_json else text + "\n", error=as_json)
