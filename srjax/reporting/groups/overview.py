"""The table of groups and the words above it, for the page, Markdown and the terminal."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from srjax.base.results import counted, level_text, text_table
from srjax.data.groups import NO_VALUE
from srjax.data.observations import FailureCounts
from srjax.data.readers.cells.ordering import are_priorities, are_versions
from srjax.forecasting.doubts import FEWEST_FAILURES, FEWEST_PERIODS
from srjax.forecasting.forecasts import FailureCount
from srjax.forecasting.questions import groups
from srjax.forecasting.questions.groups import STATUSES, GroupStatus, last_failure
from srjax.forecasting.questions.outlook import Outlook
from srjax.forecasting.questions.question import Cell
from srjax.reporting.backlog.open_bugs import known_backlog
from srjax.reporting.backlog.readiness import slips, why_unjudged
from srjax.reporting.pages import Element, Section, Table, Text
from srjax.reporting.text import listed, shortened
from srjax.reporting.wording import rate_figures

TOO_SMALL = "too few to forecast"
_ARROWS = {"rising": "↑ rising", "unclear": "→ no clear change", "falling": "↓ falling"}
_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class Row:
    """One group. Its `cells` are those after the name."""

    name: str
    outlook: Outlook
    status: GroupStatus
    cells: list[Cell]


class Overview:
    """The groups in the order in which a meeting should take them."""

    def __init__(self, outlooks: Mapping[str, Outlook], column: str) -> None:
        self.outlooks = dict(outlooks)
        self.column, self._first = column or "Group", next(iter(self.outlooks.values()))
        self.noun, self._clock, self._goals = self._first.noun, self._first.clock, self._first.goals

    @cached_property
    def rows(self) -> dict[GroupStatus, list[Row]]:
        """By status. The rising lead, then ordered names in order, or else the busiest.

        Those that need attention only for old bugs come last.
        """
        rows = [self._row(name, outlook) for name, outlook in self.outlooks.items()]
        if not (are_versions(list(self.outlooks)) or are_priorities(list(self.outlooks))):
            rows.sort(key=lambda row: 0 if row.status == "quiet" else -row.outlook.rate.median)
        rows.sort(key=lambda row: (not _is_rising(row.outlook), _is_dormant(row)))
        return {name: [row for row in rows if row.status == name] for name in STATUSES}

    @property
    def active(self) -> dict[GroupStatus, list[Row]]:
        """The rows that are not folded away."""
        return {name: rows for name, rows in self.rows.items() if rows and name != "quiet"}

    @cached_property
    def header(self) -> list[str]:
        """The names of the columns."""
        ahead = ["Next 4 weeks"] if self._shows_four_weeks else []
        ahead += [self._until_heading] if self._shows_until else []
        so_far = [f"{self.noun.capitalize()}s", *(["Open"] if self._shows_open else [])]
        now = [f"Per {self._first.per.name} now", "Direction"]
        return [self.column, *so_far, *now, *ahead, *(goal.column for goal in self._goals)]

    @property
    def headline(self) -> str:
        """How many groups need attention."""
        count, total = len(self.rows["attention"]), len(self.outlooks)
        if count:
            verb = "needs" if count == 1 else "need"
            return f"{count} of {counted(total, 'group')} {verb} attention"
        if self.rows["small"] and not self.rows["calm"] and not self._goals:
            return f"No group with recent {self.noun}s has enough of them to forecast"
        return "No group needs attention"

    @property
    def lead(self) -> list[str]:
        """Why they do."""
        attention = self.rows["attention"]
        rising = [row for row in attention if _is_rising(row.outlook)]
        failures = f"{self.noun.capitalize()}s"
        urgent = [row for row in attention if groups.urgent_open(row.outlook.forecast.data)]
        lines = [f"Urgent bugs are open in {self._names(urgent)}."] if urgent else []
        lines += [f"{failures} have sped up in {self._names(rising)}."] if rising else []
        if self._goals:
            lines += [*self._about_the_goal(attention), *slips(self._first)]
        elif steady := [row for row in attention if _is_steady(row.outlook)]:
            subject = "They" if rising else failures
            lines += [f"{subject} have not clearly slowed in {self._names(steady)}."]
        backlogs = (outlook.forecast.data.backlog for outlook in self.outlooks.values())
        return [*lines, *dict.fromkeys(b.no_forecast for b in backlogs if b and b.no_forecast)]

    @property
    def headings(self) -> dict[GroupStatus, str]:
        """What stands above the rows of each status."""
        silence = "a quarter of a year" if self._clock.start else "the last quarter of the time"
        quiet = counted(len(self.rows["quiet"]), "quiet group")
        return {
            "attention": "Need attention",
            "calm": "Meet the goal" if self._goals else "Slowing",
            "small": "Too small to forecast",
            "quiet": f"{quiet}, with no {self.noun} in {silence}{self._open_in_quiet}",
        }

    @property
    def caption(self) -> str:
        """What the figures mean."""
        parts = [f"Rates and counts have {level_text(self._first.level)} ranges."]
        parts += [goal.caption(self._first) for goal in self._goals]
        shown = [row for rows in self.active.values() for row in rows]
        if any(row.outlook.is_small for row in shown):
            is_counts = isinstance(self._first.forecast.data, FailureCounts)
            periods = f" and {FEWEST_PERIODS} periods" if is_counts else ""
            parts.append(f"A forecast needs {FEWEST_FAILURES} {self.noun}s{periods}.")
        if any(cell.is_doubtful for row in shown for cell in row.cells):
            parts.append(
                "A date with a * has a caveat, such as that no fall has been seen yet, and rests "
                "more on how other histories went on."
            )
        return " ".join(parts)

    def quiet_table(self) -> Table:
        """The groups that are folded away."""
        rows = []
        for row in self.rows["quiet"]:
            one, open_now = row.outlook.forecast.data, map(str, self._open_cells(row.outlook))
            last = one.clock.label(last_failure(one), 5) if one.failures else "-"
            rows.append([row.name, one.failures, *open_now, last])
        return Table([*self.header[: 2 + self._shows_open], f"Last {self.noun}"], rows)

    def summary(self) -> list[Element | Section]:
        """The first screen, under the headline, with a table for each status."""
        blocks: list[Element | Section] = [Text(line, "lead") for line in self.lead]
        for name, rows in self.active.items():
            cells = [[row.name, *map(str, row.cells)] for row in rows]
            blocks += [Text(self.headings[name], "heading"), Table(self.header, cells)]
        blocks += [Text(self.caption, "note")] if self.active else []
        if self.rows["quiet"]:
            blocks.append(Section(self.headings["quiet"], [self.quiet_table()], folded=True))
        return blocks

    def __str__(self) -> str:
        parts = ["\n".join([f"{self.headline}.", *self.lead])]
        parts += [self._text_table(), self.caption] if self.active else []
        if quiet := self.rows["quiet"]:
            latest_first = sorted(quiet, key=lambda row: groups.silence(row.outlook.forecast.data))
            parts.append(f"{self.headings['quiet']}: {self._names(latest_first)}.")
        return "\n\n".join(parts)

    def _about_the_goal(self, attention: Sequence[Row]) -> list[str]:
        goal = " and ".join(one.describe(self._first) for one in self._goals)
        unknown = [row for row in attention if why_unjudged(row.outlook)]
        unmet = [r for r in attention if r not in unknown and not groups.meets_goals(r.outlook)]
        short, met = "is not met yet", "is met"
        if (ready := self._first.readiness) and ready.on > self._first.forecast.data.end:
            level = level_text(self._first.level)
            short, met = f"is under {level} likely", f"is at least {level} likely"
        verdicts = [f"{short} in {self._names(unmet)}"] if unmet else []
        verdicts += [f"cannot be judged on these data in {self._names(unknown)}"] if unknown else []
        verdict = ", and ".join(verdicts) or f"{met} in every group"
        return [f"The goal, {goal}, {verdict}."]

    def _text_table(self) -> str:
        cells = [
            [f"  {shortened(row.name)}", *(str(cell).lstrip("↑→↓ ") for cell in row.cells)]
            for rows in self.active.values()
            for row in rows
        ]
        lines = text_table([f"  {shortened(self.column)}", *self.header[1:]], cells).split("\n")
        table = [lines.pop(0)]
        for name, rows in self.active.items():
            table += [self.headings[name], *(lines.pop(0) for _ in rows)]
        return "\n".join(table)

    def _names(self, rows: Sequence[Row]) -> str:
        without = f"those with no {self.column}"
        names = [without if row.name == NO_VALUE else shortened(row.name) for row in rows]
        if len(names) > _MOST_NAMED + 1:
            names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
        return listed(names)

    @cached_property
    def _shows_until(self) -> bool:
        """Whether the failures up to `until` get a column."""
        if not self._clock.start:
            return True
        four_weeks = self._first.periods["four weeks"].until
        return self._first.has_until and not math.isclose(self._first.until, four_weeks)

    @property
    def _shows_four_weeks(self) -> bool:
        """Beside readiness, the planned date takes their place."""
        return bool(self._clock.start) and not (self._shows_until and self._first.readiness)

    @property
    def _until_heading(self) -> str:
        counts = [outlook.failures for outlook in self.outlooks.values()]
        waits = {self._clock.span(count.until - count.start) for count in counts}
        if self._clock.start or len(waits) > 1:
            return f"Up to {self._clock.moment(counts[0].until)}"
        return f"Next {waits.pop()}"

    @cached_property
    def _shows_open(self) -> bool:
        return any(known_backlog(outlook) for outlook in self.outlooks.values())

    @property
    def _open_in_quiet(self) -> str:
        """What the groups that are folded away still have open. A bug may be in several."""
        backlogs = [known_backlog(row.outlook) for row in self.rows["quiet"]]
        if not (counts := [backlog.open for backlog in backlogs if backlog]):
            return ""
        return (
            f", but with {counted(sum(counts), 'bug')} open" if any(counts) else ", and none open"
        )

    def _open_cells(self, outlook: Outlook) -> list[Cell]:
        return [_open(outlook)] if self._shows_open else []

    def _row(self, name: str, outlook: Outlook) -> Row:
        found = groups.status(outlook)
        return Row(name, outlook, found, [] if found == "quiet" else self._cells(outlook))

    def _cells(self, outlook: Outlook) -> list[Cell]:
        counts = [outlook.periods["four weeks"]] if self._shows_four_weeks else []
        counts += [outlook.failures] if self._shows_until else []
        if outlook.is_small:
            ahead = [Cell("-", look="rate"), Cell(TOO_SMALL), *(Cell("-") for _ in counts)]
        else:
            low, rate, high = rate_figures(outlook)
            verdict = outlook.forecast.direction.verdict
            ahead = [Cell(rate, f"{low} to {high}", "rate"), Cell(_ARROWS[verdict], look=verdict)]
            ahead += [_count(count, outlook.level) for count in counts]
        goals = [goal.cell(outlook) for goal in outlook.goals]
        so_far = [Cell(f"{outlook.forecast.data.failures:,}"), *self._open_cells(outlook)]
        return [*so_far, *ahead, *goals]


def _is_rising(outlook: Outlook) -> bool:
    return outlook.forecast.direction.verdict == "rising" and not outlook.is_small


def _is_dormant(row: Row) -> bool:
    history = row.outlook.forecast.data
    return bool(history.clock.start) and groups.silence(history) >= groups.QUIET_DAYS


def _is_steady(outlook: Outlook) -> bool:
    return outlook.forecast.direction.verdict == "unclear" and not outlook.is_small


def _count(count: FailureCount, level: float) -> Cell:
    low, high = count.interval(level)
    return Cell(f"{count.quantile(0.5).value:,.0f}", f"{low:,.0f} to {high:,.0f}" if high else "")


def _open(outlook: Outlook) -> Cell:
    backlog, urgent = known_backlog(outlook), groups.urgent_open(outlook.forecast.data)
    if backlog is None:
        return Cell("-")
    return (
        Cell(f"{backlog.open:,}", f"{urgent:,} urgent", "urgent")
        if urgent
        else Cell(f"{backlog.open:,}")
    )
