"""A family's true process, one reading at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spc.errors import hear_interrupt
from spc.readings import Floats

BLOCK = 1024


class Tap:
    """Hands out random numbers one by one. `draw(n)` makes n more."""

    def __init__(self, draw: Callable[[int], Any]) -> None:
        self.draw = draw
        self.used = BLOCK

    def next(self) -> float:
        if self.used == BLOCK:
            hear_interrupt()
            self.block = np.ascontiguousarray(self.draw(BLOCK), np.float64).data
            self.used = 0
        self.used += 1
        return self.block[self.used - 1]


class Sampler:
    """Follows the model's defining equations, and shares no code with its filter, so each checks the other.

    `level` is where a process that wanders sets out from.
    """

    def start(self, level: float) -> None:
        """Begin a new series, which is stationary from its first reading if the model is."""
        raise NotImplementedError

    def advance(self, spread: float) -> float:
        """The next reading. Its fresh shock is `spread` times as far from that shock's mean as usual."""
        raise NotImplementedError

    def series(self, count: int) -> Floats:
        readings = np.empty(count)
        row: Any = readings.data
        for place in range(count):
            row[place] = self.advance(1.0)
        return readings
