"""Long memory: the fractionally integrated ARMA model (Granger and Joyeux, 1980; Hosking, 1981)."""

import math
from array import array
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from spc import checks
from spc.errors import InputError, refusal
from spc.families import fractional
from spc.models.arguments import Numbers
from spc.models.arima import ARIMA
from spc.models.family import Family, numbered
from spc.models.family_filter import FamilyFilter
from spc.models.polynomials import is_stable, lag_polynomial, padded, product
from spc.models.sampler import Sampler, Tap
from spc.readings import Floats

MAX_ORDER = 20
WIDEST = 1e5  # sigmas of spread, beyond which rounding would spoil the filter's variances
ABSURD = 1e9  # standard errors; the trace of such a reading would outlast any stream
SHORT_GAP = 100
CROWDED = 5e-6  # phi(1) of an ARMA with so many roots near 1 that its variances lose their digits


@dataclass(frozen=True, kw_only=True, repr=False)
class ARFIMA(Family):
    """A stationary process whose correlations fade as a power of the lag: phi(B) (1 - B)^d y = theta(B) a.

    Here y is a reading less `mean`. Signs are Box and Jenkins's, as in `ARIMA`.

    Parameters
    ----------
    phi, theta
        Autoregressive and moving-average coefficients, at most 20 of each.
    d
        The fractional difference, between -0.5 and 0.5. Above 0 the readings make long excursions.
    sigma, mean
        The standard deviation of the shocks a, and the mean of the readings.

    Examples
    --------
    >>> from spc.families import ARFIMA
    >>> running = ARFIMA(d=0.2, mean=10).filter()
    >>> z = running.update(14.0)
    >>> round(running.prediction, 2)
    11.0
    """

    _type = "arfima"
    _is_linear = True
    _methods = ("ml", "whittle", "log_periodogram")

    phi: Sequence[float] = ()
    d: float = 0.0
    theta: Sequence[float] = ()
    sigma: float = 1.0
    mean: float = 0.0

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            phi: Numbers = (),
            d: float = 0.0,
            theta: Numbers = (),
            sigma: float = 1.0,
            mean: float = 0.0,
        ) -> None: ...

    def __post_init__(self) -> None:
        self._set(
            phi=checks.coefficients("phi", self.phi, MAX_ORDER),
            d=checks.number("d", self.d),
            theta=checks.coefficients("theta", self.theta, MAX_ORDER),
            sigma=checks.number("sigma", self.sigma, above=0, at_least=1 / checks.LARGEST),
            mean=checks.number("mean", self.mean),
        )
        wanders = "for a process that wanders, use an arima model with d: 1"
        if abs(self.d) >= 0.5:
            raise refusal("d", "be above -0.5 and below 0.5", self.d, wanders if self.d > 0 else "")
        if not is_stable(self._ar):
            rule = "be stationary, with all roots outside the unit circle"
            raise refusal("phi", rule, list(self.phi), wanders)
        if not is_stable(self._ma):
            rule = "be invertible, with all roots outside the unit circle"
            advice = "one alone lies between -1 and 1, and signs are the opposite of R's and statsmodels'"
            raise refusal("theta", rule, list(self.theta), advice)
        if fractional.ar_spread(self._ar) > WIDEST or not 0 < self._system.variance <= WIDEST**2:
            raise InputError(
                f"phi and d must keep the readings' spread below {WIDEST:,.0f} sigmas, got phi "
                f"{list(self.phi)} and d {self.d}; {wanders}",
                "phi" if self.phi else "d",
            )

    @property
    def _ar(self) -> Floats:
        return lag_polynomial(self.phi)

    @property
    def _ma(self) -> Floats:
        return lag_polynomial(self.theta)

    @cached_property
    def _system(self) -> fractional.System:
        return fractional.system_of(self._ar, self.d, self._ma)

    @property
    def _scale(self) -> float:
        return self.sigma

    def _home(self) -> float:
        return self.mean

    def _equivalent(self) -> ARIMA | None:
        """Near for some hundred lags. It lacks the slower swings, and so for d above 0 some of the spread."""
        for rungs in range(fractional.COARSE.rungs, 0, -1):
            poles, zeros = fractional.poles_and_zeros(self.d, fractional.COARSE._replace(rungs=rungs))
            ar = product(self._ar, *map(lag_polynomial, poles[:, None]))
            if ar.sum() > CROWDED:
                break
        ma = product(self._ma, *map(lag_polynomial, zeros[:, None]))
        with suppress(InputError):  # rounding can push a root of phi that is nearly 1 over the edge
            return ARIMA(phi=(-ar[1:]).tolist(), theta=(-ma[1:]).tolist(), sigma=self.sigma, mean=self.mean)
        return None

    def _label(self) -> str:
        return f"ARFIMA({len(self.phi)},d,{len(self.theta)})"

    def _coefficients(self) -> dict[str, float]:
        lists = numbered("phi", self.phi) | numbered("theta", self.theta)
        return {"d": self.d, **lists, "sigma": self.sigma, "mean": self.mean}

    def filter(self) -> FamilyFilter:
        return ARFIMAFilter(self)

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return ARFIMASampler(self, random)


