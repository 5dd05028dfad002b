"""The report on one failure history: the answer first, then the evidence."""

from functools import partial

from srjax.checks.comparison import Comparison
from srjax.checks.trends import Trend
from srjax.forecasting.backtests.backtesting import Backtest
from srjax.forecasting.questions.exit_criterion import ExitCriterion
from srjax.forecasting.questions.outlook import Outlook
from srjax.forecasting.questions.target import Target
from srjax.forecasting.remaining import RemainingByModel
from srjax.reporting import evidence, plots, sections
from srjax.reporting.pages import Element, Picture, Section, Table, Text, render_page
from srjax.reporting.wording import first_screen


def history_sections(
    trend: Trend,
    outlook: Outlook,
    backtest: Backtest | None,
    comparison: Comparison,
    remaining: RemainingByModel,
    doubts: tuple[str, ...],
    heading: str,
) -> list[Section]:
    """All but the closing section. `doubts` are about how the data were read."""
    forecast, level, until = outlook.forecast, outlook.level, outlook.furthest.until
    answer: list[Element] = [Text(text, "lead") for text in first_screen(outlook)]
    answer += [Text(warning, "warning") for warning in (*doubts, *outlook.caveats)]
    chance, rate, fan = _chance_picture(outlook), _rate_picture(outlook), _fan_picture(outlook)
    answer += [chance, rate] if chance else [rate, fan]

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
        Section(heading, answer),
        Section("The evidence", checks),
        Section("Growth models", models, folded=True),
    ]


def backtest_page(backtest: Backtest, command: str) -> str:
    """The command's page on a backtest alone."""
    pictures = [sections.record_picture(backtest), *sections.calibration_pictures(backtest)]
    table = Table(*backtest.table(), sections.backtest_table(backtest).caption)
    met = map(Text, backtest.criterion_lines())
    blocks: list[Element] = [Text(evidence.trust(backtest), "lead"), *pictures, table, *met]
    source = backtest.data.source
    parts = [Section("How earlier forecasts did", blocks), sections.provenance(source, command)]
    return render_page(f"Backtest: {source.name}", f"{backtest.data}.", parts, "cli")


def _rate_picture(outlook: Outlook) -> Picture:
    target = next((goal.intensity for goal in outlook.questions.of_kind(Target)), None)
    draw = partial(plots.intensity, outlook.forecast, outlook.furthest.until, outlook.level, target)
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
    draw = partial(plots.fan_chart, outlook.forecast, outlook.furthest.until, outlook.level)
    caption = f"{outlook.noun.capitalize()}s so far, and the range of those to come."
    return Picture("fan-chart", caption, draw, fitted=False)
