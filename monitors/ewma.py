# cython: nonecheck=True
"""The exponentially weighted moving average chart."""

import math
from typing import Any

from spc import checks
from spc.core.error_monitor import ErrorMonitor
from spc.run_lengths.ewma import EwmaLengths
from spc.saved import Saved


class EWMA(ErrorMonitor):
    """Alarms when a weighted average of the errors leaves its limits. Best for small, lasting faults.

    Parameters
    ----------
    smoothing
        The weight of the newest error, above 0 and at most 1.
    limit
        In standard deviations of the average; by default 3.
    arl0
        In place of the limit: the mean number of readings to a false alarm.
    limits
        "exact" follows that standard deviation as it grows after a start; "fixed" takes its long-run value.

    Examples
    --------
    >>> from spc.monitors import EWMA
    >>> chart = EWMA(smoothing=0.2, limit=3)
    >>> [chart.update(1.6) for _ in range(5)]
    [0, 0, 0, 1, 0]
    >>> round(EWMA(smoothing=0.1, limit=2.7, limits="fixed").arl(shift=1), 2)
    9.73
    """

    def __init__(
        self,
        smoothing: float = 0.2,
        limit: float | None = None,
        *,
        arl0: float | None = None,
        limits: str = "exact",
        name: str | None = None,
        restart: bool = True,
    ) -> None:
        ErrorMonitor.__init__(self, name=name, restart=restart)
        self.smoothing = checks.number("smoothing", smoothing, above=0, at_least=1e-9, at_most=1)
        self.limits = checks.choice("limits", limits, ("exact", "fixed"))
        self._exact = self.limits == "exact"
        self._shortfall = 0.0  # the share of the long-run variance that is yet to build up
        self._choose_limit(limit, arl0, 3.0)
        self._find_limit()

    def _set_limit(self, limit: float) -> None:
        self._limit = limit
        self._widest = limit * math.sqrt(self.smoothing / (2 - self.smoothing))
        self._set_limits()

    def _lengths(self, limit: float) -> EwmaLengths:
        return EwmaLengths(self.smoothing, limit, self._exact)

    def _usual_limits(self) -> tuple[float, float]:
        return -self._widest, self._widest

    def _reach(self) -> float:
        return math.fabs(self.statistic) * (self._limit / self.upper_limit)

    def _take(self, z: float) -> int:
        if not math.isfinite(z):
            return 0
        kept = 1.0 - self.smoothing
        if self._afresh:
            self.statistic = 0.0
            self._shortfall = 1.0 if self._exact else 0.0
        if self._shortfall > 1e-17:
            self._shortfall *= kept * kept
            self._set_limits()
        return self._signal(kept * self.statistic + self.smoothing * z)

    def _set_limits(self) -> None:
        self.upper_limit = self._widest * math.sqrt(1.0 - self._shortfall)
        self.lower_limit = -self.upper_limit

    def _save(self) -> dict[str, Any]:
        return {**ErrorMonitor._save(self), "shortfall": self._shortfall}

    def _load(self, saved: Saved) -> None:
        ErrorMonitor._load(self, saved)
        self.statistic = saved.number("statistic")
        self._shortfall = saved.number("shortfall", 0, 1)
        self._set_limits()
