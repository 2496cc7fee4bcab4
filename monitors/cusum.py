# cython: nonecheck=True
"""The tabular cumulative sum chart."""

import math
from typing import Any

from spc import checks
from spc.core.error_monitor import ErrorMonitor
from spc.core.process import Process
from spc.run_lengths.cusum import CusumLengths
from spc.saved import Saved

LARGEST_SUM = 1e300


class CUSUM(ErrorMonitor):
    """Sums the errors beyond an allowance, upward and downward, and alarms when a sum passes `h`.

    Parameters
    ----------
    k
        The allowance: half the shift of interest, in standard deviations.
    h
        The limit, in standard deviations; by default 5.
    arl0
        In place of h: the mean number of readings to a false alarm.
    sided
        "two", "upper" or "lower".
    head_start
        Where the sums start, in standard deviations. h / 2 gives a fast first response.

    Attributes
    ----------
    upper_sum, lower_sum
        The two sums, both at least 0. `statistic` is the larger of those that are watched.

    Examples
    --------
    >>> from spc.monitors import CUSUM
    >>> chart = CUSUM(k=0.5, h=4)
    >>> [chart.update(z) for z in (0.2, -0.3, 2.0, 2.5, 1.5)]
    [0, 0, 0, 0, 1]
    >>> chart.onset, chart.shift
    (3, 2.0)
    >>> round(CUSUM(k=0.5, arl0=500).h, 3)
    5.071
    """

    def __init__(
        self,
        k: float = 0.5,
        h: float | None = None,
        *,
        arl0: float | None = None,
        sided: str = "two",
        head_start: float = 0.0,
        name: str | None = None,
        restart: bool = True,
    ) -> None:
        ErrorMonitor.__init__(self, name=name, restart=restart)
        self.k = checks.number("k", k, at_least=0)
        self._key = "h"
        self._choose_limit(h, arl0, 5.0)
        self.sided = checks.choice("sided", sided, ("two", "upper", "lower"))
        highest = self._limit if arl0 is None else checks.LARGEST
        self.head_start = self._least = checks.number("head_start", head_start, at_least=0, at_most=highest)
        self._find_limit()
        self._up = Sum(self.sided != "lower")
        self._down = Sum(self.sided != "upper")
        self._rewind()

    @property
    def h(self) -> float:
        return self._limit

    def _lengths(self, limit: float) -> CusumLengths:
        return CusumLengths(self.k, limit, self.sided, self.head_start)

    def attach(self, process: Process) -> None:
        ErrorMonitor.attach(self, process)
        self._rewind()

    def _rewind(self) -> None:
        self._clock = 0
        self._up.start(self.head_start)
        self._down.start(self.head_start)
        self.statistic = self.head_start

    def _take(self, z: float) -> int:
        self._clock += 1
        if not math.isfinite(z):
            return 0
        if self._afresh:
            self._up.start(self.head_start)
            self._down.start(self.head_start)
        up = self._up.add(z - self.k, self._clock)
        down = self._down.add(-z - self.k, self._clock)
        signal = self._signal(max(up, down))
        return -signal if signal and down > up else signal

    def skip(self, count: int) -> None:
        self._clock += checks.whole("count", count, 0, 10**15)

    @property
    def upper_sum(self) -> float:
        return self._up.total

    @property
    def lower_sum(self) -> float:
        return self._down.total

    @property
    def onset(self) -> int | None:
        """The first shifted reading, counted from 1. None while both sums are 0."""
        leading = self._leading()
        return leading.onset if leading.length else None

    @property
    def shift(self) -> float | None:
        """The mean error since the onset, in standard deviations. For the size of a fault, use `Cuscore`."""
        leading = self._leading()
        if not leading.length:
            return None
        mean = self.k + (leading.total - self.head_start * leading.from_start) / leading.length
        return mean if leading is self._up else -mean

    def _leading(self) -> "Sum":
        return self._up if self._up.watched and self._up.total >= self._down.total else self._down

    def _save(self) -> dict[str, Any]:
        return {
            **ErrorMonitor._save(self),
            "clock": self._clock,
            "up": self._up.state(),
            "down": self._down.state(),
        }

    def _load(self, saved: Saved) -> None:
        ErrorMonitor._load(self, saved)
        self._clock = saved.whole("clock")
        self._up.restore(saved.part("up"))
        self._down.restore(saved.part("down"))


class Sum:
    """One side of the chart, with the run of readings since it was last 0."""

    def __init__(self, watched: bool) -> None:
        self.watched = watched
        self.start(0.0)

    def start(self, head_start: float) -> None:
        self.total = head_start if self.watched else 0.0
        self.from_start = True  # it has not been 0 since, so it still holds the head start
        self.length = self.onset = 0

    def add(self, excess: float, clock: int) -> float:
        if self.watched:
            # Arithmetic, not branches: whether the sum falls to 0 is a coin toss that no processor predicts.
            total = min(self.total + excess, LARGEST_SUM)
            total = 0.5 * (total + math.fabs(total))
            alive = total > 0.0
            self.onset += (self.length == 0) * (clock - self.onset)
            self.length = (self.length + 1) * alive
            self.from_start &= alive
            self.total = total
        return self.total

    def state(self) -> dict[str, Any]:
        return {
            "total": self.total,
            "from_start": self.from_start,
            "length": self.length,
            "onset": self.onset,
        }

    def restore(self, saved: Saved) -> None:
        self.total = saved.number("total", 0)
        self.from_start = saved.flag("from_start")
        self.length = saved.whole("length")
        self.onset = saved.whole("onset")
