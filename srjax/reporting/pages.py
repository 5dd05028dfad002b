"""A report as data, and its rendering to text, or to one HTML file that needs nothing else."""

import base64
import functools
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from srjax.base.messages import Caller, Message, join, worded
from srjax.base.results import figure, text_table
from srjax.base.version import VERSION
from srjax.reporting.plots import svg
from srjax.reporting.text import printable

_SIZE = (5.2, 3.4)
_RUN_IN = re.compile(r"^([^.:]{1,60}[.:])(?= |$)")


@dataclass(frozen=True)
class Text:
    """A paragraph. Its `role` is text, lead, point, heading, warning, note, code, passed or failed.

    On a page, a point's first words, up to a colon or a full stop, are bold.
    """

    text: str
    role: str = "text"


@dataclass(frozen=True)
class Table:
    """Rows of text or numbers, under a header."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    caption: str = ""
    look: str = ""
    """Its class on the page."""


@dataclass(frozen=True, eq=False)
class Picture:
    """A figure, drawn by a function that takes `ax`. The caption is also its description."""

    name: str
    caption: str
    draw: Callable[..., Any]
    fitted: bool = True
    """Whether to fit the margins to the labels, which takes twice as long as fixed ones."""

    @functools.cached_property
    def svg(self) -> bytes:
        """The same bytes for the same drawing."""
        return self.render("svg")

    def render(self, kind: str) -> bytes:
        """The figure as "svg" or "png"."""
        import matplotlib
        from matplotlib.figure import Figure

        from srjax.reporting.plots.style import fonts_with_fallbacks

        output, fonts = io.BytesIO(), fonts_with_fallbacks()
        with matplotlib.rc_context(
            {"svg.hashsalt": "srjax", "font.size": 10.5, "font.family": fonts, "text.usetex": False}
        ):
            canvas = Figure(figsize=_SIZE, layout="constrained" if self.fitted else None)
            if not self.fitted:
                canvas.subplots_adjust(left=0.165, right=0.965, bottom=0.15, top=0.96)
            self.draw(ax=canvas.add_subplot())
            left_out = ("Date", "Creator", "Format", "Type") if kind == "svg" else ("Software",)
            canvas.savefig(output, format=kind, dpi=150, metadata=dict.fromkeys(left_out))
        return output.getvalue()


@dataclass(frozen=True, eq=False)
class Charts:
    """Small charts side by side."""

    charts: Sequence[svg.Chart]


Element = Text | Table | Picture | Charts


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. Neighbouring pictures sit side by side."""

    heading: str
    blocks: list[Element]
    folded: bool = False
    """Whether only the heading shows until it is clicked."""


def render_text(sections: Sequence[Section]) -> str:
    """The words and the tables, for a terminal."""
    parts = []
    for section in sections:
        lines = [f"{section.heading}."] if section.heading else []
        for block in section.blocks:
            if isinstance(block, Table):
                rows = text_table(block.header, block.rows).split("\n")
                lines += ["", *(f"  {row}" for row in [*rows, block.caption] if row), ""]
            elif isinstance(block, Text):
                lines.append("Caveat: " + block.text if block.role == "warning" else block.text)
        parts.append(join("\n", lines if lines[-1] else lines[:-1]))
    return join("\n\n", parts)


def render_page(
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    caller: Caller = "python",
    template: str = "page.html",
    **more: Any,
) -> str:
    """The HTML, in a caller's terms. All text is escaped. `more` is for another `template`."""
    import jinja2

    def shown(value: Any) -> Any:
        return printable(worded(value, caller)) if type(value) in (str, Message) else value

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("srjax.reporting", ""),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=shown,
    )
    environment.filters["cell"] = lambda value: value if isinstance(value, str) else figure(value)
    environment.filters["run_in"] = lambda text: _RUN_IN.split(shown(text))[1:] or ("", text)
    environment.filters["base64"] = lambda raw: base64.b64encode(raw).decode()
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template(template).render(
        title=title, subtitle=subtitle, sections=sections, version=VERSION, sizes=svg, **more
    )
