"""An ARIMA model in innovations form: the constant arrays that its filter works from.

    y[t] = x[t][0] + a[t]
    x[t+1][i] = phi[i] x[t][0] + x[t][i+1] + shock[i] a[t]

`phi` includes the differences. The last entry of x is the model's constant and carries over unchanged.
"""

from functools import cached_property

import numpy as np

from spc.models.moments import state_root
from spc.models.polynomials import padded, product
from spc.readings import Floats


class Recursion:
    def __init__(self, ar: Floats, differences: Floats, ma: Floats, drift: float) -> None:
        self.ar, self.differences, self.ma = ar, differences, ma
        self.whole_ar = product(ar, differences)
        self.unknowns = len(differences) - 1  # readings needed to find the level
        self.size = max(len(self.whole_ar), len(ma), 2)
        self.phi = -padded(self.whole_ar[1:], self.size)
        self.theta = -padded(ma[1:], self.size)
        self.shock = self.phi - self.theta
        self.start = drift * np.cumsum(padded(ar, self.size))
        # How the state moves when all readings, past and future, rise by 1.
        self.level = np.cumsum(padded(self.whole_ar, self.size))
        if self.unknowns:
            self.level[len(self.whole_ar) - 1 :] = 0.0

    @cached_property
    def root(self) -> Floats:
        return state_root(self.ar, self.ma)

    def transition(self) -> Floats:
        matrix = np.eye(self.size, k=1)
        matrix[:, 0] = self.phi
        matrix[-1, -1] = 1.0
        return matrix

    def earlier(self, weights: Floats) -> Floats:
        """Weights on the state that give what `weights` would give one reading later."""
        result = np.concatenate([[weights @ self.phi], weights[:-1]])
        result[-1] += weights[-1]
        return result

    def leap(self, count: int, widest: float) -> tuple[Floats, Floats] | None:
        """The transition over `count` missing readings, and a root of the covariance that they add.

        By doubling, so in logarithmic time. None once an unknown level's spread passes `widest`.
        """
        step = power = self.transition()
        added = self.shock[None, :]
        for digit in f"{count:b}"[1:]:
            added = np.vstack([added, added @ power.T])
            power = power @ power
            if digit == "1":
                added = np.vstack([added @ step.T, self.shock])
                power = step @ power
            added = np.asarray(np.linalg.qr(added, mode="r"))
            if self.unknowns and (abs(added[0, 0]) > widest or np.abs(power).max() > widest**4):
                return None
        return power, added
