"""The release questions as a command's flags."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from types import GenericAlias
from typing import Annotated, Any, get_type_hints

import typer

from srjax.base.messages import flag
from srjax.forecasting.questions.catalogue import QUESTIONS
from srjax.forecasting.questions.question import Question


def asks_questions(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each question. It gets their values as the mapping `asked`."""

    @functools.wraps(command)
    def with_questions(**arguments: Any) -> None:
        asked = {kind.name: arguments.pop(kind.name) for kind in QUESTIONS}
        command(asked=asked, **arguments)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "asked"]
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(kind.name, keyword, default=None, annotation=_annotation(kind))
        for kind in QUESTIONS
    ]
    with_questions.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
    return with_questions


def _annotation(kind: type[Question]) -> Any:
    """The annotation of a question's flag, which takes each argument that has no default."""
    hints = get_type_hints(kind)
    types = [hints[f.name] for f in dataclasses.fields(kind) if f.default is dataclasses.MISSING]
    value = types[0] if len(dataclasses.fields(kind)) == 1 else GenericAlias(tuple, tuple(types))
    about = typer.Option(
        flag(kind.name), help=kind.help, metavar=kind.metavar, rich_help_panel="Questions"
    )
    return Annotated[value | None, about]
