# cython: nonecheck=True
"""The exponentially weighted moving average chart."""

import math
from typing import Any

from spc import checks
from spc.core.monitor import Monitor
from spc.saved import Saved


class EWMA(Monitor):
    """Alarms when a weighted average of the errors leaves its limits. Best for small, lasting faults.

    Parameters
    ----------
    smoothing
        The weight of the newest error, above 0 and at most 1.
    limit
        In standard deviations of the average.
    limits
        "exact" follows that standard deviation as it grows after a start; "fixed" takes its long-run value.

    Examples
    --------
    >>> from spc.monitors import EWMA
    >>> chart = EWMA(smoothing=0.2, limit=3)
    >>> [chart.update(1.6) for _ in range(5)]
    [0, 0, 0, 1, 0]
    """

    def __init__(
        self,
        smoothing: float = 0.2,
        limit: float = 3.0,
        *,
        limits: str = "exact",
        name: str | None = None,
        restart: bool = True,
    ) -> None:
        Monitor.__init__(self, name=name, restart=restart)
        self.smoothing = checks.number("smoothing", smoothing, above=0, at_least=1e-9, at_most=1)
        self.limit = checks.number("limit", limit, above=0)
        self.limits = checks.choice("limits", limits, ("exact", "fixed"))
        self._exact = self.limits == "exact"
        self._widest = self.limit * math.sqrt(self.smoothing / (2 - self.smoothing))
        self._shortfall = 0.0  # the share of the long-run variance that is yet to build up
        self._set_limits()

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
        return {**Monitor._save(self), "shortfall": self._shortfall}

    def _load(self, saved: Saved) -> None:
        Monitor._load(self, saved)
        self.statistic = saved.number("statistic")
        self._shortfall = saved.number("shortfall", 0, 1)
        self._set_limits()
