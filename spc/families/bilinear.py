"""The simple bilinear model (Granger and Andersen, 1978)."""

import math
from array import array
from dataclasses import dataclass

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.families.product_filter import ProductFilter
from spc.models.arima import ARIMA
from spc.models.family import Family
from spc.models.family_filter import FamilyFilter
from spc.models.sampler import Sampler, Tap

LONGEST_LAG = 5
DOUBT = 1e-12  # the least variance of a past shock, since bursts magnify even the floats' rounding
WARM_UP = 80  # for each reading of the lags
# Where E log |gamma x| reaches 0, by simulation, for these ratios of the lags. For others it is above 1.
INVERTIBLE_BELOW = {1.0: 0.947, 2.0: 0.994}


def strongest(reading_lag: int, shock_lag: int) -> float:
    """The bound on |gamma| sigma, within which the model is both stationary and invertible."""
    return INVERTIBLE_BELOW.get(shock_lag / reading_lag, 1.0)


@dataclass(frozen=True, kw_only=True, repr=False)
class Bilinear(Family):
    """Calm stretches with short bursts: x[t] = gamma x[t - reading_lag] a[t - shock_lag] + a[t].

    A reading is x plus the constant that gives it the mean `mean`, and the shocks a are normal.

    Parameters
    ----------
    gamma
        The weight of the product, in 1 over the readings' units. |gamma| sigma must be below 1, and with
        equal lags below 0.947.
    reading_lag, shock_lag
        How far back the two factors lie, from 1 to 5.
    sigma, mean
        The standard deviation of the shocks, and the mean of the readings.
    noise
        The standard deviation of an error that each reading has on top, such as from rounding.

    Examples
    --------
    >>> from spc.families import Bilinear
    >>> model = Bilinear(gamma=0.2, sigma=2, mean=50)
    >>> running = model.filter()
    >>> z = [running.update(reading) for reading in model.sample(100, seed=1)]
    >>> round(running.se, 6)
    2.0
    """

    _type = "bilinear"

    gamma: float = 0.0
    reading_lag: int = 1
    shock_lag: int = 1
    sigma: float = 1.0
    mean: float = 0.0
    noise: float = 0.0

    def __post_init__(self) -> None:
        sigma = checks.number("sigma", self.sigma, above=0, at_least=1 / checks.LARGEST)
        self._set(
            gamma=checks.number("gamma", self.gamma),
            reading_lag=checks.whole("reading_lag", self.reading_lag, 1, LONGEST_LAG),
            shock_lag=checks.whole("shock_lag", self.shock_lag, 1, LONGEST_LAG),
            sigma=sigma,
            mean=checks.number("mean", self.mean),
            noise=checks.number("noise", self.noise, at_least=0),
        )
        if self.noise > sigma:
            raise refusal("noise", f"be at most sigma, which is {sigma:g}", self.noise)
        if abs(self._strength) >= (most := strongest(self.reading_lag, self.shock_lag)):
            rule = f"be smaller in size than {most:g} / sigma, which is {most / sigma:.4g}"
            harm = (
                "its variance is infinite" if abs(self._strength) >= 1 else "readings do not tell its shocks"
            )
            raise refusal("gamma", rule, self.gamma, f"the model is not stationary and invertible: {harm}")

    @property
    def _strength(self) -> float:
        return self.gamma * self.sigma

    @property
    def _lift(self) -> float:
        """The mean of x, in sigmas."""
        return self._strength if self.reading_lag == self.shock_lag else 0.0

    @property
    def _ratio(self) -> int:
        """Of the shock's lag to the reading's, if whole: only then does a shock ever meet itself. Else 0."""
        return 0 if self.shock_lag % self.reading_lag else self.shock_lag // self.reading_lag

    @property
    def _variance(self) -> float:
        """Of x, for shocks of variance 1."""
        square = self._strength**2
        return (1 + (2 * square**self._ratio if self._ratio else 0)) / (1 - square) - self._lift**2

    @property
    def _scale(self) -> float:
        return math.hypot(self.sigma, self.noise)

    @property
    def _sees_ahead(self) -> bool:
        return self._ratio < 2 or not self.gamma

    def _home(self) -> float:
        return self.mean

    @property
    def _forecasts_linearly(self) -> bool:
        return False

    def _equivalent(self) -> ARIMA:
        """At most one autocovariance beyond lag 0 differs from 0, and it is (gamma sigma^2)^2."""
        variance, theta = self._variance + (self.noise / self.sigma) ** 2, []
        if self._ratio in (1, 2) and self.gamma:
            correlation = self._strength**2 / variance
            weight = 2 * correlation / (1 + math.sqrt(1 - 4 * correlation**2))
            theta = [0.0] * (2 * self.shock_lag - self.reading_lag - 1) + [-weight]
            variance /= 1 + weight**2
        return ARIMA(theta=theta, mean=self.mean, sigma=self.sigma * math.sqrt(variance))

    def _label(self) -> str:
        return f"bilinear({self.reading_lag},{self.shock_lag})"

    def _coefficients(self) -> dict[str, float]:
        noise = {"noise": self.noise} if self.noise else {}
        return {"gamma": self.gamma, "sigma": self.sigma, "mean": self.mean} | noise

    def filter(self) -> FamilyFilter:
        return BilinearFilter(self)

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return BilinearSampler(self, random)


class BilinearFilter(ProductFilter):
    """v is the latest values of x, then the coming shock, then the latest shocks."""

    def __init__(self, model: Bilinear) -> None:
        coming, shocks = model.reading_lag, model.shock_lag
        count = coming + 1 + shocks
        sources = [0, *range(count - 1)]
        weights = [float(i == coming) for i in range(count)]
        ProductFilter.__init__(self, model, weights, sources, [1.0 - weight for weight in weights])
        self.left, self.right, self.strength = coming - 1, count - 1, model._strength
        self.level = model.mean - model.sigma * model._lift
        self.loose, self.noise = DOUBT, (model.noise / model.sigma) ** 2
        means, covariances = np.zeros(count), np.eye(count)
        for i in range(coming):
            means[i], covariances[i, i] = model._lift, model._variance
            if i < shocks:
                covariances[i, coming + 1 + i] = covariances[coming + 1 + i, i] = 1.0
        self._know(means, covariances)


class BilinearSampler(Sampler):
    def __init__(self, model: Bilinear, random: np.random.Generator) -> None:
        self.normals = Tap(random.standard_normal)
        self.reading_lag, self.shock_lag = model.reading_lag, model.shock_lag
        self.earlier, self.shocks = array("d", [0.0] * self.reading_lag), array("d", [0.0] * self.shock_lag)
        self.gamma, self.sigma, self.noise = model.gamma, model.sigma, model.noise
        self.constant = model.mean - model.sigma * model._lift
        self.time = 0

    def start(self, level: float) -> None:
        for place in range(self.reading_lag):
            self.earlier[place] = 0.0
        for _ in range(WARM_UP * (self.reading_lag + self.shock_lag)):
            self.advance(1.0)

    def advance(self, spread: float) -> float:
        self.time += 1
        first, second = self.time % self.reading_lag, self.time % self.shock_lag
        shock = spread * self.sigma * self.normals.next()
        self.earlier[first] = self.gamma * self.earlier[first] * self.shocks[second] + shock
        self.shocks[second] = shock
        error = self.noise * self.normals.next() if self.noise else 0.0
        return self.constant + self.earlier[first] + error
