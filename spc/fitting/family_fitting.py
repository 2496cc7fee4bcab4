"""From a request for another family to its fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spc import checks
from spc.core.loop import Loop
from spc.errors import InputError
from spc.fitting import request
from spc.fitting.arima_fitting import fit_arima
from spc.fitting.by_family import estimated
from spc.fitting.family_fit import FamilyFit
from spc.models.arima import ARIMA
from spc.models.estimation import Estimate, Request
from spc.models.family import Family
from spc.readings import Floats

FEWEST = 30  # readings
GROSS = 30  # times the range of the middle four fifths, from the median
ROUNDS = 4
WILD = 10  # standard errors


def fit_family(
    readings: Any,
    kind: type[Family],
    order: Any,
    criterion: str,
    method: str | None,
    robust: bool,
    options: Mapping[str, Any],
) -> FamilyFit:
    method = kind._methods[0] if method is None else checks.choice("method", method, kind._methods)
    values = request.checked_values(readings)

    def arima(series: Floats, its_order: Sequence[int] | None) -> tuple[ARIMA, Mapping[str, float]]:
        found = fit_arima(series, its_order, criterion)
        return found.model, {name: error for name, _, error in found._coefficients()}

    def estimate(aside: NDArray[np.bool_]) -> Estimate:
        kept = np.where(aside, np.nan, values)
        request.require_variation(kept, FEWEST, f"the family {kind._type}")
        return estimated(kind._type, Request(kept, method, criterion, arima, order, **options))

    request.require_variation(values, FEWEST, f"the family {kind._type}", robust)
    if kind._positive and (below := values < 0).any():
        place = int(below.argmax())
        raise InputError(
            f"readings must be at least 0 in the family {kind._type}, got {values[place]:g} at position "
            f"{place}; choose another family, or make that reading missing, as --valid 0, does"
        )
    aside = _gross(values) if robust else np.zeros(len(values), bool)
    found = estimate(aside)
    for _ in range(ROUNDS if robust and found.model._has_filter else 0):
        sentinels = _sentinels(found.model, values, aside)
        wild = sentinels | (Loop(found.model)._trace(np.where(sentinels, np.nan, values)).flags[1] > 0)
        if np.array_equal(wild, aside):
            break
        aside = wild
        found = estimate(aside)
    return FamilyFit(readings, values, aside, found, criterion, order is None)


def _sentinels(model: Family, values: Floats, aside: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Those that a guard must not see: it would follow a run of them, and call the way back wild."""
    same = values[1:] == values[:-1]
    repeated = np.append(same, False) | np.append(False, same)
    suspects = aside | (repeated & np.isin(values, values[aside]))
    centres, errors, _ = model.filter()._sweep(np.where(suspects, np.nan, values).data)
    return np.asarray(suspects & ~(np.abs(values - centres) <= np.where(repeated, WILD, WILD**2) * errors))


def _gross(values: Floats) -> NDArray[np.bool_]:
    """Sentinels, which a first fit would make room for."""
    low, middle, high = np.nanquantile(np.clip(values, -1e300, 1e300), [0.1, 0.5, 0.9])
    far = np.abs(values / 2 - middle / 2) > GROSS / 2 * (high - low)
    return np.asarray((far & (high > low)) | (np.abs(values) > checks.LARGEST))
