"""JSON from the trackers' interfaces: lists, pages joined together, wrappers and JSON lines."""

import json
import re
from collections.abc import Iterator
from typing import Any

from srjax.base.errors import DataError, warn
from srjax.data.readers import limits
from srjax.data.readers.frames import table_from_columns, table_from_object, to_cell
from srjax.data.readers.table import Cell, Table

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[\]{"]|-?[\d.]+(?:[eE][-+]?\d+)?\s*(?:,|\]\s*\Z)))')
_BETWEEN_DOCUMENTS = re.compile(r"(?:\s+|//[^\r\n]*)*+")  # spaces and lines of comment
_LISTS = ("issues", "bugs", "items", "value", "workItems", "nodes", "edges", "results", "data")
_TOTALS = ("total", "total_count", "totalCount", "total_matches")
_NESTED_FIELDS = ("node", "fields", "_links")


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
        totals: list[int] = []
        table = table_from_records(list(_records(documents, totals)))
    except RecursionError as error:
        raise DataError("The JSON is nested too deeply.") from error
    if max(totals, default=0) > len(table):
        warn(
            f"The export says that there are {max(totals):,} reports but holds {len(table):,}. "
            "Fetch the other pages: a missing part distorts the trend."
        )
    return table


def table_from_records(records: list[dict[str, Any]]) -> Table:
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
    header = [str(name) for name in columns]
    return Table(header, list(columns.values()), range(1, len(records) + 1), "record {}".format)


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


def _records(value: Any, totals: list[int]) -> Iterator[dict[str, Any]]:
    if isinstance(value, list):
        for item in value:
            yield from _records(item, totals)
    elif not isinstance(value, dict):
        raise DataError("Expected a JSON list of records, such as a tracker's reports.")
    elif (content := _unwrap(value)) is None:
        yield value
    else:
        stated = (value.get(name) for name in _TOTALS)
        totals.extend(int(n) for n in stated if isinstance(n, float) and 0 < n < 1e15)
        yield from _records(content, totals)


def _unwrap(record: dict[str, Any]) -> Any:
    """What a page of results holds, or None for a record."""
    if record.keys() & {"id", "number", "key"}:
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
        else:
            yield name, value
