"""What one shock does to a linear loop, reading by reading."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spc.core.plant import Plant
from spc.models.arima import ARIMA
from spc.models.polynomials import lag_polynomial, padded
from spc.readings import Floats

Moves = Callable[[Floats], Floats]  # the settings that answer a disturbance
LONGEST = 2**21
MOST_WORK = 1e9
FADED = 1e-10  # the share of a sum of squares that its last half may hold


class Impulse(NamedTuple):
    deviations: Floats
    adjustments: Floats


def filtered(numerator: Floats, denominator: Floats, values: Floats) -> Floats:
    from scipy.signal import lfilter

    return np.asarray(lfilter(numerator, denominator, values))


def effects(plant: Plant, settings: Floats) -> Floats:
    moved = filtered(plant._numerator(), lag_polynomial(plant.delta), settings)
    return np.append(np.zeros(plant.delay + 1), moved)[: len(settings)]


def impulse_of(
    model: ARIMA, plant: Plant, moves: Moves, through: Plant | None = None, with_adjustments: bool = True
) -> Impulse:
    """Of a unit shock to the model, until it has faded. An input's shock comes `through` its own plant."""
    recursion = model._recursion
    reach = recursion.size + plant.delay + (through.delay if through else 0) + len(plant.omega)
    count = 2 ** max(math.ceil(math.log2(8 * reach)), 7)
    while True:
        # Twice as many, since moves look ahead.
        disturbance = filtered(recursion.ma, recursion.whole_ar, padded(np.ones(1), 2 * count))
        disturbance = disturbance if through is None else effects(through, disturbance)
        settings = moves(disturbance)[:count]
        impulse = Impulse(disturbance[:count] + effects(plant, settings), np.diff(settings, prepend=0))
        needed = impulse if with_adjustments else impulse[:1]
        if all(math.isfinite(variance_of(each)) for each in needed) or _is_last(count, reach):
            return impulse
        count *= 4


def variance_of(response: Floats) -> float:
    """Infinite unless the response has faded."""
    total, late = float(response @ response), response[len(response) // 2 :]
    return total if late @ late <= FADED * total or total < 1e-20 else math.inf


def _is_last(count: int, reach: int) -> bool:
    return 4 * count > LONGEST or 4 * count * reach > MOST_WORK
