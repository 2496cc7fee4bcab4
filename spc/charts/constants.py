"""The mean and the standard deviation of a subgroup's spread, for standard normal readings and any size."""

import math
from functools import cache

import numpy as np

from spc.readings import Floats

REACH, STEP = 9.0, 0.05  # of the grid of readings, in sigmas


def spread_moments(spread: str, sizes: Floats) -> tuple[Floats, Floats]:
    """For each size; NaN where it is below 2."""
    moments = sd_moments if spread == "sd" else range_moments
    distinct, which = np.unique(sizes, return_inverse=True)
    table = np.array([moments(int(size)) if size > 1 else (math.nan, math.nan) for size in distinct])
    return table[which, 0], table[which, 1]


def sd_moments(size: float) -> tuple[float, float]:
    """c4, and the root of 1 - c4 squared."""
    from scipy.special import poch

    half = (size - 1) / 2
    mean = float(poch(half, 0.5)) / math.sqrt(half)  # a difference of two log gammas would lose its digits
    return mean, math.sqrt(1 - mean * mean)


@cache
def range_moments(size: int) -> tuple[float, float]:
    """d2 and d3, from the chance that the readings reach beyond both ends of a stretch."""
    starts, ends, weights = _stretches()
    mean = STEP * float(np.sum(1 - starts**size - (1 - starts) ** size))
    covered = 1 - ends**size - (1 - starts) ** size + (ends - starts) ** size
    return mean, math.sqrt(2 * STEP * float(weights @ covered.sum(axis=1)) - mean * mean)


@cache
def _stretches() -> tuple[Floats, Floats, Floats]:
    """The normal law at each start, and at each end with a row for each length; and the lengths' weights."""
    from scipy.special import ndtr, roots_legendre

    starts, (nodes, weights) = np.arange(-REACH, REACH, STEP), roots_legendre(120)
    return ndtr(starts), ndtr(starts + REACH * (nodes[:, None] + 1)), REACH * weights
