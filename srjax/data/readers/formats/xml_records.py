"""XML from Jira, Bugzilla and Redmine. Entities are refused, and nothing outside it is read."""

import re
from typing import Any
from xml.parsers import expat

from srjax.base.errors import DataError
from srjax.data.readers import limits
from srjax.data.readers.formats.json_records import table_from_records
from srjax.data.readers.paging import Paging
from srjax.data.readers.table import Table

_START = re.compile(r"\s*<(?:[?!]|[A-Za-z_][\w:.-]*[\s>/])")
_DECLARATION = re.compile(rb"""<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", re.IGNORECASE)
_PATHS = {("rss", "channel", "item"), ("bugzilla", "bug"), ("issues", "issue")}
_TOTALS = {("rss", "channel", "issue"): "total", ("issues",): "total_count"}
_BULKY = {"long_desc", "attachment", "comments", "customfields", "attachments", "issuelinks"}
_STATES = {"status": ("is_closed", "is_closed"), "statusCategory": ("statusCategory", "key")}
"""Redmine's and Jira's elements with an attribute that tells, whatever a state is called."""
_DEEPEST = 100


def looks_like_xml(text: str) -> bool:
    """Whether text starts with a tag, a declaration or a comment."""
    return bool(_START.match(text))


def declared_encoding(raw: bytes) -> str | None:
    """The legacy encoding that an XML declaration names."""
    match = _DECLARATION.match(raw)
    return match[1].decode() if match else None


def read_xml(text: str) -> Table:
    """A table with a row for each report, and a column for each of its elements."""
    reader, parser = _Reader(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = reader.open, reader.close
    parser.CharacterDataHandler, parser.EntityDeclHandler = reader.add_text, _refuse_entity
    try:
        parser.Parse(text.lstrip().encode(errors="replace").decode(), True)
    except expat.ExpatError as error:
        raise DataError(f"It is HTML or broken XML ({error}). Export the data as CSV.") from error
    if not reader.records:
        raise DataError("It is XML or HTML with no reports of Jira, Bugzilla or Redmine in it.")
    table = table_from_records(reader.records, reader.paging)
    if reader.is_jira:
        table.known_roles["type"] = "issue type"
    if reader.withheld:
        doubt = (
            "The tracker withheld {reports:,} of the reports asked for. If none of them counts, "
            "give `complete=True`."
        )
        table.doubt("withheld-reports", doubt, reports=reader.withheld)
    return table


def _refuse_entity(*_: Any) -> None:
    raise DataError("The XML declares an entity, which no tracker's export does.")


class _Reader:
    """Gathers records from the parser's events. A field's nested texts become a list."""

    def __init__(self) -> None:
        self.records: list[dict[str, Any]] = []
        self.paging, self.withheld, self.is_jira = Paging(), 0, False
        self._path: list[str] = []
        self._texts: list[str] = []
        self._record_depth = 0

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(tag)
        limits.check_size(len(self._path), _DEEPEST, "levels in the XML")
        path, self._texts = tuple(self._path), []
        if path in _TOTALS and (total := attributes.get(_TOTALS[path], "")).isdecimal():
            self.paging.note_fields({"total": float(total)})
        if path in _PATHS and "error" in attributes:
            self.withheld += 1
        elif path in _PATHS:
            self.records.append({})
            limits.check_size(len(self.records), limits.ROWS, "rows")
            self._record_depth, self.is_jira = len(path), tag == "item"
        elif len(path) == self._record_depth + 1 > 1 and tag in _STATES:
            field, attribute = _STATES[tag]
            if attribute in attributes:
                self.records[-1][field] = [attributes[attribute]]
        if self._path[0] == "issues":
            self._texts.append(attributes.get("name", ""))

    def add_text(self, text: str) -> None:
        self._texts.append(text)

    def close(self, _: str) -> None:
        depth, text = self._record_depth, "".join(self._texts).strip()
        if len(self._path) == depth:
            self._record_depth = 0
        elif depth and text and self._path[depth] not in _BULKY:
            self.records[-1].setdefault(self._path[depth], []).append(text)
        self._path.pop()
        self._texts = []
