"""`spc.fit`."""

from collections.abc import Iterable, Sequence
from typing import Any

from spc import checks
from spc.errors import refusal
from spc.fitting.arima_fitting import fit_arima
from spc.fitting.family_fitting import fit_family
from spc.fitting.intervention import Intervention
from spc.fitting.result import Fit
from spc.fitting.scoring import CRITERIA
from spc.models.types import FAMILIES, TYPES, family_named


def fit(
    readings: Iterable[float | None],
    order: Sequence[int] | None = None,
    *,
    seasonal_order: Sequence[int] | None = None,
    drift: bool | None = None,
    method: str | None = None,
    family: str = "arima",
    robust: bool = False,
    transform: str | float | None = None,
    criterion: str = "bic",
    regressors: Any = None,
    interventions: Iterable[Intervention] = (),
    applied: Iterable[float | None] | None = None,
    delay: int | None = None,
    plant_order: Sequence[int] | None = None,
    form: str | None = None,
    shocks: str | None = None,
    arima_order: Sequence[int] | None = None,
    threshold: float | None = None,
) -> Fit:
    """Estimate a model from evenly spaced readings, of which any may be missing.

    Parameters
    ----------
    order, seasonal_order
        (p, d, q) and (P, D, Q, period). Without `order` it is chosen, and so is a season unless
        `seasonal_order` is given; (0, 0, 0, 0) rules one out. Another family has its own `order`, such as
        (1, 1) for "garch".
    drift
        Whether the differences have a mean. By default only if the chosen model needs one.
    method
        "ml" (exact maximum likelihood, the default), "conditional" or "unconditional" least squares, or
        "moments". Another family has its own, such as "whittle" and "log_periodogram" for "arfima".
    family
        "arima", "state_space", "garch", "egarch", "sv", "arfima", "setar", "star", "rcar", "bilinear",
        "ear", "near" or "gamma_ar". Seasons, drift, transforms, regressors, events and plants need "arima".
    robust
        Find outliers, level shifts and temporary changes, and estimate them with the model. In another
        family, set aside the readings that a loop's guard would take for wild.
    transform
        "log", a Box-Cox power, or "auto": the log or the square root if the spread grows with the level.
    criterion
        "bic" or "aicc", by which an order is chosen.
    regressors
        Known inputs with a row for each reading: a DataFrame, a mapping of names to columns, or an array.
    interventions
        Known events, each an `spc.Intervention`.
    applied
        The setting in force before each reading. The plant is then estimated too, if the log can show it.
    delay, plant_order
        The plant's dead time, and the degrees (r, s) of its delta and omega: (1, 0) is a gain with inertia.
        By default they are chosen. For "setar" and "star", `delay` is the lag that sets the regime.
    form, shocks, arima_order, threshold
        For the families that have them: a variant, "normal" or "t" shocks, the (p, d, q) of the ARIMA under a
        model of the variance, and a known threshold.

    Examples
    --------
    >>> import spc
    >>> readings = spc.ARIMA(d=1, theta=[0.7], sigma=2).sample(2000, seed=1)
    >>> fit = spc.fit(readings)
    >>> fit.order, round(fit.model.theta[0], 1), round(fit.model.sigma, 1)
    ((0, 1, 1), 0.7, 2.0)

    >>> valve = [50 + 5 * (row // 20 % 2) for row in range(2000)]
    >>> moved = readings + [3 * (setting - 50) for setting in valve]
    >>> plant = spc.fit(moved, applied=valve).plant
    >>> round(plant.gain), plant.delay
    (3, 0)

    >>> waits = spc.families.NEAR(alpha=0.6, beta=0.7, mean=30).sample(5000, seed=1)
    >>> round(spc.fit(waits, family="near").model.mean, -1)
    30.0
    """
    checks.choice("family", family, TYPES)
    checks.choice("criterion", criterion, CRITERIA)
    robust = checks.flag("robust", robust)
    no_events = isinstance(interventions, list | tuple) and not interventions
    of_arima: dict[str, Any] = {
        "seasonal_order": seasonal_order,
        "drift": drift,
        "transform": transform,
        "regressors": regressors,
        "interventions": None if no_events else interventions,
        "applied": applied,
        "plant_order": plant_order,
    }
    of_others = {"form": form, "shocks": shocks, "arima_order": arima_order, "threshold": threshold}
    options = (of_arima | of_others | {"delay": delay}).items()
    given: dict[str, Any] = {key: value for key, value in options if value is not None}
    heeded = (*of_arima, "delay") if family == "arima" else family_named(family)._options
    for key in given:
        if key not in heeded:
            advice = "only the family arima takes it" if key in of_arima else _takers(key)
            raise refusal(key, f"be left out with the family {family}", given[key], advice)
    if family == "arima":
        return fit_arima(readings, order, criterion, "ml" if method is None else method, robust, **given)
    return fit_family(readings, family_named(family), order, criterion, method, robust, given)


def _takers(key: str) -> str:
    return "it is for " + ", ".join(name for name in FAMILIES if key in family_named(name)._options)
