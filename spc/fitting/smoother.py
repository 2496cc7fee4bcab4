"""What all the readings, earlier and later, say about each one.

A sweep forward and one back (de Jong and Penzer, 1998) give the size of every marked outlier, the estimate of
every missing reading, and the test for a new outlier of each kind at each place, all jointly and exactly.
"""

from typing import Any

import numpy as np

from spc.fitting.marks import KINDS, MISSING, ORDINARY
from spc.fitting.sweep import Sweep
from spc.fitting.system import zeros


class Smoother:
    """Variances are in units of sigma squared. The arrays by row are linear in that row of the series.

    Attributes
    ----------
    errors[row, place], spreads[place]
        The one-step errors, and their standard deviations.
    sizes[row, place], variances[place]
        At a marked place: what the series holds there beyond the model's own part.
    scores[row, kind, place], weights[kind, place]
        With `testing`: a new outlier's size would be score / weight, with variance 1 / weight.
    """

    def __init__(self, sweep: Sweep, angles: Any, testing: bool) -> None:
        self.sweep, self.testing = sweep, testing
        self.size, rows, length = self.sweep.size, self.sweep.rows, self.sweep.length
        self.errors, self.spreads = np.empty((rows, length)), np.empty(length)
        self.sizes, self.variances = np.zeros((rows, length)), np.zeros(length)
        tested = length if testing else 0
        self.scores, self.weights = np.zeros((rows, KINDS, tested)), np.zeros((KINDS, tested))
        self.gains = zeros(length * self.size)
        self.links = zeros(int(np.count_nonzero(np.asarray(self.sweep.marks))) * self.size)
        # What the later readings say about the state, and the variance of that.
        self.later, self.information = zeros(rows * self.size), zeros(self.size * self.size)
        self.direction, self.work = zeros(self.size), zeros(self.size)
        self.sweep.system.tune(angles)
        self._forward(self.errors.data, self.spreads.data)
        self._backward(self.errors.data, self.spreads.data)

    def _forward(self, errors: Any, spreads: Any) -> None:
        sweep = self.sweep
        size = self.size
        sweep.begin()
        self.marked = 0
        for place in range(sweep.length):
            if sweep.marks[place] != ORDINARY:
                sweep.link(self.links, self.marked * size)
                self.marked += 1
            sweep.step(place)
            spreads[place] = sweep.spread
            for row in range(sweep.rows):
                errors[row, place] = sweep.errors[row]
            for i in range(size):
                self.gains[place * size + i] = sweep.gain[i]

    def _backward(self, errors: Any, spreads: Any) -> None:
        sizes: Any = self.sizes.data
        variances: Any = self.variances.data
        scores: Any = self.scores.data
        weights: Any = self.weights.data
        sweep = self.sweep
        size = self.size
        for place in range(sweep.length - 1, -1, -1):
            variance = spreads[place] * spreads[place]
            weight = 0.0
            if sweep.marks[place] != ORDINARY:
                self.marked -= 1
                variances[place] = variance - self._aim(self.links, self.marked * size, place, variance)
                for row in range(sweep.rows):
                    sizes[row, place] = errors[row, place] - self._along(row)
            else:
                weight = 1.0 / variance if variance > 0.0 else 0.0
                for kind in range(MISSING, KINDS if self.testing else 0):
                    weights[kind, place] = weight + self._aim(sweep.system.effects, kind * size, place, 1.0)
                    for row in range(sweep.rows):
                        scores[row, kind, place] = weight * errors[row, place] + self._along(row)
            corner = weight + self._aim(sweep.system.phi, 0, place, 1.0)
            for row in range(sweep.rows):
                first = weight * errors[row, place] + self._along(row)
                for i in range(row * size + size - 2, row * size, -1):
                    self.later[i] = self.later[i - 1]
                self.later[row * size] = first
            self._step_back(corner)

    def _aim(self, source: Any, base: int, place: int, share: float) -> float:
        """Take a direction less a share of the gain, and return the information along it."""
        size = self.size
        for i in range(size - 1):
            self.direction[i] = source[base + i] - share * self.gains[place * size + i]
        square = 0.0
        for i in range(size - 1):
            total = 0.0
            for j in range(size - 1):
                total += self.information[i * size + j] * self.direction[j]
            self.work[i] = total
            square += total * self.direction[i]
        return square

    def _along(self, row: int) -> float:
        total = 0.0
        for i in range(self.size - 1):
            total += self.direction[i] * self.later[row * self.size + i]
        return total

    def _step_back(self, corner: float) -> None:
        size = self.size
        for i in range(size - 2, 0, -1):
            for j in range(1, size - 1):
                self.information[i * size + j] = self.information[(i - 1) * size + j - 1]
        for i in range(1, size - 1):
            self.information[i] = self.work[i - 1]
            self.information[i * size] = self.work[i - 1]
        self.information[0] = corner
