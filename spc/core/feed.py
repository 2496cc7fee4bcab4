"""The running effect of one measured input, and its forecasts."""

import math
from array import array
from typing import Any

from spc import checks
from spc.core.leads import input_weights
from spc.core.measured import Input
from spc.core.response import Response
from spc.readings import Floats
from spc.saved import Saved, nan_as_none

NAN = float("nan")
STEPPED = 1000


class Feed:
    """`sigma` is the readings'. An input whose effect would drown them in rounding errors is missing."""

    def __init__(self, given: Input, sigma: float) -> None:
        self.given = given
        model = given._model()
        self.response = Response(given.plant)
        self.filter = model.filter()
        self.low, self.high = given.valid or (-checks.LARGEST, checks.LARGEST)
        self.widest = sigma * 2.0**53 / abs(given.plant.gain)
        usual = NAN if model._recursion.unknowns else model.mean
        self.first_initial = usual if given.initial is None else given.initial
        self.reset()

    def reset(self) -> None:
        self.response.reset()
        self.filter._forget()
        self.initial = self.first_initial
        self.move = 0.0  # the latest input, less the initial one
        self.pending = NAN  # the input that comes with the next reading

    def advance(self) -> float:
        """Return the effect on this reading, and take the pending input."""
        effect = self.response.advance(self.move)
        value, self.pending = self.pending, NAN
        if self.low <= value <= self.high and not math.fabs(value - self.initial) > self.widest:
            if math.isnan(self.initial):
                self.initial = value
            self.move = value - self.initial
            self.filter._take(self.move if self.filter._integrated else value)
        else:
            if math.isfinite(self.filter._prediction):
                self.move = self.filter._x[0] + self.offset()
            self.filter._miss()
        return effect

    def offset(self) -> float:
        """From the filter's state to the input's move."""
        return 0.0 if self.filter._integrated else self.filter._mean - self.initial

    def skip(self, count: int) -> None:
        """As so many missing inputs. Only the last of a long gap are stepped through."""
        stepped = min(count, self.response.delay + STEPPED)
        if count > stepped:
            self.filter._skip(count - stepped)
            if math.isfinite(self.filter._prediction):
                self.move = self.filter._x[0] + self.offset()
            self.response.skip(count - stepped, self.move)
        for _ in range(stepped):
            self.advance()

    def weights_for(self, lead: int, shares: Floats) -> "array[float]":
        return array("d", input_weights(self.given.plant, self.given._model(), lead, shares))

    def ahead(self, weights: "array[float]") -> float:
        """A weighted sum of the coming effects."""
        response = self.response
        total = 0.0
        for i in range(response.delay):
            total += weights[i] * response.queue[(response.head + i) % response.delay]
        for i in range(response.order):
            total += weights[response.delay + i] * response.memory[i]
        first = response.delay + response.order + 1
        total += weights[first - 1] * self.move
        if not math.isfinite(self.filter._prediction):  # it cannot be forecast yet, so it stays
            return total + weights[first + self.filter._size] * self.move
        for i in range(self.filter._size):
            total += weights[first + i] * self.filter._x[i]
        return total + weights[first + self.filter._size] * self.offset()

    def state(self) -> dict[str, Any]:
        return {
            "settings": self.given._settings(),
            "response": self.response.state(),
            "filter": self.filter._save(),
            "initial": nan_as_none(self.initial),
            "move": self.move,
        }

    def restore(self, saved: Saved) -> None:
        saved.require_same("settings", self.given._settings())
        self.response.restore(saved.part("response"))
        self.filter._load(saved.part("filter"))
        self.initial = saved.number_or_nan("initial") if self.filter._integrated else saved.number("initial")
        self.move, self.pending = saved.number("move", -1e250, 1e250), NAN
