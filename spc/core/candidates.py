"""One CUSCORE for each of the latest possible onsets of a fault, youngest first.

A fault f leaves r = f - g in the errors, where g is the part that the forecast has absorbed. While the
filter's gain is steady, r and the sums of its squares depend on the age alone and come from tables. Otherwise
each candidate carries its own g through the gains really used, which equals generalised least squares on the
readings present.
"""

import math
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from spc.core.faults import UNSEEN
from spc.models.filter import Filter
from spc.readings import Floats
from spc.saved import Saved

FARTHEST = 1e150  # of a z, so that the scores stay finite


class Candidates:
    def __init__(self, fault: Sequence[float], running: Filter) -> None:
        self.filter = running
        self.window = len(fault)
        self.size = self.filter._size
        self.fault = array("d", fault)
        self.scores = array("d", [0.0] * self.window)
        self.squares = array("d", [0.0] * self.window)
        self.absorbed = array("d", bytes(8 * self.window * self.size))
        self.signature = array("d", [0.0] * self.window)
        self.steady_weights = array("d", [0.0] * self.window)
        self.open = 0
        self.calm = 0  # steady readings in a row, up to the window
        self.tabled = False
        # The tables are what the general recursion leaves after a whole window at the steady gain.
        for _ in range(self.window):
            self.open += 1
            self._age(self.open - 1, self.open, 0.0, 1.0, self.filter._shock)
        self.steady_squares = array("d", self.squares)
        self.steady_absorbed = array("d", self.absorbed)
        for age in range(self.window):
            self.signature[age] = self.fault[age] - (self.absorbed[(age - 1) * self.size] if age else 0.0)
            self.steady_weights[age] = _weight(self.squares[age])
        self.clear()

    def clear(self) -> None:
        self.open = 0
        self.tabled = True

    def update(self, z: float, spread: float) -> float:
        """Take an error of `spread` sigmas' standard deviation. Return the largest standardised score."""
        z = min(max(z, -FARTHEST), FARTHEST)
        if not (self.tabled and self.filter._steady):
            self._carry(z, 1.0 / spread, self.filter._gain)
            self.calm = self.calm + 1 if self.filter._steady else 0
            self.tabled = self.calm >= self.open
            age = self.best()
            return math.fabs(self.scores[age]) * _weight(self.squares[age])
        self.open = min(self.open + 1, self.window)
        best = 0.0
        older = 0.0
        for age in range(self.open):
            score = older + self.signature[age] * z
            older = self.scores[age]
            self.scores[age] = score
            best = max(best, math.fabs(score) * self.steady_weights[age])
        return best

    def pass_over(self) -> None:
        """A reading without an error: missing, or used by the filter to find its level."""
        self._carry(0.0, 0.0, self.filter._gain)
        self.calm = 0

    def skip(self, count: int) -> None:
        """Missing readings, from which the filter learns nothing."""
        no_gain = array("d", [0.0] * self.size)
        if count >= self.window:
            self.scores = array("d", [0.0] * self.window)
            self.squares = array("d", [0.0] * self.window)
            self.absorbed = array("d", bytes(8 * self.window * self.size))
            self.open = self.window
            self.tabled = False
        else:
            for _ in range(count):
                self._carry(0.0, 0.0, no_gain)
        self.calm = 0

    def _carry(self, z: float, precision: float, gain: Any) -> None:
        if self.tabled:
            self.tabled = False
            self.calm = 0
            for age in range(self.open):
                self.squares[age] = self.steady_squares[age]
            for i in range(self.open * self.size):
                self.absorbed[i] = self.steady_absorbed[i]
        self.open = min(self.open + 1, self.window)
        self._age(0, self.open, z, precision, gain)

    def _age(self, youngest: int, end: int, z: float, precision: float, gain: Any) -> None:
        """Work out the ages from `youngest` to before `end`, each from the age below it."""
        size = self.size
        last = size - 1
        for age in range(end - 1, max(youngest, 1) - 1, -1):
            before = (age - 1) * size
            first = self.absorbed[before]
            mark = self.fault[age] - first
            self.scores[age] = self.scores[age - 1] + mark * precision * z
            self.squares[age] = self.squares[age - 1] + mark * precision * mark * precision
            for i in range(size):
                carried = self.filter._phi[i] * first + self.absorbed[before + min(i + 1, last)]
                self.absorbed[age * size + i] = carried + gain[i] * mark
        if youngest == 0:
            mark = self.fault[0]
            self.scores[0] = mark * precision * z
            self.squares[0] = mark * precision * mark * precision
            for i in range(size):
                self.absorbed[i] = gain[i] * mark

    def square(self, age: int) -> float:
        return self.steady_squares[age] if self.tabled else self.squares[age]

    def has_evidence(self, age: int) -> bool:
        return age < self.open and self.square(age) > UNSEEN

    def best(self) -> int:
        """The age of the candidate that fits best; of equals, the youngest."""
        best = 0
        highest = 0.0
        for age in range(self.open):
            fit = math.fabs(self.scores[age]) * _weight(self.square(age))
            if fit > highest:
                best = age
                highest = fit
        return best

    def by_onset(self) -> tuple[Floats, Floats]:
        """The scores and the sums of squares, oldest first."""
        squares = self.steady_squares if self.tabled else self.squares
        return np.array(self.scores)[: self.open][::-1], np.array(squares)[: self.open][::-1]

    def state(self) -> dict[str, Any]:
        own = 0 if self.tabled else self.open
        return {
            "open": self.open,
            "tabled": self.tabled,
            "calm": 0 if self.tabled else self.calm,
            "scores": [self.scores[age] for age in range(self.open)],
            "squares": [self.squares[age] for age in range(own)],
            "absorbed": [self.absorbed[i] for i in range(own * self.size)],
        }

    def restore(self, saved: Saved) -> None:
        self.open = saved.whole("open", 0, self.window)
        self.tabled = saved.flag("tabled")
        self.calm = saved.whole("calm", 0, self.window)
        own = 0 if self.tabled else self.open
        self.scores = _filled(saved.numbers("scores", self.open), self.window)
        self.squares = _filled(saved.numbers("squares", own), self.window)
        self.absorbed = _filled(saved.numbers("absorbed", own * self.size, 1e100), self.window * self.size)


def _weight(square: float) -> float:
    return 1.0 / math.sqrt(square) if square > UNSEEN else 0.0


def _filled(values: "array[float]", length: int) -> "array[float]":
    return values + array("d", bytes(8 * (length - len(values))))
