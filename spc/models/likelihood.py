"""Maximum likelihood for any family, through its own filter."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from spc.errors import InputError
from spc.models.estimation import Estimate
from spc.models.family import Family
from spc.readings import Floats

STEP = 1e-4  # of the differences that measure the curvature
EDGE = 1e-6
HOPELESS = 1e6  # the cost a reading of parameters that the family refuses

Build = Callable[[Floats], Family]
Bounds = Sequence[tuple[float, float]]


def log_likelihood(model: Family, values: Floats, first: int = 0) -> tuple[float, int]:
    """Of the readings from place `first` on, and how many of them count."""
    densities = model.filter()._densities(np.ascontiguousarray(values).data)[first:]
    counted = ~np.isnan(densities)
    return float(densities[counted].sum()), int(counted.sum())


def most_likely(
    build: Build,
    starts: Iterable[Sequence[float]],
    bounds: Bounds,
    values: Floats,
    order: tuple[int, ...],
    likelihood: Callable[[Family, Floats], tuple[float, int]] = log_likelihood,
) -> Estimate:
    """Climb from each start. `build` makes a model from parameters that are about 1 in size, or refuses."""
    from scipy.optimize import minimize

    present = values[np.isfinite(values)]
    unit = math.log(present.std())  # so that the search is the same in any units

    def cost(point: Floats) -> float:
        try:
            loglik, used = likelihood(build(point), values)
        except InputError:
            return HOPELESS
        return min(-(loglik + used * unit) / len(present), HOPELESS) if math.isfinite(loglik) else HOPELESS

    options = {"ftol": 1e-13, "gtol": 1e-7, "maxiter": 300}
    climbs = [minimize(cost, each, method="L-BFGS-B", bounds=bounds, options=options) for each in starts]
    peak = min(climbs, key=lambda climb: climb.fun)
    if not _is_level(peak.x, peak.jac, bounds):  # a kink, or a wall of refused parameters, stopped it
        options = {"xatol": 1e-6, "fatol": 1e-10, "maxfev": 300 * len(bounds), "adaptive": True}
        peak = minimize(cost, peak.x, method="Nelder-Mead", bounds=bounds, options=options)
        converged = bool(peak.success)
    else:
        converged = True
    if peak.fun >= HOPELESS:
        raise InputError("no model of this family could have given these readings; try another family")
    model, free = build(peak.x), _inside(peak.x, bounds)
    errors = standard_errors(lambda point: len(present) * cost(point), build, peak.x, bounds)
    loglik, used = likelihood(model, values)
    return Estimate(model, errors, "ml", order, loglik, used, len(bounds), converged, not free.all())


def standard_errors(
    cost: Callable[[Floats], float], build: Build, point: Floats, bounds: Bounds
) -> dict[str, float]:
    """From the curvature of `cost`, which is minus the log-likelihood. What lies on a bound is held there."""
    room = np.minimum(point - np.array(bounds)[:, 0], np.array(bounds)[:, 1] - point)
    moves = np.diag(np.minimum(STEP, room / 3))[_inside(point, bounds)]
    curvature = np.zeros((len(moves), len(moves)))
    for i, first in enumerate(moves):
        for j, second in enumerate(moves[: i + 1]):
            corners = [cost(point + a * first + b * second) for a, b in ((1, 1), (-1, -1), (1, -1), (-1, 1))]
            curvature[i, j] = curvature[j, i] = (corners[0] + corners[1] - corners[2] - corners[3]) / 4
    names = list(build(point)._coefficients())
    try:
        root = np.linalg.cholesky(curvature)
        ends = [
            [list(build(point + way * move)._coefficients().values()) for way in (1, -1)] for move in moves
        ]
    except (np.linalg.LinAlgError, InputError):
        return {}
    if not ends or np.abs(curvature).max() > HOPELESS:
        return {}
    slopes = np.array([np.subtract(high, low) / 2 for high, low in ends])
    errors = np.hypot.reduce(np.linalg.solve(root, slopes), axis=0)
    return {name: abs(float(error)) for name, error in zip(names, errors, strict=True) if error}


def _inside(point: Floats, bounds: Bounds) -> "np.typing.NDArray[np.bool_]":
    low, high = np.array(bounds).T
    return np.asarray((point > low + EDGE) & (point < high - EDGE))


def _is_level(point: Floats, slopes: Floats, bounds: Bounds) -> bool:
    low, high = np.array(bounds).T
    return bool(np.abs(np.clip(point - slopes, low, high) - point).max() < 1e-4)
