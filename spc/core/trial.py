"""Runs monitors on simulated errors, again and again from a fresh start."""

import math
from array import array
from collections.abc import Sequence
from typing import Any, cast

from spc.core.error_monitor import ErrorMonitor
from spc.core.process import Process
from spc.core.step import Step
from spc.models.arima import ARIMA
from spc.models.filter import Filter
from spc.run_lengths.lengths import Fault


class Lane:
    """One monitor of a trial. It notes each reach that is the highest of its run so far."""

    def __init__(self, monitor: ErrorMonitor, ceiling: float, following: "Lane | None") -> None:
        self.monitor = monitor
        self.ceiling = ceiling
        self.following = following
        self.noting = not math.isnan(ceiling)
        self.highest = monitor._least
        self.notes = array("d")  # run, time, reach


class Trial:
    """A run ends at an alarm, at a reach beyond its monitor's ceiling, or after `longest` readings.

    A monitor whose ceiling is NaN is not noted. `fault` sets in after `warm_up` readings, which do not count.
    """

    def __init__(
        self,
        monitors: Sequence[ErrorMonitor],
        ceilings: Sequence[float],
        model: ARIMA,
        fault: Fault,
        warm_up: int,
        longest: int,
    ) -> None:
        process = Process(model, None, None, None)
        self.settle(cast(Filter, process._filter))
        self.first: Lane | None = None
        self.lanes: list[Lane] = []
        for monitor, ceiling in reversed(list(zip(monitors, ceilings, strict=True))):
            monitor.attach(process)
            self.first = Lane(monitor, ceiling, self.first)
            self.lanes.insert(0, self.first)
        self.shifts = array("d", fault.shifts)
        self.last_shift = len(fault.shifts)
        self.scale = fault.scale
        self.warm_up, self.longest = warm_up, longest
        self.heeds_alarms = True
        self.lengths = array("d")
        self.alarmed = 0  # runs that an alarm ended
        self.runs = 0
        self.time = -warm_up
        self.start_afresh()

    def settle(self, running: Filter) -> None:
        """The errors do not pass through the filter, but a monitor may ask for its long-run gains."""
        running._settle()
        running._take(running._prediction)

    def start_afresh(self) -> None:
        lane = self.first
        while lane is not None:
            lane.monitor.reset()
            lane.highest = lane.monitor._least
            lane = lane.following

    def feed(self, errors: Any, runs: int) -> int:
        """Go on until this many runs are done. Return how many errors were used."""
        step = Step()
        for place in range(errors.shape[0]):
            self.time += 1
            step.z = errors[place]
            if self.time > 0:
                step.z = step.z * self.scale + self.shifts[min(self.time, self.last_shift) - 1]
            alarmed = passed = False
            counts = self.time > 0
            lane = self.first
            while lane is not None:
                if lane.monitor.observe(step):
                    alarmed = self.heeds_alarms
                if counts and lane.noting and lane.monitor._reach() > lane.highest:
                    lane.highest = lane.monitor._reach()
                    lane.notes.extend((self.runs, self.time, lane.highest))
                    passed = passed or lane.highest > lane.ceiling
                lane = lane.following
            if not (alarmed or passed or self.time >= self.longest):
                continue
            self.start_afresh()
            if counts:
                self.lengths.append(self.time)
                self.alarmed += alarmed
                self.runs += 1
                self.time = -self.warm_up
                if self.runs >= runs:
                    return place + 1
        return int(errors.shape[0])
