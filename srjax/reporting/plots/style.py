"""The look that all figures share, set on each axes so that no global setting changes."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from matplotlib import dates, font_manager, rcParams, ticker
from matplotlib.axes import Axes

from srjax.data.clock import Clock
from srjax.data.observations import FailureCounts, History
from srjax.reporting.series import running_total
from srjax.reporting.text import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes serve in print.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
INK, GREY = "#222222", "#777777"
_COLOURS = (BLUE, RED, GREEN, ORANGE, "#CC79A7", "#56B4E9")
_EAST_ASIAN_FONTS = (
    *("Noto Sans CJK JP", "Hiragino Sans", "PingFang SC", "Apple SD Gothic Neo"),
    *("Yu Gothic", "Microsoft YaHei", "Malgun Gothic"),
)
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_Item = TypeVar("_Item")


def styled(items: Iterable[_Item]) -> Iterator[tuple[_Item, dict[str, Any]]]:
    """Each item, with a style of line of its own."""
    for item, colour, dash in zip(items, itertools.cycle(_COLOURS), itertools.cycle(_DASHES)):
        yield item, {"color": colour, "linestyle": dash, "linewidth": 1.7}


def literal(text: str) -> str:
    """Text that matplotlib will draw as it is: not as mathematics, and with no empty boxes."""
    letters = (c if can_draw(c) else f"<{ord(c):X}>" for c in printable(text))
    return "".join(letters).replace("$", r"\$")


def can_draw(text: str) -> bool:
    """Whether the fonts in use have every character."""
    if text.isascii():
        return True
    families = (font_manager.FontProperties(family=[name]) for name in rcParams["font.family"])
    fonts = [font_manager.get_font(font_manager.findfont(family)) for family in families]
    return all(any(font.get_char_index(ord(c)) for font in fonts) for c in text)


def fonts_with_fallbacks() -> list[str]:
    """The fonts in use, then any that are installed for Chinese, Japanese and Korean."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [*rcParams["font.family"], *(name for name in _EAST_ASIAN_FONTS if name in installed)]


def prepare(ax: Axes | None, x: str, y: str) -> Axes:
    """Labelled axes: those given, or new ones."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6, 3.8), layout="constrained")[1]
    ax.set_xlabel(literal(x))
    ax.set_ylabel(literal(y))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E6E6", linewidth=0.7)
    ax.set_axisbelow(True)
    ax.locator_params(nbins=5)
    return ax


def legend(ax: Axes, place: str = "best", columns: int = 1) -> Axes:
    """Add the legend, and return the axes."""
    handles, labels = ax.get_legend_handles_labels()
    options: dict[str, Any] = {"loc": place, "ncols": columns, "edgecolor": "none"}
    if place == "beside":
        options |= {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
    ax.legend(handles, [literal(label) for label in labels], fontsize="small", **options)
    return ax


def time_label(clock: Clock) -> str:
    """The name of a numeric time axis."""
    is_shown = clock.unit and can_draw(clock.unit)
    return f"Time ({clock.unit if is_shown else 'in the units of the data'})"


def time_axes(ax: Axes | None, clock: Clock, last: float, y: str) -> tuple[Axes, float]:
    """Axes with time or dates along the bottom, and what to add to a time to place it there."""
    if clock.start is None or clock.date(1.1 * last) is None:
        ax = prepare(ax, time_label(clock), y)
        ax.xaxis.set_major_formatter("{x:,.0f}" if 1e3 <= last < 1e6 else "{x:g}")
        return ax, 0.0
    ax = prepare(ax, "Date", y)
    calendar: Any = dates
    locator = calendar.AutoDateLocator(minticks=3, maxticks=7)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(calendar.ConciseDateFormatter(locator))
    return ax, float(calendar.date2num(clock.start))


def whole_numbers(ax: Axes) -> None:
    """Keep the ticks of a count on whole numbers."""
    ax.yaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))


def draw_history(ax: Axes, history: History, origin: float, since: float = 0.0) -> None:
    """The cumulative failures."""
    times, totals = running_total(history, since=since)
    steps = "default" if isinstance(history, FailureCounts) else "steps-post"
    ax.plot(origin + times, totals, color=INK, drawstyle=steps, label="Observed")
    whole_numbers(ax)


def diagonal(ax: Axes, low: float = 0.0, high: float = 1.0) -> None:
    """The line on which points would lie if all were right."""
    ax.plot([low, high], [low, high], color=GREY, linewidth=1, zorder=1)
