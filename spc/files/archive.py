"""Looks a zipped workbook over before it is loaded, since loading takes whatever memory the file asks for."""

import re
import zipfile
from collections.abc import Iterator
from itertools import chain
from typing import IO

from spc.errors import InputError

MAX_UNPACKED = 1_000_000_000
MAX_PACKING = 200  # a sheet packs about tenfold
MAX_CELLS = 50_000_000  # from A1 to the last row and column that hold something

_SMALL = 20_000_000
_MOST_ROWS = 1 << 20  # of any sheet; the loader refuses a cell below them
_WIDE_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]{0,400}>')
_ROW = re.compile(rb' r="[A-Z]+(\d{1,10})"[^>/]{0,400}>\s*<(?!/)')  # of a cell that holds something


def check_archive(file: IO[bytes], name: str) -> None:
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        unpacked, packed = sum(part.file_size for part in parts), sum(part.compress_size for part in parts)
        if unpacked > (most := min(MAX_UNPACKED, max(_SMALL, MAX_PACKING * packed))):
            raise InputError(
                f"{name} must unpack to at most {most:,} bytes, got {unpacked:,}; save the sheet as CSV"
            )
        for part in parts:
            # Reading a part to its end also shows that it is no longer than it says.
            columns = _columns(archive, part)
            if "worksheets/" not in part.filename or columns * _MOST_ROWS <= MAX_CELLS:
                continue
            # The last cell need not be the lowest.
            rows = max((max(map(int, some), default=0) for some in _found(_ROW, archive, part)), default=0)
            if rows * columns > MAX_CELLS:
                raise InputError(
                    f"{name}: a sheet must span at most {MAX_CELLS:,} cells, got {rows:,} by {columns:,}; "
                    "delete stray cells far from the table, or save the sheet as CSV"
                )


def _columns(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> int:
    """Up to the last that holds something; up to column Z counts as 26."""
    letters = {b"Z", *chain.from_iterable(_found(_WIDE_CELL, archive, part))}
    widest = max(letters, key=lambda column: (len(column), column))
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest)))


def _found(cell: re.Pattern[bytes], archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[set[bytes]]:
    tail = b""
    with archive.open(part) as content:
        while data := content.read(1 << 20):
            yield set(cell.findall(tail + data))
            tail = data[-500:]
