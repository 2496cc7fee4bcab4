# cython: nonecheck=True
"""The special-cause chart."""

import math

from spc.core.error_monitor import ErrorMonitor
from spc.run_lengths.shewhart import ShewhartLengths


class Shewhart(ErrorMonitor):
    """Alarms when one error lies beyond the limit. Best for large, sudden faults.

    Parameters
    ----------
    limit
        In standard deviations of the error. With the default of 3, one reading in 370 is a false alarm.
    arl0
        In place of the limit: the mean number of readings to a false alarm.

    Examples
    --------
    >>> from spc.monitors import Shewhart
    >>> chart = Shewhart(limit=3)
    >>> [chart.update(z) for z in (0.4, 3.0, -3.2)]
    [0, 0, -1]
    >>> round(chart.arl(), 1), round(Shewhart(arl0=500).limit, 4)
    (370.4, 3.0902)
    """

    def __init__(
        self,
        limit: float | None = None,
        *,
        arl0: float | None = None,
        name: str | None = None,
        restart: bool = True,
    ) -> None:
        ErrorMonitor.__init__(self, name=name, restart=restart)
        self._choose_limit(limit, arl0, 3.0)
        self._find_limit()

    def _set_limit(self, limit: float) -> None:
        self._limit = self.upper_limit = limit
        self.lower_limit = -limit

    def _lengths(self, limit: float) -> ShewhartLengths:
        return ShewhartLengths(limit)

    def _take(self, z: float) -> int:
        return self._signal(z) if math.isfinite(z) else 0
