"""What commands print. Results go to standard output, and all else to standard error."""

import json
import shutil
import sys
import textwrap
from typing import Any

from srjax.base.messages import join, worded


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
