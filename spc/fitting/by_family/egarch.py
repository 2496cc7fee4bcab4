"""An EGARCH as a point: the mean log variance, the sum of alpha, its later terms, gamma, beta's partials."""

import math
from typing import Any

from spc.families.egarch import EGARCH
from spc.fitting.angles import angles_near, from_partials
from spc.fitting.by_family.variance import NEAR_ONE, Shape, fit_variance, variance_orders
from spc.models.estimation import Estimate, Request

ORDERS = ((0, 0), (1, 0), (1, 1), (2, 1), (1, 2))
STARTS = ((0.1, 0.98), (0.2, 0.9), (0.4, 0.9), (0.3, 0.5))  # the first alpha and the first beta


def fit_egarch(request: Request) -> Estimate:
    return fit_variance(request, [_shape(p, q) for p, q in variance_orders(request, ORDERS)])


def _shape(p: int, q: int) -> Shape:
    def build(point: list[float], size: float, **shared: Any) -> EGARCH:
        later, gamma = point[2 : p + 1], point[p + 1 : 2 * p + 1]
        alpha = [point[1] - sum(later), *later] if p else []
        beta = from_partials(point[2 * p + 1 :])
        omega = (point[0] + 2 * math.log(size)) * (1 - sum(beta))
        return EGARCH(omega=omega, alpha=alpha, gamma=gamma, beta=beta, **shared)

    def point_of(parameters: list[float]) -> list[float]:
        omega, alpha, beta = parameters[0], parameters[1 : p + 1], parameters[2 * p + 1 :]
        partials = [math.sin(angle) for angle in angles_near(beta)]
        level = omega / max(1 - sum(beta), 1e-3)
        return [level, *[sum(alpha)] * bool(p), *parameters[2 : 2 * p + 1], *partials]

    starts = [
        [level, *[a, *[0.0] * 2 * p][: 2 * p], *[b, *[0.0] * q][:q]]
        for a, b in STARTS
        for level in (0.0, -2.0)
    ]
    weights = [(1e-9 if lag == 0 else -5.0, 5.0) for lag in range(2 * p)]
    bounds = [(-40.0, 10.0), *weights, *[(-NEAR_ONE, NEAR_ONE)] * q]
    in_arch = {"vol": "EGARCH", "p": p, "o": p, "q": q} if p else None
    return Shape((p, q), build, bounds, starts, in_arch, point_of, kinked=True)
