"""The mean run length of a chart whose centre or sigma was estimated, averaged over baselines."""

import math
from collections.abc import Callable
from functools import cache
from itertools import count

from spc.run_lengths.lengths import Fault, NoFormula, RunLengths

NEGLIGIBLE = 1e-8
MOST_BASELINES = 5000


def arl_over_baselines(lengths: RunLengths, fault: Fault, size: int, estimated: str) -> float:
    """`estimated` is "mean", "sd" or "both", from `size` independent readings. The sd divides by size - 1."""
    fault, df = fault.trimmed(), size - 1
    tried = count()

    def given(mean: float, sd: float) -> float:
        if next(tried) > MOST_BASELINES:
            raise NoFormula("the average over baselines takes too long")
        return lengths.arl(Fault(tuple((shift - mean) / sd for shift in fault.shifts), fault.scale / sd))

    def over_means(sd: float) -> float:
        if estimated == "sd":
            return given(0.0, sd)
        return _average(lambda mean: given(mean, sd), lambda mean: -size * mean**2 / 2, size**-0.5)

    def log_density(log: float) -> float:
        return df * (log - math.expm1(2 * log) / 2)

    if estimated == "mean":
        average = over_means(1.0)
    elif _diverges(lengths, df * fault.scale**2 / 2):
        average = math.inf
    else:
        average = _average(lambda log: over_means(math.exp(log)), log_density, (2 * df) ** -0.5)
    if math.isnan(average):
        raise NoFormula("the average rests on baselines whose runs are too long to compute")
    return average


def _diverges(lengths: RunLengths, decay: float) -> bool:
    """Whether the run length outgrows exp(decay * s²) when sigma is taken to be s times too large.

    The chance of so large an estimate falls at that rate. Beside it, no shift counts.
    """
    square, log, growth = 1.0, math.log(lengths.arl()), 0.0
    while square < 64 and log < 100:
        try:
            further = math.log(lengths.arl(Fault(scale=(2 * square) ** -0.5)))
        except NoFormula:
            break
        if further == math.inf:
            break
        square, log, growth = 2 * square, further, (further - log) / square
        if log > 5 and growth < decay / 3:
            break
    return growth >= decay


def _average(value: Callable[[float], float], log_density: Callable[[float], float], width: float) -> float:
    """Over a law that peaks at 0, by the trapezoid rule, whose error is squared when its step is halved.

    The sum stops at a value too large to compute. It is infinite if its terms were still growing there, and
    NaN if they were falling but still mattered.
    """
    value = cache(value)
    average = math.nan
    for halvings in range(9):
        step = 1.2 * width / 2**halvings
        total = mass = cut = 0.0
        for direction in (1, -1):
            term = before = math.inf
            for place in count(min(direction, 0), direction):
                weight, found = math.exp(log_density(place * step)), value(place * step)
                if not math.isfinite(found):
                    if term >= before:
                        return found
                    cut += term
                    break
                before, term = term, weight * found
                total, mass = total + term, mass + weight
                if weight < NEGLIGIBLE and term < NEGLIGIBLE * total:
                    break
        rough, average = average, total / mass
        if cut * 2**halvings > 1e-4 * total:
            if halvings > 3:
                break
        elif math.isclose(rough, average, rel_tol=5e-4):
            return average
    return math.nan
