"""The stretch of a file that a model is fitted to, with a place for every missing reading."""

import bisect
import math
import re
from datetime import datetime, timedelta

import numpy as np

from spc.errors import InputError, brief, refusal
from spc.files.batch import Batch, Source
from spc.files.times import DAY, Clock
from spc.readings import Floats

MAX_PLACES = 2_000_000
# A gap this long leaves nothing of the level. Whole multiples are cut from longer ones, which keeps in step
# every usual season: 7, 12, 24, 168, 288, 1440.
LONG_GAP = 10_080

_EPOCH = datetime(1970, 1, 1)


class Baseline:
    """`start` and `end` are times or reading numbers, as a user types them, and both are included."""

    def __init__(
        self, batch: Batch, source: Source, time_format: str | None, start: str | None, end: str | None
    ) -> None:
        self.batch, self.source, self.time_format = batch, source, time_format
        gaps = np.zeros(len(batch.values), np.int64) if batch.gaps is None else batch.gaps
        self.numbers = np.cumsum(gaps + 1)  # as `spc run` counts them
        self.first = 0
        if start is not None:
            self.first = self._row(start, "--from", after=False)
        stop = len(gaps) if end is None else self._row(end, "--to", after=True)
        if stop <= self.first:
            raise InputError(f"no reading lies between --from and --to: {self._span()}")
        self.is_whole = stop - self.first == len(gaps)
        inner = gaps[self.first + 1 : stop]
        inner = np.where(inner > 2 * LONG_GAP, LONG_GAP + inner % LONG_GAP, inner)
        self.places = np.cumsum(np.append(0, inner + 1))  # of each row
        if self.places[-1] >= max(MAX_PLACES, 2 * len(self.places)):
            raise InputError(
                f"the gaps would stand for {self.places[-1]:,} missing readings, more than {MAX_PLACES:,}; "
                "check --interval, or give --interval none to take each row as one step"
            )
        self.values = self._spread(batch.values)

    def label(self, place: int) -> str:
        """The time or the number of the reading at this place or, in a gap, of the next."""
        return self._label(self.first + int(np.searchsorted(self.places, place)))

    def place_of(self, text: str, option: str) -> int:
        """Of the first reading at or after this time."""
        row = self._row(text, option, after=False) - self.first
        if not 0 <= row < len(self.places):
            raise refusal(option, f"lie from {self.label(0)} to {self.label(len(self.values) - 1)}", text)
        return int(self.places[row])

    def settings(self) -> Floats | None:
        """The applied setting at every place. One from before the baseline may still be in force."""
        if self.batch.applied is None:
            return None
        settings, before = self._spread(self.batch.applied), self.batch.applied[: self.first + 1]
        if len(known := before[np.isfinite(before)]):
            settings[0] = known[-1]
        return settings

    def along(self, column: Floats) -> Floats:
        """A rising column of the file, such as its times, at every place."""
        rows = column[self.first : self.first + len(self.places)]
        return np.asarray(np.interp(np.arange(len(self.values)), self.places, rows))

    def _spread(self, column: Floats) -> Floats:
        spread = np.full(self.places[-1] + 1, np.nan)
        spread[self.places] = column[self.first : self.first + len(self.places)]
        return spread

    def _label(self, row: int) -> str:
        return str(self.numbers[row]) if self.batch.times is None else self.batch.times[row]

    def _span(self) -> str:
        what = "the readings are numbered" if self.batch.times is None else "the readings run"
        return f"{what} from {self._label(0)} to {self._label(len(self.numbers) - 1)}"

    def _row(self, text: str, option: str, after: bool) -> int:
        """The first row at or `after` a bound. A date alone covers its whole day, month or year."""
        text, seconds, kind = text.strip(), self.batch.seconds, self.source.time_kind
        if re.fullmatch(r"[0-9]{1,7}", text) and kind != "number":
            number = int(text)
            if not self._is_year(text):
                return int(np.searchsorted(self.numbers, number + after))
            text = f"{number}-12" if after else f"{number}-01"
        if seconds is None:
            raise refusal(option, "be a reading's number, since the data have no times", text)
        moment, zoned = self._moment(text, option)
        if kind == "clock":  # the next such time of day, if the data reach it
            later = moment + DAY * math.ceil((seconds[min(self.first, len(seconds) - 1)] - moment) / DAY)
            moment = later if after or later <= seconds[-1] else moment
        if after and kind in ("date", "zoned") and ":" not in text:
            moment += _length_of(text, moment) - 1e-3
        if kind == "zoned" and not zoned:  # the plant's clock, whatever its offset then
            find = bisect.bisect_right if after else bisect.bisect_left
            return find(range(len(seconds)), moment, key=self._on_the_clock)
        return int(np.searchsorted(np.maximum.accumulate(seconds), moment, "right" if after else "left"))

    def _is_year(self, digits: str) -> bool:
        """Rather than a reading's number: so if it lies within the years of the data."""
        if self.source.time_kind not in ("date", "zoned") or len(digits) != 4:
            return False
        first, last = self._label(0)[:4], self._label(len(self.numbers) - 1)[:4]
        if first <= digits <= last and int(digits) <= self.numbers[-1]:
            raise InputError(
                f"{digits} could be a year or a reading's number; give a date such as {digits}-01-01"
            )
        return first <= digits <= last

    def _moment(self, text: str, option: str) -> tuple[float, bool]:
        wanted = ("date", "zoned") if self.source.time_kind == "zoned" else (self.source.time_kind,)
        for time_format in (self.time_format, None):
            clock = Clock(time_format)
            try:
                moment = clock.read(text)
            except InputError:
                raise refusal(option, "be a date with the year first, such as 2024-03-01", text) from None
            if moment and clock.kind in wanted:
                return moment[0], clock.kind == "zoned"
        raise InputError(f"{option} must be a time or a reading's number, got {brief(text)}; {self._span()}")

    def _on_the_clock(self, row: int) -> float:
        return (datetime.fromisoformat(self._label(row)).replace(tzinfo=None) - _EPOCH).total_seconds()


def _length_of(date: str, start: float) -> float:
    if not re.fullmatch(r"\d{4}[-/.]\d\d?", date):
        return DAY
    first = _EPOCH + timedelta(seconds=start)
    return ((first + timedelta(days=31)).replace(day=1) - first).total_seconds()
