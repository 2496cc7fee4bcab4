# cython: nonecheck=True
"""The exponentially weighted average of squared errors."""

import math

from spc import checks
from spc.core.budget import usual_limit
from spc.core.error_monitor import ErrorMonitor
from spc.core.process import Process
from spc.errors import refusal
from spc.run_lengths.variance import VarianceEwmaLengths
from spc.saved import Saved

LARGEST_SQUARE = 1e300


class VarianceEWMA(ErrorMonitor):
    """Alarms when a weighted average of the squared errors, which starts at 1, passes the limit.

    Parameters
    ----------
    smoothing
        The weight of the newest square, from 0.001 to 1.
    limit
        As a multiple of the model's variance. By default that which gives an `arl0` of 500.
    arl0
        In place of the limit: the mean number of readings to a false alarm.
    df
        For use alone on subgroups: their size less 1. `update` then takes each one's standard deviation
        over sigma.

    Examples
    --------
    >>> from spc.monitors import VarianceEWMA
    >>> chart = VarianceEWMA(smoothing=0.1, arl0=500)
    >>> round(chart.limit, 3), round(chart.arl(scale=1.5), 1)
    (2.081, 15.5)
    >>> [chart.update(z) for z in (2.5, -2.5, 2.5)]
    [0, 0, 1]
    """

    def __init__(
        self,
        smoothing: float = 0.1,
        limit: float | None = None,
        *,
        arl0: float | None = None,
        df: int = 1,
        name: str | None = None,
        restart: bool = True,
    ) -> None:
        ErrorMonitor.__init__(self, name=name, restart=restart)
        self.smoothing = checks.number("smoothing", smoothing, at_least=0.001, at_most=1)
        self.df = checks.whole("df", df, 1, 1000)
        self.statistic = 1.0
        self._choose_limit(limit, arl0, usual_limit(self) if limit is None and arl0 is None else 1.0)
        self._find_limit()

    def _unit(self) -> str:
        return "times the variance"

    def _lengths(self, limit: float) -> VarianceEwmaLengths:
        return VarianceEwmaLengths(self.smoothing, limit, self.df)

    def attach(self, process: Process) -> None:
        if self.df != 1:
            raise refusal("df", "be 1 in a loop, whose errors come one at a time", self.df)
        ErrorMonitor.attach(self, process)

    def _take(self, z: float) -> int:
        if not math.isfinite(z):
            return 0
        average = 1.0 if self._afresh else self.statistic
        return self._signal((1.0 - self.smoothing) * average + self.smoothing * min(z * z, LARGEST_SQUARE))

    def _load(self, saved: Saved) -> None:
        ErrorMonitor._load(self, saved)
        self.statistic = saved.number("statistic", 0)
