"""Estimates an ARFIMA model.

A point is d and the partial autocorrelations of phi and of theta. The mean is the readings' own, and sigma is
the best for the point.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.signal import fftconvolve, lfilter

from spc.errors import InputError, refusal
from spc.families.arfima import ARFIMA
from spc.families.fractional import noise_autocovariances
from spc.fitting.angles import from_partials
from spc.fitting.by_family.periodogram import gain, periodogram
from spc.models.estimation import Estimate, Request
from spc.models.likelihood import HOPELESS, log_likelihood, standard_errors
from spc.models.polynomials import lag_polynomial, smallest_root
from spc.readings import Floats

ORDERS = ((0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2))
HIGHEST = 5  # of an order that is given; the search for higher ones would take hours
MOST_D, MOST_PARTIAL = 0.499, 0.999
EDGE = 0.49  # the likelihood turns down just short of 0.5, so even a random walk stops inside the bound
FEW_GAPS, MOST_GAPS = 0.01, 0.05  # shares of the readings, for a periodogram
MANY_GAPS = 0.25  # beyond which it may not even show where to start
WALL = 50.0  # the cost of a point that the family refuses
RIVAL = 3.0  # a second peak of Whittle's log-likelihood that is this near may be the exact one's first
SLOW = 0.7  # an inverse root of phi that can undo a negative d over the whole history
CLEAR = 6.0  # the gain in log-likelihood that such a pair needs
MIMIC = (
    "d is below 0 beside a slow phi, but a d of 0 or more explains the history nearly as well, and under "
    "that one this model would alarm ever more often: leave the order to be chosen"
)

Spread = Callable[[Floats, int], tuple[float, float]]


class Peak(NamedTuple):
    cost: float  # minus the log-likelihood a reading, less a constant
    point: Floats
    converged: bool


class Series:
    """The readings with mean 0 and variance 1, from the first that is present to the last."""

    def __init__(self, values: Floats) -> None:
        places = np.flatnonzero(np.isfinite(values))
        self.readings = values[places[0] : places[-1] + 1]
        self.mean, self.unit = float(np.nanmean(values)), float(np.nanstd(values))
        self.values = (self.readings - self.mean) / self.unit
        self.present, self.count = np.isfinite(self.values), len(places)
        self.gaps = 1 - self.count / len(self.values)

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats, Floats]:
        """The frequencies w, log(4 sin^2(w / 2)) and the periodogram, with straight lines across gaps."""
        places = np.arange(len(self.values))
        frequencies, powers = periodogram(np.interp(places, places[self.present], self.values[self.present]))
        return frequencies, 2 * np.log(2 * np.sin(frequencies / 2)), np.maximum(powers, 1e-30)

    def exact(self, point: Floats, p: int) -> tuple[float, float]:
        """The mean square of the standardised errors for sigma 1, and the mean log of their variances."""
        _, se, z = _model(point, p).filter()._sweep(self.values.data)
        return float(np.mean(z[self.present] ** 2)), 2 * float(np.log(se[self.present]).mean())

    def whittle(self, point: Floats, p: int) -> tuple[float, float]:
        """The same, with frequencies for readings."""
        frequencies, logs, powers = self.spectrum
        ar, ma = (lag_polynomial(each) for each in _phi_and_theta(point, p))
        shape = np.log(gain(ma, frequencies) / gain(ar, frequencies)) - point[0] * logs
        return float(np.mean(powers * np.exp(-shape))), float(shape.mean())


def fit_arfima(request: Request) -> Estimate:
    order, method, series = _order(request), request.method, Series(request.values)
    if order:
        request.require(10 * (sum(order) + 3), "an ARFIMA({},d,{})".format(*order))
    if method != "ml" and series.gaps > MOST_GAPS:
        raise InputError(
            f"the method {method} needs at least {1 - MOST_GAPS:.0%} of the readings, got "
            f"{1 - series.gaps:.1%}; the method ml allows any gaps",
            "method",
        )
    orders = [order] if order else [each for each in ORDERS if 10 * (sum(each) + 3) <= series.count]
    slope = _log_periodogram(series) if method == "log_periodogram" else None
    peaks = {each: _peak(series, method, each, slope[0] if slope else None) for each in orders}
    rivals = {each: _rival(series, peak, each[0]) for each, peak in peaks.items() if method == "ml"}
    if not order:
        peaks |= {each: rival for each, rival in rivals.items() if rival}
    found = request.best(_estimate(series, method, each, peak) for each, peak in peaks.items())
    p, q = found.order
    point, model = peaks[p, q].point, found.model
    assert isinstance(model, ARFIMA)
    errors = _two_step_errors(series, point, p, slope[1]) if slope else _errors(series, method, point, p)
    errors["mean"] = _mean_error(model, series.present)
    edge = abs(model.d) >= EDGE or bool((np.abs(point[1:]) > MOST_PARTIAL - 1e-6).any())
    faults = (MIMIC,) if order and rivals.get(order) else ()
    doubts = _doubts(series, method, model, errors)
    return replace(found, errors=errors, on_boundary=edge, warnings=doubts, faults=faults)


def _order(request: Request) -> tuple[int, ...] | None:
    given = request.order
    if isinstance(given, Sequence | np.ndarray) and not isinstance(given, str) and np.iterable(given):
        parts = list(given)
        if len(parts) == 3:
            if not (parts[1] is None or (np.isscalar(parts[1]) and parts[1] == 0)):
                raise refusal("order", "be (p, q) in this family", given, "d is estimated, so leave it out")
            request = replace(request, order=parts[::2])
    return request.orders("p, q", HIGHEST)


def _phi_and_theta(point: Floats, p: int) -> tuple[list[float], list[float]]:
    return from_partials(point[1 : 1 + p].tolist()), from_partials(point[1 + p :].tolist())


def _model(point: Floats, p: int, sigma: float = 1.0, mean: float = 0.0) -> ARFIMA:
    phi, theta = _phi_and_theta(point, p)
    return ARFIMA(phi=phi, d=float(point[0]), theta=theta, sigma=sigma, mean=mean)


def _bounds(size: int) -> list[tuple[float, float]]:
    return [(-MOST_D, MOST_D)] + [(-MOST_PARTIAL, MOST_PARTIAL)] * (size - 1)


def _climb(spread: Spread, start: Floats, p: int, fixed: bool) -> Peak:
    """With `fixed`, d stays as it starts. The search runs on an arcsine, which softens the bounds."""
    held, most = start[: int(fixed)], np.array(_bounds(len(start)))[int(fixed) :, 1]

    def point_at(angles: Floats) -> Floats:
        return np.append(held, most * np.sin(angles))

    def cost(angles: Floats) -> float:
        try:
            square, log_variance = spread(point_at(angles), p)
        except InputError:
            return WALL
        return (math.log(square) + log_variance) / 2

    angles = np.arcsin(np.clip(start[int(fixed) :] / most, -0.999, 0.999))
    if not len(angles):
        return Peak(cost(angles), start, True)
    options = {"ftol": 1e-12, "gtol": 1e-6, "eps": 1e-7, "maxiter": 200}
    top = minimize(cost, angles, method="L-BFGS-B", options=options)
    return Peak(top.fun, point_at(top.x), bool(np.abs(top.jac).max() < 1e-3))


def _peak(series: Series, method: str, order: tuple[int, ...], d: float | None) -> Peak:
    """An autoregression can pass for long memory and the reverse, so the search starts from each."""
    p, q = order
    fixed, starts = d is not None, []
    for first, phi, theta in ((0.2, 0, 0), (-0.3, 0.85, 0), (0.4, 0, 0.6), (0.2, 0.9, 0.8), (0, -0.8, -0.7)):
        if (p or not phi) and (q or not theta):
            partials = [phi, *[0] * p][:p] + [theta, *[0] * q][:q]
            starts.append(np.array([first if d is None else d, *partials], float))
    peaks = sorted((_climb(series.whittle, start, p, fixed) for start in starts), key=lambda peak: peak.cost)
    if method == "whittle":
        return peaks[0]
    near = RIVAL / series.count + 0.1 * series.gaps
    points = starts[:2] if series.gaps > MANY_GAPS else []
    for peak in peaks:
        if peak.cost <= peaks[0].cost + near and all(np.abs(peak.point - x).max() > 0.05 for x in points):
            points.append(peak.point)
    return min((_climb(series.exact, point, p, fixed) for point in points), key=lambda peak: peak.cost)


def _rival(series: Series, peak: Peak, p: int) -> Peak | None:
    """The best point with d of at least 0, if this peak may only be imitating it.

    A filter with d below 0 sums its readings. Given real long memory, its errors then wander ever further.
    """
    roots = np.roots(lag_polynomial(_phi_and_theta(peak.point, p)[0]))
    if peak.point[0] >= 0 or not (roots.real[np.abs(roots.imag) < 0.1] > SLOW).any():
        return None
    rest = np.zeros(len(peak.point) - 2)
    free = _climb(series.exact, np.array([0.3, 0.4, *rest]), p, False)
    short = _climb(series.exact, np.array([0.0, 0.7, *rest]), p, True)
    rival = min((each for each in (free, short) if each.point[0] >= 0), key=lambda each: each.cost)
    return rival if (rival.cost - peak.cost) * series.count < CLEAR else None


def _estimate(series: Series, method: str, order: tuple[int, ...], peak: Peak) -> Estimate:
    sigma = series.unit * math.sqrt(series.exact(peak.point, order[0])[0])
    model = _model(peak.point, order[0], sigma, series.mean)
    loglik, used = log_likelihood(model, series.readings)
    return Estimate(model, {}, method, order, loglik, used, sum(order) + 3, peak.converged)


def _log_periodogram(series: Series) -> tuple[float, float]:
    """Geweke and Porter-Hudak's d (1983), from the lowest sqrt(n) frequencies, and its standard error."""
    _, logs, powers = (each[: math.isqrt(len(series.values))] for each in series.spectrum)
    logs = logs - logs.mean()
    d = -float(logs @ np.log(powers) / (logs @ logs))
    return min(max(d, -MOST_D), MOST_D), math.pi / math.sqrt(6 * logs @ logs)


