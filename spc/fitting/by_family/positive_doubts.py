"""Whether positive readings look like the model that was fitted to them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from spc.fitting.by_family.positive_gauge import LAGS
from spc.fitting.by_family.positive_moments import shape_of, slope
from spc.models.estimation import Estimate
from spc.readings import Floats


def with_doubts(found: Estimate, values: Floats) -> Estimate:
    model: Any = found.model
    doubts, faults = [], []
    scores = _scores(model, values) if model._has_filter else None
    if misfits := _misfits(model, values, scores):
        others = {"ear": "the family near or gamma_ar", "near": "the family gamma_ar"}
        other = others.get(model._type, "the family near")
        faults.append(
            f"the readings do not look like this family ({'; '.join(misfits)}), so false-alarm rates will be "
            f"off: try an arima model with a transform or, if you have not, {other}"
        )
    if found.n_used * (1 - slope(values)) < 10:
        doubts.append("the readings change so slowly that this history says little about their law")
    if scores is not None:
        if outside := int((scores <= -7).sum()):
            doubts.append(
                f"{outside} of the readings lay lower than the model allows, and such readings will always "
                "alarm; unless they are faults, try another family"
            )
        if model.tolerance * max(getattr(model, name, 0) for name in LAGS) > 0.1 and not misfits:
            doubts.append(
                f"the factor is unsure by {model.tolerance:.0%}, so low readings will seldom alarm; the "
                "history is short, or the gauge adds noise, which this family does not allow for"
            )
    return replace(found, warnings=tuple(doubts), faults=tuple(faults))


def _misfits(model: Any, values: Floats, scores: Floats | None) -> list[str]:
    """What differs by more than chance, and by enough to matter."""
    count, seen, mean = int(np.isfinite(values).sum()), slope(values), float(np.nanmean(values))
    shape, its_shape, first = shape_of(values), getattr(model, "shape", 1.0), _first_correlation(model)
    worth = max(count * (1 - abs(seen)) / (1 + abs(seen)), 1)  # in independent readings
    skew = max(1 / its_shape, 1)
    distance = 0.0 if scores is None else stats.kstest(scores, "norm").statistic
    misfits = []
    if abs(math.log(mean / model.mean)) > max(0.1, 3 / math.sqrt(its_shape * worth)):
        misfits.append(f"their mean is {mean:.3g}, and the model's {model.mean:.3g}")
    if abs(math.log(shape / its_shape)) > max(0.2, 8 * math.sqrt(skew / worth)):
        misfits.append(
            f"their coefficient of variation is {shape**-0.5:.2g}, and the model's {its_shape**-0.5:.2g}"
        )
    if abs(seen - first) > max(0.1, 4.5 * math.sqrt(skew / count)):
        misfits.append(f"their first autocorrelation is {seen:.2f}, and the model's {first:.2f}")
    if distance > max(0.03, 1.8 / math.sqrt(count)):
        misfits.append(f"the law of their z is off by {distance:.0%}")
    return misfits


def _scores(model: Any, values: Floats) -> Floats:
    z = model.filter()._sweep(np.ascontiguousarray(values).data)[2]
    return np.asarray(z[np.isfinite(z)])


def _first_correlation(model: Any) -> float:
    weights = model._equivalent().psi(5000)
    return float(weights[1:] @ weights[:-1] / (weights @ weights))
