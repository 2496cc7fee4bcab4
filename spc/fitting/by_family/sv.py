"""An SV model as a point: the mean and the spread of the log variance, and the angle whose sine is beta."""

import math
from dataclasses import replace
from typing import Any

from spc.errors import refusal
from spc.families.sv import MAX_BETA, SV, WILDEST
from spc.fitting.by_family.variance import NO_BURSTS, Shape, fit_variance
from spc.models.estimation import Estimate, Request

STEEPEST = math.asin(MAX_BETA) - 1e-9
STEADY = 0.05  # a standard deviation of the log variance that makes no difference


def fit_sv(request: Request) -> Estimate:
    if request.orders("p", 1_000_000) not in (None, (1,)):
        raise refusal("order", "be 1 in the family sv", request.order)
    starts = [[-(swing**2) / 2, swing, math.asin(beta)] for swing in (0.4, 1.0, 2.0) for beta in (0.5, 0.95)]
    bounds = [(-40.0, 10.0), (0.0, WILDEST - 1e-9), (-STEEPEST, STEEPEST)]
    found = fit_variance(request, [Shape((1,), _build, bounds, starts)], peaked=True)
    if isinstance(found.model, SV) and found.model._swing < STEADY:
        return replace(found, warnings=(NO_BURSTS, *found.warnings))
    return found


def _build(point: list[float], size: float, **shared: Any) -> SV:
    level, swing, angle = point
    sigma = size * math.exp(level / 2 + swing**2 / 4)
    return SV(beta=math.sin(angle), eta=swing * math.cos(angle), sigma=sigma, **shared)
