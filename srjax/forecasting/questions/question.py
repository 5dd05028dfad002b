"""What a release question must define: `Question`, and more as it is `Gated` or a `Goal`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

from srjax.base.errors import DataError
from srjax.base.messages import Message, option
from srjax.base.results import Result
from srjax.forecasting.answers import Answer
from srjax.forecasting.questions.context import Context


@dataclass(frozen=True)
class Question(ABC):
    """A subclass is a dataclass, whose fields are the question's arguments.

    One field is given as a plain value, and several in order or by name. On the command line they
    are those without a default, and a list is a repeated option.
    """

    name: ClassVar[str]
    """Its keyword in `analyze`, its key in YAML, and with hyphens its flag."""
    metavar: ClassVar[str]
    help: ClassVar[str]
    subjects: ClassVar[Mapping[str, str]] = {}
    """The keys of the answers whose caveats are shown, and what a caveat calls each."""
    is_detail: ClassVar[bool] = False
    """Whether a report's first screen leaves it out."""
    needs_until: ClassVar[bool] = False
    """Whether groups can be compared on it only up to a time that they share."""

    @abstractmethod
    def answer(self, context: Context) -> Mapping[str, Result]:
        """Its answers, by their keys in JSON. One that is no `Answer` goes to `context.results`."""

    @abstractmethod
    def sentence(self, context: Context) -> str:
        """Those answers in plain words."""

    def to_json(self, context: Context) -> dict[str, Any]:
        """What JSON holds of those results."""
        return {}

    def to_backtest(self, context: Context) -> dict[str, Any]:
        """The arguments by which `backtest` checks it on the history's own past, if it can."""
        return {}

    @classmethod
    def of(cls, given: Any) -> Self:
        """The question, from what a caller gave under its name."""
        names = [field.name for field in fields(cls)]
        values = [given] if len(names) == 1 else given
        try:
            return cls(**values) if isinstance(values, Mapping) else cls(*values)
        except TypeError:
            text = "{} takes ({}); got {!r}."
            parts = option(cls.name), ", ".join(names), given
            raise DataError.of("bad-question", text, *parts) from None

    @property
    def arguments(self) -> Any:
        """What `of` makes it from."""
        return dict(vars(self)) if len(vars(self)) > 1 else next(iter(vars(self).values()))


class Gated(Question):
    """A question that sets a condition for a gate."""

    @abstractmethod
    def condition(self, context: Context) -> tuple[str, Answer]:
        """The condition in words, and its probability. See `observed` for one that is a fact."""

    def notes(self, context: Context) -> list[str]:
        """What a gate should say beside its verdict."""
        return []

    def refusal(self, context: Context) -> str | None:
        """Why this history cannot be judged on it, if it cannot."""
        return None


def observed(condition: str) -> Message:
    """A condition that the data have already decided. A gate then speaks of no probability."""
    return Message("", "{}", condition, observed=True)


@dataclass(frozen=True)
class Cell:
    """A figure and its range, in the table of groups."""

    value: str
    range: str = ""
    look: str = ""
    """Its class on the page."""
    is_doubtful: bool = False

    @classmethod
    def of_date(cls, context: Context, wait: Answer, spread: str = "") -> Self:
        """When a wait ends, with a star if it has a caveat."""
        if not context.is_in_sight(wait):
            return cls("not in sight")
        is_doubtful = bool(wait.caveats)
        return cls(context.date(wait) + "*" * is_doubtful, spread, "wide", is_doubtful)

    def __str__(self) -> str:
        return f"{self.value} ({self.range})" if self.range else self.value


UNSUPPORTED = "seems to be met now, but these data cannot show it: bugs may be missing from them"


class Goal(Gated):
    """What a release must reach. It leads the first screen, and groups get a column for it."""

    column: ClassVar[str]

    @abstractmethod
    def describe(self, context: Context) -> str:
        """The goal in words."""

    @abstractmethod
    def is_met(self, context: Context) -> bool:
        """Whether a gate would pass it now."""

    @abstractmethod
    def cell(self, context: Context) -> Cell:
        """One group's entry in the column."""

    @abstractmethod
    def caption(self, context: Context) -> str:
        """What the column's figures mean."""
