"""Reads saved state, which may be damaged or another loop's, before compiled code trusts it."""

import math
from array import array
from typing import Any

from spc.errors import InputError, brief

MOST_READINGS = 2**62  # counters are 64-bit integers


class Saved:
    """One mapping of a saved state. Each getter returns a checked value or says where the damage is."""

    def __init__(self, data: object, path: str = "state") -> None:
        if not isinstance(data, dict):
            raise InputError(f"{path} must be a mapping as state() returns it, got {brief(data)}")
        self.data: dict[str, Any] = data
        self.path = path

    def damaged(self, key: str, rule: str) -> InputError:
        return InputError(f"{self.path}.{key} must {rule}, got {brief(self.data.get(key))}")

    def part(self, key: str) -> "Saved":
        return Saved(self.data.get(key), f"{self.path}.{key}")

    def number(self, key: str, low: float = -math.inf, high: float = math.inf) -> float:
        value: Any = self.data.get(key)
        if not (_is_finite(value) and low <= value <= high):
            bounds = "" if (low, high) == (-math.inf, math.inf) else f" from {low:g} to {high:g}"
            raise self.damaged(key, f"be a finite number{bounds}")
        return float(value)

    def number_or_nan(self, key: str) -> float:
        return math.nan if self.data.get(key, 0) is None else self.number(key)

    def numbers(self, key: str, count: int, largest: float = 1e250) -> "array[float]":
        values = self.items(key)
        if len(values) != count or not all(_is_finite(value) and abs(value) <= largest for value in values):
            raise self.damaged(key, f"be a list of {count} numbers, none beyond {largest:g}")
        return array("d", values)

    def whole(self, key: str, low: int = 0, high: int = MOST_READINGS) -> int:
        value = self.data.get(key)
        if type(value) is not int or not low <= value <= high:
            raise self.damaged(key, f"be a whole number from {low} to {high}")
        return value

    def flag(self, key: str) -> bool:
        value = self.data.get(key)
        if not isinstance(value, bool):
            raise self.damaged(key, "be true or false")
        return value

    def items(self, key: str) -> list[Any]:
        values = self.data.get(key)
        if not isinstance(values, list):
            raise self.damaged(key, "be a list")
        return values

    def require_same(self, key: str, current: dict[str, Any]) -> None:
        """Refuse a state that was saved under other settings. Settings added since then do not count."""
        for name, then in self.part(key).data.items():
            if name not in current or then != current[name]:
                raise InputError(
                    f"{self.path}.{key} was saved with {name} {brief(then)}, but here it is "
                    f"{brief(current.get(name))}; restore it into a loop that is configured as it was"
                )


def nan_as_none(value: float) -> float | None:
    """JSON has no NaN."""
    return value if math.isfinite(value) else None


def _is_finite(value: object) -> bool:
    return (
        isinstance(value, int | float)
        and not isinstance(value, bool)
        and abs(value) <= 1.7976931348623157e308
    )
