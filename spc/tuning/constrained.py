"""The scheme that minimises var(deviation) + alpha var(adjustment), for any model and plant.

Let gamma(B) be the stable polynomial whose spectrum is that of omega(B), plus alpha times that of
(1 - B) delta(B). The best move is then minus an average of the coming deviations, weighted by the series of
omega / gamma, over gamma's first term. With an alpha of 0 that is MMSE.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from spc.core.plant import Plant
from spc.errors import InputError, brief
from spc.models.arima import ARIMA, MAX_ORDER
from spc.models.polynomials import lag_polynomial, padded, product
from spc.readings import Floats
from spc.tuning.impulses import filtered, impulse_of, variance_of

# Of alpha over the squared gain. The heaviest that a search gives takes about 100 readings over a new target.
LIGHTEST, HEAVIEST_SOUGHT, HEAVIEST = 1e-10, 1e4, 1e7


def spectral_factor(plant: Plant, alpha: float) -> Floats:
    """Gamma, by Wilson's iteration, which is Newton's and never leaves the stable polynomials."""
    omega, moving = plant._numerator() / plant.gain, product(lag_polynomial([1]), lag_polynomial(plant.delta))
    size, weight = max(len(omega), len(moving)), max(alpha / plant.gain**2, LIGHTEST)
    wanted = _covariances(padded(omega, size)) + weight * _covariances(padded(moving, size))
    gamma, lags = padded(np.sqrt(wanted[:1]), size), np.arange(size)
    for _ in range(200):
        longer = padded(gamma, 2 * size)  # negative lags wrap round to its zeros
        slopes = longer[lags + lags[:, None]] + longer[lags - lags[:, None]]
        before, gamma = gamma, np.linalg.solve(slopes, wanted + _covariances(gamma))
        if np.abs(gamma - before).max() < 1e-14 * gamma[0]:
            break
    return abs(plant.gain) * gamma


def _covariances(terms: Floats) -> Floats:
    return np.correlate(terms, terms, "full")[len(terms) - 1 :]


def shares_of(plant: Plant, gamma: Floats) -> Floats:
    """The weights of the coming deviations, which add up to 1."""
    count = 4 * len(gamma) + 32
    while True:
        shares = filtered(plant._numerator(), gamma, padded(np.ones(1), count))
        if not np.abs(shares).max() < 2:  # none exceeds 1, unless rounding has made gamma unstable
            raise InputError(
                "the plant must settle soon enough for a constrained scheme to be worked out, got "
                f"{brief(plant)}; give it less inertia, or give a smaller alpha",
                "plant",
            )
        if np.abs(shares[count // 2 :]).sum() < 1e-13 or count > 10**6:
            kept = shares[: np.flatnonzero(np.abs(shares) > 1e-17)[-1] + 1]
            return kept / float(kept.sum())
        count *= 2


def best_moves(plant: Plant, gamma: Floats, disturbance: Floats) -> Floats:
    sign = math.copysign(1.0, plant.gain)
    coming = padded(disturbance[plant.delay + 1 :], len(disturbance))
    averages = filtered(sign * plant._numerator(), gamma, coming[::-1])[::-1]
    return filtered(-sign * lag_polynomial(plant.delta), gamma, averages)


def alpha_for(model: ARIMA, plant: Plant, extra: float) -> float:
    """That under which the deviations' variance is the least possible times 1 + `extra`.

    Any alpha leaves a share of a wandering season, or of a third difference, whose variance has no bound.
    So those are left out of the reckoning.
    """
    if model.seasonal_d:
        # What stays is the wandering of the level that a seasonal difference brings with it.
        level = lag_polynomial([] if model.d else [1 - min(1 - sum(model.seasonal_theta), 2) / model.period])
        theta = (-product(lag_polynomial(model.theta), level)[1:]).tolist()
        model = ARIMA(phi=model.phi, d=max(model.d, 1), theta=theta[:MAX_ORDER])
    model = replace(model, d=min(model.d, 2))
    return plant.gain**2 * _weight_for(*without_units(model, plant), extra) if extra else 0.0


def without_units(model: ARIMA, plant: Plant) -> tuple[ARIMA, Plant]:
    """Rounded, so that a search takes the same path whatever the units."""
    omega = [float(f"{term / plant.gain:.12g}") for term in plant.omega]
    plain = replace(model, sigma=1.0, mean=0.0, drift=0.0, transform=None)
    return plain, Plant(omega=omega, delta=plant.delta, delay=plant.delay)


@lru_cache(maxsize=256)
def _weight_for(model: ARIMA, plant: Plant, extra: float) -> float:
    from scipy.optimize import brentq

    def variance(log: float) -> float:
        gamma = spectral_factor(plant, math.exp(log))
        impulse = impulse_of(
            model, plant, lambda each: best_moves(plant, gamma, each), with_adjustments=False
        )
        return min(variance_of(impulse.deviations), 1e300)

    low, high, heaviest = math.log(LIGHTEST), 0.0, math.log(HEAVIEST_SOUGHT)
    allowed = (1 + extra) * variance(low)
    while variance(high) <= allowed:  # from light to heavy, since a slow loop is slow to work out
        if high == heaviest:
            return HEAVIEST_SOUGHT
        low, high = high, min(high + 2, heaviest)
    found = brentq(lambda log: math.log(variance(log) / allowed), low, high, xtol=1e-7)
    return float(f"{math.exp(found):.6g}")
