"""Checks what `spc.fit` and `spc.identify` are given."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from spc import checks
from spc.core.plant import MAX_DELAY
from spc.errors import InputError, refusal
from spc.fitting.form import Form
from spc.fitting.problem import ROUNDING
from spc.fitting.season import LONGEST
from spc.models.arima import MAX_LAG
from spc.phrases import counted
from spc.readings import Floats, as_readings

MAX_ORDER = 30
FEWEST = 20  # readings
FEWEST_FOR_PLANT = 50


def checked_values(readings: Any) -> Floats:
    """With NaN for every missing reading."""
    values = as_readings(readings, "readings")
    return np.where(np.isfinite(values), values, np.nan)


def require_variation(values: Floats, fewest: int, purpose: str, robust: bool = False) -> None:
    present = values[np.isfinite(values)]
    if len(present) < fewest:
        raise InputError(
            f"too few readings: {purpose} needs at least {fewest}, got {len(present)}"
            + f" and {len(values) - len(present):,} missing" * (len(present) < len(values))
            + "; 100 or more give a model worth trusting"
        )
    low, high = float(present.min()), float(present.max())
    if high - low <= ROUNDING * max(-low, high):
        raise InputError(
            f"the series is constant: all {counted(len(present), 'reading')} are {low:.10g}, so there is no "
            "variation to model; check the column and the sensor"
        )
    if high - low < 1e-90:
        raise refusal("the readings' range", "be at least 1e-90", high - low, "change their units")
    if max(-low, high) > checks.LARGEST and not (robust and np.quantile(np.abs(present), 0.8) < 1e90):
        raise refusal("each reading", "be at most 1e100 in size", max(low, high, key=abs), "make it missing")


def require_few_gaps(values: Floats, method: str) -> None:
    """Least squares takes no account of how much wider an error after a gap is, and goes astray."""
    gaps = np.diff(np.flatnonzero(np.isfinite(values))) - 1
    if gaps.sum() > max(1, 0.01 * len(gaps)) or gaps.max(initial=0) > 2:
        rule = "be ml where over 1% of the readings are missing, or more than 2 in a row"
        raise refusal("method", rule, method)


def form_of(order: Any, seasonal: Form | None, drift: bool | None) -> Form:
    p, d, q = _wholes("order", order, "(p, d, q)", (MAX_ORDER, 3, MAX_ORDER))
    season = seasonal or Form()
    form = Form(p, d, q, season.seasonal_p, season.seasonal_d, season.seasonal_q, season.period, bool(drift))
    if drift and not form.unknowns:
        raise refusal("drift", "be left out of a model without differences", drift, "for a trend, give d 1")
    if form.reach > MAX_LAG:
        raise InputError(f"the model must reach back at most {MAX_LAG:,} readings, got {form.reach:,}")
    return form


def season_of(seasonal_order: Any) -> Form | None:
    if seasonal_order is None:
        return None
    p, d, q, period = _wholes("seasonal_order", seasonal_order, "(P, D, Q, period)", (5, 2, 5, LONGEST))
    if not p + d + q:
        return Form()
    if period < 2:
        raise refusal("seasonal_order", "have a period of at least 2", seasonal_order)
    return form_of((0, 0, 0), Form(0, 0, 0, p, d, q, period), False)


def plant_wishes(
    applied: Any, delay: Any, orders: Any, length: int
) -> tuple[int | None, tuple[int, int] | None]:
    for key, given in (("delay", delay), ("plant_order", orders)):
        if applied is None and given is not None:
            raise refusal(key, "be left out unless the applied settings are given", given)
    if delay is not None and (delay := checks.whole("delay", delay, 0, MAX_DELAY)) > length // 2:
        raise refusal("delay", f"be at most half of the {length:,} readings", delay)
    if orders is None:
        return delay, None
    degree, extra = _wholes("plant_order", orders, "(r, s)", (3, 10))
    return delay, (degree, extra)


def require_plain(method: str, transform: Any, names: list[str]) -> None:
    """Of a fit with applied settings."""
    if method != "ml":
        raise refusal("method", "be ml with applied settings", method)
    if transform is not None:
        advice = "a plant's effect adds to the readings in their own units"
        raise refusal("transform", "be left out with applied settings", transform, advice)
    for name in names:
        if re.fullmatch(r"gain|inertia|(omega|delta|start)_\d+", name):
            raise refusal("each regressor and intervention", "have a name that is not the plant's", name)


def _wholes(key: str, given: Any, shape: str, highest: tuple[int, ...]) -> list[int]:
    parts = list(given) if isinstance(given, Iterable) and not isinstance(given, str | set | dict) else []
    if len(parts) != len(highest):
        raise refusal(key, f"be {len(highest)} whole numbers {shape}", given)
    names = shape.strip("()").split(", ")
    return [
        checks.whole(f"{n} in {key}", part, 0, most)
        for n, part, most in zip(names, parts, highest, strict=True)
    ]
