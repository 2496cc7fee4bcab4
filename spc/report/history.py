"""Every row of a run, kept for drawing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spc.core.trace import Trace
from spc.files.arrays import Wholes
from spc.files.batch import Batch, reading_numbers
from spc.readings import Floats


@dataclass(frozen=True)
class History:
    """Each quantity is a row of its array, as in a `Trace`."""

    numbers: Wholes
    seconds: Floats
    given: Floats  # the readings before a replay's effect
    applied: Floats
    targets: Floats  # NaN unless a column gives them
    readings: Floats
    control: Floats
    flags: NDArray[np.int8]
    statistics: Floats
    signals: NDArray[np.int8]
    limits: Floats


def history_of(batch: Batch, trace: Trace, last_number: int) -> History:
    unknown = np.full(len(trace), np.nan)
    return History(
        reading_numbers(batch, last_number),
        unknown if batch.seconds is None else batch.seconds,
        batch.values,
        unknown if batch.applied is None else batch.applied,
        unknown if batch.target is None else trace.targets,
        trace.readings,
        trace.control,
        trace.flags,
        trace.statistics,
        trace.signals,
        trace.limits,
    )


def joined(parts: list[History]) -> History:
    if len(parts) == 1:
        return parts[0]
    return History(
        **{name: np.concatenate([vars(part)[name] for part in parts], axis=-1) for name in vars(parts[0])}
    )
