"""Coefficients as the angles whose sines are their partial autocorrelations.

Every angle gives a stationary, invertible model, a root on the unit circle is an ordinary point, and each
angle has a standard error near 1 / sqrt(n). So the search needs no bounds and no scaling.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from spc.fitting.form import Form
from spc.models.polynomials import lag_polynomial, smallest_root

NEAREST = 1 - 1e-10  # to 1, of an autoregressive partial


def coefficients_of(form: Form, angles: Sequence[float]) -> dict[str, list[float]]:
    blocks = {}
    for name, block in form.split(angles).items():
        most = NEAREST if name.endswith("phi") else 1.0
        blocks[name] = (
            from_partials([max(-most, min(most, math.sin(angle))) for angle in block]) if block else []
        )
    return blocks


def from_partials(partials: Iterable[float]) -> list[float]:
    coefficients: list[float] = []
    for partial in partials:
        pairs = zip(coefficients, reversed(coefficients), strict=True)
        coefficients = [ours - partial * mirrored for ours, mirrored in pairs] + [partial]
    return coefficients


def angles_near(coefficients: Sequence[float], most: float = 0.999) -> list[float]:
    """Of these coefficients or, if a root is on or inside the unit circle, of some close to them."""
    rest, angles = list(coefficients), []
    while rest:
        partial = max(-most, min(most, rest.pop()))
        angles.append(math.asin(partial))
        pairs = zip(rest, reversed(rest), strict=True)
        rest = [(ours + partial * mirrored) / (1 - partial * partial) for ours, mirrored in pairs]
    return angles[::-1]


def edges_of(form: Form, angles: Sequence[float], length: int) -> list[str]:
    """The blocks that have a root on the unit circle, as far as so many readings can tell."""
    edges = []
    for name, block in form.split(angles).items():
        nearness = (1 if name.endswith("phi") else 0.1) / length
        partials = [math.sin(angle) for angle in block]
        if any(1 - abs(partial) < 2 * len(block) * nearness for partial in partials):
            edges += [name] * (smallest_root(lag_polynomial(from_partials(partials))) < 1 + nearness)
    return edges


def wave_of(form: Form, angles: Sequence[float]) -> float:
    """The period of a wave that the AR part keeps going for many cycles, or 0."""
    roots = np.roots(lag_polynomial(coefficients_of(form, angles)["phi"]))  # their inverses
    waves = [(abs(root), 2 * math.pi / turn) for root in roots if (turn := abs(np.angle(root))) > 1e-3]
    return float(max((period for size, period in waves if size**period > 0.6), default=0))
