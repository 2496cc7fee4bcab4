"""Tells when the guard's restarts are the loop's own doing.

After a restart the controller corrects the whole deviation at once. If the plant is not as described,
that overshoots into more wild readings and another restart, and a loop that is stable at its own gain swings
ever wider. So once the restarts keep coming, errors that our own moves could explain are taken as ordinary.
"""

from typing import Any

from spc.core.process import Process
from spc.saved import Saved

RESTARTS = 2  # there and back are expected
CALM = 20  # readings without a wild one, beyond the dead time, that end the matter
LONGEST = 200  # readings after which restarts get another chance
SHRUNK = 1000  # and so they do once errors have shrunk by more than two restarts could undo
MISMATCH = 100  # the most that the real plant is taken to outdo the described one


class Hunting:
    def __init__(self, process: Process, controlled: bool) -> None:
        self.process, self.controlled = process, controlled
        self.reset()

    def reset(self) -> None:
        self.restarts = self.last_restart = self.last_wild = 0
        self.origin = self.swing = 0.0  # the setting at the first restart, and its furthest distance since
        self.first_error = 0.0  # the size of the one that began the hunting

    def goes_on(self, error: float, number: int) -> bool:
        """Ask at each reading beyond the guard's limit."""
        delay = self.process.plant.delay
        shrunk = self.restarts > RESTARTS and abs(error) * SHRUNK < self.first_error
        if shrunk or number - self.last_wild > CALM + delay or number - self.last_restart > LONGEST + delay:
            self.restarts = 0
        self.last_wild = number
        self.swing = max(self.swing, abs(self.process.setting - self.origin))
        return self.restarts > RESTARTS and self._explains(error)

    def begins(self, error: float, number: int) -> bool:
        """Ask before each restart."""
        if self.restarts == 0:
            self.origin, self.swing = self.process.setting, 0.0
        begins = self.restarts >= RESTARTS and self._explains(error)
        self.restarts = RESTARTS + 1 if begins else min(self.restarts + 1, RESTARTS)
        self.last_restart, self.first_error = number, abs(error)
        return begins

    def _explains(self, error: float) -> bool:
        return self.controlled and abs(error) <= MISMATCH * abs(self.process.plant.gain) * self.swing

    def state(self) -> dict[str, Any]:
        keys = ("restarts", "last_restart", "last_wild", "origin", "swing", "first_error")
        return {key: getattr(self, key) for key in keys}

    def restore(self, saved: Saved) -> None:
        self.restarts, self.last_restart, self.last_wild = map(
            saved.whole, ("restarts", "last_restart", "last_wild")
        )
        self.origin, self.swing = saved.number("origin"), saved.number("swing", 0)
        self.first_error = saved.number("first_error", 0)
