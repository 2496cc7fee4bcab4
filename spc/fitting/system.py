"""The arrays of `spc.models.recursion`, refilled in place for each trial of the coefficients.

A `factor` multiplies both sides of the model. That changes nothing, but lets the state carry an outlier's
lasting effect.
"""

import math
from array import array
from collections.abc import Sequence
from typing import Any

from spc.fitting.angles import NEAREST
from spc.fitting.form import Form
from spc.fitting.marks import FADING, INNOVATION, KINDS, SHIFT, TRANSIENT
from spc.models.kinds import DIFFUSE, FINITE
from spc.models.uncertainty import Uncertainty


def zeros(count: int) -> "array[float]":
    return array("d", bytes(8 * max(count, 1)))


class System:
    def __init__(self, form: Form, differences: Sequence[float], factor: Sequence[float]) -> None:
        self.p, self.q, self.seasonal_p, self.seasonal_q = form.sizes
        self.period = form.period
        self.ar_order = form.p + form.seasonal_p * form.period
        self.order = max(self.ar_order, form.q + form.seasonal_q * form.period)
        self.unknowns = len(differences) - 1
        self.spare = len(factor) - 1
        # The last entry stays 0.
        self.size = size = max(self.ar_order + self.unknowns, self.order, 1) + self.spare + 1
        self.differences, self.factor = array("d", differences), array("d", factor)
        self.ar, self.ma, self.work = zeros(size), zeros(size), zeros(size)
        self.phi, self.theta, self.shock = zeros(size), zeros(size), zeros(size)
        self.partials = zeros(size)
        self.effects = zeros(KINDS * size)  # what a unit outlier of each kind adds to the next state
        self.predictors = zeros((self.ar_order + 1) * size)  # the best autoregression of each order
        self.mixing = zeros(self.order * self.order)

    def tune(self, angles: Any) -> bool:
        """Return whether the model is stationary, which rounding can spoil in a seasonal one."""
        self._expand(self.ma, angles, self.p, self.q, self.p + self.q + self.seasonal_p, self.seasonal_q, 1.0)
        self._expand(self.ar, angles, 0, self.p, self.p + self.q, self.seasonal_p, NEAREST)
        size = self.size
        for i in range(size):
            self.phi[i] = self.ar[i]
            self.theta[i] = self.ma[i]
        self._multiply(self.phi, self.differences, self.unknowns, 1)
        self._multiply(self.phi, self.factor, self.spare, 1)
        self._multiply(self.theta, self.factor, self.spare, 1)
        level = fading = 0.0
        for i in range(self.ar_order + self.unknowns + self.spare):
            level += self.phi[i]
            fading = FADING * (fading + self.phi[i])
            self.effects[SHIFT * size + i] = level
            self.effects[TRANSIENT * size + i] = fading
        for i in range(size):
            self.phi[i] = -self.phi[i + 1] if i < size - 1 else 0.0
            self.theta[i] = -self.theta[i + 1] if i < size - 1 else 0.0
            self.shock[i] = self.phi[i] - self.theta[i]
            self.effects[INNOVATION * size + i] = self.shock[i]
        return self.seasonal_p == 0 or self._find_partials()

    def _expand(
        self, target: Any, angles: Any, first: int, count: int, seasonal: int, seasons: int, most: float
    ) -> None:
        self._step_up(self.work, angles, seasonal, seasons, most)
        self._step_up(target, angles, first, count, most)
        self._multiply(target, self.work, seasons, self.period)

    def _step_up(self, target: Any, angles: Any, first: int, count: int, most: float) -> None:
        for i in range(self.size):
            target[i] = 0.0
        target[0] = 1.0
        for k in range(count):
            partial = max(-most, min(most, math.sin(angles[first + k])))
            self.partials[k] = partial
            for i in range((k + 1) // 2 + 1):
                low = target[i]
                high = target[k + 1 - i]
                target[i] = low - partial * high
                target[k + 1 - i] = high - partial * low

    def _multiply(self, target: Any, factor: Any, degree: int, stride: int) -> None:
        for i in range(self.size - 1, 0, -1):
            for j in range(1, degree + 1):
                if j * stride <= i:
                    target[i] += factor[j] * target[i - j * stride]

    def _find_partials(self) -> bool:
        work = self.work
        for i in range(self.size):
            work[i] = self.ar[i]
        for k in range(self.ar_order, 0, -1):
            partial = -work[k]
            if not math.fabs(partial) < 1.0:
                return False
            self.partials[k - 1] = partial
            scale = 1.0 / ((1.0 - partial) * (1.0 + partial))
            for i in range(k // 2 + 1):
                low = work[i]
                high = work[k - i]
                work[i] = scale * (low + partial * high)
                work[k - i] = scale * (high + partial * low)
        return True

    def start(self, uncertainty: Uncertainty) -> None:
        """What is unknown before the first reading.

        The state is a mixture of the latest values of the pure autoregression, and a root of their covariance
        follows from its partials. No variance is ever subtracted, so a root near 1 costs no accuracy.
        """
        order = self.order
        carry = uncertainty.carry
        uncertainty.clear()
        for lag in range(self.unknowns):
            for i in range(self.size):
                carry[i] = self.ar[i - lag] if i >= lag else 0.0
            self._multiply(carry, self.factor, self.spare, 1)
            uncertainty.absorb(DIFFUSE)
        self._tabulate()
        variance = 1.0
        for k in range(order - 1, -1, -1):
            if k < self.ar_order:
                variance /= (1.0 - self.partials[k]) * (1.0 + self.partials[k])
            self._respond(k, math.sqrt(variance))
            for i in range(self.size):
                total = 0.0
                for j in range(k, order if i < order else 0):
                    total += self.mixing[i * order + j] * self.work[j]
                carry[i] = total
            self._multiply(carry, self.factor, self.spare, 1)
            uncertainty.absorb(FINITE)

    def _tabulate(self) -> None:
        size = self.size
        order = self.order
        for k in range(self.ar_order):
            for i in range(k):
                mirrored = self.predictors[k * size + k - 1 - i]
                self.predictors[(k + 1) * size + i] = (
                    self.predictors[k * size + i] - self.partials[k] * mirrored
                )
            self.predictors[(k + 1) * size + k] = self.partials[k]
        for i in range(order - 1, -1, -1):
            for j in range(order):
                below = self.mixing[(i + 1) * order + j - 1] if j > 0 and i < order - 1 else 0.0
                self.mixing[i * order + j] = self.ma[i + 1] * self.ar[j] - self.ar[i + 1] * self.ma[j] + below

    def _respond(self, first: int, shock: float) -> None:
        """The pure autoregression's values after one shock."""
        self.work[first] = shock
        for j in range(first + 1, self.order):
            known = min(j, self.ar_order)
            total = 0.0
            for i in range(min(known, j - first)):
                total += self.predictors[known * self.size + i] * self.work[j - 1 - i]
            self.work[j] = total
