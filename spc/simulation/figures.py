"""From the sums of each run to a policy's figures, each with its standard error."""

import math
from typing import NamedTuple

import numpy as np

from spc.readings import Floats
from spc.simulation import sums
from spc.simulation.moments import Moments
from spc.simulation.scene import Prices, Scene

PAIRED = ("mse", "cost", "detection")
MEASURES = (
    *PAIRED,
    *("offset", "out_of_spec", "saturated", "adjustments", "false_alarm_count", "repairs"),
    *("move", "move_square", "calm", "delays"),
)
FIGURES = (
    *("mse", "offset", "adjustment_variance", "adjustments", "mean_interval", "out_of_spec", "saturated"),
    *("false_alarm_count", "false_alarm_wait", "detection", "detection_delay", "repairs", "cost"),
)


class Estimate(NamedTuple):
    value: float
    error: float


UNKNOWN = Estimate(math.nan, math.nan)
ENDLESS = Estimate(math.inf, math.nan)
RAN_AWAY = dict.fromkeys(FIGURES, UNKNOWN) | {"mse": ENDLESS, "cost": ENDLESS}


def measures_of(rows: Floats, scene: Scene) -> Floats:
    """A row for each of MEASURES, and a column for each run or stretch. A row's mean is the figure."""
    of, prices = rows.T, scene.prices or Prices()
    periods, present = (np.resize(counts, len(rows)) for counts in scene.counts)
    mse = _per(of[sums.SQUARES], present)
    spent = (
        prices.adjustment * of[sums.MOVES]
        + prices.reading * of[sums.TAKEN]
        + prices.false_alarm * of[sums.FALSE_ALARMS]
        + prices.repair * of[sums.REPAIRS]
    )
    in_a_run = of * scene.stretches
    onsets = len(scene.windows) or 1
    measures = {
        "mse": mse,
        "cost": prices.off_target * mse + _per(spent, periods),
        "detection": in_a_run[sums.DETECTED] / onsets,
        "offset": _per(of[sums.DEVIATIONS], present),
        "out_of_spec": _per(of[sums.OUTSIDE], present),
        "saturated": _per(of[sums.SATURATED], periods),
        "adjustments": in_a_run[sums.MOVES],
        "false_alarm_count": in_a_run[sums.FALSE_ALARMS],
        "repairs": in_a_run[sums.REPAIRS],
        "move": _per(of[sums.MOVED], of[sums.TAKEN]),
        "move_square": _per(of[sums.MOVED_SQUARES], of[sums.TAKEN]),
        "calm": in_a_run[sums.CALM],
        "delays": in_a_run[sums.DELAYS] / onsets,
    }
    return np.array([measures[name] for name in MEASURES])


def _per(totals: Floats, counts: Floats) -> Floats:
    """Values whose mean is the one sum over the other, and whose spread gives that ratio's error."""
    if counts.min() == counts.max():
        return totals / float(counts[0])
    ratio = totals.sum() / counts.sum()
    return np.asarray(ratio + (totals - ratio * counts) / counts.mean())


def figures_of(moments: Moments, scene: Scene) -> dict[str, Estimate]:
    """The error of a ratio or a variance is by the delta method."""
    mean = dict(zip(MEASURES, moments.mean.tolist(), strict=True))

    def estimate(value: float, **slopes: float) -> Estimate:
        return Estimate(value, moments.error({MEASURES.index(name): each for name, each in slopes.items()}))

    def ratio(above: str, below: str, otherwise: Estimate) -> Estimate:
        if not mean[below]:
            return otherwise
        value = mean[above] / mean[below]
        return estimate(value, **{above: 1 / mean[below], below: -value / mean[below]})

    figures = {name: estimate(mean[name], **{name: 1}) for name in FIGURES if name in mean}
    variance = max(mean["move_square"] - mean["move"] ** 2, 0.0)
    figures["adjustment_variance"] = estimate(variance, move_square=1, move=-2 * mean["move"])
    moves = mean["adjustments"]
    figures["mean_interval"] = (
        estimate(scene.scored / moves, adjustments=-scene.scored / moves**2) if moves else ENDLESS
    )
    figures["false_alarm_wait"] = ratio("calm", "false_alarm_count", ENDLESS if mean["calm"] else UNKNOWN)
    figures["detection_delay"] = ratio("delays", "detection", UNKNOWN)
    if scene.runs == 1:  # each fault comes once, so the stretches say nothing of these
        figures |= {
            key: Estimate(figures[key].value, math.nan) for key in ("detection", "detection_delay", "repairs")
        }
    if not scene.faults:
        figures["detection"] = UNKNOWN
    if scene.truth.spec is None:
        figures["out_of_spec"] = UNKNOWN
    return {name: figures[name] for name in FIGURES}
