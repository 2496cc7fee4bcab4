# cython: nonecheck=True
"""The cumulative score chart for a change in theta."""

import math
from array import array
from typing import Any

from spc import checks
from spc.core.diagnosis import Diagnosis
from spc.core.error_monitor import ErrorMonitor
from spc.core.process import Process
from spc.core.stand_in import only_arima
from spc.errors import refusal
from spc.models.arima import ARIMA
from spc.models.polynomials import lag_polynomial, smallest_root
from spc.saved import Saved

from .cusum import Sum

FARTHEST = 3.0  # of a z: one wild reading says nothing about theta
SLOWEST = 0.98  # at which the detector may forget; on the unit circle it would wander without bound


class ThetaCuscore(ErrorMonitor):
    """Alarms when the errors correlate as they do once the first theta has changed: fit the model again.

    The detector is r = -e[t - 1] / theta(B), and the chart sums the log-likelihood ratios of a rise and of a
    fall. An alarm of 1 means that theta has risen.

    Parameters
    ----------
    change
        The change in theta that is of interest.
    limit
        For the log-likelihood ratio; by default 4.
    arl0
        In place of the limit: the mean number of readings to a false alarm. The limit is then found by seeded
        simulation, once the model is known.
    model
        For use alone: the model whose errors it is given. In a loop it takes the loop's.

    Attributes
    ----------
    onset, size
        Where the change began, counted from 1, and its estimate, which holds for small changes only.

    Examples
    --------
    >>> import spc
    >>> from spc.monitors import ThetaCuscore
    >>> loop = spc.Loop(spc.ARIMA(d=1, theta=[0.8]), [ThetaCuscore()])
    >>> table = loop.run(spc.ARIMA(d=1, theta=[0.4]).sample(200, seed=1))
    >>> loop.episodes[0].fault, loop.episodes[0].direction
    ('theta', -1)
    """

    def __init__(
        self,
        change: float = 0.2,
        limit: float | None = None,
        *,
        arl0: float | None = None,
        model: ARIMA | None = None,
        name: str | None = None,
        restart: bool = True,
    ) -> None:
        ErrorMonitor.__init__(self, name=name, restart=restart)
        self.change = checks.number("change", change, at_least=0.001, at_most=1)
        if model is not None and not isinstance(model, ARIMA):
            raise refusal("model", "be an spc.ARIMA; in a loop, leave it out", model)
        self._choose_limit(limit, arl0, 4.0)
        self._follow(model)

    @property
    def model(self) -> ARIMA | None:
        return self._model

    def _unit(self) -> str:
        return "in log-likelihood"

    def attach(self, process: Process) -> None:
        self._follow(only_arima(process.model, "theta_cuscore", "leave this monitor out"))
        ErrorMonitor.attach(self, process)

    def _follow(self, model: ARIMA | None) -> None:
        self._follow_model(model)
        theta = (model or ARIMA()).theta or (0.0,)
        damping = min(1.0, SLOWEST * smallest_root(lag_polynomial(theta)))
        self._order = len(theta)
        self._theta = array("d", [theta[lag] * damping ** (lag + 1) for lag in range(self._order)])
        self._clock = 0
        self.statistic = 0.0
        self._detector = array("d", [0.0] * self._order)  # newest first
        self._up, self._down = Sum(True), Sum(True)
        self._up_squares = self._down_squares = 0.0

    def _take(self, z: float) -> int:
        if not math.isfinite(z):
            self.skip(1)
            return 0
        if math.isnan(self._limit):
            self._find_limit()
        self._clock += 1
        if self._afresh:
            self._up.start(0.0)
            self._down.start(0.0)
            self._up_squares = self._down_squares = 0.0
            for lag in range(self._order):
                self._detector[lag] = 0.0
        z = min(max(z, -FARTHEST), FARTHEST)
        mark = self.change * self._detector[0]
        up = self._up.add(mark * (z - mark / 2), self._clock)
        down = self._down.add(-mark * (z + mark / 2), self._clock)
        self._up_squares = (self._up_squares + mark * mark) * (up > 0.0)
        self._down_squares = (self._down_squares + mark * mark) * (down > 0.0)
        self._push(z)
        signal = self._signal(max(up, down))
        return -signal if down > up else signal

    def _push(self, z: float) -> None:
        newest = -z
        for lag in range(self._order - 1, -1, -1):
            newest += self._theta[lag] * self._detector[lag]
            if lag:
                self._detector[lag] = self._detector[lag - 1]
        self._detector[0] = newest

    def skip(self, count: int) -> None:
        self._clock += checks.whole("count", count, 0, 10**15)
        for _ in range(min(count, 2000)):  # by then nothing is left
            self._push(0.0)

    @property
    def onset(self) -> int | None:
        return self._finding().onset

    @property
    def size(self) -> float | None:
        return self._finding().size

    def _finding(self) -> Diagnosis:
        rising = self._up.total >= self._down.total
        side, squares = (self._up, self._up_squares) if rising else (self._down, self._down_squares)
        if not (side.total and squares):
            return Diagnosis()
        size = self.change * (side.total / squares + 0.5)
        return Diagnosis("theta", side.onset, size if rising else -size, self.change / math.sqrt(squares))

    def _save(self) -> dict[str, Any]:
        return {
            **ErrorMonitor._save(self),
            "clock": self._clock,
            "detector": [self._detector[lag] for lag in range(self._order)],
            "up": {**self._up.state(), "squares": self._up_squares},
            "down": {**self._down.state(), "squares": self._down_squares},
        }

    def _load(self, saved: Saved) -> None:
        ErrorMonitor._load(self, saved)
        self._clock = saved.whole("clock")
        self._detector = saved.numbers("detector", self._order, 1e100)
        self._up.restore(saved.part("up"))
        self._down.restore(saved.part("down"))
        self._up_squares = saved.part("up").number("squares", 0)
        self._down_squares = saved.part("down").number("squares", 0)
