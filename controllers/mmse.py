# cython: nonecheck=True
"""Minimum mean square error adjustment."""

import math

from spc.core.controller import Controller
from spc.core.plant import Plant
from spc.core.process import Process
from spc.core.step import Step
from spc.errors import UnstableError
from spc.models.polynomials import is_stable, smallest_root
from spc.readings import Floats
from spc.tuning.constrained import best_moves


class MMSE(Controller):
    """Chooses the setting that brings the forecast exactly onto target, as soon as the plant allows.

    What is left is the forecast error over the dead time, which no feedback can remove. It moves the
    setting hard on a plant with much inertia; `Constrained` tames that.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import MMSE
    >>> model = spc.ARIMA(d=1, theta=[0.7])
    >>> loop = spc.Loop(model, controller=MMSE(), plant=spc.Plant(gain=2), target=80)
    >>> table = loop.replay(model.sample(20_000, seed=1, start=80))
    >>> round(float(table["value"].std()), 1)
    1.0
    """

    def __init__(self) -> None:
        Controller.__init__(self)

    def attach(self, process: Process) -> None:
        omega = process.plant._numerator()
        if not is_stable(omega):
            raise UnstableError(
                f"MMSE cannot invert this plant: omega {list(process.plant.omega)} has a root of size "
                f"{smallest_root(omega):.4g}, not outside the unit circle, so the settings would swing "
                "without bound. Its later effects outweigh the first: describe it with more delay, "
                "or use the constrained controller",
                "plant",
            )

    def update(self, step: Step, process: Process) -> float:
        return process.setting - process.deviation() / process._response.first

    def _moves(self, plant: Plant, disturbance: Floats, measured: bool) -> Floats:
        return best_moves(plant, plant._numerator() * math.copysign(1.0, plant.gain), disturbance)

    def _forecasts(self) -> bool:
        return True
