# cython: nonecheck=True
"""What the run-to-run schemes share: a level and a slope of their own, in place of the model's forecast."""

import math
from typing import Any

import numpy as np

from spc.core.controller import Controller
from spc.core.plant import Plant
from spc.core.process import Process
from spc.core.steering import COAST
from spc.core.step import Step
from spc.models.polynomials import padded
from spc.readings import Floats
from spc.saved import Saved, nan_as_none
from spc.tuning.impulses import filtered

NAN = float("nan")
FARTHEST = 1e100


class Smoother(Controller):
    """The weights are those of the level-and-slope recursion."""

    def __init__(self) -> None:
        Controller.__init__(self)
        self._level_weight = self._slope_weight = 0.0
        self._forget()

    def _forget(self) -> None:
        self._level = NAN  # of the readings without the settings' effect
        self._slope = 0.0
        self._seen = 0  # the number of the reading that they belong to

    def attach(self, process: Process) -> None:
        self._gain, self._lead = process.plant.gain, process.plant.delay + 1
        self._forget()

    def update(self, step: Step, process: Process) -> float:
        if math.isnan(self._level):
            self._level = process.target
        expected = self._level + self._slope * min(process._count - self._seen, COAST + 1)
        if math.isfinite(process._disturbance):
            error = min(max(process._disturbance - expected, -FARTHEST), FARTHEST)
            if process._restarted:  # the process has moved, so the old level says nothing
                self._level, self._slope = expected + error, 0.0
            else:
                self._level = expected + self._level_weight * error
                self._slope += self._slope_weight * error
            expected, self._seen = self._level, process._count
        elif self._seen == 0:
            return NAN
        coming = expected + self._slope * self._lead + process._fed(process._on_feeds)
        return process.initial + (process.target - coming) / self._gain

    def _moves(self, plant: Plant, disturbance: Floats, measured: bool) -> Floats:
        lead, first, second = plant.delay + 1, self._level_weight, self._slope_weight
        if measured:
            return padded(disturbance[lead:], len(disturbance)) / -plant.gain
        above = [first + lead * second, second - first - lead * second] if second else [first]
        below = [1, first + second - 2, 1 - first] if second else [1, first - 1]
        return filtered(np.array(above) / -plant.gain, np.array(below), disturbance)

    def _save(self) -> dict[str, Any]:
        return {"level": nan_as_none(self._level), "slope": self._slope, "seen": self._seen}

    def _load(self, saved: Saved) -> None:
        self._level, self._slope = saved.number_or_nan("level"), saved.number("slope")
        self._seen = saved.whole("seen")
