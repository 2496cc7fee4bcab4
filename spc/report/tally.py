"""Running totals of a run, in memory that does not grow with the readings."""

import heapq
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spc.core.diagnosis import AHEAD
from spc.core.episode import Episode
from spc.core.loop import Loop
from spc.core.trace import RESTARTED, Trace
from spc.files.batch import Batch, reading_numbers
from spc.phrases import amount, short_time
from spc.readings import Floats

SHOWN = 20  # episodes
LOOK_BACK = 10_000  # rows whose times are kept, for an onset that lies before its alarm


class Spread:
    """The mean and the root mean square of what is finite."""

    def __init__(self) -> None:
        self.count = 0
        self.total = self.squares = 0.0

    def add(self, values: Floats) -> None:
        kept = values[np.abs(values) < 1e150]
        self.count += len(kept)
        self.total += float(kept.sum())
        self.squares += float(kept @ kept)

    def mean(self) -> float:
        return self.total / self.count if self.count else math.nan

    def rms(self) -> float:
        return math.sqrt(self.squares / self.count) if self.count else math.nan


@dataclass
class DatedEpisode:
    """An episode with the times of its readings or, without times, their numbers."""

    number: int
    episode: Episode
    start: str
    end: str = ""
    when: Callable[[int], str] = str  # the time of a reading

    @property
    def onset(self) -> str:
        """Late, since few of a long file's episodes are ever diagnosed."""
        return "" if self.episode.onset is None else self.when(self.episode.onset)

    def settle(self) -> None:
        """Let go of the batch."""
        onset = self.onset
        self.when = lambda number: onset


def size_of(episode: Episode) -> float:
    return 0.0 if math.isnan(episode.largest_z) else abs(episode.largest_z)


class Tally:
    """`briefly`, it keeps only the episodes that a terminal's summary may show."""

    def __init__(self, loop: Loop, most_episodes: int | None, briefly: bool = False) -> None:
        self.loop, self.briefly = loop, briefly
        self.rows = self.missing = self.wild = self.alarms = self.gaps = self.in_gaps = self.episode_count = 0
        self.unchecked = self.restarts = self.held = self.adjustments = 0
        self.earlier = 0  # the readings that a store held before
        self.resent = 0  # the rows that repeated them
        self.retargeted = False  # whether a column gives the target
        self.last_restart = ""  # its time, and the reading
        self.signals = np.zeros(len(loop.monitors), np.int64)
        self.errors, self.deviations, self.unadjusted, self.moves = Spread(), Spread(), Spread(), Spread()
        self.lowest_setting, self.highest_setting, self.last_setting = math.inf, -math.inf, math.nan
        self.first_time = self.last_time = ""
        self.episodes: deque[DatedEpisode] = deque(maxlen=most_episodes)
        self._recent: deque[tuple[int, str]] = deque(maxlen=LOOK_BACK)
        self._latest: list[DatedEpisode] = []  # those that may still change

    def add(self, batch: Batch, trace: Trace) -> None:
        """Call it straight after the loop has taken this batch."""
        values, z, tame = trace.readings[0], trace.readings[3], trace.flags[1] == 0
        self.rows += len(trace)
        self.missing += int(np.isnan(values).sum())
        self.wild += int((~tame).sum())
        self.unchecked += int((np.isnan(z) & ~np.isnan(values) & tame).sum())
        self._note_restarts(batch, trace)
        self.alarms += int(trace.flags[0].sum())
        self.signals += np.count_nonzero(trace.signals, axis=1)
        self.errors.add(z[tame])
        targets = trace.targets[tame] if len(trace.targets) else self.loop._process.target
        self.deviations.add(values[tame] - targets)
        self.unadjusted.add(batch.values[tame] - targets)
        self.held += int(trace.flags[2].sum())
        self.retargeted |= batch.target is not None
        if batch.gaps is not None:
            self.gaps += int(np.count_nonzero(batch.gaps))
            self.in_gaps += int(batch.gaps.sum())
        if len(trace.control):
            adjustments, settings = trace.control
            self.moves.add(adjustments)
            self.adjustments += int(np.count_nonzero(adjustments))
            self.lowest_setting = min(self.lowest_setting, settings.min())
            self.highest_setting = max(self.highest_setting, settings.max())
            self.last_setting = settings[-1]
        if batch.times:
            self.first_time, self.last_time = (
                self.first_time or batch.times[0],
                batch.times[-1] or self.last_time,
            )
        self._date_episodes(batch, trace)

    def _note_restarts(self, batch: Batch, trace: Trace) -> None:
        if len(rows := np.flatnonzero(trace.flags[1] == RESTARTED)):
            self.restarts, row = self.restarts + len(rows), int(rows[-1])
            time = short_time(batch.times[row]) if batch.times else ""
            time = time or f"reading {reading_numbers(batch, self.loop._count)[row]:,}"
            self.last_restart = f"to {amount(trace.readings[0, row], 6)} at {time}"

    def _date_episodes(self, batch: Batch, trace: Trace) -> None:
        numbers = reading_numbers(batch, self.loop._count)
        before = self._recent[-1][0] if self._recent else self.earlier

        def when(number: int) -> str:
            """For a reading inside a gap, the row after it."""
            if batch.times is None:
                return str(number)
            time = batch.times[min(int(np.searchsorted(numbers, number)), len(numbers) - 1)]
            if number <= before:
                time = (
                    next(time for each, time in self._recent if each >= number)
                    if self._recent and number >= self._recent[0][0]
                    else ""
                )
            return time or f"reading {number}"

        numbered = list(enumerate(trace.episodes, self.episode_count + 1))
        if self.briefly:  # the latest may yet grow
            largest = heapq.nlargest(SHOWN, numbered[:-1], key=lambda pair: size_of(pair[1]))
            numbered = sorted(largest, key=lambda pair: pair[0]) + numbered[-1:]
        fresh = [DatedEpisode(number, episode, when(episode.start)) for number, episode in numbered]
        touched = list(fresh)
        for dated in self._latest:
            if dated.episode.end + max(AHEAD, self.loop.quiet) >= numbers[0]:
                touched.append(dated)
            else:
                dated.settle()
        for dated in touched:
            dated.when = when
            if dated.episode.end >= numbers[0]:
                dated.end = when(dated.episode.end)
        self._latest = touched
        self.episodes += fresh
        self.episode_count += len(trace.episodes)
        if batch.times:
            self._recent += zip(numbers[-LOOK_BACK:].tolist(), batch.times[-LOOK_BACK:], strict=True)
