"""A weighted average of the readings to come, if the setting stays."""

import math
from array import array

from spc.core.leads import model_weights, plant_weights
from spc.core.process import Process
from spc.readings import Floats

NAN = float("nan")


class Horizon:
    """`shares` add up to 1, and start at the first reading that a move can reach."""

    def __init__(self, process: Process, shares: Floats) -> None:
        self.process = process
        lead = process.plant.delay + 1
        self.on_filter = array("d", model_weights(process.model, lead, shares))
        self.on_plant = array("d", plant_weights(process.plant, shares))
        self.on_feeds = [feed.weights_for(lead, shares) for feed in process._feeds]

    def deviation(self) -> float:
        """From the target. NaN while the level is unknown."""
        process = self.process
        running, response = process._filter, process._response
        total = running._back(running._along(self.on_filter))
        if math.isnan(total):
            return NAN
        for i in range(response.order):
            total += self.on_plant[i] * response.memory[i]
        total += self.on_plant[response.order] * (process.setting - process.initial)
        return total + process._fed(self.on_feeds) - process.target
