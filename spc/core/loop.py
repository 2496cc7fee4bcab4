"""The one loop that every run, replay and simulation steps."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from spc import checks
from spc.core import budget, guests, memory, tables, wiring
from spc.core.actuator import Actuator
from spc.core.controller import Controller
from spc.core.costs import Costs
from spc.core.episode import Episode
from spc.core.kernel import Kernel
from spc.core.limiter import Limiter
from spc.core.measured import Input
from spc.core.monitor import Monitor
from spc.core.part import Part, is_built_in
from spc.core.plant import Plant
from spc.core.process import Process
from spc.core.recorder import Recorder
from spc.core.sides import FIRST_INPUT, column_beside, sides_of
from spc.core.stand_in import stand_in
from spc.core.steering import Resting, Steering
from spc.core.trace import Trace
from spc.errors import InputError, refusal
from spc.models.model import Model
from spc.readings import Floats, Reading, as_readings
from spc.saved import Saved

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MAX_GAP = 10**15


class Loop(Kernel):
    """Filters each reading, shows its error to the monitors, and asks the controller for a setting.

    A call that raises leaves the loop as it was.

    Parameters
    ----------
    model
        How the readings would move if nobody adjusted: an `spc.ARIMA`, or one of `spc.families`.
    monitors
        What watches the one-step errors.
    controller, plant, target, actuator
        What proposes a setting, how that moves the reading (by default with a gain of 1), where the reading
        should be (by default at the model's mean), and what the knob can do.
    feed_forward
        Measured inputs, each an `spc.Input`.
    hold_on
        The names of monitors during whose episodes the setting stays as it is.
    dither
        Added to or taken from each setting at random, so that the log can show the plant's gain.
    costs
        An `spc.Costs`, for `spc.performance` and for a `DeadBand` without a limit.
    guard
        A reading more than this many standard deviations from its prediction is wild: the monitors see it,
        the filter skips it and the setting holds. None turns that off.
    quiet
        An episode of alarms ends after this many readings without one.
    false_alarms
        The mean number of readings to the first false alarm from any monitor of the errors. Those that were
        given neither a limit nor an `arl0` get the limits that keep it.
    name
        A name for summaries and reports.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import MMSE
    >>> from spc.monitors import Shewhart
    >>> model = spc.ARIMA(d=1, theta=[0.785], sigma=11.161)
    >>> loop = spc.Loop(model, monitors=[Shewhart()], controller=MMSE(), plant=spc.Plant(gain=1.2), target=80)
    >>> table = loop.run([80.0] * 200)
    >>> round(loop.update(92.0).setting, 2)
    -2.15
    >>> loop.update(130.0).alarms
    ('shewhart',)
    """

    def __init__(
        self,
        model: Model,
        monitors: Iterable[Monitor] | None = (),
        *,
        controller: Controller | None = None,
        plant: Plant | None = None,
        target: float | None = None,
        actuator: Actuator | None = None,
        feed_forward: Iterable[Input] | None = (),
        hold_on: str | Iterable[str] | None = (),
        dither: float | None = None,
        costs: Costs | None = None,
        guard: float | None = 10.0,
        quiet: int = 20,
        false_alarms: float | None = None,
        name: str | None = None,
    ) -> None:
        model = wiring.checked_model(model)
        listed = wiring.listed_monitors(() if monitors is None else monitors)
        names = wiring.monitor_names(listed)
        plant = None if plant is None else wiring.instance("plant", plant, Plant)
        actuator = None if actuator is None else wiring.instance("actuator", actuator, Actuator)
        target = None if target is None else checks.number("target", target)
        guard = None if guard is None else checks.number("guard", guard, at_least=1)
        quiet = checks.whole("quiet", quiet, 0, 10**9)
        false_alarms = None if false_alarms is None else budget.checked_budget(false_alarms)
        name = None if name is None else checks.label("name", name)
        inputs = wiring.listed_inputs(() if feed_forward is None else feed_forward)
        wiring.check_size(model, listed, inputs)
        dither = None if dither is None else checks.number("dither", dither, at_least=0) or None
        costs = None if costs is None else wiring.instance("costs", costs, Costs)
        controller = Resting() if dither and controller is None else controller
        hold_on = wiring.held_on(() if hold_on is None else hold_on, names, controller is not None)

        knob = actuator or Actuator()
        if dither and dither < (knob.resolution or 0) / 2:
            raise refusal(
                "dither", "be at least half the actuator's resolution", dither, "it would be rounded away"
            )
        limiter, moved = Limiter(knob), plant or (None if controller is None else Plant(gain=1))
        process = Process(model, moved, target, knob.initial, inputs, costs)
        if controller is not None:
            controller = wiring.attached(wiring.instance("controller", controller, Controller), process)
        listed = [wiring.attached(monitor, process) for monitor in listed]
        if false_alarms is not None:
            budget.keep(false_alarms, listed, stand_in(model))
        self._retargeted = False  # whether a run or the user has set a target
        self._parts: list[Part] = [*listed, *([] if controller is None else [controller])]
        self._arguments: dict[str, Any] = {
            "model": model,
            "monitors": tuple(listed),
            "controller": controller,
            "plant": plant,
            "target": target,
            "actuator": actuator,
            "feed_forward": inputs,
            "hold_on": hold_on,
            "dither": dither,
            "costs": costs,
            "guard": guard,
            "quiet": quiet,
            "false_alarms": false_alarms,
            "name": name,
        }
        if controller is not None and not is_built_in(type(controller)):
            controller = guests.GuestController(controller)
        super().__init__(
            process,
            guard,
            [each if is_built_in(type(each)) else guests.GuestMonitor(each) for each in listed],
            names,
            hold_on,
            None if controller is None else Steering(process, controller, limiter, dither or 0.0),
            limiter,
            quiet,
            Recorder(process._filter, (model, guard or math.inf, wiring.fault_shapes(listed))),
            has_guests=not all(is_built_in(type(part)) for part in self._parts),
        )

    model = wiring.Argument[Any]()  # each family has attributes of its own
    monitors = wiring.Argument[tuple[Monitor, ...]]()
    controller = wiring.Argument[Controller | None]()
    plant = wiring.Argument[Plant | None]()
    actuator = wiring.Argument[Actuator | None]()
    feed_forward = wiring.Argument[tuple[Input, ...]]()
    hold_on = wiring.Argument[tuple[str, ...]]()
    dither = wiring.Argument[float | None]()
    costs = wiring.Argument[Costs | None]()
    guard = wiring.Argument[float | None]()
    quiet = wiring.Argument[int]()
    false_alarms = wiring.Argument[float | None]()
    name = wiring.Argument[str | None]()

    @property
    def target(self) -> float | None:
        """It may be changed at any time, and counts from the next advice."""
        process = self._process
        return process.target if process._has_target or process.target != process._first_target else None

    @target.setter
    def target(self, target: float) -> None:
        self._aim(checks.number("target", target))
        self._retargeted = True

    @property
    def manual(self) -> bool:
        """While true, the loop advises no move and follows the applied settings, ready to take over."""
        return self._steering is not None and self._steering.manual

    @manual.setter
    def manual(self, manual: bool) -> None:
        self._require_controller().manual = checks.flag("manual", manual)

    @property
    def episodes(self) -> tuple[Episode, ...]:
        """The latest 1,000 episodes of alarms, oldest first. The last may still be open."""
        return tuple(self._episodes)

    def run(
        self,
        readings: Iterable[Reading],
        applied: Iterable[Reading] | None = None,
        *,
        target: Iterable[float | None] | None = None,
        manual: Iterable[bool | None] | None = None,
        inputs: Any = None,
    ) -> "pd.DataFrame":
        """As `update` on each reading, and much faster. The table has a Series' own index.

        `target` and `manual` have a value for each reading; a missing one changes nothing. `inputs` is a
        DataFrame or a mapping, with a column for each of `feed_forward` and of the model's further sensors.
        """
        values, settings = as_readings(readings, "readings"), None
        if applied is not None:
            self._require_plant()
            settings = column_beside(readings, len(values), applied, "applied")
        sides = self._sides(readings, len(values), target, manual, inputs)
        with self._all_or_nothing():
            return self._trace(values, settings, sides=sides).table(readings)

    def replay(
        self,
        unadjusted: Iterable[Reading],
        *,
        target: Iterable[float | None] | None = None,
        manual: Iterable[bool | None] | None = None,
        inputs: Any = None,
    ) -> "pd.DataFrame":
        """What this controller would have made of unadjusted readings: `value` includes its effect."""
        values = as_readings(unadjusted, "unadjusted")
        sides = self._sides(unadjusted, len(values), target, manual, inputs)
        with self._all_or_nothing():
            return self._trace(values, sides=sides, replaying=True).table(unadjusted)

    def skip(self, count: int, applied: float | None = None) -> None:
        """Pass over a gap of `count` readings with the setting unmoved. A long gap takes no longer."""
        count = checks.whole("count", count, 0, MAX_GAP)
        setting = math.nan if applied is None else self._as_setting(applied)
        if count:
            with self._all_or_nothing():
                self._skip(count, setting)

    def forecast(self, steps: int, level: float = 0.95) -> "pd.DataFrame":
        """The columns `forecast`, `se`, `lower` and `upper`, if the setting stays as last advised."""
        return self._process._forecast(steps, level, self._advice)

    def episode_table(self, table: "pd.DataFrame") -> "pd.DataFrame":
        """The `episodes` that have an alarm in the latest run's table, with their times from its index.

        >>> import pandas as pd, spc
        >>> loop = spc.Loop(spc.ARIMA(), [spc.monitors.Shewhart()])
        >>> table = loop.run(pd.Series([0, 5, 0], pd.date_range("2026-03-01", periods=3)))
        >>> loop.episode_table(table).loc[1, "start_time"]
        Timestamp('2026-03-02 00:00:00')
        """
        return tables.episode_table(self, table)

    def plot(self, table: "pd.DataFrame") -> "Figure":
        """The readings, each monitor and the setting of a run's table, or of a slice of it.

        Columns named `target` and `applied` are drawn too, as in `loop.plot(table.assign(target=targets))`.
        """
        from spc.report.table_figure import table_figure

        tables.require_own_table(self, table)
        return table_figure(self, table)

    def state(self) -> dict[str, Any]:
        """All that the loop has learnt, as JSON data with a format number."""
        return memory.state_of(self)

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from a `state()` of a loop with the same model, plant, monitors and controller."""
        memory.restore(self, state)

    @property
    def _inputs(self) -> tuple[str, ...]:
        """The names of the measured inputs, and then of the model's further sensors."""
        return self._process._sensors.names

    def _vouch(self, false_alarms: float | None) -> None:
        """The monitors' limits have already been found for this budget."""
        self._arguments["false_alarms"] = false_alarms

    def _trace(
        self,
        values: Floats,
        applied: Floats | None = None,
        gaps: NDArray[np.int64] | None = None,
        sides: Floats | None = None,
        *,
        replaying: bool = False,
        with_limits: bool = False,
    ) -> Trace:
        """`gaps` counts the readings that are missing before each value."""
        applied = np.zeros(0) if applied is None else np.ascontiguousarray(applied, np.float64)
        spans = np.ascontiguousarray([] if gaps is None else gaps, np.longlong)
        beside = np.zeros((0, 0)) if sides is None else np.ascontiguousarray(sides, np.float64)
        if not {len(applied), len(spans)} <= {0, len(values)}:
            raise ValueError("values, applied and gaps differ in length")
        if sides is not None and beside.shape != (FIRST_INPUT + len(self._inputs), len(values)):
            raise ValueError("sides must have the target, the mode and each input at every reading")
        trace = self._blank_trace(len(values), with_limits, sides is not None)
        self._fill(
            trace,
            np.ascontiguousarray(values, np.float64).data,
            applied.data,
            spans.data,
            beside.data,
            replaying,
        )
        return trace

    def _blank_trace(self, length: int, with_limits: bool, with_targets: bool) -> Trace:
        controlled, holds, dithers = self.controller is not None, bool(self.hold_on), bool(self.dither)
        return Trace(length, self._names, controlled, holds, dithers, with_limits, with_targets)

    def _sides(self, readings: Any, count: int, target: Any, manual: Any, inputs: Any) -> Floats | None:
        if manual is not None:
            self._require_controller()
        self._retargeted |= target is not None
        return sides_of(readings, count, self._inputs, target, manual, inputs)

    def _require_controller(self) -> Steering:
        if self._steering is None:
            raise InputError(
                "manual mode needs a controller; without one the loop never advises a move", "manual"
            )
        return self._steering

    def _require_plant(self) -> None:
        if self.plant is None and self.controller is None:
            raise InputError("applied settings need a plant, which says how they move the reading", "applied")

    def _checkpoint(self, with_episodes: bool) -> Callable[[], None]:
        fields = Saved(self._save())
        undos = [self._process._checkpoint(), *(guests.checkpoint(part) for part in self._parts)]
        episodes = list(self._episodes) if with_episodes else []
        if with_episodes:
            undos += [self._recorder.checkpoint(), *(episode._checkpoint() for episode in episodes[-1:])]

        def undo() -> None:
            self._load(fields)
            for undo_part in undos:
                undo_part()
            if with_episodes:
                self._set_episodes(episodes)

        return undo

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        undo = self._checkpoint(True)
        try:
            yield
        except BaseException:
            undo()
            raise

    def __reduce__(self) -> tuple[Any, ...]:
        return memory.reduced(self)

    def __copy__(self) -> "Loop":
        return copy.deepcopy(self)

    def __repr__(self) -> str:
        shown = [f"{key}={value!r}" for key, value in self._arguments.items() if value not in (None, ())]
        return "Loop(\n    " + ",\n    ".join(shown) + ",\n)"
