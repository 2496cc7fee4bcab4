"""Run lengths of fixed limits on readings that follow an AR(1) model."""

import math
from dataclasses import dataclass

import numpy as np

from spc.readings import Floats
from spc.run_lengths.chain import Chain, NoFormula, Step, survivors
from spc.run_lengths.lengths import Fault, RunLengths
from spc.run_lengths.normal import FARTHEST, Grid, grid, landing


@dataclass(frozen=True)
class AutoregressionLengths(RunLengths):
    """A reading is shift + scale * x, where x is stationary with a standard deviation of 1."""

    phi: float
    low: float
    high: float

    def chain(self, fault: Fault, steady: bool, fineness: float) -> Chain:
        if len(fault.shifts) > 1:
            raise NoFormula("the shift must be constant")
        if abs(self.phi) >= 1:
            raise NoFormula("the readings must be stationary")
        sd = math.sqrt((1 - self.phi) * (1 + self.phi))
        low, high = ((limit - fault.shifts[0]) / fault.scale for limit in (self.low, self.high))
        to = _grid(low, high, sd, fineness)
        settled = _step(self.phi * to.nodes, sd, to, low, high)
        if not steady:
            return Chain(np.ones(1), [_step(np.zeros(1), 1.0, to, low, high)], settled)
        before = _grid(self.low, self.high, sd, fineness)
        start = survivors(_step(self.phi * before.nodes, sd, before, self.low, self.high))
        return Chain(start, [_step(self.phi * before.nodes, sd, to, low, high)], settled)


def _grid(low: float, high: float, sd: float, fineness: float) -> Grid:
    # x all but never strays much further out than the nearer limit, so the grid can end there.
    reach = math.hypot(min(abs(low), abs(high), FARTHEST), 7.5)
    return grid(min(max(low, -reach), reach), max(min(high, reach), -reach), sd, fineness)


def _step(means: Floats, sd: float, to: Grid, low: float, high: float) -> Step:
    below, moves, above = landing(means, sd, to, low, high)
    return Step(moves, below + above)
