"""Effort, a change point, and the chart of a sequential test."""

import numpy as np
from matplotlib.axes import Axes

from srjax.base.errors import DataError
from srjax.base.results import level_text
from srjax.checks.changes import ChangePoint, best_curve
from srjax.data.observations import FailureCounts, require_history
from srjax.forecasting.decisions.demonstration import SequentialTest
from srjax.inference.likelihood.fits import Fit
from srjax.reporting.plots import style

_POINTS = 300


def period_counts(fit: Fit, ax: Axes | None = None) -> Axes:
    """Each period's failures, and what a fit expects of it.

    Args:
        fit: A fit to counts in periods.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> fit = srjax.fit("goel-okumoto", srjax.FailureCounts([1, 2, 3, 4], [20, 11, 7, 3]))
        >>> ax = period_counts(fit, ax=Figure().subplots())
    """
    fit.require_estimates()
    data = fit.data
    if not isinstance(data, FailureCounts):
        raise DataError("This plot needs counts in periods.")
    ax, origin = style.time_axes(ax, data.clock, data.end, "Failures in the period")
    times = np.append(0.0, data.ends)
    edges, expected = origin + times, np.diff(fit.curve("mean", times))
    ax.stairs(data.counts, edges, fill=True, color="#DDDDDD", label="Observed")
    ax.stairs(expected, edges, baseline=None, color=style.BLUE, lw=1.7, label=fit.model.name)
    ax.set_ylim(0, 1.25 * max(data.counts.max(), expected.max()))
    style.whole_numbers(ax)
    return style.legend(ax, "upper right", columns=2)


def change_point(change: ChangePoint, ax: Axes | None = None) -> Axes:
    """The failures, the curves with and without the change, and the range of its time.

    Args:
        change: The result of `srjax.change_point`.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> change = srjax.change_point(srjax.datasets.load("xie"), replicates=39)
        >>> ax = change_point(change, ax=Figure().subplots())
    """
    history = require_history(change.fit.data, "This plot")
    ax, origin = style.time_axes(ax, history.clock, history.end, "Cumulative failures")
    style.draw_history(ax, history, origin)
    times = np.union1d(np.linspace(0, history.end, _POINTS), [change.time])
    curves = {"With a change": change.fit, "Without": change.without}
    for (label, fit), look in style.styled(curves.items()):
        ax.plot(origin + times, best_curve(fit, "mean", times), label=label, **look)
    label = "The change" if change.found else "Likeliest change"
    ax.axvline(origin + change.time, color=style.GREY, linewidth=1, label=label)
    if change.found:
        span = origin + np.array(change.interval)
        ax.axvspan(*span, color="#C4DFF0", linewidth=0, label=f"{level_text(change.level)} range")
    is_early = best_curve(change.fit, "mean", np.array(history.end / 2)) > history.failures / 2
    return style.legend(ax, "lower right" if is_early else "upper left")


def sequential_chart(test: SequentialTest, ax: Axes | None = None) -> Axes:
    """The log against the regions in which a sequential test rejects, continues and accepts.

    Args:
        test: The result of `sequential_test`.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> test = srjax.sequential_test(srjax.FailureTimes([150], end=700), mtbf=100)
        >>> ax = sequential_chart(test, ax=Figure().subplots())
    """
    history = test.data
    goal = test.accept_time(test.failures) if test.decision == "continue" else 0.0
    last = 1.1 * max(history.end, goal, test.accept_time(1))
    ax, origin = style.time_axes(ax, history.clock, last, "Cumulative failures")
    rejected_at_once = -test.reject_time(0) / (test.reject_time(1) - test.reject_time(0))
    top = 1.25 * max(history.failures, rejected_at_once) + 1
    counts = np.array([0.0, top])
    rejects, accepts = origin + test.reject_time(counts), origin + test.accept_time(counts)
    left, right = min(rejects[0], origin), max(accepts[-1], origin + last)
    ax.fill_betweenx(counts, left, rejects, color="#F7DCC8", linewidth=0, label="Reject")
    ax.fill_betweenx(counts, rejects, accepts, color="#F4F4F4", linewidth=0, label="Continue")
    ax.fill_betweenx(counts, accepts, right, color="#C4DFF0", linewidth=0, label="Accept")
    ax.plot(rejects, counts, color=style.RED, linewidth=1)
    ax.plot(accepts, counts, color=style.BLUE, linewidth=1, linestyle="--")
    style.draw_history(ax, history, origin)
    if test.decision != "continue":
        ax.plot(origin + test.time, test.failures, "o", c=style.INK, clip_on=False, label="Decided")
    ax.set_xlim(origin, origin + last)
    ax.set_ylim(0, top)
    return style.legend(ax, "upper left")