class ARFIMAFilter(FamilyFilter):
    """The Kalman filter of a `fractional.System`, whose sparse transition makes a step cost width^2.

    The state is the system's expected x, in the readings' units, then the upper triangle of its covariance,
    in sigmas and by rows. Long memory never settles, so there is no settled path, and a gap costs no more.
    """

    def __init__(self, model: ARFIMA) -> None:
        system = model._system
        width = len(system.keep)
        FamilyFilter.__init__(self, model, width * (width + 3) // 2, 0)
        self.width, self.hub = width, system.hub
        self.keep, self.feed, self.shock = [array("d", each.tolist()) for each in system[1:4]]
        self.origin = array("d", [0.0] * width + system.covariance[np.triu_indices(width)].tolist())
        # Covariances of x with the next reading, and with x[hub]. A last 0 is the source of the last x.
        self.link, self.column = array("d", [0.0] * (width + 1)), array("d", [0.0] * (width + 1))
        self.gain = array("d", [0.0] * width)
        self._restart()

    def _start(self) -> None:
        for i in range(self._size):
            self._state[i] = self.origin[i]

    def _predict(self) -> None:
        cell, level, variance = self.width, 0.0, 0.0
        for i in range(self.width):
            self.link[i] = 0.0
        for i in range(self.hub + 1):
            across = self._state[cell]
            for j in range(i + 1, self.hub + 1):
                across += self._state[cell + j - i]
            for j in range(i + 1, self.width):
                self.link[j] += self._state[cell + j - i]
            self.link[i] += across
            self.column[i] = self._state[cell + self.hub - i]
            level += self._state[i]
            variance += self.link[i]
            cell += self.width - i
        for i in range(self.hub + 1, self.width):
            self.column[i] = self._state[cell - self.width + i]
        self.spread = math.sqrt(variance) if variance > 1.0 else 1.0
        self._centre, self._se = self._mean + level, self._sigma * self.spread

    def _learn(self, value: float) -> None:
        error = value - self._centre
        if math.fabs(error) < ABSURD * self._se:
            self._move(error / self.spread, 1.0 / self.spread)
        else:
            self._move(0.0, 0.0)

    def _coast(self) -> None:
        self._move(0.0, 0.0)

    def _move(self, surprise: float, weight: float) -> None:
        """One step on. `weight` is 1 / `spread` for a reading and 0 for none."""
        width, hub = self.width, self.hub
        latest, half = self._state[hub], 0.5 * self.column[hub]
        with_reading = self.link[hub]
        for i in range(width):
            source = i if i < hub else i + 1
            keep, feed = self.keep[i], self.feed[i]
            kept = keep * self._state[source] if source < width else 0.0
            self.gain[i] = gain = weight * (keep * self.link[source] + feed * with_reading)
            self._state[i] = kept + feed * latest + gain * surprise
            self.column[i] = keep * self.column[source] + feed * half
        cell = width
        for i in range(width):
            keep, feed, gain, cross = self.keep[i], self.feed[i], self.gain[i], self.column[i]
            for j in range(i, hub):
                fresh = cross * self.feed[j] + feed * self.column[j] - gain * self.gain[j]
                self._state[cell] = keep * self.keep[j] * self._state[cell] + fresh
                cell += 1
            source = 1 if i < hub else width - i  # how many cells further on
            for j in range(max(i, hub), width):
                fresh = cross * self.feed[j] + feed * self.column[j] - gain * self.gain[j]
                kept = keep * self._state[cell + source] if j + 1 < width else 0.0
                self._state[cell] = kept + fresh + self.shock[i] * self.shock[j]
                cell += 1

    def _leap(self, count: int) -> None:
        if count <= SHORT_GAP:
            FamilyFilter._leap(self, count)
            return
        system, state = self._model._system, np.asarray(self._state)
        power = np.linalg.matrix_power(system.transition(), count)
        covariance = system.covariance + power @ (self._covariance() - system.covariance) @ power.T
        state[: self.width] = power @ state[: self.width]
        state[self.width :] = covariance[np.triu_indices(self.width)]

    def _covariance(self) -> Floats:
        upper = np.zeros((self.width, self.width))
        upper[np.triu_indices(self.width)] = np.asarray(self._state)[self.width :]
        return upper + np.triu(upper, 1).T

    def _flaw(self) -> str:
        if np.abs(self._state).max() > 1e150:
            return "have no number beyond 1e150"
        covariance, stationary = self._covariance(), self._model._system.covariance
        lowest = np.linalg.eigvalsh(np.array([covariance, stationary - covariance])).min()
        sound = lowest > -1e-6 - 1e-9 * np.trace(stationary)
        return "" if sound else "end with a covariance between 0 and that of the process"


class ARFIMASampler(Sampler):
    """The ARMA recursion, then the weights of (1 - B)^-d on all its past values, back for ever.

    Weight j is sin(pi d) / pi times the integral of u^(j + d - 1) (1 - u)^-d from 0 to 1. The trapezoid rule
    in the logit of u makes that a sum of exponentials, right to about a millionth for 10^9 lags.
    """

    def __init__(self, model: ARFIMA, random: np.random.Generator) -> None:
        self.normals = Tap(random.standard_normal)
        self.sigma, self.mean = model.sigma, model.mean
        d, order = model.d, max(len(model.phi), len(model.theta), 1)
        decays = 1 / (1 + np.exp(-np.arange(-8, 28, 0.7)))
        weights = 0.7 * np.sinc(d) * d * decays ** (1 + d) * (1 - decays) ** (1 - d)
        decays, weights = np.append(0.0, decays), np.append(d - weights.sum(), weights)
        phi, theta = -padded(model._ar, order + 1)[1:], -padded(model._ma, order + 1)[1:]
        self.order, self.count = order, len(decays)
        self.phi, self.theta, self.decays, self.weights = phi.data, theta.data, decays.data, weights.data
        self.root = _stationary_root(*[tuple(each) for each in (phi, theta, decays, weights)])
        # Near d = 0.5, much of the variance lies in swings that are slower still.
        lacking = fractional.noise_autocovariances(d, 1)[0] - 1
        lacking -= weights @ (1 / (1 - np.outer(decays, decays))) @ weights
        self.level_sigma = abs(model._ma.sum() / model._ar.sum()) * np.sqrt(max(lacking, 0.0)) * (d > 0.25)

    def start(self, level: float) -> None:
        state = self.root @ np.array([self.normals.next() for _ in range(self.order + self.count)])
        self.coming: Any = np.append(state[: self.order], 0.0).data
        self.sums: Any = state[self.order :].data
        self.level = self.level_sigma * self.normals.next()

    def advance(self, spread: float) -> float:
        shock = spread * self.normals.next()
        arma = self.coming[0] + shock
        for i in range(self.order):
            self.coming[i] = self.coming[i + 1] + self.phi[i] * arma - self.theta[i] * shock
        total: float = self.level + arma
        for i in range(self.count):
            total += self.sums[i]
            self.sums[i] = self.decays[i] * self.sums[i] + self.weights[i] * arma
        return self.mean + self.sigma * total


@lru_cache(maxsize=16)
def _stationary_root(phi: Any, theta: Any, decays: Any, weights: Any) -> Any:
    """Turns independent normals into the sampler's state. Each pass doubles the past that is summed."""
    order = len(phi)
    step = np.diag(np.append(np.zeros(order), decays))
    step[:order, :order] = np.eye(order, k=1)
    step[:, 0] = np.append(phi, weights)
    root = np.append(np.subtract(phi, theta), weights)[None, :]
    for _ in range(46):
        root, step = np.asarray(np.linalg.qr(np.vstack([root, root @ step.T]), "r")), step @ step
    _, sizes, directions = np.linalg.svd(root)
    return directions.T * sizes @ directions  # the symmetric root, which alone is the same on every machine
