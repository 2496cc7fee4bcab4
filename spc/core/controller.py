# cython: nonecheck=True
"""The base class of every controller."""

from typing import Any

from spc.core.part import Part
from spc.core.plant import Plant
from spc.core.process import Process
from spc.core.step import Step
from spc.readings import Floats
from spc.run_lengths.lengths import NoFormula


class Controller(Part):
    """Turns what the loop knows into a setting. To write your own, subclass it and override `update`.

    The loop applies the actuator's limits to the answer, and tracks what was really applied, so a controller
    that works from `process.setting` needs no anti-windup.

    Examples
    --------
    >>> import spc
    >>> class HalfWay(spc.Controller):
    ...     def update(self, step, process):
    ...         return process.setting - 0.5 * (step.value - process.target) / process.plant.gain
    >>> loop = spc.Loop(spc.ARIMA(d=1), controller=HalfWay(), plant=spc.Plant(gain=2), target=80)
    >>> loop.update(84).setting
    -1.0
    """

    def __init__(self) -> None:
        Part.__init__(self)
        self._given: dict[str, Any] = {}  # the arguments that a loop may fill in, as they were given

    def update(self, step: Step, process: Process) -> float:
        """Return the setting wanted after this reading, or NaN to leave it where it is."""
        raise NotImplementedError(f"{type(self).__name__} must define update(step, process)")

    def _moves(self, plant: Plant, disturbance: Floats, measured: bool) -> Floats:
        """The settings that answer one shock, whose effects on the readings are `disturbance`.

        A `measured` shock is an input's, and is known before it shows.
        """
        raise NoFormula

    def _forecasts(self) -> bool:
        """Whether it steers by the model's forecasts, and not by a fixed rule on the readings."""
        return False

    def _sets_up(self) -> bool:
        """Whether it is meant for a stable process that starts off target."""
        return False

    def _band(self) -> tuple[float, float, float] | None:
        """A dead band's lower and upper limit, and its reset point."""
        return None

    def _tuning(self) -> dict[str, Any]:
        """The settings in force, with those that the loop filled in."""
        return {key: value for key, value in Part._settings(self).items() if value is not None}

    def _settings(self) -> dict[str, Any]:
        return Part._settings(self) | self._given

    def _identity(self) -> dict[str, Any]:
        """A retuned controller can go on from an old state."""
        return {}
