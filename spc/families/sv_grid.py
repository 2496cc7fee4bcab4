"""A first-order autoregression of variance 1, as a Markov chain on a fixed grid."""

from functools import lru_cache

import numpy as np

from spc.readings import Floats

NODES = 41
STEP = 0.25
GRID = STEP * (np.arange(NODES) - NODES // 2)
LONG_RUN = np.exp(-0.5 * GRID**2) / np.exp(-0.5 * GRID**2).sum()
NEGLIGIBLE = 1e-10  # a chance of moving


@lru_cache(maxsize=16)
def transitions(beta: float) -> Floats:
    """The chances of moving from each node, a row, to each other.

    A row is a normal curve, bent until it has the right mean and variance even where it is narrower than the
    grid's step.
    """
    variance = (1 - beta * beta) / STEP**2  # all in steps
    centres = beta * GRID / STEP
    # The nodes go on beyond the grid, so that its ends do not disturb the moments.
    distances = np.arange(-NODES, NODES + 1) - centres[:, None]
    first, second = distances, distances**2 - variance
    logs = -0.5 * distances**2 / max(variance, 0.25)
    for _ in range(50):
        chances = np.exp(logs - logs.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        a, b = ((chances * each).sum(axis=1, keepdims=True) for each in (first, second))
        if max(np.abs(a).max(), np.abs(b).max()) < 1e-12:
            break
        pairs = ((first - a) ** 2, (first - a) * (second - b), (second - b) ** 2)
        aa, ab, bb = ((chances * each).sum(axis=1, keepdims=True) for each in pairs)
        logs -= ((bb * a - ab * b) * first + (aa * b - ab * a) * second) / (aa * bb - ab * ab)  # Newton
    chances = chances[:, NODES - NODES // 2 : NODES + NODES // 2 + 1]
    chances[chances < NEGLIGIBLE] = 0.0
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))
