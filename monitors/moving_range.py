# cython: nonecheck=True
"""The moving range chart."""

import math
from typing import Any

from spc.core.error_monitor import ErrorMonitor
from spc.run_lengths.moving_range import MovingRangeLengths
from spc.saved import Saved, nan_as_none

NAN = float("nan")
FARTHEST = 1e300


class MovingRange(ErrorMonitor):
    """Alarms when two errors in a row lie far apart. No range is taken across a missing reading.

    Parameters
    ----------
    limit
        In standard deviations of the error. The default of 3.686 is the textbook's 3.267 mean ranges.
    arl0
        In place of the limit: the mean number of readings to a false alarm.

    Examples
    --------
    >>> from spc.monitors import MovingRange
    >>> chart = MovingRange()
    >>> [chart.update(z) for z in (2, None, -2, 2)]
    [0, 0, 0, 1]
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
        self._previous = NAN
        self._choose_limit(limit, arl0, 3.686)
        self._find_limit()

    def _lengths(self, limit: float) -> MovingRangeLengths:
        return MovingRangeLengths(limit)

    def _take(self, z: float) -> int:
        if not math.isfinite(z):
            self._previous = NAN
            return 0
        span = 0.0 if self._afresh or math.isnan(self._previous) else math.fabs(z - self._previous)
        self._previous = z
        return self._signal(min(span, FARTHEST))

    def skip(self, count: int) -> None:
        if count:
            self._previous = NAN

    def _save(self) -> dict[str, Any]:
        return {**ErrorMonitor._save(self), "previous": nan_as_none(self._previous)}

    def _load(self, saved: Saved) -> None:
        ErrorMonitor._load(self, saved)
        self._previous = saved.number_or_nan("previous")
