# cython: nonecheck=True
"""The base class of every monitor."""

import math
from typing import Any

from spc import checks
from spc.core.diagnosis import Diagnosis
from spc.core.part import Part, is_built_in
from spc.core.step import Step
from spc.readings import as_reading
from spc.saved import Saved, nan_as_none

NAN = float("nan")


class Monitor(Part):
    """Watches one-step errors. To write your own, subclass it and override `update`.

    Parameters
    ----------
    name
        Its name in alarms and tables. If None, the loop calls it by its type.
    restart
        Whether to start afresh after an alarm. False gives the textbook chart.

    Attributes
    ----------
    statistic
        The charted value after the latest reading; after an alarm, the one that alarmed.
    lower_limit, upper_limit
        The limits that this value was held against, for charts. NaN where there is none.

    Examples
    --------
    >>> import spc
    >>> class Streak(spc.Monitor):
    ...     def __init__(self, length=3):
    ...         super().__init__()
    ...         self.length, self.above = length, 0
    ...     def update(self, z):
    ...         self.statistic = self.above = self.above + 1 if z > 0 else 0
    ...         return 1 if self.above >= self.length else 0
    ...     def reset(self):
    ...         self.above = 0
    >>> loop = spc.Loop(spc.ARIMA(), monitors=[Streak()])
    >>> [loop.update(value).alarms for value in (1, 2, 1, 1)]
    [(), (), ('streak',), ()]
    """

    def __init__(self, *, name: str | None = None, restart: bool = True) -> None:
        Part.__init__(self)
        self.name = None if name is None else checks.label("name", name)
        self.restart = checks.flag("restart", restart)
        self._built_in = is_built_in(type(self))
        self.statistic = 0.0
        self.lower_limit = self.upper_limit = NAN
        self._in_units = False  # whether it watches the process itself, not the errors
        self._afresh = True  # the next reading starts a new chart; until then the old one stays readable

    def update(self, z: float) -> int:
        """Take one standardised error. Return 1 for an alarm upward, -1 for one downward, else 0."""
        return self._take(z if type(z) is float else as_reading(z, "z"))

    def _take(self, z: float) -> int:
        """A built-in monitor's `update`, which compiled code calls without making a Python float."""
        raise NotImplementedError(f"{type(self).__name__} must define update(z) or observe(step)")

    def observe(self, step: Step) -> int:
        """What a loop calls. Override it to see the whole step, missing readings included."""
        if math.isfinite(step.z):
            return self._take(step.z) if self._built_in else self.update(step.z)
        self.skip(1)
        return 0

    def skip(self, count: int) -> None:
        """Time passes: `count` readings are missing."""

    def reset(self) -> None:
        """Forget the errors seen so far, and leave `statistic` as it is."""
        self._afresh = True

    def _finding(self) -> Diagnosis | None:
        """After an alarm: the fault, if it is of a kind that only this monitor looks for."""
        return None

    def _lacks_limits(self) -> bool:
        """Whether it takes `low` and `high` in the process's units, and was given neither."""
        return False

    def _limits(self) -> dict[str, float]:
        """By the names under which they are shown."""
        limits = {"low": float(self.lower_limit), "high": float(self.upper_limit)}
        return {key: limit for key, limit in limits.items() if math.isfinite(limit)}

    def _usual_limits(self) -> tuple[float, float]:
        """The lower and the upper one, long after a start."""
        return float(self.lower_limit), float(self.upper_limit)

    def _faults(self, count: int) -> list[tuple[str, list[float]]]:
        """Shapes for a diagnosis to try besides the usual ones."""
        return []

    def _save(self) -> dict[str, Any]:
        return {"statistic": nan_as_none(float(self.statistic)), "afresh": self._afresh}

    def _load(self, saved: Saved) -> None:
        self.statistic = saved.number_or_nan("statistic")
        self._afresh = saved.flag("afresh")

    def _signal(self, value: float) -> int:
        """Chart a value against the limits. One on a limit is inside."""
        self.statistic = value
        signal = 1 if value > self.upper_limit else -1 if value < self.lower_limit else 0
        self._afresh = signal != 0 and self.restart
        return signal
