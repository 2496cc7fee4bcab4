"""BIC and AICc that can be compared across differences.

A model with differences spends its first readings on finding the level, so its likelihood is of fewer.
Here every model is scored on how it predicts the same later readings, given the same first ones. A mean is
then learnt from the readings as a level is, and pays for itself by that.
"""

import math
from collections.abc import Sequence

import numpy as np

from spc.fitting.detection import critical_score
from spc.fitting.objective import Objective
from spc.fitting.problem import Problem
from spc.readings import Floats

CRITERIA = ("bic", "aicc")


def score(problem: Problem, angles: Sequence[float], given: int, criterion: str) -> float:
    """Lower is better. The first `given` readings are not scored."""
    sample, form = problem.sample, problem.form
    whole, head = problem.objective, problem.head(given)
    if not math.isfinite(whole.at(angles)):
        return math.inf
    head.at(angles)
    weights = np.append(-problem.regression()[0], 1)
    learnt = form.constant == "mean"
    (squares, logs), (head_squares, head_logs) = (_parts(each, weights, learnt) for each in (whole, head))
    count = int(np.count_nonzero(~np.isnan(sample.values[given:])))
    used, fitted = whole.used - head.used, form.count + form.drift + len(sample.regressors) + 1
    if used <= fitted + 1 or squares <= head_squares:
        return math.inf
    variance = (squares - head_squares) / used
    # An outlier counts as an average reading, and costs what it had to gain to be found.
    outliers = np.count_nonzero(sample.aside)
    misfit = count * (math.log(2 * math.pi * variance) + 2 * math.log(problem.scale) + 1) + logs - head_logs
    price = math.log(count) if criterion == "bic" else 2 * used / (used - fitted - 1)
    return float(misfit + price * fitted + (outliers and outliers * critical_score(count) ** 2))


def _parts(objective: Objective, weights: Floats, learnt: bool) -> tuple[float, float]:
    """The sum of squares and the log of the determinant. A `learnt` mean is the first regressor."""
    products = np.array(objective.products())
    squares, logs = weights @ products @ weights, 2 * objective.log_spreads
    if learnt and products[0, 0] > 0:
        return squares - (products[0] @ weights) ** 2 / products[0, 0], logs + math.log(products[0, 0])
    return squares, logs
