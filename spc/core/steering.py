"""From a controller's wish to the advice: manual mode, holds, dither and the actuator's limits."""

import math
from typing import Any

from spc.core.controller import Controller
from spc.core.limiter import Limiter
from spc.core.process import Process
from spc.core.step import Step
from spc.models.lehmer import MODULUS, MULTIPLIER
from spc.saved import Saved

NAN = float("nan")
COAST = 3  # missing readings in a row through which a controller still steers by its forecast
FIRST_DRAW = 1_234_567_891


class Steering:
    def __init__(self, process: Process, controller: Controller, limiter: Limiter, dither: float) -> None:
        self.process, self.controller, self.limiter, self.dither = process, controller, limiter, dither
        self.reset(0.0)

    def reset(self, chance: float) -> None:
        """A `chance` from 0 to below 1 picks another sequence of dither."""
        self.manual = False
        self.held_until = 0
        self.dithered = 0.0  # how much of the setting is dither
        self.draw = 1 + (FIRST_DRAW - 1 + int(chance * MODULUS)) % (MODULUS - 1)

    def hold(self, readings: int) -> None:
        """At this reading and so many more."""
        self.held_until = self.process._count + readings

    def advise(self, step: Step, steers: bool, advised: float) -> None:
        """`advised` is the last advice."""
        process = self.process
        current = process.setting
        step.held = self.manual or process._count <= self.held_until
        wanted = NAN
        if self.manual:
            self.dithered = 0.0
        if steers:
            # It is asked even while held, so that its memory is fresh when it takes over. It sees no dither.
            process.setting = current - self.dithered
            wanted = self.controller.update(step, process)
            process.setting = current
            if step.held:
                wanted = NAN
            elif math.fabs(wanted - process.initial) > process._widest:
                # A way back from a huge setting must stay open, but 1e300 is no answer.
                sensible = math.fabs(wanted - process.initial) < 1e6 * process._widest
                wanted = process.initial + math.copysign(process._widest / 2, wanted) if sensible else NAN
        if self.dither and steers and not step.held:
            step.setting = self.with_dither(wanted if math.isfinite(wanted) else current - self.dithered)
        else:
            step.setting = self.limiter.limit(wanted, current)
        if step.wild and self.limiter.is_far_out(current, advised):
            # The reading belies a setting that is out of range, so the edge is no place to go.
            step.setting = self.limiter.limit(NAN, advised)
        step.adjustment = step.setting - current

    def with_dither(self, wanted: float) -> float:
        wanted = min(max(wanted, self.limiter.low), self.limiter.high)
        self.draw = self.draw * MULTIPLIER % MODULUS
        setting = self.limiter.limit(
            wanted + (self.dither if 2 * self.draw > MODULUS else -self.dither), self.process.setting
        )
        reach = self.dither + self.limiter.resolution
        self.dithered = min(max(setting - wanted, -reach), reach)
        return setting

    def state(self) -> dict[str, Any]:
        return {
            "manual": self.manual,
            "held_until": self.held_until,
            "dithered": self.dithered,
            "draw": self.draw,
        }

    def restore(self, saved: Saved) -> None:
        self.manual, self.held_until = saved.flag("manual"), saved.whole("held_until")
        self.dithered = saved.number("dithered", -1e101, 1e101) if self.dither else 0.0
        self.draw = saved.whole("draw", 1, MODULUS - 1)


class Resting(Controller):
    """Stands in where a loop only dithers."""

    def __init__(self) -> None:
        Controller.__init__(self)

    def update(self, step: Step, process: Process) -> float:
        return NAN
