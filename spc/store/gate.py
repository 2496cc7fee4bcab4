"""Tells new readings from resent and late ones, by their times."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from spc.files.arrays import Wholes
from spc.files.layout import Interval
from spc.files.pacer import FUTURE_LEAP, LEAP
from spc.files.timeline import missing_between
from spc.files.times import DAY
from spc.readings import Floats

AHEAD = 60  # seconds by which two good clocks may differ
MANY = 10  # readings, from which arrays are faster
NEW, RESENT = "new", "resent"
LATE = "its time is earlier than the last reading's; to take them in any order, give input.interval: none"
OTHER_VALUE = "a reading with this time is already stored, with another value"
FUTURE = "its time lies far in the future"


def rounded(seconds: Floats) -> Floats:
    """To microseconds, so that two spellings of one time are equal."""
    return np.rint(seconds * 1e6) / 1e6


class Run(NamedTuple):
    """Neighbours with one verdict: NEW, RESENT, or the reason why they cannot be used."""

    verdict: str
    rows: slice
    gaps: Wholes  # the readings missing before each new one


@dataclass
class Pace:
    last: float | None = None  # the time of the latest timed reading
    highest: float | None = None  # the same, unless times have gone back
    step: float | None = None  # the shortest so far
    before_leap: float | None = None  # the last time before a leap past the computer's clock
    untimed: int = 0  # readings counted since the last timed one
    untimed_at: float | None = None  # when the latest of those came


class Gate:
    """`stored` says which of some times the store has. `period` is that of the model's season, or 1."""

    def __init__(
        self,
        interval: Interval | None,
        ordered: bool,
        period: int,
        stored: Callable[[Iterable[float]], set[float]],
        pace: Pace,
    ) -> None:
        self.interval, self.ordered, self.period, self.stored = interval, ordered, period, stored
        self.pace = pace

    def runs(self, instants: Floats, now: float, gaps: Wholes | None = None) -> Iterator[Run]:
        """NaN is no time. `gaps` are those that a file's reader has counted between these same rows."""
        if gaps is None and (plain := self._plain(instants, now)):
            yield plain
            return
        start = 0
        for verdict, group in groupby(self._verdicts(instants, now, gaps), itemgetter(0)):
            missing = np.array([gap for _, gap in group], np.int64)
            yield Run(verdict, slice(start, start + len(missing)), missing)
            start += len(missing)

    def _plain(self, instants: Floats, now: float) -> Run | None:
        """All at once, what `_verdicts` would find of a list that is new, in order and not ahead of time."""
        pace = self.pace
        if len(instants) < MANY or not self.ordered or pace.untimed_at or pace.last != pace.highest:
            return None
        known = instants if pace.last is None else np.concatenate([[pace.last], instants])
        spans = known[1:] - known[:-1]
        if not ((shortest := float(spans.min())) > 0 and instants[-1] <= now + AHEAD):
            return None
        gaps = np.zeros(len(instants), np.int64)
        if self.interval and spans.max() > 1.5 * self.interval.length:
            gaps[len(gaps) - len(spans) :] = missing_between(spans, self.interval.length)
        pace.last = pace.highest = float(instants[-1])
        pace.step = min(pace.step or shortest, shortest)
        return Run(NEW, slice(0, len(gaps)), gaps)

    def _verdicts(self, times: Floats, now: float, gaps: Wholes | None) -> Iterator[tuple[str, int]]:
        pace, instants = self.pace, times.tolist()
        seen = set() if pace.highest is None else self.stored(times[times <= pace.highest].tolist())
        for row, instant in enumerate(instants):
            last, highest = pace.last, pace.highest
            # A file's reader has judged the step from one of its rows to the next.
            given = gaps[row] if gaps is not None and row and instants[row - 1] == last else None
            if instant != instant:
                yield NEW, self._untimed(now, None if gaps is None else int(gaps[row]))
            elif instant in seen:
                yield RESENT, 0
            elif self.ordered and (why := self._objection(instant, now)) and (given is None or why == FUTURE):
                yield why, 0
            else:
                gap = self._gap(instant - last) if self.ordered and last is not None else 0
                gap = (gap if given is None else int(given)) - pace.untimed
                pace.last, pace.highest = instant, instant if highest is None else max(instant, highest)
                pace.untimed, pace.untimed_at = 0, None
                seen.add(instant)
                # Where the loop has counted ahead of the times, it skips on until the season fits again.
                yield NEW, gap if gap >= 0 else gap % self.period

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
            far = span > max(DAY, FUTURE_LEAP * step if step else 400 * DAY)
            if far and pace.last <= now + DAY < instant:
                return FUTURE
            if span > (LEAP * step if step else DAY):
                pace.before_leap = pace.last
        return None

    def _gap(self, span: float) -> int:
        """Below 0 on the way back from a leap."""
        if span > 0 and (self.pace.step is None or span < self.pace.step):
            self.pace.step = span
        if self.interval and span < 0:
            return round(span / self.interval.length) - 1
        if self.interval is None or span <= 1.5 * self.interval.length:
            return 0
        return int(missing_between(span, self.interval.length))

    def _untimed(self, now: float, gap: int | None) -> int:
        pace, interval = self.pace, self.interval
        if gap is None:
            waited = 0.0 if pace.untimed_at is None else now - pace.untimed_at
            gap = int(missing_between(waited, interval.length)) if interval and interval.timed else 0
        pace.untimed, pace.untimed_at = 0 if pace.last is None else pace.untimed + gap + 1, now
        return gap
