"""The reader's options. Its signature, the commands' flags and YAML's `data` follow from these."""

import datetime as dt
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, NamedTuple, TypedDict, TypeVar, get_args

DATE_ORDERS = ("dmy", "mdy", "ymd")
LAYOUTS = ("times", "intervals", "counts", "cumulative", "widths", "dates", "bounds")
_Function = TypeVar("_Function", bound=Callable[..., Any])
Moment = float | dt.datetime | dt.date | str
_When = Moment | None
_Names = str | Sequence[str] | None


class Option(NamedTuple):
    """What the command line says of an option. One with no `metavar` is a switch."""

    help: str
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    repeats: bool = False

    @property
    def default(self) -> bool | None:
        """Off, or not given."""
        return None if self.metavar else False


class ReadOptions(TypedDict, total=False):
    """The options of `srjax.read`, but for `kind`, on which the type of its result depends."""

    start: Annotated[_When, Option("When testing began: a time or date.", "TIME")]
    end: Annotated[
        Moment | None, Option("The end of observation: a time, a date or today.", "TIME")
    ]
    sheet: Annotated[int | str | None, Option("A workbook's sheet.", "NAME")]
    layout: Annotated[str | None, Option(f"{', '.join(LAYOUTS[:-1])} or bounds.", "NAME", LAYOUTS)]
    column: Annotated[
        _Names,
        Option("NAME or ROLE=NAME to use a column; ignore=NAME not to.", "NAME", repeats=True),
    ]
    where: Annotated[
        Mapping[str, Any] | _Names, Option("Keep only matching rows.", "COLUMN=VALUE", repeats=True)
    ]
    clock: Annotated[str | None, Option("Measure time by this column of effort.", "COLUMN")]
    covariates: Annotated[
        _Names,
        Option("A column of effort beside the counts, or all. Repeat it.", "NAME", repeats=True),
    ]
    keep_all: Annotated[bool, Option("Keep duplicates, pull requests and non-bugs.")]
    complete: Annotated[
        bool, Option("Vouch that the file is whole and up to date, so that a gate may pass.")
    ]
    date_order: Annotated[str | None, Option("dmy, mdy or ymd.", "ORDER", DATE_ORDERS)]
    decimal: Annotated[str | None, Option("The decimal mark: . or ,", "MARK", (".", ","))]
    encoding: Annotated[str | None, Option("The text's encoding, such as cp1252.", "NAME")]
    strict: Annotated[bool, Option("Any doubt about the reading is an error.")]


_KIND = Option("times, counts or lifetimes.", "KIND", ("times", "counts", "lifetimes"))
_DECLARED = {"kind": Annotated[str | None, _KIND], **ReadOptions.__annotations__}
TYPES: dict[str, Any] = {name: get_args(hint)[0] for name, hint in _DECLARED.items()}
OPTIONS: dict[str, Option] = {name: get_args(hint)[1] for name, hint in _DECLARED.items()}


def spelled_out(function: _Function) -> _Function:
    """Let `help` and `inspect` show each option of a function that takes them as `**options`."""
    signature = inspect.signature(function)
    own = [p for p in signature.parameters.values() if p.kind == p.POSITIONAL_OR_KEYWORD]
    keyword = inspect.Parameter.KEYWORD_ONLY
    shared = [
        inspect.Parameter(name, keyword, default=option.default, annotation=TYPES[name])
        for name, option in OPTIONS.items()
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *shared])
    return function
