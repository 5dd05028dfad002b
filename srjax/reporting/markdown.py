"""A report's first screen as Markdown, in the dialect of GitHub and GitLab."""

import html
import re
from collections.abc import Sequence

from srjax.base.messages import Caller, worded
from srjax.base.results import figure, one_line
from srjax.base.version import VERSION
from srjax.data.observations import Source
from srjax.reporting.pages import Element, Section, Table, Text
from srjax.reporting.reports import source_name
from srjax.reporting.text import printable

_MARKUP = re.compile(r"[\\`*_\[\]|~$#{}]|:(?=\S)|(?<=www)\.|^[-+=/]")
_PREFIXES = {"warning": "> ", "passed": "> ", "failed": "> ", "heading": "### "}
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?= |$)")
# Forges find @names, #numbers and GitLab's !numbers after escapes are gone. A word joiner
# stops that, and does not show.
_REFERENCE = re.compile(r"([@#!])(?=\w)")


def render_markdown(
    heading: str, source: Source, subject: str, blocks: Sequence[Element | Section], caller: Caller
) -> str:
    """A heading, the text and tables under it, and how the data were read."""
    about = f"{name}: {subject}." if (name := source_name(source)) else f"{subject}."
    ending = " ".join([*worded(source.notes, caller), f"Made with srjax {VERSION}."])
    parts = [f"## {as_text(heading)}", as_text(about), *map(_block, worded(blocks, caller))]
    return "\n\n".join([*filter(None, parts), f"<sub>{as_text(ending)}</sub>"]) + "\n"


def as_text(text: str) -> str:
    r"""Text that shows as it is: it makes no link, picture, markup or mention.

    >>> print(as_text("*a* | <b>"))
    \*a\* \| &lt;b&gt;
    """
    escaped = _MARKUP.sub(r"\\\g<0>", html.escape(printable(one_line(text)), quote=False))
    return _REFERENCE.sub(r"\1&#8288;", _LIST_NUMBER.sub(r"\1\\\2", escaped))


def _block(block: Element | Section) -> str:
    if isinstance(block, Text):
        return _PREFIXES.get(block.role, "") + as_text(block.text)
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Section) and not block.folded:
        return "\n\n".join(
            filter(None, [f"### {as_text(block.heading)}", *map(_block, block.blocks)])
        )
    if isinstance(block, Section):
        summary = f"<details><summary>{html.escape(one_line(block.heading))}</summary>"
        return "\n\n".join([summary, *map(_block, block.blocks), "</details>"])
    return ""  # A summary has nowhere to keep a picture.


def _table(table: Table) -> str:
    rows = [[c if isinstance(c, str) else figure(c) for c in row] for row in table.rows]
    lines = [[*map(as_text, cells)] for cells in (table.header, *rows)]
    lines.insert(1, ["---"] * len(table.header))
    text = "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
    return f"{text}\n\n{as_text(table.caption)}" if table.caption else text
