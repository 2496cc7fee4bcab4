"""Steps of a statistic whose next value is normal, on Gauss-Legendre nodes (Nyström's method)."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from spc.readings import Floats
from spc.run_lengths.chain import Chain, NoFormula, Step, scaled_to, survivors
from spc.run_lengths.lengths import Fault

MOST_NODES = 2200
FARTHEST = 26.0  # densities are held at their value here, near 1e-147, since underflow is slow
BATCH = 100_000  # chances computed in one call: enough to hide its cost, and few enough for the cache
ANCHORS = np.cos(np.pi * (np.arange(7) + 0.5) / 7)  # Chebyshev's points
FROM_ANCHORS = np.linalg.inv(np.vander(ANCHORS))

Widening = Callable[[float], float]


class Grid(NamedTuple):
    nodes: Floats
    weights: Floats


@cache
def legendre(count: int) -> Grid:
    return Grid(*np.polynomial.legendre.leggauss(count))


def grid(low: float, high: float, sd: float, fineness: float) -> Grid:
    """An even number of nodes, enough for 8 digits when one reading moves the statistic by `sd`."""
    span = (high - low) / sd
    if not 2.15 * span * fineness < MOST_NODES:
        raise NoFormula("the limits are too many steps apart")
    pieces = int(span / 80) + 1  # a long rule is slow to find
    nodes, weights = legendre(2 * math.ceil((span / pieces + 4) * fineness))
    half = (high - low) / pieces / 2
    centres = low + half * np.arange(1, 2 * pieces, 2)
    return Grid((centres[:, None] + half * nodes).ravel(), np.concatenate([half * weights] * pieces))


def chances(low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """Of a standard normal below, between and above two bounds, each to full relative accuracy in a tail."""
    far = np.abs([low, high]) * math.sqrt(0.5)
    left, right = 0.5 * np.fromiter(map(math.erfc, far.ravel().tolist()), float, far.size).reshape(far.shape)
    below, above = np.where(low < 0, left, 1 - left), np.where(high > 0, right, 1 - right)
    return below, np.where((low < 0) & (high > 0), 1 - left - right, np.abs(left - right)), above


def bell(scores: Floats) -> Floats:
    """The normal density but for its constant, in place."""
    np.multiply(scores, scores, out=scores)
    np.minimum(scores, FARTHEST**2, out=scores)
    scores *= -0.5
    return np.exp(scores, out=scores)


def landing(
    means: Floats, sd: float, to: Grid, low: float | Floats, high: float | Floats
) -> tuple[Floats, Floats, Floats]:
    """From each mean, the chances of landing below `low`, on each node, and above `high`.

    A leading axis, if all the arrays have one, runs over readings.
    """
    below, inside, above = chances((low - means) / sd, (high - means) / sd)
    moves = bell((to.nodes / sd)[..., None, :] - (means / sd)[..., None])
    moves *= to.weights
    return below, scaled_to(moves, inside), above


class Band:
    """x = kept * x + weight * z, with an alarm when x is further from 0 than a limit of at most `widest`.

    With no shift, x and -x are alike and share a state.
    """

    def __init__(
        self, kept: float, weight: float, widest: float, fault: Fault, steady: bool, fineness: float
    ):
        self.kept, self.weight, self.widest, self.steady = kept, weight, widest, steady
        self.shifts, self.scale = np.array(fault.shifts), fault.scale
        self.folded = not any(fault.shifts)
        sd = weight * (min(fault.scale, 1.0) if steady else fault.scale)
        self.unit = grid(-1.0, 1.0, sd / widest, fineness)
        self.states = self.unit.nodes[len(self.unit.nodes) // 2 if self.folded else 0 :]  # at a limit of 1

    def chain(self, narrow: int = 0, first: float = 0.0, wider: Widening = lambda limit: limit) -> Chain:
        """A fresh chart's limit grows from `first` to all but the widest in `narrow` readings."""
        points = self.widest * self.states
        settled = self._step(points, float(self.shifts[-1]), self.scale, self.widest)
        count = max(len(self.shifts) - 1, 1)
        if self.steady:
            start = survivors(self._step(points, 0.0, 1.0, self.widest))
            return Chain(start, self.steps(points, count, self.widest, lambda limit: limit), settled)
        opening = self.steps(np.zeros(1), max(narrow, count), first if narrow else self.widest, wider)
        return Chain(np.ones(1), opening, settled)

    def steps(self, points: Floats, count: int, limit: float, wider: Widening) -> Iterator[Step]:
        """The first `count` readings, from `points`. `wider` gives each limit from the one before."""
        yield self._step(points, float(self.shifts[0]), self.scale, limit)
        done, batch = 1, min(1 + BATCH // len(self.unit.nodes) ** 2, 8)
        while done < count:
            limits = [limit]
            if done >= len(self.shifts) - 1:
                farthest = limit * (1 + 0.08 * min(self.scale, 1.0))
                while limits[-1] < farthest and len(limits) <= min(count - done, 2000):
                    limits.append(wider(limits[-1]))
            if len(limits) > len(ANCHORS) + 2 and limits[-2] > limit:
                yield from self._interpolated(np.array(limits[:-1]), wider)
            else:
                limits = [limit]
                for _ in range(min(batch, count - done)):
                    limits.append(wider(limits[-1]))
                edges = np.array(limits)[:, None]
                shifts = self.shifts.take(done + np.arange(len(limits) - 1), mode="clip")[:, None]
                yield from map(Step, *self._step(edges[:-1] * self.states, shifts, self.scale, edges[1:]))
            done, limit = done + len(limits) - 1, limits[-1]

    def _interpolated(self, limits: Floats, wider: Widening) -> Iterator[Step]:
        """The steps that follow limits close together, over which they are polynomials to 8 digits."""
        low, width = limits[0], limits[-1] - limits[0]
        anchors = low + width * (ANCHORS[:, None] + 1) / 2
        nexts = np.array([[wider(anchor)] for anchor in anchors.ravel().tolist()])
        moves, exits = self._step(anchors * self.states, float(self.shifts[-1]), self.scale, nexts)
        shares = np.vander(2 * (limits - low) / width - 1, len(ANCHORS)) @ FROM_ANCHORS
        batch = 1 + BATCH // moves[0].size
        for first in range(0, len(shares), batch):
            some = shares[first : first + batch]
            mixed = (some @ moves.reshape(len(moves), -1)).reshape(-1, *moves.shape[1:])
            yield from map(Step, mixed, some @ exits)

    def _step(self, points: Floats, shift: float | Floats, scale: float, limit: float | Floats) -> Step:
        to = Grid(limit * self.unit.nodes, self.unit.weights)
        means = self.kept * points + self.weight * shift
        below, moves, above = landing(means, self.weight * scale, to, -limit, limit)
        if self.folded:
            moves = moves[..., len(self.states) :] + moves[..., len(self.states) - 1 :: -1]
        return Step(moves, below + above)
