"""One signal, or a stretch of it: leaves out the rows that are no readings, and puts the others in order."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from zoneinfo import ZoneInfo

import numpy as np

from spc.errors import InputError, brief, did_you_mean
from spc.files.arrays import WHOLE, Flags, Wholes
from spc.files.daylight import make_exact
from spc.files.gather import Gatherer
from spc.files.layout import Side, way_out
from spc.files.numbers import CellError
from spc.files.spelling import Times
from spc.files.stamps import merged_dates
from spc.files.summaries import MAX_FOOTER, labelled_rows, unnumbered_rows
from spc.files.timeline import Timeline, arrange
from spc.files.times import DAY, Clock
from spc.files.track import Track


class Series:
    def __init__(self, track: Track, gatherer: Gatherer, rows: slice = WHOLE) -> None:
        self.grid, self.layout = gatherer.grid, gatherer.layout
        labels = gatherer.rows.labels(gatherer.columns.value)
        self.lines, self.fingerprints = track.lines.take(rows), track.fingerprints.take(rows)
        taken = [measure.take(rows) for measure in track.measures]
        self.columns = [numbers for numbers, _ in taken]
        self.sides = [measure.side for measure in track.measures]  # None for the readings
        self.warnings = [warning for _, warnings in taken for warning in warnings]
        self.left_out: list[int] = []  # lines
        self.times: Times | None = None
        self.kind: str | None = None  # as `Clock.kind`
        self.offset = 0.0
        labelled = np.flatnonzero(np.isin(self.lines, list(labels))).tolist() if labels else []
        by_row = {row: labels[int(self.lines[row])] for row in labelled}
        with self._located():
            if track.time:
                self._read_times(track.times.take(rows), track.times.clock, by_row)
            elif track.counter is not None:
                self._leave_out(unnumbered_rows(track.counters.take(rows), by_row, self.columns[0].blank()))
            else:
                self._leave_out(labelled_rows(by_row, self.columns[0].blank()))

    def place(self, row: int) -> str:
        return self.grid.place(int(self.lines[row]))

    def read_numbers(self, mark: str | None, unused: Sequence[str]) -> str | None:
        """Returns the file's decimal `mark` or, if none is known, that of the readings."""
        for side, numbers in zip(self.sides, self.columns, strict=True):
            with self._located():
                own = numbers.settle(self.layout.decimal, mark)
            mark = mark or own
            if not np.isfinite(numbers.values).any():
                first = f"; {self.place(0)} has {brief(numbers.cell(0))}" if len(self.lines) else ""
                hint = f"; {did_you_mean(side.name, unused)}" if side and unused else ""
                raise InputError(f"{self.grid.name}: {_holds_nothing(side)}{first}{hint}")
        return mark

    def arrange(self) -> Timeline | None:
        if self.times is None:
            return None
        values = self.columns[0].values

        def content(row: int) -> tuple[int, bytes]:
            return self.fingerprints[row], values[row].tobytes()  # Python hashes -1.0 and -2.0 alike

        line = arrange(self.times.seconds, self.kind, content, self.place, self.layout)
        if len(line.rows) < len(values) or line.rows[0]:
            self._keep(line.rows)
        return line

    def _read_times(self, times: Times, clock: Clock, labels: dict[int, str]) -> None:
        """Also drops the rows that have no time and are no readings."""
        self.times, self.kind, self.offset = times, clock.kind, clock.offset
        if np.isnan(times.seconds).any():
            filled = ~self.columns[0].blank()
            filled[list(labels)] = False
            if (
                self.kind == "date"
                and (rows := merged_dates(times.seconds, _blank(times), filled)) is not None
            ):
                times.keep(rows)
            untimed = np.isnan(times.seconds)
            self._require_no_readings(times, untimed, labels)
            self._leave_out(np.flatnonzero(untimed).tolist())
        if self.layout.timezone and self.kind == "date" and (times.seconds % DAY).any():
            make_exact(times, ZoneInfo(self.layout.timezone))
            self.kind, self.offset = "zoned", times.styles[times.codes[0]].offset

    def _require_no_readings(self, times: Times, untimed: Flags, labels: dict[int, str]) -> None:
        """A number without a time must have a summary's label, or stand in a short footer."""
        numbers = untimed & np.isfinite(self.columns[0].values)
        numbers[list(labels)] = False
        last_timed = int(np.flatnonzero(~untimed).max(initial=-1))
        has_footer = last_timed >= 0 and len(times) - 1 - last_timed <= MAX_FOOTER
        blanks = (numbers & _blank(times)).sum()  # one is a sum, several are readings
        for row in np.flatnonzero(numbers).tolist():
            time, pattern = times[row], self.layout.time_format
            if has_footer and row > last_timed and (not time[0].isdigit() if time else blanks == 1):
                continue
            rule = f"match {brief(pattern)}" if pattern else "be written as the others"
            example = way_out("time_format", "'%d/%m/%Y %H:%M'")
            raise CellError(
                row,
                f"the time {brief(time)} cannot be read; it must exist and {rule}. Mend it, give a pattern "
                f"such as {example}, or do without times by {way_out('time', 'none')}",
            )

    def _leave_out(self, rows: Collection[int]) -> None:
        if rows:
            kept = np.ones(len(self.lines), bool)
            kept[list(rows)] = False
            empty = self.columns[0].blank() & (True if self.times is None else _blank(self.times))
            self.left_out += self.lines[~kept & ~empty].tolist()
            self._keep(kept)

    def _keep(self, rows: Flags | Wholes) -> None:
        self.lines = self.lines[rows]
        for numbers in self.columns:
            numbers.keep(rows)
        if self.times is not None:
            self.times.keep(rows)
            self.fingerprints = self.fingerprints[rows]

    @contextmanager
    def _located(self) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            raise self.grid.mistake(int(self.lines[error.row]), str(error)) from None


def _holds_nothing(side: Side | None) -> str:
    if side is None:
        return "the value column holds no number"
    return f"the {side.key} column {brief(side.name)} holds no {'mode' if side.key == 'manual' else 'number'}"


def _blank(times: Times) -> Flags:
    return np.array([style.text == "" for style in times.styles], bool)[times.codes]
