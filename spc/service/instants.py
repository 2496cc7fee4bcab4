"""The times that senders give, as seconds on one axis."""

import math
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import repeat
from operator import sub
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from spc.errors import InputError, refusal
from spc.files.daylight import offsets_at, skipped_time
from spc.files.layout import Layout
from spc.files.times import EPOCH, Clock
from spc.readings import Floats
from spc.store.gate import rounded

RULE = "be a date and time such as 2026-03-01T08:30:00Z, or a number such as the seconds since 1970"
DATED = 1e8  # seconds; a smaller time is a count of readings or of parts
FINER = 1e11  # a larger one is in milliseconds, microseconds or nanoseconds
LARGEST, LONGEST = 9e18, 64


def instants_of(times: list[Any], layout: Layout) -> tuple[Floats, dict[int, float]]:
    """NaN for None. And by row, the second meaning of each local time that has two."""
    reader = _Reader(layout)
    if (seconds := reader.at_once(times)) is not None:
        return rounded(seconds), {}
    seconds = np.array([reader.seconds(row, time) for row, time in enumerate(times)], np.float64)
    return rounded(seconds), {row: float(rounded(np.array(twin))) for row, twin in reader.twins.items()}


class _Reader:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.zone = ZoneInfo(layout.timezone) if layout.timezone else None
        self.counts = layout.interval is not None and not layout.interval.timed
        self.twins: dict[int, float] = {}

    def at_once(self, times: list[Any]) -> Floats | None:
        """What `seconds` would give, if all the times are of one usual kind."""
        kinds = set(map(type, times))
        with suppress(OverflowError, TypeError, ValueError):
            if kinds <= {float, int}:
                seconds = np.array(times, np.float64)
                return seconds if (np.abs(seconds) < FINER).all() else None
            if kinds == {str} and not (self.counts or self.layout.time_format or self.zone):
                moments, text = list(map(datetime.fromisoformat, times)), "".join(times)
                width = len(times[0])
                if width <= LONGEST and text.isprintable() and text[4::width] == "-" * len(times):
                    epoch = EPOCH.replace(tzinfo=UTC) if moments[0].tzinfo else EPOCH
                    return np.array(list(map(timedelta.total_seconds, map(sub, moments, repeat(epoch)))))
        return None

    def seconds(self, row: int, time: Any) -> float:
        kind = type(time)
        if kind is float or kind is int:
            return time if -FINER < time < FINER else self._scaled(time)
        if time is None:
            return math.nan
        if kind is not str or len(time) > LONGEST or not time.isprintable():
            raise refusal("time", RULE, time)
        if self.counts or time[4:5] != "-" or self.layout.time_format:
            return self._spelt(row, time)
        try:
            moment = datetime.fromisoformat(time)
        except ValueError:
            return self._spelt(row, time)
        return (
            moment.timestamp() if moment.tzinfo else self._local(row, time, (moment - EPOCH).total_seconds())
        )

    def _spelt(self, row: int, time: str) -> float:
        clock = Clock(self.layout.time_format)
        read = clock.read(time)
        if read is None or clock.kind == "clock":
            raise refusal("time", RULE, time)
        if clock.kind == "number":
            return self._scaled(read[0])
        if self.counts:
            raise refusal("time", "be a number, since input.interval has no unit", time)
        return self._local(row, time, read[0]) if clock.kind == "date" else read[0]

    def _local(self, row: int, time: str, local: float) -> float:
        if self.zone is None:
            return local
        before, after = offsets_at(local, self.zone)
        if before < after:
            raise InputError(skipped_time(time, self.zone))
        if before > after:
            self.twins[row] = local - after
        return local - before

    def _scaled(self, number: float) -> float:
        if not abs(number) < LARGEST:
            raise refusal("time", RULE, number)
        unit = 1
        while abs(number) >= FINER * unit and not self.counts:
            unit *= 1000
        return number / unit
