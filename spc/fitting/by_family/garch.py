"""A GARCH as a point: log omega, the sum of the weights, and each weight's share of what is left of it."""

import math
from dataclasses import replace
from typing import Any

from spc import checks
from spc.errors import refusal
from spc.families.garch import GARCH
from spc.fitting.by_family.variance import Shape, fit_variance, variance_orders
from spc.models.estimation import Estimate, Request

ORDERS = ((0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (1, 2))
STARTS = ((0.05, 0.93), (0.1, 0.8), (0.3, 0.6), (0.2, 0.2), (0.6, 0.2))  # the sums of alpha and of beta
LEAST_SHARE = 1e-4  # of the first alpha, since an IGARCH needs one


def fit_garch(request: Request) -> Estimate:
    integrated = request.form is not None and bool(checks.choice("form", request.form, ("integrated",)))
    orders = variance_orders(request, [(1, 1), (2, 1), (1, 2)] if integrated else ORDERS)
    if integrated and not orders[0][0]:
        raise refusal("order", "have a p of at least 1 in the integrated form", request.order)
    found = fit_variance(request, [_shape(p, q, integrated) for p, q in orders])
    if isinstance(found.model, GARCH) and found.model._persistence == 1 and not integrated:
        doubt = "alpha and beta add up to 1, so the variance has no level to return to"
        return replace(found, warnings=(*found.warnings, doubt))
    return found


def _shape(p: int, q: int, integrated: bool) -> Shape:
    has_sum = p > 0 and not integrated

    def build(point: list[float], size: float, **shared: Any) -> GARCH:
        left, weights = point[1] if has_sum else 1.0, []
        for share in [*point[1 + has_sum :], 1.0][: p + q]:
            weights.append(left * share)
            left -= weights[-1]
        omega = size * size * math.exp(point[0])
        return GARCH(omega=omega, alpha=weights[:p], beta=weights[p:], sigma=size, **shared)

    def point_of(parameters: list[float]) -> list[float]:
        omega, *weights = (max(each, 1e-6) for each in parameters)
        shares = [weight / sum(weights[lag:]) for lag, weight in enumerate(weights[:-1])]
        return [math.log(omega), *[sum(weights)] * has_sum, *shares]

    starts = [point_of([1 - a - b * bool(q), *[a / max(p, 1)] * p, *[b / max(q, 1)] * q]) for a, b in STARTS]
    shares = [(LEAST_SHARE * (lag == 0), 1.0) for lag in range(p + q - 1)]
    bounds = [(-40.0, 3.0), *[(0.0, 1.0)] * has_sum, *shares]
    return Shape((p, q), build, bounds, starts, {"vol": "GARCH", "p": p, "q": q} if p else None, point_of)
