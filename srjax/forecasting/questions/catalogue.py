"""The list of questions, from which options, YAML keys and JSON follow."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from srjax.base.errors import DataError, check_level, unknown_name
from srjax.base.messages import join, option
from srjax.data.clock import When
from srjax.forecasting.questions.exit_criterion import ExitCriterion
from srjax.forecasting.questions.further import AtMost, Costs, Mission, NextFailure
from srjax.forecasting.questions.question import Gated, Question
from srjax.forecasting.questions.require import ClosingSpeed, Require
from srjax.forecasting.questions.target import Target

QUESTIONS: list[type[Question]] = [
    Target,
    ExitCriterion,
    AtMost,
    Require,
    ClosingSpeed,
    Mission,
    NextFailure,
    Costs,
]
"""Answers come in this order, except that the last goal leads."""
_Kind = TypeVar("_Kind", bound=Question)


@dataclass(frozen=True)
class Questions:
    """What to ask. The failures up to `until`, and the intensity's limit then, are always given."""

    until: When | None
    level: float
    asked: tuple[Question, ...]

    @classmethod
    def of(cls, until: When | None, level: float, given: Mapping[str, Any]) -> Self:
        """From each question's arguments under its name. With None it is not asked."""
        kinds = {kind.name: kind for kind in QUESTIONS}
        for name in given.keys() - kinds:
            raise unknown_name("question", name, ["until", "level", *kinds])
        asked = [kind.of(given[n]) for n, kind in kinds.items() if given.get(n) is not None]
        return cls(until, check_level(level), tuple(asked))

    def of_kind(self, kind: type[_Kind]) -> list[_Kind]:
        """Those asked that are of one class."""
        return [question for question in self.asked if isinstance(question, kind)]

    @property
    def gated(self) -> list[Gated]:
        """Those asked that set a condition."""
        return [question for question in self.asked if isinstance(question, Gated)]

    def require_gate(self) -> None:
        """Refuse a gate that would have no condition."""
        if not self.gated:
            names = join(" or ", (option(k.name) for k in QUESTIONS if issubclass(k, Gated)))
            raise DataError.of("no-condition", "A gate needs a target: {}.", names)
