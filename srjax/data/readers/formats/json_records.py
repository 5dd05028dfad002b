"""JSON from the trackers' interfaces: lists, pages joined together, wrappers and JSON lines."""

import json
import re
from collections.abc import Iterator
from typing import Any

from srjax.base.errors import DataError
from srjax.data.readers import limits
from srjax.data.readers.formats.frames import table_from_columns, table_from_object, to_cell
from srjax.data.readers.paging import Paging
from srjax.data.readers.table import Cell, Table

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[\]{"]|-?[\d.]+(?:[eE][-+]?\d+)?\s*(?:,|\]\s*\Z)))')
_BETWEEN_DOCUMENTS = re.compile(r"(?:\s+|//[^\r\n]*)*+")  # spaces and lines of comment
_LISTS = (
    *("issues", "bugs", "items", "value", "values", "workItems", "nodes", "edges", "results"),
    *("data", "search", "repository", "project"),
)
_NESTED_FIELDS = ("node", "fields", "_links")
_STATES = ("status", "state")
_STATE_FLAGS = ("is_closed", "isResolved")


def looks_like_json(text: str) -> bool:
    """Whether text starts as JSON does, and not as a title in brackets."""
    gap = _BETWEEN_DOCUMENTS.match(text)
    return bool(_START.match(text, gap.end() if gap else 0))


def read_json(text: str) -> Table:
    """A table with a row for each record."""
    try:
        documents = list(_documents(text))
        if len(documents) == 1 and (plain := _plain_table(documents[0])) is not None:
            return plain
        paging = Paging()
        records = list(_records(documents, paging, {}))
        return table_from_records(records, paging)
    except RecursionError as error:
        raise DataError("The JSON is nested too deeply.") from error


def table_from_records(records: list[dict[str, Any]], paging: Paging) -> Table:
    """A table with a column for each field that any record has."""
    if not records:
        raise DataError("There are no records.")
    columns: dict[str, list[Cell]] = {}
    for row, record in enumerate(records):
        for name, value in _fields(record):
            if name not in columns:
                limits.check_shape(len(records), len(columns) + 1)
                columns[name] = [""] * len(records)
            columns[name][row] = to_cell(value)
    return Table(
        header=[str(name) for name in columns],
        columns=list(columns.values()),
        row_numbers=range(1, len(records) + 1),
        place="record {}".format,
        doubts=paging.doubts(len(records)),
        paging=paging,
    )


def _documents(text: str) -> Iterator[Any]:
    decoder, position = json.JSONDecoder(strict=False, parse_int=float), 0
    while (gap := _BETWEEN_DOCUMENTS.match(text, position)) and gap.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise DataError(
                f"The JSON is broken in line {error.lineno}, column {error.colno}: {error.msg}."
            ) from error
        yield document


def _plain_table(document: Any) -> Table | None:
    """A list of values, or an object of such lists."""

    def is_column(value: Any) -> bool:
        return isinstance(value, list) and bool(value) and isinstance(value[0], float | str)

    if is_column(document):
        return table_from_object(document)
    if isinstance(document, dict) and document and all(map(is_column, document.values())):
        return table_from_columns(document.items())
    return None


def _records(value: Any, paging: Paging, wrapper: dict[str, Any]) -> Iterator[dict[str, Any]]:
    if isinstance(value, list):
        is_page = all(isinstance(item, dict) and _unwrap(item) is None for item in value)
        if is_page:
            paging.note_page(wrapper, len(value))
        for item in value:
            yield from [item] if is_page else _records(item, paging, {})
    elif not isinstance(value, dict):
        raise DataError("Expected a JSON list of records, such as a tracker's reports.")
    elif (content := _unwrap(value)) is None:
        yield value
    else:
        paging.note_fields(value)
        yield from _records(content, paging, wrapper | value)


def _unwrap(record: dict[str, Any]) -> Any:
    """What a page of results holds, or None for a record."""
    is_dated = any("created" in name.lower() for name in record)
    if is_dated or record.keys() & {"id", "number", "key", "node"}:
        return None
    for name in _LISTS:
        if isinstance(record.get(name), list | dict):
            return record[name]
    only = next(iter(record.values())) if len(record) == 1 else None
    return only if isinstance(only, list | dict) else None


def _fields(record: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if name in _NESTED_FIELDS and isinstance(value, dict):
            yield from _fields(value)
        elif name == "customFields" and isinstance(value, list):  # YouTrack's type and state
            named = (field for field in value if isinstance(field, dict) and "name" in field)
            yield from _fields({str(field["name"]): field.get("value") for field in named})
        else:
            yield name, value
            if isinstance(value, dict) and str(name).lower() in _STATES:
                yield from _kind_of_state(value)


def _kind_of_state(state: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Redmine, YouTrack and Jira say whether a state is a closed one, whatever it is called."""
    yield from ((flag, state[flag]) for flag in _STATE_FLAGS if flag in state)
    if isinstance(category := state.get("statusCategory"), dict):
        yield "statusCategory", category.get("key", category.get("name"))
