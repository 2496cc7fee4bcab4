"""How long a stationary process, or its forecast level, stays between two limits."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from spc.core.budget import shown_work
from spc.core.calibration import Calibration, readings_for, runs_for
from spc.core.runs import Draw, Supply
from spc.core.simulated import SimulatedLengths
from spc.errors import InputError
from spc.models.arima import ARIMA
from spc.models.transform import Transform
from spc.readings import Floats
from spc.run_lengths.autoregression import AutoregressionLengths
from spc.run_lengths.lengths import Fault, NoFormula
from spc.run_lengths.limit import limit_for

from .shewhart import Shewhart

LONGEST_MEMORY = 10_000


def spread(model: ARIMA, watch: str = "reading") -> float:
    """The standard deviation of what is watched."""
    return math.sqrt(max(model.autocovariance(0)[0] - model.sigma**2 * (watch == "level"), 0.0))


def either_side(model: ARIMA, centre: float, reach: float) -> tuple[float, float]:
    """`reach` is on the model's scale, and the rest in the readings' units."""
    if model.transform is None or math.isnan(centre):
        return centre - reach, centre + reach
    transform = Transform(model.transform)
    middle = transform.forward(centre)
    return transform.back(middle - reach), transform.back(middle + reach)


@lru_cache(maxsize=256)
def reach_for(model: ARIMA, watch: str, arl0: float) -> float:
    """The distance of both limits from the mean."""
    unit = _unit(model, watch)
    with suppress(NoFormula):
        phi = _only_phi(model)
        limit = limit_for(lambda each: AutoregressionLengths(phi, -each, each), arl0, 0.0, 3.0)
        return unit * float(f"{limit:.8g}")
    runs, memory = runs_for(arl0 + _memory(model)), _memory(model)
    with shown_work("Finding limits", readings_for(arl0 + memory, runs)) as used:
        supply = Supply(_draw(model, watch), used)
        found = Calibration([Shewhart()], [], ARIMA(), arl0, "arl0", supply, runs, memory)
    return unit * found.rounded_limits(found.level)[0]


def mean_wait(model: ARIMA, watch: str, low: float, high: float, shift: float) -> float:
    """From a stationary start. A limit of NaN leaves its side open."""
    unit = _unit(model, watch)
    scaled = float if model.transform is None else Transform(model.transform).forward
    # The level follows a step only as far as the forecast does.
    moved = shift * model.sigma
    if watch == "level":
        moved *= 1 - model._recursion.ar.sum() / max(model._recursion.ma.sum(), 1e-9)
    low, high = (
        side * math.inf if math.isnan(limit) else (scaled(limit) - model.mean - moved) / unit
        for side, limit in ((-1, low), (1, high))
    )
    with suppress(NoFormula):
        return AutoregressionLengths(_only_phi(model), low, high).arl(Fault())
    low, high = (min(max(limit, -50.0), 50.0) for limit in (low, high))
    if low >= high:
        return 1.0
    lengths = SimulatedLengths([Shewhart((high - low) / 2)], ARIMA(), _draw(model, watch), _memory(model))
    return lengths.arl(Fault((-(high + low) / 2,)))


def _unit(model: ARIMA, watch: str) -> float:
    if model._recursion.unknowns:
        raise InputError(
            "a process that wanders passes any limit in time, so it has no arl0: give low or high"
        )
    if (unit := spread(model, watch)) <= 1e-6 * model.sigma:
        raise InputError("the level of independent readings never moves: watch the reading")
    return unit


def _only_phi(model: ARIMA) -> float:
    if len(model._recursion.ar) > 2 or len(model._recursion.ma) > 1:
        raise NoFormula
    return float(-model._recursion.ar[1:].sum())


def _memory(model: ARIMA) -> int:
    """Readings to leave between two runs, so that each has a stationary start."""
    covariances = np.abs(model.autocovariance(LONGEST_MEMORY))
    return int(np.flatnonzero(covariances >= 0.01 * covariances[1:].max())[-1]) + 1


def _draw(model: ARIMA, watch: str) -> Draw:
    from scipy.signal import lfilter

    plain, recursion = replace(model, mean=0.0, transform=None), model._recursion
    unit, memory = spread(model, watch), _memory(model)

    def draw(random: np.random.Generator, count: int) -> Floats:
        values = plain.sample(count + memory, random)
        if watch == "level":
            values -= lfilter(recursion.ar, recursion.ma, values)
        return values[memory:] / unit

    return draw
