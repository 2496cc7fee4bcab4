"""A fitted model with no more digits than a config needs."""

import math
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np

from spc.errors import InputError
from spc.fitting.form import BLOCKS
from spc.fitting.result import Fit
from spc.models.arima import ARIMA
from spc.models.model import Model

FEWEST, MOST = 4, 15  # digits
UNSEEN = 0.003  # a change in z
CHECKED = 5000  # readings


def rounded_model(fit: Fit) -> Model:
    """Another family's parameters are rounded one by one, as far as no z of the history shows it."""
    if isinstance(fit.model, ARIMA):
        return _rounded_arima(fit.model)
    kept = fit._undisturbed()
    values = np.ascontiguousarray(kept[: np.flatnonzero(np.isfinite(kept))[-1] + 1][-CHECKED:]).data
    model: Model = fit.model
    z = model.filter()._sweep(values)[2]
    for key in (field.name for field in fields(model)):
        for digits in range(FEWEST, MOST):
            with suppress(InputError):
                trial = replace(model, **{key: _rounded(getattr(model, key), digits)})
                if np.allclose(trial.filter()._sweep(values)[2], z, rtol=0, atol=UNSEEN, equal_nan=True):
                    model = trial
                    break
    return model


def _rounded(value: Any, digits: int) -> Any:
    if isinstance(value, Model):
        return replace(
            value, **{each.name: _rounded(getattr(value, each.name), digits) for each in fields(value)}
        )
    if isinstance(value, tuple):
        return tuple(_rounded(each, digits) for each in value)
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value


def _rounded_arima(model: ARIMA) -> ARIMA:
    """To the fewest digits that leave the roots near the unit circle, and the level, where they are."""
    smallest = model.sigma / 1000
    places = math.ceil(-math.log10(smallest))
    model = replace(
        model,
        sigma=float(f"{model.sigma:.4g}"),
        mean=round(model.mean, places),
        drift=round(model.drift, places + 1),
    )
    for name in BLOCKS:
        exact = getattr(model, name)
        margin = min(abs(1 - sum(c * side**lag for lag, c in enumerate(exact, 1))) for side in (1, -1))
        fewest = 4 if margin < 1e-12 else max(4, math.ceil(-math.log10(margin / 200)))
        for digits in range(fewest, 16):
            try:
                model = replace(model, **{name: [round(each, digits) for each in exact]})  # type: ignore[arg-type]
                break
            except InputError:
                continue
    return model
