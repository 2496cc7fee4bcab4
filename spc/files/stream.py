"""Reads a pipe, and hands on whatever has arrived without waiting for more."""

import codecs
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from spc.errors import InputError, brief
from spc.files.batch import Batch, Source
from spc.files.daylight import offsets_at, skipped_time, zone_text
from spc.files.layout import Layout, Side, way_out
from spc.files.lines import Cells, LineError, LineParser
from spc.files.marks import LiveNumbers
from spc.files.modes import MANUAL, mode_of, unknown_mode
from spc.files.numbers import CellError, Exact
from spc.files.pacer import Pacer
from spc.files.rows import MAX_LINE
from spc.files.text import LINE_END, encoding_of
from spc.files.timeline import check_unit
from spc.files.times import HOUR, Clock, is_dotted_date


@dataclass(frozen=True)
class Skipped:
    line: int
    reason: str


class _Reading(NamedTuple):
    value: float
    applied: float
    gap: int
    time: str
    seconds: float
    sides: dict[Side, float] | None
    line: int


def arrivals(read: Callable[[int], bytes]) -> Iterator[list[str]]:
    """The whole lines of each read. A line past the limit is cut just beyond it, so memory stays bounded."""
    data = read(65_536)
    decoder = codecs.getincrementaldecoder(encoding_of(data))(errors="replace")
    rest, after_return = "", False
    while data:
        text = decoder.decode(data)
        first, *others = LINE_END.split(text.removeprefix("\n") if after_return else text)
        *lines, rest = rest + first, *others
        after_return = text.endswith("\r") if text else after_return
        rest = rest[: MAX_LINE + 1]
        yield lines
        data = read(65_536)
    if rest:
        yield [rest]


