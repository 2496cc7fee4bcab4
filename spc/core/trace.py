"""The arrays that a run over many readings fills."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from spc.core.episode import Episode

if TYPE_CHECKING:
    import pandas as pd

RESTARTED = 2  # among the flags of wild readings


class Trace:
    """Each quantity is a row of its array, and each reading a column."""

    def __init__(
        self,
        length: int,
        names: tuple[str, ...],
        controlled: bool,
        holds: bool,
        dithers: bool,
        with_limits: bool,
        with_targets: bool,
    ) -> None:
        self.holds = holds  # whether the table says where the setting was held
        self.dithers = dithers
        self.targets = np.empty(length * with_targets)
        self.names = names
        self.readings = np.empty((4, length))  # value, prediction, error, z
        self.control = np.empty((2 if controlled else 0, length))  # adjustment, setting
        self.flags = np.empty((3, length), np.int8)  # alarm, wild (2 if the filter restarted on it), held
        self.statistics = np.empty((len(names), length))
        self.signals = np.empty((len(names), length), np.int8)
        self.limits = np.empty((2 * len(names) if with_limits else 0, length))  # lower and upper of each
        self.episodes: list[Episode] = []  # those that began here

    def __len__(self) -> int:
        return len(self.readings[0])

    def columns(self) -> dict[str, NDArray[Any]]:
        columns: dict[str, NDArray[Any]] = dict(
            zip(("value", "prediction", "error", "z"), self.readings, strict=True)
        )
        columns["alarm"] = self.flags[0].view(np.bool_)
        columns.update(zip(("adjustment", "setting"), self.control, strict=False))
        if self.dithers:  # for the fit that the test is made for
            columns["applied"] = self.control[1] - self.control[0]
        if self.holds:
            columns["held"] = self.flags[2].view(np.bool_)
        for name, statistic, signal in zip(self.names, self.statistics, self.signals, strict=True):
            columns[name], columns[f"{name}_signal"] = statistic, signal
        return columns

    def table(self, readings: object) -> "pd.DataFrame":
        import pandas as pd

        index = readings.index if isinstance(readings, pd.Series) else None
        return pd.DataFrame(self.columns(), index=index, copy=False)
