# cython: nonecheck=True
"""The double EWMA controller of run-to-run control."""

from spc import checks

from .smoother import Smoother

FORMS = ("level_slope", "predictor_corrector")


class DoubleEWMA(Smoother):
    """Cancels A + R, which follows a drift without an offset. With m the reading less the settings' effect:

        R = trend (m - A) + (1 - trend) R
        A = smoothing m + (1 - smoothing) (A + R)    in the form "level_slope"
        A = smoothing m + (1 - smoothing) A          in Butler and Stefani's "predictor_corrector"

    The right-hand sides take the old A and R. Weights cannot be copied from one form to the other.

    Parameters
    ----------
    smoothing, trend
        The two weights, above 0 and at most 1.
    form
        Which recursion they belong to: "level_slope" or "predictor_corrector".

    Examples
    --------
    >>> import numpy as np, spc
    >>> from spc.controllers import DoubleEWMA
    >>> loop = spc.Loop(spc.ARIMA(d=1), controller=DoubleEWMA(smoothing=0.3, trend=0.1), target=80)
    >>> round(float(loop.replay(80 + 0.5 * np.arange(200))["value"].iloc[-1]), 6)
    80.0
    """

    def __init__(self, smoothing: float = 0.3, trend: float = 0.05, form: str = "level_slope") -> None:
        Smoother.__init__(self)
        self.smoothing = self._level_weight = checks.number("smoothing", smoothing, above=0, at_most=1)
        self.trend = self._slope_weight = checks.number("trend", trend, above=0, at_most=1)
        self.form = checks.choice("form", form, FORMS)
        if self.form == "predictor_corrector":  # it gives the settings of the other form under these weights
            self._slope_weight = self.smoothing * self.trend
            self._level_weight = self.smoothing + self.trend - self._slope_weight
