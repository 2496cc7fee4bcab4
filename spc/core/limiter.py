"""Brings a wanted setting within what the actuator can do."""

import math

from spc.core.actuator import Actuator

UNLIMITED = float("inf")
SLACK = 1e-6  # of one notch: 0.1 + 0.2 is on the grid of tenths


class Limiter:
    def __init__(self, actuator: Actuator) -> None:
        self.low, self.high = actuator._range()
        self.least, self.most = actuator._believable()
        self.max_step = actuator.max_step or UNLIMITED
        self.resolution = actuator.resolution or 0.0
        self.notches = 1 / self.resolution if self.resolution else 0.0  # in one unit of setting
        self.divides = self.notches >= 1 and self.notches == round(self.notches)

    def believes(self, applied: float) -> bool:
        """Whether a recorded setting can be real. A manual move may leave the range, but not far."""
        return self.least <= applied <= self.most

    def is_far_out(self, setting: float, advised: float) -> bool:
        """Not so a valve that was opened fully, and reads 100.2."""
        return max(self.low - setting, setting - self.high) > 0.1 * math.fabs(setting - advised)

    def limit(self, wanted: float, current: float) -> float:
        """The nearest setting that can be reached from the current one. NaN holds."""
        if self.resolution == 0.0 and self.low < wanted < self.high and self.max_step == UNLIMITED:
            return wanted  # the usual case, in which the next step need not wait for any arithmetic
        low = max(self.low, current - self.max_step)
        high = min(self.high, current + self.max_step)
        if low > high:
            wanted = current  # out of range by more than a step: go straight back in
            low = self.low
            high = self.high
        elif not math.isfinite(wanted):
            if low <= current <= high:
                return current
            wanted = current
        setting = min(max(wanted, low), high)
        if self.resolution == 0.0:
            return setting
        exact = setting * self.notches
        notch = math.floor(exact + 0.5)
        if notch > high * self.notches + SLACK:
            notch -= 1
        elif notch < low * self.notches - SLACK:
            notch += 1
        # Dividing gives 49.3 where multiplying gives 49.300000000000004.
        setting = notch / self.notches if self.divides else notch * self.resolution
        return min(max(setting, self.low), self.high)
