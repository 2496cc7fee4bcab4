"""Second moments of x = c x' + a, where a has variance 1 and the coefficient c is a normal AR(1).

A function of c is a vector of weights of orthonormal Hermite polynomials. Multiplying it by c is then a
tridiagonal matrix, and its expectation one reading later shrinks the nth weight by memory^n.
"""

import numpy as np

from spc.readings import Floats

NEGLIGIBLE = 1e-7  # a partial autocorrelation


def drifting_growth(phi: float, spread: float, memory: float) -> float:
    """The limit of the nth root of E (c_1 ... c_n)^2. The variance is finite just if it is below 1."""
    times, fading = _operators(phi, spread, memory)
    half = times * np.sqrt(fading)
    return float(np.linalg.eigvalsh(half.T @ half)[-1])


def drifting_autocovariances(phi: float, spread: float, memory: float, count: int) -> Floats:
    """At lags 0 to count - 1."""
    times, fading = _operators(phi, spread, memory)
    same = np.eye(len(fading))
    given_c = np.linalg.solve(same - times @ times * fading, same[0])
    result = np.empty(count)
    for lag in range(count):
        result[lag], given_c = given_c[0], times @ (fading * given_c)
    return result


def autoregression(autocovariances: Floats) -> tuple[list[float], float]:
    """The coefficients and the shocks' variance of the shortest AR that has them, by Durbin's recursion."""
    phi, variance = np.zeros(0), float(autocovariances[0])
    shortest = [0.0], variance
    for lag in range(1, len(autocovariances)):
        partial = float(autocovariances[lag] - phi @ autocovariances[lag - 1 : 0 : -1]) / variance
        phi, variance = np.append(phi - partial * phi[::-1], partial), variance * (1 - partial**2)
        if abs(partial) > NEGLIGIBLE:
            shortest = phi.tolist(), variance
    return shortest


def _operators(phi: float, spread: float, memory: float) -> tuple[Floats, Floats]:
    # At the edge of stationarity the weights peak near degree 1 / (1 - memory).
    degrees = np.arange(int(24 + 2 / (1 - memory)))
    above = np.diag(spread * np.sqrt(degrees[1:]), 1)
    return phi * np.eye(len(degrees)) + above + above.T, np.asarray(memory**degrees, np.float64)
