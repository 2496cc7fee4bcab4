"""A family's forecasts: exact where it has a formula, and otherwise from simulated paths."""

from numbers import Real
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.models.forecasts import MAX_STEPS, checked_level, forecast_table
from spc.progress import progress
from spc.readings import Floats

if TYPE_CHECKING:
    import pandas as pd

PATHS = 10_000
MAX_SIMULATED = 200  # steps


def family_forecast(running: Any, model: Any, steps: int, level: float) -> "pd.DataFrame":
    """It leaves `running`, a filter of `model`, moved on."""
    if not model._is_linear and isinstance(steps, Real) and steps > MAX_SIMULATED:
        rule = f"be at most {MAX_SIMULATED} in the family {model._type}, whose forecasts are simulated"
        raise refusal("steps", rule, steps)
    count = checks.whole("steps", steps, 1, MAX_STEPS if model._is_linear else MAX_SIMULATED)
    tail = (1 - checked_level(level)) / 2
    if model._is_linear:
        centres, errors, _ = running._sweep(np.full(count, np.nan).data)
        return forecast_table(centres, np.where(np.isnan(centres), np.nan, errors), level, None)
    z = NormalDist().inv_cdf(tail)
    first = [running._quantile(side, 60) for side in (z, -z)]
    paths = _paths(running, count) if count > 1 else np.zeros((1, 1))
    centres, errors, _ = running._sweep(np.full(count, np.nan).data)
    lower, upper = np.quantile(paths, [tail, 1 - tail], axis=0)
    lower[0], upper[0] = first
    if not model._sees_ahead:
        centres[1:], errors[1:] = paths.mean(axis=0)[1:], paths.std(axis=0)[1:]
    table = forecast_table(centres, np.where(np.isnan(centres), np.nan, errors), level, None)
    return table.assign(lower=lower, upper=upper)


def _paths(running: Any, steps: int) -> Floats:
    """Each lead has the same evenly spread scores, in an order of its own."""
    from scipy.special import ndtri

    even = ndtri((np.arange(PATHS) + 0.5) / PATHS)
    scores = np.random.default_rng(0).permuted(np.tile(even[:, None], steps), axis=0)
    paths = np.empty((PATHS, steps))
    with progress("Simulating the forecasts") as advance:
        for place, row in enumerate(np.ascontiguousarray(scores)):
            running._wander(row.data, paths[place].data)
            advance(place / PATHS)
    return paths
