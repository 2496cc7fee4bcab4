"""Steps as the store keeps them. Fresh ones are shown from the same records, so the two are equal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from spc.core.loop import Loop
from spc.core.trace import Trace
from spc.files.batch import Batch

Time = str | float | None


@dataclass(frozen=True)
class Shape:
    """What the steps under one config hold."""

    monitors: tuple[str, ...]
    inputs: tuple[str, ...]
    controlled: bool

    @classmethod
    def of(cls, loop: Loop) -> "Shape":
        return _shared(cls(loop._names, loop._inputs, loop.controller is not None))

    @cached_property
    def record(self) -> np.dtype[np.void]:
        """The arrays are those of a `Trace`."""
        count = len(self.monitors)
        return np.dtype(
            [
                ("number", "<i8"),
                ("instant", "<f8"),  # NaN without a time
                ("received", "<f8"),
                ("readings", "<f8", (4,)),
                ("control", "<f8", (2 * self.controlled,)),
                ("applied", "<f8"),
                ("target", "<f8"),
                ("inputs", "<f8", (len(self.inputs),)),
                ("statistics", "<f8", (count,)),
                ("limits", "<f8", (2 * count,)),
                ("signals", "i1", (count,)),
                ("flags", "i1", (3,)),
            ]
        )

    def packed(self, batch: Batch, trace: Trace, beside: Mapping[str, Any]) -> NDArray[np.void]:
        """`beside` has the fields that the trace lacks."""
        records = np.empty(len(trace), self.record)
        for key in ("readings", "control", "statistics", "limits", "signals", "flags"):
            records[key] = getattr(trace, key).T
        for key, column in beside.items():
            records[key] = column
        if self.inputs:
            records["inputs"] = np.nan if batch.measured is None else batch.measured.T
        return records


@lru_cache(256)
def _shared(shape: Shape) -> Shape:
    """So that like loops use one record type."""
    return shape


@dataclass(frozen=True, eq=False)
class Steps:
    shape: Shape
    times: Sequence[Time]
    records: NDArray[np.void]

    @property
    def numbers(self) -> list[int]:
        return cast(list[int], self.records["number"].tolist())

    @property
    def seconds(self) -> list[float]:
        """Of the time, or else of the arrival."""
        instants = self.records["instant"]
        return list(np.where(np.isnan(instants), self.records["received"], instants).tolist())

    def __len__(self) -> int:
        return len(self.records)

    def last(self) -> "Steps":
        """A copy, which keeps no others in memory."""
        return Steps(
            self.shape, self.times[-1:], np.frombuffer(self.records[-1:].tobytes(), self.shape.record)
        )

    def time_of(self, number: int) -> Time:
        """For a reading inside a gap, that of the next one."""
        return self.times[int(self.records["number"].searchsorted(number))]

    def columns(self) -> dict[str, Sequence[Any]]:
        """What is unknown is NaN."""
        records, names = self.records, self.shape.monitors
        flags, signals = records["flags"].T != 0, records["signals"]
        alarms: list[Sequence[str]] = [()] * len(records)
        for row in np.flatnonzero(flags[0]).tolist():
            alarms[row] = [name for name, signal in zip(names, signals[row], strict=True) if signal]
        columns: dict[str, Sequence[Any]] = {"number": self.numbers, "time": self.times}
        columns.update(
            zip(("value", "prediction", "error", "z"), records["readings"].T.tolist(), strict=True)
        )
        columns["alarm"], columns["alarms"] = flags[0].tolist(), alarms
        columns["wild"] = flags[1].tolist()
        if self.shape.controlled:
            columns["adjustment"], columns["setting"] = records["control"].T.tolist()
            columns["applied"], columns["held"] = records["applied"].tolist(), flags[2].tolist()
        for name, statistic, signal in zip(
            names, records["statistics"].T.tolist(), signals.T.tolist(), strict=True
        ):
            columns[name], columns[f"{name}_signal"] = statistic, signal
        return columns

    def dicts(self) -> list[dict[str, Any]]:
        columns = self.columns()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def monitor(self, name: str) -> list[NDArray[Any]]:
        """Its statistic, lower limit, upper limit and signal. NaN if the loop had no such monitor then."""
        if name not in self.shape.monitors:
            return [np.full(len(self), np.nan)] * 4
        records, place = self.records, self.shape.monitors.index(name)
        limits = records["limits"][:, 2 * place : 2 * place + 2].T
        return [records["statistics"][:, place], *limits, records["signals"][:, place]]

    def trace(self, loop: Loop) -> Trace:
        """With the columns of this loop, which may have had other monitors then."""
        trace = loop._blank_trace(len(self), with_limits=True, with_targets=False)
        trace.readings[:], trace.flags[:] = self.records["readings"].T, self.records["flags"].T
        both = self.shape.controlled and len(trace.control)
        trace.control[:] = self.records["control"].T if both else np.nan
        for row, name in enumerate(trace.names):
            trace.statistics[row], lower, upper, signals = self.monitor(name)
            trace.limits[2 * row : 2 * row + 2], trace.signals[row] = (lower, upper), np.nan_to_num(signals)
        return trace
