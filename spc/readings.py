"""Turns whatever a program hands over as readings into floats, with NaN for a missing one."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from spc.errors import InputError, refusal

Floats = NDArray[np.float64]
Reading = SupportsFloat | str | None

# What historians write for a lost signal. Nothing else need be known to doubt these as a setting or a target.
SENTINELS = (-999, -9999, -99999, -32767, -32768)
# These too, of either sign, and all that is huge; but only what lies far from the other values is doubted.
CODES = (*map(abs, SENTINELS), 999.25, 999.9, 999.99, 9999.9, 9999.99, 999999, 65535)
HUGE = 1e20

_LOCAL_NUMBER = re.compile(r"\s*+[-+]?[\d. ]*\d,[\d,.]+\s*")


def as_reading(value: Any, key: str = "a reading") -> float:
    """None and a historian's status text are missing readings; a list or a date is a mistake."""
    if value is None or value is np.ma.masked or type(value).__name__ == "NAType":
        return math.nan
    if isinstance(value, str) and _LOCAL_NUMBER.fullmatch(value):
        raise refusal(
            key, "be a number", value, "a comma may mark decimals or thousands, so convert it first"
        )
    if getattr(value, "ndim", 0) or isinstance(value, complex | np.datetime64 | np.timedelta64):
        raise refusal(key, "be one real number", value)
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan
    except TypeError:
        raise refusal(key, "be one real number", value) from None


def as_readings(values: Any, key: str) -> Floats:
    if isinstance(values, str | bytes | Mapping | set) or not isinstance(values, Iterable):
        raise refusal(key, "be a sequence of numbers", values)
    if getattr(values, "ndim", 1) != 1:
        raise refusal(key, "have one dimension", np.shape(values), "pick one column")  # type: ignore[call-overload]
    index: Any = getattr(values, "index", None)
    if type(index).__name__ == "DatetimeIndex" and len(index) > 2 and index[0] > index[-1]:
        raise InputError(f"{key} must be in time order, got {index[0]} first; call sort_index()", key)
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "fiub":
        return np.require(np.asarray(values), np.float64, ["C", "A"])
    return np.array(
        [value if type(value) is float else as_reading(value, key) for value in values], np.float64
    )


def is_coded(values: Floats, near: Floats | float) -> NDArray[np.bool_]:
    """Which look like a historian's mark, where each should be about as large as `near`."""
    sizes = np.abs(values)
    with np.errstate(over="ignore", invalid="ignore"):
        apart = ~(np.abs(values - near) <= sizes / 2)
    return np.isin(values, SENTINELS) | (apart & (np.isin(sizes, CODES) | (sizes >= HUGE)))


def without_sentinels(values: Floats, readings: Floats | None = None) -> Floats:
    """Unless they are all that there is. Targets are also judged by the `readings` that they are for."""
    real = np.where(is_coded(values, values if readings is None else readings), np.nan, values)
    return real if np.isfinite(real).any() else values


def require_same_index(readings: Any, other: Any, key: str = "applied") -> None:
    """Two Series are paired by position, which would be wrong if their indexes differ."""
    ours, theirs = getattr(readings, "index", None), getattr(other, "index", None)
    if hasattr(ours, "equals") and hasattr(theirs, "equals") and not ours.equals(theirs):  # type: ignore[union-attr]
        raise InputError(f"{key} must have the index of the readings; align it, or pass its values", key)
