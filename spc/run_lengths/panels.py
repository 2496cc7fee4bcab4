"""Collocation, for a step whose density jumps or is unbounded.

The mean run length is taken to be a polynomial on each panel, known by its values at the panel's nodes. The
chance of a move to a node is then the integral of that node's polynomial against the density.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from spc.readings import Floats
from spc.run_lengths.chain import MOST_ENTRIES, NoFormula
from spc.run_lengths.normal import legendre

MOST_NODES = 800


class Panels:
    def __init__(self, breaks: Iterable[float], widest: float, fineness: float, shifts: int) -> None:
        """Panels end at all the `breaks`, and between them are no wider than `widest`.

        Each of the fault's `shifts` will need a step of its own.
        """
        spans = list(pairwise(sorted(set(breaks))))
        counts = np.ceil([(high - low) / widest for low, high in spans])
        self.order = round(6 * min(fineness, 2))  # beyond that, more panels are safer than higher powers
        counts = np.ceil(counts * max(fineness / 2, 1))
        if counts.sum() * self.order > MOST_NODES:
            raise NoFormula("the limit is too many steps away")
        if shifts * (counts.sum() * self.order) ** 2 > MOST_ENTRIES / 20:  # each entry is an integral
            raise NoFormula("the fault takes too long to settle")
        lows = [
            np.linspace(*span, int(count), endpoint=False) for span, count in zip(spans, counts, strict=True)
        ]
        self.edges = np.append(np.concatenate(lows), spans[-1][1])
        self.nodes = spread(self.edges, self.order)[0].ravel()

    def samples(self, edges: Floats) -> tuple[Floats, Floats]:
        """Points and weights for integrals between `edges`, which are indexed by source and then by panel."""
        return spread(edges, self.order + 4)

    def polynomials(self, points: Floats) -> Floats:
        """Each node's polynomial, along a new last axis, at points indexed by source, panel and sample."""
        low, high = self.edges[:-1, None], self.edges[1:, None]
        within = np.clip((2 * points - low - high) / (high - low), -1, 1)
        vander = np.polynomial.legendre.legvander
        values = vander(within.ravel(), self.order - 1) @ np.linalg.inv(
            vander(legendre(self.order).nodes, self.order - 1)
        )
        return np.asarray(values, float).reshape(*points.shape, self.order)


def spread(edges: Floats, count: int) -> tuple[Floats, Floats]:
    nodes, weights = legendre(count)
    half = np.diff(edges)[..., None] / 2
    return edges[..., :-1, None] + half * (nodes + 1), half * weights


def integrals(masses: Floats, polynomials: Floats) -> Floats:
    """The moves from each source to each node."""
    return (masses[..., None, :] @ polynomials).reshape(len(masses), -1)
