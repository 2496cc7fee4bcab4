"""Tells new readings from resent and late ones, by their times."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from spc.files.layout import Interval
from spc.files.pacer import FUTURE_LEAP, LEAP
from spc.files.timeline import missing_between
from spc.files.times import DAY
from spc.readings import Floats

AHEAD = 60  # seconds by which two good clocks may differ
NEW, RESENT = "new", "resent"
LATE = "its time is earlier than the last reading's; to take them in any order, give input.interval: none"
FUTURE = "its time lies far in the future"


def rounded(seconds: Floats) -> Floats:
    """To microseconds, so that two spellings of one time are equal."""
    return np.round(seconds, 6)


class Run(NamedTuple):
    """Neighbours with one verdict: NEW, RESENT, or the reason why they cannot be used."""

    verdict: str
    rows: slice
    gaps: list[int]  # the readings missing before each new one


@dataclass
class Pace:
    last: float | None = None  # the time of the latest timed reading
    highest: float | None = None  # the same, unless times have gone back
    step: float | None = None  # the shortest so far
    before_leap: float | None = None  # the last time before a leap past the computer's clock
    untimed: int = 0  # readings counted since the last timed one
    untimed_at: float | None = None  # when the latest of those came


class Gate:
    def __init__(
        self,
        interval: Interval | None,
        ordered: bool,
        is_stored: Callable[[float], bool],
        saved: dict[str, Any],
    ) -> None:
        self.interval, self.ordered, self.is_stored = interval, ordered, is_stored
        self.pace = Pace(**saved)

    def state(self) -> dict[str, Any]:
        return asdict(self.pace)

    def runs(self, instants: Sequence[float], now: float, gaps: Sequence[int] | None = None) -> Iterator[Run]:
        """NaN is no time. `gaps` are those that a file's reader has counted between these same rows.

        A run of new readings must be stored before the next run is asked for.
        """
        start = 0
        for verdict, group in groupby(self._verdicts(instants, now, gaps), lambda pair: pair[0]):
            missing = [gap for _, gap in group]
            yield Run(verdict, slice(start, start + len(missing)), missing)
            start += len(missing)

    def _verdicts(
        self, instants: Sequence[float], now: float, gaps: Sequence[int] | None
    ) -> Iterator[tuple[str, int]]:
        pace, seen = self.pace, set()
        for row, instant in enumerate(instants):
            last, highest = pace.last, pace.highest
            if instant != instant:
                yield NEW, self._untimed(now, None if gaps is None else gaps[row])
            elif highest is not None and instant <= highest and (instant in seen or self.is_stored(instant)):
                yield RESENT, 0
            elif self.ordered and (objection := self._objection(instant, now)):
                yield objection, 0
            else:
                gap = 0 if last is None or not self.ordered else self._gap(instant - last)
                if gaps is not None and row and instants[row - 1] == last:
                    gap = gaps[row]
                if pace.untimed:  # they stood in for some of the missing ones
                    gap, pace.untimed, pace.untimed_at = max(gap - pace.untimed, 0), 0, None
                pace.last, pace.highest = (
                    instant,
                    instant if highest is None or instant > highest else highest,
                )
                seen.add(instant)
                yield NEW, gap

    def _objection(self, instant: float, now: float) -> str | None:
        pace = self.pace
        if pace.last is None:
            pace.before_leap = -DAY if instant > now + DAY else None
            return None
        span = instant - pace.last
        if span <= 0:
            # Only the computer's clock can show that the last time was the wrong one, and not this one.
            wrong = pace.before_leap is not None and pace.before_leap < instant
            if not (wrong and pace.last > now + AHEAD and instant - now < (pace.last - now) / 2):
                return LATE
            pace.before_leap = None
        elif instant > now + AHEAD:
            step = self.interval.length if self.interval else pace.step
            if instant > now + DAY and span > max(DAY, FUTURE_LEAP * step if step else 400 * DAY):
                return FUTURE
            if span > (LEAP * step if step else DAY):
                pace.before_leap = pace.last
        return None

    def _gap(self, span: float) -> int:
        if span > 0 and (self.pace.step is None or span < self.pace.step):
            self.pace.step = span
        if self.interval is None or span <= 1.5 * self.interval.length:
            return 0
        return int(missing_between(span, self.interval.length))

    def _untimed(self, now: float, gap: int | None) -> int:
        pace, interval = self.pace, self.interval
        if gap is None:
            waited = 0.0 if pace.untimed_at is None else now - pace.untimed_at
            gap = int(missing_between(waited, interval.length)) if interval and interval.timed else 0
        pace.untimed, pace.untimed_at = pace.untimed + gap + 1, now
        return gap
