"""What the fits of SETAR and STAR share: the regression's rows, and the choice among forms."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spc import checks
from spc.errors import InputError
from spc.families.regimes import MAX_LAG
from spc.models.estimation import Estimate, Request, score
from spc.readings import Floats

HIGHEST_ORDER, HIGHEST_DELAY = 8, 6  # that are tried unasked
ROWS_A_LAG = 20
TRIM = 0.1  # the share of the deciding readings at each end, where no threshold is sought
SINGULAR = 1e-11  # of a column's sum of squares, if no more is left by the columns before it
TRIED = 8  # forms, if the better ones explode


@dataclass(frozen=True)
class Form:
    orders: tuple[int, int]
    delay: int

    @property
    def reach(self) -> int:
        return max(self.delay, *self.orders)


class Lagged:
    """The readings in standard units, and the forms that the request and their number allow."""

    def __init__(self, request: Request, family: str) -> None:
        self.request, self.family = request, family
        self.centre, self.unit = float(np.nanmean(request.values)), float(np.nanstd(request.values))
        orders = request.orders("p1, p2", MAX_LAG, 1)
        self.orders = None if orders is None else (orders[0], orders[-1])
        delay = None if request.delay is None else checks.whole("delay", request.delay, 1, MAX_LAG)
        self.threshold = None if request.threshold is None else checks.number("threshold", request.threshold)
        # Each further lag loses the rows in which it is missing.
        needed = max(delay or 1, *(self.orders or (1,)))
        have, fewest = self._count(needed), sum(fewest_rows(order) for order in self.orders or (1, 1))
        if have < fewest:
            raise InputError(
                f"too few readings: this form of {family} needs at least {fewest} that each follow "
                f"{needed} with none missing, got {have}"
            )
        affordable = [
            lags
            for lags in range(1, HIGHEST_ORDER + 1)
            if self._count(lags) >= max(ROWS_A_LAG * lags, have / 3)
        ]
        lags = max(affordable, default=1)
        self.highest = max(self.orders) if self.orders else lags
        self.delays = [delay] if delay else list(range(1, max(min(lags, HIGHEST_DELAY), needed) + 1))
        self.reach = max(self.highest, *self.delays)

    def _count(self, reach: int) -> int:
        return int(sliding_window_view(np.isfinite(self.request.values), reach + 1).all(axis=1).sum())

    def rows(self, reach: int) -> Floats:
        """Each reading with those before it, by lag, where none is missing."""
        windows = sliding_window_view(self.request.values, reach + 1)[:, ::-1]
        return np.array(windows[np.isfinite(windows).all(axis=1)])

    def standard(self, readings: Floats | float) -> Floats:
        return np.asarray((readings - self.centre) / self.unit)

    def regressors(self, rows: Floats, order: int) -> Floats:
        return np.column_stack([np.ones(len(rows)), self.standard(rows[:, 1 : order + 1])])

    def restored(self, coefficients: Floats, covariance: Floats) -> tuple[list[float], list[float]]:
        """One regime's constant and phi in the readings' units, and their standard errors."""
        change = np.eye(len(coefficients))
        change[0, 1:] = -self.centre / self.unit
        values = change @ coefficients
        errors = np.sqrt(np.abs(np.diag(change @ covariance @ change.T)))
        values[0], errors[0] = self.centre + self.unit * values[0], self.unit * errors[0]
        return values.tolist(), errors.tolist()

    def loglik(self, squares: float, count: int) -> float:
        """Of so many normal errors with this sum of squares in standard units."""
        return -count * (0.5 * math.log(2 * math.pi * math.e * squares / count) + math.log(self.unit))

    def free(self, orders: tuple[int, int]) -> int:
        """Parameters: phi, two constants, two sigmas or a sigma and a width, and a threshold if sought."""
        return sum(orders) + 4 + (self.threshold is None)

    def score(self, loglik: float, used: int, count: int) -> float:
        return score(self.request.criterion, loglik, used, count)

    def chosen(
        self, scores: dict[Form, float], estimate: Callable[[Form], Estimate], label: Callable[[Form], str]
    ) -> Estimate:
        """The best form that is stable, fitted anew to all the rows that it can use."""
        ranked = sorted(scores, key=scores.__getitem__)
        if not ranked:
            remedy = (
                "a lower order, a robust fit" if self.threshold is None else "a threshold nearer their middle"
            )
            raise InputError(
                f"the readings cannot be split into two regimes of {self.family} that each have enough of "
                f"them, varied and with some noise; try {remedy}, or another family"
            )
        for place, form in enumerate(ranked[:TRIED]):
            try:
                found = estimate(form)
            except InputError as error:
                if error.key != "phi":
                    raise
                continue
            doubts = [f"{label(ranked[0])} fits better, but it explodes"] * (place > 0)
            if self._linear_score() < scores[form]:
                doubts.append("one autoregression fits as well, so there may be no regimes; try arima")
            tried = tuple((label(each), scores[each]) for each in ranked[place : place + 20])
            tried = tried if len(tried) > 1 else ()
            return replace(found, candidates=tried, warnings=(*doubts, *found.warnings))
        raise InputError(
            f"the {self.family} that fits these readings best would explode or wander off; if they drift, "
            "fit the family arima, or else try another order or delay"
        )

    def _linear_score(self) -> float:
        rows = self.rows(self.reach)
        table = np.column_stack([self.regressors(rows, self.reach), self.standard(rows[:, 0])])
        squares = nested_squares((table.T @ table)[None])[0].tolist()
        used = len(rows)
        return min(self.score(self.loglik(each, used), used, p + 2) for p, each in enumerate(squares))


def fewest_rows(order: int) -> int:
    """In a regime. With fewer, a chance fit would make its sigma look tiny."""
    return 2 * order + 6


def nested_squares(products: Floats) -> Floats:
    """From stacked cross-products, the response last: the sums of squares left by 1, 2, ... regressors.

    Infinite from the first regressor that adds nothing new, or that leaves no noise.
    """
    left = np.array(products.transpose(1, 2, 0), order="C")
    floors = SINGULAR * np.einsum("iin->in", left)
    squares, sound = np.empty((len(left) - 1, len(products))), np.ones(len(products), bool)
    for i in range(len(squares)):
        sound &= left[i, i] > floors[i]
        row = left[i, i + 1 :]
        left[i + 1 :, i + 1 :] -= row[:, None] * (row / np.where(sound, left[i, i], np.inf))
        squares[i] = np.where(sound & (left[-1, -1] > floors[-1]), left[-1, -1], np.inf)
    return squares.T


def by_name(names: Sequence[str], errors: Sequence[float]) -> dict[str, float]:
    return {name: error for name, error in zip(names, errors, strict=True) if 0 < error < math.inf}