def _errors(series: Series, method: str, point: Floats, p: int, fixed: bool = False) -> dict[str, float]:
    spread = series.whittle if method == "whittle" else series.exact
    full = np.append(point, math.log(spread(point, p)[0]) / 2)
    bounds = [*_bounds(len(point)), (full[-1] - 1, full[-1] + 1)]
    if fixed:
        bounds[0] = (point[0], point[0])

    def cost(at: Floats) -> float:
        try:
            square, log_variance = spread(at[:-1], p)
        except InputError:
            return 1e3 * HOPELESS
        return float(series.count * (square * math.exp(-2 * at[-1]) + log_variance + 2 * at[-1]) / 2)

    return standard_errors(cost, lambda at: _model(at[:-1], p, series.unit * math.exp(at[-1])), full, bounds)


def _two_step_errors(series: Series, point: Floats, p: int, d_error: float) -> dict[str, float]:
    """Those for a known d, widened by how far the other estimates move with one standard error of d."""

    def refitted(d: float) -> Floats:
        moved = _climb(series.exact, np.append(min(max(d, -MOST_D), MOST_D), point[1:]), p, True).point
        sigma = series.unit * math.sqrt(series.exact(moved, p)[0])
        return np.array(list(_model(moved, p, sigma)._coefficients().values()))

    low, middle, high = (refitted(point[0] + side * d_error) for side in (-1, 0, 1))
    moves = dict(
        zip(_model(point, p)._coefficients(), np.maximum(abs(low - middle), abs(high - middle)), strict=True)
    )
    known = _errors(series, "ml", point, p, fixed=True)
    return {name: math.hypot(error, moves[name]) for name, error in known.items()} | {"d": d_error}


