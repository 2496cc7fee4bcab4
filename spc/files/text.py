"""Reads a file as text, whichever way it was saved."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from spc.errors import InputError

PIECE = 1 << 18  # bytes read at once
ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Returns before a line feed are part of it. A run of them is searched once, from its start.
LINE_END = re.compile(r"(?<!\r)\r*+\n|\r")

_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    ZIP: "a workbook or a zip archive",
    OLD_OFFICE: "an Excel or Word file",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
}


def opened(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: Path, most_bytes: int) -> str:
    """The file's text, with every line ending in a line feed alone."""
    with opened(path) as file:
        data = file.read(most_bytes + 1)
    if len(data) > most_bytes:
        raise InputError(f"{path} must be at most {most_bytes:,} bytes long")
    return "".join(text_pieces(io.BytesIO(data), str(path)))


def text_pieces(file: IO[bytes], name: str) -> Iterator[str]:
    """The text of a long file, with every line ending in a line feed alone."""
    held, line = "", 1
    for piece in _decoded(file, name):
        # A line feed may follow the returns, and old tools end a file with the others.
        whole = held + piece
        text = whole.rstrip("\r\x1a\x00")
        held = whole[len(text) :][-PIECE:]
        if "\r" in text:
            quick = text.replace("\r\n", "\n")
            text = LINE_END.sub("\n", text) if "\r" in quick else quick
        if "\x00" in text:
            line += text.count("\n", 0, text.index("\x00"))
            raise InputError(f"{name}, line {line}: a zero byte, so the file is damaged or not text")
        line += text.count("\n")
        yield text


def _decoded(file: IO[bytes], name: str) -> Iterator[str]:
    data = file.read(PIECE)
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{name} is {kind}, not text; save it as plain text, such as CSV")
    encoding, first = encoding_of(data), True
    decoder = codecs.getincrementaldecoder(encoding)("strict" if encoding == "utf-8" else "replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    while data:
        following, pending = file.read(PIECE), decoder.getstate()[0]
        try:
            text = decoder.decode(data, final=not following)
        except UnicodeDecodeError:
            # Digits are the same in every code page, so a wrong guess can only garble names.
            decoder = codecs.getincrementaldecoder("cp1252")("replace")
            text = decoder.decode(pending + data)
        yield text.lstrip("\ufeff") if first else text
        data, first = following, False


def encoding_of(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every digit and Latin letter.
    even, odd = start[:400:2], start[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"
