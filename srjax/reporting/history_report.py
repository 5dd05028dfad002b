"""The report on one failure history: the answer first, then the evidence."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from srjax.checks.comparison import Comparison
from srjax.checks.trends import Trend
from srjax.forecasting.backtests.backtesting import Backtest
from srjax.forecasting.questions.context import planning_horizon
from srjax.forecasting.questions.exit_criterion import ExitCriterion
from srjax.forecasting.questions.outlook import Outlook
from srjax.forecasting.questions.target import Target
from srjax.forecasting.remaining import RemainingByModel
from srjax.reporting import evidence, plots, sections
from srjax.reporting.backlog.charts import meeting_charts
from srjax.reporting.backlog.open_bugs import full_lists
from srjax.reporting.pages import Charts, Element, Picture, Section, Table, Text, render_page
from srjax.reporting.reports import source_name


def history_sections(
    trend: Trend,
    outlook: Outlook,
    backtest: Backtest | None,
    comparison: Comparison,
    remaining: RemainingByModel,
    screen: Callable[[Sequence[Element]], list[Section]],
) -> list[Section]:
    """All but the closing section. `screen` gives the first screen, around some charts."""
    forecast, level, until = outlook.forecast, outlook.level, _chart_end(outlook)
    charts = meeting_charts(outlook)
    *earlier, last = screen([Charts(charts)] if charts else [])
    chance, rate, fan = _chance_picture(outlook), _rate_picture(outlook), _fan_picture(outlook)
    last = replace(last, blocks=[*last.blocks, *([chance, rate] if chance else [rate, fan])])

    running = partial(plots.running_trend, forecast.data)
    caption = "Laplace's test as the history grew. Below the band, failures lie early in it."
    checks: list[Element] = [Text(line) for line in evidence.checks(backtest, trend)]
    checks += [fan] if chance else []
    checks += [sections.record_picture(backtest)] if backtest else []
    checks.append(Picture("trend", caption, running, fitted=False))

    models: list[Element] = [Text(evidence.curves(comparison, remaining)[0])]
    models += sections.fit_pictures(comparison.converged, until)
    models += [sections.estimates(fit, fit.interval(level)) for fit in comparison.converged[:1]]
    models += sections.ranking(comparison, remaining)
    models += [sections.backtest_table(backtest)] if backtest else []
    models += sections.without_estimates(comparison)
    return [
        *earlier,
        last,
        *full_lists(outlook),
        Section("The evidence", checks),
        Section("Growth models", models, folded=True),
    ]


def backtest_page(backtest: Backtest, command: str) -> str:
    """The command's page on a backtest alone."""
    pictures = [sections.record_picture(backtest), *sections.calibration_pictures(backtest)]
    table = Table(*backtest.table(), sections.backtest_table(backtest).caption)
    met = map(Text, [*backtest.backlog_lines(), *backtest.criterion_lines()])
    blocks: list[Element] = [Text(evidence.trust(backtest), "lead"), *pictures, table, *met]
    source = backtest.data.source
    parts = [Section("How earlier forecasts did", blocks), sections.provenance(source, command)]
    return render_page(f"Backtest: {source_name(source)}", f"{backtest.data}.", parts, "cli")


def _chart_end(outlook: Outlook) -> float:
    """As far as any answer looks but, unless that was asked for, no further than people plan."""
    until = outlook.furthest.until
    return until if outlook.has_until else min(until, planning_horizon(outlook.forecast.data))


def _rate_picture(outlook: Outlook) -> Picture:
    target = next((goal.intensity for goal in outlook.questions.of_kind(Target)), None)
    draw = partial(plots.intensity, outlook.forecast, _chart_end(outlook), outlook.level, target)
    against = " against the target" if target else ""
    caption = f"The rate of {outlook.noun}s, and its forecast{against}."
    return Picture("intensity", caption, draw, fitted=False)


def _chance_picture(outlook: Outlook) -> Picture | None:
    """The chance of meeting the criterion by each date, unless there is none or it is met."""
    asked = outlook.questions.of_kind(ExitCriterion)
    if not asked or outlook.answers["time_to_criterion"] == 0:
        return None
    at_most, window = asked[0].at_most, asked[0].window
    draw = partial(plots.criterion_chance, outlook.forecast, at_most, window, outlook.level)
    caption = f"When to ship: the chance of {asked[0].describe(outlook)} by then."
    return Picture("criterion-chance", caption, draw, fitted=False)


def _fan_picture(outlook: Outlook) -> Picture:
    draw = partial(plots.fan_chart, outlook.forecast, _chart_end(outlook), outlook.level)
    caption = f"{outlook.noun.capitalize()}s so far, and the range of those to come."
    return Picture("fan-chart", caption, draw, fitted=False)
