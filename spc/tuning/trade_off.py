"""What gentler or rarer adjustment costs in deviation from target."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from spc.core.plant import Plant
from spc.models.arima import ARIMA
from spc.readings import Floats
from spc.run_lengths.lengths import NoFormula
from spc.tuning.band import cycle_of, walk_step
from spc.tuning.constrained import best_moves, spectral_factor
from spc.tuning.impulses import impulse_of, variance_of


def frontier(model: ARIMA, plant: Plant) -> Floats:
    """Rows of alpha, and the least standard deviations of the adjustments and of the readings."""
    rows = []
    for alpha in plant.gain**2 * np.append(0, np.geomspace(1e-4, 1e3, 43)):
        impulse = impulse_of(model, plant, partial(best_moves, plant, spectral_factor(plant, alpha)))
        deviation, move = (model.sigma * math.sqrt(variance_of(each)) for each in impulse)
        if not math.isfinite(deviation + move):
            break
        rows.append((alpha, move, deviation))
    return np.array(rows).reshape(-1, 3)


def bands(model: ARIMA, plant: Plant, widest: float) -> Floats:
    """Rows of an even dead band's limit, its mean interval, and the root mean square deviation."""
    rows = []
    with suppress(NoFormula):
        step = walk_step(model)
        for limit in np.linspace(0, max(widest, 6 * step), 25):
            cycle = cycle_of(model, -limit, limit, 0.0)
            rows.append(
                (limit, cycle.length, math.sqrt(model.sigma**2 + plant.delay * step**2 + cycle.square))
            )
    return np.array(rows).reshape(-1, 3)
