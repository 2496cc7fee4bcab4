"""What runs along the bottom of a figure: times where they are all there and in order, or else numbers."""

from dataclasses import dataclass
from datetime import timedelta, timezone
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from numpy.typing import NDArray

from spc.files.batch import Source
from spc.readings import Floats
from spc.report.drawing import as_title

DAYS = 2  # among the formatter's levels


@dataclass(frozen=True)
class Axis:
    x: NDArray[Any]
    label: str

    def mark(self, axes: Axes, narrow: bool = False) -> None:
        axes.set_xlabel(self.label)
        if self.x.dtype.kind == "M":
            ticks = {"minticks": 3, "maxticks": 8} if narrow else {}
            locator = dates.AutoDateLocator(**ticks)  # type: ignore[no-untyped-call]
            axes.xaxis.set_major_locator(locator)
            formatter = dates.ConciseDateFormatter(locator)  # type: ignore[no-untyped-call]
            # Bare days would stand under the name of the last one's month.
            formatter.formats[DAYS] = formatter.zero_formats[DAYS] = "%d %b"
            formatter.offset_formats[DAYS] = "%Y"
            axes.xaxis.set_major_formatter(formatter)


def source_axis(numbers: NDArray[Any], seconds: Floats | None, source: Source) -> Axis:
    if seconds is None or source.time_kind in (None, "clock") or not (np.diff(seconds) >= 0).all():
        return Axis(numbers, "reading")
    if source.time_kind == "number" and not np.isnan(seconds[0]):
        return Axis(seconds, "time")
    if len(seconds) < 2 or not -3e10 < seconds[0] < seconds[-1] < 1e11:  # well inside matplotlib's calendar
        return Axis(numbers, "reading")
    zone = f" ({timezone(timedelta(seconds=source.offset))})" if source.time_kind == "zoned" else ""
    return Axis(np.round((seconds + source.offset) * 1e6).astype("datetime64[us]"), "time" + zone)


def index_axis(index: Any, length: int) -> Axis:
    """From a Series' index, if there is one."""
    if index is not None and index.inferred_type in ("period", "date"):
        import pandas as pd

        index = index.to_timestamp() if index.inferred_type == "period" else pd.DatetimeIndex(index)
    elif index is not None and index.dtype.kind == "m":
        index = (index / np.timedelta64(1, "h")).rename("hours")
    if index is not None and index.dtype.kind in "iufM" and index.is_monotonic_increasing:
        plain = index.tz_localize(None) if index.dtype.kind == "M" else index
        return Axis(plain.to_numpy(), as_title(str(index.name or "")))
    return Axis(np.arange(length), "position")
