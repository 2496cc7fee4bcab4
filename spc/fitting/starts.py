"""Where the search for the highest likelihood sets out from."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from spc.fitting.angles import angles_near, coefficients_of
from spc.fitting.form import Form
from spc.models.polynomials import lag_polynomial

Angles = list[float]

EDGE = math.asin(0.995)  # on the unit circle itself the slope is 0, and a descent would stay there


@cache
def scattered(count: int, number: int) -> list[Angles]:
    """Points that fill the space of angles evenly, and are the same at every call."""
    ratio = 2.0
    for _ in range(50):
        ratio = (1 + ratio) ** (1 / (count + 1))
    fractions = (0.5 + np.outer(np.arange(1, number + 1), ratio ** -np.arange(1.0, count + 1))) % 1
    points: list[Angles] = (EDGE * (2 * fractions - 1)).tolist()
    return points


def on_edges(form: Form, angles: Sequence[float]) -> Iterator[Angles]:
    """The likelihood is level across an MA root on the unit circle, and often has a peak there."""
    places = form.split(range(form.count))
    for place in (*places["theta"], *places["seasonal_theta"]):
        for side in (1, -1):
            yield [*angles[:place], side * math.pi / 2, *angles[place + 1 :]]


def off_edges(angles: Sequence[float]) -> Angles:
    return [max(-EDGE, min(EDGE, math.asin(math.sin(angle)))) for angle in angles]


def drawn_in(form: Form, angles: Sequence[float], share: float) -> Angles:
    """With every inverse root this share as far from 0. Near the circle, angles map the roots poorly."""
    blocks = coefficients_of(form, angles).values()
    return [a for block in blocks for a in angles_near([c * share**lag for lag, c in enumerate(block, 1)])]


def smaller(form: Form, degree: int, seasonal: bool) -> Form | None:
    """The form that is left if a factor of this degree cancels between its two sides."""
    ar, ma = (form.seasonal_p, form.seasonal_q) if seasonal else (form.p, form.q)
    if min(ar, ma) < degree:
        return None
    if seasonal:
        return replace(form, seasonal_p=ar - degree, seasonal_q=ma - degree)
    return replace(form, p=ar - degree, q=ma - degree)


def with_factors(
    form: Form, angles: Sequence[float], ar: Sequence[float], ma: Sequence[float], seasonal: bool
) -> Angles:
    """The angles of a larger form, whose sides have been multiplied by these polynomials."""
    blocks, coefficients = form.split(list(angles)), coefficients_of(form, angles)
    for name, factor in zip(("phi", "theta"), (ar, ma), strict=True):
        key = "seasonal_" * seasonal + name
        whole = np.convolve(lag_polynomial(coefficients[key]), factor)
        blocks[key] = angles_near((-whole[1:]).tolist(), 0.9999999 if name == "phi" else 0.9999)
    return [angle for block in blocks.values() for angle in block]


def real_factors(length: int) -> list[list[tuple[list[float], list[float]]]]:
    """AR and MA factors that nearly cancel: narrow peaks or troughs in the spectrum, grouped by place."""
    pairs = [[(0.98, 0.999), (0.93, 0.999), (0.8, 0.99)], [(0.99, 0.97), (0.95, 0.9), (0.9, 0.94)]]
    pairs.append([(0.75, 0.65), (0.65, 0.75)])
    if length > 1000:
        widths = np.geomspace(0.005, 2 / length, 3).tolist()
        pairs.append([(1 - width, 1 - ratio * width) for width in widths for ratio in (2, 6)])
    return [[([1, -side * ar], [1, -side * ma]) for ar, ma in group] for side in (1, -1) for group in pairs]


def complex_factors(count: int, length: int) -> list[list[tuple[list[float], list[float]]]]:
    """The same at `count` frequencies, for a series of this length."""
    width = max(2 / count, 2 / length)
    radii = [(1 - width, 0.9995), (1 - min(3 * width, 0.3), 0.9995), (1 - width, 1 - 2.5 * width)]
    cosines = np.cos(np.pi * (np.arange(count) + 0.5) / count).tolist()
    return [[([1, -2 * a * c, a * a], [1, -2 * m * c, m * m]) for a, m in radii] for c in cosines]
