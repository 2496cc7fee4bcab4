"""Makes rows of text from columns of text, without an object for each cell."""

from array import array
from collections.abc import Sequence


def woven(columns: Sequence[bytes], ends: bytes, frame: Sequence[bytes], rows: int) -> str:
    """The cells of a column are parted by that column's byte in `ends`.

    `frame` has what stands before each cell of a row, and then what closes the row.
    """
    if not len(columns) == len(ends) == len(frame) - 1:
        raise ValueError("columns, ends and frame differ in length")
    cells, between, closers = b"".join(columns), b"".join(frame), ends
    starts, edges = _starts(columns), _starts(frame)
    places = _starts(columns)
    text = bytearray(len(cells) + rows * len(between))
    letters, size, width = text, 0, len(columns)
    for _ in range(rows):
        for column in range(width + 1):
            for place in range(edges[column], edges[column + 1]):
                letters[size] = between[place]
                size += 1
            if column == width:
                break
            place, stop, end = places[column], starts[column + 1], closers[column]
            while place < stop and cells[place] != end:
                letters[size] = cells[place]
                size += 1
                place += 1
            places[column] = place + 1
    return str(memoryview(text)[:size], "utf-8")


def _starts(parts: Sequence[bytes]) -> "array[int]":
    """Of each part once they are joined, and then their end."""
    starts = array("q", [0])
    for part in parts:
        starts.append(starts[len(starts) - 1] + len(part))
    return starts
