"""Fits a SETAR of two regimes by least squares in each, at every threshold that the readings offer."""

import math
from itertools import product

import numpy as np

from spc.errors import InputError
from spc.families.setar import SETAR
from spc.fitting.by_family.regimes import TRIM, Form, Lagged, by_name, fewest_rows, nested_squares
from spc.models.estimation import Estimate, Request
from spc.readings import Floats

CHUNK = 2000  # rows whose cross-products are held at once
RAREST, PLENTY = 0.02, 50  # the likelihood also tries a regime of this share, if it has so many rows
CRITICAL = 7.35  # of the likelihood ratio for a threshold, at 95%: -2 log(1 - sqrt(0.95))
CLEARLY = 20.0  # a likelihood ratio that is no matter of chance


class Splits:
    """At each possible threshold for one delay: the size of each regime, and its squares by order."""

    def __init__(self, data: Lagged, rows: Floats, delay: int, highest: int) -> None:
        rows = rows[np.argsort(rows[:, delay], kind="stable")]
        deciding, self.data = rows[:, delay], data
        if data.threshold is None:
            trim = min(max(RAREST, PLENTY / len(rows)), TRIM)
            first, low, high, last = np.quantile(deciding, [trim, TRIM, 1 - TRIM, 1 - trim])
            self.thresholds = np.unique(deciding[(first <= deciding) & (deciding <= last)])
            self.central = (low <= self.thresholds) & (self.thresholds <= high)
        else:
            self.thresholds, self.central = np.array([data.threshold]), np.ones(1, bool)
        below = np.searchsorted(deciding, self.thresholds, "right")
        self.counts = below, len(rows) - below
        table = np.column_stack([data.regressors(rows, highest), data.standard(rows[:, 0])])
        self.squares = _squares(table, below), _squares(table[::-1], self.counts[1])

    def costs(self, orders: tuple[int, int], method: str) -> Floats:
        """Minus twice the log-likelihood, but for a constant. Least squares takes the sigmas as equal."""
        low, high = (squares[:, order] for squares, order in zip(self.squares, orders, strict=True))
        below, above = (np.maximum(count, 1) for count in self.counts)
        if method == "ml":
            return np.asarray(below * np.log(low / below) + above * np.log(high / above))
        return np.where(self.central, (below + above) * np.log((low + high) / (below + above)), np.inf)

    def best(self, orders: tuple[int, int], method: str) -> int | None:
        costs = self.costs(orders, method)
        return int(costs.argmin()) if np.isfinite(costs).any() else None

    def loglik(self, orders: tuple[int, int], place: int) -> float:
        regimes = zip(self.squares, self.counts, orders, strict=True)
        return sum(self.data.loglik(squares[place, p], int(counts[place])) for squares, counts, p in regimes)


def fit_setar(request: Request) -> Estimate:
    data, scores = Lagged(request, "setar"), {}
    rows = data.rows(data.reach)
    pairs = [data.orders] if data.orders else list(product(range(data.highest + 1), range(data.highest + 1)))
    for delay in data.delays:
        splits = Splits(data, rows, delay, data.highest)
        for orders in pairs:
            # At another threshold than its own best, a form's likelihood would be a matter of luck.
            if (place := splits.best(orders, "ml")) is not None:
                loglik = splits.loglik(orders, place)
                scores[Form(orders, delay)] = data.score(loglik, len(rows), data.free(orders))
    return data.chosen(scores, lambda form: _estimate(data, form), _label)


def _estimate(data: Lagged, form: Form) -> Estimate:
    rows, method = data.rows(form.reach), data.request.method
    splits = Splits(data, rows, form.delay, max(form.orders))
    unequal, place = splits.costs(form.orders, "ml"), splits.best(form.orders, "conditional")
    if method == "auto":
        method = "ml" if place is None or unequal[place] - unequal.min() > CLEARLY else "conditional"
    if method == "ml":
        place = splits.best(form.orders, "ml")
    if place is None:
        raise InputError("no threshold leaves two regimes that can be fitted; try another order or family")
    threshold = float(splits.thresholds[place])
    below = rows[:, form.delay] <= threshold
    low, low_errors, low_sigma = _regime(data, rows[below], form.orders[0])
    high, high_errors, high_sigma = _regime(data, rows[~below], form.orders[1])
    model = SETAR(
        constant=[low[0], high[0]],
        phi=[low[1:], high[1:]],
        delay=form.delay,
        threshold=threshold,
        sigma=[low_sigma, high_sigma],
    )
    counts = int(below.sum()), int((~below).sum())
    sigma_errors = [low_sigma / math.sqrt(2 * counts[0]), high_sigma / math.sqrt(2 * counts[1])]
    searched = len(splits.thresholds) > 1
    threshold_error = _threshold_error(splits.thresholds, unequal, place) if searched else math.nan
    errors = by_name(list(model._coefficients()), [*low_errors, *high_errors, *sigma_errors, threshold_error])
    ends = np.flatnonzero(np.isfinite(splits.costs(form.orders, method)))[[0, -1]]
    at_end = searched and place in ends
    doubts = []
    if at_end:
        doubts.append(
            "the threshold lies at the end of the range searched, so one regime may be too rare to find; "
            "give the threshold if you know it"
        )
    if unequal[place] - unequal.min() > CLEARLY:
        doubts.append(
            "the likelihood points to another threshold than least squares finds; try the method ml"
        )
    return Estimate(
        model,
        errors,
        method,
        form.orders,
        splits.loglik(form.orders, place),
        len(rows),
        data.free(form.orders),
        on_boundary=at_end,
        warnings=tuple(doubts),
        facts={"Regimes": f"{counts[0]:,} readings in the low one and {counts[1]:,} in the high one"},
    )


def _regime(data: Lagged, rows: Floats, order: int) -> tuple[list[float], list[float], float]:
    """The constant and phi, their standard errors, and sigma."""
    regressors, response = data.regressors(rows, order), data.standard(rows[:, 0])
    inverse = np.linalg.pinv(regressors)
    coefficients = inverse @ response
    variance = float(np.mean((response - regressors @ coefficients) ** 2))
    return *data.restored(coefficients, variance * inverse @ inverse.T), data.unit * math.sqrt(variance)


def _threshold_error(thresholds: Floats, costs: Floats, place: int) -> float:
    """The likelihood has steps and no curvature. Twice this covers the thresholds that it cannot reject."""
    kept = np.flatnonzero(costs <= costs.min() + CRITICAL)
    beyond = thresholds[min(kept[-1] + 1, len(thresholds) - 1)]  # all up to the next reading fit alike
    return float(max(thresholds[place] - thresholds[kept[0]], beyond - thresholds[place])) / 2


def _squares(table: Floats, counts: "np.typing.NDArray[np.intp]") -> Floats:
    """Of the regressions on the first so many rows, by order."""
    orders = range(table.shape[1] - 1)
    squares, earlier = np.full((len(counts), len(orders)), np.inf), 0.0
    for first in range(0, int(counts.max(initial=0)), CHUNK):
        chunk = table[first : first + CHUNK]
        products = earlier + np.cumsum(chunk[:, :, None] * chunk[:, None], axis=0)
        within = (first < counts) & (counts <= first + CHUNK)
        squares[within], earlier = nested_squares(products[counts[within] - first - 1]), products[-1]
    return np.where(counts[:, None] >= [fewest_rows(order) for order in orders], squares, np.inf)


def _label(form: Form) -> str:
    return f"SETAR({form.orders[0]},{form.orders[1]}) with delay {form.delay}"