def _mean_error(model: ARFIMA, present: "np.typing.NDArray[np.bool_]") -> float:
    """The standard deviation of the mean of the readings that are present."""
    # Their weights on the fractional noise, as far back as the ARMA part carries it.
    tail = len(model.theta) + min(int(25 / math.log(max(smallest_root(model._ar), 1.00001))), 10**6)
    weights = lfilter(model._ma, model._ar, np.append(present[::-1] / present.sum(), np.zeros(tail)))
    pairs = fftconvolve(weights, weights[::-1])[len(weights) - 1 :]
    gamma = noise_autocovariances(model.d, len(weights))
    return model.sigma * math.sqrt(max(2 * pairs @ gamma - pairs[0] * gamma[0], 0.0))


def _doubts(series: Series, method: str, model: ARFIMA, errors: dict[str, float]) -> tuple[str, ...]:
    d, reach = model.d, 1.96 * errors.get("d", 0.0)
    roots = np.roots(model._ar)  # their inverses; a complex pair is a cycle
    slow = (roots.real[np.abs(roots.imag) < 0.01] > math.exp(-min(10 / series.count, 0.03))).any()
    slow |= model._ar.sum() < 1.001 * (1 - MOST_PARTIAL)
    on_circle = min(smallest_root(model._ar), smallest_root(model._ma)) < 1.0011
    remedy = "the readings wander and need a difference, so use the family arima"
    interval = f"d is {d:z.2f} give or take {reach:.2f}"
    doubts = []
    if d >= EDGE and method != "log_periodogram":  # whose d is too rough to tell
        doubts.append(f"d sits on the boundary of stationarity, 0.5: {remedy}")
    elif slow:
        doubts.append(f"phi has a root near 1: {remedy}")
    elif d <= -EDGE:
        doubts.append(
            "d sits on the boundary, -0.5: the readings may have been differenced once too often, or "
            "adjusted; try a lower order or the family arima"
        )
    elif abs(d) < reach:
        doubts.append(f"{interval}, so long memory is not shown; the family arima is simpler")
    elif d + reach > 0.5:
        doubts.append(f"{interval}, so the readings may wander from any mean; compare the family arima")
    if on_circle and not slow:
        doubts.append("phi or theta has a root on the unit circle; try a lower order or the family arima")
    if "sigma" not in errors:
        doubts.append("the peak is flat, so the coefficients have no standard errors; try a lower order")
    if method != "ml" and series.gaps > FEW_GAPS:
        doubts.append(
            f"{series.gaps:.1%} of the readings are missing and were bridged by straight lines, which biases "
            "the estimates; the method ml does not"
        )
    return tuple(doubts)
