"""Fractional integration, (1 - B)^-d, as a ratio of polynomials, and the moments that go with it."""

import math
from typing import NamedTuple

import numpy as np

from spc.models.polynomials import padded
from spc.readings import Floats

NO_MEMORY = 1e-9  # a d below this is taken as 0


class Ladder(NamedTuple):
    """Rung k is the root whose logit is first + step k + growth k^2. The figures minimise the error."""

    rungs: int
    first: float
    step: float
    growth: float


FINE = Ladder(15, -1.5, 0.86, 0.033)  # reaches back 30 million readings
COARSE = Ladder(3, 0.5, 1.6, 0.2)  # a hundred or so


class System(NamedTuple):
    """x[i] becomes keep[i] x[source[i]] + feed[i] x[hub] + shock[i] a, and a reading is sum(x[: hub + 1]).

    x[0] is a fixed level, x[hub] is the ARMA part, and those between are its exponentially weighted sums.
    `source` is i before the hub, and i + 1 from there on. `covariance` is the stationary one, for sigma 1.
    """

    hub: int
    keep: Floats
    feed: Floats
    shock: Floats
    covariance: Floats

    @property
    def variance(self) -> float:
        return float(self.covariance[: self.hub + 1, : self.hub + 1].sum())

    def transition(self) -> Floats:
        matrix = np.diag(self.keep[:-1], 1)
        matrix[: self.hub] = np.diag(self.keep)[: self.hub]
        matrix[:, self.hub] += self.feed
        return matrix


def poles_and_zeros(d: float, ladder: Ladder) -> tuple[Floats, Floats]:
    """The a and b for which the product of (1 - b B) / (1 - a B) is nearly (1 - B)^-d.

    The logarithms of the two agree if sum(a^j - b^j) = d for all j. Pairs that each span a share d of the way
    between rungs give that for large j, and one more pair makes it exact for j = 1 and 2.
    """
    if abs(d) < NO_MEMORY:
        return np.zeros(0), np.zeros(0)
    places = np.arange(ladder.rungs) + np.array([[d / 2], [-d / 2]])
    poles, zeros = 1 / (1 + np.exp(-ladder.first - places * (ladder.step + places * ladder.growth)))
    width = d - (poles - zeros).sum()
    middle = (d - (poles - zeros) @ (poles + zeros)) / width / 2
    return np.append(middle + width / 2, poles), np.append(middle - width / 2, zeros)


def system_of(ar: Floats, d: float, ma: Floats) -> System:
    poles, zeros = poles_and_zeros(d, FINE)
    weights = ((poles[:, None] - zeros) / (poles[:, None] - poles + np.eye(len(poles)))).prod(axis=1)
    overlap = 1 / (1 - np.outer(poles, poles))
    hub, size = len(poles) + 1, max(len(ar) - 1, len(ma))
    phi, shock = -padded(ar, size + 1)[1:], padded(ma, size)
    step = np.eye(size, k=1)
    step[:, 0] = phi

    short = np.linalg.solve(np.eye(size**2) - np.kron(step, step), np.outer(shock, shock).ravel())
    short = short.reshape(size, size)
    carried = np.linalg.solve(np.eye(size) - poles[:, None, None] * step, (step @ short[0])[None, :, None])
    mixed = weights[:, None] * carried[:, :, 0]
    half = np.outer(poles * mixed[:, 0] + weights * short[0, 0] / 2, weights)

    covariance = np.zeros((hub + size, hub + size))
    covariance[hub:, hub:], covariance[1:hub, hub:], covariance[hub:, 1:hub] = short, mixed, mixed.T
    covariance[1:hub, 1:hub] = (half + half.T) * overlap
    if d >= NO_MEMORY:
        # Swings too slow for the last rung act as a level. The cap keeps the ladder's own error out of it.
        lacking = noise_autocovariances(d, 1)[0] - 1 - weights @ overlap @ weights
        most = 2 * d / (1 - 2 * d) * (1 - poles[-1]) ** (1 - 2 * d)
        covariance[0, 0] = min(max(lacking, 0.0), most) * (ma.sum() / ar.sum()) ** 2
    return System(
        hub,
        np.concatenate([[1.0], poles, np.ones(size - 1), [0.0]]),
        np.concatenate([[0.0], weights, phi]),
        np.concatenate([np.zeros(hub), shock]),
        covariance,
    )


def ar_spread(ar: Floats) -> float:
    """The standard deviation of a stable autoregression, in sigmas, from its partial autocorrelations."""
    terms, share = ar, 1.0
    while len(terms) > 1:
        share *= 1 - terms[-1] ** 2
        terms = (terms[:-1] - terms[-1] * terms[:0:-1]) / (1 - terms[-1] ** 2)
    return float(share**-0.5)


def noise_autocovariances(d: float, count: int) -> Floats:
    """Of (1 - B)^-d a, exactly, at lags 0 to count - 1 (Hosking, 1981)."""
    lags = np.arange(1, count)
    variance = math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2
    return np.cumprod(np.append(variance, (lags - 1 + d) / (lags - d)))
