"""Rows of cells, a block at a time, whichever kind of file they came from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from spc.errors import InputError
from spc.files.arrays import Flags, Wholes

SAMPLE = 1000  # rows from which the header and the columns are found


class Absent(str):
    """The cell of a key that a JSON object lacks."""


ABSENT = Absent()


@dataclass
class Block:
    """Rows of one width. `spell` makes text of a workbook's column, which is done only for those in use."""

    lines: Wholes
    columns: Sequence[Sequence[Any]]
    spell: Callable[[Sequence[Any]], Sequence[str]] | None = None
    _spelt: dict[int, Sequence[str]] = field(default_factory=dict)
    _prints: dict[tuple[int, ...], Wholes] = field(default_factory=dict)

    def column(self, index: int) -> Sequence[str]:
        if self.spell is None:
            return self.columns[index]
        if index not in self._spelt:
            self._spelt[index] = self.spell(self.columns[index])
        return self._spelt[index]

    def row(self, index: int) -> list[str]:
        return [self.column(column)[index] for column in range(len(self.columns))]

    @property
    def rows(self) -> list[list[str]]:
        return list(map(list, zip(*map(self.column, range(len(self.columns))), strict=True)))

    def where(self, kept: Flags) -> "Block":
        if kept.all():
            return self
        flags = kept.tolist()
        return Block(self.lines[kept], [list(compress(column, flags)) for column in self.columns], self.spell)

    def at(self, rows: Wholes) -> "Block":
        """As `where`, and quicker for a few rows of many."""
        places = rows.tolist()
        return Block(
            self.lines[rows], [[column[row] for row in places] for column in self.columns], self.spell
        )

    def fingerprints(self, without: tuple[int, ...]) -> Wholes:
        """Equal for rows that are equal in the other columns."""
        if without not in self._prints:
            others = [column for index, column in enumerate(self.columns) if index not in without]
            rows = others[0] if len(others) == 1 else zip(*others, strict=True)
            self._prints[without] = np.fromiter(map(hash, rows), np.int64, len(self.lines))
        return self._prints[without]


@dataclass
class Ragged:
    """Rows of any widths. A blank line has no cells."""

    lines: Wholes
    rows: list[list[str]]

    def where(self, kept: Flags) -> "Ragged":
        return Ragged(self.lines[kept], list(compress(self.rows, kept.tolist())))


@dataclass
class Grid:
    name: str  # as messages give it
    blocks: Iterator[Block | Ragged]
    unit: str = "line"  # what the rows' numbers count
    separator: str | None = None  # of delimited text
    sheet: str | None = None
    keys: list[str] | None = None  # of JSON objects, which need no header
    late_rows: list[list[str]] = field(default_factory=list)  # where keys first appear below the sample

    def place(self, line: int) -> str:
        return f"{self.unit} {line}"

    def mistake(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, {self.place(line)}: {message}")
