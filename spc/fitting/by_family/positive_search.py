"""Maximum likelihood where the law has edges, so that the likelihood jumps as their factors move.

Those factors are scanned, ever more finely. Only the other parameters are climbed.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import minimize

from spc.errors import InputError
from spc.models.likelihood import standard_errors
from spc.readings import Floats

Point = dict[str, float]

STRAY = 1e-5  # the density, by standard deviation, of readings that belong to no model
BLUR = 1e-4  # in standard deviations: no reading is taken to be finer
WIDTHS = (0.1, 0.02, 4e-3, 8e-4, 1.6e-4)  # of the scans
HIGHEST = 0.9999  # factor
HOPELESS = 1e300
STRIDE = 10.0  # lengthens the differences that measure the curvature, to step over small kinks


class Search:
    """`edges` name the factors in a point, and `smooth` has the bounds of what is climbed."""

    def __init__(
        self,
        values: Floats,
        build: Callable[[Point], Any],
        edges: tuple[str, ...],
        smooth: Mapping[str, tuple[float, float]],
    ) -> None:
        self.values, self.build, self.edges, self.smooth = np.ascontiguousarray(values), build, edges, smooth
        self.unit = float(np.nanstd(values)) or float(np.nanmean(values)) or 1.0

    def densities(self, model: Any) -> Floats:
        """In logs. With room for strays, since otherwise one bad reading would set an edge."""
        running = model.filter()
        running._blur = BLUR * self.unit  # the same for all models, or the narrowest would win at an atom
        found = running._densities(self.values.data)
        return np.asarray(np.log(np.exp(found[~np.isnan(found)]) * self.unit + STRAY))

    def loglik(self, model: Any) -> float:
        return float((self.densities(model) - math.log(self.unit)).sum())

    def cost(self, point: Point) -> float:
        try:
            return -float(self.densities(self.build(point)).sum())
        except InputError:
            return HOPELESS

    def climb(self, point: Point) -> Point:
        def cost(numbers: Floats) -> float:
            return min(self.cost(self._moved(point, numbers)) / len(self.values), 1e3)

        start, bounds = [point[name] for name in self.smooth], list(self.smooth.values())
        options = {"eps": 1e-5, "ftol": 1e-8, "maxfun": 100, "maxls": 8}
        return self._moved(point, minimize(cost, start, method="L-BFGS-B", bounds=bounds, options=options).x)

    def scan(self, point: Point, widths: tuple[float, ...]) -> Point:
        for width in widths:
            for name in self.edges:
                places, costs = self._profile(point, name, width, 5)
                best = places[costs <= costs.min() + 1e-9]
                point = point | {name: float(best[len(best) // 2])}
        return point

    def settle(self, point: Point) -> Point:
        for widths in (WIDTHS[:3], WIDTHS):
            point = self.climb(self.scan(point, widths))
        return point

    def errors(self, point: Point) -> dict[str, float]:
        """Of the smooth parameters from the curvature, and of a factor from the likelihood's own spread."""
        found = standard_errors(
            lambda numbers: self.cost(self._moved(point, STRIDE * numbers)),
            lambda numbers: self.build(self._moved(point, STRIDE * numbers)),
            np.array([point[name] for name in self.smooth]) / STRIDE,
            [(low / STRIDE, high / STRIDE) for low, high in self.smooth.values()],
        )
        if not found and "phi" in self.smooth:  # it was taken to be smooth, but a reading lies at its edge
            rest = {name: bounds for name, bounds in self.smooth.items() if name != "phi"}
            return Search(self.values, self.build, ("phi",), rest).errors(point)
        return found | {name: max(self.spread(point, name), BLUR * point[name]) for name in self.edges}

    def spread(self, point: Point, name: str) -> float:
        width, peak = WIDTHS[-1], self.cost(point)
        while width < 1 and self._profile(point, name, width, 1, ends=True)[1].min() < peak + 8:
            width *= 3
        places, costs = self._profile(point, name, width, 12)
        weights = np.exp(costs.min() - costs)
        return math.sqrt(np.average((places - point[name]) ** 2, weights=weights) + (width / 12) ** 2 / 12)

    def _profile(
        self, point: Point, name: str, width: float, side: int, ends: bool = False
    ) -> tuple[Floats, Floats]:
        steps = np.array([-1.0, 1.0]) if ends else np.arange(-side, side + 1) / side
        places = point[name] + width * steps
        costs = [self.cost(point | {name: float(x)}) if 0 <= x <= HIGHEST else HOPELESS for x in places]
        return places, np.array(costs)

    def _moved(self, point: Point, numbers: Floats) -> Point:
        return point | dict(zip(self.smooth, numbers.tolist(), strict=True))
