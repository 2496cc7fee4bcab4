"""The rows of a file from one time to another."""

import bisect
import math
import re
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from spc.errors import InputError, brief, refusal
from spc.files.batch import Batch, Source
from spc.files.times import DAY, EPOCH, Clock


class Window:
    """`start` and `end` are times or reading numbers, as a user types them, and both are included."""

    def __init__(
        self, batch: Batch, source: Source, time_format: str | None, start: str | None, end: str | None
    ) -> None:
        self.batch, self.source, self.time_format = batch, source, time_format
        self.gaps = np.zeros(len(batch.values), np.int64) if batch.gaps is None else batch.gaps
        self.numbers = np.cumsum(self.gaps + 1)  # as `spc run` counts them
        self.first = 0
        if start is not None:
            self.first = self.row(start, "--from", after=False)
        self.stop = len(self.gaps) if end is None else self.row(end, "--to", after=True)
        if self.stop <= self.first:
            raise InputError(f"no reading lies between --from and --to: {self._span()}")
        self.rows = slice(self.first, self.stop)
        self.is_whole = self.stop - self.first == len(self.gaps)

    def alone(self) -> tuple[Batch, Source]:
        """As if the file held nothing else, but that the causes of missing readings are no longer known."""
        if self.is_whole:
            return self.batch, self.source
        batch = self.batch.rows(self.rows)
        if batch.gaps is not None:
            batch.gaps = np.append(0, batch.gaps[1:])
        return batch, replace(self.source, texts=Counter(), invalid=0, repeats=0)

    def label(self, row: int) -> str:
        return str(self.numbers[row]) if self.batch.times is None else self.batch.times[row]

    def _span(self) -> str:
        what = "the readings are numbered" if self.batch.times is None else "the readings run"
        return f"{what} from {self.label(0)} to {self.label(len(self.numbers) - 1)}"

    def row(self, text: str, option: str, after: bool) -> int:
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
        first, last = self.label(0)[:4], self.label(len(self.numbers) - 1)[:4]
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
        return (datetime.fromisoformat(self.label(row)).replace(tzinfo=None) - EPOCH).total_seconds()


def _length_of(date: str, start: float) -> float:
    if not re.fullmatch(r"\d{4}[-/.]\d\d?", date):
        return DAY
    first = EPOCH + timedelta(seconds=start)
    return ((first + timedelta(days=31)).replace(day=1) - first).total_seconds()
