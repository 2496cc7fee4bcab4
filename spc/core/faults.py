"""The shapes that a fault can give the readings."""

import math

FAULTS = ("step", "spike", "ramp", "bump", "sine")
UNSEEN = 1e-12  # below this sum of squares, a fault has left no mark in the errors


def fault_shape(
    fault: str, count: int, length: int | None = None, period: float | None = None
) -> list[float]:
    """A fault of size 1, by age. `length` is a bump's and `period` a sine's."""
    if period is not None:
        return [math.sin(2 * math.pi * (age + 1) / period) for age in range(count)]
    if fault == "ramp":
        return [age + 1.0 for age in range(count)]
    lasts = 1 if fault == "spike" else length or count
    return [float(age < lasts) for age in range(count)]
