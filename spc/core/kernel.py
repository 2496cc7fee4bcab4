# cython: nonecheck=True
"""What happens on each reading. `Loop` adds what happens only now and then."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from spc.core.episode import Episode
from spc.core.guard import Guard
from spc.core.limiter import Limiter
from spc.core.monitor import Monitor
from spc.core.process import Process
from spc.core.recorder import Recorder
from spc.core.sides import FIRST_INPUT, MANUAL, TARGET, named_inputs
from spc.core.steering import COAST, Steering
from spc.core.step import Step
from spc.core.trace import RESTARTED, Trace
from spc.core.watch import Watch
from spc.readings import Reading, as_reading
from spc.saved import Saved

NAN = float("nan")
FARTHEST = 1e300  # of a z
EPISODES_KEPT = 1000
STRAY = 2  # alarms that may be false ones
OUTDOES = 2.0  # times the largest error so far, which moves a diagnosis to the new alarm


class Kernel:
    def __init__(
        self,
        process: Process,
        guard: float | None,
        monitors: list[Monitor],
        names: tuple[str, ...],
        hold_on: tuple[str, ...],
        steering: Steering | None,
        limiter: Limiter,
        quiet: int,
        recorder: Recorder,
        has_guests: bool,
    ) -> None:
        self._process = process
        self._filter = self._process._filter
        self._guard = Guard(process, self._filter, guard, steering is not None)
        self._monitors = monitors
        self._names = names
        self._first_watch: Watch | None = None
        for monitor, name in reversed(list(zip(monitors, names, strict=True))):
            self._first_watch = Watch(monitor, name, name in hold_on, self._first_watch)
        self._steering = steering
        self._limiter = limiter
        self._quiet = quiet
        self._recorder = recorder
        self._has_plant = process._has_plant
        self._has_guests = has_guests
        self._has_feeds = len(process._sensors.names) > 0
        self._advice = process.setting
        self._blind = 0  # missing readings in a row
        self._episodes: deque[Episode] = deque(maxlen=EPISODES_KEPT)
        self._episode: Episode | None = None

    @property
    def _count(self) -> int:
        return self._process._count

    def _reset(self, chance: float) -> None:
        """Become a new loop, but for the memories of the parts. `chance` picks the dither."""
        self._process._reset()
        self._guard.reset()
        if self._steering is not None:
            self._steering.reset(chance)
        if self._first_watch is not None:
            self._recorder.reset()
            self._episodes.clear()
            self._episode = None
        self._advice = self._process.setting
        self._blind = 0

    def update(self, value: Reading, applied: Reading = None, inputs: Any = None) -> Step:
        """Take one reading. NaN, infinity, None and status text count as a missing one.

        `applied` is the setting really in force since the last reading; left out, the advice was taken.
        `inputs` maps the names in `feed_forward` and of further sensors to values; one left out is missing.
        """
        reading = value if type(value) is float else as_reading(value)
        setting = NAN if applied is None else self._as_setting(applied)
        if inputs is not None:
            self._offer(inputs)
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

    def _offer(self, inputs: Any) -> None:
        given = named_inputs(inputs, self._process._sensors.names, False)
        values = [as_reading(value, "an input") for value in given]
        for index in range(len(values)):
            self._process._expect(index, values[index])

    def _aim(self, target: float) -> None:
        self._process.target = target

    def _as_setting(self, applied: Any) -> float:
        if not self._has_plant:
            self._require_plant()
        return applied if type(applied) is float else as_reading(applied, "applied")

    def _require_plant(self) -> None:
        raise NotImplementedError

    def _checkpoint(self, with_episodes: bool) -> Callable[[], None]:
        raise NotImplementedError

    def _advance(self, step: Step, value: float, applied: float, replaying: bool) -> bool:
        """Return whether a monitor alarmed."""
        process = self._process
        running = self._filter
        process._count += 1
        effect = process._response.advance(self._apply(applied)) if self._has_plant else 0.0
        fed = (
            process._advance_feeds(0.0 if replaying else effect, self._guard.limit)
            if self._has_feeds
            else 0.0
        )
        expected = running._prediction
        if running._transform is not None:
            expected = running._transform.back(expected)
        step.prediction = expected + effect + fed
        step._spread = running._spread
        step._alarms = ""
        step.adjustment = 0.0
        step.setting = process.setting
        if math.isfinite(value):
            process._disturbance = disturbance = (value if replaying else value - effect) - fed
            step.value = value + effect if replaying else value
            step.error = disturbance - expected
            if running._transform is not None:
                disturbance = running._transform.forward(disturbance)
            far = z = (disturbance - running._prediction) / running._se
            if not running._normal:
                z = running._score(disturbance)
                # A heavy tail gives even a sentinel a modest score. But the tail that a skipped reading
                # leaves must not excuse the next, or a move of the level would pass for variance.
                far = max(math.fabs(z), math.fabs(far) if self._guard.streak else math.sqrt(math.fabs(far)))
            step.z = FARTHEST if z > FARTHEST else -FARTHEST if z < -FARTHEST else z
            step.wild = self._guard.admit(disturbance, far, process._count)
            self._blind = 0
        else:
            step.value = step.error = step.z = process._disturbance = disturbance = NAN
            step.wild = self._guard.restarted = False
            running._miss()
            self._blind += 1
        process._restarted, process._recorded = self._guard.restarted, value
        alarmed = self._first_watch is not None and self._watch(step)
        advised, self._advice = self._advice, process.setting
        step.held = False
        if self._steering is not None:
            steers = self._blind <= COAST and (process._restarted or not step.wild)
            self._steering.advise(step, steers, advised)
            if not self._steering.manual:
                self._advice = step.setting
        # Last, so that a guest that raises leaves no trace here.
        if self._first_watch is not None:
            self._recorder.add(disturbance)
            if alarmed:
                self._note_alarm(step)
            if self._guard.restarted:
                self._recorder.clear(process._count)
        return alarmed

    def _apply(self, applied: float) -> float:
        """Record the setting in force, and return how far it is from the initial one."""
        if not self._process._anchored:
            self._anchor(applied)
        if not math.isfinite(applied):
            self._process.setting = self._advice
        elif self._believes(applied):
            self._process.setting = applied
        return self._process.setting - self._process.initial

    def _believes(self, applied: float) -> bool:
        move = applied - self._process.initial
        return math.fabs(move) <= self._process._widest and self._limiter.believes(applied)

    def _anchor(self, applied: float) -> None:
        """The first applied setting is the initial one, unless advice that counts from 0 has been taken."""
        advised = self._steering is not None and self._process._count > 1
        # The second reading may bring the first setting, as a shifted column does.
        follows = (
            advised
            and self._limiter.low <= 0 <= self._limiter.high
            and abs(applied - self._advice) <= abs(self._advice)
        )
        if math.fabs(applied) <= self._process._widest and self._limiter.believes(applied) and not follows:
            self._process.initial = applied
            self._process._anchored = True
        elif advised:
            self._process._anchored = True

    def _watch(self, step: Step) -> bool:
        alarmed = False
        watch = self._first_watch
        while watch is not None:
            if watch.takes_z and math.isfinite(step.z):
                watch.signal = watch.monitor._take(step.z)
            else:
                watch.signal = watch.monitor.observe(step)
            if watch.signal:
                alarmed = True
                if watch.holds:
                    self._steering.hold(self._quiet)  # type: ignore[union-attr]
                step._alarms += watch.name + "\n"
            # Even a textbook chart lets go of a wild reading: it would otherwise alarm for ever.
            if (watch.signal and (watch.monitor.restart or step.wild)) or self._guard.restarted:
                watch.monitor.reset()
            watch = watch.following
        return alarmed

    def _note_alarm(self, step: Step) -> None:
        number = self._process._count
        if self._episode is None or number - self._episode.end > self._quiet:
            self._recorder.close()
            self._recorder.calm_from = 1 if self._episode is None else self._episode.end + 1
            self._episode = Episode(number)
            self._episodes.append(self._episode)
        episode = self._episode
        largest = math.fabs(episode.largest_z)
        episode._add_reading(number, step)
        direction = 0  # of the first monitor of the errors that alarms
        watch = self._first_watch
        while watch is not None:
            if watch.signal:
                episode._add_signal(watch.name, watch.monitor, watch.signal)
                if not (direction or watch.monitor._in_units):
                    direction = watch.signal
            watch = watch.following
        # A false alarm, or a level beyond its limits, may have opened the episode of the real event.
        # But the way back from a fault, however sudden, is not the fault.
        outdone = direction != 0 and (not episode._in_errors or math.fabs(step.z) > OUTDOES * largest)
        if episode.alarm_count == 1 or (
            outdone and (direction == episode.direction or episode.alarm_count <= STRAY + 1)
        ):
            self._recorder.open(episode)
        if direction and self._recorder.episode is not None:
            episode._in_errors = True
        self._recorder.latest = number

    def _skip(self, count: int, applied: float) -> None:
        if self._has_plant:
            self._process._response.skip(count, self._apply(applied))
        self._advice = self._process.setting
        self._filter._skip(count)
        for feed in self._process._feeds:
            feed.skip(count)
        self._process._count += count
        self._blind += count
        for monitor in self._monitors:
            monitor.skip(count)
        if self._first_watch is not None:
            self._recorder.skip(count)

    def _fill(self, trace: Trace, values: Any, applied: Any, gaps: Any, sides: Any, replaying: bool) -> None:
        """Step through `values`. `applied`, `gaps` and the rows of `sides` are as long, or empty."""
        targets: Any = trace.targets.data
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
            if sides.shape[0]:
                self._take_sides(sides, row)
                targets[row] = self._process.target
            if self._has_guests:
                step = Step()  # a guest may keep the one that it was shown
            self._advance(step, values[row], setting, replaying)
            readings[0, row] = step.value
            readings[1, row] = step.prediction
            readings[2, row] = step.error
            readings[3, row] = step.z
            flags[0, row] = len(step._alarms) > 0
            flags[1, row] = RESTARTED if step.wild and self._guard.restarted else step.wild
            flags[2, row] = step.held
            if self._steering is not None:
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
            if self._episode is not None and self._episode.start == self._process._count:
                trace.episodes.append(self._episode)

    def _take_sides(self, sides: Any, row: int) -> None:
        if math.isfinite(sides[TARGET, row]):
            self._process.target = sides[TARGET, row]
        if self._steering is not None and not math.isnan(sides[MANUAL, row]):
            self._steering.manual = sides[MANUAL, row] != 0.0
        for index in range(sides.shape[0] - FIRST_INPUT):
            self._process._expect(index, sides[FIRST_INPUT + index, row])

    def _save(self) -> dict[str, Any]:
        return {
            "readings": self._process._count,
            "blind": self._blind,
            "advice": self._advice,
            "guard": self._guard.state(),
            "steering": None if self._steering is None else self._steering.state(),
        }

    def _load(self, saved: Saved) -> None:
        self._process._count = saved.whole("readings")
        self._blind = saved.whole("blind")
        self._advice = saved.number("advice", -1e100, 1e100)
        self._guard.restore(saved.part("guard"))
        if self._steering is not None:
            self._steering.restore(saved.part("steering"))

    def _set_episodes(self, episodes: list[Episode]) -> None:
        self._episodes = deque(episodes, maxlen=EPISODES_KEPT)
        self._episode = episodes[len(episodes) - 1] if episodes else None
