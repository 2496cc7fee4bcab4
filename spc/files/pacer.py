"""Judges the times of live readings, which cannot be sorted afterwards."""

import math
import time

from spc.errors import InputError
from spc.files.layout import Interval
from spc.files.timeline import missing_between
from spc.files.times import DAY

LEAP = 100  # a step this many times the usual one may be a fault of the clock


class Pacer:
    def __init__(self, interval: Interval | None) -> None:
        self.interval = interval
        self.last: float | None = None
        self.step = interval.length if interval else math.nan  # the shortest so far
        self.before_leap: float | None = None
        self.saw_gap = False

    def admit(self, seconds: float, dated: bool) -> int:
        """Return how many readings are missing before this time, or refuse it."""
        future = dated and seconds > time.time() + DAY  # a day covers any time zone
        if self.last is None:
            self.last, self.before_leap = seconds, -math.inf if future else None
            return 0
        span = seconds - self.last
        if span <= 0:
            if not self._undoes_leap(seconds, -span):
                raise InputError(
                    "its time repeats" if span == 0 else "its time is earlier than the last reading's"
                )
            self.last, self.before_leap = seconds, None
            return 0
        leaps = span > LEAP * self.step
        if future and span > DAY and (leaps or (math.isnan(self.step) and span > 400 * DAY)):
            raise InputError("its time lies far in the future")
        self.before_leap = self.last if leaps or math.isnan(self.step) else None
        self.last = seconds
        if self.interval:
            return int(missing_between(span, self.interval.length)) if span > 1.5 * self.step else 0
        self.saw_gap |= span > 1.5 * self.step
        self.step = span if math.isnan(self.step) else min(self.step, span)
        return 0

    def _undoes_leap(self, seconds: float, back: float) -> bool:
        """Whether the times go on from before the latest one, which must not shut them out."""
        if self.before_leap == -math.inf:
            return back > 400 * DAY
        return self.before_leap is not None and 0 < (seconds - self.before_leap) * LEAP / 2 < back
