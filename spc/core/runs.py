"""Seeded runs of monitors without a fault, and their lengths under any limits up to a ceiling."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from spc.core.trial import Trial
from spc.readings import Floats

Draw = Callable[[np.random.Generator, int], Floats]  # gives so many standardised errors
SEED = 2_718_281
CHUNK = 2**15


def normal_errors(random: np.random.Generator, count: int) -> Floats:
    return random.standard_normal(count)


class Supply:
    """One stream of errors. `used` is told how many each piece of work took."""

    def __init__(self, draw: Draw, used: Callable[[int], object] = bool, stream: int = 0) -> None:
        self.draw, self.used = draw, used
        self.random = np.random.default_rng([SEED, stream])
        self.left: Floats = np.zeros(0)

    def finish(self, trial: Trial, runs: int) -> Trial:
        while trial.runs < runs:
            if not len(self.left):
                self.left = self.draw(self.random, CHUNK)
            count = trial.feed(self.left.data, runs)
            self.left = self.left[count:]
            self.used(count)
        return trial


@dataclass(frozen=True)
class Runs:
    lengths: Floats  # under the ceilings
    alarmed: int  # runs that an alarm ended, which no limit would have lengthened
    notes: list[Floats]  # of each monitor whose limit is sought: the rows run, time and reach

    @staticmethod
    def of(trial: Trial, sought: int) -> "Runs":
        notes = [np.array(lane.notes).reshape(-1, 3).T.copy() for lane in trial.lanes[:sought]]
        return Runs(np.array(trial.lengths), trial.alarmed, notes)

    def mean_length(self, limits: Sequence[float]) -> float:
        lengths = self.lengths.copy()
        for (runs, times, reaches), limit in zip(self.notes, limits, strict=True):
            beyond = np.flatnonzero(reaches > limit)
            first = beyond[np.diff(runs[beyond], prepend=-1) > 0]
            ended = runs[first].astype(np.intp)
            lengths[ended] = np.minimum(lengths[ended], times[first])
        return float(lengths.mean())

    def peaks(self, index: int, least: float) -> Floats:
        """One monitor's highest reach in each run."""
        runs, _, reaches = self.notes[index]
        peaks = np.full(len(self.lengths), least)
        np.maximum.at(peaks, runs.astype(np.intp), reaches)
        return peaks

    def __add__(self, more: "Runs") -> "Runs":
        later = np.array([[len(self.lengths)], [0], [0]])
        notes = [
            np.hstack([ours, theirs + later]) for ours, theirs in zip(self.notes, more.notes, strict=True)
        ]
        return Runs(np.append(self.lengths, more.lengths), self.alarmed + more.alarmed, notes)
