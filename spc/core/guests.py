"""Users' own monitors and controllers. Their answers are checked, and a failed step can be undone."""

import copy
import math
from collections.abc import Callable
from typing import Any

from spc.core.controller import Controller
from spc.core.diagnosis import Diagnosis
from spc.core.monitor import Monitor
from spc.core.part import LIMITS, Part, built_in_base
from spc.core.process import Process
from spc.core.step import Step
from spc.errors import InputError, refusal


class GuestMonitor(Monitor):
    def __init__(self, guest: Monitor) -> None:
        super().__init__(restart=bool(guest.restart))
        self.guest = guest
        self.sees_steps = type(guest).observe is not Monitor.observe
        self._in_units = guest._in_units
        kind, base = type(guest), built_in_base(type(guest))
        if self.sees_steps and kind.observe is base.observe and kind.update is not base.update:
            raise InputError(
                f"{kind.__name__} must override observe(step): a loop calls no {base.__name__}'s update"
            )

    def observe(self, step: Step) -> int:
        guest = self.guest
        if self.sees_steps:
            signal = guest.observe(step)
        elif math.isfinite(step.z):
            signal = guest.update(step.z)
        else:
            guest.skip(1)
            signal = 0
        if signal not in (-1, 0, 1):
            raise refusal(type(guest).__name__, "return -1, 0 or 1", signal)
        self.statistic = float(guest.statistic)
        self.lower_limit, self.upper_limit = float(guest.lower_limit), float(guest.upper_limit)
        return int(signal)

    def skip(self, count: int) -> None:
        self.guest.skip(count)

    def reset(self) -> None:
        self.guest.reset()

    def _finding(self) -> Diagnosis | None:
        return self.guest._finding()


class GuestController(Controller):
    def __init__(self, guest: Controller) -> None:
        super().__init__()
        self.guest = guest

    def update(self, step: Step, process: Process) -> float:
        setting: Any = self.guest.update(step, process)
        if not hasattr(setting, "__float__"):
            raise refusal(type(self.guest).__name__, "return a setting, or NaN to hold", setting)
        return float(setting)


def complete(part: Part) -> None:
    """Run the base class's constructor for a subclass that left it out."""
    if getattr(part, "_in_use", None) is not None:
        return
    # Compiled fields start at 0 or None, so only other values show that the subclass set them.
    given = {key: getattr(part, key) for key in ("name", "statistic", *LIMITS) if getattr(part, key, None)}
    built_in_base(type(part)).__init__(part)
    for key, value in given.items():
        setattr(part, key, value)


def checkpoint(part: Part) -> Callable[[], None]:
    if type(part).state is Part.state:
        return part._checkpoint()
    state = copy.deepcopy(part.state())
    return lambda: part.restore(state)
