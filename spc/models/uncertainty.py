"""What the filter does not know about its state, as a triangular square root of the covariance.

Column j starts at row j, so only column 0 bears on the next reading. A column is empty, finite, or diffuse:
a direction of which nothing at all is known. That makes the start exact, with no large stand-in variance,
and a square root cannot lose its positive sign to rounding after a long gap.
"""

import math
from array import array
from typing import Any

from spc.models.kinds import DIFFUSE, EMPTY, FINITE
from spc.saved import Saved

NAN = float("nan")
DUST = 1e-9  # in a diffuse direction, entries this far below the largest are rounding errors
TINY = 1e-100  # the square of anything smaller could underflow


class Uncertainty:
    def __init__(self, size: int) -> None:
        self.size = size
        self.columns = array("d", bytes(8 * size * size))
        self.kinds = array("i", [EMPTY] * size)
        self.carry = array("d", [0.0] * size)  # the direction that is being added

    def clear(self) -> None:
        for j in range(self.size):
            self.kinds[j] = EMPTY

    def add(self, direction: Any, kind: int) -> None:
        for i in range(self.size):
            self.carry[i] = direction[i] if i < len(direction) else 0.0
        self.absorb(kind)

    def absorb(self, kind: int) -> None:
        """Add the direction in `carry`, keeping the triangle."""
        floor = TINY
        if kind == DIFFUSE:
            for i in range(self.size):
                floor = max(floor, DUST * math.fabs(self.carry[i]))
        for j in range(self.size):
            entry = self.carry[j]
            if math.fabs(entry) <= floor:
                continue
            resident = self.kinds[j]
            if resident == FINITE and kind == FINITE:
                self._rotate(j)
                continue
            # The less known of two directions keeps the place; between diffuse ones, the larger pivot.
            if kind > resident or (kind == resident and math.fabs(entry) > math.fabs(self.pivot(j))):
                self._swap(j)
                self.kinds[j] = kind
                if resident == EMPTY:
                    return
                kind = resident
                if kind == FINITE:
                    floor = TINY
            ratio = self.carry[j] / self.pivot(j)
            for i in range(j + 1, self.size):
                self.carry[i] -= ratio * self.columns[j * self.size + i]

    def pivot(self, j: int) -> float:
        return self.columns[j * self.size + j]

    def _swap(self, j: int) -> None:
        for i in range(j, self.size):
            held = self.columns[j * self.size + i]
            self.columns[j * self.size + i] = self.carry[i]
            self.carry[i] = held

    def _rotate(self, j: int) -> None:
        size = self.size
        pivot = self.pivot(j)
        length = math.sqrt(pivot * pivot + self.carry[j] * self.carry[j])
        cosine = pivot / length
        sine = self.carry[j] / length
        for i in range(j, size):
            held = self.columns[j * size + i]
            self.columns[j * size + i] = cosine * held + sine * self.carry[i]
            self.carry[i] = cosine * self.carry[i] - sine * held

    def shift(self) -> None:
        """Move on one reading: column 0 is dropped and the others move up a row. The last row is constant."""
        size = self.size
        for j in range(1, size):
            self.kinds[j - 1] = self.kinds[j]
            if self.kinds[j] != EMPTY:
                for i in range(j, size):
                    self.columns[(j - 1) * size + i - 1] = self.columns[j * size + i]
                self.columns[j * size - 1] = self.columns[j * size + size - 1]
        self.kinds[size - 1] = EMPTY

    def spread(self) -> float:
        """The standard deviation of the next error, in sigmas. NaN while the level is unknown."""
        if self.kinds[0] == FINITE:
            return math.sqrt(1.0 + self.columns[0] * self.columns[0])
        return NAN if self.kinds[0] == DIFFUSE else 1.0

    def narrow(self, theta: Any, shock: Any, gain: Any, spread: float) -> None:
        """Move on past a reading, and work out its `gain`."""
        last = self.size - 1
        pivot = self.columns[0]
        shrink = 0.0
        weight = 0.0
        if self.kinds[0] == DIFFUSE:
            shrink = 1.0 / pivot
            weight = shrink
        elif self.kinds[0] == FINITE:
            shrink = 1.0 / spread
            weight = pivot * shrink * shrink
        for i in range(last + 1):
            entry = theta[i] * pivot + self.columns[min(i + 1, last)]
            gain[i] = shock[i] + weight * entry
            self.carry[i] = shrink * entry
        self.shift()
        self.absorb(FINITE)

    def widen(self, phi: Any, shock: Any, gain: Any) -> None:
        """Move on past a reading that is taken with a given gain: 0 for a missing one."""
        last = self.size - 1
        kind = self.kinds[0]
        for i in range(last + 1):
            self.carry[i] = (phi[i] - gain[i]) * self.columns[0] + self.columns[min(i + 1, last)]
        self.shift()
        if kind != EMPTY:
            self.absorb(kind)
        for i in range(last + 1):
            self.carry[i] = shock[i] - gain[i]
        self.absorb(FINITE)

    def is_below(self, variance: float) -> bool:
        for j in range(self.size):
            if self.kinds[j] == DIFFUSE:
                return False
            if self.kinds[j] == FINITE:
                for i in range(j * self.size + j, (j + 1) * self.size):
                    variance -= self.columns[i] * self.columns[i]
                if variance <= 0.0:
                    return False
        return True

    def variance_along(self, weights: Any) -> float:
        """The variance of a weighted sum of the state; infinite if a diffuse direction bears on it."""
        variance = 0.0
        for j in range(self.size):
            if self.kinds[j] == EMPTY:
                continue
            total = 0.0
            heaviest = 0.0
            largest = 0.0
            for i in range(j, self.size):
                total += weights[i] * self.columns[j * self.size + i]
                heaviest = max(heaviest, math.fabs(weights[i]))
                largest = max(largest, math.fabs(self.columns[j * self.size + i]))
            if self.kinds[j] == FINITE:
                variance += total * total
            elif math.fabs(total) > DUST * heaviest * largest:
                return math.inf
        return variance

    def directions(self) -> list[tuple[int, list[float]]]:
        """The kind and the entries of each column that is not empty."""
        found = []
        for j in range(self.size):
            if self.kinds[j] != EMPTY:
                entries = [self.columns[j * self.size + i] if i >= j else 0.0 for i in range(self.size)]
                found.append((self.kinds[j], entries))
        return found

    def state(self) -> list[dict[str, Any]]:
        return [{"diffuse": kind == DIFFUSE, "entries": entries} for kind, entries in self.directions()]

    def restore(self, columns: list[Any], path: str) -> None:
        self.clear()
        for column in columns:
            saved = Saved(column, path)
            entries = saved.numbers("entries", self.size, 1e100)
            # Each column goes back to its own place untouched, so that the filter goes on bit for bit.
            place = next((i for i, entry in enumerate(entries) if entry), 0)
            if abs(entries[place]) <= TINY / 2 or self.kinds[place] != EMPTY:
                raise saved.damaged("entries", "be a column of a triangle")
            self.kinds[place] = DIFFUSE if saved.flag("diffuse") else FINITE
            for row in range(self.size):
                self.columns[place * self.size + row] = entries[row]
