"""Collects the cells of a table's chosen columns, and passes over the rows that are no data."""

from collections.abc import Iterable, Sequence
from itertools import compress

from spc.errors import InputError
from spc.files.columns import Columns
from spc.files.header import Header
from spc.files.numbers import is_number
from spc.files.rows import NUMBER_STARTS, SPACES, is_remark, is_row_id
from spc.files.stamps import Stamps
from spc.files.summaries import is_summary_label
from spc.phrases import counted


class TableCells:
    """`has_ids` if rows start as #1 does. Elsewhere that is a row made into a comment."""

    def __init__(self, file: str, header: Header, columns: Columns, separator: str, has_ids: bool) -> None:
        self.file, self.header, self.columns = file, header, columns
        self.separator, self.has_ids = separator, has_ids
        self.lines: list[int] = []
        self.values: list[str] = []
        self.applied: list[str] = []
        self.times: list[str] = []
        self.counters: list[str] = []
        self.labels: dict[int, str] = {}  # by row, first cells such as Total
        self.left_out: list[int] = []  # lines

    def collect(self, rows: Iterable[tuple[int, list[str]]]) -> None:
        width, columns, stamps = self.header.width, self.columns, Stamps()
        value, applied, time, counter = columns.value, columns.applied, columns.time, columns.counter
        tags: set[str] = set()  # first cells that are known to start data
        for line, row in rows:
            if len(row) != width or not (row[0][:1] in NUMBER_STARTS or row[0] in tags):
                # In a single column, a blank line is how an empty cell is saved.
                if width > 1 and len(row) <= 1 and not (row and row[0].strip()):
                    continue
                if self._is_aside(row, line):
                    self.left_out.append(line)
                    continue
                if value and is_summary_label(row[0]):
                    self.labels[len(self.lines)] = row[0]
                elif row and row[0] and len(tags) < 1000:
                    tags.add(row[0])
                if len(row) != width:
                    row = self._fitted(row, line)
            self.lines.append(line)
            self.values.append(row[value])
            if applied is not None:
                self.applied.append(row[applied])
            if time:
                self.times.append(
                    row[time[0]] if len(time) == 1 else stamps.joined(row[time[0]], row[time[1]])
                )
            elif counter is not None:
                self.counters.append(row[counter])

    def leave_out(self, rows: Iterable[int]) -> None:
        kept = [True] * len(self.lines)
        for row in rows:
            kept[row] = False
            if self.values[row].strip() or (self.times and self.times[row].strip()):
                self.left_out.append(self.lines[row])
        self.lines, self.values = list(compress(self.lines, kept)), list(compress(self.values, kept))
        self.times, self.applied = list(compress(self.times, kept)), list(compress(self.applied, kept))

    def _is_aside(self, row: list[str], line: int) -> bool:
        """A comment, or the header again."""
        if row and row[0].startswith("#") and (is_remark(row) or (is_row_id(row[0]) and not self.has_ids)):
            return True
        places = self.header.places_in(row)
        if places is None:
            return False
        used = [self.columns.value, self.columns.applied, *self.columns.time]
        if any(places[column] != column for column in used if column is not None):
            raise moved_columns(self.file, line)
        return True

    def _fitted(self, row: list[str], line: int) -> list[str]:
        width = self.header.width
        if any(is_number(cell) for cell in row[width:]):
            advice = (
                "if commas mark decimals or thousands here, save it with semicolons or with quoted numbers"
            )
        elif self.separator == SPACES and len(row) < width > 2 and self._is_data(row):
            advice = (
                "spaces do not show which cell is empty, so write NaN in it, or save the file with commas"
            )
        else:
            return (row + [""] * width)[:width]
        sizes = f"{counted(len(row), 'cell')}, but {counted(width, 'column')}"
        raise InputError(f"{self.file}, line {line}: {sizes}; {advice}")

    def _is_data(self, row: Sequence[str]) -> bool:
        title = 0 in (*self.columns.time, self.columns.counter) and row[0].isalpha()
        return any(map(is_number, row)) and not title and not is_summary_label(row[0])


def moved_columns(file: str, line: int) -> InputError:
    return InputError(
        f"{file}, line {line}: this header has other columns than the one before it, or another order; "
        "give each table a file of its own"
    )
