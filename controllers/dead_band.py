# cython: nonecheck=True
"""Bounded adjustment."""

import math

import numpy as np

from spc import checks
from spc.core.controller import Controller
from spc.core.costs import Costs
from spc.core.plant import MAX_DELAY, Plant
from spc.core.process import Process
from spc.core.stand_in import linear_equivalent
from spc.core.step import Step
from spc.core.wiring import instance
from spc.errors import InputError, refusal
from spc.models.arima import ARIMA
from spc.models.transform import Transform
from spc.readings import Floats
from spc.run_lengths.lengths import NoFormula
from spc.tuning.band import SLOWEST, Band, cheapest_band

NAN = float("nan")


class DeadBand(Controller):
    """Leaves the setting alone until the forecast leaves a band about the target. For moves that cost money.

    Parameters
    ----------
    limit
        How far the forecast, not the reading, may lie from target, in the readings' units.
    lower, upper
        In place of the limit, for a band that is not even, as under tool wear. They count from the target.
    reset
        Where an adjustment puts the forecast, counted from the target. By default 0.

    Without limits it takes the cheapest band for the loop's `costs` or, without those, one sigma.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import DeadBand
    >>> loop = spc.Loop(spc.ARIMA(d=1), controller=DeadBand(limit=2), plant=spc.Plant(gain=0.5), target=80)
    >>> loop.replay([81, 82, 83, 84])["setting"].tolist()
    [0.0, 0.0, -6.0, -6.0]
    """

    def __init__(
        self,
        limit: float | None = None,
        *,
        lower: float | None = None,
        upper: float | None = None,
        reset: float | None = None,
    ) -> None:
        Controller.__init__(self)
        given = {"limit": limit, "lower": lower, "upper": upper, "reset": reset}
        self._given = {
            key: None if value is None else checks.number(key, value) for key, value in given.items()
        }
        if (lower is None) != (upper is None) or (limit is not None and lower is not None):
            raise InputError("give limit, or both lower and upper", "lower" if upper is None else "upper")
        self.lower = self.upper = self.reset = NAN
        if limit is not None:
            self._place(-checks.number("limit", limit, at_least=0), limit, reset or 0.0)
        elif lower is not None and upper is not None:
            self._place(lower, checks.number("upper", upper, at_least=lower), reset or 0.0)
        elif reset is not None:
            raise refusal("reset", "come with limit, or with lower and upper", reset)

    def _place(self, lower: float, upper: float, reset: float) -> None:
        if not lower <= reset <= upper:
            advice = "all three count from the target"
            raise refusal("reset", f"lie within the band, from {lower:g} to {upper:g}", reset, advice)
        self.lower, self.upper, self.reset = float(lower), float(upper), float(reset)

    @property
    def limit(self) -> float | None:
        """None unless the band is even."""
        return self.upper if self.lower == -self.upper else None

    @staticmethod
    def cheapest(model: ARIMA, costs: Costs, *, delay: int = 0, every: int | None = None) -> Band:
        """The band, and the sampling interval unless `every` gives it, that cost least for an IMA.

        The result has `every`, `lower`, `upper`, `reset`, `cost`, `mean_interval` and the resampled `model`.

        >>> import spc
        >>> from spc.controllers import DeadBand
        >>> band = DeadBand.cheapest(spc.ARIMA(d=1, theta=[0.7]), spc.Costs(adjustment=50, reading=2))
        >>> band.every, round(band.upper, 2), round(band.cost, 4)
        (7, 1.79, 3.3116)
        """
        model, costs = instance("model", model, ARIMA), instance("costs", costs, Costs)
        every = None if every is None else checks.whole("every", every, 1, SLOWEST)
        try:
            return cheapest_band(model, costs, checks.whole("delay", delay, 0, MAX_DELAY), every)
        except NoFormula:
            raise InputError(
                "the cheapest band is known only for an IMA (d 1, at most one theta, no transform) that "
                f"moves enough to be worth adjusting, got {model!r}; give the limit",
                "controller",
            ) from None

    def attach(self, process: Process) -> None:
        self._gain = process.plant.gain
        if self._given["limit"] is not None or self._given["lower"] is not None:
            return
        model = process.model
        if process._costs is not None:
            ima = linear_equivalent(model, "the cheapest band", "give the limit")
            band = DeadBand.cheapest(ima, process._costs, delay=process.plant.delay, every=1)
            self._place(band.lower, band.upper, band.reset)
            return
        sigma = model._scale
        if isinstance(model, ARIMA) and model.transform is not None:
            transform = Transform(model.transform)
            level = model.mean
            if model._recursion.unknowns:
                level = transform.forward(checks.number("target", process.target, above=0))
            sigma = transform.width(sigma, level)
        self._place(-sigma, sigma, 0.0)

    def update(self, step: Step, process: Process) -> float:
        # With the settled effect, so that a move is not repeated while the plant is still answering it.
        deviation = (
            process._forecast_alone() + self._gain * (process.setting - process.initial) - process.target
        )
        if math.isnan(deviation) or self.lower <= deviation <= self.upper:
            return NAN
        return process.setting + (self.reset - deviation) / self._gain

    def _moves(self, plant: Plant, disturbance: Floats, measured: bool) -> Floats:
        """Far from the target, where stability is decided, the band does not matter."""
        return np.append(disturbance[plant.delay + 1 :], np.zeros(plant.delay + 1)) / -plant.gain

    def _forecasts(self) -> bool:
        return True

    def _band(self) -> tuple[float, float, float]:
        return self.lower, self.upper, self.reset

    def _tuning(self) -> dict[str, float]:
        even = self.limit is not None and not self.reset
        return (
            {"limit": self.upper} if even else {"lower": self.lower, "upper": self.upper, "reset": self.reset}
        )
