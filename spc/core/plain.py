"""The attributes of a user's monitor or controller, as JSON data and back."""

import math
from collections import deque
from typing import Any

import numpy as np

from spc.errors import InputError, brief


def encode(value: Any) -> Any:
    """Whatever JSON lacks becomes a mapping with a `kind`. Raises TypeError for other objects."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"kind": "float", "items": repr(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if type(value) is list:
        return [encode(item) for item in value]
    if type(value) in (tuple, set):
        return {"kind": type(value).__name__, "items": encode(list(value))}
    if type(value) is dict:
        return {"kind": "dict", "items": encode([list(pair) for pair in value.items()])}
    if type(value) is deque:
        return {"kind": "deque", "items": encode(list(value)), "maxlen": value.maxlen}
    if type(value) is np.ndarray:
        return {"kind": "array", "items": encode(value.tolist()), "dtype": value.dtype.str}
    raise TypeError(type(value).__name__)


def decode(data: Any) -> Any:
    if isinstance(data, list):
        return [decode(item) for item in data]
    if not isinstance(data, dict):
        return data
    try:
        kind, items = data["kind"], decode(data["items"])
        if kind == "deque":
            return deque(items, data["maxlen"])
        if kind == "array":
            return np.array(items, data["dtype"])
        return {"float": float, "tuple": tuple, "set": set, "dict": dict}[kind](items)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"a saved attribute must be as state() wrote it, got {brief(data)}") from None
