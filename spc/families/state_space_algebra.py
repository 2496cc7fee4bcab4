"""What follows from a system's matrices alone: which states wander, and what its filter settles to."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from spc.errors import InputError
from spc.models.arima import ARIMA
from spc.models.polynomials import lag_polynomial, product, quotient
from spc.readings import Floats

ROUNDING = 1e-10  # relative sizes below this are taken for it
DOUBLINGS = 60


def variance_root(key: str, variance: Any) -> Floats:
    """A matrix whose product with its transpose is `variance`, and which has no column to spare."""
    matrix = np.array(variance, float)
    if (least := matrix.diagonal().min()) < 0:
        raise InputError(f"{key} must have no variance below 0, got {least:g}", key)
    sizes = np.sqrt(matrix.diagonal())
    bounds = np.outer(sizes, sizes)
    for row, column in np.argwhere(np.abs(matrix - matrix.T) > ROUNDING * bounds)[:1]:
        raise InputError(
            f"{key} must be symmetric, got {matrix[row, column]} in row {row + 1}, column {column + 1} and "
            f"{matrix[column, row]} in row {column + 1}, column {row + 1}",
            key,
        )
    if (np.abs(matrix) > (1 + ROUNDING) * bounds).any() or _spectrum(matrix)[0][0] < -ROUNDING:
        raise InputError(
            f"{key} must be positive semidefinite, got covariances too large for the variances on its "
            "diagonal; if it is meant to be singular, give more digits",
            key,
        )
    return _root(matrix)


class System:
    """The work is done with each state in units that the sensors feel about alike.

    `wandering` spans the states that have no stationary law, `levels` those of them that stay as they are,
    and `stationary` is a root of the variance of the rest.
    """

    def __init__(self, transition: Any, observation: Any, state_variance: Any, noise_variance: Any) -> None:
        self.transition, self.observation = np.array(transition), np.array(observation)
        self.shocks = variance_root("state_variance", state_variance)
        self.noise = variance_root("observation_variance", noise_variance)
        self.unit_roots = _unit_roots(self.transition)
        units = _units(self.transition, self.observation)[:, None]
        self._moves, self._views = self.transition * units.T / units, self.observation * units.T
        self._shocks = self.shocks / units
        wandering, rest = _split(self._moves, self.unit_roots)
        self.unknowns = self._seen(self._views[:1], wandering)
        if (seen := self._seen(self._views, wandering)) < len(self.unit_roots):
            raise InputError(
                f"observation must let the readings tell the wandering states apart, but they show {seen} of "
                f"{len(self.unit_roots)}; drop a state, or add a sensor",
                "observation",
            )
        _, sizes, directions = np.linalg.svd(wandering.T @ self._moves @ wandering - np.eye(seen))
        self.wandering = units * wandering
        self.levels = units * _cleaned(wandering @ directions[sizes < 100 * ROUNDING].T)
        shocks = rest.T @ self._shocks
        variance = _accumulated(rest.T @ self._moves @ rest, shocks @ shocks.T)
        if not np.abs(variance).max(initial=0) < 1e250:
            raise InputError("transition must be further from explosive, or wander exactly", "transition")
        self.stationary = units * (rest @ _root(variance))

    def _seen(self, views: Floats, states: Floats) -> int:
        return int((np.linalg.svd(_span(self._moves.T, views.T).T @ states)[1] > 100 * ROUNDING).sum())

    @cached_property
    def settled(self) -> tuple[float, Floats]:
        """The first sensor's one-step standard deviation in the long run, and the filter's gain."""
        # What no shock reaches is known exactly in the end, but no iteration would get there.
        reached = _span(self._moves, self._shocks)
        moves, views, shocks = (
            reached.T @ self._moves @ reached,
            self._views @ reached,
            reached.T @ self._shocks,
        )
        views[np.abs(views).sum(axis=1) < ROUNDING * np.abs(self._views).sum(axis=1)] = 0.0
        felt, response = (self.noise**2).sum(axis=1), shocks
        for _ in moves:
            felt, response = felt + ((views @ response) ** 2).sum(axis=1), moves @ response
        if not felt[0] or not len(moves):
            return math.sqrt(felt[0]), np.zeros(self._views.T.shape)
        sizes, unit = np.sqrt(np.where(felt, felt, felt[0]))[:, None], math.sqrt(felt[0])
        views, noise, shocks = views * (unit / sizes), self.noise / sizes, shocks / unit
        variance, gain = _riccati(moves, views, shocks @ shocks.T, noise @ noise.T)
        share = views[0] @ variance @ views[0] + noise[0] @ noise[0]
        return unit * math.sqrt(max(share, 0.0)), reached @ gain * (unit / sizes.T)

    def arima(self, mean: float) -> ARIMA | None:
        """Of a single sensor. The settled filter is the invertible factor of its spectrum."""
        differences = _polynomial(self.unit_roots)
        if (orders := _as_differences(differences)) is None:
            return None
        sigma, gain = self.settled
        seen = _span(self._moves.T, self._views.T)
        whole, ma = (
            _polynomial(np.linalg.eigvals(seen.T @ moves @ seen))
            for moves in (self._moves, self._moves - gain @ self._views)
        )
        ar = quotient(whole, differences, len(whole) - len(self.unit_roots))
        phi, theta = (
            np.trim_zeros(0.0 - each[1:].round(14) * (abs(each[1:]) > 1e-12), "b") for each in (ar, ma)
        )
        keys: dict[str, Any] = {"phi": phi, "theta": theta, "mean": 0.0 if self.unknowns else mean, **orders}
        try:
            return ARIMA(sigma=sigma, **keys)
        except InputError:  # rounding has pushed a repeated root over the unit circle
            return None

    def across(self, count: int) -> tuple[Floats, Floats]:
        """The transition over `count` readings, and a root of the variance that they add."""
        power, added = np.eye(len(self.transition)), self.shocks[:, :0]
        for digit in f"{count:b}":
            power, added = power @ power, joined(added, power @ added)
            if digit == "1":
                power, added = self.transition @ power, joined(self.shocks, self.transition @ added)
        return power, added


def joined(*roots: Floats) -> Floats:
    """A square root of the sum of the variances that have these roots."""
    size = len(roots[0])
    return np.asarray(np.linalg.qr(np.hstack([*roots, np.zeros((size, size))]).T, mode="r")).T


def _spectrum(variance: Floats) -> tuple[Floats, Floats]:
    """Of the correlations, so that units do not matter. The vectors come back in the units."""
    sizes = np.sqrt(np.maximum(variance.diagonal(), 0))[:, None]
    divisors = np.where(sizes, sizes, 1.0)
    values, vectors = np.linalg.eigh(variance / divisors / divisors.T)
    return values, sizes * vectors


def _root(variance: Floats) -> Floats:
    values, vectors = _spectrum(variance)
    return np.asarray(vectors[:, values > 1e-14] * np.sqrt(values[values > 1e-14]))


def _cleaned(basis: Floats) -> Floats:
    return np.where(np.abs(basis) < 1e-13, 0.0, basis)


def _unit_roots(transition: Floats) -> list[complex]:
    """Rounding scatters a repeated eigenvalue widely, but leaves the polynomial of the cluster as it was."""
    left, found = np.linalg.eigvals(transition).astype(complex), []
    while len(left) and abs(largest := left[np.abs(left).argmax()]) > 1 - ROUNDING:
        left = left[np.abs(left - largest).argsort()]
        for count in range(int((np.abs(left - largest) < 0.05).sum()), 0, -1):
            centre = left[:count].mean()
            scatter = np.abs(np.poly(left[:count] - centre)[1:]).max()
            if max(scatter, abs(abs(centre) - 1)) <= 10 * ROUNDING:
                break
        else:
            raise InputError(
                "transition must not be explosive: no eigenvalue may be above 1 in size, got "
                f"{abs(largest):.10g}",
                "transition",
            )
        found += [complex(centre / abs(centre))] * count
        left = left[count:]
    return found


def _units(transition: Floats, observation: Floats) -> Floats:
    """Powers of 2, which cost no digits."""
    largest = np.abs(observation).max(axis=1, keepdims=True)
    views, felt = observation / np.where(largest, largest, 1.0), np.zeros(len(transition))
    for _ in transition:
        # The sizes of the terms, since their sum may be nothing but rounding.
        felt = np.where(felt, felt, np.abs(views).max(axis=0))
        views = np.abs(views) @ np.abs(transition) * (felt == 0)
    return np.asarray(np.exp2(-np.round(np.log2(np.clip(np.where(felt, felt, 1.0), 1e-30, 1e30)))))


def _split(moves: Floats, roots: list[complex]) -> tuple[Floats, Floats]:
    """Orthonormal bases of the states that belong to these eigenvalues, and of the rest."""
    rest = np.eye(len(moves), dtype=complex)
    for root in roots:
        shifted = rest.conj().T @ moves @ rest - root * np.eye(rest.shape[1])
        rest = rest @ np.linalg.svd(shifted)[2][:-1].conj().T
    basis = _cleaned(np.linalg.eigh((rest @ rest.conj().T).real)[1])
    return basis[:, : len(roots)], basis[:, len(roots) :]


def _span(moves: Floats, seeds: Floats) -> Floats:
    """An orthonormal basis of all that `moves` makes of the columns of `seeds`."""
    basis, reach = np.zeros((len(moves), 0)), np.abs(moves).max()
    waiting = [(seed / np.abs(seed).max(), 1.0) for seed in seeds.T if seed.any()]
    for vector, size in waiting:
        for _ in range(2):
            vector = vector - basis @ (basis.T @ vector)
        if (length := np.linalg.norm(vector)) > ROUNDING * size:
            basis = np.column_stack([basis, vector / length])
            waiting.append((moves @ basis[:, -1], reach))
    return basis


def _accumulated(moves: Floats, added: Floats) -> Floats:
    """The stationary variance of a stable system, by doubling the readings that it covers."""
    with np.errstate(all="ignore"):
        for _ in range(DOUBLINGS):
            if not np.abs(moves).max(initial=0) > 1e-12:
                break
            added, moves = added + moves @ added @ moves.T, moves @ moves
    return added


def _riccati(moves: Floats, views: Floats, shocks: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """The settled variance of the predicted state, and the gain. Each sensor's error is about 1 in size."""

    def gain_at(variance: Floats, noise: Floats) -> Floats:
        errors = np.linalg.pinv(views @ variance @ views.T + noise, 1e-13, hermitian=True)
        return np.asarray(moves @ variance @ views.T @ errors)

    # Doubling needs some noise in every sensor. Newton's steps, which need a stable start, take it out again.
    padded = noise + 1e-6 * np.eye(len(noise))
    power, variance, information = moves, shocks, views.T @ np.linalg.solve(padded, views)
    for _ in range(DOUBLINGS):
        shrunk = np.linalg.solve((np.eye(len(moves)) + variance @ information).T, power.T).T
        growth = shrunk @ variance @ power.T
        information = information + power.T @ information @ np.linalg.solve(
            np.eye(len(moves)) + variance @ information, power
        )
        power, variance = shrunk @ power, variance + (growth + growth.T) / 2
        if (np.abs(growth.diagonal()) <= 1e-13 * variance.diagonal()).all():
            break
    gain = gain_at(variance, padded)
    for _ in range(DOUBLINGS):
        better = _accumulated(moves - gain @ views, shocks + gain @ noise @ gain.T)
        if not 0 < (share := better.trace() / variance.trace()) < 1 + 1e-7:
            break
        variance, gain = better, gain_at(better, noise)
        if share > 1 - 1e-13:
            break
    return variance, gain


def _polynomial(inverse_roots: Any) -> Floats:
    """From its values on the unit circle: multiplying out the roots of a long season loses every digit."""
    circle = np.exp(-2j * np.pi * np.arange(len(inverse_roots) + 1) / (len(inverse_roots) + 1))
    terms = np.fft.ifft((1 - np.outer(circle, inverse_roots)).prod(axis=1)).real
    return np.asarray(terms / terms[0])


def _as_differences(polynomial: Floats) -> dict[str, int] | None:
    degree = len(polynomial) - 1
    for seasonal_d in range(3):
        for d in range(min(degree, 3) + 1):
            period = (degree - d) // seasonal_d if seasonal_d else 0
            if d + seasonal_d * period == degree and (period > 1 or not seasonal_d):
                seasons = [lag_polynomial([1], period) for _ in range(seasonal_d)]
                if np.abs(product(*[lag_polynomial([1])] * d, *seasons) - polynomial).max() < 1e-7:
                    return {"d": d, "seasonal_d": seasonal_d, "period": period}
    return None
