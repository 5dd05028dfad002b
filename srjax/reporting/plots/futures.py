"""Forecasts."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from srjax.base.arrays import Floats
from srjax.base.results import level_text
from srjax.data.clock import When
from srjax.data.observations import failures_by
from srjax.forecasting.doubts import noun_for
from srjax.forecasting.forecasts import FailureCount, Forecast
from srjax.forecasting.questions.context import end_of_wait, rate_unit
from srjax.reporting.plots import style
from srjax.reporting.series import busy_start, chance_curve, narrowing_bins, rates_between

_STEPS = 9
_CHANCE_STEPS = 200


def fan_chart(
    forecast: Forecast, until: When | None = None, level: float = 0.9, ax: Axes | None = None
) -> Axes:
    """The failures so far, and the range of those to come.

    Args:
        forecast: A forecast.
        until: A time, a date or a wait. By default, a quarter of the history's length ahead.
        level: The level of the range.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> ahead = srjax.forecast(srjax.datasets.load("lyu-sys2"))
        >>> ax = fan_chart(ahead, until=1300, ax=Figure().subplots())
    """
    history, last = forecast.data, forecast.failures(until).until
    ax, origin = style.time_axes(ax, history.clock, last, f"Cumulative {noun_for(history)}s")
    since = busy_start(history)
    style.draw_history(ax, history, origin, since)
    times = np.linspace(history.end, last, _STEPS)
    counts = forecast.quantiles("failures", times, _points(level))
    _draw_fan(ax, origin + times, history.failures + counts, level)
    ax.set_ylim(bottom=0)
    early = failures_by(history, (since + last) / 2) > (history.failures + counts[-1, -1]) / 2
    return style.legend(ax, "lower right" if early else "upper left")


def intensity(
    forecast: Forecast,
    until: When | None = None,
    level: float = 0.9,
    target: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The rate of failures so far, and its forecast against a target.

    Args:
        forecast: A forecast.
        until: A time, a date or a wait. By default, a quarter of the history's length ahead.
        level: The level of the range.
        target: The target, in failures per unit of time.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> ahead = srjax.forecast(srjax.datasets.load("lyu-sys2"))
        >>> ax = intensity(ahead, target=0.04, ax=Figure().subplots())
    """
    history, last = forecast.data, forecast.failures(until).until
    length, unit = rate_unit(history.clock)
    unit = unit if style.can_draw(unit) else "unit of time"
    target = target and length * target
    label = f"{noun_for(history).capitalize()}s per {unit}"
    ax, origin = style.time_axes(ax, history.clock, last, label)
    edges = narrowing_bins(history)
    rates = length * rates_between(history, edges)
    ax.stairs(rates, origin + edges, color=style.INK, lw=1.3, baseline=None, label="Observed")
    times = np.linspace(history.end, last, 2 * _STEPS)
    quantiles = length * forecast.quantiles("intensity", times, _points(level))
    _draw_fan(ax, origin + times, quantiles, level)
    if target is not None:
        ax.axhline(target, color=style.RED, linestyle="--", label="Target")
    # Early rates can dwarf today's. Below the break the scale is linear, so that 0 has a place.
    small = min(quantiles[2].min(), target or np.inf)
    if 0 < 12 * small < rates.max():
        linear = 10 ** np.floor(np.log10(max(small, rates.max() / 1e4)))
        ax.set_yscale("symlog", linthresh=linear, linscale=0.6)
        ax.set_ylabel(f"{ax.get_ylabel()} (log)")
        ax.set_ylim(0, 5 * max(rates.max(), quantiles.max(), target or 0))
    else:
        ax.set_ylim(0, 1.35 * max(rates.max(), quantiles.max(), target or 0))
    ax.yaxis.set_major_formatter("{x:g}")
    return style.legend(ax, "upper right", columns=3)


def criterion_chance(
    forecast: Forecast, at_most: int, window: float, level: float = 0.9, ax: Axes | None = None
) -> Axes:
    """The chance that an exit criterion is met by each time, with the ship date and its range.

    Args:
        forecast: A forecast.
        at_most: The most failures that the window may hold.
        window: The window's length, in days for dates.
        level: The chance at which the range ends. It begins at 1 less that.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> ahead = srjax.forecast(srjax.datasets.load("lyu-sys2"))
        >>> ax = criterion_chance(ahead, 1, 100, ax=Figure().subplots())
    """
    history = forecast.data
    times, chances, reached = chance_curve(forecast, at_most, window, level, _CHANCE_STEPS)
    last = times[-1]
    ax, origin = style.time_axes(ax, history.clock, last, "Chance that the criterion is met")
    ax.fill_between(origin + times, chances, color="#C4DFF0", linewidth=0)
    ax.plot(origin + times, chances, color=style.BLUE, linewidth=2, clip_on=False)
    for p, wait in reached.items():
        time, digits = end_of_wait(history.end, wait)
        ax.plot(origin + time, p, "o", color=style.INK, clip_on=False)
        to_the_left = time - history.end > 0.6 * (last - history.end)
        ax.annotate(
            f"{level_text(p)} by {history.clock.label(time, digits)}",
            (origin + time, p),
            (-8, 3) if to_the_left else (9, -11),
            textcoords="offset points",
            ha="right" if to_the_left else "left",
        )
    ax.set_xlim(origin + history.end, origin + last)
    ax.set_ylim(0, 1)
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    return ax


def at_most(
    counts: Mapping[str, FailureCount],
    most: int,
    marks: Mapping[str, Sequence[float]] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The probability of at most 0, 1, 2 and more failures.

    Args:
        counts: Results of `Forecast.failures`, by label.
        most: The largest count.
        marks: Given probabilities to mark beside the curves, by label.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> ahead = srjax.forecast(srjax.datasets.load("lyu-sys2"))
        >>> ax = at_most({"default": ahead.failures(1300)}, 15, ax=Figure().subplots())
    """
    ax = style.prepare(ax, "Number of failures, k", "Probability of at most k")
    for (label, count), look in style.styled(counts.items()):
        ax.plot([float(count.cdf(k)) for k in range(most + 1)], label=f" {label}", **look)
    markers = itertools.cycle("os^vD")
    for (label, points), look in style.styled((marks or {}).items()):
        ax.plot(points, next(markers), color=look["color"], fillstyle="none", label=f" {label}")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    return style.legend(ax, "lower right")


def _points(level: float) -> list[float]:
    return [(1 - level) / 2, 0.25, 0.5, 0.75, (1 + level) / 2]


def _draw_fan(ax: Axes, x: Floats, quantiles: Floats, level: float) -> None:
    lower, low, median, high, upper = quantiles
    label = f"{level_text(level)} range"
    ax.fill_between(x, lower, upper, color="#C4DFF0", linewidth=0, label=label)
    ax.fill_between(x, low, high, color="#7FB8DC", linewidth=0, label="50% range")
    ax.plot(x, median, color=style.BLUE, linewidth=2, label="Median forecast")
