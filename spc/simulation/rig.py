"""A loop wired to the true process. It steps the loop's own kernel, as `update` does."""

import math
from array import array
from dataclasses import replace
from typing import Any

import numpy as np

from spc.core import guests
from spc.core.actuator import Actuator
from spc.core.limiter import Limiter
from spc.core.loop import Loop
from spc.core.part import is_built_in
from spc.core.response import Response
from spc.core.step import Step
from spc.errors import hear_interrupt
from spc.models.arima import ARIMA
from spc.models.family import Family
from spc.simulation.cause import Cause
from spc.simulation.draws import CHUNK, SHOCKS, Draws
from spc.simulation.scene import Scene
from spc.simulation.source import Source
from spc.simulation.sums import (
    CALM,
    COUNT,
    DELAYS,
    DETECTED,
    DEVIATIONS,
    FALSE_ALARMS,
    LONGEST_DELAY,
    MOVED,
    MOVED_SQUARES,
    MOVES,
    OUTSIDE,
    REPAIRS,
    SATURATED,
    SQUARES,
    TAKEN,
)
from spc.simulation.upsets import Upsets

NAN = float("nan")
RUNAWAY = 1e6  # times the furthest that the process went by itself


class Rig:
    """The loop, which must be a new one, sees one reading in `every`."""

    def __init__(self, loop: Loop, every: int, scene: Scene, draws: Draws) -> None:
        truth = scene.truth
        self.loop, self.every, self.draws = loop, every, draws
        self.rewinds = [
            guests.checkpoint(part) for part in loop._parts if part._save() or not is_built_in(type(part))
        ]
        self.dithers = bool(loop.dither)
        # Or a fault at a round number would always meet a reading.
        self.staggers = every > 1 and bool(scene.faults) and scene.runs > 1
        self.step = Step()
        self.last_alarms = array("q", [0] * len(loop.monitors))
        # Under another family the source stays idle.
        linear = truth.model if isinstance(truth.model, ARIMA) else ARIMA()
        reach = max([len(fault.theta) for fault in scene.faults], default=0) + linear._recursion.size
        self.source = Source(linear, truth.level, reach)
        self.sampler = truth.model._sampler(draws.stream(SHOCKS)) if isinstance(truth.model, Family) else None
        self.level, self.sensors_agree = truth.level, truth.model._sensors_agree
        self.sensors = [truth.model._further_sensors.index(name) for name in loop.model._further_sensors]
        self.recorded = truth.record is not None
        self.record = np.zeros(0) if truth.record is None else np.array(truth.record)
        feeds = {feed.given.name: feed for feed in loop._process._feeds}
        records: Any = [None] * len(truth.inputs) if truth.recorded_inputs is None else truth.recorded_inputs
        self.causes = [
            Cause(each, feeds.get(each.name), record)
            for each, record in zip(truth.inputs, records, strict=True)
        ]
        self.upsets = Upsets(scene, self.source, every)
        self.response = Response(truth.plant)
        self.target, self.noise, self.lost = truth.target, truth.noise, truth.lost
        self.flawed = bool(truth.noise or truth.lost or self.sensors)
        self.flawed = self.flawed or "stuck" in [fault.type for fault in scene.faults]
        self.low, self.high = scene.limits
        self.least_reach = truth.sigma + truth.noise + abs(loop._process.target - truth.target)
        self.rounding = 1e-9 * truth.sigma / abs(truth.plant.gain)  # a smaller adjustment is none
        self.shocks, self.noises, self.losses = draws.shocks, draws.noise, draws.losses
        self.input_shocks = draws.inputs
        self.cursor = CHUNK
        self.find_edges(loop.actuator or Actuator(), loop.controller is not None)
        self.sums = array("d", [0.0] * COUNT)
        self.delays = array("d", [0.0] * LONGEST_DELAY)
        self.reset()

    def find_edges(self, knob: Actuator, controlled: bool) -> None:
        """The furthest settings and the longest move that the knob's notches allow."""
        free = Limiter(replace(knob, max_step=None))
        self.lowest = free.limit(free.low, 0.0) if controlled else NAN
        self.highest = free.limit(free.high, 0.0) if controlled else NAN
        longest = Limiter(Actuator(max_step=knob.max_step, resolution=knob.resolution)).limit(1e100, 0.0)
        self.longest = longest * (1 - 1e-9)

    def reset(self) -> None:
        self.loop._reset(self.draws.dither() if self.dithers else 0.0)
        for rewind in self.rewinds:
            rewind()
        for i in range(len(self.last_alarms)):
            self.last_alarms[i] = -1
        if self.sampler is not None:
            self.sampler.start(self.level)
        elif not self.recorded:
            self.source.reset(self.draws)
        for cause in self.causes:
            cause.reset(self.draws)
        self.upsets.reset()
        self.response.reset()
        self.now, self.due = 0, self.draws.phase(self.every) if self.staggers else self.every
        self.move = 0.0  # the setting, less the initial one
        self.shown = NAN  # the sensor's latest reading
        self.reach = self.least_reach
        self.saturated = False
        self.last_seen = 0  # the number of the latest reading that was not missing

    def score(self, warm_up: int, readings: int, stretches: int, rows: Any) -> bool:
        """Fill a row with the sums of each stretch, run after run. Return False if the loop ran away."""
        for row in range(rows.shape[0]):
            stretch = row % stretches
            if stretch == 0:
                if row:
                    self.reset()
                if not self.advance_to(warm_up):
                    return False
            for i in range(rows.shape[1]):
                self.sums[i] = 0.0
            if not self.advance_to(warm_up + (readings - warm_up) * (stretch + 1) // stretches):
                return False
            for i in range(rows.shape[1]):
                rows[row, i] = self.sums[i]
        return True

    def watch(self, first: int, last: int) -> Any:
        """The true value, the setting and the alarm at these readings; NaN once it has run away."""
        path = np.full((3, last - first + 1), NAN)
        going = self.advance_to(first - 1)
        for column in range(last - first + 1):
            going = going and self.advance_to(first + column)
            if going:
                alarmed = self.due == self.every and len(self.step._alarms) > 0
                path[:, column] = self.value, self.loop._advice, alarmed
        return path

    def advance_to(self, last: int) -> bool:
        upsets = self.upsets
        while self.now < last:
            if self.cursor == CHUNK:
                self.draws.refill()
                self.cursor = 0
                hear_interrupt()
            self.now = now = self.now + 1
            if now == upsets.next_turn and upsets.turn(now):
                self.sums[REPAIRS] += 1
            if self.recorded:
                alone = self.record[now - 1]
            elif self.sampler is None:
                alone = self.source.advance(self.shocks[self.cursor] * upsets.spread)
            else:
                alone = self.sampled = self.sampler.advance(upsets.spread)
            if upsets.active:
                alone += upsets.added(now)
            if self.causes:
                alone += self.advance_causes()
            self.value = value = alone + self.response.advance(self.move * upsets.gain)
            deviation = value - self.target
            if not math.isnan(alone):
                self.reach = max(math.fabs(alone - self.target), self.reach)
                if not math.fabs(deviation) <= RUNAWAY * self.reach:
                    return False
                self.sums[SQUARES] += deviation * deviation
                self.sums[DEVIATIONS] += deviation
                if value < self.low or value > self.high:
                    self.sums[OUTSIDE] += 1
            self.due -= 1
            if self.due == 0:
                self.due = self.every
                self.read(self.sense(value) if self.flawed else value)
            if self.saturated:
                self.sums[SATURATED] += 1
            if now >= upsets.calm_from:
                self.sums[CALM] += 1
            self.cursor += 1
        return True

    def advance_causes(self) -> float:
        total = 0.0
        for index in range(len(self.causes)):
            cause = self.causes[index]
            total += cause.advance(self.input_shocks[index, self.cursor])
        return total

    def sense(self, value: float) -> float:
        """What a sensor that is noisy, loses readings or may stick makes of the true value."""
        if self.sensors:
            self.sense_further(value - self.sampled if self.sensors_agree else 0.0)
        if not self.upsets.stuck or math.isnan(self.shown):
            reading = value + self.noise * self.noises[self.cursor] if self.noise else value
            if not math.isnan(reading):
                self.shown = reading
        else:
            reading = NAN if math.isnan(value) else self.shown
        return NAN if self.losses[self.cursor] < self.lost else reading

    def sense_further(self, moved: float) -> None:
        """`moved` is what faults, inputs and settings have added."""
        sampler: Any = self.sampler
        for index in range(len(self.sensors)):
            self.loop._process._sensors.pending[index] = sampler._further(self.sensors[index]) + moved

    def read(self, reading: float) -> None:
        if self.loop._has_guests:
            self.step = Step()  # a guest may keep the one that it was shown
        alarmed = self.loop._advance(self.step, reading, NAN, False)
        setting, adjustment = self.loop._advice, self.step.adjustment
        self.move = setting - self.loop._process.initial
        size = math.fabs(adjustment)
        self.saturated = setting <= self.lowest or setting >= self.highest or size >= self.longest
        self.sums[TAKEN] += 1
        if size > self.rounding:
            self.sums[MOVES] += 1
            self.sums[MOVED] += adjustment
            self.sums[MOVED_SQUARES] += adjustment * adjustment
        if alarmed and self.is_news():
            self.count_alarm()
        if not math.isnan(reading):
            self.last_seen = self.loop._process._count

    def is_news(self) -> bool:
        """An alarm that merely stands, as one on a level beyond its limits does, counts once."""
        news = False
        count, index = self.loop._process._count, 0
        watch = self.loop._first_watch
        while watch is not None:
            if watch.signal:
                can_stand = watch.monitor._in_units or not watch.monitor.restart
                news = news or not (can_stand and self.last_alarms[index] == self.last_seen)
                self.last_alarms[index] = count
            watch = watch.following
            index += 1
        return news

    def count_alarm(self) -> None:
        delay = self.upsets.hear_alarm(self.now)
        if delay:
            self.sums[DETECTED] += 1
            self.sums[DELAYS] += delay
            if delay <= len(self.delays):
                self.delays[delay - 1] += 1
        elif self.now >= self.upsets.calm_from:
            self.sums[FALSE_ALARMS] += 1
