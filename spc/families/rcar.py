"""The random-coefficient autoregression (Nicholls and Quinn, 1982), and the doubly stochastic one."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from spc import checks
from spc.errors import InputError, refusal
from spc.families.product_filter import ProductFilter
from spc.families.rcar_moments import autoregression, drifting_autocovariances, drifting_growth
from spc.models.arguments import Numbers
from spc.models.arima import ARIMA, MAX_ORDER
from spc.models.family import Family, numbered
from spc.models.family_filter import FamilyFilter
from spc.models.moments import autocovariances
from spc.models.polynomials import is_stable, lag_polynomial, smallest_root
from spc.models.sampler import Sampler, Tap
from spc.readings import Floats

HIGHEST_ORDER = 8
LONGEST_MEMORY = 0.99
LONGEST_WARM_UP = 1_000_000


@dataclass(frozen=True, kw_only=True, repr=False)
class RCAR(Family):
    """An autoregression with random coefficients, which gives sharp spikes: x = (phi + b) x' + a.

    x is the reading less the mean, x' stands for the earlier ones, and a and b are normal.

    Parameters
    ----------
    phi
        The means of the coefficients, at lags 1, 2 and so on.
    phi_sigma
        Their standard deviations, one for each. They vary independently of each other.
    phi_memory
        The correlation of the coefficient from one reading to the next. Above 0 the model is doubly
        stochastic, and must be of order 1.
    sigma, mean
        The standard deviation of the shocks a, and the mean of the readings.

    Examples
    --------
    >>> from spc.families import RCAR
    >>> running = RCAR(phi=[0.5], phi_sigma=[0.5], sigma=4).filter()
    >>> z = running.update(6.0)
    >>> running.prediction, running.se
    (3.0, 5.0)
    """

    _type = "rcar"
    _options = ("form",)

    phi: Sequence[float] = ()
    phi_sigma: Sequence[float] = ()
    phi_memory: float = 0.0
    sigma: float = 1.0
    mean: float = 0.0

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            phi: Numbers = (),
            phi_sigma: Numbers = (),
            phi_memory: float = 0.0,
            sigma: float = 1.0,
            mean: float = 0.0,
        ) -> None: ...

    def __post_init__(self) -> None:
        phi = checks.coefficients("phi", self.phi, HIGHEST_ORDER)
        spreads = checks.coefficients("phi_sigma", self.phi_sigma, HIGHEST_ORDER)
        if phi and spreads and len(phi) != len(spreads):
            rule = f"be as long as phi, which has {len(phi)}"
            raise refusal("phi_sigma", rule, list(spreads), "give 0 for a coefficient that is fixed")
        zeros = (0.0,) * max(len(phi), len(spreads), 1)
        self._set(
            phi=phi or zeros,
            phi_sigma=tuple(checks.number("phi_sigma", each, at_least=0) for each in spreads) or zeros,
            phi_memory=checks.number("phi_memory", self.phi_memory, at_least=0, at_most=LONGEST_MEMORY),
            sigma=checks.number("sigma", self.sigma, above=0, at_least=1 / checks.LARGEST),
            mean=checks.number("mean", self.mean),
        )
        if self.phi_memory and len(self.phi) > 1:
            raise refusal("phi_memory", "be left out of a model above order 1", self.phi_memory)
        if not is_stable(lag_polynomial(self.phi)):
            raise refusal("phi", "be stationary, with all roots outside the unit circle", list(self.phi))
        self._check_variance()

    def _check_variance(self) -> None:
        if self._feedback >= 1 - 1e-12:
            room = sum(each * each for each in self.phi_sigma) / self._feedback
            rule = f"have a sum of squares below {room:.4g} with this phi, or the variance is infinite"
            raise refusal("phi_sigma", rule, list(self.phi_sigma))
        if self.phi_memory and (growth := drifting_growth(*self._drift)) >= 1 - 1e-12:
            raise InputError(
                f"phi_sigma {self.phi_sigma[0]:g} with phi_memory {self.phi_memory:g} gives an infinite "
                f"variance: it grows by a factor of {growth:.4g} a reading; lower one of them",
                "phi_sigma",
            )

    @property
    def _drift(self) -> tuple[float, float, float]:
        return self.phi[0], self.phi_sigma[0], self.phi_memory

    @cached_property
    def _fixed_autocovariances(self) -> Floats:
        """As they would be with fixed coefficients, for shocks of variance 1."""
        return autocovariances(lag_polynomial(self.phi), np.ones(1), len(self.phi))

    @property
    def _feedback(self) -> float:
        """The share of a one-step error's variance that comes from coefficients drawn afresh."""
        return float(self._fixed_autocovariances[0]) * sum(each * each for each in self.phi_sigma)

    @cached_property
    def _autocovariances(self) -> Floats:
        """At the lags below the order, for shocks of variance 1."""
        if self.phi_memory:
            return drifting_autocovariances(*self._drift, 1)
        return self._fixed_autocovariances / (1 - self._feedback)

    @property
    def _scale(self) -> float:
        spread = sum(each * each for each in self.phi_sigma)
        return self.sigma * math.sqrt(1 + spread * self._autocovariances[0])

    @property
    def _sees_ahead(self) -> bool:
        return not (self.phi_memory and self.phi_sigma[0])

    def _home(self) -> float:
        return self.mean

    @property
    def _forecasts_linearly(self) -> bool:
        return not self.phi_memory

    def _equivalent(self) -> ARIMA:
        """No ARMA has just the autocovariances of the doubly stochastic form, but a long AR comes close."""
        if self._sees_ahead:
            return ARIMA(phi=self.phi, mean=self.mean, sigma=self._scale)
        phi, variance = autoregression(drifting_autocovariances(*self._drift, MAX_ORDER + 1))
        return ARIMA(phi=phi, mean=self.mean, sigma=self.sigma * math.sqrt(variance))

    def _label(self) -> str:
        return "doubly stochastic " * bool(self.phi_memory) + f"RCAR({len(self.phi)})"

    def _coefficients(self) -> dict[str, float]:
        lags = numbered("phi", self.phi) | numbered("phi_sigma", self.phi_sigma)
        memory = {"phi_memory": self.phi_memory} if self.phi_memory else {}
        return lags | memory | {"sigma": self.sigma, "mean": self.mean}

    def filter(self) -> FamilyFilter:
        return RCARFilter(self)

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return RCARSampler(self, random)


