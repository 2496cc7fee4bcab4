"""The true disturbance, one reading at a time."""

from array import array
from typing import Any

import numpy as np

from spc.models.arima import ARIMA
from spc.models.transform import Transform
from spc.readings import Floats
from spc.simulation.draws import Draws


class Source:
    """Runs the model's difference equation over its lags that are not 0. `reach` is the longest of any theta.

    A stationary model starts from its own law, and one with differences at rest at `level`.
    """

    def __init__(self, model: ARIMA, level: float, reach: int) -> None:
        recursion = model._recursion
        self.model, self.level, self.sigma = model, level, model.sigma
        self.transform = None if model.transform is None else Transform(model.transform)
        self.random_start = not recursion.unknowns and len(recursion.ar) + len(recursion.ma) > 2
        self.mask = 2 ** max(recursion.size, reach).bit_length() - 1
        self.values = array("d", bytes(8 * (self.mask + 1)))
        self.shocks = array("d", bytes(8 * (self.mask + 1)))
        self.ar_lags, self.ar = lags_and_terms(-recursion.whole_ar)
        self.ar_count = len(self.ar)
        self.use_ma(lags_and_terms(recursion.ma))
        self.forcing = array("d", recursion.start)  # what the start adds at each age; the last, ever after
        self.last = recursion.size - 1
        self.age = 0

    def use_ma(self, sparse: Any) -> None:
        self.ma_lags, self.ma = sparse
        self.ma_count = len(self.ma)

    def reset(self, draws: Draws) -> None:
        for i in range(self.mask + 1):
            self.values[i] = self.shocks[i] = 0.0
        self.age = 0
        if self.random_start:
            state = draws.start(self.model).tolist()
            for i in range(self.last):
                self.forcing[i] = self.sigma * state[i]

    def advance(self, shock: float) -> float:
        """Take a shock in sigmas, and return the next value in the readings' units."""
        age, mask = self.age, self.mask
        shock *= self.sigma
        value = shock + self.forcing[age if age < self.last else self.last]
        for i in range(self.ma_count):
            value += self.ma[i] * self.shocks[(age - self.ma_lags[i]) & mask]
        for i in range(self.ar_count):
            value += self.ar[i] * self.values[(age - self.ar_lags[i]) & mask]
        self.values[age & mask] = value
        self.shocks[age & mask] = shock
        self.age = age + 1
        value += self.level
        return value if self.transform is None else self.transform.back(value)


def lags_and_terms(polynomial: Floats) -> "tuple[array[int], array[float]]":
    lags = np.flatnonzero(polynomial[1:]) + 1
    return array("q", lags.tolist()), array("d", polynomial[lags].tolist())
