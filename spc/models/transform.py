"""The Box-Cox transform (y^power - 1) / power, which for a power of 0 is the logarithm."""

import math

from spc import checks
from spc.errors import refusal

INFINITY = float("inf")
HIGHEST = 230.0  # the log of 1e100


def checked_transform(transform: object) -> str | float | None:
    """None, "log" or a power other than 0."""
    if transform is None:
        return None
    if isinstance(transform, str) and transform.lower() == "log":
        return "log"
    if isinstance(transform, str):
        raise refusal("transform", "be log, or a Box-Cox power such as 0.5", transform)
    return checks.number("transform", transform, at_least=-2, at_most=2) or "log"


class Transform:
    def __init__(self, transform: str | float) -> None:
        self.power = 0.0 if isinstance(transform, str) else transform

    def forward(self, value: float) -> float:
        """A value that the transform cannot take lies infinitely far below all others."""
        if value <= 0.0:
            return -1.0 / self.power if value == 0.0 and self.power > 0.0 else -INFINITY
        if self.power == 0.0:
            return math.log(value)
        return math.expm1(min(self.power * math.log(value), 3 * HIGHEST)) / self.power

    def back(self, value: float) -> float:
        """Beyond the transform's range, the end of the readings' range: 0 or 1e100."""
        if self.power * value <= -1.0:
            return 0.0 if self.power > 0.0 else math.exp(HIGHEST)
        exponent = value if self.power == 0.0 else math.log1p(self.power * value) / self.power
        return math.exp(HIGHEST if exponent > HIGHEST else exponent)

    def width(self, size: float, level: float) -> float:
        """A change of `size` around `level`, both transformed, in the readings' units."""
        return self.back(level + size / 2) - self.back(level - size / 2)
