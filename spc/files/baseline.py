"""The stretch of a file that a model is fitted to, with a place for every missing reading."""

import numpy as np

from spc.errors import InputError, refusal
from spc.files.batch import Batch, Source
from spc.files.window import Window
from spc.readings import Floats

MAX_PLACES = 2_000_000
# A gap this long leaves nothing of the level. Whole multiples are cut from longer ones, which keeps in step
# every usual season: 7, 12, 24, 168, 288, 1440.
LONG_GAP = 10_080


class Baseline:
    def __init__(
        self, batch: Batch, source: Source, time_format: str | None, start: str | None, end: str | None
    ) -> None:
        self.batch, self.source = batch, source
        self.window = Window(batch, source, time_format, start, end)
        inner = self.window.gaps[self.window.rows][1:]
        inner = np.where(inner > 2 * LONG_GAP, LONG_GAP + inner % LONG_GAP, inner)
        self.places = np.cumsum(np.append(0, inner + 1))  # of each row
        if self.places[-1] >= max(MAX_PLACES, 2 * len(self.places)):
            raise InputError(
                f"the gaps would stand for {self.places[-1]:,} missing readings, more than {MAX_PLACES:,}; "
                "check --interval, or give --interval none to take each row as one step"
            )
        self.values = self.spread(batch.values)

    def label(self, place: int) -> str:
        """The time or the number of the reading at this place or, in a gap, of the next."""
        return self.window.label(self.window.first + int(np.searchsorted(self.places, place)))

    def place_of(self, text: str, option: str) -> int:
        """Of the first reading at or after this time."""
        row = self.window.row(text, option, after=False) - self.window.first
        if not 0 <= row < len(self.places):
            raise refusal(option, f"lie from {self.label(0)} to {self.label(len(self.values) - 1)}", text)
        return int(self.places[row])

    def settings(self) -> Floats | None:
        """The applied setting at every place. One from before the baseline may still be in force."""
        if self.batch.applied is None:
            return None
        settings, before = self.spread(self.batch.applied), self.batch.applied[: self.window.first + 1]
        if len(known := before[np.isfinite(before)]):
            settings[0] = known[-1]
        return settings

    def along(self, column: Floats) -> Floats:
        """A rising column of the file, such as its times, at every place."""
        return np.asarray(np.interp(np.arange(len(self.values)), self.places, column[self.window.rows]))

    def spread(self, column: Floats) -> Floats:
        """A column of the file, with NaN in the gaps."""
        spread = np.full(self.places[-1] + 1, np.nan)
        spread[self.places] = column[self.window.rows]
        return spread
