"""`read` and `read_groups`: observations from a file, a frame or an array."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, TypeVar, Unpack, overload

from srjax.base.errors import DataError, SrjaxWarning
from srjax.data import bundled
from srjax.data.groups import Groups
from srjax.data.observations import FailureCounts, FailureTimes, History, Lifetimes, Observations
from srjax.data.options import ReadOptions, spelled_out
from srjax.data.readers.formats import sources
from srjax.data.readers.grouping import read_table_groups
from srjax.data.readers.options import Options
from srjax.data.readers.rows.quiet_time import Unfiltered
from srjax.data.readers.steps import read_table

_Found = TypeVar("_Found", bound=Observations | Groups)


@overload
def read(
    source: Any, *, kind: Literal["times"], **options: Unpack[ReadOptions]
) -> FailureTimes: ...
@overload
def read(
    source: Any, *, kind: Literal["counts"], **options: Unpack[ReadOptions]
) -> FailureCounts: ...
@overload
def read(
    source: Any, *, kind: Literal["lifetimes"], **options: Unpack[ReadOptions]
) -> Lifetimes: ...
@overload
def read(source: Any, *, kind: None = None, **options: Unpack[ReadOptions]) -> History: ...
@overload
def read(source: Any, *, kind: str | None, **options: Unpack[ReadOptions]) -> Observations: ...
@spelled_out
def read(source: Any, *, kind: str | None = None, **options: Unpack[ReadOptions]) -> Observations:
    """Read failure times, counts or lifetimes. `source.notes` of the result says how.

    What could be read in two ways raises a `DataError` that names the option to settle it. A lesser
    doubt is a `SrjaxWarning`, and is kept in `source.doubts`. A history's `backlog` has the bugs
    that are open, if the file tells.

    Args:
        source: A path to a text file, a workbook or an archive, "-" for standard input, a bundled
            data set's name, a pandas frame or series, an array or a list.
        kind: "times", "counts" or "lifetimes". By default the table is one history, unless it
            has lower and upper bounds: say "lifetimes" then too, for a type checker's sake.
        end: The end of observation, as a number, a date or "today".
        start: When testing began. For dates, by default the midnight before the first report.
        sheet: A workbook's sheet, by name or by position from 1.
        layout: In place of the guess: "times", "intervals", "counts", "cumulative", "widths",
            "dates" or "bounds".
        column: The columns to use, each as "NAME" or "ROLE=NAME". "ignore=NAME" sets one aside.
        where: Keep only rows that match: {"Component": "ui"}, or "Component=ui", "Status!=New".
        clock: A column of test effort, which then measures time.
        covariates: Columns to keep beside counts, or "all" for every unused column of numbers.
        keep_all: Keep pull requests, duplicates, invalid reports and types that are not bugs.
        complete: The file is whole and up to date, whatever its size, its states or its last row
            suggest.
        date_order: "dmy", "mdy" or "ymd".
        decimal: The decimal mark, "." or ",".
        encoding: The text's encoding, such as "cp1252".
        strict: Raise a `DataError` at any doubt.

    Returns:
        `FailureTimes`, `FailureCounts` or `Lifetimes`.

    Example:
        >>> read({"week": [1, 2, 3], "bugs": [9, 7, 4]})
        20 failures in 3 periods, observed up to 3
    """
    return _read(source, Options(kind=kind, **options), read_table)


def read_groups(
    source: Any, by: str, *, kind: str | None = None, **options: Unpack[ReadOptions]
) -> Groups:
    """A history for each value of a column, such as each release or component.

    Each is what `read` gives with `where={by: name}`, so all are observed up to the same end. A
    report with several values counts in each, and those with none form the group "(none)".
    Versions are in order, and priorities by rank.

    Args:
        source: As for `read`.
        by: The column's name, or its position from 1.
        kind: "times" or "counts", as for `read`.
        **options: The other options of `read`.

    Returns:
        A mapping from each value to its history. Its `source` says how the file was read.

    Example:
        >>> list(read_groups("example-bugs", by="Priority"))
        ['Blocker', 'Critical', 'Major', 'Minor']
    """
    return _read(source, Options(kind=kind, **options), partial(read_table_groups, by=str(by)))


def _read(source: Any, options: Options, reader: Callable[[Unfiltered, Options], _Found]) -> _Found:
    """What a reader makes of a source's table. Errors get the source's name, and doubts warn."""
    name = sources.name_of(source)
    credit = bundled.DESCRIPTIONS[source] if sources.is_bundled(source) else None
    try:
        found = reader(Unfiltered(sources.load_table(source, options), name, credit), options)
        if options.strict:
            found.source.require_no_doubts()
    except DataError as error:
        if not name or error.code == "no-such-file":
            raise
        shown = name if name.isprintable() else repr(name)
        raise DataError(f"{shown}: " + error.message) from None
    for doubt in found.source.doubts:
        warnings.warn(doubt, SrjaxWarning, stacklevel=3)
    return found
