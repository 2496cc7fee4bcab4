# cython: nonecheck=True
"""Proportional, integral and derivative adjustment, in velocity form."""

import math
from typing import Any

from spc import checks
from spc.core.controller import Controller
from spc.core.plant import Plant
from spc.core.process import Process
from spc.core.stand_in import equivalent
from spc.core.step import Step
from spc.errors import UnstableError, refusal
from spc.models.polynomials import is_stable
from spc.readings import Floats
from spc.saved import Saved
from spc.tuning.impulses import filtered
from spc.tuning.pid import best_gains, closed_loop

NAN = float("nan")
FARTHEST = 1e100


class PID(Controller):
    """Moves the setting by -(kp (e - e1) + ki e + kd (e - 2 e1 + e2)), where e is the deviation.

    Each move is added to the setting really in force, so nothing winds up. At a missing reading it holds.

    Parameters
    ----------
    kp, ki, kd
        In units of setting for one unit of reading. `ki` must have the sign of the plant's gain. Another that
        is left out is 0; without any, the loop finds the best.
    alpha
        For that search, which minimises var(deviation) + alpha var(adjustment). By default 0.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import PID
    >>> loop = spc.Loop(spc.ARIMA(d=1, sigma=5), controller=PID(kp=0.1, ki=0.25, kd=0.05), target=80)
    >>> loop.update(90).setting
    -4.0
    """

    def __init__(
        self,
        kp: float | None = None,
        ki: float | None = None,
        kd: float | None = None,
        *,
        alpha: float | None = None,
    ) -> None:
        Controller.__init__(self)
        self._choose({"kp": kp, "ki": ki, "kd": kd}, alpha)

    def _choose(self, gains: dict[str, float | None], alpha: float | None) -> None:
        self._given = {key: None if gain is None else checks.number(key, gain) for key, gain in gains.items()}
        self._seeks = list(gains.values()).count(None) == len(gains)
        if alpha is not None and not self._seeks:
            raise refusal("alpha", "be left out where gains are given", alpha)
        self.alpha = None if alpha is None else checks.number("alpha", alpha, at_least=0)
        self.kp, self.ki, self.kd = [
            NAN if self._seeks else self._given.get(key) or 0.0 for key in ("kp", "ki", "kd")
        ]
        if self.ki == 0:
            advice = "without it a move that the actuator cuts short is never made up"
            raise refusal("ki", "be given and not be 0", gains["ki"], advice)
        self._last = self._before = 0.0

    def attach(self, process: Process) -> None:
        plant = process.plant
        self._last = self._before = 0.0
        if self._seeks:
            model = equivalent(process.model, "a controller that finds its own gains", "give kp and ki")
            self.kp, self.ki, self.kd = best_gains(model, plant, self.alpha or 0.0, "kd" in self._given)
        if self.ki * plant.gain < 0:
            raise UnstableError(
                f"ki must have the sign of the plant's gain ({plant.gain:g}), got {self.ki:g}; "
                "the loop would run away from the target",
                "controller",
            )
        if not is_stable(closed_loop(plant, (self.kp, self.ki, self.kd))[1]):
            raise UnstableError(
                f"{self!r} is unstable on {plant!r}: the readings would swing without bound. Lower the "
                "gains, or leave them out to have the best ones found",
                "controller",
            )

    def update(self, step: Step, process: Process) -> float:
        if not math.isfinite(step.value):
            return NAN
        deviation = min(max(step.value - process.target, -FARTHEST), FARTHEST)
        change = deviation - self._last
        bend = change - (self._last - self._before)
        self._before, self._last = self._last, deviation
        return process.setting - (self.kp * change + self.ki * deviation + self.kd * bend)

    def _moves(self, plant: Plant, disturbance: Floats, measured: bool) -> Floats:
        control, loop = closed_loop(plant, (self.kp, self.ki, self.kd))
        return filtered(-control, loop, disturbance)

    def _save(self) -> dict[str, Any]:
        return {"last": self._last, "before": self._before}

    def _load(self, saved: Saved) -> None:
        self._last = saved.number("last", -FARTHEST, FARTHEST)
        self._before = saved.number("before", -FARTHEST, FARTHEST)
