"""The page on several groups: the table, the releases by age, and each group's charts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from srjax.base.messages import Caller, Message
from srjax.data.groups import NO_VALUE
from srjax.data.observations import Source
from srjax.data.readers.cells.ordering import are_versions
from srjax.forecasting.questions.exit_criterion import ExitCriterion
from srjax.forecasting.questions.groups import QUIET_DAYS, last_failure
from srjax.forecasting.questions.outlook import Outlook
from srjax.reporting import plots
from srjax.reporting.backlog import open_bugs, readiness, weeks
from srjax.reporting.backlog.charts import bands_of, open_chart
from srjax.reporting.groups import charts
from srjax.reporting.groups.overview import Overview, Row
from srjax.reporting.pages import Charts, Element, Picture, Text, render_page
from srjax.reporting.plots.releases import latest_releases
from srjax.reporting.plots.svg import Chart
from srjax.reporting.reports import report_title
from srjax.reporting.sections import provenance
from srjax.reporting.wording import headline, qualified, sentences


@dataclass(frozen=True, eq=False)
class Detail:
    """What a row of the table leads to."""

    anchor: str
    sparkline: str
    verdict: str
    blocks: list[Element]


def group_page(
    overview: Overview,
    source: Source,
    subject: str,
    command: str,
    caller: Caller,
    verdict: Sequence[Text],
) -> str:
    """The HTML."""
    histories = {name: outlook.forecast.data for name, outlook in overview.outlooks.items()}
    is_dated = any(history.clock.start for history in histories.values())
    recent = 2 * QUIET_DAYS if is_dated else max(history.end for history in histories.values())
    rows = [row for some in overview.rows.values() for row in some]
    details = {
        row.name: _detail(row, f"group-{number}", recent) for number, row in enumerate(rows, 1)
    }
    by_age = None
    names = [name for name in histories if name != NO_VALUE]
    if are_versions(names) and len(latest := latest_releases(histories)) > 1:
        caption = Message(
            "by-age",
            "Recent releases, each from when its bugs began in earnest. A curve that flattens is "
            "calming down. To choose others, name them with `where=`.",
        )
        by_age = Picture("by-age", caption, partial(plots.by_age, histories, latest))
    return render_page(
        report_title(source),
        f"{subject}.",
        [provenance(source, command)],
        caller,
        template="groups/page.html",
        overview=overview,
        verdict=verdict,
        details=details,
        doubts=source.doubts,
        by_age=by_age,
        spark=(charts.SPARK_WIDTH, charts.SPARK_HEIGHT),
        spark_caption="the last 26 weeks" if is_dated else "the whole history",
    )


def _detail(row: Row, anchor: str, recent: float) -> Detail:
    outlook, history = row.outlook, row.outlook.forecast.data
    table: list[Element] = []
    # To forecast the open bugs of a hundred groups would take longer than all the rest.
    open_ahead = outlook.readiness is not None and row.status == "attention"
    if outlook.is_small or row.status == "quiet":
        verdict = "It has been quiet" if row.status == "quiet" else "It is too small to forecast"
        last = f"The last {outlook.noun} came {history.clock.when(last_failure(history))}."
        lines = [
            *([last] if history.failures else []),
            *open_bugs.open_sentences(outlook, open_ahead),
        ]
        drawn, caveats = [charts.total_chart(outlook, looks_ahead=False)], []
    else:
        verdict, drawn = headline(outlook.forecast), _forecast_charts(outlook, open_ahead)
        lines, caveats = sentences(outlook, open_ahead), outlook.caveats
    verdict = qualified(verdict, outlook)
    if ready := outlook.readiness:
        text = readiness.ready_headline(outlook, ready)
        verdict = f"{text[0].upper()}{text[1:]}. {verdict}"
        table, caveats = [readiness.criteria_table(outlook, ready)], outlook.caveats
    lines += [*weeks.bugs_last_week(outlook), *open_bugs.in_the_way(outlook)]
    blocks = [*table, Charts(drawn), *map(Text, lines), *(Text(c, "warning") for c in caveats)]
    return Detail(anchor, charts.sparkline(history, recent), verdict, blocks)


def _forecast_charts(outlook: Outlook, open_ahead: bool) -> list[Chart]:
    drawn = [charts.rate_chart(outlook), charts.total_chart(outlook, looks_ahead=True)]
    if backlog := weeks.dated_backlog(outlook):
        bands = bands_of(outlook, outlook.open_bugs) if open_ahead else None
        drawn.append(open_chart(outlook, backlog, bands))
    for criterion in outlook.questions.of_kind(ExitCriterion):
        if outlook.answers["time_to_criterion"] > 0:
            drawn.insert(0, charts.chance_chart(outlook, criterion))
    return drawn
