"""Bytes to text."""

import codecs
import re

from srjax.base.errors import DataError
from srjax.data.readers.cells.date_text import is_date
from srjax.data.readers.layouts import headers

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")
_SAMPLE_BYTES = 100_000
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(raw: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the name of the code page if it had to be guessed."""
    guessed = None
    encoding = encoding or _unicode_form(raw)
    if encoding is None:
        text = raw.decode("utf-8", "surrogateescape")
        if _STRAY_BYTE.search(text):
            text, guessed = _decode_legacy(raw, text)
    else:
        try:
            text = raw.decode(encoding)
        except LookupError as error:
            fault = "Unknown `encoding=` {encoding!r}. Try utf-8 or cp1252."
            raise DataError.of("bad-option", fault, encoding=encoding) from error
        except ValueError as error:
            fault = "It is not valid {encoding} text. See `encoding=`."
            raise DataError.of("not-text", fault, encoding=encoding) from error
    sample = text[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(sample)) > 2 + len(sample) / 20:
        fault = "It is not text. srjax reads CSV, JSON, XML and workbooks; see `encoding=`."
        raise DataError.of("not-text", fault)
    # Marks also turn up in the middle, where files were joined.
    return text.replace("\ufeff", "").rstrip("\x00\x1a"), guessed


def _unicode_form(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    sample = raw[:1000]
    for encoding, high_bytes in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def _decode_legacy(raw: bytes, as_utf8: str) -> tuple[str, str]:
    valid_text = _STRAY_BYTE.sub("", as_utf8)
    strays = len(as_utf8) - len(valid_text)
    if len(valid_text) - len(valid_text.encode("ascii", "ignore")) >= 2 * strays:
        repaired = _STRAY_BYTE.sub(lambda match: chr(ord(match[0]) - 0xDC00), as_utf8)
        return repaired, "UTF-8 with stray bytes"
    encoding = _code_page(b"\n".join(_foreign_lines(raw)))
    return raw.decode(encoding, "replace"), encoding


def _foreign_lines(raw: bytes) -> list[bytes]:
    first = re.search(rb"[\x80-\xff]", raw)
    start = max(0, first.start() - 100) if first else 0
    return [line for line in raw[start : start + _SAMPLE_BYTES].splitlines() if not line.isascii()]


def _code_page(sample: bytes) -> str:
    """Statistics often mistake one Western page for another, so words that srjax knows go first."""
    from charset_normalizer import from_bytes

    known = {page: _known_cells(sample.decode(page, "replace")) for page in _WESTERN}
    if any(known.values()):
        return max(known, key=known.__getitem__)
    # Accented letters stand alone among plain ones; other scripts come in runs.
    if 2 * len(re.findall(rb"[\x80-\xff]+", sample)) > len(re.findall(rb"[\x80-\xff]", sample)):
        return _WESTERN[0]
    best = from_bytes(sample).best()
    return best.encoding if best and not best.encoding.startswith("utf") else _WESTERN[0]


def _known_cells(text: str) -> int:
    cells = {cell for cell in re.split(r'[,;\t\n"]', text) if not cell.isascii()}
    return sum((c.replace(" ", "").isalpha() and headers.is_known(c)) or is_date(c) for c in cells)
