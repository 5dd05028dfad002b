"""What stands behind a forecast, in plain words: its record, the trend test, and the curves."""

import math

from srjax.base.results import counted, level_text
from srjax.checks.comparison import Comparison
from srjax.checks.trends import Trend
from srjax.forecasting.backtests.backtesting import Backtest
from srjax.forecasting.doubts import noun_for
from srjax.forecasting.remaining import RemainingByModel
from srjax.reporting.text import pvalue

_LAPLACE_FINDS = {
    "growth": "that failures lie early",
    "decay": "that failures lie late",
    "none": "no clear trend",
}


def trust(backtest: Backtest | None) -> str:
    """What the default forecaster's record on this history says, with no statistics."""
    if backtest is None:
        return "This history is too short to check the forecast against its own past."
    made = backtest["default"]
    total, above = made.actual.size, int((made.actual > made.upper).sum())
    text = (
        f"Tried on this history's own past, the {level_text(made.level)} range held the outcome in "
        f"{made.held} of {counted(total, 'forecast')}"
    )
    text += f"; in {above}, more failures came than it allowed." if above else "."
    if made.failed:
        return f"{text} That is too few: take the range as too narrow."
    return f"{text} That is {'too few forecasts to judge by' if total < 5 else 'as expected'}."


def failed_checks(backtest: Backtest | None) -> list[str]:
    """What the first screen must say of forecasts that did badly on the history's own past."""
    if backtest is None:
        return []
    new = f"new {noun_for(backtest.data)}s"
    ranges = {new: backtest["default"], "open bugs": backtest.open_bugs}
    lines = [
        f"On this history's own past, the range of {name} held in only {made.held} of "
        f"{counted(made.actual.size, 'forecast')}. Take it as too narrow."
        for name, made in ranges.items()
        if made and made.failed
    ]
    if backtest.readiness and backtest.readiness.failed:
        lines.append(
            "On this history's own past, the criteria held less often than was forecast. Take the "
            "chance as too hopeful."
        )
    return lines


def checks(backtest: Backtest | None, trend: Trend) -> list[str]:
    """That record, then the statistics: on open bugs, on any exit criteria, and of the trend."""
    records = [*backtest.backlog_lines(), *backtest.criterion_lines()] if backtest else []
    return [trust(backtest), *records, _whole_trend(trend)]


def _whole_trend(trend: Trend) -> str:
    """Laplace's test, worded so that it is not taken for a verdict on the present."""
    if math.isnan(trend.statistic):
        return str(trend)
    return (
        f"Over the history as a whole, Laplace's test finds {_LAPLACE_FINDS[trend.verdict]} "
        f"(statistic {trend.statistic:.2f}, {pvalue(trend.pvalue)})."
    )


def curves(comparison: Comparison, remaining: RemainingByModel) -> list[str]:
    """Which curves fit, what they say of the faults remaining, and which have no estimates."""
    lines = [remaining.describe()]
    if remaining.plausible:
        lines[0] += f" The best by AIC: {', '.join(remaining.plausible[:3])}."
    for status, phrase in (("boundary", "No finite maximum"), ("failed", "No fit")):
        if names := [fit.model.name for fit in comparison.fits if fit.status == status]:
            lines.append(f"{phrase} on these data: {', '.join(names)}.")
    return lines
