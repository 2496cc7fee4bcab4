"""The law of a history's own errors: as they were seen, with a fitted tail beyond the outermost."""

import math

import numpy as np

from spc.readings import Floats

WILD = 10.0  # sigmas, beyond which an error is taken for a fault and not for the tail
TAIL_SHARE, FEWEST, MOST = 0.05, 10, 1000  # of the errors that one tail is fitted to
REPLACED = 10  # errors on each side, which are too few to stand for themselves
# Rounded readings give equal errors, and a limit must stay clear of them when it is rounded too.
CLEAR = 1.002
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

    def excess(self, beyond: float, rarities: Floats) -> Floats:
        """That which an excess `beyond` a given one passes with a chance of exp(-rarity)."""
        given = np.interp(beyond, self.excesses, self.rarities)
        return np.asarray(np.maximum(np.interp(given + rarities, self.rarities, self.excesses), beyond))


def _rarities(excesses: Floats, shapes: Floats, scales: Floats) -> Floats:
    """Minus the log of the chance of a larger excess. Infinite beyond the end of a short tail."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log1p(np.maximum(shapes / scales * excesses, -1)) / shapes)


class ErrorLaw:
    def __init__(self, errors: Floats) -> None:
        self.errors = np.sort(errors[np.abs(errors) <= WILD])
        count = len(self.errors)
        outer = max(min(max(round(TAIL_SHARE * count), FEWEST), MOST, count // 4), 1)
        self.replaced = min(REPLACED, outer)
        self.sides = []  # the sign, where the tail starts, the excess from which it is used, and the tail
        for sign, outward in ((-1, -self.errors[::-1]), (1, self.errors)):
            start = float(outward[-outer - 1])
            tail = Tail(outward[-outer:] - start, WILD - start)
            self.sides.append((sign, start, float(outward[-self.replaced - 1]) - start, tail))

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        ranks = random.integers(len(self.errors), size=count)
        errors: Floats = self.errors[ranks]
        outermost = (ranks < self.replaced, ranks >= len(self.errors) - self.replaced)
        for chosen, (sign, start, beyond, tail) in zip(outermost, self.sides, strict=True):
            errors[chosen] = sign * (start + tail.excess(beyond, random.standard_exponential(chosen.sum())))
        return CLEAR * errors

    def farthest(self, readings: float) -> float:
        """A size of error that comes at most once in so many readings."""
        rarity = np.array([math.log(2 * readings * self.replaced / len(self.errors))])
        return max(start + float(tail.excess(beyond, rarity)[0]) for _, start, beyond, tail in self.sides)
