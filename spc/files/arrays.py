"""Keeps a long column as arrays, so that its text can be let go."""

import io
import weakref
from collections.abc import Hashable, Sequence
from contextlib import suppress
from tempfile import TemporaryFile
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Wholes = NDArray[np.int64]
Flags = NDArray[np.bool_]
Key = TypeVar("Key", bound=Hashable)

WHOLE = slice(None)
IN_MEMORY = 4_000_000  # bytes
MOST_FILES = 64  # a process may be allowed as few as 256 in all

_ON_DISK: "weakref.WeakSet[Growing]" = weakref.WeakSet()
_DIGITS_ALIKE = str.maketrans("0123456789", "1" * 10)


class Growing:
    """An array that is built in parts. A long one waits in a temporary file, if it can have one."""

    def __init__(self, dtype: DTypeLike) -> None:
        self.dtype, self.count = np.dtype(dtype), 0
        self.file: io.BufferedIOBase = io.BytesIO()

    def __len__(self) -> int:
        return self.count

    def add(self, part: ArrayLike) -> None:
        before = self.file.seek(self.count * self.dtype.itemsize)
        self.count += self.file.write(np.asarray(part, self.dtype).tobytes()) // self.dtype.itemsize
        if before <= IN_MEMORY < self.file.tell() and len(_ON_DISK) < MOST_FILES:
            with suppress(OSError):
                self._move_to_disk()

    def _move_to_disk(self) -> None:
        file = TemporaryFile()  # noqa: SIM115 (it lives as long as this does)
        weakref.finalize(self, file.close)
        file.write(self.take().data)
        self.file = file
        _ON_DISK.add(self)

    def take(self, rows: slice = WHOLE) -> NDArray[Any]:
        """A copy."""
        wanted = range(self.count)[rows]
        taken = np.empty(len(wanted), self.dtype)
        self.file.seek(wanted.start * self.dtype.itemsize)
        self.file.readinto(taken.data.cast("B") if len(taken) else bytearray())
        return taken


class Codes(dict[Key, int]):
    """Numbers its keys in the order in which they are first asked for."""

    def __missing__(self, key: Key) -> int:
        self[key] = len(self)
        return self[key]

    def of(self, keys: Sequence[Key]) -> Wholes:
        return np.fromiter(map(self.__getitem__, keys), np.int64, len(keys))


def shapes_of(cells: Sequence[str]) -> tuple[list[str], Wholes]:
    """The cells with every digit made a 1, and which of these few shapes each cell has."""
    text, first = "\0".join(cells).translate(_DIGITS_ALIKE), cells[0].translate(_DIGITS_ALIKE)
    if text + "\0" == (first + "\0") * min(len(cells), len(text) // (len(first) + 1) + 1):
        return [first], np.zeros(len(cells), np.int64)
    shapes = Codes[str]()
    which = shapes.of(text.split("\0"))
    return list(shapes), which
