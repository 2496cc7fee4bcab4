"""As `spc.models.leads`, for the states of a plant and of a measured input."""

import numpy as np

from spc.core.plant import Plant
from spc.models.arima import ARIMA
from spc.models.leads import summed
from spc.models.polynomials import padded
from spc.readings import Floats


def plant_weights(plant: Plant, shares: Floats) -> Floats:
    """On a response's memory and the setting, which stays. From the first reading that a move can reach."""
    transition, effect = _response(plant, 0)
    transition[-1, -1] = 1.0
    return summed(effect, lambda weights: weights @ transition, 0, shares)


def input_weights(plant: Plant, model: ARIMA, lead: int, shares: Floats) -> Floats:
    """On the queued effects, the memory, the input, its filter's state and the offset of its forecasts."""
    size = model._recursion.size
    transition, effect = _response(plant, size + 1)
    latest = len(effect) - size - 2
    transition[latest, [latest + 1, -1]] = transition[-1, -1] = 1.0
    transition[latest + 1 : -1, latest + 1 : -1] = model._recursion.transition()
    queued = padded(np.append(np.zeros(lead - 1), shares), plant.delay)
    later = shares[max(plant.delay + 1 - lead, 0) :]
    skipped = max(lead - 1 - plant.delay, 0)
    return np.append(queued, summed(effect, lambda weights: weights @ transition, skipped, later))


def _response(plant: Plant, spare: int) -> tuple[Floats, Floats]:
    """How a response's memory moves, and the next effect, over that memory, its input and spare entries."""
    order = max(len(plant.omega) - 1, len(plant.delta))
    effect = np.zeros(order + 1 + spare)
    effect[:order][:1], effect[order] = 1.0, plant.omega[0]
    transition = np.zeros((len(effect), len(effect)))
    transition[:order, :order] = np.eye(order, k=1)
    transition[:order] += np.outer(padded(np.array(plant.delta), order), effect)
    transition[:order, order] += padded(plant._numerator()[1:], order)
    return transition, effect
