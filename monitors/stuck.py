# cython: nonecheck=True
"""The monitor for a sensor that has stopped moving."""

import math
from typing import Any

from spc import checks
from spc.core.diagnosis import Diagnosis
from spc.core.monitor import Monitor
from spc.core.process import Process
from spc.core.step import Step
from spc.saved import Saved


class Stuck(Monitor):
    """Alarms for as long as the readings stand still, which no chart of the errors minds.

    It watches the readings themselves, so alone `update` takes a reading. Missing ones do not end a row.

    Parameters
    ----------
    length
        How many readings in a row must agree. Coarsely rounded readings need more.
    tolerance
        How far they may lie from the first of them, in the readings' units.
    restart
        Whether to count afresh after an alarm.

    Examples
    --------
    >>> from spc.monitors import Stuck
    >>> chart = Stuck(length=3)
    >>> [chart.update(value) for value in (80.2, 79.6, 79.6, 79.6, 79.6, 80.1)]
    [0, 0, 0, 1, 1, 0]
    """

    def __init__(
        self, length: int = 10, tolerance: float = 0.0, *, name: str | None = None, restart: bool = False
    ) -> None:
        Monitor.__init__(self, name=name, restart=restart)
        self.length = checks.whole("length", length, 2, 10**9)
        self.tolerance = checks.number("tolerance", tolerance, at_least=0)
        self.upper_limit = self.length - 1
        self._in_units = True
        self._process: Process | None = None
        self._rewind()

    def attach(self, process: Process) -> None:
        self._process = process
        self._rewind()

    def _rewind(self) -> None:
        self._clock = self._since = 0
        self._held = self.statistic = 0.0

    def observe(self, step: Step) -> int:
        return self._take(step.value if self._process is None else self._process._recorded)

    def _take(self, z: float) -> int:
        self._clock += 1
        if not math.isfinite(z):
            return 0
        if (
            self._since
            and not (self._afresh and self.restart)
            and math.fabs(z - self._held) <= self.tolerance
        ):
            return self._signal(self.statistic + 1)
        self._held, self._since = z, self._clock
        return self._signal(1.0)

    def skip(self, count: int) -> None:
        self._clock += checks.whole("count", count, 0, 10**15)

    def _limits(self) -> dict[str, float]:
        return {"length": self.length}

    def _finding(self) -> Diagnosis:
        return Diagnosis("stuck", self._since)

    def _save(self) -> dict[str, Any]:
        return {**Monitor._save(self), "clock": self._clock, "since": self._since, "held": self._held}

    def _load(self, saved: Saved) -> None:
        Monitor._load(self, saved)
        self.statistic = saved.number("statistic", 0)
        self._clock, self._since, self._held = (
            saved.whole("clock"),
            saved.whole("since"),
            saved.number("held"),
        )
