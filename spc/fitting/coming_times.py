"""Carries a Series' index on beyond its last reading."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

UNEVEN = 1e-6  # of a step: what rounding may do to fractional times
YEAR = 365.25 * 86400  # seconds
LAST_YEAR, LAST_YEAR_IN_NS = 9000, 2262  # pandas fails in many ways, and slowly, at the end of its calendar


def coming_times(index: "pd.Index[Any]", steps: int) -> "pd.Index[Any] | None":
    """None unless the index rises in even steps, and its type can hold so many more."""
    import pandas as pd

    if isinstance(index, pd.RangeIndex) and (index.start, index.step, index.name) == (0, 1, None):
        return None  # pandas' own numbers of the rows
    if not (index.is_monotonic_increasing and index.is_unique):
        return None
    try:
        if isinstance(index, pd.DatetimeIndex):
            times = _dates(index, steps)
        elif isinstance(index, pd.PeriodIndex):
            whole = pd.period_range(index[0], periods=len(index) + steps)
            times = whole[len(index) :] if whole[len(index) - 1] == index[-1] else None
        else:
            times = _numbers(index, steps) if index.dtype.kind in "iufm" else None
    except (OverflowError, ValueError):  # beyond the calendar
        return None
    # Whole numbers wrap round without a word.
    return times if times is not None and times[0] > index[-1] and times.is_monotonic_increasing else None


def _dates(index: "pd.DatetimeIndex", steps: int) -> "pd.Index[Any] | None":
    import pandas as pd

    step = index.freq or pd.DatetimeIndex(index, freq="infer").freq
    first, last = index[0].timestamp(), index[-1].timestamp()
    year = 1970 + (last + steps * (last - first) / (len(index) - 1)) / YEAR
    if step is None or year > (LAST_YEAR_IN_NS if index.unit == "ns" else LAST_YEAR):
        return None
    if isinstance(step, pd.offsets.Tick) and not isinstance(step, pd.offsets.Day):
        return pd.date_range(index[-1], periods=steps + 1, freq=step, unit=index.unit)[1:]
    # Days and longer steps go by the local clock, which skips or repeats an hour twice a year.
    local = pd.date_range(index[-1].tz_localize(None), periods=steps + 1, freq=step, unit=index.unit)[1:]
    return local.tz_localize(index.tz, ambiguous=np.ones(steps, bool), nonexistent="shift_forward")


def _numbers(index: "pd.Index[Any]", steps: int) -> "pd.Index[Any] | None":
    """Durations too."""
    import pandas as pd

    times = index.to_numpy({"i": np.int64, "u": np.int64, "f": np.float64}.get(index.dtype.kind))
    span, count = times[-1] - times[0], len(times) - 1
    step = span / count if times.dtype.kind == "f" else span // count
    if not np.isfinite(span) or (np.abs(np.diff(times) - step) > UNEVEN * step).any():
        return None
    coming: pd.Index[Any] = pd.Index(times[-1] + step * np.arange(1, steps + 1))
    return coming
