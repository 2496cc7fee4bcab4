"""`spc.performance`: what a loop's controller achieves in the long run."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from spc import checks
from spc.core import wiring
from spc.core.controller import Controller
from spc.core.loop import Loop
from spc.core.part import is_built_in
from spc.core.runs import SEED
from spc.core.stand_in import equivalent
from spc.errors import InputError, refusal
from spc.models.arima import ARIMA
from spc.models.transform import Transform
from spc.phrases import Shown, amount, laid_out
from spc.readings import Floats
from spc.run_lengths.lengths import NoFormula
from spc.tuning.band import cycle_of, walk_step
from spc.tuning.impulses import effects, impulse_of, variance_of
from spc.tuning.sensitivity import Sensitivity

ALONE = 100  # readings over which the process is left alone, for comparison
NEAR_ONE = 0.95  # of an IMA's theta
TIGHT = 1.5  # of the true gain over the stated one
WARM_UP, READINGS = 1000, 500_000


class Figures(NamedTuple):
    output_variance: float
    offset: float
    adjustment_variance: float
    mean_interval: float


@dataclass(frozen=True, repr=False)
class Performance(Shown):
    """Made by `spc.performance`. All is in the long run, with an actuator that can do anything.

    Attributes
    ----------
    output_variance, offset, mse
        The readings' variance, their mean distance from target, and both together.
    adjustment_variance, mean_interval
        The variance of the setting's changes, and the mean number of readings from one change to the next.
    cost
        For each reading, if the loop has `costs`.
    gain_range
        The loop is stable while the true gain over the stated one lies between these. None if unknown.
    mse_left_alone
        The mean squared deviation without adjustment: over the first 100 readings, if the process wanders.
    method, warnings
        "formula" or "simulation", and what to bear in mind.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import DeadBand
    >>> film = spc.ARIMA(d=1, theta=[0.785], sigma=11.161)
    >>> result = spc.performance(spc.Loop(film, controller=DeadBand(8), target=80))
    >>> round(result.mean_interval, 2), round(result.mse**0.5, 2)
    (15.59, 11.74)
    """

    output_variance: float
    offset: float
    mse: float
    adjustment_variance: float
    mean_interval: float
    cost: float | None
    gain_range: tuple[float, float] | None
    mse_left_alone: float
    method: str
    warnings: tuple[str, ...]

    def _headline(self) -> str:
        deviation, alone = math.sqrt(self.mse), amount(math.sqrt(self.mse_left_alone))
        if not math.isfinite(deviation):
            return "the readings drift ever further from target"
        return (
            f"the readings would be {amount(deviation)} from target (root mean square), against {alone} if "
            f"left alone for {ALONE} readings"
        )

    def _facts(self) -> list[tuple[str, str]]:
        low, high = self.gain_range or (0, 0)
        facts = {
            "Output variance": _sized(self.output_variance),
            "Offset": abs(self.offset) > 1e-2 * self.output_variance**0.5
            and amount(self.offset, signed=True),
            "Adjustment variance": _sized(self.adjustment_variance),
            "Adjusts": "never"
            if math.isinf(self.mean_interval)
            else "at every reading"
            if self.mean_interval < 1.005
            else f"once in {amount(self.mean_interval)} readings",
            "Cost": self.cost is not None and math.isfinite(self.cost) and f"{amount(self.cost)} a reading",
            "Stable": self.gain_range
            and f"while the true gain is above {amount(low, 3)}"
            + f" and below {amount(high, 3)}" * math.isfinite(high)
            + " times the stated one",
            "Figures": f"by {self.method}, without the actuator's limits",
        }
        return [(label, text) for label, text in facts.items() if text]

    def __repr__(self) -> str:
        return laid_out(self._headline().capitalize() + ".", self.warnings, self._facts(), [])


def _sized(variance: float) -> str:
    if not math.isfinite(variance):
        return "grows without bound"
    return f"{amount(variance)} (standard deviation {amount(math.sqrt(variance))})"


def performance(loop: Loop, gain_ratio: float = 1.0) -> Performance:
    """What a loop's controller achieves, if the true gain is `gain_ratio` times the stated one.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import MMSE
    >>> loop = spc.Loop(spc.ARIMA(d=1, theta=[0.7]), controller=MMSE(), plant=spc.Plant(gain=2))
    >>> round(spc.performance(loop, gain_ratio=2).output_variance, 3)
    1.107
    >>> [round(ratio, 2) for ratio in spc.performance(loop).gain_range]
    [0.0, 6.67]
    """
    controller = wiring.instance("loop", loop, Loop).controller
    ratio = checks.number("gain_ratio", gain_ratio, above=0)
    if controller is None:
        raise InputError("performance needs a loop with a controller", "loop")
    model, sensitivity, figures = near_target(loop), None, None
    with suppress(NoFormula):
        if is_built_in(type(controller)) and not steers_nonlinearly(loop):
            sensitivity = Sensitivity(controller, model, loop._process.plant)
            figures = None if loop.dither else _by_formula(loop, controller, model, sensitivity, ratio)
    if figures is None and ratio != 1:
        raise refusal("gain_ratio", "be 1 unless the scheme is linear and has no feed_forward", gain_ratio)
    method, figures = ("formula", figures) if figures else ("simulation", _simulated(loop, controller, model))
    square, costs = figures.output_variance + figures.offset**2, loop.costs
    result = Performance(
        **figures._asdict(),
        mse=square,
        cost=None
        if costs is None
        else costs.off_target * square + costs.adjustment / figures.mean_interval + costs.reading,
        gain_range=None if sensitivity is None else sensitivity.gain_range(),
        mse_left_alone=_left_alone(loop, model, ALONE),
        method=method,
        warnings=(),
    )
    return replace(result, warnings=tuple(_warnings(loop, result, ratio)))


def steers_nonlinearly(loop: Loop) -> bool:
    return bool(loop.controller and loop.controller._forecasts() and not loop.model._forecasts_linearly)


def _as_arima(loop: Loop) -> ARIMA:
    return equivalent(loop.model, "performance", "a study can measure it")


def near_target(loop: Loop) -> ARIMA:
    """The model in the readings' units. A transform is taken as a straight line through the target."""
    model = _as_arima(loop)
    if model.transform is None:
        return model
    transform = Transform(model.transform)
    if loop._process.target <= 0:
        raise refusal("target", "be above 0 under a transform", loop._process.target)
    # The model describes the readings without the settings' effect, and a stationary one stays at its mean.
    level = transform.forward(loop._process.target) if model._recursion.unknowns else model.mean
    slope = transform.width(1e-3 * model.sigma, level) / (1e-3 * model.sigma)
    mean = 0.0 if model._recursion.unknowns else model._home()
    return replace(model, sigma=slope * model.sigma, drift=slope * model.drift, mean=mean, transform=None)


