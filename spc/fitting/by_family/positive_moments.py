"""Moment estimates, for the positive forms without a likelihood and as starts for the others."""

import math
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from spc.errors import InputError
from spc.families.ear import EAR
from spc.families.gamma_ar import SHAPES, GammaAR
from spc.models.estimation import Estimate
from spc.readings import Floats

BLOCKS = 20  # of the jackknife
HIGHEST = 0.999
RATES = np.array([0.5, 2.0])  # at which the Laplace transform is matched, by the mean


def pairs(values: Floats, lag: int = 1) -> tuple[Floats, Floats]:
    """The earlier and the later readings of all whole pairs."""
    earlier, later = values[:-lag], values[lag:]
    whole = np.isfinite(earlier + later)
    if whole.sum() < 10:
        raise InputError(
            f"too few readings: this family needs at least 10 pairs that are {lag} apart, got {whole.sum()}"
        )
    return earlier[whole], later[whole]


def slope(values: Floats, lag: int = 1) -> float:
    """Conditional least squares: the divisor is the spread of the earlier readings."""
    earlier, later = pairs(values / np.nanmean(values), lag)
    earlier = earlier - earlier.mean()
    return float(earlier @ later / (earlier @ earlier)) if earlier.any() else 0.0


def shape_of(values: Floats) -> float:
    return float(np.clip(1 / max(float(np.nanvar(values / np.nanmean(values))), 1e-30), *SHAPES))


def gamma_by_moments(values: Floats, form: str, resolution: float) -> GammaAR:
    keys: dict[str, Any] = {"form": form, "mean": float(np.nanmean(values)), "resolution": resolution}
    first = min(max(slope(values), 0.0), HIGHEST)
    if form == "beta_gamma_ma":
        return GammaAR(beta=min(first / (1 - first), HIGHEST), shape=shape_of(values), **keys)
    return GammaAR(phi=first, shape=1.0 if form == "power" else shape_of(values), **keys)


def earma_by_moments(values: Floats, with_phi: bool, resolution: float) -> EAR:
    """Autocorrelations cannot tell beta from 1 - beta; covariances of exp(-rate x) at unequal rates can."""
    mean = float(np.nanmean(values))
    lags, seen, weights = (1, 2, 3) if with_phi else (1,), [], []
    for lag in lags:
        earlier, later = (np.exp(-np.outer(RATES, each / mean)) for each in pairs(values, lag))
        earlier, later = (each - each.mean(axis=1, keepdims=True) for each in (earlier, later))
        products = (later[:, None] * earlier[None, :]).reshape(4, -1)
        seen.append(products.mean(axis=1))
        # The four err together, so their differences say much more than each alone.
        weights.append(np.linalg.inv(np.linalg.cholesky(np.cov(products) + 1e-12 * np.eye(4))))

    def misses(point: Any) -> Floats:
        phi = point[1] if with_phi else 0.0
        expected = np.array([_covariances(point[0], phi, lag).ravel() for lag in lags])
        return np.ravel(np.array(weights) @ (expected - seen)[:, :, None])

    grid = np.linspace(0.05, 0.95, 10)
    start = min(product(grid, repeat=1 + with_phi), key=lambda point: float(np.sum(misses(point) ** 2)))
    found = least_squares(misses, start, bounds=(1 - HIGHEST, HIGHEST)).x
    return EAR(beta=found[0], phi=found[1] if with_phi else 0.0, mean=mean, resolution=resolution)


def _covariances(beta: float, phi: float, lag: int) -> Floats:
    """Of exp(-s Z) and exp(-r Z'), where Z' comes `lag` readings before Z, in an EARMA(1,1) of mean 1."""
    s, r = RATES[:, None], RATES[None, :]
    kept = phi ** (lag - 1) * s
    shock = phi / (1 + beta * r) + (1 - phi) / (1 + beta * r + kept)
    past = beta / (1 + phi * kept) + (1 - beta) / (1 + phi * kept + r)
    joint = (beta / (1 + r) + (1 - beta) * (1 + kept) / (1 + s) * shock * past) / (1 + beta * s)
    return np.asarray(joint - 1 / ((1 + s) * (1 + r)))


def by_moments(estimator: Callable[[Floats], Any], values: Floats, order: tuple[int, ...]) -> Estimate:
    """The standard errors come from leaving out one stretch of the readings after another."""
    model, others = estimator(values), []
    present = np.flatnonzero(np.isfinite(values))
    for block in np.array_split(present, BLOCKS):
        rest = values.copy()
        rest[block] = np.nan
        others.append(list(estimator(rest)._coefficients().values()))
    found = model._coefficients()
    spreads = zip(found, np.std(others, axis=0) * math.sqrt(BLOCKS - 1), strict=True)
    errors = {name: float(spread) for name, spread in spreads if spread > 1e-9 * found[name]}
    at_end = any(not 0.002 < found[name] < HIGHEST - 0.001 for name in found.keys() & {"phi", "beta"})
    count = len(found) - (getattr(model, "form", "") == "power")
    return Estimate(model, errors, "moments", order, math.nan, len(present), count, on_boundary=at_end)
