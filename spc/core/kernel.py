# cython: nonecheck=True
"""What happens on each reading. `Loop` adds what happens only now and then."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from spc.core.controller import Controller
from spc.core.episode import Episode
from spc.core.guard import Guard
from spc.core.limiter import Limiter
from spc.core.monitor import Monitor
from spc.core.process import Process
from spc.core.recorder import Recorder
from spc.core.step import Step
from spc.core.trace import Trace
from spc.core.watch import Watch
from spc.readings import as_reading
from spc.saved import Saved

NAN = float("nan")
COAST = 3  # missing readings in a row through which a controller still steers by its forecast
FARTHEST = 1e300  # of a z
EPISODES_KEPT = 1000
OUTDOES = 2.0  # times the largest error so far, which moves a diagnosis to the new alarm


class Kernel:
    def __init__(
        self,
        process: Process,
        guard: float | None,
        monitors: list[Monitor],
        names: tuple[str, ...],
        controller: Controller | None,
        limiter: Limiter,
        quiet: int,
        recorder: Recorder,
        has_guests: bool,
    ) -> None:
        self._process = process
        self._filter = self._process._filter
        self._guard = Guard(process, self._filter, guard, controller is not None)
        self._monitors = monitors
        self._names = names
        self._first_watch: Watch | None = None
        for monitor, name in reversed(list(zip(monitors, names, strict=True))):
            self._first_watch = Watch(monitor, name, self._first_watch)
        self._controller = controller
        self._limiter = limiter
        self._quiet = quiet
        self._recorder = recorder
        self._has_plant = process._has_plant
        self._has_guests = has_guests
        # A larger setting would drown the readings in rounding errors.
        self._widest = min(process.model.sigma * 2.0**53 / abs(process.plant.gain), 1e100)
        self._advice = process.setting
        self._count = 0
        self._blind = 0  # missing readings in a row
        self._episodes: deque[Episode] = deque(maxlen=EPISODES_KEPT)
        self._episode: Episode | None = None

    def update(self, value: float | None, applied: float | None = None) -> Step:
        """Take one reading. NaN, infinity, None and status text count as a missing one.

        `applied` is the setting really in force since the last reading; left out, the advice was taken.
        """
        reading = value if type(value) is float else as_reading(value)
        setting = NAN if applied is None else self._as_setting(applied)
        step = Step.__new__(Step)
        if not self._has_guests:
            self._advance(step, reading, setting, False)
            return step
        undo = self._checkpoint(False)
        try:
            self._advance(step, reading, setting, False)
        except BaseException:
            undo()
            raise
        return step

    def _as_setting(self, applied: Any) -> float:
        if not self._has_plant:
            self._require_plant()
        return applied if type(applied) is float else as_reading(applied, "applied")

    def _require_plant(self) -> None:
        raise NotImplementedError

    def _checkpoint(self, with_episodes: bool) -> Callable[[], None]:
        raise NotImplementedError

    def _advance(self, step: Step, value: float, applied: float, replaying: bool) -> None:
        process = self._process
        running = self._filter
        self._count += 1
        effect = process._response.advance(self._apply(applied)) if self._has_plant else 0.0
        expected = running._prediction
        if running._transform is not None:
            expected = running._transform.back(expected)
        step.prediction = expected + effect
        step._spread = running._spread
        step._alarms = ""
        step.adjustment = 0.0
        step.setting = process.setting
        if math.isfinite(value):
            disturbance = value if replaying else value - effect
            step.value = value + effect if replaying else value
            step.error = disturbance - expected
            if running._transform is not None:
                disturbance = running._transform.forward(disturbance)
            z = (disturbance - running._prediction) / running._se
            step.z = FARTHEST if z > FARTHEST else -FARTHEST if z < -FARTHEST else z
            step.wild = self._guard.admit(disturbance, z, self._count)
            self._blind = 0
        else:
            step.value = step.error = step.z = disturbance = NAN
            step.wild = self._guard.restarted = False
            running._miss()
            self._blind += 1
        alarmed = self._first_watch is not None and self._watch(step)
        if self._controller is not None:
            steers = self._blind <= COAST and (self._guard.restarted or not step.wild)
            wanted = self._controller.update(step, process) if steers else NAN
            if math.fabs(wanted - process.initial) > self._widest:
                # A way back from a huge setting must stay open, but 1e300 is no answer.
                sensible = math.fabs(wanted - process.initial) < 1e6 * self._widest
                wanted = process.initial + math.copysign(self._widest / 2, wanted) if sensible else NAN
            step.setting = self._limiter.limit(wanted, process.setting)
            step.adjustment = step.setting - process.setting
        self._advice = step.setting
        # Last, so that a guest that raises leaves no trace here.
        if self._first_watch is not None:
            self._recorder.add(disturbance)
            if alarmed:
                self._note_alarm(step)
            if self._guard.restarted:
                self._recorder.clear(self._count)

    def _apply(self, applied: float) -> float:
        """Record the setting in force, and return how far it is from the initial one."""
        process = self._process
        if not process._anchored:
            self._anchor(applied)
        if not math.isfinite(applied):
            process.setting = self._advice
        elif math.fabs(applied - process.initial) <= self._widest and self._limiter.believes(applied):
            process.setting = applied
        return process.setting - process.initial

    def _anchor(self, applied: float) -> None:
        """The first applied setting is the initial one, unless advice that counts from 0 has been taken."""
        advised = self._controller is not None and self._count > 1
        # The second reading may bring the first setting, as a shifted column does.
        follows = (
            advised
            and self._limiter.low <= 0 <= self._limiter.high
            and abs(applied - self._advice) <= abs(self._advice)
        )
        if math.fabs(applied) <= self._widest and self._limiter.believes(applied) and not follows:
            self._process.initial = applied
            self._process._anchored = True
        elif advised:
            self._process._anchored = True

    def _watch(self, step: Step) -> bool:
        alarmed = False
        watch = self._first_watch
        while watch is not None:
            watch.signal = watch.monitor.observe(step)
            if watch.signal:
                alarmed = True
                step._alarms += watch.name + "\n"
            # Even a textbook chart lets go of a wild reading: it would otherwise alarm for ever.
            if (watch.signal and (watch.monitor.restart or step.wild)) or self._guard.restarted:
                watch.monitor.reset()
            watch = watch.following
        return alarmed

    def _note_alarm(self, step: Step) -> None:
        if self._episode is None or self._count - self._episode.end > self._quiet:
            self._recorder.close()
            self._recorder.calm_from = 1 if self._episode is None else self._episode.end + 1
            self._episode = Episode(self._count)
            self._episodes.append(self._episode)
        largest, in_errors = math.fabs(self._episode.largest_z), self._episode._in_errors
        self._episode._add_reading(self._count, step)
        watch = self._first_watch
        while watch is not None:
            if watch.signal:
                self._episode._add_signal(watch.name, watch.monitor, watch.signal)
            watch = watch.following
        # A false alarm, or a level beyond its limits, may have opened the episode of the real event.
        outdone = self._episode._in_errors and (not in_errors or math.fabs(step.z) > OUTDOES * largest)
        if outdone or self._episode.start == self._count:
            self._recorder.open(self._episode)
        self._recorder.latest = self._count

    def _skip(self, count: int, applied: float) -> None:
        if self._has_plant:
            self._process._response.skip(count, self._apply(applied))
        self._advice = self._process.setting
        self._filter._skip(count)
        self._count += count
        self._blind += count
        for monitor in self._monitors:
            monitor.skip(count)
        if self._first_watch is not None:
            self._recorder.skip(count)

    def _fill(self, trace: Trace, values: Any, applied: Any, gaps: Any, replaying: bool) -> None:
        """Step through `values`. `applied` and `gaps` are as long, or empty."""
        readings: Any = trace.readings.data
        control: Any = trace.control.data
        flags = trace.flags.data
        statistics: Any = trace.statistics.data
        signals = trace.signals.data
        limits: Any = trace.limits.data
        with_limits = len(trace.limits) > 0
        step = Step()
        for row in range(values.shape[0]):
            setting = applied[row] if applied.shape[0] else NAN
            if gaps.shape[0] and gaps[row]:
                self._skip(gaps[row], setting)
            if self._has_guests:
                step = Step()  # a guest may keep the one that it was shown
            self._advance(step, values[row], setting, replaying)
            readings[0, row] = step.value
            readings[1, row] = step.prediction
            readings[2, row] = step.error
            readings[3, row] = step.z
            flags[0, row] = len(step._alarms) > 0
            flags[1, row] = 2 if step.wild and self._guard.restarted else step.wild
            if self._controller is not None:
                control[0, row] = step.adjustment
                control[1, row] = step.setting
            watch = self._first_watch
            index = 0
            while watch is not None:
                statistics[index, row] = watch.monitor.statistic
                signals[index, row] = watch.signal
                if with_limits:
                    limits[2 * index, row] = watch.monitor.lower_limit
                    limits[2 * index + 1, row] = watch.monitor.upper_limit
                watch = watch.following
                index += 1
            if self._episode is not None and self._episode.start == self._count:
                trace.episodes.append(self._episode)

    def _save(self) -> dict[str, Any]:
        return {
            "readings": self._count,
            "blind": self._blind,
            "advice": self._advice,
            "guard": self._guard.state(),
        }

    def _load(self, saved: Saved) -> None:
        self._count = saved.whole("readings")
        self._blind = saved.whole("blind")
        self._advice = saved.number("advice", -1e100, 1e100)
        self._guard.restore(saved.part("guard"))

    def _set_episodes(self, episodes: list[Episode]) -> None:
        self._episodes = deque(episodes, maxlen=EPISODES_KEPT)
        self._episode = episodes[len(episodes) - 1] if episodes else None
