"""A long column of times. Cells of one shape are read all at once, and the others one by one."""

import math
import re
from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from spc.files.arrays import Codes, Growing, Wholes, shapes_of
from spc.files.numbers import CellError
from spc.files.spelling import FULL, Style, Times, style_of
from spc.files.times import DAY, SINCE_1970, AmbiguousDateError, Clock
from spc.readings import Floats

FEW = 32  # cells of one shape that are not worth reading at once

_CLOCK_SHAPE = re.compile(r"(?:^|(?<=[ tT_]))(11?):(11)(?::(11)(?:[.,](1{1,6})(1*))?)?(?![1:.,])")
_HALF_DAY = re.compile(r"\s*[ap]\.?m", re.IGNORECASE)
_NUMBER_SHAPE = re.compile(r"-?1+(\.1+)?")
_PATTERN_WITH_CLOCK = re.compile(r"[^:]*%H:%M(:%S(\.%f)?)?[^:]*")


class TimeColumn:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.styles = Codes[Style]()
        self.seconds, self.codes = Growing(np.float64), Growing(np.int32)
        self.count = 0
        self.waiting: list[str] = []  # blocks of cells, until a date shows whether the day comes first

    def add(self, cells: Sequence[str]) -> None:
        if not self.waiting:
            try:
                return self._store(cells)
            except AmbiguousDateError:
                pass
        self.waiting.append("\0".join(cells))
        self.clock.learn_order(dict.fromkeys(cell.partition(":")[0] for cell in cells))
        return self._catch_up() if self.clock.order else None

    def take(self, rows: slice) -> Times:
        self._catch_up()
        times = Times(self.seconds.take(rows), self.codes.take(rows), list(self.styles))
        if self.clock.kind == "clock":
            _count_days(times.seconds, self.clock.most_back)
        return times

    def _catch_up(self) -> None:
        while self.waiting:
            cells = self.waiting.pop(0).split("\0")
            try:
                self._store(cells)
            except AmbiguousDateError:
                for row, cell in enumerate(cells, self.count):
                    try:
                        self.clock.moment(cell)
                    except AmbiguousDateError as error:
                        raise CellError(row, str(error)) from None
                raise

    def _store(self, cells: Sequence[str]) -> None:
        if self.clock.kind is None:
            any(map(self.clock.moment, cells))  # the first time settles the kind, whatever its shape
        seconds, codes = np.full(len(cells), np.nan), np.zeros(len(cells), np.int64)
        shapes, which = shapes_of(cells)
        for shape in np.flatnonzero(np.bincount(which) >= FEW).tolist():
            rows = which == shape
            alike = cells if len(shapes) == 1 else list(compress(cells, rows.tolist()))
            if found := self._numbers(alike, shapes[shape]) or self._clocks(alike, shapes[shape]):
                seconds[rows], codes[rows] = found
        if others := np.flatnonzero(np.isnan(seconds)).tolist():
            texts = [cells[row] for row in others]
            known = {cell: self._one(cell) for cell in dict.fromkeys(texts)}
            seconds[others], codes[others] = zip(*map(known.__getitem__, texts), strict=True)
        self.seconds.add(seconds)
        self.codes.add(codes)
        self.count += len(cells)

    def _one(self, cell: str) -> tuple[float, int]:
        if moment := self.clock.moment(cell):
            return moment[0], self.styles[style_of(moment[1])]
        return math.nan, self.styles[Style(cell.strip()[:100])]

    def _numbers(self, cells: Sequence[str], shape: str) -> tuple[Floats, Wholes] | None:
        clock = self.clock
        if clock.scale is None or clock.pattern or not _NUMBER_SHAPE.fullmatch(shape):
            return None
        numbers = np.fromiter(map(float, cells), np.float64, len(cells))
        if clock.kind == "number":
            return numbers, np.full(len(cells), self.styles[style_of(shape)])
        if clock.kind != "zoned" or not clock.scale:
            return None
        numbers /= clock.scale
        part, whole = np.modf(
            np.where((numbers >= SINCE_1970[0]) & (numbers <= SINCE_1970[1]), numbers, np.nan)
        )
        micro = np.rint(part * 1e6)
        style = Style(stop=19, zone="+00:00")
        codes = np.where(micro % 1e6 > 0, self.styles[style._replace(stop=FULL)], self.styles[style])
        return (whole * 1e6 + micro) / 1e6, codes

    def _clocks(self, cells: Sequence[str], shape: str) -> tuple[Floats, Wholes] | None:
        """Takes out the times of day, and leaves the few midnights that remain to the clock."""
        found, pattern = _CLOCK_SHAPE.search(shape), self.clock.pattern
        if not found or not shape.isascii() or (pattern and not _PATTERN_WITH_CLOCK.fullmatch(pattern)):
            return None
        letters = np.frombuffer(bytearray("".join(cells), "ascii"), np.uint8).reshape(len(cells), -1)
        hour, minute, second, part, beyond = (_taken(letters, *found.span(group)) for group in range(1, 6))
        halves = bool(_HALF_DAY.match(shape, found.end()))
        usual = (hour <= (12 if halves else 23)) & (minute < 60) & (second < 60) & (beyond == 0)
        micro = part * 10 ** (6 - len(found[4] or ""))
        days = letters.view(f"S{len(shape)}").ravel()
        starts = np.flatnonzero(np.append(True, days[1:] != days[:-1]))
        midnights = [self._midnight(day.decode()) for day in days[starts].tolist()]
        start, plain, finer = np.repeat(np.array(midnights), np.diff(starts, append=len(cells)), axis=0).T
        whole = start + (hour % 12 if halves else hour) * 3600 + minute * 60 + second
        seconds = np.where(usual & (np.abs(whole) < 9e9), (whole * 1e6 + micro) / 1e6, np.nan)
        return seconds, np.asarray(np.where(micro > 0, finer, plain), np.int64)

    def _midnight(self, cell: str) -> tuple[float, int, int]:
        """Its seconds, and the styles of that day's times without a fraction and with one."""
        moment = self.clock.moment(cell)
        if moment is None or (style := style_of(moment[1])).text is not None:
            return math.nan, 0, 0
        finer = style if moment[1] == cell.strip() else style._replace(stop=FULL)
        return moment[0], self.styles[style], self.styles[finer]


def _taken(letters: NDArray[np.uint8], start: int, stop: int) -> Wholes:
    """The number in these columns, whose digits are left as zeros."""
    number = np.zeros(len(letters), np.int64)
    for column in range(start, stop):
        number = number * 10 + (letters[:, column] - ord("0"))
        letters[:, column] = ord("0")
    return number


def _count_days(seconds: Floats, most_back: float) -> None:
    """As `Clock.read` does for times of day. Durations that pass 24 hours have counted their own."""
    rows = np.flatnonzero(np.isfinite(seconds))
    if not (seconds[rows] > DAY).any():
        seconds[rows[1:]] += DAY * np.cumsum(np.floor((-np.diff(seconds[rows]) - most_back) / DAY) + 1)
