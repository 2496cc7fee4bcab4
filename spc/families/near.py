"""The new exponential autoregression (Lawrance and Lewis, 1981 and 1985)."""

import math
from dataclasses import dataclass

import numpy as np

from spc import checks
from spc.errors import InputError
from spc.families.exponential import FirstOrderFilter, SecondOrderFilter
from spc.families.positive import TOLERANCE, PositiveModel, PositiveSampler, autoregression
from spc.models.arima import ARIMA
from spc.models.family_filter import FamilyFilter
from spc.models.sampler import Sampler, Tap

WARM_UP = 500


@dataclass(frozen=True, kw_only=True, repr=False)
class NEAR(PositiveModel):
    """Exponential readings, each of which either builds on the one before or starts afresh.

    Parameters
    ----------
    alpha, beta
        The chance that a reading builds on the one before, and the share of it that it then keeps.
    alpha_2, beta_2
        For NEAR(2): the same for the reading before last.
    mean
        The mean of the readings.
    resolution
        The step to which the gauge rounds; 0 if it does not.
    tolerance
        The relative error in a share that the filter allows for.
    seed
        Of the random numbers that spread z over a step of the gauge.

    Examples
    --------
    >>> from spc.families import NEAR
    >>> running = NEAR(alpha=0.6, beta=0.7, mean=10).filter()
    >>> z = running.update(20.0)
    >>> round(running.prediction, 1), round(running.update(45.0), 2)
    (14.2, 2.22)
    """

    _type = "near"

    alpha: float = 0.0
    beta: float = 0.0
    alpha_2: float = 0.0
    beta_2: float = 0.0
    mean: float = 1.0
    resolution: float = 0.0
    tolerance: float = TOLERANCE
    seed: int = 0

    def __post_init__(self) -> None:
        for key in ("alpha", "beta", "alpha_2", "beta_2"):
            self._set(**{key: checks.number(key, getattr(self, key), at_least=0, at_most=1)})
        self._check_shared()
        if self.alpha_2 or self.beta_2:
            for key in ("alpha_2", "beta_2", "alpha", "beta"):
                checks.number(key, getattr(self, key), above=0, at_least=1e-6, below=1)
            if (total := self.alpha + self.alpha_2) >= 1:
                raise InputError(f"alpha + alpha_2 must be below 1, got {total:g}", "alpha_2")
        elif self.alpha * self.beta == 1:
            raise InputError("alpha or beta must be below 1, got 1 for both", "beta")

    @property
    def _chances(self) -> tuple[float, float]:
        return self.alpha, self.alpha_2

    @property
    def _shares(self) -> tuple[float, float]:
        return self.beta, self.beta_2

    @property
    def _sees_ahead(self) -> bool:
        return not self.alpha_2

    def _equivalent(self) -> ARIMA:
        return autoregression(self.alpha * self.beta, self.alpha_2 * self.beta_2, self.mean, self.mean)

    def _label(self) -> str:
        return "NEAR(2)" if self.alpha_2 else "NEAR(1)"

    def _coefficients(self) -> dict[str, float]:
        older = ("alpha_2", "beta_2") if self.alpha_2 else ()
        return {name: getattr(self, name) for name in ("alpha", "beta", *older, "mean")}

    def filter(self) -> FamilyFilter:
        return SecondOrderFilter(self) if self.alpha_2 else FirstOrderFilter(self)

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return NEARSampler(self, random)


class NEARSampler(PositiveSampler):
    """A shock is an exponential variable, which by chance is shrunk by the factor `small` or `smaller`."""

    def __init__(self, model: NEAR, random: np.random.Generator) -> None:
        PositiveSampler.__init__(self, model)
        self.uniforms, self.exponentials = Tap(random.random), Tap(random.standard_exponential)
        self.alpha, self.beta, self.mean = model.alpha, model.beta, model.mean
        self.alpha_2, self.beta_2 = model.alpha_2, model.beta_2
        carried = self.alpha * self.beta + self.alpha_2 * self.beta_2
        self.usual = self.mean * (1.0 - carried)
        if self.alpha_2 == 0.0:
            self.small, self.smaller, self.smaller_chance = (1.0 - self.alpha) * self.beta, 0.0, 0.0
            self.small_chance = carried / (1.0 - self.small) if self.small < 1.0 else 0.0
            return
        total = (1.0 - self.alpha) * self.beta + (1.0 - self.alpha_2) * self.beta_2
        both = (self.alpha + self.alpha_2) * self.beta * self.beta_2
        gap = math.sqrt(total * total - 4.0 * (self.beta * self.beta_2 - both))
        self.small, self.smaller = 0.5 * (total + gap), 0.5 * (total - gap)
        self.small_chance = (carried * self.small - both) / (gap * (1.0 - self.small))
        self.smaller_chance = (both - carried * self.smaller) / (gap * (1.0 - self.smaller))

    def start(self, level: float) -> None:
        self.latest = self.older = self.mean * self.exponentials.next()
        for _ in range(WARM_UP if self.alpha_2 else 0):
            self.advance(1.0)

    def advance(self, spread: float) -> float:
        shock, kind = self.mean * self.exponentials.next(), self.uniforms.next()
        if kind < self.small_chance:
            shock *= self.small
        elif kind < self.small_chance + self.smaller_chance:
            shock *= self.smaller
        carried, kind = 0.0, self.uniforms.next()
        if kind < self.alpha:
            carried = self.beta * self.latest
        elif kind < self.alpha + self.alpha_2:
            carried = self.beta_2 * self.older
        self.older = self.latest
        self.latest = self.shocked(carried, shock, self.usual, spread)
        return self.shown(self.latest)
