"""The law of a history's own errors: the middle as it was seen, and a fitted tail on either side."""

import math

import numpy as np

from spc.readings import Floats

WILD = 10.0  # sigmas, beyond which an error is taken for a fault and not for the tail
TAIL_SHARE, FEWEST, MOST = 0.05, 10, 1000  # of the errors in one tail
SHAPES = np.linspace(-0.4875, 0.4875, 40)[:, None]  # up to where the variance stays finite
USUAL_SHAPE, SHAPE_DOUBT = 0.05, 0.15  # what a short history leans on


class Tail:
    """Generalised Pareto, averaged over the shapes and scales that the excesses allow.

    The best fit alone would often end just beyond the largest error, and the next month would pass that end.
    No excess beyond `room` could have been seen.
    """

    def __init__(self, excesses: Floats, room: float) -> None:
        usual = max(float(excesses.mean()), 0.01)
        scales = usual * np.exp(np.linspace(-1.5, 1.5, 91))
        shapes, scales = (grid.reshape(-1, 1) for grid in np.broadcast_arrays(SHAPES, scales))
        rarities = _rarities(excesses, shapes, scales)
        seen = -np.expm1(-_rarities(np.array([max(room, usual)]), shapes, scales))
        costs = (1 + shapes) * rarities.sum(axis=1, keepdims=True) + len(excesses) * np.log(scales * seen)
        costs = (costs + ((shapes - USUAL_SHAPE) / SHAPE_DOUBT) ** 2 / 2)[:, 0]
        likely = costs < costs.min() + 20
        weights = np.exp(costs.min() - costs[likely])
        self.excesses = np.append(0, usual * np.geomspace(1e-3, 1e5, 400))
        beyond = weights @ np.exp(-_rarities(self.excesses, shapes[likely], scales[likely])) / weights.sum()
        self.rarities = -np.log(np.maximum(beyond, 1e-300))

    def excess(self, rarities: Floats) -> Floats:
        """That which is passed with a chance of exp(-rarity)."""
        return np.asarray(np.interp(rarities, self.rarities, self.excesses))


def _rarities(excesses: Floats, shapes: Floats, scales: Floats) -> Floats:
    """Minus the log of the chance of a larger excess. Infinite beyond the end of a short tail."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log1p(np.maximum(shapes / scales * excesses, -1)) / shapes)


class ErrorLaw:
    def __init__(self, errors: Floats) -> None:
        self.errors = np.sort(errors[np.abs(errors) <= WILD])
        count = len(self.errors)
        self.outer = max(min(max(round(TAIL_SHARE * count), FEWEST), MOST, count // 4), 1)
        self.low, self.high = float(self.errors[self.outer]), float(self.errors[-self.outer - 1])
        self.lower = Tail(self.low - self.errors[: self.outer], WILD + self.low)
        self.upper = Tail(self.errors[-self.outer :] - self.high, WILD - self.high)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        ranks = random.integers(len(self.errors), size=count)
        errors: Floats = self.errors[ranks]
        below, above = (
            np.flatnonzero(ranks < self.outer),
            np.flatnonzero(ranks >= len(self.errors) - self.outer),
        )
        errors[below] = self.low - self.lower.excess(random.standard_exponential(len(below)))
        errors[above] = self.high + self.upper.excess(random.standard_exponential(len(above)))
        return errors

    def farthest(self, readings: float) -> float:
        """A size of error that comes at most once in so many readings."""
        rarity = np.array([math.log(2 * readings * self.outer / len(self.errors))])
        return float(max(self.lower.excess(rarity)[0] - self.low, self.upper.excess(rarity)[0] + self.high))
