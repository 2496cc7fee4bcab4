"""Tells which of the values that polling sees are new readings.

A server shows its latest value for as long as it likes, and its timestamp may be that of the measurement, of
the last change or of our own request. A reading counted twice moves the plant twice, while one that is
passed over is only a gap. So whatever is in doubt does not count.
"""

import math
from typing import NamedTuple

EARLY = 0.75  # of an interval; a sensor that rests this long between updates sets the pace itself
STILL = 0.5  # of an interval; a timestamp that stands this long is not that of a scan or a request
UNKNOWN_AGE = "the first value after connecting may be of any age"
PASSED_OVER = "the value came too soon after the last reading, and has stood since"


class Look(NamedTuple):
    value: float | None  # None unless its status is good
    stamp: float | None  # the source timestamp
    time: float  # by this computer's clock
    tick: float  # time.monotonic()


class Reading(NamedTuple):
    value: float | None
    time: float | None
    arrived: float  # as setting_to_send takes these two
    doubt: str | None = None


class Sampler:
    def __init__(self, interval: float | None, value: float | None = None, time: float = -math.inf) -> None:
        """`value` and `time` are those of the last stored reading."""
        self.interval, self.value = interval or 0.0, value
        self.updated = self.taken = time  # of the last update, and of the last that was a reading
        self.due = time + self.interval
        self.waiting: Reading | None = None  # the last update, if it came too soon
        self.last: Look | None = None  # the last good one on this connection
        self.stamped: float | None = None  # the tick since which its timestamp has stood, while good

    def disconnect(self) -> None:
        self.last = self.stamped = None

    def see(self, look: Look) -> Reading | None:
        last, stamped = self.last, self.stamped
        if look.value is None:
            self.stamped = None
            # With an interval the next reading's time shows the gap, and a good value may yet come in time.
            return None if self.interval or stamped is None else Reading(None, None, look.tick)
        self.last, again = look, False
        if last is None or stamped is None:
            self.stamped = look.tick
        elif look.stamp != last.stamp:
            self.stamped, again = look.tick, 0 < STILL * self.interval <= last.tick - stamped
        if look.value == self.value and not again:
            return self._overdue(look)
        self.value = look.value
        time = look.time if look.stamp is None else look.stamp
        arrived = last.tick if last and look.stamp is None else look.tick
        return self._thinned(Reading(look.value, time, arrived, None if last else UNKNOWN_AGE), time, look)

    def _thinned(self, update: Reading, time: float, look: Look) -> Reading | None:
        rested = abs(time - self.updated) >= EARLY * self.interval  # the store judges a clock that went back
        self.updated, self.waiting = time, None
        if rested or time >= self.due:
            # Counted from when it was due, or each wait for a poll would lengthen the interval.
            paced = max(self.due + self.interval, time + self.interval / 2)
            self.taken, self.due = time, time + self.interval if rested else paced
            return update
        if time > self.taken:
            self.waiting = Reading(update.value, self.due, look.tick, PASSED_OVER)
        return None

    def _overdue(self, look: Look) -> Reading | None:
        """Or a tag that jumps and then stays would never be heard."""
        waiting = self.waiting
        if waiting is None or look.tick - waiting.arrived < self.interval:
            return None
        self.waiting, self.taken, self.due = None, self.due, self.due + self.interval
        return waiting