def _by_formula(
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


def _simulated(loop: Loop, controller: Controller, model: ARIMA) -> Figures:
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


def _left_alone(loop: Loop, model: ARIMA, count: int) -> float:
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


def _warnings(loop: Loop, result: Performance, ratio: float) -> list[str]:
    model, (low, high) = _as_arima(loop), result.gain_range or (0.0, math.inf)
    steady = model.d == 1 and not (model.phi or model.period or model.drift) and sum(model.theta) >= NEAR_ONE
    # Over a span that is long beside the dead time, in which no scheme can do anything.
    alone = _left_alone(loop, near_target(loop), ALONE + 20 * loop._process.plant.delay)
    harms = result.mse > 1.001 * alone
    bounded = math.isfinite(result.mse)
    doubts = {
        f"these figures are for the ARIMA with the autocorrelations of the {loop.model._type} model, and "
        "normal errors of one variance; a study runs the model itself": model is not loop.model
        and (loop.model._forecasts_linearly or result.method == "formula"),
        f"no formula says how wrong the gain may be under a {loop.model._type} model; a study can sweep "
        "process.plant.gain": steers_nonlinearly(loop),
        "theta is so near 1 that the process is all but stable: adjusting gains next to nothing, and any "
        "stronger scheme does harm; consider monitoring alone": steady
        and not harms
        and not (loop.controller and loop.controller._sets_up()),
        "this scheme does harm: the readings vary more than if they were left alone"
        + "; theta is near 1, so monitor and do not adjust" * steady: harms and bounded,
        "it moves so seldom that these simulated figures are rough": result.method == "simulation"
        and READINGS / 200 < result.mean_interval < math.inf,
        "at this gain the loop is unstable": not low < ratio < high,
        "this scheme cannot hold the process on target: it leaves a share of a season or a slope that "
        "wanders, which mmse would cancel": not bounded and low < ratio < high,
        "the loop is close to instability: a modest error in the gain would make it swing without bound": (
            high < TIGHT or low > 1 / TIGHT
        ),
        "an input without a model is left out of these figures": any(
            not each.model for each in loop.feed_forward
        ),
    }
    return [doubt for doubt, applies in doubts.items() if applies]
