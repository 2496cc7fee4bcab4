# cython: nonecheck=True
"""Constrained minimum variance adjustment."""

import math

from spc import checks
from spc.core.controller import Controller
from spc.core.horizon import Horizon
from spc.core.plant import Plant
from spc.core.process import Process
from spc.core.stand_in import equivalent
from spc.core.step import Step
from spc.errors import InputError
from spc.readings import Floats
from spc.tuning.constrained import HEAVIEST, alpha_for, best_moves, shares_of, spectral_factor


class Constrained(Controller):
    """Minimises var(deviation) + alpha var(adjustment): far gentler moves for a little more variance.

    It is the linear-quadratic-Gaussian optimum for any model and plant, even one that MMSE cannot invert.

    Parameters
    ----------
    alpha
        The weight of the moves, in (reading / setting) squared. A loop fills in the attribute.
    extra_variance
        In place of alpha: by what share the variance may exceed the least possible. By default 0.1.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import MMSE, Constrained
    >>> model, plant = spc.ARIMA(d=1, theta=[0.6]), spc.Plant(gain=1, inertia=0.5)
    >>> for controller in (MMSE(), Constrained(alpha=0.5)):
    ...     result = spc.performance(spc.Loop(model, controller=controller, plant=plant))
    ...     print(round(result.output_variance, 3), round(result.adjustment_variance, 3))
    1.0 0.8
    1.057 0.138
    """

    def __init__(self, alpha: float | None = None, *, extra_variance: float | None = None) -> None:
        Controller.__init__(self)
        if alpha is not None and extra_variance is not None:
            raise InputError(
                f"give alpha or extra_variance, not both; got {alpha!r} and {extra_variance!r}", "alpha"
            )
        self.alpha = None if alpha is None else checks.number("alpha", alpha, at_least=0)
        self.extra_variance: float | None = None
        if alpha is None:
            extra = 0.1 if extra_variance is None else extra_variance
            self.extra_variance = checks.number("extra_variance", extra, at_least=0, at_most=5)
        self._given = {"alpha": self.alpha}

    def attach(self, process: Process) -> None:
        plant = process.plant
        if self.extra_variance is not None:
            model = equivalent(process.model, "extra_variance", "give alpha instead")
            self.alpha = alpha_for(model, plant, self.extra_variance)
        alpha = self.alpha or 0.0
        if alpha > HEAVIEST * plant.gain**2:
            message = f"alpha must be at most {HEAVIEST:g} times the squared gain, got {alpha:g}"
            raise InputError(message + "; the setting would hardly move", "controller")
        self._gamma = spectral_factor(plant, alpha)
        self._horizon = Horizon(process, shares_of(plant, self._gamma))
        self._first = math.copysign(self._gamma[0], plant.gain)

    def update(self, step: Step, process: Process) -> float:
        return process.setting - self._horizon.deviation() / self._first

    def _moves(self, plant: Plant, disturbance: Floats, measured: bool) -> Floats:
        return best_moves(plant, self._gamma, disturbance)

    def _forecasts(self) -> bool:
        return True
