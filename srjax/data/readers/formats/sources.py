"""From whatever `read` is given to a table and a name."""

import os
import sys
from pathlib import Path
from typing import Any

from srjax.base.errors import DataError, unknown_name
from srjax.data import bundled
from srjax.data.readers import limits
from srjax.data.readers.formats import archives, grid
from srjax.data.readers.formats.decoding import decode
from srjax.data.readers.formats.delimited import read_delimited, strip_code_fence
from srjax.data.readers.formats.frames import table_from_object
from srjax.data.readers.formats.json_records import looks_like_json, read_json, table_from_records
from srjax.data.readers.formats.workbook import read_workbook
from srjax.data.readers.formats.xml_records import declared_encoding, looks_like_xml, read_xml
from srjax.data.readers.options import Options
from srjax.data.readers.paging import Paging
from srjax.data.readers.table import Table
from srjax.data.readers.words import quoted

_OTHER_FORMATS = {b"%PDF": "a PDF", b"PAR1": "a Parquet file"}


def name_of(source: Any) -> str:
    """What to call a source in results and messages."""
    if not isinstance(source, str | os.PathLike):
        return ""
    name = "standard input" if source == "-" else Path(source).name or str(source)
    return name.encode(errors="replace").decode()


def is_bundled(source: Any) -> bool:
    """Whether a source names a bundled data set and no file."""
    return isinstance(source, str) and source in bundled.DESCRIPTIONS and not Path(source).is_file()


def load_table(source: Any, options: Options) -> Table:
    """The table in a file, on standard input, in a bundled set or in an object."""
    is_workbook = False
    if is_bundled(source):
        table = read_delimited(bundled.text(source), options)
    elif isinstance(source, str | os.PathLike):
        raw, member = archives.unpack(_read_bytes(source))
        is_workbook = archives.is_workbook(raw)
        table = read_workbook(raw, options) if is_workbook else _from_text(raw, options)
        table.remarks += [f"unpacked {quoted(member)}"] if member else []
    elif isinstance(source, list) and source and all(isinstance(item, dict) for item in source):
        table = table_from_records(source, Paging())
    else:
        table = table_from_object(source)
    if options.sheet is not None and not is_workbook:
        raise DataError.of("bad-option", "`sheet=` is for workbooks, and this is not one.")
    if table.has_header or isinstance(source, str | os.PathLike):
        grid.trim_summaries(table)
    return table


def _read_bytes(source: str | os.PathLike[str]) -> bytes:
    try:
        if source == "-":
            stream = getattr(sys.stdin, "buffer", None)
            raw = stream.read(limits.FILE_BYTES + 1) if stream else sys.stdin.read().encode()
        else:
            limits.check_size(Path(source).stat().st_size, limits.FILE_BYTES, "bytes")
            with Path(source).open("rb") as file:
                raw = file.read(limits.FILE_BYTES + 1)  # A pipe states no size.
    except FileNotFoundError as error:
        fault = f"There is no such file as {str(source)!r}."
        if str(source) == Path(source).stem:
            fault = str(unknown_name("file or data set", str(source), bundled.DESCRIPTIONS))
        raise DataError.of("no-such-file", "{}", fault, path=str(source)) from error
    except DataError:
        raise
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read it: {getattr(error, 'strerror', error)}.") from error
    limits.check_size(len(raw), limits.FILE_BYTES, "bytes")
    return raw


def _from_text(raw: bytes, options: Options) -> Table:
    for signature, what in _OTHER_FORMATS.items():
        if raw.startswith(signature):
            raise DataError(f"It is {what}. Export the data as CSV.")
    text, guessed = decode(raw, options.encoding or declared_encoding(raw))
    text = strip_code_fence(text)
    try:
        if looks_like_xml(text):
            table = read_xml(text)
        else:
            table = read_json(text) if looks_like_json(text) else read_delimited(text, options)
    except DataError as error:
        if not guessed:
            raise
        fault = "{} The text was taken for {encoding}; see `encoding=`."
        raise DataError.of("", fault, error.message, encoding=guessed) from error
    if guessed:
        table.remarks.append(f"text in {guessed}")
    return table
