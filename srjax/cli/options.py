"""Options that several commands share."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from srjax.base.errors import DataError

GATE_FAILED = 1

Data = Annotated[
    str, typer.Argument(metavar="DATA", help="A file, - for standard input, or a bundled name.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]
Seed = Annotated[int, typer.Option(help="The seed of all randomness.")]
Level = Annotated[float, typer.Option(help="The level of intervals and limits.")]
Until = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="Forecast up to this time or date, or for a wait such as +4w, +30d or +30. By "
        "default, a quarter of the history ahead.",
    ),
]
Gate = Annotated[
    bool,
    typer.Option(
        "--gate",
        help="Exit with status 1 unless each condition, such as --require or --criterion, is met "
        "(now, or at --until) with probability --level.",
    ),
]
By = Annotated[
    str | None,
    typer.Option(
        metavar="COLUMN", help="Forecast each version, component or other value of a column."
    ),
]
Models = Annotated[
    list[str] | None,
    typer.Option(
        "--model", "-m", metavar="NAME", help="A model, or file.py:name. Repeat it for several."
    ),
]
Priors = Annotated[
    list[str] | None, typer.Option(metavar="PARAMETER=PRIOR", help="A parameter's prior.")
]
Fixed = Annotated[
    list[str] | None, typer.Option(metavar="PARAMETER=VALUE", help="Hold a parameter still.")
]


def pairs(flag: str, given: Sequence[str] | None) -> dict[str, Any]:
    """Repeated NAME=VALUE options as a mapping."""
    found: dict[str, Any] = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value) or name in found:
            raise DataError(f"{flag} takes PARAMETER=VALUE, once for each parameter; got {text!r}.")
        found[name] = value
    return found
