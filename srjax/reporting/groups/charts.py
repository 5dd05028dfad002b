"""Each group's sparkline and small charts."""

import numpy as np

from srjax.base.arrays import Floats
from srjax.data.observations import FailureTimes, History
from srjax.forecasting.questions.exit_criterion import ExitCriterion
from srjax.forecasting.questions.outlook import Outlook
from srjax.forecasting.questions.target import Target
from srjax.reporting import series
from srjax.reporting.plots.svg import Chart

SPARK_WIDTH, SPARK_HEIGHT = 104, 26
SPARK_BARS = 26
_LOWEST_TOP = 5
_STEPS = 7


def sparkline(history: History, span: float) -> str:
    """A path of bars for the rate over the last `span` of time. A lone failure stays low."""
    edges = _even_bins(history, span, SPARK_BARS)
    rates = series.rates_between(history, edges)
    top = max(rates.max(), _LOWEST_TOP * SPARK_BARS / span)
    places = SPARK_WIDTH * np.maximum(1 - (history.end - edges) / span, 0)
    return "".join(
        f"M{left:.1f} {SPARK_HEIGHT}v-{max(SPARK_HEIGHT * rate / top, 1):.1f}"
        f"H{max(right - 1, left + 1):.1f}V{SPARK_HEIGHT}z"
        for left, right, rate in zip(places[:-1], places[1:], rates, strict=True)
        if rate
    )


def total_chart(outlook: Outlook, looks_ahead: bool) -> Chart:
    """The running total, and the range of what is to come."""
    history = outlook.forecast.data
    times, totals = series.running_total(history, most=120, since=series.busy_start(history))
    top = 1.05 * max(history.failures, 4)
    chart = Chart(f"{outlook.noun.capitalize()}s so far", history.clock, times[0], history.end, top)
    if looks_ahead:
        ahead, fan = _fan(outlook, "failures")
        chart.caption += ", and the range of those to come"
        _add_fan(chart, ahead, history.failures + fan)
    (chart.steps if isinstance(history, FailureTimes) else chart.line)("seen", times, totals)
    return chart


def rate_chart(outlook: Outlook) -> Chart:
    """The rate lately, and its forecast."""
    history, (length, unit) = outlook.forecast.data, outlook.per
    ahead, fan = _fan(outlook, "intensity")
    edges = _even_bins(history, min(4 * (ahead[-1] - ahead[0]), history.end), 13)
    rates = length * series.rates_between(history, edges)
    target = length * next((goal.intensity for goal in outlook.questions.of_kind(Target)), 0)
    caption = f"{outlook.noun.capitalize()}s per {unit}, and the forecast"
    caption += " against the target" if target else ""
    chart = Chart(caption, history.clock, edges[0], history.end, 1.05 * max(rates.max(), target))
    _add_fan(chart, ahead, length * fan)
    chart.line("seen", np.repeat(edges, 2)[1:-1], np.repeat(rates, 2))
    if target:
        chart.across("target", target)
    return chart


def chance_chart(outlook: Outlook, criterion: ExitCriterion) -> Chart:
    """The chance that the criterion is met by each date."""
    times, chances, _ = series.chance_curve(
        outlook.forecast, criterion.at_most, criterion.window, outlook.level, 60
    )
    caption = f"The chance of {criterion.describe(outlook)} by then"
    chart = Chart(caption, outlook.clock, times[0], times[-1], 1, is_share=True)
    chart.band(times, np.zeros(times.size), chances)
    chart.line("median", times, chances)
    return chart


def _even_bins(history: History, span: float, bins: int) -> Floats:
    """Edges over the last `span` of time, back to the bin in which the history begins."""
    edges = history.end - np.linspace(span, 0, bins + 1)
    edges = series.on_period_ends(history, edges[edges > -span / bins * (1 - 1e-9)])
    return edges if edges.size > 1 else series.narrowing_bins(history)[-2:]


def _fan(outlook: Outlook, quantity: str) -> tuple[Floats, Floats]:
    level, end = outlook.level, outlook.forecast.data.end
    asked = outlook.until if outlook.has_until else end
    usual = outlook.periods.get("quarter", outlook.failures).until
    times = np.linspace(end, max(asked, usual, 1.01 * end), _STEPS)
    points = (1 - level) / 2, 0.5, (1 + level) / 2
    return times, outlook.forecast.quantiles(quantity, times, points)


def _add_fan(chart: Chart, times: Floats, fan: Floats) -> None:
    lower, median, upper = fan
    chart.last, chart.top = times[-1], max(chart.top, 1.05 * upper.max())
    chart.band(times, lower, upper)
    chart.line("median", times, median)
