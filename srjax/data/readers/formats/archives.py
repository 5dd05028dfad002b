"""One table, packed as .zip, .gz, .bz2 or .xz. Sizes are measured as it unpacks."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

from srjax.base.errors import DataError
from srjax.data.readers import limits
from srjax.data.readers.words import listed

_ZIP = b"PK\x03\x04"
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_NOT_TABLES = re.compile(r"(^|/)(\.|__MACOSX|readme|licen[cs]e)|\.(md|pdf|png|jpg|html?)$", re.I)


def is_workbook(raw: bytes) -> bool:
    """Whether bytes are an .xls file, or an archive with a workbook's parts."""
    if not raw.startswith(_ZIP):
        return raw.startswith(b"\xd0\xcf\x11\xe0")
    with _unpacking(), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
            return False
        size = sum(member.file_size for member in archive.infolist())
        limits.check_size(size, limits.UNPACKED_BYTES, "bytes in the unpacked workbook")
        return True


def unpack(raw: bytes) -> tuple[bytes, str | None]:
    """The file inside an archive, and its name if it has one. Any other bytes stay as they are."""
    with _unpacking():
        for signature, open_stream in _COMPRESSED.items():
            if re.match(signature, raw):
                return _read(open_stream(io.BytesIO(raw))), None
        if not raw.startswith(_ZIP) or is_workbook(raw):
            return raw, None
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            files = [member for member in archive.infolist() if member.filename[-1:] != "/"]
            tables = [member for member in files if not _NOT_TABLES.search(member.filename)]
            if len(tables) != 1:
                names = listed([member.filename for member in files]) or "nothing"
                raise DataError(f"An archive must hold one table, but this has {names}. Unpack it.")
            return _read(archive.open(tables[0])), PurePosixPath(tables[0].filename).name


def _read(stream: io.BufferedIOBase | Any) -> bytes:
    with stream:
        content: bytes = stream.read(limits.UNPACKED_BYTES + 1)
    limits.check_size(len(content), limits.UNPACKED_BYTES, "bytes once it is unpacked")
    return content


@contextmanager
def _unpacking() -> Iterator[None]:
    faults = (OSError, EOFError, ValueError, RuntimeError, OverflowError)
    try:
        yield
    except DataError:
        raise
    except (*faults, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        raise DataError(
            f"It is a damaged or encrypted archive or workbook ({type(error).__name__})."
        ) from error
