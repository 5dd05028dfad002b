"""What a result with a report can do."""

from abc import abstractmethod
from dataclasses import dataclass
from pathlib import Path

from srjax.base.files import PathLike, write_text
from srjax.base.messages import Caller
from srjax.base.results import Result
from srjax.data.observations import Source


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


def report_title(source: Source) -> str:
    """A report's title, with the data's name if they have one."""
    return f"Reliability report: {source.name}" if source.name else "Reliability report"
