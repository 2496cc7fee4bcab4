# cython: nonecheck=True
"""Grubbs' harmonic rule for setting up."""

import math
from typing import Any

from spc import checks
from spc.core.controller import Controller
from spc.core.process import Process
from spc.core.step import Step
from spc.saved import Saved

NAN = float("nan")
FARTHEST = 1e100


class Grubbs(Controller):
    """Corrects the whole first deviation, half the second, a third of the third, and so on.

    It suits a stable process that starts each set-up with an unknown offset. Give the loop a model with
    d=1 and a theta near 1, whose level is unknown. A new set-up begins with `reset()`, after a pause, and
    when the guard finds that the process has moved.

    Parameters
    ----------
    pause
        So many missing readings in a row, or more, are a pause. By default there is none.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import Grubbs
    >>> loop = spc.Loop(spc.ARIMA(d=1, theta=[1]), controller=Grubbs(), target=80)
    >>> loop.run([86, 81, 78.5])["adjustment"].tolist()
    [-6.0, -0.5, 0.5]
    """

    def __init__(self, pause: int | None = None) -> None:
        Controller.__init__(self)
        self.pause = None if pause is None else checks.whole("pause", pause, 1, 10**15)
        self._longest = self.pause or 2**62
        self._seen = 0
        self.reset()

    def reset(self) -> None:
        """The next reading is the first of a new set-up."""
        self._taken = 0
        self._mean = 0.0  # of the readings without the settings' effect

    def attach(self, process: Process) -> None:
        self._gain, self._seen = process.plant.gain, 0
        self.reset()

    def update(self, step: Step, process: Process) -> float:
        if not math.isfinite(process._disturbance):
            return NAN
        if process._restarted or process._count - self._seen > self._longest:
            self.reset()
        self._seen = process._count
        self._taken += 1
        self._mean += (min(max(process._disturbance, -FARTHEST), FARTHEST) - self._mean) / self._taken
        return process.initial + (process.target - self._mean - process._fed(process._on_feeds)) / self._gain

    def _sets_up(self) -> bool:
        return True

    def _save(self) -> dict[str, Any]:
        return {"taken": self._taken, "mean": self._mean, "seen": self._seen}

    def _load(self, saved: Saved) -> None:
        self._taken, self._mean, self._seen = saved.whole("taken"), saved.number("mean"), saved.whole("seen")
