"""Argument checks. Compiled code does not test bounds, so every size passes through here first."""

import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from spc.errors import did_you_mean, refusal

LARGEST = 1e100  # products of two or three such numbers are still finite

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def number(
    key: str,
    value: Any,
    *,
    above: float = -math.inf,
    at_least: float = -LARGEST,
    below: float = math.inf,
    at_most: float = LARGEST,
) -> float:
    if type(value) is float and above < value < below and at_least <= value <= at_most:
        return value  # without wording the rules, which takes ten times as long
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise refusal(key, "be a number", value)
    exact: Any = value if isinstance(value, int) else float(value)  # a huge int has no float
    for holds, rule in (
        (abs(exact) < math.inf, "be a finite number"),
        (exact > above, f"be above {above:g}"),
        (exact >= at_least, f"be at least {at_least:g}"),
        (exact < below, f"be below {below:g}"),
        (exact <= at_most, f"be at most {at_most:g}"),
    ):
        if not holds:
            raise refusal(key, rule, exact)
    return float(exact)


def whole(key: str, value: Any, low: int, high: int) -> int:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and low <= value <= high and value == int(value)):
        raise refusal(key, f"be a whole number from {low:,} to {high:,}", value)
    return int(value)


def is_list(value: object) -> bool:
    listed = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set)
    return listed and getattr(value, "ndim", 1) > 0


def coefficients(key: str, values: Any, most: int) -> tuple[float, ...]:
    """A list of numbers; a lone number stands for a list of one."""
    if getattr(values, "ndim", None) == 0:
        values = values.item()
    if isinstance(values, numbers.Real):
        values = [values]
    if not is_list(values):
        raise refusal(key, "be a list of numbers", values)
    listed = list(values)
    if len(listed) > most:
        raise refusal(key, f"have at most {most} coefficients", len(listed))
    return tuple(number(key, value) for value in listed)


def ends(key: str, pair: Any) -> tuple[float, float]:
    """Of a range. None or infinity leaves one side open."""
    if not (isinstance(pair, list | tuple) or getattr(pair, "ndim", 0) == 1) or len(pair) != 2:
        raise refusal(key, "be [low, high]", pair)
    low, high = (
        far if end is None or (isinstance(end, float) and end == far) else number(key, end)
        for end, far in zip(pair, (-math.inf, math.inf), strict=True)
    )
    if low >= high:
        raise refusal(key, "be [low, high] with low below high", pair)
    return low, high


def choice(key: str, value: object, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        hint = did_you_mean(value, options)
        raise refusal(key, "be one of " + ", ".join(options), value, hint if hint.endswith("?") else "")
    return str(value)


def path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise refusal("path", "be the path of a file", value)
    return Path(value)


def flag(key: str, value: object) -> bool:
    if value not in (True, False):
        raise refusal(key, "be true or false", value)
    return bool(value)


def label(key: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip() or len(value) > 200 or _CONTROL.search(value):
        raise refusal(key, "be one line of text, 1 to 200 characters long", value)
    return str(value)
