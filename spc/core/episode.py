"""Alarms that belong together."""

import math
from typing import Any

from spc.core.step import Step
from spc.saved import Saved, nan_as_none

NAN = float("nan")


class Episode:
    """Runs from an alarm until `quiet` readings have passed without one.

    Readings are numbered from 1, missing and skipped ones included.

    Attributes
    ----------
    start, end
        The readings of the first and the latest alarm.
    alarms
        How many readings alarmed.
    monitors
        The names of the monitors that alarmed, in the order in which they joined.
    direction, turned
        1 if the first alarm was upward, else -1; and whether a later one went the other way.
    largest_error, largest_z
        The one-step error of the alarming reading that lay furthest out.
    onset, size
        Where the fault began and how large it is, in the units of the readings, as first estimated by
        a `Cuscore`. A `CUSUM` gives an onset alone. None where there is no estimate.
    estimated_by
        The name of the monitor that gave them.

    Examples
    --------
    >>> import spc
    >>> from spc.monitors import Cuscore
    >>> loop = spc.Loop(spc.ARIMA(), monitors=[Cuscore(fault="step")])
    >>> table = loop.run([0, 0, 0, 2, 2, 2])
    >>> episode, = loop.episodes
    >>> episode.start, episode.onset, episode.size
    (6, 4, 2.0)
    """

    def __init__(self, start: int) -> None:
        self.start = self.end = start
        self.direction = 0
        self.turned = False
        self.alarms = 0
        self.monitors: tuple[str, ...] = ()
        self.largest_error = self.largest_z = NAN
        self.onset: int | None = None
        self.size: float | None = None
        self.estimated_by: str | None = None

    def _add_reading(self, number: int, step: Step) -> None:
        self.end = number
        self.alarms += 1
        if math.isfinite(step.z) and not math.fabs(step.z) <= math.fabs(self.largest_z):
            self.largest_error = step.error
            self.largest_z = step.z

    def _add_signal(self, name: str, monitor: object, signal: int) -> None:
        self.direction = self.direction or signal
        self.turned = self.turned or signal != self.direction
        if name in self.monitors:
            return
        self.monitors += (name,)
        if self.size is not None:
            return
        onset = getattr(monitor, "onset", None)
        size = getattr(monitor, "size", None)
        if isinstance(onset, int) and (isinstance(size, float) or self.onset is None):
            self.onset = onset
            self.size = nan_as_none(size) if isinstance(size, float) else None
            self.estimated_by = name

    def _save(self) -> dict[str, Any]:
        return {
            "start": self.start,
            "end": self.end,
            "alarms": self.alarms,
            "monitors": list(self.monitors),
            "direction": self.direction,
            "turned": self.turned,
            "largest_error": nan_as_none(self.largest_error),
            "largest_z": nan_as_none(self.largest_z),
            "onset": self.onset,
            "size": self.size,
            "estimated_by": self.estimated_by,
        }

    def _load(self, saved: Saved) -> None:
        self.start = saved.whole("start")
        self.end = saved.whole("end", self.start)
        self.alarms = saved.whole("alarms")
        self.monitors = tuple([str(name) for name in saved.items("monitors")])
        self.direction = saved.whole("direction", -1, 1)
        self.turned = saved.flag("turned")
        self.largest_error = saved.number_or_nan("largest_error")
        self.largest_z = saved.number_or_nan("largest_z")
        self.onset = None if saved.data.get("onset") is None else saved.whole("onset", -(2**62))
        self.size = nan_as_none(saved.number_or_nan("size"))
        self.estimated_by = None if self.onset is None else str(saved.data.get("estimated_by"))

    def __reduce__(self) -> tuple[Any, ...]:
        return episode_from, (Saved(self._save()),)

    def __repr__(self) -> str:
        shown = [
            f"{key}={format(value, '.5g') if isinstance(value, float) else repr(value)}"
            for key, value in self._save().items()
        ]
        return f"Episode({', '.join(shown)})"


def episode_from(saved: Saved) -> Episode:
    episode = Episode(0)
    episode._load(saved)
    return episode
