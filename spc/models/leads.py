"""Weights on a state that give a weighted sum of its forecasts.

`shares` weigh the forecasts from some lead on. A single share of 1 is the forecast at that lead.
"""

from collections.abc import Callable

import numpy as np

from spc.models.arima import ARIMA
from spc.readings import Floats


def model_weights(model: ARIMA, lead: int, shares: Floats) -> Floats:
    """On the filter's state."""
    return summed(np.eye(1, model._recursion.size)[0], model._recursion.earlier, lead - 1, shares)


def summed(weights: Floats, earlier: Callable[[Floats], Floats], skipped: int, shares: Floats) -> Floats:
    for _ in range(skipped):
        weights = earlier(weights)
    total = np.zeros(len(weights))
    for share in shares.tolist():
        total += share * weights
        weights = earlier(weights)
    return total
