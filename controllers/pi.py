# cython: nonecheck=True
"""Proportional and integral adjustment, in velocity form."""

from spc.core.controller import Controller

from .pid import PID


class PI(PID):
    """Moves the setting by -(kp (e - e1) + ki e), where e is the reading less the target.

    Each move is added to the setting really in force, so nothing winds up. At a missing reading it holds.

    Parameters
    ----------
    kp, ki
        In units of setting for one unit of reading. `ki` must have the sign of the plant's gain. Another that
        is left out is 0; without either, the loop finds the best.
    alpha
        For that search, which minimises var(deviation) + alpha var(adjustment). By default 0.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import PI
    >>> loop = spc.Loop(spc.ARIMA(d=1, theta=[0.6]), controller=PI(), plant=spc.Plant(gain=2, inertia=0.5))
    >>> loop.controller.kp, loop.controller.ki
    (0.2, 0.2)
    """

    def __init__(
        self, kp: float | None = None, ki: float | None = None, *, alpha: float | None = None
    ) -> None:
        Controller.__init__(self)
        self._choose({"kp": kp, "ki": ki}, alpha)
