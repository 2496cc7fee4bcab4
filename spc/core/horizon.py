"""A weighted average of the readings to come, if the setting stays."""

import math
from array import array

from spc.core.leads import plant_weights
from spc.core.process import Process
from spc.models.arima import ARIMA
from spc.models.family_filter import FamilyFilter
from spc.models.filter import Filter
from spc.models.leads import model_weights
from spc.readings import Floats

NAN = float("nan")


class Horizon:
    """`shares` add up to 1, and start at the first reading that a move can reach."""

    def __init__(self, process: Process, shares: Floats) -> None:
        self.process = process
        process._require_forecasts("constrained", len(shares) > 1)
        lead = process.plant.delay + 1
        model, running = process.model, process._filter
        self.linear = running if isinstance(running, Filter) else None
        self.family = running if isinstance(running, FamilyFilter) else None
        self.on_filter = array(
            "d", model_weights(model, lead, shares) if isinstance(model, ARIMA) else shares
        )
        self.on_plant = array("d", plant_weights(process.plant, shares))
        self.on_feeds = [feed.weights_for(lead, shares) for feed in process._feeds]

    def deviation(self) -> float:
        """From the target. NaN while the level is unknown."""
        process = self.process
        response, total = process._response, NAN
        if self.linear is not None:
            total = self.linear._back(self.linear._along(self.on_filter))
        elif self.family is not None:
            total = self.family._average(response.delay + 1, self.on_filter)
        if math.isnan(total):
            return NAN
        for i in range(response.order):
            total += self.on_plant[i] * response.memory[i]
        total += self.on_plant[response.order] * (process.setting - process.initial)
        return total + process._fed(self.on_feeds) - process.target
