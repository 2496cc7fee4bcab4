"""Passes over a table's rows that are no data, and makes the others as wide as its header."""

import re
from collections.abc import Sequence

import numpy as np

from spc.errors import InputError
from spc.files.columns import Columns
from spc.files.grid import Block, Grid, Ragged
from spc.files.header import Header
from spc.files.numbers import is_number
from spc.files.rows import NUMBER_STARTS, SPACES, is_remark, is_row_id
from spc.files.summaries import is_summary_label
from spc.phrases import counted

_NO_NUMBER_START = re.compile(r"\0[^-+0-9]")


class DataRows:
    """`has_ids` if rows start as #1 does. Elsewhere that is a row made into a comment.

    `others` are the columns of further signals that are read in the same pass.
    """

    def __init__(
        self, grid: Grid, header: Header, columns: Columns, has_ids: bool, others: Sequence[Columns] = ()
    ) -> None:
        self.grid, self.header, self.columns, self.has_ids = grid, header, columns, has_ids
        self.others = others
        self._labels: dict[int, tuple[int, str]] = {}  # by line, first cells such as Total, with their column
        self.left_out: list[int] = []  # lines
        self.tags: set[str] = set()  # first cells that are known to start data

    def of(self, block: Block | Ragged) -> Block:
        if isinstance(block, Ragged) or len(block.columns) != self.header.width:
            block = self._evened(block)
        if self.grid.keys is not None:
            return block
        kept, margin = np.ones(len(block.lines), bool), self.header.margin
        for index in self._doubtful(block):
            row, line = block.row(index), int(block.lines[index])
            label = next(filter(None, row[: margin + 1]), "")
            if self._is_aside(row, line):
                self.left_out.append(line)
                kept[index] = False
            elif is_summary_label(label):
                self._labels[line] = row.index(label), label
            elif row[margin] and len(self.tags) < 1000:
                self.tags.add(row[margin])
        return block.where(kept)

    def labels(self, value: int) -> dict[int, str]:
        """By line, the first cells that a summary would have. In the `value` column they are readings."""
        return {line: label for line, (column, label) in self._labels.items() if column != value}

    def _doubtful(self, block: Block) -> list[int]:
        """The rows that could be a header, a comment or a total."""
        margin, rows = self.header.margin, set[int]()
        for column in filter(any, block.columns[:margin]):
            rows.update(index for index, cell in enumerate(column) if cell)
        firsts = block.column(margin)
        if _NO_NUMBER_START.search("\0" + "\0".join(firsts) + "\0") and not self.tags.issuperset(firsts):
            tags = self.tags
            rows.update(
                at for at, cell in enumerate(firsts) if not (cell[:1] in NUMBER_STARTS or cell in tags)
            )
        return sorted(rows)

    def _evened(self, block: Block | Ragged) -> Block:
        width, rows, kept = self.header.width, block.rows, np.ones(len(block.lines), bool)
        for index in [index for index, row in enumerate(rows) if len(row) != width]:
            row, line = rows[index], int(block.lines[index])
            # In a single column, a blank line is how an empty cell is saved.
            if width > 1 and len(row) <= 1 and not "".join(row).strip():
                kept[index] = False
            elif row and row[0][:1] not in NUMBER_STARTS and self._is_aside(row, line):
                self.left_out.append(line)
                kept[index] = False
            rows[index] = self._fitted(row, line) if kept[index] else [""] * width
        return Block(block.lines, [[row[column] for row in rows] for column in range(width)]).where(kept)

    def _is_aside(self, row: list[str], line: int) -> bool:
        """A comment, or the header again."""
        if row[0].startswith("#") and (is_remark(row) or (is_row_id(row[0]) and not self.has_ids)):
            return True
        places = self.header.places_in(row)
        if places is None:
            return False
        used = [self.columns.value, self.columns.tag, *self.columns.time]
        used += [side.index for side in self.columns.sides.values()]
        used += [column for other in self.others for column in (other.value, *other.time)]
        if any(places[column] != column for column in used if column is not None):
            raise moved_columns(self.grid, line)
        return True

    def _fitted(self, row: list[str], line: int) -> list[str]:
        width = self.header.width
        if any(is_number(cell) for cell in row[width:]):
            advice = (
                "if commas mark decimals or thousands here, save it with semicolons or with quoted numbers"
            )
        elif self.grid.separator == SPACES and len(row) < width > 2 and self._is_data(row):
            advice = (
                "spaces do not show which cell is empty, so write NaN in it, or save the file with commas"
            )
        else:
            return (row + [""] * width)[:width]
        raise self.grid.mistake(
            line, f"{counted(len(row), 'cell')}, but {counted(width, 'column')}; {advice}"
        )

    def _is_data(self, row: Sequence[str]) -> bool:
        title = 0 in (*self.columns.time, self.columns.counter) and row[0].isalpha()
        return any(map(is_number, row)) and not title and not is_summary_label(row[0])


def moved_columns(grid: Grid, line: int) -> InputError:
    return grid.mistake(
        line,
        "this header has other columns than the one before it, or another order; "
        "give each table a file of its own",
    )