class RCARFilter(ProductFilter):
    """v is the latest deviations from the mean, and then one coefficient's standard score.

    That is the most variable coefficient of a missing reading. The others add to the shock.
    """

    def __init__(self, model: RCAR) -> None:
        order = len(model.phi)
        sources, kept = [0, *range(order - 1), order], [*[1.0] * order, model.phi_memory]
        ProductFilter.__init__(self, model, [*model.phi, 0.0], sources, kept)
        self.right = order
        self.spreads = array("d", model.phi_sigma)
        lags, covariances = np.arange(order), np.eye(order + 1)
        covariances[:order, :order] = model._autocovariances[np.abs(lags[:, None] - lags)]
        self._know(np.zeros(order + 1), covariances)

    def _arrange(self) -> None:
        self.left, widest = 0, 0.0
        for lag in range(self.right):
            if self._covariance(lag, lag) > 0.0 and self.spreads[lag] > widest:
                self.left, widest = lag, self.spreads[lag]
        self.strength, self.loose = self.spreads[self.left], 1.0
        for lag in range(self.right):
            if lag != self.left:
                square = self._state[lag] * self._state[lag] + self._covariance(lag, lag)
                self.loose += self.spreads[lag] * self.spreads[lag] * square


class RCARSampler(Sampler):
    def __init__(self, model: RCAR, random: np.random.Generator) -> None:
        self.normals = Tap(random.standard_normal)
        self.order = len(model.phi)
        self.phi, self.spreads = array("d", model.phi), array("d", model.phi_sigma)
        self.earlier, self.scores = array("d", [0.0] * self.order), array("d", [0.0] * self.order)
        self.memory, self.renewal = model.phi_memory, math.sqrt(1 - model.phi_memory**2)
        self.sigma, self.mean = model.sigma, model.mean
        slowest = max(1 / smallest_root(lag_polynomial(model.phi)), model.phi_memory)
        self.warm_up = int(50 * self.order + 20 / max(1 - slowest, 20 / LONGEST_WARM_UP))

    def start(self, level: float) -> None:
        for lag in range(self.order):
            self.earlier[lag] = self.scores[lag] = 0.0
        for _ in range(self.warm_up):
            self.advance(1.0)

    def advance(self, spread: float) -> float:
        deviation = spread * self.sigma * self.normals.next()
        for lag in range(self.order - 1, -1, -1):
            self.scores[lag] = self.memory * self.scores[lag] + self.renewal * self.normals.next()
            deviation += (self.phi[lag] + self.spreads[lag] * self.scores[lag]) * self.earlier[lag]
            self.earlier[lag] = self.earlier[lag - 1] if lag else deviation
        return self.mean + deviation
