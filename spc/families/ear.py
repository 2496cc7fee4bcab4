"""The exponential autoregression (Gaver and Lewis, 1980), and its relatives (Lawrance and Lewis, 1980)."""

from dataclasses import dataclass

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.families.exponential import FirstOrderFilter, SecondOrderFilter
from spc.families.positive import TOLERANCE, PositiveModel, PositiveSampler, autoregression, moving_average
from spc.models.arima import ARIMA
from spc.models.family_filter import FamilyFilter
from spc.models.sampler import Sampler, Tap

WARM_UP = 500


@dataclass(frozen=True, kw_only=True, repr=False)
class EAR(PositiveModel):
    """Exponential readings that jump up now and then, and between jumps shrink by an exact factor.

    Parameters
    ----------
    phi
        The factor, which is also the chance of no jump.
    phi_2
        For EAR(2): the factor of the reading before last, and the chance that it is used instead.
    beta
        For EMA(1), and with `phi` for EARMA(1,1): the weight of the newest shock. These have no filter.
    mean
        The mean of the readings.
    resolution
        The step to which the gauge rounds; 0 if it does not.
    tolerance
        The relative error in a factor that the filter allows for.
    seed
        Of the random numbers that spread z over a step, or over the readings without a jump.

    Examples
    --------
    >>> from spc.families import EAR
    >>> running = EAR(phi=0.5, mean=10).filter()
    >>> z = running.update(8.0)
    >>> running.prediction
    9.0
    >>> round(running.update(3.9))  # less than half of 8 cannot be
    -7
    """

    _type = "ear"

    phi: float = 0.0
    phi_2: float = 0.0
    beta: float = 0.0
    mean: float = 1.0
    resolution: float = 0.0
    tolerance: float = TOLERANCE
    seed: int = 0

    def __post_init__(self) -> None:
        self._set(
            phi=checks.number("phi", self.phi, at_least=0, below=1),
            phi_2=checks.number("phi_2", self.phi_2, at_least=0, below=1),
            beta=checks.number("beta", self.beta, at_least=0, below=1),
        )
        self._check_shared()
        if self.phi_2 and self.beta:
            raise refusal("beta", "be left out with phi_2", self.beta, "there is no EARMA(2,1)")
        if self.phi_2:
            checks.number("phi_2", self.phi_2, at_least=1e-6)

    @property
    def _chances(self) -> tuple[float, float]:
        return 1 - self.phi_2, self.phi_2

    @property
    def _shares(self) -> tuple[float, float]:
        return self.phi, self.phi_2

    @property
    def _has_filter(self) -> bool:
        return not self.beta

    @property
    def _sees_ahead(self) -> bool:
        return not self.phi_2

    def _equivalent(self) -> ARIMA:
        phi, beta = self.phi, self.beta
        if not beta:
            return autoregression(phi * (1 - self.phi_2), self.phi_2**2, self.mean, self.mean)
        first = (1 - beta) * (beta * (1 - phi) + (1 - beta) * phi)
        return moving_average(phi, first, self.mean, self.mean)

    def _label(self) -> str:
        if self.beta:
            return "EARMA(1,1)" if self.phi else "EMA(1)"
        return "EAR(2)" if self.phi_2 else "EAR(1)"

    def _coefficients(self) -> dict[str, float]:
        names = ["phi"] * bool(self.phi or not self.beta) + ["phi_2"] * bool(self.phi_2)
        return {name: getattr(self, name) for name in (*names, *["beta"] * bool(self.beta), "mean")}

    def filter(self) -> FamilyFilter:
        if self.beta:
            reason = "its next reading depends on a hidden shock, whose law has no fixed form"
            raise self._no_filter(reason, "the family near")
        return SecondOrderFilter(self) if self.phi_2 else FirstOrderFilter(self)

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return EARSampler(self, random)


class EARSampler(PositiveSampler):
    def __init__(self, model: EAR, random: np.random.Generator) -> None:
        PositiveSampler.__init__(self, model)
        self.uniforms, self.exponentials = Tap(random.random), Tap(random.standard_exponential)
        self.phi, self.phi_2, self.beta, self.mean = model.phi, model.phi_2, model.beta, model.mean
        divisor = 1.0 + self.phi - self.phi_2
        self.small = divisor * self.phi_2
        self.none_chance = self.phi / divisor if self.phi_2 else self.phi
        self.full_chance = (1.0 - self.phi) * (1.0 - self.phi_2) / (1.0 - self.small)
        self.usual = self.mean * (1.0 - self.phi * (1.0 - self.phi_2) - self.phi_2 * self.phi_2)

    def start(self, level: float) -> None:
        self.latest = self.older = self.mean * self.exponentials.next()
        for _ in range(WARM_UP if self.phi_2 else 0):
            self.advance(1.0)

    def advance(self, spread: float) -> float:
        fresh, kind = self.mean * self.exponentials.next(), self.uniforms.next()
        shock = 0.0
        if kind >= self.none_chance:
            shock = fresh if kind >= 1.0 - self.full_chance else self.small * fresh
        carried = self.phi * self.latest
        if self.phi_2 > 0.0 and self.uniforms.next() < self.phi_2:
            carried = self.phi_2 * self.older
        self.older = self.latest
        self.latest = self.shocked(carried, shock, self.usual, spread)
        if self.beta == 0.0:
            return self.shown(self.latest)
        carried = 0.0 if self.uniforms.next() < self.beta else self.older
        return self.shown(self.shocked(carried, self.beta * fresh, self.beta * self.mean, spread))
