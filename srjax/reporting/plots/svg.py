"""Small charts as SVG shapes. A page may have hundreds, where matplotlib would take too long."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.results import figure
from srjax.data.clock import Clock

WIDTH, HEIGHT = 400, 210
LEFT, RIGHT, TOP, BOTTOM = 44, 384, 10, 186


class Label(NamedTuple):
    """Text on a chart. Its `anchor` is start, middle or end."""

    x: float
    y: float
    text: str
    anchor: str


@dataclass
class Chart:
    """Axes from `bottom` to `top`, between two times, and the shapes drawn on them.

    A shape is placed when it is added, so the axes must be settled first.
    """

    caption: str
    clock: Clock
    first: float
    last: float
    top: float
    is_share: bool = False
    bottom: float = 0.0
    shapes: list[tuple[str, str]] = field(default_factory=list)
    """A CSS class and the data of a path."""
    labels: list[Label] = field(default_factory=list)
    legend: dict[str, str] = field(default_factory=dict)
    """What some of the CSS classes stand for."""

    def line(self, look: str, times: Floats, values: Floats) -> None:
        """Add a line or, with a class that fills it, an outline."""
        self.shapes.append((look, "M" + "L".join(map(self._point, times, values))))

    def steps(self, look: str, times: Floats, values: Floats) -> None:
        """Add a line that keeps each value until the next time."""
        self.line(look, np.repeat(times, 2)[1:], np.repeat(values, 2)[:-1])

    def band(self, times: Floats, lower: Floats, upper: Floats) -> None:
        """Fill between two lines."""
        self.line("band", np.append(times, times[::-1]), np.append(upper, lower[::-1]))

    def bars(self, look: str, lefts: Floats, rights: Floats, heights: Floats) -> None:
        """Add bars that stand on the axis."""
        paths = (
            f"M{self._point(left, 0)}V{self._y(height):.1f}H{self._x(right):.1f}V{BOTTOM}z"
            for left, right, height in zip(lefts, rights, heights, strict=True)
            if height
        )
        self.shapes.append((look, "".join(paths)))

    def dots(self, times: Floats, values: Floats) -> None:
        """Add points. Each is a line of no length with round ends."""
        self.shapes.append(("dots", "".join(f"M{p}h0" for p in map(self._point, times, values))))

    def across(self, look: str, value: float) -> None:
        """Add a level line."""
        self.line(look, np.array([self.first, self.last]), np.full(2, value))

    def upright(self, look: str, time: float) -> None:
        """Add an upright line."""
        self.line(look, np.full(2, time), np.array([self.bottom, self.top]))

    def label(self, text: str, time: float, value: float, anchor: str = "middle") -> None:
        """Add text above a point, or below it where there is no room."""
        x, y = self._x(time) + {"start": 4, "middle": 0, "end": -4}[anchor], self._y(value)
        y += -8 if y > TOP + 12 else 16
        self.labels.append(Label(round(x, 1), round(y, 1), text, anchor))

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        """The height and the label of each."""
        from matplotlib import ticker

        locator = ticker.MaxNLocator(4 if self.is_share else 5, steps=[1, 2, 5, 10])
        values = locator.tick_values(self.bottom, self.top)
        shown = [float(value) for value in values if self.bottom <= value <= self.top]
        return [
            (round(self._y(v), 1), f"{v:.0%}" if self.is_share else figure(v, 6)) for v in shown
        ]

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        """The place and the label of each."""
        from matplotlib import dates, ticker

        start = self.clock.start
        if start is None or self.clock.date(2 * self.last) is None:
            times = list(map(float, ticker.MaxNLocator(5).tick_values(self.first, self.last)))
            labels = [figure(time) for time in times]
        else:
            calendar: Any = dates
            locator = calendar.AutoDateLocator(minticks=2, maxticks=6)
            ends = [start + dt.timedelta(days=time) for time in (self.first, self.last)]
            numbers = locator.tick_values(*(end.replace(tzinfo=dt.UTC) for end in ends))
            times = (numbers - calendar.date2num(start)).tolist()
            labels = calendar.ConciseDateFormatter(locator).format_ticks(numbers)
        pairs = zip(times, labels, strict=True)
        return [(round(self._x(t), 1), text) for t, text in pairs if self.first <= t <= self.last]

    def _point(self, time: float, value: float) -> str:
        return f"{self._x(time):.1f} {self._y(value):.1f}"

    def _x(self, time: float) -> float:
        return LEFT + (RIGHT - LEFT) * (time - self.first) / (self.last - self.first)

    def _y(self, value: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (value - self.bottom) / (self.top - self.bottom)
