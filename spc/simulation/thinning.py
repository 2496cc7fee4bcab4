"""A plant as a loop sees it that takes one reading in several."""

import numpy as np

from spc.core.plant import Plant
from spc.models.polynomials import lag_polynomial
from spc.tuning.impulses import effects

NEGLIGIBLE = 1e-12


def thinned(plant: Plant, every: int) -> Plant:
    """The setting is held between readings, so the new response to a step is the old one at those times."""
    if every == 1:
        return plant
    if plant.inertia is not None and (not plant.inertia or plant.delay % every == 0):
        return Plant(plant.gain, plant.inertia**every, plant.delay // every)
    poles = np.roots(lag_polynomial(plant.delta)) ** every
    denominator = np.atleast_1d(np.poly(poles[np.abs(poles) > NEGLIGIBLE]).real)
    count = -(-(plant.delay + len(plant.omega)) // every) + len(plant.delta) + 1
    step = effects(plant, np.ones(count * every + 1))[::every]
    numerator = np.convolve(denominator, np.diff(step))[:count]
    first, last = np.flatnonzero(np.abs(numerator) > NEGLIGIBLE * np.abs(numerator).max())[[0, -1]]
    omega = [numerator[first], *-numerator[first + 1 : last + 1]]
    return Plant(omega=omega, delta=(-denominator[1:]).tolist(), delay=int(first))
