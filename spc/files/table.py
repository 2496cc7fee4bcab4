"""Reads the readings out of a delimited text file."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from spc.errors import InputError, brief
from spc.files.batch import Batch, Source
from spc.files.cells import TableCells, moved_columns
from spc.files.columns import choose_columns
from spc.files.header import Header, find_header
from spc.files.layout import Layout
from spc.files.numbers import CellError, is_number, proven_mark, read_numbers
from spc.files.rows import SPACES, find_separator, is_remark, is_row_id, numbered_rows, without_formulas
from spc.files.stamps import fill_merged_dates, spaced_stamp, with_stamp_joined
from spc.files.summaries import MAX_FOOTER, labelled_rows, unnumbered_rows
from spc.files.text import read_text
from spc.files.timeline import Wholes, arrange
from spc.files.times import AmbiguousDateError, Clock, is_dotted_date
from spc.phrases import counted
from spc.readings import Floats

MAX_BYTES = 2_000_000_000
SAMPLE = 1000  # rows from which the columns are chosen

_Rows = Iterator[tuple[int, list[str]]]


def read_table(path: Path, layout: Layout) -> tuple[Batch, Source]:
    lines = without_formulas(read_text(path, MAX_BYTES)).rstrip("\n").split("\n")
    if lines[0].lstrip().startswith(('{"', "[{")):
        raise InputError(f"{path} is JSON, not a table; JSON Lines can be piped in, with - as the data")
    separator = find_separator(lines, layout.decimal)
    header, rows = _header_and_data(path, lines, separator, layout)
    sample = list(islice(rows, SAMPLE))
    names = header.names or [""] * header.width
    body = [row for _, row in sample if row and row != header.names and not is_remark(row)]
    has_ids = sum(is_row_id(row[0]) for row in body) * 2 > len(body)
    try:
        columns = choose_columns(names, body, layout)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    cells = TableCells(str(path), header, columns, separator, has_ids)
    cells.collect(chain(sample, rows))
    source = Source(str(path), names[columns.value] or None, warnings=list(columns.warnings))
    source.value_key = source.column if names.count(names[columns.value]) == 1 else None
    source.value_key = source.value_key or (str(columns.value + 1) if len(names) > 1 else None)
    mark = proven_mark(chain.from_iterable(body[:200])) or (
        _implied_mark(cells) if separator == ";" else None
    )
    return _Table(source, layout, cells, lines).batch(mark), source


def _header_and_data(path: Path, lines: list[str], separator: str, layout: Layout) -> tuple[Header, _Rows]:
    rows = numbered_rows(lines, separator, str(path))
    sample = list(islice(rows, SAMPLE))
    header = find_header([row for _, row in sample], layout.names, layout.time_format)
    if header is None:
        raise InputError(
            f"{path} holds no readings" + f": no number in its first {SAMPLE:,} rows" * (len(lines) > SAMPLE)
        )
    # Here already, since a second order of columns misleads the search for the first row and for the columns.
    headers = [(line, places) for line, row in sample if (places := header.places_in(row))]
    orders = [(line, places) for line, places in headers if None not in places]
    if moved := [line for line, places in orders if places != orders[0][1]]:
        raise moved_columns(str(path), moved[0])
    data: _Rows = chain(sample[header.start :], rows)
    if separator == SPACES:
        timed = [row for _, row in sample[header.start :] if ":" in "".join(row)] or [[]]
        # The first row may lack a cell.
        if stamp := spaced_stamp(header.names, timed[0]) or spaced_stamp(header.names, max(timed, key=len)):
            data = ((line, with_stamp_joined(row, stamp)) for line, row in data)
            if not header.names:
                header = replace(header, width=header.width - 1)
    return header, data


def _implied_mark(cells: TableCells) -> str | None:
    """A semicolon separates cells because the comma marks decimals, as it does where dates have points."""
    values = "".join(cells.values[:SAMPLE])
    return "," if "," in values or ("." in values and any(map(is_dotted_date, cells.times[:5]))) else None


class _Table:
    """Turns the cells into a batch. `texts` are the lines of the file."""

    def __init__(self, source: Source, layout: Layout, cells: TableCells, texts: list[str]) -> None:
        self.source, self.layout, self.cells, self.texts = source, layout, cells, texts

    def batch(self, usual_mark: str | None) -> Batch:
        cells = self.cells
        seconds = self._read_times() if cells.columns.time else None
        if seconds is None:
            self._leave_out_summaries()
        with self._located():
            batch = Batch(read_numbers(cells.values, self.layout.decimal, usual_mark))
            if cells.columns.applied is not None:
                batch.applied = read_numbers(cells.applied, self.layout.decimal, usual_mark)
        self._require_numbers(batch)
        if cells.left_out:
            where = f"{counted(len(cells.left_out), 'row')} (first on line {min(cells.left_out)})"
            self.source.warnings.append(f"left out titles, totals or comments among the data: {where}")
        rows = np.arange(len(cells.values)) if seconds is None else self._arrange(batch, seconds)
        for row in rows[~np.isfinite(batch.values)]:
            self.source.note_text(cells.values[row])
        self.source.blank_invalid(batch.values, self.layout.valid)
        return batch

    def _leave_out_summaries(self) -> None:
        cells = self.cells
        if cells.counters:
            rows = unnumbered_rows(cells.counters, cells.labels)
        else:
            rows = labelled_rows(cells.labels, len(cells.values))
        if rows:
            cells.leave_out(rows)

    def _require_numbers(self, batch: Batch) -> None:
        for what, cells, numbers in (
            ("value", self.cells.values, batch.values),
            ("applied", self.cells.applied, batch.applied),
        ):
            if numbers is not None and not np.isfinite(numbers).any():
                first = f"; line {self.cells.lines[0]} has {brief(cells[0])}" if cells else ""
                raise InputError(f"{self.source.name}: the {what} column holds no number{first}")

    def _arrange(self, batch: Batch, seconds: Floats) -> Wholes:
        cells = self.cells

        def content(row: int) -> tuple[str, str]:
            # The value too, since a quoted note may have pushed it to the next line.
            return self.texts[cells.lines[row] - 1].rstrip(cells.separator + " "), cells.values[row]

        line = arrange(seconds, self.source.time_kind, content, np.array(cells.lines), self.layout)
        batch.values, batch.seconds, batch.gaps = batch.values[line.rows], seconds[line.rows], line.gaps
        batch.applied = None if batch.applied is None else batch.applied[line.rows]
        batch.times = [cells.times[row] for row in line.rows.tolist()]
        self.source.interval, self.source.repeats = line.interval, line.repeats
        self.source.warnings += line.warnings
        return line.rows

    def _read_times(self) -> Floats:
        """Also drops the rows that have no time and are no readings."""
        times = self.cells.times
        fill_merged_dates(times, self.cells.values, self.cells.labels)
        clock = Clock(self.layout.time_format)
        clock.learn_order(times)
        seconds = np.full(len(times), np.nan)
        with self._located():
            for row, cell in enumerate(times):
                try:
                    if moment := clock.read(cell):
                        seconds[row], times[row] = moment
                except AmbiguousDateError as error:
                    raise CellError(row, str(error)) from None
            timed = np.isfinite(seconds)
            if not timed.all():
                untimed = np.flatnonzero(~timed).tolist()
                self._require_no_readings(untimed, last_timed=int(np.flatnonzero(timed).max(initial=-1)))
                self.cells.leave_out(untimed)
        self.source.time_kind, self.source.offset = clock.kind, clock.offset
        return np.compress(timed, seconds)

    def _require_no_readings(self, untimed: Iterable[int], last_timed: int) -> None:
        """A number without a time must have a summary's label, or stand in a short footer."""
        cells, pattern = self.cells, self.layout.time_format
        numbers = [row for row in untimed if row not in cells.labels and is_number(cells.values[row])]
        has_footer = last_timed >= 0 and len(cells.times) - 1 - last_timed <= MAX_FOOTER
        blanks = sum(not cells.times[row].strip() for row in numbers)  # one is a sum, several are readings
        for row in numbers:
            time = cells.times[row].strip()
            if has_footer and row > last_timed and (not time[0].isdigit() if time else blanks == 1):
                continue
            rule = f"match {brief(pattern)}" if pattern else "be written as the others"
            raise CellError(
                row,
                f"the time {brief(time)} cannot be read; it must exist and {rule}. Mend it, give a pattern "
                "such as time_format: '%d/%m/%Y %H:%M' under input, or 'time: none' to do without times",
            )

    @contextmanager
    def _located(self) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            raise InputError(f"{self.source.name}, line {self.cells.lines[error.row]}: {error}") from None
