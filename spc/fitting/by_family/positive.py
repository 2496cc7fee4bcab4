"""Fits the families for positive readings, so that fresh readings stay within the fitted support."""

import math
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import numpy as np

from spc import checks
from spc.errors import InputError, refusal
from spc.families.ear import EAR
from spc.families.gamma_ar import FORMS, SHAPES, GammaAR
from spc.families.near import NEAR
from spc.families.positive import TOLERANCE
from spc.fitting.by_family.positive_doubts import with_doubts
from spc.fitting.by_family.positive_gauge import made_safe, printing_error, resolution_of
from spc.fitting.by_family.positive_moments import (
    by_moments,
    earma_by_moments,
    gamma_by_moments,
    pairs,
    shape_of,
    slope,
)
from spc.fitting.by_family.positive_search import HIGHEST, WIDTHS, Point, Search
from spc.models.estimation import Estimate, Request
from spc.readings import Floats

SCOUTED = 3000  # readings, on which the wide search runs
SUREST = 0.995  # alpha; at 1 the support gets an edge, and that is fitted apart
LEVEL = (-5.0, 5.0)  # the bounds of the log of the mean over the readings' average
CLEAR = 8.0  # gain in log-likelihood that a further edge needs, since a scan always finds a little
TOLERANCES = (TOLERANCE, 1e-3, 4e-3, 0.015)
GRID = np.linspace(0.02, 0.98, 49).tolist()


def fit_ear(request: Request) -> Estimate:
    given = request.orders("p, q", 2, 1)
    order = given and (*given, 0)[:2]
    if order not in (None, (1, 0), (2, 0), (0, 1), (1, 1)):
        raise refusal("order", "be 1, 2, (0, 1) or (1, 1) in the family ear", request.order)
    history = History(request.values)
    if order and order[1]:
        with_phi = order[0] == 1
        found = by_moments(lambda part: earma_by_moments(part, with_phi, history.step), history.values, order)
    else:
        found = _choose(request, history, order, history.ear_1, history.ear_2)
    return with_doubts(found, history.values)


def fit_near(request: Request) -> Estimate:
    if (order := request.orders("p", 2)) == (0,):
        raise refusal("order", "be 1 or 2 in the family near", request.order)
    history = History(request.values)
    return with_doubts(_choose(request, history, order, history.near_1, history.near_2), history.values)


def fit_gamma_ar(request: Request) -> Estimate:
    given = request.orders("p, q", 1, 1)
    order = given and (*given, 0)[:2]
    usual = "beta_gamma_ma" if order == (0, 1) else "linear"
    form = usual if request.form is None else checks.choice("form", request.form, tuple(FORMS))
    its_order = (0, 1) if form == "beta_gamma_ma" else (1, 0)
    if order not in (None, its_order):
        raise refusal("order", f"be {its_order} in the form {form}", request.order)
    history = History(request.values)
    if form == "linear":
        found = history.finish(*history.gamma(), (1,))
    else:
        found = by_moments(lambda part: gamma_by_moments(part, form, history.step), history.values, its_order)
    return with_doubts(found, history.values)


Scouted = tuple[Search, Point]


def _choose(
    request: Request,
    history: "History",
    order: tuple[int, ...] | None,
    first: Callable[[], Scouted],
    second: Callable[[], Scouted],
) -> Estimate:
    if order:
        return history.finish(*(first, second)[order[0] - 1](), order[:1])
    forms = [first()]
    if np.isfinite(history.head[2:] + history.head[1:-1] + history.head[:-2]).sum() >= 30:
        search, point = second()
        if search.cost(point) < forms[0][0].cost(forms[0][1]) - CLEAR:
            forms.append((search, point))
    return request.best(history.finish(*form, (lags,)) for lags, form in enumerate(forms, 1))


