"""Run lengths of the charts that watch for a rise in variance."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from spc.readings import Floats
from spc.run_lengths.chain import Chain, Step, scaled_to, survivors
from spc.run_lengths.lengths import Fault, RunLengths
from spc.run_lengths.normal import bell, chances
from spc.run_lengths.panels import Panels, integrals


@dataclass(frozen=True)
class VarianceEwmaLengths(RunLengths):
    """Averages variances of `df` degrees of freedom, from 1. With one, they are squared readings."""

    smoothing: float
    limit: float
    df: int

    tolerance = 2e-5

    def chain(self, fault: Fault, steady: bool, fineness: float) -> Chain:
        if self.df > 1:
            fault = Fault(scale=fault.scale)
        weight, kept = self.smoothing, 1 - self.smoothing
        least = min(fault.scale**2, 1.0, self.limit)
        # The average all but never falls 7 of its standard deviations, so it can be stopped there.
        floor = least * max(1 - 7 * math.sqrt(2 / self.df * weight / (1 + kept)), 0)
        stride = weight * _spread(fault, steady, self.df)
        # The run length is singular a little above the limit, where an alarm would be certain.
        breaks = [self.limit - weight * self.limit * share for share in (1, 3)]
        breaks = [floor, self.limit, *(each for each in breaks if each > floor)]
        panels = Panels(breaks, 4 * stride, fineness, len(fault.shifts))
        return _chain(panels, 1.0, lambda points: kept * points, weight, self.df, fault, steady)


@dataclass(frozen=True)
class VarianceCusumLengths(RunLengths):
    """Sums the squared readings less `k`, from 0."""

    k: float
    h: float

    tolerance = 2e-5

    def chain(self, fault: Fault, steady: bool, fineness: float) -> Chain:
        # The run length has a kink at k, past which one reading cannot bring the sum to 0, and ever milder
        # ones at its multiples. Panels end at them and shrink towards the first, and towards the limit.
        kinks = [self.k * share for share in (0.75, 0.95, 1, 2, 3, 4)]
        near = [self.h - self.k * share for share in (1, 4, 16) if self.k * share < 1]
        breaks = [0.0, self.h, *(each for each in kinks + near if 0 < each < self.h)]
        panels = Panels(breaks, 4 * _spread(fault, steady, 1), fineness, len(fault.shifts))
        return _chain(panels, 0.0, lambda points: points - self.k, 1.0, 1, fault, steady)


def _spread(fault: Fault, steady: bool, df: int) -> float:
    """The least standard deviation of a variance that the grid must resolve."""
    scale = min(fault.scale, 1.0) if steady else fault.scale
    shift = 0.0 if steady else min(map(abs, fault.shifts))
    return scale * math.sqrt(2 / df) * math.hypot(scale, math.sqrt(2) * shift)


def _chain(
    panels: Panels,
    origin: float,
    carried: Callable[[Floats], Floats],
    weight: float,
    df: int,
    fault: Fault,
    steady: bool,
) -> Chain:
    """For x = carried(x) + weight * variance, held up at the panels' foot, with an alarm past their top."""
    points = np.concatenate([panels.edges[:1], panels.nodes, [origin]])
    base = carried(points)[:, None]
    # Integrals run over the root of the variance, whose density is smooth where the variance's is unbounded.
    edges = np.sqrt(np.maximum(panels.edges - base, 0) / weight)
    roots, weights = panels.samples(edges)
    polynomials = panels.polynomials(base[..., None] + weight * roots**2)

    def step(shift: float, scale: float) -> Step:
        scores, ends, mean = roots / scale, edges[:, [0, -1]] / scale, abs(shift) / scale
        if df == 1:
            density = bell(scores - mean) + bell(scores + mean)
            below, within, above = chances(-ends - mean, ends - mean)
            beyond = below + above
        else:
            density = np.exp((df - 1) * np.log(scores + 1e-300) - df / 2 * (scores**2 - 1))
            within, beyond = _chi_square(df * ends**2, df)
        inside = np.where(within[:, 1] < 0.5, within[:, 1] - within[:, 0], beyond[:, 0] - beyond[:, 1])
        moves = scaled_to(integrals(weights * density, polynomials), inside)
        return Step(np.column_stack([within[:, 0], moves]), beyond[:, 1])

    def onward(step: Step) -> Step:
        return Step(step.moves[:-1], step.exits[:-1])

    last = step(fault.shifts[-1], fault.scale)

    def opening() -> Iterator[Step]:
        first = step(fault.shifts[0], fault.scale) if len(fault.shifts) > 1 else last
        yield onward(first) if steady else Step(first.moves[-1:], first.exits[-1:])
        for shift in fault.shifts[1:-1]:
            yield onward(step(shift, fault.scale))

    return Chain(survivors(onward(step(0.0, 1.0))) if steady else np.ones(1), opening(), onward(last))


def _chi_square(values: Floats, df: int) -> tuple[Floats, Floats]:
    """The chances of less and of more. The second is a finite sum of positive terms, so exact in its tail."""
    half = values / 2 + 1e-300
    more = 2 * chances(np.sqrt(values), np.sqrt(values))[2] if df % 2 else np.zeros_like(half)
    logs = np.log(half)
    for power in np.arange(df % 2 / 2, df / 2).tolist():
        more += np.exp(power * logs - half - math.lgamma(power + 1))
    more = np.minimum(more, 1.0)
    return 1 - more, more
