"""The meeting's charts: the chance week by week, the bugs open, and those opened and closed."""

import numpy as np

from srjax.base.results import level_text
from srjax.data.backlog import Backlog
from srjax.forecasting.backlog.open_bugs import Bands, OpenBugs
from srjax.forecasting.backlog.readiness import CriterionForecast
from srjax.forecasting.backlog.requirements import Filter, where_text
from srjax.forecasting.questions.outlook import Outlook
from srjax.reporting.backlog import weeks
from srjax.reporting.backlog.readiness import chance_text
from srjax.reporting.plots.svg import Chart
from srjax.reporting.series import busy_start
from srjax.reporting.text import shortened

_LEAST_LOOK_BACK = 26 * weeks.WEEK
_POINTS = 183
_MOST_BARS = 40
_LOWEST_TOP = 4
_HEADROOM = 1.2
_FLAT = 0.6


def meeting_charts(outlook: Outlook) -> list[Chart]:
    """As many of them as the data allow."""
    charts = [_chance_chart(outlook, chances)] if (chances := weeks.replayed(outlook)) else []
    backlog, ahead = weeks.dated_backlog(outlook), outlook.open_bugs
    if backlog is None or ahead is None:
        return charts
    if worst := _worst_filtered(outlook):
        where = worst.requirement.where
        caption = shortened(f"Open bugs{where_text(where)}", 100)
        some = bands_of(outlook, outlook.forecast.open_bugs(ahead.at, where))
        charts.append(open_chart(outlook, backlog.select(where), some, where, caption))
    bands = bands_of(outlook, ahead)
    return [*charts, open_chart(outlook, backlog, bands), _flow_chart(outlook, backlog, bands)]


def bands_of(outlook: Outlook, ahead: OpenBugs | None) -> Bands | None:
    """The median and the limits of a forecast, if it looks ahead at all."""
    if ahead is None or ahead.at <= outlook.forecast.data.end:
        return None
    return ahead.bands(((1 - outlook.level) / 2, 0.5, (1 + outlook.level) / 2))


def open_chart(
    outlook: Outlook,
    backlog: Backlog,
    bands: Bands | None,
    where: Filter = (),
    caption: str = "All open bugs",
) -> Chart:
    """The number open, any forecast, and the most that a criterion on these bugs allows."""
    (first, last), end, level = _time_axis(outlook, bands), backlog.end, outlook.level
    times = np.linspace(first, end, _POINTS)
    if backlog.periods is not None:
        times = np.append(first, backlog.periods.ends[backlog.periods.ends > first])
    counts, limit = backlog.open_at(times).astype(float), _limit(outlook, where)
    shown = np.append(counts, bands.open if bands else [])
    shown = shown if limit is None else np.append(shown, limit)
    chart = _axes(outlook, caption, first, last, shown.max())
    if shown.min() > _FLAT * chart.top:  # From 0, a large backlog would be a level line.
        margin = max(np.ptp(shown) / 4, _LOWEST_TOP)
        chart.bottom, chart.top = max(shown.min() - margin, 0), shown.max() + margin
    if bands:
        lower, median, upper = bands.open
        chart.legend["band"] = f"Forecast, {level_text(level)} range"
        chart.band(bands.times, lower, upper)
        chart.line("median", bands.times, median)
    if limit is not None:
        chart.legend["target"] = f"At most {limit:,} allowed"
        chart.across("target", limit)
    (chart.steps if backlog.periods is None else chart.line)("seen", times, counts)
    _mark_the_day(chart, outlook)
    return chart


def _flow_chart(outlook: Outlook, backlog: Backlog, bands: Bands | None) -> Chart:
    history, (first, last) = outlook.forecast.data, _time_axis(outlook, bands)
    edges = weeks.week_ends(history, first)
    together = -(-(edges.size - 1) // _MOST_BARS)
    edges = edges[::-together][::-1]
    opened, closed = np.diff(backlog.opened_by(edges)), np.diff(backlog.closed_by(edges))
    widths = np.diff(edges)
    step = outlook.span(widths[-1]) if np.allclose(widths, widths[-1]) else "period"
    caption = f"Bugs opened and closed in each {'week' if step == '7 days' else step}"
    ahead = {}
    if bands:
        for look, (_, median, _) in (("opened", bands.opened), ("closed", bands.closed)):
            ahead[look] = (median[-1] - median[0]) * widths[-1] / (last - backlog.end)
    chart = _axes(outlook, caption, edges[0], last, max([*opened, *closed, *ahead.values()]))
    middles = edges[:-1] + widths / 2
    chart.bars("opened", middles - 0.42 * widths, middles, opened.astype(float))
    chart.bars("closed", middles, middles + 0.42 * widths, closed.astype(float))
    chart.legend |= {"opened": "Opened", "closed": "Closed"}
    for look, mean in ahead.items():
        chart.line(f"{look}-ahead", np.array([backlog.end, last]), np.full(2, mean))
        chart.legend["ahead"] = "Forecast"
    _mark_the_day(chart, outlook)
    return chart


def _chance_chart(outlook: Outlook, chances: weeks.Chances) -> Chart:
    times, values = chances
    margin, level = (times[-1] - times[0]) / 16, outlook.level
    caption = "How the chance has moved"
    chart = Chart(caption, outlook.clock, times[0] - margin, times[-1] + margin, 1, is_share=True)
    chart.legend["target"] = f"{level_text(level)} required"
    chart.across("target", level)
    chart.line("median", times, values)
    chart.dots(times, values)
    for index in (0, -1):
        chart.label(chance_text(values[index], level), times[index], values[index])
    return chart


def _time_axis(outlook: Outlook, bands: Bands | None) -> tuple[float, float]:
    """It goes far enough back to judge the forecast by, but not to stray early reports."""
    history = outlook.forecast.data
    last = bands.times[-1] if bands else history.end
    if not history.clock.start:
        return 0.0, last
    look_back = max(_LEAST_LOOK_BACK, 2 * (last - history.end))
    return min(max(busy_start(history), history.end - look_back), history.end - weeks.WEEK), last


def _axes(outlook: Outlook, caption: str, first: float, last: float, most: float) -> Chart:
    return Chart(caption, outlook.clock, first, last, _HEADROOM * max(most, _LOWEST_TOP))


def _mark_the_day(chart: Chart, outlook: Outlook) -> None:
    if outlook.has_until and chart.last > outlook.forecast.data.end:
        chart.upright("planned", outlook.until)
        day = outlook.clock.label(outlook.until, 5)
        chart.label(
            f"Planned: {day}" if outlook.readiness else day, outlook.until, chart.top, "end"
        )


def _open_criteria(outlook: Outlook) -> list[CriterionForecast]:
    criteria = outlook.readiness.criteria if outlook.readiness else ()
    return [one for one in criteria if one.requirement.kind == "open"]


def _worst_filtered(outlook: Outlook) -> CriterionForecast | None:
    """Of the criteria on some of the open bugs, the likeliest to fail."""
    filtered = [one for one in _open_criteria(outlook) if one.requirement.where]
    return min(filtered, key=lambda one: one.probability, default=None)


def _limit(outlook: Outlook, where: Filter) -> int | None:
    asked = [one.requirement for one in _open_criteria(outlook)]
    return min((one.at_most for one in asked if one.where == where), default=None)
