"""Reads the readings out of a delimited text file."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, compress, islice
from pathlib import Path

import numpy as np

from spc.errors import InputError, brief
from spc.files.batch import Batch, Source
from spc.files.columns import Columns, choose_columns
from spc.files.header import Header, find_header
from spc.files.layout import Layout
from spc.files.numbers import CellError, is_number, proven_mark, read_numbers
from spc.files.rows import find_separator, is_remark, numbered_rows
from spc.files.text import read_text
from spc.files.timeline import Wholes, arrange
from spc.files.times import AmbiguousDateError, Clock
from spc.phrases import counted
from spc.readings import Floats

MAX_BYTES = 2_000_000_000
SAMPLE = 1000  # rows from which the columns are chosen
MAX_FOOTER = 20

_TOTALS = re.compile(
    r"\s*(totals?|sum(me)?|mean|average|avg|min(imum)?|max(imum)?|count|std\.? ?dev\.?)\W*", re.IGNORECASE
)


def read_table(path: Path, layout: Layout) -> tuple[Batch, Source]:
    lines = read_text(path, MAX_BYTES).rstrip("\n").split("\n")
    if lines[0].lstrip().startswith(('{"', "[{")):
        raise InputError(f"{path} is JSON, not a table; JSON Lines can be piped in, with - as the data")
    separator = find_separator(lines, layout.decimal)
    rows = numbered_rows(lines, separator, str(path))
    sample = list(islice(rows, SAMPLE))
    wanted = [name for name in (layout.time, layout.value, layout.applied) if name]
    header = find_header([row for _, row in sample], wanted, layout.time_format)
    if header is None:
        raise InputError(
            f"{path} holds no readings" + f": no number in its first {SAMPLE:,} rows" * (len(lines) > SAMPLE)
        )
    names = header.names or [""] * header.width
    body = [row for _, row in sample[header.start :] if row != header.names and not is_remark(row)]
    try:
        columns = choose_columns(names, body, layout)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    table = _Table(Source(str(path), names[columns.value] or None), layout, columns)
    table.collect(chain(sample[header.start :], rows), header)
    # Where a semicolon separates cells, it does so because the comma marks decimals.
    commas = separator == ";" and any("," in cell for cell in table.values[:SAMPLE])
    return table.batch(
        proven_mark(chain.from_iterable(body[:200])) or ("," if commas else None)
    ), table.source


class _Table:
    """The cells of the chosen columns, with their lines."""

    def __init__(self, source: Source, layout: Layout, columns: Columns) -> None:
        self.source, self.layout, self.columns = source, layout, columns
        self.lines: list[int] = []
        self.values: list[str] = []
        self.applied: list[str] = []
        self.times: list[str] = []
        self.left_out: list[int] = []

    def collect(self, rows: Iterable[tuple[int, list[str]]], header: Header) -> None:
        width, columns = header.width, self.columns
        for line, row in rows:
            if len(row) != width:
                # In a single column, a blank line is how an empty cell is saved.
                if width > 1 and len(row) <= 1 and not (row and row[0].strip()):
                    continue
                row = self._fitted(row, width, line)
            if not row[0][:1].isdigit() and self._is_aside(row, header):
                self.left_out.append(line)
                continue
            self.lines.append(line)
            self.values.append(row[columns.value])
            if columns.applied is not None:
                self.applied.append(row[columns.applied])
            if columns.time:
                first = row[columns.time[0]]
                self.times.append(first if len(columns.time) == 1 else f"{first} {row[columns.time[1]]}")

    def _fitted(self, row: list[str], width: int, line: int) -> list[str]:
        if any(is_number(cell) for cell in row[width:]) and not is_remark(row):
            raise InputError(
                f"{self.source.name}, line {line}: {len(row)} cells, but {counted(width, 'column')}; "
                "if commas mark decimals or thousands here, save it with semicolons or with quoted numbers"
            )
        return (row + [""] * width)[:width]

    def _is_aside(self, row: list[str], header: Header) -> bool:
        """A comment, the header again, or a spreadsheet's line of totals."""
        totals = self.columns.value > 0 and _TOTALS.fullmatch(row[0])
        return bool(totals) or is_remark(row) or [cell.strip() for cell in row] == header.names

    def batch(self, usual_mark: str | None) -> Batch:
        seconds = self._read_times() if self.columns.time else None
        with self._located():
            batch = Batch(read_numbers(self.values, self.layout.decimal, usual_mark))
            if self.columns.applied is not None:
                batch.applied = read_numbers(self.applied, self.layout.decimal, usual_mark)
        self._require_numbers(batch)
        if self.left_out:
            where = f"{counted(len(self.left_out), 'row')} (first on line {min(self.left_out)})"
            self.source.warnings.append(f"left out titles, totals or comments among the data: {where}")
        rows = np.arange(len(self.values)) if seconds is None else self._arrange(batch, seconds)
        for row in rows[~np.isfinite(batch.values)]:
            self.source.note_text(self.values[row])
        self.source.blank_invalid(batch.values, self.layout.valid)
        return batch

    def _require_numbers(self, batch: Batch) -> None:
        for what, cells, numbers in (
            ("value", self.values, batch.values),
            ("applied", self.applied, batch.applied),
        ):
            if numbers is not None and not np.isfinite(numbers).any():
                first = f"; line {self.lines[0]} has {brief(cells[0])}" if cells else ""
                raise InputError(f"{self.source.name}: the {what} column holds no number{first}")

    def _arrange(self, batch: Batch, seconds: Floats) -> Wholes:
        contents = [batch.values] if batch.applied is None else [batch.values, batch.applied]
        line = arrange(
            seconds, self.source.time_kind != "number", contents, np.array(self.lines), self.layout
        )
        batch.values, batch.seconds, batch.gaps = batch.values[line.rows], seconds[line.rows], line.gaps
        batch.applied = None if batch.applied is None else batch.applied[line.rows]
        batch.times = [self.times[row] for row in line.rows.tolist()]
        self.source.interval = line.interval
        self.source.warnings += line.warnings
        return line.rows

    def _read_times(self) -> Floats:
        """Also drops the rows that have no time and are no readings."""
        clock = Clock(self.layout.time_format)
        clock.learn_order(self.times)
        seconds = np.full(len(self.times), np.nan)
        with self._located():
            for row, cell in enumerate(self.times):
                try:
                    if moment := clock.read(cell):
                        seconds[row], self.times[row] = moment
                except AmbiguousDateError as error:
                    raise CellError(row, str(error)) from None
            timed = np.isfinite(seconds)
            for row in np.flatnonzero(~timed).tolist():
                self._leave_out(
                    row, footer=timed.any() and len(timed) - row <= MAX_FOOTER and not timed[row:].any()
                )
        self.source.time_kind, self.source.offset = clock.kind, clock.offset
        if not timed.all():
            self.lines, self.values = list(compress(self.lines, timed)), list(compress(self.values, timed))
            self.times, self.applied = list(compress(self.times, timed)), list(compress(self.applied, timed))
        return np.compress(timed, seconds)

    def _leave_out(self, row: int, footer: bool) -> None:
        time, value = self.times[row].strip(), self.values[row].strip()
        if is_number(value) and not (footer and not time[:1].isdigit()):
            rule = (
                f"match {brief(self.layout.time_format)}"
                if self.layout.time_format
                else "be written as the others"
            )
            raise CellError(
                row,
                f"the time {brief(time)} cannot be read; it must exist and {rule}. Mend it, give a pattern "
                "such as time_format: '%d/%m/%Y %H:%M' under input, or 'time: none' to do without times",
            )
        if time or value:
            self.left_out.append(self.lines[row])

    @contextmanager
    def _located(self) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            raise InputError(f"{self.source.name}, line {self.lines[error.row]}: {error}") from None
