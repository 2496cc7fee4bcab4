"""Follows the header of a pipe, which may come after titles and log lines, or change on the way."""

from spc.files.header import cell_kind, is_numbered_header, is_units
from spc.files.layout import Layout
from spc.files.modes import mode_of
from spc.files.names import is_counter_name, is_time_name, may_name_readings, same_name, without_unit
from spc.files.numbers import is_number
from spc.files.rows import NONE, SPACES, find_separator, is_name_and_unit, split
from spc.files.words import is_status, is_unit


class Heading:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.line: str | None = None
        self.declared: str | None = None  # the separator of a line such as sep=;
        self.labels: set[str] = set()  # the first cells of what passed for titles

    def cells(self, line: str) -> list[str]:
        separator = self.declared or find_separator([line], None)
        return [cell.strip() for cell in split(line, separator)]

    def is_text(self, line: str) -> bool:
        """Whether the line could be a header: it holds no reading, not even a missing one."""
        cells = self.cells(line)
        if len(cells) == 1 and self.is_given(line):
            return True
        if is_status(line) or all(map(is_status, cells)) or self._is_mode_alone(cells):
            return False
        kinds = {cell_kind(cell, self.layout.time_format) for cell in [*cells, *line.split()[:1]]}
        return not kinds & {"number", "time"} or is_numbered_header(cells)

    def _is_mode_alone(self, cells: list[str]) -> bool:
        """Bad,manual is a row, even under a column called manual."""
        if not self.layout.manual or None in map(mode_of, cells):
            return False
        return any(is_status(cell) and not self.is_given(cell) for cell in cells)

    def is_given(self, name: str) -> bool:
        """Whether the config names this column."""
        given = [without_unit(each) for each in self.layout.names if not each.isdigit()]
        return any(same_name(without_unit(name), each) for each in given)

    def is_sure(self, line: str) -> bool:
        """Whether its names show it to be a header, and no line of a log."""
        cells = self.cells(line)
        if len(cells) == 1:
            words = line.split()
            return any(map(self.is_given, [line, *words])) or (len(words) > 1 and self.is_key(words[0]))
        if ", " in line:  # "Status, connecting" and "Batch, done" are prose
            return any(self.is_given(cell) or is_time_name(cell) for cell in cells)
        return any(map(self.is_given, cells)) or not all(map(may_name_readings, cells))

    def is_key(self, name: str) -> bool:
        return self.is_given(name) or is_time_name(name) or is_counter_name(name)

    def expects_rows(self) -> bool:
        return self.line is not None and len(self.cells(self.line)) > 1 and self.is_sure(self.line)

    def is_units(self, line: str) -> bool:
        if self.line is None:
            return False
        cells = self.cells(line)
        if len(cells) == 1:
            cells = ["", *line.split()]
        return is_units(cells) and not any(map(self.is_given, cells))

    def is_title(self, line: str) -> bool:
        """A word and a number, such as Line,3, above any header. A word that comes again tags readings."""
        label, *rest = self.cells(line)
        if not rest or label in self.labels or is_status(label) or is_status(line):
            return False
        if any(map(str.isdigit, label)) or (self.layout.value or "").isdigit():
            return False
        if self.line and (self.is_sure(self.line) or len(self.cells(self.line)) == len(rest) + 1):
            return False
        self.labels = {label, *list(self.labels)[:100]}
        return True

    def separator_for(self, row: str) -> str:
        """Also forgets a doubtful header that this row does not fit."""
        own = self.declared or find_separator([row], self.layout.decimal)
        if self.line is None:
            return own
        separator = self.declared or find_separator([self.line], None)
        sure, words = self.is_sure(self.line), row.split()
        if separator == "," and is_name_and_unit(self.line, self.layout.decimal) and is_number(row):
            return NONE
        spaced = own == SPACES or (sure and own == NONE and len(words) > 1 and not is_unit(words[-1]))
        if separator == NONE and spaced and len(self.line.split()) > 1:
            separator = SPACES
        names, cells = split(self.line, separator), split(row, separator)
        if separator == NONE:
            fits = own == NONE or is_number(row)
        else:
            fits = len(cells) == len(names) or (len(cells) > len(names) and not is_number(cells[-1]))
        if fits or (sure and separator != NONE):
            return separator
        self.line = None
        return own
