"""The readings of a model's further sensors, which come as inputs do."""

from array import array
from typing import Any

from spc.errors import InputError, brief
from spc.models.model import Model

NAN = float("nan")


class Sensors:
    def __init__(self, model: Model, running: Any, feeds: list[str], has_plant: bool) -> None:
        names = model._further_sensors
        if twice := [name for name in names if name in feeds]:
            raise InputError(f"{brief(twice[0])} cannot be both a sensor and in feed_forward", "feed_forward")
        if (feeds or has_plant) and not model._sensors_agree:
            raise InputError(
                "a plant or an input moves all sensors alike, so they must measure the same thing: every row "
                "of observation must be the same",
                "model",
            )
        self.names = (*feeds, *names)  # of all that `inputs` takes
        self.filter, self.count = running, len(names)
        self.pending = array("d", [NAN] * max(self.count, 1))
        self.wild = [0] * self.count  # for a summary; it is not saved

    def hand_over(self, effect: float, limit: float) -> None:
        for index in range(self.count):
            if self.filter._offer(index, self.pending[index] - effect, limit):
                self.wild[index] += 1
            self.pending[index] = NAN
