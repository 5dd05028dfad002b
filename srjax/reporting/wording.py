"""The answer on a history in plain words, the same in the terminal and in the report."""

import math

from scipy.special import bdtr

from srjax.base.results import figure
from srjax.checks.trends import Trend, recent_verdict
from srjax.data.observations import History
from srjax.forecasting.backtesting import Backtest
from srjax.forecasting.forecasters import FEWEST_FAILURES
from srjax.forecasting.outlook import Outlook

_HEADLINES = {
    "growth": "Reliability is growing",
    "decay": "Reliability is getting worse",
    "none": "There is no evidence that reliability is growing",
}
_TURNS = {
    ("growth", "decay"): "Reliability grew, but lately it is getting worse",
    ("decay", "growth"): "Reliability got worse, but lately it is growing",
    ("none", "growth"): "Reliability is growing lately, though not over the whole history",
}


def headline(trend: Trend, history: History) -> str:
    """Whether reliability is growing."""
    if math.isnan(trend.statistic) or (
        trend.verdict == "none" and history.failures < FEWEST_FAILURES
    ):
        return "There are too few data to tell whether reliability is growing"
    return _TURNS.get((trend.verdict, recent_verdict(history)), _HEADLINES[trend.verdict])


def answer_sentences(outlook: Outlook, backtest: Backtest | None) -> list[str]:
    """How many failures to expect, when the target is met, and how far to trust that."""
    return [_expectation(outlook), _target(outlook), trust(backtest)]


def trust(backtest: Backtest | None) -> str:
    """What the default forecaster's record on this history says."""
    if backtest is None:
        return "This history is too short to check the forecast against its own past."
    made = backtest["default"]
    total, above = made.actual.size, int((made.actual > made.upper).sum())
    text = (
        f"Tried on this history's own past, the {100 * made.level:.4g}% range held the outcome in "
        f"{made.held} of {total} forecast{'s' * (total > 1)}"
    )
    text += f"; in {above}, more failures came than it allowed." if above else "."
    if bdtr(made.held, total, made.level) < 0.05:
        return f"{text} That is too few: take the range as too narrow."
    if total < 5:
        return f"{text} That is too few forecasts to judge by."
    return f"{text} That is as expected."


def _expectation(outlook: Outlook) -> str:
    level, count, clock = outlook.questions.level, outlook.failures, outlook.forecast.data.clock
    (low, high), median = count.interval(level), count.quantile(0.5).value
    return (
        f"Expect about {median:,.0f} more failure{'s' * (median != 1)} in the next "
        f"{clock.span(count.until - count.start)}, up to {clock.moment(count.until)}. With "
        f"{100 * level:.4g}% probability there will be {low:,.0f} to {high:,.0f}."
    )


def _target(outlook: Outlook) -> str:
    if outlook.questions.target_intensity is not None:
        return " ".join(outlook.target_sentences())
    level, history = outlook.questions.level, outlook.forecast.data
    points = [0.5, (1 - level) / 2, (1 + level) / 2]
    rates = outlook.forecast.quantiles("intensity", [history.end], points)[:, 0]
    median, low, high = (figure(rate, 2) for rate in rates)
    return (
        f"The intensity is now about {median} failures per {history.clock.one_unit} ({low} to "
        f"{high}). Give a target intensity to learn when it will be met."
    )
