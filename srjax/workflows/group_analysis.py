"""One export's releases or components, side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from srjax.base.messages import details, join
from srjax.base.results import Named, one_line, record
from srjax.data.groups import Groups
from srjax.data.observations import History, Source
from srjax.forecasting.forecasts import Forecast
from srjax.forecasting.questions.catalogue import Questions
from srjax.forecasting.questions.gates import GroupGate, group_gate
from srjax.forecasting.questions.groups import GroupStatus, ask_each, status
from srjax.forecasting.questions.outlook import Outlook
from srjax.reporting.groups.overview import Overview
from srjax.reporting.markdown import render_markdown
from srjax.reporting.pages import Text
from srjax.reporting.reports import Report, verdict_blocks
from srjax.reporting.wording import answers_text


@dataclass(frozen=True, repr=False, eq=False)
class GroupAnalysis(Report):
    """What `analyze` found in each of several histories. `save` writes the report."""

    data: Groups
    _outlooks: Named[Outlook]
    verdict: GroupGate | None = None
    """A gate's verdict, for the report to show."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about how the data were read."""
        return self.data.source.doubts

    @property
    def forecasts(self) -> Named[Forecast]:
        """Each group's forecast, for further questions."""
        return Named((name, outlook.forecast) for name, outlook in self._outlooks.items())

    @property
    def statuses(self) -> Named[GroupStatus]:
        """For each group: attention, calm, small or quiet."""
        return Named((name, status(outlook)) for name, outlook in self._outlooks.items())

    def gate(self) -> GroupGate:
        """Judge every group on the conditions that were asked about.

        Returns:
            A result with `passed`, and the names of the groups that `failed`.
        """
        return group_gate(self._outlooks)

    def to_dict(self) -> dict[str, Any]:
        gates = self.verdict.gates if self.verdict else {}
        groups = [
            record(name=name, status=status(one), data=one.forecast.data)
            | {"forecast": one.to_dict() | record(gate=gates.get(name))}
            for name, one in self._outlooks.items()
        ]
        about = record(by=self.data.column, notes=self.data.source.notes, warnings=self.warnings)
        about |= record(warning_details=details(self.warnings))
        return about | record(groups=groups, gate=self.verdict)

    def to_html(self) -> str:
        from srjax.reporting.groups.page import group_page

        verdict, source = verdict_blocks(self.verdict, self.caller), self.data.source
        return group_page(
            self._overview, source, str(self.data), self.command, self.caller, verdict
        )

    def to_markdown(self) -> str:
        doubts = [Text(doubt, "warning") for doubt in self.warnings]
        top = [*verdict_blocks(self.verdict, self.caller), *doubts]
        blocks = [*top, *self._overview.summary(), *map(Text, self._further_answers())]
        heading = self._overview.headline
        return render_markdown(heading, self.data.source, str(self.data), blocks, self.caller)

    def __str__(self) -> str:
        return join("\n\n", [str(self._overview), *self._further_answers()])

    def _further_answers(self) -> list[str]:
        """Each group's answers in full, if there are any for which the table has no column."""
        rows = [row for some in self._overview.active.values() for row in some]
        return [
            f"{one_line(row.name)}: " + answers_text(row.outlook)
            for row in rows
            if len(row.outlook.questions.asked) > len(row.outlook.goals)
        ]

    @cached_property
    def _overview(self) -> Overview:
        return Overview(self._outlooks, self.data.column)


def analyze_groups(
    groups: Mapping[str, History], questions: Questions, *, seed: int = 0, command: str = ""
) -> GroupAnalysis:
    """Put the same questions to each history."""
    outlooks = ask_each(groups, questions, seed)
    if not isinstance(groups, Groups):
        histories = {name: outlook.forecast.data for name, outlook in outlooks.items()}
        notes = (
            f"{name}: " + (join(" ", one.source.notes) or str(one))
            for name, one in histories.items()
        )
        doubts = (f"{name}: " + d for name, one in histories.items() for d in one.source.doubts)
        groups = Groups(histories, "", Source(notes=tuple(notes), doubts=tuple(doubts)))
    return GroupAnalysis(groups, outlooks, command=command)
