"""Tells a loop about its setting, where no reading does."""

from spc.core.actuator import Actuator
from spc.core.loop import Loop
from spc.saved import Saved


def anchor(loop: Loop, setting: float) -> None:
    """Make this the setting that has been in force all along, and has no effect."""
    fields = loop._process._save_settings() | {"setting": setting, "initial": setting, "anchored": True}
    loop._process._load_settings(Saved(fields))
    assume(loop, setting)


def assume(loop: Loop, setting: float) -> None:
    """In place of the last advice, for a reading that does not say what was applied."""
    loop._load(Saved(loop._save() | {"advice": setting}))


def guess_for(actuator: Actuator | None) -> float:
    """A setting from which a move can go either way: 0 if that will do."""
    knob = actuator or Actuator()
    low, high = knob._range()
    if low < 0 < high:
        return 0.0
    room = max(1000 * min(abs(low), abs(high)), 1e6)  # beside the one limit that there is
    middle = low + room if knob.max is None else high - room if knob.min is None else (low + high) / 2
    return round(middle / knob.resolution) * knob.resolution if knob.resolution else middle
