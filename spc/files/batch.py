"""Readings on their way from a file or a pipe to a loop."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spc.files.arrays import Wholes
from spc.files.layout import Interval, Layout, Side
from spc.readings import Floats


@dataclass
class Batch:
    """Rows in time order. What the input lacks is None."""

    values: Floats
    applied: Floats | None = None
    gaps: Wholes | None = None  # the readings missing before each row
    times: Sequence[str] | None = None
    seconds: Floats | None = None
    lines: Wholes | None = None  # by which a file's other columns can be matched
    target: Floats | None = None
    manual: Floats | None = None  # 1 in manual, 0 in automatic
    measured: Floats | None = None  # a row for each of `Layout.measured`

    def rows(self, which: Any) -> "Batch":
        """A slice; or an array of row numbers, if there are no `times`."""
        picked: dict[str, Any] = {
            key: column[:, which] if key == "measured" else column[which]
            for key, column in vars(self).items()
            if column is not None
        }
        return Batch(**picked)

    def set_sides(self, columns: Mapping[Side, Floats], layout: Layout) -> None:
        by_key = {side.key: column for side, column in columns.items()}
        self.applied = by_key.get("applied", self.applied)
        self.target, self.manual = by_key.get("target"), by_key.get("manual")
        if layout.measured:
            self.measured = np.array([columns[side] for side in layout.sides if side.key == "feed_forward"])


@dataclass
class Source:
    """What a reader found out about its input."""

    name: str
    column: str | None = None
    interval: Interval | None = None
    time_kind: str | None = None  # as `Clock.kind`
    offset: float = 0.0  # from UTC, in seconds
    texts: Counter[str] = field(default_factory=Counter)  # what stood in place of a number
    invalid: int = 0  # readings outside input.valid
    skipped: int = 0  # lines of a pipe that were not used
    held: int = 0  # rows without an applied setting
    warnings: list[str] = field(default_factory=list)
    sheet: str | None = None
    value_key: str | None = (
        None  # what finds the column again: its name or, if that is not its own, its number
    )
    date_order: str | None = None  # as the dates showed it
    repeats: int = 0  # rows that were dropped
    unit: str = ""

    @property
    def title(self) -> str | None:
        return f"{self.column} [{self.unit}]" if self.column and self.unit else self.column

    def note_text(self, cell: str) -> None:
        text = cell.strip()[:40]
        if text in self.texts or len(self.texts) < 100:
            self.texts[text] += 1

    def blank_invalid(self, values: Floats, valid: tuple[float, float] | None) -> None:
        if valid:
            outside = np.isfinite(values) & ((values < valid[0]) | (values > valid[1]))
            values[outside] = np.nan
            self.invalid += int(outside.sum())

    def hold_applied(self, applied: Floats, before: float) -> Floats:
        """Where no setting was recorded, the last known one holds: assuming the advice would wind it up."""
        self.held += int((~np.isfinite(applied)).sum())
        return held_on(applied, before)


def held_on(values: Floats, before: float) -> Floats:
    """Each missing value replaced by the last known one."""
    if (known := np.isfinite(values)).all():
        return values
    latest = np.maximum.accumulate(np.where(known, np.arange(1, len(values) + 1), 0))
    filled: Floats = np.append(before, values)[latest]
    return filled


def reading_numbers(batch: Batch, last: int) -> Wholes:
    """As the loop counts them: from 1, with the readings that gaps lack."""
    numbers: Wholes = (
        np.ones(len(batch.values), np.int64) if batch.gaps is None else batch.gaps + 1
    ).cumsum()
    numbers += last - numbers[-1]
    return numbers
