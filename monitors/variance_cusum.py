# cython: nonecheck=True
"""The cumulative sum of squared errors."""

import math

from spc import checks
from spc.core.budget import usual_limit
from spc.core.error_monitor import ErrorMonitor
from spc.run_lengths.variance import VarianceCusumLengths
from spc.saved import Saved

LARGEST_SUM = 1e300


class VarianceCUSUM(ErrorMonitor):
    """Sums the squared errors beyond an allowance, and alarms when the sum passes `h`.

    Parameters
    ----------
    scale
        The widening of interest: the errors' new standard deviation over the model's, above 1.
    h
        The limit, in multiples of the model's variance. By default that which gives an `arl0` of 500.
    arl0
        In place of h: the mean number of readings to a false alarm.

    Attributes
    ----------
    k
        The allowance that is best for this scale.

    Examples
    --------
    >>> from spc.monitors import VarianceCUSUM
    >>> chart = VarianceCUSUM(scale=1.5, arl0=500)
    >>> round(chart.k, 4), round(chart.h, 2), round(chart.arl(scale=1.5), 1)
    (1.4597, 12.17, 16.3)
    >>> [chart.update(z) for z in (2.5, -2.5, 2.5)]
    [0, 0, 1]
    """

    def __init__(
        self,
        scale: float = 1.5,
        h: float | None = None,
        *,
        arl0: float | None = None,
        name: str | None = None,
        restart: bool = True,
    ) -> None:
        ErrorMonitor.__init__(self, name=name, restart=restart)
        self.scale = checks.number("scale", scale, above=1, at_least=1.001, at_most=10)
        self.k = 2 * math.log(self.scale) / (1 - 1 / (self.scale * self.scale))
        self._key = "h"
        self._choose_limit(h, arl0, usual_limit(self) if h is None and arl0 is None else 1.0)
        self._find_limit()

    @property
    def h(self) -> float:
        return self._limit

    def _unit(self) -> str:
        return "times the variance"

    def _lengths(self, limit: float) -> VarianceCusumLengths:
        return VarianceCusumLengths(self.k, limit)

    def _take(self, z: float) -> int:
        if not math.isfinite(z):
            return 0
        total = 0.0 if self._afresh else self.statistic
        return self._signal(min(max(total + z * z - self.k, 0.0), LARGEST_SUM))

    def _load(self, saved: Saved) -> None:
        ErrorMonitor._load(self, saved)
        self.statistic = saved.number("statistic", 0)
