"""`spc.performance`: what a loop's controller achieves in the long run."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

from spc import checks
from spc.core import wiring
from spc.core.loop import Loop
from spc.core.part import is_built_in
from spc.core.stand_in import equivalent
from spc.errors import InputError, refusal
from spc.models.arima import ARIMA
from spc.models.transform import Transform
from spc.phrases import Shown, amount, laid_out
from spc.run_lengths.lengths import NoFormula
from spc.tuning.long_run import READINGS, by_formula, left_alone, simulated
from spc.tuning.sensitivity import Sensitivity

ALONE = 100  # readings over which the process is left alone, for comparison
NEAR_ONE = 0.95  # of an IMA's theta
TIGHT = 1.5  # of the true gain over the stated one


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
            "Adjusts": _how_often(self.mean_interval),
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


def _how_often(interval: float) -> str:
    if math.isinf(interval):
        return "never"
    return "at every reading" if interval < 1.005 else f"once in {amount(interval)} readings"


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
            figures = None if loop.dither else by_formula(loop, controller, model, sensitivity, ratio)
    if figures is None and ratio != 1:
        raise refusal("gain_ratio", "be 1 unless the scheme is linear and has no feed_forward", gain_ratio)
    method, figures = ("formula", figures) if figures else ("simulation", simulated(loop, controller, model))
    mse, costs, cost = figures.output_variance + figures.offset**2, loop.costs, None
    if costs is not None:
        cost = costs.off_target * mse + costs.adjustment / figures.mean_interval + costs.reading
    result = Performance(
        **figures._asdict(),
        mse=mse,
        cost=cost,
        gain_range=None if sensitivity is None else sensitivity.gain_range(),
        mse_left_alone=left_alone(loop, model, ALONE),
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


def _warnings(loop: Loop, result: Performance, ratio: float) -> list[str]:
    model, (low, high) = _as_arima(loop), result.gain_range or (0.0, math.inf)
    steady = model.d == 1 and not (model.phi or model.period or model.drift) and sum(model.theta) >= NEAR_ONE
    # Over a span that is long beside the dead time, in which no scheme can do anything.
    alone = left_alone(loop, near_target(loop), ALONE + 20 * loop._process.plant.delay)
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
