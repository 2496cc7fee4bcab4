# cython: nonecheck=True
"""The base class of every controller."""

from spc.core.part import Part
from spc.core.process import Process
from spc.core.step import Step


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

    def update(self, step: Step, process: Process) -> float:
        """Return the setting wanted after this reading, or NaN to leave it where it is."""
        raise NotImplementedError(f"{type(self).__name__} must define update(step, process)")
