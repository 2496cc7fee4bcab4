"""`spc.fit`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spc import checks
from spc.errors import InputError, refusal
from spc.fitting import request
from spc.fitting.choice import Wishes
from spc.fitting.cleaning import without_absurd
from spc.fitting.effects import Effects, effects_from, require_estimable, with_best_rates
from spc.fitting.estimate import estimate
from spc.fitting.family_fit import family_fit
from spc.fitting.form import Form
from spc.fitting.intervention import Intervention
from spc.fitting.moments import by_moments
from spc.fitting.plant_fit import with_plant
from spc.fitting.power import may_need_transform, needed_transform, power_of, transformed
from spc.fitting.result import Fit
from spc.fitting.sample import Sample, sample_of
from spc.fitting.scoring import CRITERIA
from spc.fitting.selection import Selection, chosen, fitted
from spc.fitting.settings import settings_from
from spc.models.transform import checked_transform
from spc.models.types import TYPES
from spc.readings import Floats

METHODS = ("ml", "conditional", "unconditional", "moments")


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
        `seasonal_order` is given; (0, 0, 0, 0) rules one out.
    drift
        Whether the differences have a mean. By default only if the chosen model needs one.
    method
        "ml" (exact maximum likelihood), "conditional" or "unconditional" least squares, or "moments".
    family
        "arima".
    robust
        Find outliers, level shifts and temporary changes, and estimate them with the model.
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
        By default they are chosen.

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
    """
    if checks.choice("family", family, TYPES) != "arima":
        options = dict(order=order, form=form, shocks=shocks, arima_order=arima_order, threshold=threshold)
        return family_fit(request.checked_values(readings), family, method, criterion, delay=delay, **options)
    method = method or "ml"
    checks.choice("method", method, METHODS)
    robust = checks.flag("robust", robust)
    drift = None if drift is None else checks.flag("drift", drift)
    wishes = Wishes(checks.choice("criterion", criterion, CRITERIA), request.season_of(seasonal_order), drift)
    form = None if order is None else request.form_of(order, wishes.seasonal, drift)
    values = request.checked_values(readings)
    effects = effects_from(readings, values, regressors, interventions)
    automatic = isinstance(transform, str) and transform == "auto"
    delay, orders = request.plant_wishes(applied, delay, plant_order, len(values))
    if applied is not None:
        request.require_plain(method, None if automatic else transform, effects.names())
    if method != "ml" and robust:
        raise refusal("method", "be ml in a robust fit", method)
    if method == "moments" and effects.names():
        raise refusal("method", "not be moments with regressors or interventions", method)
    if method in ("conditional", "unconditional"):
        request.require_few_gaps(values, method)
    least = form or wishes.seasonal or Form()
    fewest = least.reach + least.unknowns * bool(least.period) + 2 * (least.count + len(effects.names()))
    purpose = "choosing a model" if form is None else str(form)
    request.require_variation(values, fewest + (10 if form else request.FEWEST - 1), purpose, robust)
    if applied is not None:
        request.require_variation(values, request.FEWEST_FOR_PLANT + 3 * sum(orders or ()), "a plant", robust)
        versions = settings_from(readings, values, applied)
        disturbance = partial(_select, form=form, wishes=wishes, robust=robust)
        selection, final, found = with_plant(
            values, effects, versions, delay, orders, form, robust, disturbance
        )
        return Fit(readings, values, selection, final, None, wishes.criterion, found)

    def select(transform: str | float | None) -> tuple[Selection, Effects]:
        return _select(_scaled(values, transform, robust), effects, form, wishes, robust)

    transform = None if automatic else checked_transform(transform)
    selection, final = select(transform)
    if automatic and may_need_transform(selection.estimate.sample, robust):
        logged = select("log")
        if transform := needed_transform(selection.estimate, logged[0].estimate):
            selection, final = logged if transform == "log" else select(transform)
    best = selection.estimate
    if method == "moments":
        best = by_moments(best.sample, best.form)
    elif method != "ml":
        best = estimate(best.sample, best.form, method, [best.angles])
        final, best = with_best_rates(final, best) if final.free() else (final, best)
    return Fit(readings, values, replace(selection, estimate=best), final, transform, wishes.criterion)


def _scaled(values: Floats, transform: str | float | None, robust: bool) -> Floats:
    """A robust fit sets aside a few readings that the transform cannot take."""
    scaled = transformed(values, power_of(transform))
    if transform is not None and (beyond := np.abs(scaled) > checks.LARGEST).any():
        if not robust or beyond.sum() > 0.1 * np.isfinite(values).sum():
            place = int(beyond.argmax())
            raise InputError(
                f"readings must be above 0 under the transform {transform}, got {values[place]:g} "
                f"at position {place}; leave the transform out, or make that reading missing"
            )
        return np.clip(scaled, -1e300, 1e300)
    if transform is not None and np.nanstd(scaled) < 1e-10 * np.abs(np.nanmean(scaled)):
        advice = "give the readings in units that bring them nearer to 1"
        raise refusal("transform", "leave the readings their digits", transform, advice)
    return scaled


def _select(
    values: Floats, effects: Effects, form: Form | None, wishes: Wishes, robust: bool
) -> tuple[Selection, Effects]:
    def sample() -> Sample:
        declared = [event.place for event in effects.events]
        return replace(sample_of(values, effects.rows(len(values))), declared=declared)

    def select() -> Selection:
        return fitted(sample(), form, robust) if form else chosen(sample(), wishes, robust)

    if robust and effects.free():  # first, or a wrong rate would pass for outliers
        effects, _ = with_best_rates(effects, estimate(without_absurd(sample()), form or Form(1, 0, 1)))
    selection = select()
    if effects.names():
        require_estimable(selection.estimate.sample, selection.estimate.form, effects.names())
    if effects.free():
        effects, best = with_best_rates(effects, selection.estimate)
        if form is None and not robust:  # a wrong rate may have passed for a higher order
            selection = select()
            effects, best = with_best_rates(effects, selection.estimate)
        selection = replace(selection, estimate=best)
    return selection, effects
