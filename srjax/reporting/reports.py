"""What a result with a report can do."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from pathlib import Path

from srjax.base.files import PathLike, write_text
from srjax.base.messages import Caller, as_message, worded
from srjax.base.results import Result, counted
from srjax.data.observations import FailureTimes, Observations, Source
from srjax.forecasting.questions.gates import Gate, GroupGate
from srjax.reporting.pages import Text

_ON_THE_SCREEN = ("requirement", "open-bugs")
"""A gate's notes that one history's first screen gives in its own way."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Report(Result):
    """A result that can be written as a page, or as a summary in Markdown."""

    command: str
    """What repeats the run, as the report shows it."""
    caller: Caller = "python"
    """In whose terms the report names options."""

    @abstractmethod
    def to_html(self) -> str:
        """The report.

        Returns:
            One page that needs no other file.
        """

    @abstractmethod
    def to_markdown(self) -> str:
        """The report's first screen.

        Returns:
            Markdown, for a pull request or a job's summary.
        """

    def save(self, path: PathLike) -> Path:
        """Write the report.

        Args:
            path: The file. If its name ends in .md, it gets the first screen as Markdown.

        Returns:
            The path that was written.
        """
        is_markdown = Path(path).suffix.lower() in (".md", ".markdown")
        return write_text(path, self.to_markdown() if is_markdown else self.to_html())


def source_name(source: Source) -> str:
    """The release or other part that was read, and the file's name. Either may be missing."""
    return " in ".join(filter(None, [source.selection, source.name]))


def subject(data: Observations) -> str:
    """What was observed, and until when. A tracker's failures are bugs."""
    if isinstance(data, FailureTimes) and data.clock.start:
        return f"{counted(data.failures, 'bug')}, observed up to {data.clock.label(data.end)}"
    return str(data)


def report_title(source: Source) -> str:
    """A report's title, with the data's name if they have one."""
    return f"Reliability report: {name}" if (name := source_name(source)) else "Reliability report"


def verdict_blocks(verdict: Gate | GroupGate | None, caller: Caller) -> list[Text]:
    """What a gate decided, a line to a paragraph."""
    if verdict is None:
        return []
    if isinstance(verdict, Gate):
        notes = (note for note in verdict.notes if as_message(note).code not in _ON_THE_SCREEN)
        verdict = replace(verdict, notes=tuple(notes))
    lines = worded(str(verdict), caller).split("\n")
    return [Text(line.strip(), "passed" if verdict.passed else "failed") for line in lines if line]
