"""Average run lengths of the joint charts, and the limits that give them.

In units of one whitened error, the average moves from x to (1 - smoothing) x + error, and alarms when it
leaves a ball. In control only its length matters. After a shift, its part along the shift and the length of
the rest do. Either way the run length solves an integral equation, here on more nodes until it settles.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from spc.errors import InputError
from spc.readings import Floats

LONGEST = 1e8  # beyond, rounding swamps the chance of an alarm
SETTLED = 1e-4


def run_length(loops: int, smoothing: float, limit: float, shift: float = 0.0) -> float:
    from scipy.special import chdtrc, chndtr

    radius = math.sqrt(limit / (smoothing * (2 - smoothing)))
    if shift > radius + 9:
        return 1.0
    if smoothing == 1:
        return 1 / float(1 - chndtr(limit, loops, shift**2) if shift > 1e-8 else chdtrc(loops, limit))
    if shift:
        return _settled(lambda fineness: _shifted(loops, 1 - smoothing, radius, shift, fineness))
    return _settled(lambda fineness: _in_control(loops, 1 - smoothing, radius, fineness))


@lru_cache(maxsize=1000)
def limit_for(loops: int, smoothing: float, arl0: float) -> float:
    from scipy.optimize import brentq
    from scipy.special import chdtri

    def excess(limit: float) -> float:
        return math.log(run_length(loops, smoothing, limit) / arl0)

    highest = float(chdtri(loops, 1 / arl0))  # smoothing only makes alarms rarer
    if smoothing == 1:
        return highest
    return float(brentq(excess, 0.5 * highest * smoothing * (2 - smoothing), 1.001 * highest, rtol=1e-10))


def _settled(solve: Callable[[float], float]) -> float:
    before = solve(1.0)
    for fineness in (1.3, 1.7, 2.2):
        if abs((length := solve(fineness)) - before) <= SETTLED * length:
            return max(length, 1.0)
        before = length
    raise InputError("the run length does not settle under these settings; lower arl0, or raise smoothing")


def _nodes(count: float, end: float) -> tuple[Floats, Floats]:
    """Gauss and Legendre's, from 0."""
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(math.ceil(count))
    return end / 2 * (nodes + 1), end / 2 * weights


def _length_density(loops: int, starts: Floats, lengths: Floats) -> Floats:
    """Of the length of a standard normal vector about a point at each distance in `starts`, a row each."""
    from scipy.special import ive

    order, products = loops / 2 - 1, np.outer(starts, lengths)
    near = products < 1  # where the Bessel function would underflow, and its series is short
    series = term = np.ones_like(products)
    for k in range(1, 12):
        term = term * near * products**2 / (4 * k * (k + order))
        series = series + term
    far = np.maximum(products, 1)
    bessel = np.where(
        near,
        np.log(series) - products - order * math.log(2) - math.lgamma(order + 1),
        np.log(ive(order, far)) - order * np.log(far),
    )
    density: Floats = np.exp(bessel + (loops - 1) * np.log(lengths) - (lengths - starts[:, None]) ** 2 / 2)
    return density


def _in_control(loops: int, kept: float, radius: float, fineness: float) -> float:
    lengths, weights = _nodes(fineness * (2 * radius + 16), radius)
    moves = _length_density(loops, kept * np.append(0, lengths), lengths) * weights
    return 1 + float(moves[0] @ np.linalg.solve(np.eye(len(lengths)) - moves[1:], np.ones(len(lengths))))


def _shifted(loops: int, kept: float, radius: float, shift: float, fineness: float) -> float:
    """On a full grid, so that a step is two small products and the large matrix is never formed."""
    from scipy.sparse.linalg import LinearOperator, gmres

    angles, weights = _nodes(fineness * (2.5 * radius + 12), math.pi / 2)
    across, chords = radius * np.sin(angles), np.cos(angles)
    along, inside = _chord_weights(math.ceil(fineness * (6 * radius + 16)), chords)
    inside *= (radius**2 * chords * weights)[:, None]
    sideways = _length_density(loops - 1, kept * np.append(0, across), across)
    errors = radius * (along - kept * np.append(0, along)[:, None]) - shift
    forward = np.exp(-(errors**2) / 2) / math.sqrt(2 * math.pi)
    for density in (sideways, forward):
        density[density < 1e-30] = 0  # products with denormal numbers are slow

    def less_next(lengths: Floats) -> Floats:
        later: Floats = sideways[1:] @ (inside * lengths.reshape(inside.shape)) @ forward[1:].T
        return lengths - later.ravel()

    system = LinearOperator((inside.size, inside.size), less_next, dtype=float)
    lengths, failed = gmres(system, np.ones(inside.size), atol=0, restart=200, maxiter=10)
    return (
        math.nan if failed else 1 + float(sideways[0] @ (inside * lengths.reshape(inside.shape)) @ forward[0])
    )


def _chord_weights(count: int, chords: Floats) -> tuple[Floats, Floats]:
    """Chebyshev's nodes from -1 to 1, and a row of weights that integrates from -c to c for each chord c."""
    angles, even = (np.arange(count) + 0.5) * math.pi / count, np.arange(0, count, 2)
    ends = np.arccos(chords)[:, None]
    integrals = np.cos((even + 1) * ends) / (even + 1) - np.cos((even - 1) * ends) / (even - 1)
    integrals[:, 0] /= 2
    return np.cos(angles), integrals @ np.cos(np.outer(even, angles)) * (2 / count)
