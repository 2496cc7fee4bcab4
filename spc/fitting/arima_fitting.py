"""From a request for an ARIMA to its fit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spc import checks
from spc.errors import InputError, refusal
from spc.fitting import request
from spc.fitting.arima_fit import ARIMAFit
from spc.fitting.choice import Wishes
from spc.fitting.cleaning import without_absurd
from spc.fitting.effects import Effects, effects_from, require_estimable
from spc.fitting.estimate import estimate
from spc.fitting.form import Form
from spc.fitting.intervention import Intervention
from spc.fitting.moments import by_moments
from spc.fitting.plant_fit import with_plant
from spc.fitting.power import may_need_transform, needed_transform, power_of, transformed
from spc.fitting.rates import with_best_rates
from spc.fitting.sample import Sample, sample_of
from spc.fitting.selection import Selection, chosen, fitted
from spc.fitting.settings import settings_from
from spc.models.transform import checked_transform
from spc.readings import Floats

METHODS = ("ml", "conditional", "unconditional", "moments")


def fit_arima(
    readings: Any,
    order: Sequence[int] | None,
    criterion: str,
    method: str = "ml",
    robust: bool = False,
    seasonal_order: Sequence[int] | None = None,
    drift: bool | None = None,
    transform: str | float | None = None,
    regressors: Any = None,
    interventions: Iterable[Intervention] = (),
    applied: Iterable[float | None] | None = None,
    delay: int | None = None,
    plant_order: Sequence[int] | None = None,
) -> ARIMAFit:
    checks.choice("method", method, METHODS)
    drift = None if drift is None else checks.flag("drift", drift)
    wishes = Wishes(criterion, request.season_of(seasonal_order), drift)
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
        return ARIMAFit(readings, values, selection, final, None, wishes.criterion, found)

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
    return ARIMAFit(readings, values, replace(selection, estimate=best), final, transform, wishes.criterion)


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
