"""A measured input of the true process."""

from spc.core.feed import Feed
from spc.core.measured import Input
from spc.core.response import Response
from spc.simulation.draws import Draws
from spc.simulation.source import Source


class Cause:
    """`feed` is where the loop takes it, if it does."""

    def __init__(self, given: Input, feed: Feed | None) -> None:
        model = given._model()
        self.initial = model.mean if given.initial is None else given.initial
        self.source = Source(model, self.initial if model._recursion.unknowns else model.mean, 0)
        self.response = Response(given.plant)
        self.feed = feed
        self.value = self.initial

    def reset(self, draws: Draws) -> None:
        self.source.reset(draws)
        self.response.reset()
        self.value = self.initial

    def advance(self, shock: float) -> float:
        """Return its effect on this reading."""
        effect = self.response.advance(self.value - self.initial)
        self.value = self.source.advance(shock)
        if self.feed is not None:
            self.feed.pending = self.value
        return effect
