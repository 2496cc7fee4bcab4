"""Second moments of the stationary process ar(B) w = ma(B) a, with shocks of variance 1."""

import numpy as np

from spc.models.polynomials import padded, quotient
from spc.readings import Floats


def autocovariances(ar: Floats, ma: Floats, count: int) -> Floats:
    """Lags 0 to count - 1: the first ones from a linear system, the rest by the AR recursion."""
    order = len(ar) - 1
    psi = quotient(ma, ar, len(ma))
    # The covariance of ma(B) a with w, `lag` readings earlier.
    forcing = padded(np.correlate(ma, psi, "full")[len(ma) - 1 :], max(count, order + 1))
    system = np.zeros((order + 1, order + 1))
    lags = np.arange(order + 1)
    for lag in np.flatnonzero(ar):
        system[lags, np.abs(lags - lag)] += ar[lag]
    result = forcing.copy()
    result[: order + 1] = np.linalg.solve(system, forcing[: order + 1])
    for later in range(order + 1, count):
        result[later] -= ar[:0:-1] @ result[later - order : later]
    return result[:count]


def state_root(ar: Floats, ma: Floats) -> Floats:
    """Rows whose outer products sum to the stationary covariance of the filter's state."""
    size = max(len(ar), len(ma)) - 1
    if size == 0:
        return np.zeros((0, 0))
    phi = -padded(ar, size + 1)[1:]
    shock = phi + padded(ma, size + 1)[1:]
    # The state is ar(B) applied to the forecasts, whose covariances with the first are gamma - psi.
    first = np.convolve(ar, autocovariances(ar, ma, size) - quotient(ma, ar, size))[:size]
    rest = np.append(first[1:], 0.0)
    covariance = np.outer(phi, first[0] * phi + rest) + np.outer(rest, phi) + np.outer(shock, shock)
    for row in range(size - 2, -1, -1):
        covariance[row, :-1] += covariance[row + 1, 1:]
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > 0
    root: Floats = (directions[:, kept] * np.sqrt(variances[kept])).T
    return root
