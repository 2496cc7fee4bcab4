"""The laws that the true shocks can follow. Each has a mean of 0 and, unless resampled, a variance of 1."""

import math
from dataclasses import dataclass

import numpy as np

from spc.readings import Floats

LAWS = ("normal", "t", "laplace", "exponential", "resampled")


@dataclass(frozen=True, eq=False)
class Shocks:
    type: str = "normal"
    df: float = math.inf
    pool: Floats | None = None  # a history's errors, in the model's sigmas

    def fill(self, random: np.random.Generator, shocks: Floats) -> None:
        """For any law but the normal, which `Normals` draws."""
        count = len(shocks)
        if self.pool is not None:
            shocks[:] = self.pool[random.integers(len(self.pool), size=count)]
        elif self.type == "t":
            shocks[:] = math.sqrt(1 - 2 / self.df) * random.standard_t(self.df, count)
        elif self.type == "laplace":
            shocks[:] = random.laplace(0, math.sqrt(0.5), count)
        else:
            shocks[:] = random.standard_exponential(count) - 1
