"""Reading a table once for each value of a column, as `where` would."""

from collections.abc import Mapping, Sequence

from srjax.base.errors import DataError
from srjax.base.messages import Message, join
from srjax.base.results import counted
from srjax.data.groups import NO_VALUE, Groups
from srjax.data.observations import History, Source
from srjax.data.readers import limits
from srjax.data.readers.cells.dates import given_moment
from srjax.data.readers.cells.ordering import in_order
from srjax.data.readers.options import Condition, Options
from srjax.data.readers.rows import filters
from srjax.data.readers.rows.group_values import values_in
from srjax.data.readers.rows.quiet_time import Unfiltered
from srjax.data.readers.steps import read_table
from srjax.data.readers.table import BadOption, NoRowsLeft, Table, as_text
from srjax.data.readers.words import fold, listed, quoted

_Histories = Mapping[str, History]


def read_table_groups(whole: Unfiltered, options: Options, by: str) -> Groups:
    """The history of each value that has any failure left to count."""
    columns = whole.table.find(by, "`by=`")
    chosen = [c for c in options.conditions if c.wanted and whole.table.find(c.column) == columns]
    others = tuple(condition for condition in options.conditions if condition not in chosen)
    table = whole.table.copy()
    filters.apply_conditions(table, options.conditions)
    histories: dict[str, History] = {}
    empty = []
    for label, value in _labelled_values(table, columns, chosen).items():
        one = options.with_conditions(*others, Condition(by, value, wanted=True))
        try:
            data = read_table(whole, one)
        except NoRowsLeft:
            empty.append(label)
            continue
        except BadOption:
            raise
        except DataError as error:
            fault = "{} That is in the group {group}."
            raise DataError.of("", fault, error.message, group=quoted(label)) from None
        if not isinstance(data, History):
            fault = "`by=` is for histories of failures. For lifetimes, use `where=`."
            raise DataError.of("wrong-kind", fault)
        histories[label] = data
    if not histories:
        read_table(whole, options)  # It says why no row is left.
        raise DataError.of("no-rows-left", "`by=`: no group has any row left.")
    starts = {history.clock.start for history in histories.values()}
    if len(starts) > 1 and isinstance(given_moment(options, "end"), float):
        fault = "Each group's days count from its first report, so `end=` needs a date."
        raise DataError.of("bad-option", fault)
    notes = _common_notes(whole, options, histories)
    if empty:
        notes.append(f"No row is left in {counted(len(empty), 'group')}: {listed(empty)}.")
    doubts = tuple(dict.fromkeys([*table.doubts, *_doubts(histories)]))
    where = tuple(map(str, options.conditions))
    source = Source(whole.name, tuple(notes), doubts=doubts, where=where)
    return Groups(histories, table.header[columns[0]].strip() or f"column {by}", source)


def _labelled_values(
    table: Table, columns: Sequence[int], chosen: Sequence[Condition]
) -> dict[str, str | float]:
    """What each group is called, and the value that picks its rows, in their order."""
    values: dict[str, str | float]
    present = values_in(table, columns)
    if chosen:  # Other values in the same rows would have only a part of their reports.
        spelling = {fold(value): value for value in present}
        found = [c.value for c in chosen if filters.rows_with(table.copy(), columns, c.value).any()]
        values = {spelling.get(fold(as_text(v)), as_text(v)): v for v in found if as_text(v)}
        has_none = "" in map(as_text, found)
    else:
        values = {value: value for value in present}
        has_none = bool(filters.rows_with(table, columns, "").any())
    if len(values) + has_none > limits.GROUPS:
        raise DataError.of(
            "too-many-groups",
            "`by=`: {column} has {values:,} values, over the limit of {limit} groups. Choose "
            "another column, or narrow the file with `where=`.",
            column=table.name(columns[0]),
            values=len(values) + has_none,
            limit=limits.GROUPS,
        )
    ordered = {label: values[label] for label in in_order(values)}
    none = NO_VALUE
    while none in ordered:
        none = f"({none})"
    return ordered | ({none: ""} if has_none else {})


def _common_notes(whole: Unfiltered, options: Options, histories: _Histories) -> list[str]:
    """How the rows of all groups together are read, if they make one history."""
    try:
        together = read_table(whole, options)
    except DataError:
        label, first = next(iter(histories.items()))
        return [f"The group {quoted(label)}: " + join(" ", first.source.notes)]
    notes = list(together.source.notes)
    if sum(history.failures for history in histories.values()) > together.failures:
        notes.append(
            f"A report with several values counts in each. In all there are {together.failures:,}."
        )
    return notes


def _doubts(histories: _Histories) -> list[Message]:
    """Each doubt once. One that is not about every group names those that it is about."""
    about: dict[Message, list[str]] = {}
    for label, history in histories.items():
        for doubt in history.source.doubts:
            about.setdefault(doubt, []).append(label)
    return [
        doubt
        if len(labels) == len(histories)
        else Message("", "For {}: {}", listed(labels, most=4), doubt, groups=labels)
        for doubt, labels in about.items()
    ]