class StreamReader:
    """`setting` is the one in force before the first line, if that is known.

    Unless it `judges_times`, whoever takes the batches finds the gaps and the late readings.
    """

    def __init__(self, layout: Layout, setting: float | None, judges_times: bool = True) -> None:
        self.layout, self.judges_times = layout, judges_times
        self.source = Source("standard input", layout.value, layout.interval)
        self.parser = LineParser(layout)
        self.clock = Clock(layout.time_format, most_back=HOUR)
        self.pacer = Pacer(layout.interval)
        self.values = LiveNumbers(layout.decimal)
        self.sides = {side: LiveNumbers(layout.decimal) for side in self.parser.sides}
        self.applied, *self.others = self.sides
        self.odd_mode: str | None = None  # the warning of the first that is not known
        self.setting = math.nan if setting is None else setting
        self.zone = ZoneInfo(layout.timezone) if layout.timezone else None
        self.latest = -math.inf  # of the local times, in UTC
        self.line = 0
        self.untimed = 0  # readings since the last with a time, which fill as much of its gap
        self.started = False  # by a reading that is not missing

    def read(self, lines: list[str]) -> Iterator[Batch | Skipped]:
        """In the order of the lines."""
        results: list[_Reading | Skipped] = []
        fatal = None
        for line in lines:
            self.line += 1
            try:
                if len(line) > MAX_LINE:
                    raise LineError(f"it is longer than {MAX_LINE:,} characters")
                if cells := self.parser.parse(line):
                    results.append(self._reading(cells))
            except InputError as error:
                if not (self.started or isinstance(error, LineError | CellError)):
                    fatal = InputError(f"{self.source.name}, line {self.line}: {error}")
                    break
                self.source.skipped += 1
                results.append(Skipped(self.line, str(error)))
        for usable, group in groupby(results, lambda result: isinstance(result, _Reading)):
            if usable:
                yield self._batch([result for result in group if isinstance(result, _Reading)])
            else:
                yield from (result for result in group if isinstance(result, Skipped))
        if fatal:
            raise fatal

    def _reading(self, cells: Cells) -> _Reading:
        value = self._number(self.values, cells.value, cells.time)
        applied, sides = math.nan, None
        if cells.sides:
            sides = {side: self._side(side, cell, cells.time) for side, cell in cells.sides.items()}
            applied = sides.get(self.applied, math.nan)
        holds = self.layout.applied and self.layout.needs_applied and not math.isfinite(applied)
        if holds and math.isnan(self.setting):
            raise LineError("it has no applied setting, and none is known yet; give one, or actuator.initial")
        gap, time, seconds = (0, "", math.nan) if cells.time is None else self._place(cells.time)
        gap, self.untimed = max(gap - self.untimed, 0), self.untimed + 1 if cells.time is None else 0
        if holds:
            applied = self.setting
            self.source.held += 1
        self.setting = applied
        if math.isfinite(value):
            self.started = True
        else:
            self.source.note_text(cells.value)
        return _Reading(value, applied, gap, time, seconds, sides, self.line)

    def _side(self, side: Side, cell: str, time: str | None) -> float:
        if side.key != "manual":
            if self.values.lead > 0 and not isinstance(cell, Exact):
                # The readings' decimal commas settle 1,234 and cast doubt on 1.234, as these two signs do.
                number = self.sides[side].read(cell, semicolons=True, dotted_dates=True)
            else:
                number = self._number(self.sides[side], cell, time)
            return number if math.isfinite(number) else math.nan
        mode = mode_of(cell)
        if mode is None and self.odd_mode is None:
            self.odd_mode = f"line {self.line}: {unknown_mode(cell)}; any such word is taken as manual"
        return MANUAL if mode is None else mode

    def _number(self, column: LiveNumbers, cell: str, time: str | None) -> float:
        if isinstance(cell, Exact):
            return float(cell)
        semicolons = self.parser.separator == ";"
        return column.read(cell, semicolons, semicolons and is_dotted_date(time or ""))

    def _place(self, cell: str) -> tuple[int, str, float]:
        moment = self.clock.read(cell)
        if moment is None:
            raise LineError(f"its time {brief(cell)} cannot be read, or is not written as the first one was")
        seconds, time = moment
        if self.zone and self.clock.kind == "date" and ":" in time:
            seconds, time = self._exact(seconds, time, self.zone)
        else:
            self.source.time_kind, self.source.offset = self.clock.kind, self.clock.offset
        if self.layout.interval:
            check_unit(self.layout.interval, self.clock.kind != "number")
        if not (self.layout.count_gaps and (self.judges_times or self.clock.kind == "clock")):
            return 0, time, seconds
        try:
            return self.pacer.admit(seconds, self.clock.kind in ("date", "zoned")), time, seconds
        except InputError as error:
            raise LineError(
                f"{error} ({time}); to use every line, give {way_out('interval', 'none')}"
            ) from None

    def _exact(self, local: float, time: str, zone: ZoneInfo) -> tuple[float, str]:
        """In the hour that autumn has twice, a time that is well past belongs to the second."""
        before, after = offsets_at(local, zone)
        if before < after:
            raise LineError(skipped_time(time, zone))
        back = self.latest - (local - before)
        hourly = not self.pacer.step < 0.9 * HOUR
        offset = after if back > HOUR / 4 or (back >= 0 and hourly) else before
        if self.source.time_kind is None:
            self.source.time_kind, self.source.offset = "zoned", offset
        self.latest = local - offset
        return self.latest, time + zone_text(offset)

    def _batch(self, readings: list[_Reading]) -> Batch:
        values, applied, gaps, times, seconds, sides, lines = zip(*readings, strict=True)
        batch = Batch(np.array(values), np.array(applied), np.array(gaps, np.int64), lines=np.array(lines))
        rows = [row or {} for row in sides]
        brought = {side for row in rows for side, number in row.items() if math.isfinite(number)}
        if others := [side for side in self.others if side in brought or side in self.layout.sides]:
            batch.set_sides(
                {side: np.array([row.get(side, math.nan) for row in rows]) for side in others}, self.layout
            )
        if self.clock.kind:
            batch.times, batch.seconds = list(times), np.array(seconds)
        if columns := self.parser.columns:
            self.source.column = self.parser.column
        self.source.blank_invalid(batch.values, self.layout.valid)
        self.source.warnings = list(
            filter(None, [*(columns.warnings if columns else ()), self.pacer.warning(), self.odd_mode])
        )
        return batch
