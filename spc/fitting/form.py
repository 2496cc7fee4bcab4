"""A model's orders, without its coefficients."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spc.models.polynomials import lag_polynomial, product
from spc.readings import Floats

BLOCKS = ("phi", "theta", "seasonal_phi", "seasonal_theta")


@dataclass(frozen=True)
class Form:
    p: int = 0
    d: int = 0
    q: int = 0
    seasonal_p: int = 0
    seasonal_d: int = 0
    seasonal_q: int = 0
    period: int = 0
    drift: bool = False

    @property
    def sizes(self) -> tuple[int, int, int, int]:
        """Of the blocks of coefficients, in the order in which they are kept."""
        return self.p, self.q, self.seasonal_p, self.seasonal_q

    @property
    def count(self) -> int:
        return sum(self.sizes)

    @property
    def unknowns(self) -> int:
        """Readings needed to find the level."""
        return self.d + self.seasonal_d * self.period

    @property
    def reach(self) -> int:
        """How many readings the model looks back: the size of its state."""
        ar, ma = self.p + self.seasonal_p * self.period, self.q + self.seasonal_q * self.period
        return max(ar + self.unknowns, ma, 1)

    @property
    def constant(self) -> str | None:
        return "mean" if not self.unknowns else "drift" if self.drift else None

    def differences(self) -> Floats:
        seasonal = [lag_polynomial([1], self.period) for _ in range(self.seasonal_d)]
        return product(*[np.array([1.0, -1.0])] * self.d, *seasonal)

    def differenced(self, values: Floats) -> Floats:
        """Along the last axis."""
        for lag in [1] * self.d + [self.period] * self.seasonal_d:
            values = values[..., lag:] - values[..., :-lag]
        return values

    def split(self, values: Any) -> dict[str, Any]:
        blocks, start = {}, 0
        for name, size in zip(BLOCKS, self.sizes, strict=True):
            blocks[name] = values[start : start + size]
            start += size
        return blocks

    def names(self) -> list[str]:
        sizes = zip(BLOCKS, self.sizes, strict=True)
        return [f"{name}_{lag}" for name, size in sizes for lag in range(1, size + 1)]

    def __str__(self) -> str:
        seasonal = f"({self.seasonal_p},{self.seasonal_d},{self.seasonal_q})[{self.period}]"
        return (
            f"ARIMA({self.p},{self.d},{self.q})" + seasonal * bool(self.period) + " with drift" * self.drift
        )
