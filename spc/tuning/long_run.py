"""The long-run figures of a loop: by formula, by simulation, and if it were left alone."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from spc.core.controller import Controller
from spc.core.loop import Loop
from spc.core.part import is_built_in
from spc.core.runs import SEED
from spc.models.arima import ARIMA
from spc.readings import Floats
from spc.run_lengths.lengths import NoFormula
from spc.tuning.band import cycle_of, walk_step
from spc.tuning.impulses import effects, impulse_of, variance_of
from spc.tuning.sensitivity import Sensitivity

WARM_UP, READINGS = 1000, 500_000


class Figures(NamedTuple):
    output_variance: float
    offset: float
    adjustment_variance: float
    mean_interval: float


def by_formula(
    loop: Loop, controller: Controller, model: ARIMA, sensitivity: Sensitivity, ratio: float
) -> Figures:
    plant, inputs = loop._process.plant, [each for each in loop.feed_forward if each.model]
    if band := controller._band():
        if inputs or ratio != 1 or len(plant.omega) > 1 or plant.delta:
            raise NoFormula
        cycle = cycle_of(model, *band)
        variance = model.sigma**2 + plant.delay * walk_step(model) ** 2 + cycle.square - cycle.mean**2
        return Figures(variance, cycle.mean, (cycle.moved - model.drift**2) / plant.gain**2, cycle.length)
    bends = (model.d > 1 and model.drift) or any(each._model().drift for each in inputs)
    if bends or (loop.feed_forward and ratio != 1):
        raise NoFormula
    low, high = sensitivity.gain_range()
    if not low < ratio < high:
        return Figures(math.inf, 0.0, math.inf, 1.0)
    variances = np.zeros(2)
    for source, through in [(model, None), *((each._model(), each.plant) for each in inputs)]:
        impulse = impulse_of(
            source, plant, partial(controller._moves, plant, measured=bool(through)), through
        )
        for index, response in enumerate(impulse):
            variance = variance_of(response)
            if ratio != 1 and math.isfinite(variance):
                variance = sensitivity.variance(response, ratio)
            variances[index] += source.sigma**2 * variance
    offset = _offset(loop, model, sensitivity, ratio, controller._forecasts())
    return Figures(
        float(variances[0]), offset, float(variances[1]), 1.0 if variances[1] or model.drift else math.inf
    )


def _offset(loop: Loop, model: ARIMA, sensitivity: Sensitivity, ratio: float, forecasts: bool) -> float:
    """A scheme that knows the model cancels its drift and its mean, as far as it knows the gain."""
    unknown = 1 - ratio if forecasts else 1.0
    if model._recursion.unknowns:
        slope = model.drift / (model.period if model.seasonal_d else 1)
        return slope * unknown * sensitivity.lag / ratio if slope and unknown else 0.0
    cancelled = float(np.nan_to_num(sensitivity.cancelled[0].real))
    return (model.mean - loop._process.target) * unknown * (1 - cancelled) / (1 + (ratio - 1) * cancelled)


def simulated(loop: Loop, controller: Controller, model: ARIMA) -> Figures:
    random, target = np.random.default_rng(SEED), loop._process.target
    count = WARM_UP + READINGS // (1 + model._recursion.size // 10) ** 2  # a long season is slow
    count = max(count, 4 * WARM_UP + 20 * model.period)
    truth = model if loop.model._forecasts_linearly else loop.model
    readings, inputs = truth.sample(count, random) + target * bool(truth._unknowns), {}
    for each in loop.feed_forward:
        moves = each.model.sample(count, random) - each.model.mean if each.model else np.zeros(count)
        inputs[each.name] = moves + (each._model().mean if each.initial is None else each.initial)
        readings += effects(each.plant, moves)
    if (band := controller._band()) and is_built_in(type(controller)):  # as placed under the loop's own model
        limits: dict[str, Any] = dict(zip(("lower", "upper", "reset"), band, strict=True))
        controller = type(controller)(**limits)
    parts = {key: loop._arguments[key] for key in ("plant", "feed_forward", "dither")}
    fresh = Loop(truth, controller=controller, target=target, guard=None, **parts)
    table = fresh.replay(readings, inputs=inputs or None)[WARM_UP:]
    deviations, adjustments = table["value"].to_numpy() - target, table["adjustment"].to_numpy()
    moved = np.count_nonzero(adjustments)
    interval = len(table) / moved if moved else math.inf
    return Figures(
        float(np.var(deviations)), float(np.mean(deviations)), float(np.var(adjustments)), interval
    )


def left_alone(loop: Loop, model: ARIMA, count: int) -> float:
    def paths(source: ARIMA) -> tuple[Floats, Floats]:
        """The response to one shock, and what the drift alone does."""
        sums = ARIMA(d=source.d, seasonal_d=source.seasonal_d, period=source.period)
        return source.sigma * source.psi(count - 1), source.drift * np.cumsum(sums.psi(count - 1))

    shock, trend = paths(model)
    variances = np.cumsum(shock**2)
    if not model._recursion.unknowns:
        variances, trend = model.autocovariance(0), trend + model.mean - loop._process.target
    for each in loop.feed_forward:
        if each.model:
            shock, moved = (effects(each.plant, path) for path in paths(each.model))
            variances, trend = variances + np.cumsum(shock**2), trend + moved
    return float(np.mean(variances + trend**2))
