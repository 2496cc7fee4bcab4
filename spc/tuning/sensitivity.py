"""How a linear loop bears a gain other than the stated one.

If T is the share of a disturbance that the loop cancels at each frequency, a true gain of `ratio` times the
stated one divides every response by 1 + (ratio - 1) T.
"""

import math

import numpy as np
from numpy.typing import NDArray

from spc.core.controller import Controller
from spc.core.plant import Plant
from spc.models.arima import ARIMA
from spc.readings import Floats
from spc.tuning.impulses import impulse_of

FREQUENCIES = 2**17


class Sensitivity:
    def __init__(self, controller: Controller, model: ARIMA, plant: Plant) -> None:
        # A fixed rule answers any disturbance alike, so it can be probed with a single pulse.
        probe = model if controller._forecasts() else ARIMA()
        left = impulse_of(
            probe, plant, lambda each: controller._moves(plant, each, False), None, False
        ).deviations
        self.count = max(FREQUENCIES, 2 * len(left))
        ar, ma = probe._recursion.whole_ar, probe._recursion.ma
        above, below = self._spectrum(left) * self._spectrum(ar), self._spectrum(ma)
        known = np.abs(below) > 1e-9
        self.cancelled: NDArray[np.complex128] = np.where(
            known, 1 - above / np.where(known, below, 1), np.nan
        )
        # Readings by which the loop trails a ramp that it does not know of.
        trailing = np.cumsum(np.convolve(left, ar)).sum()
        self.lag = float(trailing / ma.sum()) if abs(ma.sum()) > 1e-9 else math.inf

    def _spectrum(self, terms: Floats) -> NDArray[np.complex128]:
        return np.fft.rfft(terms, self.count)

    def gain_range(self) -> tuple[float, float]:
        """The ratios between which it is stable. A limit lies wherever T is real."""
        cancelled = self.cancelled[np.isfinite(self.cancelled)]
        before, after = cancelled[:-1], cancelled[1:]
        crossing = before.imag * after.imag < 0
        before, after = before[crossing], after[crossing]
        between = (before + (after - before) * before.imag / (before.imag - after.imag)).real
        real = np.concatenate([between, cancelled[np.abs(cancelled.imag) < 1e-12].real])
        ratios = 1 - 1 / real[np.abs(real) > 1e-6]
        low = float(ratios[ratios < 1].max(initial=0.0))
        return low * (low > 1e-6), float(ratios[ratios > 1].min(initial=math.inf))

    def variance(self, response: Floats, ratio: float) -> float:
        """Of what has this response to a unit shock under the stated gain."""
        spectrum = self._spectrum(response) / (1 + (ratio - 1) * np.nan_to_num(self.cancelled))
        return float((np.fft.irfft(spectrum) ** 2).sum())
