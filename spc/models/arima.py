"""The seasonal ARIMA model, in Box-Jenkins signs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from spc import checks
from spc.errors import InputError, refusal
from spc.models.arguments import Numbers
from spc.models.filter import Filter
from spc.models.model import Model
from spc.models.moments import autocovariances
from spc.models.polynomials import is_stable, lag_polynomial, product, quotient, smallest_root
from spc.models.recursion import Recursion
from spc.models.resampling import resampled
from spc.models.transform import Transform, checked_transform
from spc.readings import Floats

MAX_ORDER = 100
MAX_LAG = 2000
MAX_TERMS = 1_000_000


@dataclass(frozen=True, kw_only=True, repr=False)
class ARIMA(Model):
    """How the readings would move if nobody adjusted: phi(B) (1 - B)^d y = theta(B) a.

    Signs are Box and Jenkins's, theta(B) = 1 - theta_1 B - ..., so `theta` is minus the `ma` of R and
    statsmodels.

    Parameters
    ----------
    phi, d, theta
        Autoregressive coefficients, number of differences, moving-average coefficients.
    sigma
        Standard deviation of the shocks a, in the units of the readings.
    mean
        Mean of the readings. Only for a model without differences.
    drift
        Mean of the differenced readings. Only for a model with differences.
    seasonal_phi, seasonal_d, seasonal_theta, period
        The same again at multiples of `period` readings.
    transform
        "log" or a Box-Cox power. The model, with its `sigma`, `mean` and `drift`, is then of the transformed
        readings; predictions, errors and forecasts are still in the readings' units.

    Examples
    --------
    >>> import spc
    >>> model = spc.ARIMA(d=1, theta=[0.8], sigma=2)
    >>> model.psi(3)
    array([1. , 0.2, 0.2, 0.2])
    >>> model.sample(500, seed=1, start=80).shape
    (500,)
    """

    _type = "arima"
    _is_linear = True

    phi: Sequence[float] = ()
    d: int = 0
    theta: Sequence[float] = ()
    sigma: float = 1.0
    mean: float = 0.0
    drift: float = 0.0
    seasonal_phi: Sequence[float] = ()
    seasonal_d: int = 0
    seasonal_theta: Sequence[float] = ()
    period: int = 0
    transform: str | float | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            phi: Numbers = (),
            d: int = 0,
            theta: Numbers = (),
            sigma: float = 1.0,
            mean: float = 0.0,
            drift: float = 0.0,
            seasonal_phi: Numbers = (),
            seasonal_d: int = 0,
            seasonal_theta: Numbers = (),
            period: int = 0,
            transform: str | float | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        lists = ("phi", "theta", "seasonal_phi", "seasonal_theta")
        checked: dict[str, object] = {
            **{key: checks.coefficients(key, getattr(self, key), MAX_ORDER) for key in lists},
            "d": checks.whole("d", self.d, 0, 3),
            "seasonal_d": checks.whole("seasonal_d", self.seasonal_d, 0, 2),
            "period": checks.whole("period", self.period, 0, MAX_LAG),
            "sigma": checks.number("sigma", self.sigma, above=0, at_least=1 / checks.LARGEST),
            "mean": checks.number("mean", self.mean),
            "drift": checks.number("drift", self.drift),
            "transform": checked_transform(self.transform),
        }
        self._set(**checked)
        self._check_shape()
        self._check_roots()

    def _check_shape(self) -> None:
        if (self.seasonal_phi or self.seasonal_d or self.seasonal_theta) and self.period < 2:
            raise refusal("period", "be at least 2 in a seasonal model", self.period)
        integrated = self.d + self.seasonal_d > 0
        if integrated and self.mean:
            advice = "such a model takes its level from the readings; for a trend give drift"
            raise refusal("mean", "be left out of a model with differences", self.mean, advice)
        if self.drift and not integrated:
            raise refusal(
                "drift", "be left out of a model without differences", self.drift, "give mean, or d: 1"
            )
        longest = max(
            len(self.phi) + self.d + (len(self.seasonal_phi) + self.seasonal_d) * self.period,
            len(self.theta) + len(self.seasonal_theta) * self.period,
        )
        if longest > MAX_LAG:
            raise InputError(
                f"the model must reach back at most {MAX_LAG:,} readings, got {longest:,}", "period"
            )

    def _check_roots(self) -> None:
        for key, differences in (("phi", "d"), ("seasonal_phi", "seasonal_d")):
            values = getattr(self, key)
            if not is_stable(lag_polynomial(values)):
                rule = "be stationary, with all roots outside the unit circle"
                raise refusal(
                    key, rule, list(values), f"for a process that wanders, raise {differences} instead"
                )
        for key in ("theta", "seasonal_theta"):
            values = getattr(self, key)
            polynomial = lag_polynomial(values)
            # Roots on the circle are allowed: theta = 1 is a stable process of unknown level.
            if not is_stable(polynomial) and smallest_root(polynomial) < 1 - 1e-4:
                rule = "be invertible, with no root inside the unit circle"
                advice = "one alone lies from -1 to 1, and signs are the opposite of R's and statsmodels'"
                raise refusal(key, rule, list(values), advice)

    @cached_property
    def _recursion(self) -> Recursion:
        period = max(self.period, 1)
        return Recursion(
            ar=product(lag_polynomial(self.phi), lag_polynomial(self.seasonal_phi, period)),
            differences=product(
                *[lag_polynomial([1])] * self.d, *[lag_polynomial([1], period)] * self.seasonal_d
            ),
            ma=product(lag_polynomial(self.theta), lag_polynomial(self.seasonal_theta, period)),
            drift=self.drift,
        )

    def filter(self) -> Filter:
        """A fresh filter, which takes one reading at a time. A `Loop` makes its own."""
        return Filter(self._recursion, self.mean, self.sigma, self.transform)

    def psi(self, lags: int) -> Floats:
        """The response of the readings to one unit shock, at lags 0 to `lags`."""
        return quotient(self._recursion.ma, self._recursion.whole_ar, _terms(lags))

    def pi(self, lags: int) -> Floats:
        """The weights of past readings in the one-step forecast, at lags 1 to `lags`."""
        return 0.0 - quotient(self._recursion.whole_ar, self._recursion.ma, _terms(lags))[1:]

    def autocovariance(self, lags: int) -> Floats:
        """At lags 0 to `lags`: of the readings, after the model's differences if it has any."""
        return self.sigma**2 * autocovariances(self._recursion.ar, self._recursion.ma, _terms(lags))

    def variogram(self, lags: int) -> Floats:
        """var(y[t + m] - y[t]) / var(y[t + 1] - y[t]) for m from 1 to `lags`."""
        if self.d > 1 or self.seasonal_d:
            raise InputError(
                "a variogram needs d of 0 or 1 and seasonal_d of 0, since otherwise the changes have no "
                f"finite variance; got d {self.d} and seasonal_d {self.seasonal_d}"
            )
        gamma = self.autocovariance(checks.whole("lags", lags, 1, MAX_TERMS))
        variances = np.cumsum(2 * np.cumsum(gamma[:-1]) - gamma[0]) if self.d else 2 * (gamma[0] - gamma[1:])
        ratios: Floats = variances / variances[0]
        return ratios

    def resample(self, every: float) -> "ARIMA":
        """The model of one reading in `every`, for an IMA, AR(1) or ARMA(1,1). Below 1, of closer ones."""
        step = checks.number("every", every, at_least=1e-6, at_most=1e9)
        if self.period or len(self.phi) + self.d > 1 or len(self.theta) > 1:
            raise InputError(
                f"only an IMA, an AR(1) or an ARMA(1,1) keeps its form when resampled, got {self!r}"
            )
        if step == 1:
            return self
        phi, theta, variance = resampled(1.0 if self.d else (*self.phi, 0.0)[0], (*self.theta, 0.0)[0], step)
        return replace(
            self,
            phi=[phi] * (phi != 0 and not self.d),
            theta=[theta] * (theta != 0),
            sigma=self.sigma * variance**0.5,
            drift=self.drift * step,
        )

    def _series(self, count: int, random: np.random.Generator, start: float) -> Floats:
        from scipy.signal import lfilter

        recursion = self._recursion
        state = random.standard_normal(len(recursion.root)) @ recursion.root
        stationary, _ = lfilter(recursion.ma, recursion.ar, random.standard_normal(count), zi=state)
        readings: Floats = lfilter([1.0], recursion.differences, self.sigma * stationary + self.drift)
        if self.transform is None:
            return readings + (self.mean + start)
        transform = Transform(self.transform)
        readings += self.mean + (transform.forward(checks.number("start", start, above=0)) if start else 0.0)
        return np.fromiter(map(transform.back, readings), np.float64, len(readings))

    @property
    def _scale(self) -> float:
        return self.sigma

    @property
    def _unknowns(self) -> int:
        return self._recursion.unknowns

    @property
    def _season(self) -> int:
        return self.period

    @property
    def _power(self) -> str | float | None:
        return self.transform

    def _equivalent(self) -> "ARIMA":
        return self

    def _home(self) -> float:
        plain = self.transform is None or self._recursion.unknowns
        return self.mean if plain else Transform(self.transform or 0.0).back(self.mean)

    def __repr__(self) -> str:
        return (
            "ARIMA(" + ", ".join(f"{key}={value!r}" for key, value in self._settings().items() if value) + ")"
        )


def _terms(lags: int) -> int:
    return checks.whole("lags", lags, 0, MAX_TERMS) + 1
