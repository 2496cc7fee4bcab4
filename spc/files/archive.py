"""Looks a zipped workbook over before it is loaded, since loading takes whatever memory the file asks for."""

import re
import zipfile
from typing import IO

from spc.errors import InputError

MAX_UNPACKED = 1_000_000_000
MAX_PACKING = 200  # a sheet packs about tenfold
MAX_CELLS = 50_000_000  # from A1 to the last row and column that hold something

_SMALL = 20_000_000
_WIDE_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')
_ROW = re.compile(rb' r="[A-Z]+(\d+)"')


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
            with archive.open(part) as content:
                rows, columns = _extent(content)
            if "worksheets/" in part.filename and rows * columns > MAX_CELLS:
                raise InputError(
                    f"{name}: a sheet must span at most {MAX_CELLS:,} cells, got {rows:,} by {columns:,}; "
                    "delete stray cells far from the table, or save the sheet as CSV"
                )


def _extent(content: IO[bytes]) -> tuple[int, int]:
    """Of the cells that hold something; up to column Z counts as 26."""
    rows, letters, tail = 0, {b"Z"}, b""
    while data := content.read(1 << 20):
        data = tail + data
        letters.update(_WIDE_CELL.findall(data))
        end = max(data.rfind(b"v>"), data.rfind(b"is>"), 0)
        if last := _ROW.match(data, max(data.rfind(b' r="', 0, end), 0)):
            rows = max(rows, int(last[1]))
        tail = data[-500:]
    widest = max(letters, key=lambda column: (len(column), column))
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest)))
