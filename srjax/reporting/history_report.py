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
    answer += _answer_pictures(outlook)

    running = partial(plots.running_trend, forecast.data)
    caption = "Laplace's test as the history grew. Below the band, failures lie early in it."
    checks: list[Element] = [Text(line) for line in evidence.checks(backtest, trend)]
    if _chance_picture(outlook):
        checks.append(_fan_picture(outlook))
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
    blocks: list[Element] = [
        Text(evidence.trust(backtest), "lead"),
        sections.record_picture(backtest),
    ]
    table = Table(*backtest.table(), sections.backtest_table(backtest).caption)
    met = map(Text, backtest.criterion_lines())
    record = Section(
        "How earlier forecasts did",
        [*blocks, *sections.calibration_pictures(backtest), table, *met],
    )
    data = backtest.data
    return render_page(
        f"Backtest: {data.source.name}",
        f"{data}.",
        [record, sections.provenance(data.source, command)],
        "cli",
    )


def _answer_pictures(outlook: Outlook) -> list[Element]:
    target = next((goal.intensity for goal in outlook.questions.of_kind(Target)), None)
    draw = partial(plots.intensity, outlook.forecast, outlook.furthest.until, outlook.level, target)
    caption = (
        f"The rate of {outlook.noun}s, and its forecast{' against the target' if target else ''}."
    )
    rate = Picture("intensity", caption, draw, fitted=False)
    chance = _chance_picture(outlook)
    return [chance, rate] if chance else [rate, _fan_picture(outlook)]


def _chance_picture(outlook: Outlook) -> Picture | None:
    """The chance of meeting the criterion by each date, unless there is none or it is met."""
    asked = outlook.questions.of_kind(ExitCriterion)
    if not asked or outlook.answers["time_to_criterion"] == 0:
        return None
    draw = partial(
        plots.criterion_chance, outlook.forecast, **asked[0].arguments, level=outlook.level
    )
    caption = f"When to ship: the chance of {asked[0].describe(outlook)} by then."
    return Picture("criterion-chance", caption, draw, fitted=False)


def _fan_picture(outlook: Outlook) -> Picture:
    draw = partial(plots.fan_chart, outlook.forecast, outlook.furthest.until, outlook.level)
    caption = f"{outlook.noun.capitalize()}s so far, and the range of those to come."
    return Picture("fan-chart", caption, draw, fitted=False)
