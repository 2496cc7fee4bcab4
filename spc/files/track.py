"""Collects one signal from the blocks of a table: its rows, their times, their numbers and their quality."""

from collections.abc import Sequence

import numpy as np

from spc.errors import brief
from spc.files.arrays import Growing
from spc.files.grid import Block
from spc.files.layout import Side
from spc.files.modes import ModeColumn
from spc.files.names import listed
from spc.files.number_column import NumberColumn, Numbers
from spc.files.quality import QualityColumn, bad_verdicts, doubtful_verdicts
from spc.files.stamps import Stamps
from spc.files.summaries import counter_marks
from spc.files.time_column import TimeColumn
from spc.files.times import Clock


class Measure:
    """A column of numbers, and those that give their quality. Without a `side`, they are the readings."""

    def __init__(
        self, column: int, qualities: Sequence[int], names: Sequence[str], side: Side | None
    ) -> None:
        self.column, self.side = column, side
        self.numbers = ModeColumn() if side and side.key == "manual" else NumberColumn()
        self.qualities = {index: QualityColumn(names[index]) for index in qualities}

    def add(self, block: Block) -> None:
        self.numbers.add(block.column(self.column))
        for index, quality in self.qualities.items():
            quality.add(block.column(index))

    def notice(self, block: Block) -> None:
        for index, quality in self.qualities.items():
            quality.notice(block.column(index))

    def learn_from(self, other: "Measure") -> None:
        """The verdicts that it noticed."""
        for index, quality in self.qualities.items():
            quality.notice(list(other.qualities[index].verdicts))

    def take(self, rows: slice) -> tuple[Numbers, list[str]]:
        """With those of bad quality missing, and warnings of verdicts that were not understood."""
        numbers, warnings, understood = self.numbers.take(rows), {}, False
        for quality in filter(lambda quality: quality.is_usable, self.qualities.values()):
            verdicts, codes = [verdict.strip() for verdict in quality.verdicts], quality.codes.take(rows)
            bad = bad_verdicts(quality.name, set(verdicts))
            understood |= bad is not None
            for code, verdict in enumerate(verdicts):
                if bad and verdict in bad:
                    numbers.set_missing(codes == code, f"quality {verdict}"[:40])
            used = {verdicts[code] for code in np.unique(codes[np.isfinite(numbers.values)]).tolist()}
            if doubtful := [each for each in doubtful_verdicts(quality.name, set(verdicts)) if each in used]:
                warnings[
                    f"readings whose {brief(quality.name)} is {listed(doubtful)} were used, since it is not "
                    "clear that they are bad; if they are, write Bad there and Good elsewhere"
                ] = bad is None
        return numbers, [warning for warning, unread in warnings.items() if not (unread and understood)]


class Track:
    """The first of `measures` is the signal. Any others are sides on the same rows."""

    def __init__(
        self, measures: list[Measure], time: tuple[int, ...], counter: int | None, clock: Clock
    ) -> None:
        self.measures, self.time, self.counter = measures, time, None if time else counter
        self.times, self.stamps = TimeColumn(clock), Stamps()
        self.lines, self.fingerprints, self.counters = Growing(np.int32), Growing(np.int64), Growing(np.int8)

    def add(self, block: Block) -> None:
        if not len(block.lines):
            return
        self.lines.add(block.lines)
        for measure in self.measures:
            measure.add(block)
        if self.time:
            parts = list(map(block.column, self.time))
            self.times.add(parts[0] if len(parts) == 1 else list(map(self.stamps.joined, *parts)))
            self.fingerprints.add(block.fingerprints(without=self.time))
        elif self.counter is not None:
            self.counters.add(counter_marks(block.column(self.counter)))