class History:
    """The readings. Each form has a method that scouts for its best point on the first of them."""

    def __init__(self, values: Floats) -> None:
        self.values, self.mean = values, float(np.nanmean(values))
        if not 1e-80 < self.mean < 1e80:
            raise InputError(f"the readings' mean must lie between 1e-80 and 1e80, got {self.mean:g}")
        self.step = resolution_of(values)
        if self.step > 2 * self.mean:
            raise InputError(
                f"the readings' step must be at most twice their mean {self.mean:g}, got {self.step:g}; "
                "nearly all are 0, so chart them as counts"
            )
        self.misprint = printing_error(values, self.step)
        self.tolerance = max(0.4 * self.misprint, TOLERANCE)  # few readings come near the worst case
        self.tolerances = sorted({max(each, self.tolerance) for each in TOLERANCES})
        pairs(values)
        self.head = values[: np.flatnonzero(np.isfinite(values[1:] + values[:-1]))[:SCOUTED][-1] + 2]
        self.correlation = min(max(slope(values), 0.0), 0.99)

    def ear_1(self) -> Scouted:
        search = Search(self.head, self._builder(EAR), ("phi",), {"level": LEVEL})
        return search, self._scout(search, self._atoms("phi", {"level": 0.0}))

    def ear_2(self) -> Scouted:
        def build(point: Point) -> Any:
            return self._builder(EAR)(point | {"phi_2": max(point["phi_2"], 1e-6)})

        search = Search(self.head, build, ("phi", "phi_2"), {"level": LEVEL})
        firsts, seconds = self._clusters(1), self._clusters(2)
        starts = [
            {"phi": phi, "phi_2": phi_2, "level": 0.0, "tolerance": tolerance}
            for phi, phi_2, tolerance in product(firsts, seconds, self.tolerances[::2])
        ]
        grid = np.linspace(0.05, 0.95, 10).tolist()
        coarse = [starts[-1] | {"phi": phi, "phi_2": phi_2} for phi, phi_2 in product(grid, grid)]
        return search, self._scout(search, starts + coarse)

    def near_1(self) -> Scouted:
        search = Search(self.head, self._builder(NEAR), ("beta",), {"alpha": (0.0, SUREST), "level": LEVEL})
        betas = [*GRID, *self._clusters(1)]
        starts = [
            {"beta": beta, "alpha": min(max(self.correlation, 0.03) * times / beta, SUREST), "level": 0.0}
            for beta, times in product(betas, (0.7, 1.0, 1.4))
        ]
        point = search.settle(min(starts, key=search.cost))
        if point["alpha"] < 0.9:
            return search, point
        edged = Search(self.head, self._builder(NEAR), ("beta",), {"level": LEVEL})
        other = self._scout(edged, self._atoms("beta", {"alpha": 1.0, "level": 0.0}))
        return (edged, other) if edged.cost(other) < search.cost(point) - CLEAR else (search, point)

    def near_2(self) -> Scouted:
        def build(point: Point) -> Any:
            older = {"alpha_2": point["alpha_2"] * (SUREST - point["alpha"])}  # so that bounds keep the sum
            return self._builder(NEAR)(point | older)

        smooth = {"alpha": (1e-3, 0.99), "alpha_2": (1e-3, 1.0), "level": LEVEL}
        search = Search(self.head, build, ("beta", "beta_2"), smooth)
        first, second = self.correlation, slope(self.values, 2)
        older = max((second - first**2) / (1 - first**2), 0.02)
        newer = max(first * (1 - older), 0.02)

        def start(beta: float, beta_2: float) -> Point:
            alpha, alpha_2 = newer / beta, older / beta_2
            shrink = min(0.97 / (alpha + alpha_2), 1)
            share = shrink * alpha_2 / (SUREST - shrink * alpha)
            return {"beta": beta, "beta_2": beta_2, "alpha": shrink * alpha, "alpha_2": share, "level": 0.0}

        point = search.climb(min((start(*both) for both in product(GRID[2::5], repeat=2)), key=search.cost))
        for name in search.edges * 2:
            moved = [point | {name: beta} for beta in GRID]
            point = min([*moved, *(start(each["beta"], each["beta_2"]) for each in moved)], key=search.cost)
        return search, search.settle(search.climb(point))

    def gamma(self) -> Scouted:
        def build(point: Point) -> Any:
            shape = min(max(math.exp(point["shape"]), SHAPES[0]), SHAPES[1])
            return self._builder(GammaAR)(point | {"shape": shape})

        if (shape := shape_of(self.values)) > SHAPES[1] / 2:
            raise InputError(
                f"the readings vary by only {np.nanstd(self.values) / self.mean:.2g} of their mean, so the "
                "gamma law is as good as normal; fit an arima model"
            )
        reach = LEVEL[1] / math.sqrt(max(shape, 1))
        smooth = {"shape": (math.log(SHAPES[0]), math.log(SHAPES[1])), "level": (-reach, reach)}
        search = Search(self.head, build, ("phi",), smooth)
        point = self._scout(search, self._atoms("phi", {"shape": math.log(shape), "level": 0.0}))
        if point["phi"] ** math.exp(point["shape"]) * len(self.values) < 0.1:  # no atom in sight
            search = Search(self.head, build, (), smooth | {"phi": (0.0, HIGHEST)})
            point = search.climb(point | {"tolerance": self.tolerance})
        return search, point

    def finish(self, search: Search, point: Point, order: tuple[int, ...]) -> Estimate:
        if len(self.head) < len(self.values):
            reach = max([WIDTHS[2], *(10 * search.spread(point, name) for name in search.edges)])
            search = Search(self.values, search.build, search.edges, search.smooth)
            point = search.climb(search.scan(point, tuple(each for each in WIDTHS if each <= reach)))
        errors, model = search.errors(point), search.build(point)
        loglik, at_end = search.loglik(model), any(not 1e-3 < point[name] < 0.999 for name in search.edges)
        at_end |= any(not low < point[name] < high for name, (low, high) in search.smooth.items())
        if "tolerance" in point:
            model, margins = made_safe(model, self.values, self.misprint)
            errors |= margins
        used, count = int(np.isfinite(self.values).sum()), len(model._coefficients())
        facts = {"Resolution": f"{self.step:.6g}, the step of the readings"} if self.step else {}
        return Estimate(model, errors, "ml", order, loglik, used, count, on_boundary=at_end, facts=facts)

    def _builder(self, kind: type) -> Callable[[Point], Any]:
        def build(point: Point) -> Any:
            keys = {"tolerance": self.tolerance} | {
                name: each for name, each in point.items() if name != "level"
            }
            return kind(**keys, mean=self.mean * math.exp(point["level"]), resolution=self.step)

        return build

    def _ratios(self, lag: int) -> Floats:
        """Sorted, of the pairs that rounding blurs least."""
        earlier, later = pairs(self.head, lag)
        large = (earlier > 0) & (earlier >= np.quantile(earlier, 0.6 if self.step > 1e-4 * self.mean else 0))
        return np.sort(later[large] / earlier[large])

    def _clusters(self, lag: int) -> list[float]:
        """Where the ratios of readings so far apart crowd, as they do at an atom."""
        ratios = self._ratios(lag)
        ratios, found = ratios[(ratios > 0) & (ratios < HIGHEST)], []
        for count in (2, len(ratios) // 30 + 3, len(ratios) // 6 + 4):
            left = ratios
            for _ in range(2):
                if len(left) > count:
                    first = int(np.argmin(left[count:] / left[:-count]))
                    found.append(float(left[first + count // 2]))
                    left = left[np.abs(left - found[-1]) > 0.02]
        return sorted(set(found)) or [0.5]

    def _atoms(self, name: str, rest: Point) -> list[Point]:
        lowest = np.minimum(self._ratios(1)[:3], HIGHEST).tolist()
        guesses = [*self._clusters(1), *lowest, *(self.correlation * share for share in (1, 0.8, 0.5, 0))]
        return [rest | {name: guess, "tolerance": each} for guess, each in product(guesses, self.tolerances)]

    def _scout(self, search: Search, starts: Iterable[Point]) -> Point:
        point = search.settle(min(starts, key=search.cost))
        return min((point | {"tolerance": each} for each in self.tolerances), key=search.cost)
