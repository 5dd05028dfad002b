"""The reader's options as a command's flags."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from srjax.base.messages import flag
from srjax.data.options import OPTIONS, Option


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reader's options. It gets those that were set as the mapping `reading`."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        reading = {name: value for name in OPTIONS if (value := arguments.pop(name))}
        command(reading=reading, **arguments)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    parameters = [*own, *(_parameter(name, option) for name, option in OPTIONS.items())]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_options


def _parameter(name: str, option: Option) -> inspect.Parameter:
    kind = list[str] | None if option.repeats else str | None if option.metavar else bool
    about = typer.Option(
        flag(name),
        help=option.help,
        metavar=option.metavar,
        rich_help_panel="Reading the data",
        show_default=False,
    )
    hint = Annotated[kind, about]  # type: ignore[valid-type]
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=option.default, annotation=hint)
