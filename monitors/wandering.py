"""How long a stationary process, or its forecast level, stays between two limits."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from spc.core.budget import shown_work
from spc.core.calibration import Calibration, readings_for, runs_for
from spc.core.runs import Draw, Supply
from spc.core.simulated import SimulatedLengths
from spc.core.waits import step_mark
from spc.errors import InputError
from spc.models.arima import ARIMA
from spc.models.model import Model
from spc.models.polynomials import lag_polynomial, product
from spc.models.transform import Transform
from spc.readings import Floats
from spc.run_lengths.autoregression import AutoregressionLengths
from spc.run_lengths.lengths import Fault, NoFormula
from spc.run_lengths.limit import limit_for

from .shewhart import Shewhart

LONGEST_MEMORY = 10_000


class Watched(NamedTuple):
    """The forecast of the next reading, or an EWMA of the readings. With a smoothing of 1, the reading."""

    forecast: bool
    smoothing: float


READING = Watched(False, 1.0)


def as_arima(model: Model) -> ARIMA:
    """For placing limits: it has the model's mean and spread or, if that wanders, its one-step error."""
    if (found := model._equivalent()) is not None:
        return found
    if model._unknowns:
        return ARIMA(d=1, sigma=model._scale)
    return ARIMA(mean=model._home(), sigma=model.filter().se)


def spread(model: ARIMA, watched: Watched = READING) -> float:
    """The standard deviation of what is watched."""
    variance = _smoothed(model, watched).autocovariance(0)[0]
    return math.sqrt(max(variance - model.sigma**2 * watched.forecast, 0.0))


def _smoothed(model: ARIMA, watched: Watched) -> ARIMA:
    """An EWMA of an ARMA process is one with a further root."""
    if watched.smoothing == 1:
        return model
    ar = product(lag_polynomial(model.phi), lag_polynomial([1 - watched.smoothing]))
    return replace(model, phi=(-ar[1:]).tolist(), sigma=model.sigma * watched.smoothing)


def either_side(model: ARIMA, centre: float, reach: float) -> tuple[float, float]:
    """`reach` is on the model's scale, and the rest in the readings' units."""
    if model.transform is None or math.isnan(centre):
        return centre - reach, centre + reach
    transform = Transform(model.transform)
    middle = transform.forward(centre)
    return transform.back(middle - reach), transform.back(middle + reach)


@lru_cache(maxsize=256)
def reach_for(model: ARIMA, watched: Watched, arl0: float) -> float:
    """The distance of both limits from the mean."""
    unit, model = _unit(model, watched), _smoothed(model, watched)
    with suppress(NoFormula):
        phi = _only_phi(model)
        limit = limit_for(lambda each: AutoregressionLengths(phi, -each, each), arl0, 0.0, 3.0)
        return unit * float(f"{limit:.8g}")
    runs, memory = runs_for(arl0 + _memory(model)), _memory(model)
    with shown_work("Finding limits", readings_for(arl0 + memory, runs)) as used:
        supply = Supply(_draw(model, watched.forecast, unit), used)
        found = Calibration([Shewhart()], [], ARIMA(), arl0, "arl0", supply, runs, memory)
    return unit * found.rounded_limits(found.level)[0]


def mean_wait(model: ARIMA, watched: Watched, low: float, high: float, shift: float) -> float:
    """From a stationary start. A limit of NaN leaves its side open."""
    unit = _unit(model, watched)
    shifts = shift * model.sigma / unit * (_following(model, watched) if shift else np.zeros(1))
    model = _smoothed(model, watched)
    scaled = float if model.transform is None else Transform(model.transform).forward
    low, high = (
        side * math.inf if math.isnan(limit) else (scaled(limit) - model.mean) / unit
        for side, limit in ((-1, low), (1, high))
    )
    with suppress(NoFormula):
        return AutoregressionLengths(_only_phi(model), low, high).arl(Fault(tuple(shifts.tolist())))
    far = 50 + float(np.abs(shifts).max())
    low, high = max(low, min(high, 0) - far), min(high, max(low, 0) + far)
    draw = _draw(model, watched.forecast, unit)
    lengths = SimulatedLengths([Shewhart((high - low) / 2)], ARIMA(), draw, _memory(model))
    return lengths.arl(Fault(tuple((shifts - (high + low) / 2).tolist())))


def _following(model: ARIMA, watched: Watched) -> Floats:
    """How far what is watched has followed a step, reading by reading."""
    if watched.forecast:
        mark = step_mark(model, 1)
        return np.subtract(1, mark[1:] or mark, dtype=float)
    return np.asarray(1 - (1 - watched.smoothing) ** np.arange(1.0, 2 + 25 * (1 / watched.smoothing - 1)))


def _unit(model: ARIMA, watched: Watched) -> float:
    if model._recursion.unknowns:
        message = "a process that wanders passes any limit in time, so limits take no arl0: give low or high"
        raise InputError(message, "monitors")
    if (unit := spread(model, watched)) <= 1e-6 * model.sigma:
        raise InputError("the forecast of independent readings never moves: watch the level", "monitors")
    return unit


def _only_phi(model: ARIMA) -> float:
    if len(model._recursion.ar) > 2 or len(model._recursion.ma) > 1:
        raise NoFormula
    return float(-model._recursion.ar[1:].sum())


def _memory(model: ARIMA) -> int:
    """Readings to leave between two runs, so that each has a stationary start."""
    covariances = np.abs(model.autocovariance(LONGEST_MEMORY))
    return int(np.flatnonzero(covariances >= 0.01 * covariances[1:].max())[-1]) + 1


def _draw(model: ARIMA, forecast: bool, unit: float) -> Draw:
    from scipy.signal import lfilter

    plain, recursion = replace(model, mean=0.0, transform=None), model._recursion
    memory = _memory(model)

    def draw(random: np.random.Generator, count: int) -> Floats:
        values = plain.sample(count + memory, random)
        if forecast:
            values -= lfilter(recursion.ar, recursion.ma, values)
        return values[memory:] / unit

    return draw
