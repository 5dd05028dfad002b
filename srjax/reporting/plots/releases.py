"""Releases laid over one another."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from srjax.base.errors import DataError, unknown_name
from srjax.base.results import one_line
from srjax.data.groups import NO_VALUE
from srjax.data.observations import History, failures_by
from srjax.forecasting.doubts import about_size
from srjax.forecasting.spans import without_strays
from srjax.reporting.plots import style
from srjax.reporting.series import STRAY_GAP

_MOST = 6
_POINTS = 200


def latest_releases(groups: Mapping[str, History]) -> list[str]:
    """The two newest that are large enough to forecast, and the largest of those just before."""
    ages = {
        name: without_strays(history, STRAY_GAP).end
        for name, history in groups.items()
        if name != NO_VALUE and not any(about_size(history))
    }
    newest_first = sorted(ages, key=ages.__getitem__)
    before = sorted(newest_first[2 : 2 * _MOST], key=lambda name: -groups[name].failures)
    chosen = [*newest_first[:2], *before][:_MOST]
    return [name for name in ages if name in chosen]


def by_age(
    groups: Mapping[str, History], names: Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """The running total of the groups named, or of the latest, against their age.

    Age counts from when a history gets going, so a few stray early reports all stand at 0.

    Args:
        groups: Histories by name.
        names: Those to draw. By default, the latest releases.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import srjax
        >>> from matplotlib.figure import Figure
        >>> groups = srjax.read_groups("example-bugs", by="Version")
        >>> ax = by_age(groups, ax=Figure().subplots())
    """
    chosen = latest_releases(groups) if names is None else list(names)
    if not chosen:
        raise DataError("No group is large enough to plot. Name those that you want.")
    for name in set(chosen) - set(groups):
        raise unknown_name("group", name, groups)
    clock = groups[chosen[0]].clock
    length, unit = (7.0, "weeks") if clock.start else (1.0, clock.unit or "the units of the data")
    ax = style.prepare(ax, f"Age in {unit}", f"Cumulative {'bugs' if clock.start else 'failures'}")
    for name, look in style.styled(reversed(chosen)):
        history = groups[name]
        oldest = without_strays(history, STRAY_GAP).end
        ages = np.linspace(0, oldest, _POINTS)
        totals = failures_by(history, history.end - oldest + ages)
        ax.plot(ages / length, totals, label=f" {one_line(name)[:24]}", **look)
        ax.plot(ages[-1] / length, totals[-1], "o", color=look["color"], markersize=4)
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    style.whole_numbers(ax)
    return style.legend(ax, "beside")
