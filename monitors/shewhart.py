# cython: nonecheck=True
"""The special-cause chart."""

import math

from spc import checks
from spc.core.monitor import Monitor


class Shewhart(Monitor):
    """Alarms when one error lies beyond the limit. Best for large, sudden faults.

    Parameters
    ----------
    limit
        In standard deviations of the error. With 3, one reading in 370 is a false alarm.

    Examples
    --------
    >>> from spc.monitors import Shewhart
    >>> chart = Shewhart(limit=3)
    >>> [chart.update(z) for z in (0.4, 3.0, -3.2)]
    [0, 0, -1]
    """

    def __init__(self, limit: float = 3.0, *, name: str | None = None, restart: bool = True) -> None:
        Monitor.__init__(self, name=name, restart=restart)
        self.limit = checks.number("limit", limit, above=0)
        self.lower_limit = -self.limit
        self.upper_limit = self.limit

    def _take(self, z: float) -> int:
        return self._signal(z) if math.isfinite(z) else 0
