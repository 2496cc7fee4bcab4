"""A measured input of the true process."""

import numpy as np

from spc.core.feed import Feed
from spc.core.measured import Input
from spc.core.response import Response
from spc.readings import Floats
from spc.simulation.draws import Draws
from spc.simulation.source import Source


class Cause:
    """`feed` is where the loop takes it, if it does. A recorded input's effect is in the record already."""

    def __init__(self, given: Input, feed: Feed | None, record: Floats | None) -> None:
        model = given._model()
        self.initial = model.mean if given.initial is None else given.initial
        self.source = Source(model, self.initial if model._recursion.unknowns else model.mean, 0)
        self.response = Response(given.plant)
        self.feed = feed
        self.value = self.initial
        self.recorded, self.age = record is not None, 0
        self.record = np.zeros(0) if record is None else np.array(record)

    def reset(self, draws: Draws) -> None:
        self.source.reset(draws)
        self.response.reset()
        self.value, self.age = self.initial, 0

    def advance(self, shock: float) -> float:
        """Return its effect on this reading."""
        if self.recorded:
            effect, self.value = 0.0, self.record[self.age]
            self.age += 1
        else:
            effect = self.response.advance(self.value - self.initial)
            self.value = self.source.advance(shock)
        if self.feed is not None:
            self.feed.pending = self.value
        return effect
