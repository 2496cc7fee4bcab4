"""A dead band on an IMA: what it achieves, and the band and the sampling interval that cost least.

Between adjustments the forecast deviation is a random walk, so each total over one cycle solves an integral
equation.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from spc import checks
from spc.core.costs import Costs
from spc.models.arima import ARIMA
from spc.readings import Floats
from spc.run_lengths.lengths import NoFormula
from spc.run_lengths.normal import grid, landing

WIDEST = 150.0  # steps of the walk, on either side
SLOWEST = 2**20  # sampling interval


class Cycle(NamedTuple):
    """Of the forecast deviation. All but the length are means over the readings."""

    length: float
    mean: float
    square: float
    moved: float  # the square of an adjustment's effect, with 0 for none


@dataclass(frozen=True)
class Band:
    """The cheapest dead band, for one reading in `every`.

    `cost` is for one original interval, `mean_interval` counts the readings taken, and `model` is theirs.
    """

    every: int
    lower: float
    upper: float
    reset: float
    cost: float
    mean_interval: float
    model: ARIMA


def walk_step(model: ARIMA) -> float:
    """The standard deviation by which an IMA's forecast moves."""
    if model.d != 1 or model.phi or model.period or len(model.theta) > 1 or model.transform is not None:
        raise NoFormula
    return max(1 - sum(model.theta), 1e-9) * model.sigma


def cycle_of(model: ARIMA, lower: float, upper: float, reset: float) -> Cycle:
    from scipy.special import ndtr

    step = walk_step(model)
    drift, low, high, start = (each / step for each in (model.drift, lower, upper, reset))
    if high - low < 1e-9:
        return Cycle(1.0, reset, reset**2, step**2 + model.drift**2)
    to = grid(low, high, 1.0, 1.0)
    points = np.append(start, to.nodes)
    _, moves, _ = landing(points + drift, 1.0, to, low, high)

    def beyond(mean: Floats, limit: float) -> Floats:
        """The mean square of a unit normal, counting only what lies above the limit."""
        density = np.exp(-((limit - mean) ** 2) / 2) / math.sqrt(2 * math.pi)
        return np.asarray((1 + mean**2) * ndtr(mean - limit) + (mean + limit) * density)

    away = points + drift - start
    jumps = beyond(away, high - start) + beyond(-away, start - low)
    each = np.column_stack([np.ones(len(points)), points, points**2, jumps])
    length, *totals = each[0] + moves[0] @ np.linalg.solve(np.eye(len(to.nodes)) - moves[1:], each[1:])
    return Cycle(
        float(length), *(float(total / length * step**n) for total, n in zip(totals, (1, 2, 2), strict=True))
    )


@lru_cache(maxsize=256)
def cheapest_band(model: ARIMA, costs: Costs, delay: int, every: int | None) -> Band:
    """Without `every`, the interval is chosen too."""
    if every is not None:
        return _cheapest_at(model, costs, delay, every)
    at = cache(lambda count: _cheapest_at(model, costs, delay, count))
    high = 1
    while high < SLOWEST and costs.reading and at(2 * high).cost < at(high).cost:
        high *= 2
    low, high = max(high // 2, 1), 2 * high if costs.reading else 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if at(middle + 1).cost < at(middle).cost else (low, middle)
    return at(low)


def _sawtooth(price: float, drift: float) -> tuple[float, float, tuple[float, float, float]]:
    """Where a drift dwarfs the walk: the length of a cycle, its cost and its limits, all in steps."""
    count = max(round((6 * price / drift**2) ** (1 / 3)), 1)
    reset, ahead = -drift * (count - 1) / 2, drift * count / 2
    behind = reset - math.copysign(abs(ahead), drift)
    cost = price / count + drift**2 * (count**2 - 1) / 12 + (count - 1) / 6
    return float(count), cost, (min(behind, ahead), max(behind, ahead), reset)


def _cheapest_at(model: ARIMA, costs: Costs, delay: int, every: int) -> Band:
    from scipy.optimize import minimize, minimize_scalar

    seen, wander = model.resample(every), walk_step(model) ** 2
    step, unread = walk_step(seen), every - 1
    centre = model.drift * unread / 2  # a drift is then as far behind the target at first as ahead at last
    floor = seen.sigma**2 + (delay - unread / 2) * wander + model.drift**2 * (every**2 - 1) / 12
    price = costs.adjustment / every / costs.off_target / step**2
    if price > checks.LARGEST:
        raise NoFormula

    def excess(lower: float, upper: float, reset: float) -> float:
        """In squared steps, as the limits are in steps."""
        if upper - lower > 2 * WIDEST:
            return math.inf
        cycle = cycle_of(seen, lower * step, upper * step, reset * step)
        return price / cycle.length + cycle.square / step**2

    def sides(point: Floats) -> tuple[float, float, float]:
        return float(point[0] - abs(point[1])), float(point[0] + abs(point[2])), float(point[0])

    drift = seen.drift / step
    guess = max((6 * price) ** 0.25, (1.5 * price * abs(drift)) ** (1 / 3))
    if guess > WIDEST / 2:
        if abs(drift) * guess < WIDEST / 10:
            raise NoFormula
        count, excess_cost, limits = _sawtooth(price, drift)
        lower, upper, reset = (each * step + centre for each in limits)
        cost = costs.off_target * (floor + excess_cost * step**2) + costs.reading / every
        return Band(every, lower, upper, reset, cost, count, seen)
    limits = (0.0, 0.0, 0.0)
    if price and not drift:
        found = minimize_scalar(
            lambda each: excess(-each, each, 0), bounds=(0, 2 * guess), options={"xatol": 1e-7}
        )
        limits = (-float(found.x), float(found.x), 0.0)
    elif price:
        start = guess * np.array([-math.copysign(0.4, drift), 1, 1])
        options = {"xatol": 1e-5 * guess, "fatol": 1e-11 * price, "maxfev": 600}
        limits = sides(
            minimize(lambda each: excess(*sides(each)), start, method="Nelder-Mead", options=options).x
        )
    cost = costs.off_target * (floor + excess(*limits) * step**2) + costs.reading / every
    lower, upper, reset = (float(f"{each:.5g}") * step for each in limits)
    length = cycle_of(seen, lower, upper, reset).length
    return Band(every, lower + centre, upper + centre, reset + centre, cost, length, seen)
