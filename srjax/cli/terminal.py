"""What commands print. Results go to standard output, and all else to standard error."""

import json
import shutil
import sys
import textwrap
from typing import Any

from srjax.base.messages import join, worded
from srjax.reporting.text import printable


def show(text: object, *, error: bool = False) -> None:
    """Print text, with sentences wrapped on a terminal and tables left as they are."""
    stream = sys.stderr if error else sys.stdout
    lines = printable(worded(text if isinstance(text, str) else str(text), "cli")).split("\n")
    if stream.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
        lines = [line if "  " in line else textwrap.fill(line, width, **options) for line in lines]
    encoding = stream.encoding or "utf-8"
    print(
        "\n".join(lines).encode(encoding, "backslashreplace").decode(encoding),
        file=stream,
        flush=True,
    )


def show_json(content: Any) -> None:
    """Print strict JSON."""
    print(json.dumps(worded(content, "cli"), indent=1, allow_nan=False), flush=True)


def show_reading(data: Any, as_json: bool) -> None:
    """Say how the data were read."""
    name = f"{data.source.name}: " if data.source.name else ""
    text = join("\n", [f"{name}{data}.", *data.source.notes])
    show(text if as_json else text + "\n", error=as_json)
