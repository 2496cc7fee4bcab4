"""The running effect of past settings on the readings."""

from array import array
from typing import Any

import numpy as np

from spc.core.plant import Plant
from spc.models.polynomials import padded
from spc.saved import Saved


class Response:
    """Works out each effect as soon as its setting is known, and keeps it in a queue for the dead time."""

    def __init__(self, plant: Plant) -> None:
        self.order = max(len(plant.omega) - 1, len(plant.delta))
        self.delay = plant.delay
        self.first = plant.omega[0]  # the first effect of one unit of setting
        self.omega = array("d", padded(plant._numerator()[1:], self.order + 1))
        self.delta = array("d", padded(np.array(plant.delta), self.order + 1))
        self.memory = array("d", [0.0] * (self.order + 1))  # the last entry stays 0
        self.queue = array("d", [0.0] * (self.delay + 1))
        self.head = 0

    def reset(self) -> None:
        for i in range(self.order):
            self.memory[i] = 0.0
        for i in range(self.delay):
            self.queue[i] = 0.0
        self.head = 0

    def advance(self, move: float) -> float:
        """Take the setting in force, less the initial one, and return the effect on this reading."""
        effect = self.coming(move)
        for i in range(self.order):
            self.memory[i] = self.memory[i + 1] + self.delta[i] * effect + self.omega[i] * move
        if self.delay == 0:
            return effect
        due = self.queue[self.head]
        self.queue[self.head] = effect
        self.head = self.head + 1 if self.head + 1 < self.delay else 0
        return due

    def coming(self, move: float) -> float:
        """The effect on the first reading that the next setting can reach."""
        return self.first * move + self.memory[0]

    def skip(self, count: int, move: float) -> None:
        """Hold the setting for `count` readings, in a time that is bounded however long that is."""
        stepped = min(count, self.delay + 1000)
        if count > stepped:
            delta = np.asarray(self.delta)
            transition = np.eye(self.order + 1, k=1)
            transition[:, 0] = delta
            forcing = (delta * self.first + np.asarray(self.omega)) * move
            settled = np.linalg.solve(np.eye(self.order + 1) - transition, forcing)
            fading = np.linalg.matrix_power(transition, count - stepped) @ (np.asarray(self.memory) - settled)
            self.memory = array("d", settled + fading)
            self.memory[self.order] = 0.0
        for _ in range(stepped):
            self.advance(move)

    def fork(self, plant: Plant) -> "Response":
        twin = Response(plant)
        twin.restore(Saved(self.state()))
        return twin

    def state(self) -> dict[str, Any]:
        return {
            "memory": [self.memory[i] for i in range(self.order)],
            "queue": [self.queue[(self.head + i) % self.delay] for i in range(self.delay)],
        }

    def restore(self, saved: Saved) -> None:
        self.memory = saved.numbers("memory", self.order) + array("d", [0.0])
        self.queue = saved.numbers("queue", self.delay) + array("d", [0.0])
        self.head = 0
