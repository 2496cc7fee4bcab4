"""Maximum likelihood for the bilinear model.

Each burst multiplies an error in the parameters, so the likelihood is jagged. Noise on the readings keeps the
filter from trusting its shocks that far, and smooths it. The search begins with much noise and ends with none.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.optimize import minimize

from spc.errors import refusal
from spc.families.bilinear import LONGEST_LAG, Bilinear, BilinearFilter, strongest
from spc.families.product_fit import excerpt, usual_spread
from spc.models.estimation import Estimate, Request
from spc.models.likelihood import most_likely
from spc.readings import Floats

SEARCHED_LAGS = (1, 2, 3)
FINALISTS = 3
OUTCLASSED = 20.0  # in smoothed log-likelihood
GRID = (-0.75, -0.45, -0.15, 0.15, 0.45, 0.75)  # gamma sigma
SMOOTHINGS = (0.4, 0.15, 0.05, 0.015, 0.004)  # noise over sigma
LEAST_NOISE = 1e-3
EDGE = 0.995  # of the range of gamma


def fit_bilinear(request: Request) -> Estimate:
    given = request.orders("reading_lag, shock_lag", LONGEST_LAG)
    if given and 0 in given:
        raise refusal("order", "have lags of at least 1 in this family", request.order)
    values = excerpt(request.values)
    searches = [Search(values, *lags) for lags in ([given] if given else product(SEARCHED_LAGS, repeat=2))]
    searches.sort(key=lambda search: search.cost)
    reach = searches[0].cost + OUTCLASSED / np.isfinite(values).sum()
    finalists = [search for search in searches[:FINALISTS] if search.cost <= reach]
    best = request.best(estimate for search in finalists for estimate in search.estimates(values))
    if len(values) < len(request.values):
        search = next(each for each in finalists if each.lags == best.order)
        best = replace(request.best(search.estimates(request.values)), candidates=())
    return _explained(best)


class Search:
    """For one pair of lags. The parameters are gamma sigma, log sigma, the constant, and the log of the noise."""

    def __init__(self, values: Floats, reading_lag: int, shock_lag: int) -> None:
        self.lags = reading_lag, shock_lag
        self.unit = usual_spread(values)
        self.rounding = _rounding(values)
        most = EDGE * strongest(*self.lags)
        self.bounds = [(-most, most), (-12.0, 6.0), (-100.0, 100.0)]
        # About how the product widens and moves the middle of the readings.
        lift = 0.5 * (reading_lag == shock_lag)
        starts = np.array([[each, -0.6 * each**2 - 0.05, -lift * each] for each in GRID])
        self.point = min(starts, key=lambda point: self.smoothed(point, values, SMOOTHINGS[0]))
        self.cost = self.climb(values, SMOOTHINGS[0])

    def build(self, point: Floats) -> Bilinear:
        strength, log_sigma, constant, *noise = point.tolist()
        sigma = self.unit * math.exp(log_sigma)
        lift = strength * sigma * (self.lags[0] == self.lags[1])
        return Bilinear(
            gamma=strength / sigma,
            reading_lag=self.lags[0],
            shock_lag=self.lags[1],
            sigma=sigma,
            mean=self.unit * constant + lift,
            noise=sigma * math.exp(noise[0]) if noise else min(self.rounding, sigma),
        )

    def smoothed(self, point: Floats, values: Floats, noise: float) -> float:
        running = BilinearFilter(self.build(np.append(point, math.log(noise))))
        running._hurry()
        return -float(np.nanmean(running._densities(values.data))) - math.log(self.unit)

    def climb(self, values: Floats, noise: float) -> float:
        options = {"ftol": 1e-5, "eps": 1e-5, "maxfun": 80}
        peak = minimize(
            self.smoothed, self.point, (values, noise), "L-BFGS-B", bounds=self.bounds, options=options
        )
        self.point = peak.x
        return float(peak.fun)

    def estimates(self, values: Floats) -> list[Estimate]:
        """With no more noise than the rounding's, and with as much as fits best."""
        path = []
        for noise in SMOOTHINGS:
            if not path or noise * self.unit > self.rounding:
                path.append((self.climb(values, noise), [*self.point, math.log(noise)]))
        bounds = [*self.bounds, (math.log(LEAST_NOISE), 0.0)]
        noisy = most_likely(self.build, [min(path)[1]], bounds, values, self.lags)
        return [most_likely(self.build, [self.point.tolist()], self.bounds, values, self.lags), noisy]


def _rounding(values: Floats) -> float:
    """The standard deviation of the error from rounding, if many readings are equal."""
    present = values[np.isfinite(values)]
    levels = np.unique(present)
    step = float(np.diff(levels).min())
    is_rounded = len(levels) < 0.9 * len(present) and step > LEAST_NOISE * usual_spread(values)
    return step / math.sqrt(12) if is_rounded else 0.0


def _explained(found: Estimate) -> Estimate:
    model, warnings = found.model, []
    assert isinstance(model, Bilinear)
    if abs(model._strength) > (EDGE - 1e-4) * strongest(model.reading_lag, model.shock_lag):
        warnings.append(
            "gamma is held at the edge of its range: the bursts are larger than this family allows; "
            "compare the families rcar and garch"
        )
    if abs(model.gamma) < 2 * found.errors.get("gamma", 0.0):
        warnings.append("gamma is within two standard errors of 0, so the family arima may do as well")
    return replace(found, warnings=tuple(warnings))
