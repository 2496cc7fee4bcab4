"""Alarms that belong together."""

import math
from collections.abc import Callable
from typing import Any

from spc.core.diagnosis import PLAIN, Diagnosis, diagnosis_from
from spc.core.monitor import Monitor
from spc.core.step import Step
from spc.saved import Saved, nan_as_none

NAN = float("nan")
UNKNOWN = Diagnosis()


class Episode:
    """Runs from an alarm until `quiet` readings have passed without one.

    Readings are numbered from 1, missing and skipped ones included.

    Attributes
    ----------
    start, end
        The readings of the first and the latest alarm.
    alarm_count
        How many readings alarmed.
    monitors
        The names of the monitors that alarmed, in the order in which they joined.
    direction, turned
        1 if the first alarm was upward, else -1; and whether a later one went the other way.
    largest_error, largest_z
        The one-step error of the alarming reading that lay furthest out.
    fault, onset, size, size_se
        The fault that fits best ("spike", "step", "ramp", "variance", ...), the reading at which it began,
        and its size with a standard error. They can change until 20 readings after the last alarm. Under
        a family that is not linear the fault is "unknown".

    Examples
    --------
    >>> import spc
    >>> from spc.monitors import Cuscore
    >>> loop = spc.Loop(spc.ARIMA(), monitors=[Cuscore(fault="step")])
    >>> table = loop.run([0, 0, 0, 2, 2, 2, 2])
    >>> episode, = loop.episodes
    >>> episode.start, episode.fault, episode.onset, episode.size, round(episode.size_se, 2)
    (6, 'step', 4, 2.0, 0.56)
    """

    def __init__(self, start: int) -> None:
        self.start = self.end = start
        self.direction = 0
        self.turned = False
        self.alarm_count = 0
        self.monitors: tuple[str, ...] = ()
        self.largest_error = self.largest_z = NAN
        self._in_errors = False  # whether a monitor of the errors alarmed in the stretch that is diagnosed
        self._told: Diagnosis | None = None  # by a monitor that looks for a fault of its own kind
        self._evidence: Any = None  # what works out the best-fitting shape, when that is asked for
        self._fitted = UNKNOWN

    @property
    def fault(self) -> str | None:
        return self._diagnosis().fault

    @property
    def onset(self) -> int | None:
        return self._diagnosis().onset

    @property
    def size(self) -> float | None:
        return self._diagnosis().size

    @property
    def size_se(self) -> float | None:
        return self._diagnosis().size_se

    def _diagnosis(self) -> Diagnosis:
        if self._told is not None and (self._told.fault == "stuck" or len(self.monitors) == 1):
            return self._told
        fitted = self._best_fit()
        return fitted if self._in_errors or fitted.gain >= PLAIN else UNKNOWN

    def _best_fit(self) -> Diagnosis:
        return self._fitted if self._evidence is None else self._evidence.diagnosis()

    def _add_reading(self, number: int, step: Step) -> None:
        self.end = number
        self.alarm_count += 1
        if math.isfinite(step.z) and not math.fabs(step.z) <= math.fabs(self.largest_z):
            self.largest_error = step.error
            self.largest_z = step.z

    def _add_signal(self, name: str, monitor: Monitor, signal: int) -> None:
        self.direction = self.direction or signal
        self.turned = self.turned or signal != self.direction
        if name in self.monitors:
            return
        self.monitors += (name,)
        told = monitor._finding()
        if told is not None and (self._told is None or told.fault == "stuck"):
            self._told = told

    def _facts(self) -> dict[str, Any]:
        return {
            "start": self.start,
            "end": self.end,
            "alarm_count": self.alarm_count,
            "monitors": list(self.monitors),
            "direction": self.direction,
            "turned": self.turned,
            "largest_error": nan_as_none(self.largest_error),
            "largest_z": nan_as_none(self.largest_z),
        }

    def _shown(self) -> dict[str, Any]:
        found = self._diagnosis()._asdict()
        return self._facts() | {key: found[key] for key in ("fault", "onset", "size", "size_se")}

    def _save(self, fitted: Diagnosis | None = None) -> dict[str, Any]:
        return {
            **self._facts(),
            "in_errors": self._in_errors,
            "told": None if self._told is None else self._told._asdict(),
            "fitted": (fitted or self._best_fit())._asdict(),
        }

    def _load(self, saved: Saved) -> None:
        self.start = saved.whole("start")
        self.end = saved.whole("end", self.start)
        self.alarm_count = saved.whole("alarm_count")
        self.monitors = tuple([str(name) for name in saved.items("monitors")])
        self.direction = saved.whole("direction", -1, 1)
        self.turned = saved.flag("turned")
        self.largest_error = saved.number_or_nan("largest_error")
        self.largest_z = saved.number_or_nan("largest_z")
        self._in_errors = saved.flag("in_errors")
        self._told = None if saved.data.get("told") is None else diagnosis_from(saved.part("told"))
        self._fitted = diagnosis_from(saved.part("fitted"))

    def _checkpoint(self) -> Callable[[], None]:
        saved = Saved(self._save(self._fitted))
        return lambda: self._load(saved)

    def __reduce__(self) -> tuple[Any, ...]:
        return episode_from, (Saved(self._save()),)

    def __repr__(self) -> str:
        shown = [
            f"{key}={format(value, '.5g') if isinstance(value, float) else repr(value)}"
            for key, value in self._shown().items()
        ]
        return f"Episode({', '.join(shown)})"


def episode_from(saved: Saved) -> Episode:
    episode = Episode(0)
    episode._load(saved)
    return episode
