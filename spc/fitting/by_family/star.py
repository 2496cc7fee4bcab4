"""Fits a STAR by least squares. Given the transition it is a regression, so only two numbers are sought."""

import math
from contextlib import suppress
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from spc import checks
from spc.errors import InputError
from spc.families.star import REGIMES, STAR
from spc.fitting.by_family.regimes import TRIM, Form, Lagged, by_name, fewest_rows, nested_squares
from spc.models.estimation import Estimate, Request
from spc.readings import Floats

# In standard deviations of the readings. A wide transition extrapolates, so narrower caps may be needed.
CAPS = {"logistic": (2.0, 1.0, 0.5, 0.25), "exponential": (4.0, 2.0, 1.0, 0.5)}
NARROWEST, WIDTHS = 0.01, (0.03, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0)
THRESHOLDS = 11
SURVEYED = 4000  # rows, at the most, on the grid
CLIMBED = 8  # forms
EDGE = 1e-6


class Transitions:
    """The regressions of one form. A point is the threshold and the log of the width, in standard units."""

    def __init__(self, data: Lagged, rows: Floats, form: Form, shape: str) -> None:
        self.shape, self.split = shape, form.orders[0] + 1
        self.response, self.deciding = data.standard(rows[:, 0]), data.standard(rows[:, form.delay])
        self.first, self.second = (data.regressors(rows, order) for order in form.orders)
        if data.threshold is None:
            self.thresholds = np.quantile(self.deciding, np.linspace(TRIM, 1 - TRIM, THRESHOLDS))
        else:
            self.thresholds = data.standard(np.array([data.threshold]))

    def shares(self, point: Floats, step: int = 1) -> tuple[Floats, Floats]:
        """The second regime's, and their slopes along the point's two numbers."""
        width = math.exp(point[1])
        u = (self.deciding[::step] - point[0]) / width
        if self.shape == "logistic":
            share = expit(u)
            slope = share * (1 - share)
        else:
            share = -np.expm1(-u * u)
            slope = 2 * u * (1 - share)
        return share, np.array([-slope / width, -slope * u])

    def design(self, share: Floats, step: int = 1) -> Floats:
        return np.hstack([self.first[::step] * (1 - share[:, None]), self.second[::step] * share[:, None]])

    def survey(self) -> tuple[Floats, Floats]:
        """A grid of points, and at each the mean squares left as the regimes' lags are added side by side."""
        widths = np.log([width for width in WIDTHS if width <= CAPS[self.shape][0]])
        points, step = np.array(list(product(self.thresholds, widths))), -(-len(self.response) // SURVEYED)
        lags = np.argsort([*range(self.split), *range(self.second.shape[1])], kind="stable")
        products = []
        for point in points:
            design = self.design(self.shares(point, step)[0], step)
            table = np.column_stack([design[:, lags], self.response[::step]])
            products.append(table.T @ table / len(table))
        return points, nested_squares(np.array(products))

    def solve(self, point: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The design, the coefficients, the errors, and the slopes of the predictions along the point."""
        share, slopes = self.shares(point)
        design = self.design(share)
        coefficients = np.asarray(
            np.linalg.lstsq(design.T @ design, design.T @ self.response, 1e-13)[0], float
        )
        apart = self.second @ coefficients[self.split :] - self.first @ coefficients[: self.split]
        return design, coefficients, self.response - design @ coefficients, slopes * apart

    def bounds(self, cap: float) -> Floats:
        return np.array([self.thresholds[[0, -1]], np.log([NARROWEST, cap])])

    def climb(self, start: Floats, cap: float) -> tuple[Floats, float, bool]:
        """The best point, its sum of squares, and whether the search converged."""
        count = len(self.response)

        def cost(point: Floats) -> tuple[float, Floats]:
            _, _, errors, slopes = self.solve(point)
            squares = max(float(errors @ errors), 1e-300)
            return math.log(squares / count), -2 * slopes @ errors / squares

        options = {"ftol": 1e-13, "gtol": 1e-7, "maxiter": 100}
        peak = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=self.bounds(cap), options=options)
        level = np.abs(np.clip(peak.x - cost(peak.x)[1], *self.bounds(cap).T) - peak.x).max() < 1e-4
        return peak.x, count * math.exp(peak.fun), bool(level)


def fit_star(request: Request) -> Estimate:
    shape = "logistic" if request.form is None else checks.choice("form", request.form, list(REGIMES))
    data, scores, starts = Lagged(request, "star"), {}, {}
    rows = data.rows(data.reach)
    for form, start in _promising(data, rows, shape):
        transitions = Transitions(data, rows, form, shape)
        try:
            loglik = _stable(data, transitions, form, [start]).loglik
        except InputError:
            loglik = data.loglik(transitions.climb(start, CAPS[shape][0])[1], len(rows))
        starts[form], scores[form] = start, data.score(loglik, len(rows), data.free(form.orders))

    def estimate(form: Form) -> Estimate:
        transitions = Transitions(data, data.rows(form.reach), form, shape)
        points, left = transitions.survey()
        return _stable(data, transitions, form, [starts[form], *points[np.argsort(left[:, -1])[:3]]])

    def label(form: Form) -> str:
        return f"{shape} STAR({form.orders[0]},{form.orders[1]}) with delay {form.delay}"

    return data.chosen(scores, estimate, label)


def _promising(data: Lagged, rows: Floats, shape: str) -> list[tuple[Form, Floats]]:
    """The forms that score best on the grid, each with its best point there."""
    found, widest = [], data.orders or (data.highest, data.highest)
    for delay in data.delays:
        if data.threshold is not None:
            below = int((rows[:, delay] <= data.threshold).sum())
            if min(below, len(rows) - below) < fewest_rows(0):
                continue
        points, squares = Transitions(data, rows, Form(widest, delay), shape).survey()
        for orders in [data.orders] if data.orders else [(p, p) for p in range(data.highest + 1)]:
            left, form = squares[:, sum(orders) + 1], Form(orders, delay)
            if np.isfinite(left.min()):
                loglik = data.loglik(left.min() * len(rows), len(rows))
                score = data.score(loglik, len(rows), data.free(orders))
                found.append((score, form, points[left.argmin()]))
    return [(form, point) for _, form, point in sorted(found, key=lambda each: each[0])[:CLIMBED]]


def _stable(data: Lagged, transitions: Transitions, form: Form, starts: list[Floats]) -> Estimate:
    """Under the widest cap that gives a model which does not explode."""
    *wider, last = CAPS[transitions.shape]
    for cap in wider:
        with suppress(InputError):
            return _estimate(data, transitions, form, starts, cap)
    return _estimate(data, transitions, form, starts, last)


def _estimate(
    data: Lagged, transitions: Transitions, form: Form, starts: list[Floats], cap: float
) -> Estimate:
    low, high = transitions.bounds(cap).T
    starts = [np.clip(start, low, high) for start in starts]
    point, squares, converged = min((transitions.climb(each, cap) for each in starts), key=lambda end: end[1])
    design, coefficients, _, slopes = transitions.solve(point)
    count, split, size = len(design), transitions.split, len(coefficients)
    free = (point > low + EDGE) & (point < high - EDGE)
    jacobian = np.column_stack([design, slopes[free].T])
    covariance = squares / count * np.linalg.pinv(jacobian.T @ jacobian, 1e-15, hermitian=True)
    first, first_errors = data.restored(coefficients[:split], covariance[:split, :split])
    second, second_errors = data.restored(coefficients[split:], covariance[split:size, split:size])
    model = STAR(
        constant=[first[0], second[0]],
        phi=[first[1:], second[1:]],
        delay=form.delay,
        threshold=data.centre + data.unit * point[0] if data.threshold is None else data.threshold,
        width=data.unit * math.exp(point[1]),
        sigma=data.unit * math.sqrt(squares / count),
        form=transitions.shape,
    )
    point_errors = np.zeros(2)
    point_errors[free] = np.sqrt(np.abs(np.diag(covariance)[size:]))
    others = [*(point_errors * [data.unit, model.width]).tolist(), model.sigma / math.sqrt(2 * count)]
    doubts = []
    if not free[0] and data.threshold is None:
        doubts.append("the threshold lies at the end of the range searched; give it if you know it")
    if point[1] <= low[1] + EDGE:
        doubts.append("the transition is as sharp as a step; try the family setar")
    if point[1] >= high[1] - EDGE:
        doubts.append(
            "the transition is as wide as allowed, so the predictions may be sound but the two regimes are "
            "ill known"
        )
    errors = by_name(list(model._coefficients()), [*first_errors, *second_errors, *others])
    loglik = data.loglik(squares, count)
    return Estimate(
        model,
        errors,
        "conditional",
        form.orders,
        loglik,
        count,
        data.free(form.orders),
        converged=converged,
        on_boundary=bool(doubts),
        warnings=tuple(doubts),
    )
