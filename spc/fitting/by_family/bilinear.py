"""Maximum likelihood for the bilinear model.

Each burst multiplies an error in the parameters, so the likelihood is jagged. Noise on the readings keeps the
filter from trusting its shocks that far, and smooths it. The search begins with much noise and ends with
little. Some must stay, or the bursts would multiply the estimates' errors into false alarms.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from spc.errors import InputError, refusal
from spc.families.bilinear import LONGEST_LAG, Bilinear, BilinearFilter, strongest
from spc.fitting.by_family.product import about_median, excerpt, usual_spread
from spc.models.estimation import Estimate, Request
from spc.models.likelihood import most_likely
from spc.readings import Floats

SEARCHED_LAGS = (1, 2, 3)
FINALISTS = 3
OUTCLASSED = 20.0  # in smoothed log-likelihood
GRID = (-0.75, -0.45, -0.15, 0.15, 0.45, 0.75)  # gamma sigma
SMOOTHINGS = (0.4, 0.15, 0.05, 0.015, 0.004)  # noise over sigma
HEDGE = 0.5  # the least noise over sigma, times the root of the number of readings
NUDGE, MOST_STEPS, GAIN = 1e-7, 25, 0.02  # of a climb
MOST_CORRELATION = 0.35  # of readings with their bursts cut, which no model of the family reaches
EDGE = 0.995  # of the range of gamma


def fit_bilinear(request: Request) -> Estimate:
    return about_median(_chosen, request)


def _chosen(request: Request) -> Estimate:
    given = request.orders("reading_lag, shock_lag", LONGEST_LAG)
    if given and 0 in given:
        raise refusal("order", "have lags of at least 1 in this family", request.order)
    _require_little_correlation(request.values)
    values = excerpt(request.values)
    searches = [Search(values, *lags) for lags in ([given] if given else product(SEARCHED_LAGS, repeat=2))]
    searches.sort(key=lambda search: search.cost)
    finalists = [search for search in searches[:FINALISTS] if search.cost <= searches[0].cost + OUTCLASSED]
    best = request.best(search.estimate(replace(request, values=values)) for search in finalists)
    if len(values) < len(request.values):
        search = next(each for each in finalists if each.lags == best.order)
        best = search.estimate(request)
    return _explained(best)


class Search:
    """For one pair of lags. The parameters are gamma sigma, log sigma, the constant and log noise."""

    def __init__(self, values: Floats, reading_lag: int, shock_lag: int) -> None:
        self.lags = reading_lag, shock_lag
        self.unit = usual_spread(values)
        self.rounding, self.least = _rounding(values), 0.0
        most = EDGE * strongest(*self.lags)
        self.bounds = [(-most, most), (-12.0, 6.0), (-100.0, 100.0)]
        # About how the product widens and moves the middle of the readings.
        lift = 0.5 * (reading_lag == shock_lag)
        starts = np.array([[each, -0.6 * each**2 - 0.05, -lift * each] for each in GRID])
        self.point = min(starts, key=lambda point: self.smoothed(point, values, SMOOTHINGS[0])[0])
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
            noise=sigma * (math.exp(noise[0]) if noise else self.least_noise(point)),
        )

    def smoothed(self, point: Floats, values: Floats, noise: float) -> tuple[float, Floats]:
        """Minus the normal log-likelihood, and the rows prediction, standard error and z."""
        running = BilinearFilter(self.build(np.append(point, math.log(noise))))
        running._hurry()
        rows = running._sweep(values.data)[:, np.isfinite(values)]
        return float((rows[2] ** 2 / 2 + np.log(rows[1] / self.unit)).sum()), rows

    def climb(self, values: Floats, noise: float) -> float:
        """By Fisher's scoring, which follows the narrow ridge that a large burst makes."""
        cost, rows = self.smoothed(self.point, values, noise)
        low, high = np.array(self.bounds).T
        for _ in range(MOST_STEPS):
            nudged = np.array(
                [self.smoothed(each, values, noise)[1] for each in self.point + NUDGE * np.eye(3)]
            )
            slopes = (nudged - rows) / (NUDGE * rows[1])
            design = np.hstack([slopes[:, 0], math.sqrt(2) * slopes[:, 1]]).T
            errors = np.append(rows[2], (rows[2] ** 2 - 1) / math.sqrt(2))
            step = np.linalg.lstsq(design, errors, None)[0]
            if not low[0] <= self.point[0] + step[0] <= high[0]:
                step[0] = np.clip(self.point[0] + step[0], low[0], high[0]) - self.point[0]
                step[1:] = np.linalg.lstsq(design[:, 1:], errors - step[0] * design[:, 0], None)[0]
            before = cost
            for size in 0.4 ** np.arange(8) / max(np.abs(step).max(), 1):
                point = np.clip(self.point + size * step, low, high)
                if (trial := self.smoothed(point, values, noise))[0] < cost:
                    self.point, (cost, rows) = point, trial
                    break
            if before - cost < GAIN:
                break
        return cost

    def estimate(self, request: Request) -> Estimate:
        """With the least noise, or with as much as fits best if the criterion finds that worth it."""
        values = request.values
        self.least = HEDGE / math.sqrt(np.isfinite(values).sum())
        least = self.least_noise(self.point)
        path = [
            (self.climb(values, noise), [*self.point, math.log(noise)])
            for noise in [*(each for each in SMOOTHINGS if each > least), least]
        ]
        found = most_likely(self.build, [self.point.tolist()], self.bounds, values, self.lags)
        errors = {key: each for key, each in found.errors.items() if key != "noise"}
        facts = {"Noise": "not estimated, but set to cover rounding and the errors of the other estimates"}
        found = replace(found, errors=errors, facts=facts)
        if min(path) is path[-1]:
            return found
        bounds = [*self.bounds, (math.log(least), 0.0)]
        noisy = most_likely(self.build, [min(path)[1]], bounds, values, self.lags)
        return min(found, noisy, key=lambda each: each.score(request.criterion))

    def least_noise(self, point: Floats) -> float:
        """In sigmas."""
        return min(max(self.least, self.rounding / (self.unit * math.exp(point[1]))), 1.0)


def _require_little_correlation(values: Floats) -> None:
    reach = 3 * usual_spread(values)
    cut = np.clip(values / reach, -1, 1)
    scores = (cut - np.nanmean(cut)) / np.nanstd(cut)
    products = scores[1:] * scores[:-1]
    pairs = int(np.isfinite(products).sum())
    if pairs and abs(correlation := np.nanmean(products)) > MOST_CORRELATION + 2 / math.sqrt(pairs):
        raise InputError(
            f"successive readings have a correlation of {np.clip(correlation, -1, 1):.2f}, far more than "
            "a bilinear model can give; try the family arima, rcar or setar"
        )


def _rounding(values: Floats) -> float:
    """The standard deviation of the error from rounding, if many readings are equal."""
    present = values[np.isfinite(values)]
    levels = np.unique(present)
    step = float(np.diff(levels).min())
    return step / math.sqrt(12) if len(levels) < 0.9 * len(present) else 0.0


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
