"""Means and covariances that grow a batch at a time, so that no run has to be kept."""

import math
from dataclasses import dataclass

import numpy as np

from spc.readings import Floats


@dataclass(frozen=True)
class Moments:
    """Nothing here goes through BLAS, whose last bits may depend on how many threads it has."""

    count: int
    mean: Floats
    products: Floats  # about the mean

    @staticmethod
    def of(columns: Floats) -> "Moments":
        """`columns` has a row for each quantity."""
        # About the first value, so that a constant has its own value as its mean and no variance at all.
        shifted = np.ascontiguousarray(columns - columns[:, :1])
        shift = shifted.mean(axis=1)
        shifted -= shift[:, None]
        return Moments(columns.shape[1], columns[:, 0] + shift, np.einsum("in,jn->ij", shifted, shifted))

    def joined(self, earlier: "Moments | None") -> "Moments":
        if earlier is None:
            return self
        count, gap = earlier.count + self.count, self.mean - earlier.mean
        between = np.multiply.outer(gap, gap) * (earlier.count * self.count / count)
        return Moments(
            count, earlier.mean + gap * (self.count / count), earlier.products + self.products + between
        )

    def error(self, weights: dict[int, float]) -> float:
        """The standard error of a weighted sum of the means."""
        if self.count < 2:
            return math.nan
        pairs = weights.items()
        total = sum(a * b * float(self.products[i, j]) for i, a in pairs for j, b in pairs)
        return math.sqrt(max(total, 0.0) / (self.count * (self.count - 1)))
