# cython: nonecheck=True
"""The cumulative score chart, over a window of possible onsets."""

import math
from typing import Any

from spc import checks
from spc.core.candidates import Candidates
from spc.core.error_monitor import ErrorMonitor
from spc.core.faults import FAULTS, fault_shape
from spc.core.process import Process
from spc.core.stand_in import linear_equivalent
from spc.core.step import Step
from spc.core.wiring import MAX_CELLS
from spc.errors import refusal
from spc.models.arima import ARIMA
from spc.models.filter import Filter
from spc.saved import Saved

MAX_WINDOW = 10_000


class Cuscore(ErrorMonitor):
    """Matches the errors against the mark that one kind of fault leaves after the filter.

    Each of the last `window` readings is tried as the onset, and the statistic is the best standardised
    score. (The textbook chart, which restarts when its sum touches zero, freezes once the mark has faded.)

    Parameters
    ----------
    fault
        "step", "spike", "ramp" (1, 2, 3, ...), "bump" (a step that ends) or "sine".
    window
        How many readings back the onset may lie.
    limit
        In standard deviations of one score. For a step and a window of 20, the default of 3.4 gives a false
        alarm about once in 500 readings.
    arl0
        In place of the limit: the mean number of readings to a false alarm.
        The limit is then found by seeded simulation, once the model is known.
    length
        Readings that a bump lasts; by default 5.
    period
        Readings in one cycle of a sine, which rises from 0 at the reading before its onset; by default 10.
    model
        For use alone: the model whose errors it is given. In a loop it takes the loop's.

    Examples
    --------
    >>> import spc
    >>> from spc.monitors import Cuscore
    >>> chart = Cuscore(fault="step", model=spc.ARIMA(d=1, theta=[0.5], sigma=2))
    >>> [chart.update(z) for z in (0.0, 0.0, 3.2, 1.6)]
    [0, 0, 0, 1]
    >>> chart.onset, round(chart.size, 6)
    (3, 6.4)
    """

    def __init__(
        self,
        fault: str = "step",
        window: int = 20,
        limit: float | None = None,
        *,
        arl0: float | None = None,
        length: int | None = None,
        period: float | None = None,
        model: ARIMA | None = None,
        name: str | None = None,
        restart: bool = True,
    ) -> None:
        ErrorMonitor.__init__(self, name=name, restart=restart)
        self.fault = checks.choice("fault", fault, FAULTS)
        self.window = checks.whole("window", window, 1, MAX_WINDOW)
        self._choose_limit(limit, arl0, 3.4)
        self.length: int | None = None
        self.period: float | None = None
        if fault == "bump":
            self.length = checks.whole("length", 5 if length is None else length, 1, MAX_WINDOW)
        elif length is not None:
            raise refusal("length", "be left out unless the fault is a bump", length)
        if fault == "sine":
            self.period = checks.number("period", 10 if period is None else period, above=2, at_most=1e6)
        elif period is not None:
            raise refusal("period", "be left out unless the fault is a sine", period)
        if model is not None and not isinstance(model, ARIMA):
            raise refusal("model", "be an spc.ARIMA; in a loop, leave it out", model)
        self._follow_model(model)
        self._alone = True
        self._follow(self._own_filter(model or ARIMA()))

    def _own_filter(self, model: ARIMA) -> Filter:
        """It supplies the gains where no loop's ARIMA does: steady at first, and wider after a gap."""
        running = model.filter()
        running._settle()
        return running

    @property
    def model(self) -> ARIMA | None:
        return self._model

    def attach(self, process: Process) -> None:
        model = linear_equivalent(process.model, "cuscore", "use shewhart with cusum or ewma")
        running = process._filter
        self._alone = not isinstance(running, Filter)
        self._follow(running if isinstance(running, Filter) else self._own_filter(model))
        self._follow_model(model)
        ErrorMonitor.attach(self, process)

    def _follow(self, running: Filter) -> None:
        if self.window * running._size > MAX_CELLS:
            raise refusal("window", f"be at most {MAX_CELLS // running._size:,} for this model", self.window)
        self._filter = running
        self._candidates = Candidates(fault_shape(self.fault, self.window, self.length, self.period), running)
        self._clock = 0
        self.statistic = 0.0

    def _faults(self, count: int) -> list[tuple[str, list[float]]]:
        unusual = self.fault in ("bump", "sine")
        return [(self.fault, fault_shape(self.fault, count, self.length, self.period))] if unusual else []

    def _take(self, z: float) -> int:
        if not self._alone:
            raise RuntimeError("this Cuscore follows a loop's filter; make another to use alone")
        if not math.isfinite(z):
            self.skip(1)
            return 0
        self._find_limit()
        running = self._filter
        if not math.isfinite(running._spread):
            running._settle()  # after a gap so long that the level was forgotten
        spread = running._spread
        running._take(running._prediction)
        return self._judge(z, spread)

    def observe(self, step: Step) -> int:
        if self._alone:
            return self._take(step.z)
        if math.isfinite(step.z):
            return self._judge(step.z, step._spread)
        self._tick(1)
        self._candidates.pass_over()
        return 0

    def skip(self, count: int) -> None:
        count = checks.whole("count", count, 0, 10**15)
        if self._alone:
            self._filter._skip(count)
        self._tick(count)
        self._candidates.skip(count)

    def _tick(self, count: int) -> None:
        self._clock += count
        if self._afresh:
            self._afresh = False
            self._candidates.clear()

    def _judge(self, z: float, spread: float) -> int:
        self._tick(1)
        candidates = self._candidates
        if not self._signal(candidates.update(z, spread)):
            return 0
        return 1 if candidates.scores[candidates.best()] > 0.0 else -1

    @property
    def onset(self) -> int | None:
        """The reading, counted from 1, at which the best-fitting fault began. None before any evidence."""
        return None if self.size is None else self._clock - self._candidates.best()

    @property
    def size(self) -> float | None:
        """That fault's size in the readings' units: for a ramp, per reading; for a sine, its amplitude."""
        candidates = self._candidates
        age = candidates.best()
        if not candidates.has_evidence(age):
            return None
        return self._filter._width(self._filter._sigma * candidates.scores[age] / candidates.square(age))

    def _save(self) -> dict[str, Any]:
        return {
            **ErrorMonitor._save(self),
            "clock": self._clock,
            "candidates": self._candidates.state(),
            "filter": self._filter._save() if self._alone else None,
        }

    def _load(self, saved: Saved) -> None:
        ErrorMonitor._load(self, saved)
        self._clock = saved.whole("clock")
        self._candidates.restore(saved.part("candidates"))
        if self._alone and saved.data.get("filter") is not None:
            self._filter._load(saved.part("filter"))
