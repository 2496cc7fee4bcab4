"""BFGS with numerical gradients. One of SciPy's iterations costs as much as twenty likelihoods."""

import math
from collections.abc import Sequence

from spc.errors import hear_interrupt
from spc.fitting.objective import Objective
from spc.fitting.system import zeros

LONGEST = 0.5  # step of one angle
ITERATIONS = 500


class Descent:
    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.count = count = objective.count
        self.point, self.trial, self.direction = zeros(count), zeros(count), zeros(count)
        self.gradient, self.change, self.bent = zeros(count), zeros(count), zeros(count)
        self.inverse = zeros(count * count)  # of the curvature

    def run(self, start: Sequence[float], tolerance: float) -> tuple[float, list[float], bool]:
        """The lowest value found, its angles, and whether less than `tolerance` seemed left to gain."""
        self.value = self.objective.at(start)
        self.central = False  # differences are one-sided until those stall
        for i in range(self.count):
            self.point[i] = start[i]
        converged = math.isfinite(self.value) and self._descend(tolerance)
        return self.value, [self.point[i] for i in range(self.count)], converged

    def _descend(self, tolerance: float) -> bool:
        self._forget()
        self._differentiate()
        fresh = True
        gained = 0.0
        for _ in range(ITERATIONS):
            hear_interrupt()
            slope = self._aim()
            # Until it has been measured, the curvature along a ridge is taken far too high.
            if -slope < (1e-3 * tolerance if fresh else tolerance) and gained < 10 * tolerance:
                return True
            before = self.value
            length = self._search(slope)
            gained = before - self.value
            if length > 0.0:
                self._differentiate()
                self._bend(length)
                fresh = False
            elif -slope < tolerance:
                return True
            elif fresh and self.central:
                return -slope < 1e-4  # rounding hides any further gain
            else:
                self.central = fresh = True
                self._forget()
                self._differentiate()
        return False

    def _forget(self) -> None:
        for i in range(self.count):
            for j in range(self.count):
                self.inverse[i * self.count + j] = 1.0 / max(self.objective.used, 1) if i == j else 0.0

    def _differentiate(self) -> None:
        step = 2e-6 if self.central else 1e-7
        for i in range(self.count):
            here = self.point[i]
            self.point[i] = here + step
            above = self.objective.value(self.point)
            self.point[i] = here - step
            below = self.objective.value(self.point) if self.central else self.value
            self.point[i] = here
            slope = (above - below) / (2 * step if self.central else step)
            if not math.isfinite(slope):
                slope = 0.0
            self.change[i] = slope - self.gradient[i]
            self.gradient[i] = slope

    def _aim(self) -> float:
        """Set the direction, and return the slope along it."""
        slope = 0.0
        for i in range(self.count):
            total = 0.0
            for j in range(self.count):
                total -= self.inverse[i * self.count + j] * self.gradient[j]
            self.direction[i] = total
            slope += total * self.gradient[i]
        return -math.fabs(slope)

    def _search(self, slope: float) -> float:
        """Move along the direction, and return how far: 0 if nothing lower was found."""
        largest = 1e-300
        for i in range(self.count):
            largest = max(largest, math.fabs(self.direction[i]))
        farthest = LONGEST / largest
        length = min(1.0, farthest)
        value = self._try(length)
        while not value < self.value + 1e-4 * slope * length:
            if length * largest < 1e-9:
                return 0.0
            excess = value - self.value - slope * length
            share = -0.5 * slope * length / excess if excess > 0.0 else 0.1
            length *= max(0.1, min(0.5, share))
            value = self._try(length)
        while value < self.value + 0.8 * slope * length and 4 * length <= farthest:
            further = self._try(4 * length)
            if not further < value:
                break
            value = further
            length *= 4
        for i in range(self.count):
            self.point[i] += length * self.direction[i]
        self.value = value
        return length

    def _try(self, length: float) -> float:
        for i in range(self.count):
            self.trial[i] = self.point[i] + length * self.direction[i]
        return self.objective.value(self.trial)

    def _bend(self, length: float) -> None:
        count = self.count
        along = across = 0.0
        for i in range(count):
            total = 0.0
            for j in range(count):
                total += self.inverse[i * count + j] * self.change[j]
            self.bent[i] = total
            along += length * self.direction[i] * self.change[i]
            across += total * self.change[i]
        if not along > 1e-300:
            return
        for i in range(count):
            for j in range(count):
                one = length * self.direction[i]
                other = length * self.direction[j]
                mixed = one * self.bent[j] + self.bent[i] * other
                self.inverse[i * count + j] += ((1.0 + across / along) * one * other - mixed) / along
