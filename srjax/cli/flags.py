"""The reader's options and the release questions as a command's flags."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from types import GenericAlias
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import typer

from srjax.base.messages import flag
from srjax.data.options import OPTIONS, Option
from srjax.forecasting.questions.catalogue import QUESTIONS
from srjax.forecasting.questions.question import Question

_Command = Callable[..., None]


def reads_data(command: _Command) -> _Command:
    """Give a command the reader's options. It gets those that were set as the mapping `reading`."""
    flags = {name: _option_flag(name, option) for name, option in OPTIONS.items()}
    return _with_flags(command, "reading", flags, bool)


def asks_questions(command: _Command) -> _Command:
    """Give a command a flag for each question. It gets those asked as the mapping `asked`."""
    flags = {kind.name: _question_flag(kind) for kind in QUESTIONS}
    return _with_flags(command, "asked", flags, lambda value: value is not None)


def _with_flags(
    command: _Command, argument: str, flags: Mapping[str, Any], is_set: Callable[[Any], bool]
) -> _Command:
    """Replace one argument of a command by some flags, each given by its annotation."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        values = {name: arguments.pop(name) for name in flags}
        arguments[argument] = {name: value for name, value in values.items() if is_set(value)}
        command(**arguments)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != argument]
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [inspect.Parameter(n, keyword, default=None, annotation=a) for n, a in flags.items()]
    vars(with_flags)["__signature__"] = inspect.Signature(own + added)
    return with_flags


def _option_flag(name: str, option: Option) -> Any:
    value = list[str] if option.repeats else str if option.metavar else bool
    return _annotation(name, value, option, "Reading the data")


def _question_flag(kind: type[Question]) -> Any:
    """The flag takes each argument that has no default."""
    hints, fields = get_type_hints(kind), dataclasses.fields(kind)
    types = [hints[field.name] for field in fields if field.default is dataclasses.MISSING]
    value = types[0] if len(fields) == 1 else GenericAlias(tuple, tuple(types))
    # Whatever else its items may be in Python and YAML, a command line has only text.
    if get_origin(value) is list and str in get_args(get_args(value)[0]):
        value = list[str]
    return _annotation(kind.name, value, kind, "Questions")


def _annotation(name: str, value: Any, about: Option | type[Question], panel: str) -> Any:
    option = typer.Option(flag(name), help=about.help, metavar=about.metavar, rich_help_panel=panel)
    return Annotated[value | None, option]
