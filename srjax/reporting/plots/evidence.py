"""The evidence behind a forecast: the trend, and the record of earlier forecasts."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from srjax.base.results import level_text
from srjax.checks.trends import running_laplace
from srjax.data.observations import History, require_history
from srjax.forecasting.backtests.backtesting import Backtest
from srjax.forecasting.doubts import noun_for
from srjax.reporting.plots import style
from srjax.reporting.series import thinned


def running_trend(data: History, ax: Axes | None = None) -> Axes:
    """The Laplace statistic as the history grew. Below the band, reliability is growing.

    Args:
        data: A history.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> ax = running_trend(srjax.datasets.load("lyu-sys2"), ax=Figure().subplots())
    """
    times, statistics = running_laplace(require_history(data, "A trend plot"))
    ax, origin = style.time_axes(ax, data.clock, data.end, "Laplace statistic")
    shown = thinned(times.size)
    ax.axhspan(-1.96, 1.96, color="#E6E6E6", label="No clear trend (95%)")
    line = ".-" if times.size < 30 else "-"
    ax.plot(origin + times[shown], statistics[shown], line, color=style.BLUE)
    ax.set_xlim(origin, origin + 1.03 * data.end)
    return style.legend(ax)


def backtest_record(backtest: Backtest, model: str = "default", ax: Axes | None = None) -> Axes:
    """Each past forecast's interval, with the number of failures that then came.

    Args:
        backtest: A backtest's result.
        model: The name of the record to draw.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> past = srjax.backtest(srjax.datasets.load("lyu-sys2"), [], origins=4)
        >>> ax = backtest_record(past, ax=Figure().subplots())
    """
    made, history = backtest[model], backtest.data
    counted = f"{noun_for(history).capitalize()}s in each period"
    ax, origin = style.time_axes(ax, history.clock, history.end, counted)
    left, width = origin + made.cut, made.until - made.cut
    label = f"{level_text(made.level)} forecast"
    spans = made.upper - made.lower
    ax.bar(left, spans, width, made.lower, align="edge", color="#C4DFF0", ec="white", label=label)
    ax.hlines(made.median, left, left + width, color=style.BLUE, label="Median")
    held, middles = (made.lower <= made.actual) & (made.actual <= made.upper), left + width / 2
    outcomes = {"Held": (held, "o", style.INK), "Missed": (~held, "X", style.RED)}
    for name, (which, mark, colour) in outcomes.items():
        if which.any():
            ax.plot(middles[which], made.actual[which], mark, c=colour, label=name, clip_on=False)
    ax.set_ylim(0, 1.3 * np.max([made.upper, made.actual], initial=1))
    style.whole_numbers(ax)
    return style.legend(ax, "upper right", columns=4)


def u_plot(
    backtest: Backtest, models: Sequence[str] = ("default",), ax: Axes | None = None
) -> Axes:
    """Where outcomes fell in their forecasts. Below the diagonal, forecasts were too hopeful.

    Args:
        backtest: A backtest's result.
        models: The names of the records to draw.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> past = srjax.backtest(srjax.datasets.load("lyu-sys2"), [], origins=4)
        >>> ax = u_plot(past, ax=Figure().subplots())
    """
    return _against_uniform(backtest, models, "u", "Randomised PIT of the outcome, u", ax)


def y_plot(
    backtest: Backtest, models: Sequence[str] = ("default",), ax: Axes | None = None
) -> Axes:
    """Whether the errors changed over time. On the diagonal, they did not.

    Args:
        backtest: A backtest's result.
        models: The names of the records to draw.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> past = srjax.backtest(srjax.datasets.load("lyu-sys2"), [], origins=4)
        >>> ax = y_plot(past, ax=Figure().subplots())
    """
    return _against_uniform(backtest, models, "y", "Running share of -log(1 - u), y", ax)


def _against_uniform(
    backtest: Backtest, models: Sequence[str], field: str, label: str, ax: Axes | None
) -> Axes:
    ax = style.prepare(ax, label, "Share of forecasts")
    style.diagonal(ax)
    for model, look in style.styled(models):
        values = np.sort(getattr(backtest[model], field))
        shares = np.r_[np.linspace(0, 1, values.size + 1), 1]
        ax.step(np.r_[0, values, 1], shares, where="post", label=model, **look)
    return style.legend(ax, "upper left")
