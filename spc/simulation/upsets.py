"""The faults of one run as they come and go, and what an alarm means at each moment."""

import math
from dataclasses import replace

from spc.simulation.faults import AFTERMATH, NEVER
from spc.simulation.scene import Scene
from spc.simulation.source import Source, lags_and_terms

TURN = 2 * math.pi


class Upsets:
    """Call `turn` at the reading `next_turn`, before it is made. Until the next, nothing here changes."""

    def __init__(self, scene: Scene, source: Source, every: int) -> None:
        model = source.model
        self.faults, self.windows, self.source = scene.faults, scene.windows, source
        self.repair_after = -1 if scene.repair_after is None else scene.repair_after
        self.aftermath = AFTERMATH * every
        thetas = [model.theta, *(fault.theta for fault in scene.faults if fault.type == "theta")]
        self.usual_theta = model.theta
        self.ma_of = {theta: lags_and_terms(replace(model, theta=theta)._recursion.ma) for theta in thetas}
        self.theta = self.usual_theta
        self.rewind()

    def rewind(self) -> None:
        self.mended = 0  # faults that began up to this reading have been repaired
        self.repair_at = 0
        self.onset = self.open_until = 0  # the window in which the next alarm is a detection
        self.calm_from = 0  # from here on an alarm is a false one
        self.active = False
        self.turn(0)

    def reset(self) -> None:
        if self.faults:
            self.rewind()

    def turn(self, now: int) -> bool:
        """Return whether something was repaired."""
        repaired = False
        if now == self.repair_at:
            self.mended, self.repair_at, self.open_until = now - 1, 0, 0
            repaired = self.active
        if now in self.windows:
            self.onset, self.open_until = now, self.windows[now]
        self.offset = self.slope = 0.0
        self.spread = self.gain = 1.0
        self.stuck = False
        self.sines = []
        self.next_turn = self.repair_at or NEVER
        theta, was_active, self.active = self.usual_theta, self.active, False
        for fault in self.faults:
            at, end = fault.at, fault.end
            if now < at:
                self.next_turn = min(self.next_turn, at)
            elif self.mended < at and now <= end:
                self.active = True
                self.next_turn = min(self.next_turn, end + 1)
                kind = fault.type
                if kind == "ramp":
                    self.slope += fault.size
                    self.offset += fault.size * (now - at + 1)
                elif kind == "sine":
                    self.sines.append((fault.size, fault.period, at))
                elif kind == "variance":
                    self.spread *= fault.scale
                elif kind == "gain":
                    self.gain *= fault.scale
                elif kind == "theta":
                    theta = fault.theta
                elif kind == "stuck":
                    self.stuck = True
                else:
                    self.offset += fault.size
        self.turned = now
        if theta != self.theta:
            self.theta = theta
            self.source.use_ma(self.ma_of[theta])
        if self.active:
            self.calm_from = NEVER
        elif was_active:
            self.calm_from = max(now + self.aftermath, self.windows[self.onset] + 1 if not repaired else 0)
        return repaired

    def added(self, now: int) -> float:
        total = self.offset + self.slope * (now - self.turned)
        for size, period, at in self.sines:
            total += size * math.sin(TURN * (now - at + 1) / period)
        return total

    def hear_alarm(self, now: int) -> int:
        """Return the delay, which is 1 at a fault's first reading, or 0 if this alarm detects nothing."""
        if self.active and self.repair_after >= 0 and not self.repair_at:
            self.repair_at = now + 1 + self.repair_after
            self.next_turn = min(self.next_turn, self.repair_at)
        if now > self.open_until:
            return 0
        self.open_until = 0
        return now - self.onset + 1
