"""Users' own monitors and controllers. Their answers are checked, and a failed step can be undone."""

import copy
import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from spc.core.controller import Controller
from spc.core.monitor import Monitor
from spc.core.part import Part, built_in_base
from spc.core.process import Process
from spc.core.step import Step
from spc.errors import refusal
from spc.saved import Saved


class GuestMonitor(Monitor):
    def __init__(self, guest: Monitor) -> None:
        super().__init__(restart=bool(guest.restart))
        self.guest = guest
        self.sees_steps = type(guest).observe is not Monitor.observe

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
        if signal:
            self.onset, self.size = getattr(guest, "onset", None), getattr(guest, "size", None)
        return int(signal)

    def skip(self, count: int) -> None:
        self.guest.skip(count)

    def reset(self) -> None:
        self.guest.reset()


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
    given = {key: getattr(part, key) for key in ("name", "statistic") if getattr(part, key, None)}
    built_in_base(type(part)).__init__(part)
    for key, value in given.items():
        setattr(part, key, value)


def checkpoint(part: Part) -> Callable[[], None]:
    """Return a function that puts the part back as it is now."""
    if type(part).state is not Part.state:
        state = copy.deepcopy(part.state())
        return lambda: part.restore(state)
    fields, added = Saved(part._save()), copied(part._added())

    def undo() -> None:
        part._load(fields)
        part._set_added(added)

    return undo


def copied(attributes: dict[str, Any]) -> dict[str, Any]:
    """One level deep: cheap enough for every reading, and it works for what JSON cannot hold."""
    return {
        key: copy.copy(value) if isinstance(value, list | dict | set | deque | np.ndarray) else value
        for key, value in attributes.items()
    }
