"""Judges the times of live readings, which cannot be sorted afterwards."""

import math
import time

from spc.errors import InputError
from spc.files.layout import Interval, way_out
from spc.files.timeline import FAR_OFF, missing_between
from spc.files.times import DAY

LEAP = 10  # a step this many times the usual one may be a fault of the clock
PROBATION = 10  # readings after a leap, during which the times may go on from before it
FUTURE_LEAP = 100  # steps; one this long that ends in the future is refused outright


class Pacer:
    def __init__(self, interval: Interval | None) -> None:
        self.interval = interval
        self.last: float | None = None
        self.step = interval.length if interval else math.nan  # the shortest so far
        self.shortest, self.longest = math.inf, 0.0  # of the steps taken
        self.before_leap = self.after_leap = self.refused = math.nan
        self.probation = 0

    def admit(self, seconds: float, dated: bool) -> int:
        """Return how many readings are missing before this time, or refuse it."""
        if self.last is None:
            self.last = seconds
            return 0
        span = seconds - self.last
        if span <= 0:
            if not self._undoes_leap(seconds, self.last, dated):
                self.refused = seconds
                raise InputError(
                    "its time repeats" if span == 0 else "its time is earlier than the last reading's"
                )
            self.last, self.probation = seconds, 0
            return 0
        first = math.isnan(self.step)
        if span > max(DAY, 400 * DAY if first else FUTURE_LEAP * self.step) and _is_future(seconds, dated):
            raise InputError("its time lies far in the future")
        if first or span > LEAP * self.step:
            self.before_leap = self.before_leap if self.probation else self.last
            self.after_leap, self.probation = seconds, PROBATION
        elif self.probation:
            self.probation -= 1
        self.last = seconds
        if span < self.shortest:
            self.shortest = span
        if span > self.longest:
            self.longest = span
        if self.interval:
            return int(missing_between(span, self.interval.length)) if span > 1.5 * self.step else 0
        self.step = self.shortest
        return 0

    def warning(self) -> str | None:
        """About the spacing of the times so far."""
        if self.interval is None:
            uneven = self.longest > 1.5 * self.shortest
            return (
                f"the times are not evenly spaced; a pipe counts gaps only with {way_out('interval')}"
                * uneven
                or None
            )
        if self.longest and not self.longest * FAR_OFF > self.step > self.shortest / FAR_OFF:
            usual = Interval(self.shortest, self.interval.timed)
            return f"input.interval is {self.interval}, but the closest readings are {usual} apart"
        return None

    def _undoes_leap(self, seconds: float, last: float, dated: bool) -> bool:
        """Whether the times go on from before a leap, which must not shut them out."""
        back = last - seconds
        if not self.longest:  # the very first time may be the wrong one
            step = seconds - self.refused if math.isnan(self.step) else self.step
            return 0 < LEAP * step < back or (back > 400 * DAY and _is_future(last, dated))
        if not (self.probation and self.before_leap < seconds < self.after_leap):
            return False
        return back > min(seconds - self.before_leap, LEAP / 2 * self.step)


def _is_future(seconds: float, dated: bool) -> bool:
    return dated and seconds > time.time() + DAY  # a day covers any time zone
