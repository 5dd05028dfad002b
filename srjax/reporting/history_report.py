"""The report on one failure history: the answer first, then the evidence."""

from functools import partial

from srjax.checks.comparison import Comparison
from srjax.checks.trends import Trend
from srjax.forecasting.backtesting import Backtest
from srjax.forecasting.outlook import Outlook
from srjax.forecasting.remaining import RemainingByModel
from srjax.reporting import plots, sections
from srjax.reporting.pages import Block, Picture, Section, Table, Text, render_page
from srjax.reporting.wording import answer_sentences, headline, trust


def history_sections(
    trend: Trend,
    outlook: Outlook,
    backtest: Backtest | None,
    comparison: Comparison,
    remaining: RemainingByModel,
) -> list[Section]:
    """All but the closing section."""
    forecast, asked, until = outlook.forecast, outlook.questions, outlook.failures.until
    answer: list[Block] = [Text(text, "lead") for text in answer_sentences(outlook, backtest)]
    answer += [Text(caveat, "warning") for caveat in outlook.caveats]
    target = asked.target_intensity
    fan = partial(plots.fan_chart, forecast, until, asked.level)
    rate = partial(plots.intensity, forecast, until, asked.level, target)
    against = " against the target" * (target is not None)
    answer += [
        Picture("fan-chart", "Failures so far, and the range of those to come.", fan, fitted=False),
        Picture(
            "intensity", f"The rate of failures, and its forecast{against}.", rate, fitted=False
        ),
    ]

    running = partial(plots.running_trend, forecast.data)
    caption = "The trend test as the history grew. Below the band, failures are slowing down."
    curves: list[Block] = [
        Text(str(trend)),
        Picture("trend", caption, running, fitted=False),
        *sections.fit_pictures(comparison.converged, until),
        Text(remaining.describe()),
    ]
    table, notes = sections.ranking(comparison, remaining), sections.without_estimates(comparison)
    best = [sections.estimates(fit, fit.interval(asked.level)) for fit in comparison.converged[:1]]
    found = [Section(headline(trend, forecast.data), answer)]
    if backtest is not None:
        record: list[Block] = [sections.record_picture(backtest), sections.backtest_table(backtest)]
        found.append(Section("How earlier forecasts did", record))
    return [*found, Section("Trend and growth models", [*curves, *table, *best, *notes])]


def backtest_page(backtest: Backtest, command: str) -> str:
    """A page on a backtest alone."""
    blocks: list[Block] = [Text(trust(backtest), "lead"), sections.record_picture(backtest)]
    table = Table(*backtest.table(), sections.backtest_table(backtest).caption)
    record = Section(
        "How earlier forecasts did", [*blocks, *sections.calibration_pictures(backtest), table]
    )
    data = backtest.data
    return render_page(
        f"Backtest: {data.source.name}", f"{data}.", [record, sections.provenance(data, command)]
    )
