"""Maximum likelihood for RCAR, over parameters whose box is just the stationary models."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from spc import checks
from spc.errors import InputError, refusal
from spc.families.rcar import HIGHEST_ORDER, RCAR
from spc.families.rcar_moments import drifting_growth
from spc.fitting.angles import from_partials
from spc.fitting.by_family.product import about_median, excerpt, usual_spread
from spc.models.estimation import Estimate, Request
from spc.models.likelihood import most_likely
from spc.readings import Floats

FORMS = ("independent", "doubly_stochastic")
EDGE = 0.995  # of the range with a finite variance
LARGEST_PARTIAL = 0.9995
MEMORIES = (1e-3, 0.98)
PATIENCE = 2  # orders in a row that bring no gain
READINGS_A_PARAMETER = 8
QUIETEST = 1e-5  # the least sigma, in units
UNIT_ROOT = 14.0  # Dickey and Fuller's 5% point of n (1 - phi)
COMMON_BOUNDS = [(math.log(QUIETEST), 6.0), (-100.0, 100.0)]  # log sigma and the mean, in units


def fit_rcar(request: Request) -> Estimate:
    return about_median(_chosen, request)


def _chosen(request: Request) -> Estimate:
    form = None if request.form is None else checks.choice("form", request.form, FORMS)
    given = request.orders("p", HIGHEST_ORDER)
    if given == (0,):
        raise refusal("order", "be at least 1 in this family", request.order)
    if form == "doubly_stochastic" and given not in (None, (1,)):
        raise refusal("order", "be 1 in the doubly stochastic form", request.order)
    search = Search(request.values)
    if form == "doubly_stochastic":
        return _explained(search.drifting(request.values))
    if given:
        request.require(_fewest(given[0]), f"RCAR({given[0]})")
        return _explained(search.independent(request.values, given[0]))
    values = excerpt(request.values)
    tried = [search.independent(values, 1)]
    for order in range(2, HIGHEST_ORDER + 1):
        if order > request.best(tried).order[0] + PATIENCE or np.isfinite(values).sum() < _fewest(order):
            break
        tried.append(search.independent(values, order))
    best = request.best(tried if form else [*tried, search.drifting(values)])
    if len(values) == len(request.values):
        return _explained(best)
    if "phi_memory" in best.model._coefficients():
        return _explained(search.drifting(request.values))
    return _explained(search.independent(request.values, best.order[0]))


def _fewest(order: int) -> int:
    return READINGS_A_PARAMETER * (2 * order + 1)


class Search:
    """The last two parameters of either form are log sigma and the mean."""

    def __init__(self, values: Floats) -> None:
        self.unit = usual_spread(values)

    def independent(self, values: Floats, order: int) -> Estimate:
        """By partial autocorrelations, and the share that each coefficient takes of the room still left."""

        def build(point: Floats) -> RCAR:
            room, spreads = EDGE * float(np.prod(1 - point[:order] ** 2)), []
            for share in point[order:-2]:
                spreads.append(math.sqrt(max(share * room, 0.0)))
                room *= 1 - share
            return self.model(point, from_partials(point[:order].tolist()), spreads, 0.0)

        partials, log_sigma = self.guess(values, order)
        self.require_shocks(values, order)
        bounds = [(-LARGEST_PARTIAL, LARGEST_PARTIAL)] * order + [(0.0, 1.0)] * order + COMMON_BOUNDS
        start = [*partials, *[0.3 / order] * order, log_sigma, 0.0]
        return most_likely(build, [start], bounds, values, (order,))

    def drifting(self, values: Floats) -> Estimate:
        def build(point: Floats) -> RCAR:
            phi, share, memory = point[:3].tolist()
            return self.model(point, [phi], [math.sqrt(EDGE * share) * _widest(phi, memory)], memory)

        partials, log_sigma = self.guess(values, 1)
        bounds = [(-LARGEST_PARTIAL, LARGEST_PARTIAL), (0.0, 1.0), MEMORIES, *COMMON_BOUNDS]
        starts = [[*partials, 0.5, memory, log_sigma, 0.0] for memory in (0.3, 0.85)]
        return most_likely(build, starts, bounds, values, (1,))

    def require_shocks(self, values: Floats, order: int) -> None:
        rows = np.lib.stride_tricks.sliding_window_view(values / self.unit, order + 2)
        rows = rows[np.isfinite(rows).all(axis=1)]
        if len(rows) < 3 * (order + 2):
            return
        design = np.column_stack([np.ones(len(rows)), rows[:, :-1]])
        errors = rows[:, -1] - design @ np.linalg.lstsq(design, rows[:, -1], None)[0]
        if errors.std() < QUIETEST:
            raise InputError(
                "the readings follow from the earlier ones almost exactly, as a line or a wave does, so "
                "there are no shocks to fit"
            )

    def model(self, point: Floats, phi: Sequence[float], spreads: Sequence[float], memory: float) -> RCAR:
        sigma, mean = self.unit * math.exp(point[-2]), self.unit * point[-1]
        return RCAR(phi=phi, phi_sigma=spreads, phi_memory=memory, sigma=sigma, mean=mean)

    def guess(self, values: Floats, order: int) -> tuple[list[float], float]:
        """Burg's partial autocorrelations of the readings with their spikes cut, and log sigma."""
        ahead = behind = np.clip(values / self.unit, -4, 4)
        partials = []
        for _ in range(order):
            ahead, behind = ahead[1:], behind[:-1]
            squares = np.nansum(ahead**2 + behind**2)
            partial = float(np.clip(2 * np.nansum(ahead * behind) / squares, -0.99, 0.99)) if squares else 0.1
            ahead, behind = ahead - partial * behind, behind - partial * ahead
            partials.append(partial)
        return partials, sum(math.log(1 - each**2) for each in partials) / 2 - 0.2


@lru_cache(maxsize=64)
def _widest(phi: float, memory: float) -> float:
    """The phi_sigma at which the variance becomes infinite."""
    return float(brentq(lambda spread: drifting_growth(phi, spread, memory) - 1, 0, 1.01, xtol=1e-15))


def _explained(found: Estimate) -> Estimate:
    model = found.model
    assert isinstance(model, RCAR)
    spread, warnings = model.phi_sigma[0], []
    room = (spread / _widest(model.phi[0], model.phi_memory)) ** 2 if model.phi_memory else model._feedback
    if room > EDGE - 1e-4:
        warnings.append(
            "phi_sigma is held at the edge of a finite variance: the spikes are larger than this family "
            "allows, or the process wanders; compare the families garch and arima"
        )
    if found.n_used * (1 - sum(model.phi)) < UNIT_ROOT:
        warnings.append("the readings may wander rather than keep a mean; compare the family arima")
    if not any(model.phi_sigma):
        warnings.append("the coefficients do not seem to vary, so the family arima does as well")
    return replace(found, warnings=tuple(warnings))
