"""The random-coefficient autoregression (Nicholls and Quinn, 1982)."""

import math
from dataclasses import dataclass

import numpy as np

from spc import checks
from spc.errors import InputError
from spc.models.arima import ARIMA
from spc.models.estimation import Estimate, Request
from spc.models.family import Family
from spc.models.family_filter import FamilyFilter
from spc.models.likelihood import most_likely
from spc.models.sampler import Sampler, Tap
from spc.readings import Floats

WARM_UP = 500


@dataclass(frozen=True, kw_only=True, repr=False)
class RCAR(Family):
    """An autoregression whose coefficient is drawn afresh at each reading, which gives sharp spikes.

    Parameters
    ----------
    phi, phi_sigma
        The mean and the standard deviation of the coefficient.
    sigma, mean
        The standard deviation of the shocks, and the mean of the readings.

    Examples
    --------
    >>> from spc.families import RCAR
    >>> running = RCAR(phi=0.5, phi_sigma=0.5, sigma=4).filter()
    >>> z = running.update(6.0)
    >>> running.prediction, running.se
    (3.0, 5.0)
    """

    _type = "rcar"

    phi: float = 0.0
    phi_sigma: float = 0.0
    sigma: float = 1.0
    mean: float = 0.0

    def __post_init__(self) -> None:
        self._set(
            phi=checks.number("phi", self.phi),
            phi_sigma=checks.number("phi_sigma", self.phi_sigma, at_least=0),
            sigma=checks.number("sigma", self.sigma, above=0, at_least=1 / checks.LARGEST),
            mean=checks.number("mean", self.mean),
        )
        if self._growth >= 1:
            raise InputError(f"phi^2 + phi_sigma^2 must be below 1, got {self._growth:g}", "phi_sigma")

    @property
    def _growth(self) -> float:
        return self.phi**2 + self.phi_sigma**2

    @property
    def _scale(self) -> float:
        return self.sigma * math.sqrt((1 - self.phi**2) / (1 - self._growth))

    def _home(self) -> float:
        return self.mean

    def _equivalent(self) -> ARIMA:
        return ARIMA(phi=[self.phi], mean=self.mean, sigma=self._scale)

    def _label(self) -> str:
        return "RCAR(1)"

    def _coefficients(self) -> dict[str, float]:
        return {"phi": self.phi, "phi_sigma": self.phi_sigma, "sigma": self.sigma, "mean": self.mean}

    def filter(self) -> FamilyFilter:
        return RCARFilter(self)

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return RCARSampler(self, random)

    @classmethod
    def _fit(cls, request: Request) -> Estimate:
        centre, unit = float(np.nanmean(request.values)), float(np.nanstd(request.values))

        def build(point: Floats) -> "RCAR":
            phi, phi_sigma, log_sigma, mean = point.tolist()
            return cls(phi=phi, phi_sigma=phi_sigma, sigma=unit * math.exp(log_sigma), mean=centre + unit * mean)

        bounds = [(-1, 1), (0, 1), (-20, 3), (-10, 10)]
        return most_likely(build, [[0.3, 0.3, -0.3, 0]], bounds, request.values, (1,))


class RCARFilter(FamilyFilter):
    """The state is the latest deviation from the mean, and its variance."""

    def __init__(self, model: RCAR) -> None:
        FamilyFilter.__init__(self, model, 2, 0)
        self.phi, self.phi_variance, self.variance = model.phi, model.phi_sigma**2, model.sigma**2
        self._restart()

    def _start(self) -> None:
        self._state[0], self._state[1] = 0.0, self.variance / (1.0 - self._model._growth)

    def _learn(self, value: float) -> None:
        self._state[0], self._state[1] = value - self._mean, 0.0

    def _coast(self) -> None:
        self._state[0], self._state[1] = self.phi * self._state[0], self._se * self._se

    def _predict(self) -> None:
        latest, doubt = self._state[0], self._state[1]
        self._centre = self._mean + self.phi * latest
        variance = self.variance + self.phi * self.phi * doubt + self.phi_variance * (latest * latest + doubt)
        self._se = math.sqrt(variance)

    def _flaw(self) -> str:
        return "have a variance of at least 0" * (self._state[1] < 0)


class RCARSampler(Sampler):
    def __init__(self, model: RCAR, random: np.random.Generator) -> None:
        self.normals = Tap(random.standard_normal)
        self.phi, self.phi_sigma, self.sigma, self.mean = model.phi, model.phi_sigma, model.sigma, model.mean

    def start(self, level: float) -> None:
        self.latest = 0.0
        for _ in range(WARM_UP):
            self.advance(1.0)

    def advance(self, spread: float) -> float:
        coefficient = self.phi + self.phi_sigma * self.normals.next()
        self.latest = coefficient * self.latest + spread * self.sigma * self.normals.next()
        return self.mean + self.latest
