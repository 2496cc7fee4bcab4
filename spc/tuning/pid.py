"""The closed loop of a PID controller, and the gains under which it does best."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from spc.core.plant import Plant
from spc.errors import InputError
from spc.models.arima import ARIMA
from spc.models.moments import autocovariances
from spc.models.polynomials import is_stable, lag_polynomial, padded, product
from spc.readings import Floats
from spc.tuning.constrained import without_units
from spc.tuning.impulses import filtered

Gains = tuple[float, float, float]  # kp, ki, kd
LEAST_KI = 0.005  # times the gain, for a quick plant: it then takes about 200 readings over a new target
LONGEST_DELAY, LONGEST_SEASON = 200, 60
DAMPING = 0.99  # for unit roots that no PID can cancel
CROWDED = 1e-4  # phi(1) over its terms' sizes, below which the exact formula loses its digits
FOLLOWED = 2**15  # readings, of a shock's response that is summed instead


def closed_loop(plant: Plant, gains: Gains) -> tuple[Floats, Floats]:
    """The settings are minus the first polynomial over the second, times the disturbance."""
    kp, ki, kd = gains
    control = np.array([kp + ki + kd, -kp - 2 * kd, kd])
    delta = lag_polynomial(plant.delta)
    own = product(lag_polynomial([1]), delta)
    fed_back = np.append(np.zeros(plant.delay + 1), product(plant._numerator(), control))
    size = max(len(own), len(fed_back))
    return product(control, delta), padded(own, size) + padded(fed_back, size)


def best_gains(model: ARIMA, plant: Plant, alpha: float, with_kd: bool) -> Gains:
    """Those that minimise var(deviation) + alpha var(adjustment)."""
    if plant.delay > LONGEST_DELAY:
        raise InputError(f"gains are found only up to a delay of {LONGEST_DELAY}; give them", "controller")
    slope = model.drift / model.sigma / (model.period if model.seasonal_d else 1)  # it leaves an offset
    weight, slope = (float(f"{each:.12g}") for each in (alpha / plant.gain**2, slope))
    kp, ki, kd = _best(*without_units(model, plant), weight, slope, with_kd)
    return kp / plant.gain, ki / plant.gain, kd / plant.gain


@lru_cache(maxsize=256)
def _best(model: ARIMA, plant: Plant, alpha: float, slope: float, with_kd: bool) -> Gains:
    from scipy.optimize import minimize

    variance = _variances(*_changes(model))
    delta = lag_polynomial(plant.delta)
    lag = max(float(np.arange(len(delta)) @ -delta / delta.sum()), 0.0)  # the plant's mean, beyond its delay
    usual = 1 / (1 + plant.delay + lag)

    def gains_at(point: Floats) -> Gains:
        return float(point[0]), usual * (LEAST_KI + float(point[1]) ** 2), float(point[2]) if with_kd else 0.0

    def cost(point: Floats) -> float:
        gains = gains_at(point)
        (control, loop), offset = closed_loop(plant, gains), slope / gains[1]
        if not is_stable(loop):
            return math.inf
        deviations, moves = variance(delta, loop), variance(control, loop)
        return math.log(deviations + offset**2 + alpha * moves) if min(deviations, moves) > 0 else math.inf

    found = []
    for kp in (0.0, 0.3 * usual * lag):
        start = np.array([kp, 0.5, 0.0][: 2 + with_kd])
        while not math.isfinite(cost(start)) and start[1] > 1e-3:
            start /= 2
        if math.isfinite(cost(start)):
            simplex = np.vstack(
                [start, start + np.diag([0.1 + start[0] / 2, -start[1] / 3, 0.1][: len(start)])]
            )
            options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-10, "maxfev": 1500}
            with np.errstate(invalid="ignore"):
                found.append(minimize(cost, start, method="Nelder-Mead", options=options))
    if not found:
        raise InputError(
            "no stable gains were found for this plant; use the constrained controller", "controller"
        )
    kp, ki, kd = (float(f"{gain:.5g}") for gain in gains_at(min(found, key=lambda each: each.fun).x))
    return round(kp, 5), ki, round(kd, 5)


def _variances(ar: Floats, ma: Floats) -> Callable[[Floats, Floats], float]:
    """Of this process, once it has passed through one polynomial over another."""
    if ar.sum() > CROWDED * np.abs(ar).sum():
        return lambda above, below: float(autocovariances(product(ar, below), product(ma, above), 1)[0])
    shock = filtered(ma, ar, padded(np.ones(1), FOLLOWED))

    def summed(above: Floats, below: Floats) -> float:
        # The floor keeps a faded response out of the denormal numbers, which are slow.
        squares = filtered(above, below, shock + 1e-100) ** 2
        return float(squares.sum() + 3 * squares[FOLLOWED // 2 :].sum())  # what has not faded goes on

    return summed


def _changes(model: ARIMA) -> tuple[Floats, Floats]:
    """The AR and MA polynomials of the readings' changes."""
    if model.period > LONGEST_SEASON:
        model = replace(
            model, d=max(model.d, min(model.seasonal_d, 1)), seasonal_phi=(), seasonal_d=0, seasonal_theta=()
        )
    recursion = model._recursion
    if not recursion.unknowns:
        return recursion.ar, product(recursion.ma, lag_polynomial([1]))
    others = np.cumsum(recursion.differences)[:-1]
    return product(recursion.ar, others * DAMPING ** np.arange(len(others))), recursion.ma
