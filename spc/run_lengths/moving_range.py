"""Run lengths of the moving range chart. The state is the noise in the last reading."""

import math
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from spc.readings import Floats
from spc.run_lengths.chain import Chain, Step, scaled_to, survivors
from spc.run_lengths.lengths import Fault, RunLengths
from spc.run_lengths.normal import FARTHEST, bell, chances
from spc.run_lengths.panels import Panels, integrals


@dataclass(frozen=True)
class MovingRangeLengths(RunLengths):
    """Alarms when two readings in a row differ by more than `limit`."""

    limit: float

    tolerance = 1e-6

    def chain(self, fault: Fault, steady: bool, fineness: float) -> Chain:
        window = self.limit / fault.scale
        reach = min(window / 2 + 6.5, FARTHEST)  # a rare alarm comes of two readings half a window out
        panels = Panels(
            (-reach, reach), 2 * min(fault.scale, 1) if steady else 2, fineness, len(fault.shifts)
        )

        def step(centres: Floats, window: float) -> Step:
            """There is no alarm if the new noise is within `window` of the centre."""
            low, high = centres - window, centres + window
            below, inside, above = chances(low, high)
            points, weights = panels.samples(np.clip(panels.edges, low[:, None], high[:, None]))
            polynomials = panels.polynomials(points)
            return Step(scaled_to(integrals(weights * bell(points), polynomials), inside), below + above)

        if steady:
            start = survivors(step(panels.nodes, self.limit))
            first = step((panels.nodes - fault.shifts[0]) / fault.scale, window)
        else:
            start, first = np.ones(1), step(np.zeros(1), math.inf)
        later = (
            step(panels.nodes - (new - old) / fault.scale, window) for old, new in pairwise(fault.shifts)
        )
        return Chain(start, chain([first], later), step(panels.nodes, window))
