"""The exponential GARCH (Nelson, 1991)."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from spc import checks
from spc.errors import InputError, refusal
from spc.families.shock_law import mean_size
from spc.families.variance import MAX_LAGS, VarianceFilter, VarianceModel, VarianceSampler
from spc.models.arguments import Numbers
from spc.models.arima import ARIMA
from spc.models.family import numbered
from spc.models.family_filter import FamilyFilter
from spc.models.moments import autocovariances
from spc.models.polynomials import is_stable, lag_polynomial, smallest_root
from spc.models.sampler import Sampler

REACH = 36.0  # from its mean, within which the log variance is held so that no reading makes it infinite
LARGEST_SHOCK = 1e8
FARTHEST = 430  # of the mean log variance, so that sigma stays within the usual bounds
WILDEST = 5.0  # standard deviation of the log variance


@dataclass(frozen=True, kw_only=True, repr=False)
class EGARCH(VarianceModel):
    """Errors whose variance h answers to the size and the sign of earlier shocks u = e / sqrt(h).

    log h[t] = omega + alpha (|u[t-1]| - E|u|) + gamma u[t-1] + beta log h[t-1]

    Parameters
    ----------
    omega
        The constant. The mean of log h is omega / (1 - the sum of beta).
    alpha, gamma, beta
        The weights of earlier shocks' sizes, of the shocks themselves, and of earlier log variances.
    df
        Degrees of freedom, above 2, for t shocks in place of normal ones.
    mean, arima
        The mean of the readings, or the `spc.ARIMA`, without a sigma, whose errors these are.

    Examples
    --------
    >>> from spc.families import EGARCH
    >>> model = EGARCH(alpha=[0.2], gamma=[-0.1], beta=[0.9])
    >>> after_rise, after_fall = model.filter(), model.filter()
    >>> z = after_rise.update(3.0), after_fall.update(-3.0)
    >>> round(after_rise.se, 2), round(after_fall.se, 2)
    (1.1, 1.47)
    """

    _type = "egarch"

    omega: float = 0.0
    alpha: Sequence[float] = ()
    gamma: Sequence[float] = ()
    beta: Sequence[float] = ()
    df: float | None = None
    mean: float = 0.0
    arima: ARIMA | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            omega: float = 0.0,
            alpha: Numbers = (),
            gamma: Numbers = (),
            beta: Numbers = (),
            df: float | None = None,
            mean: float = 0.0,
            arima: ARIMA | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        self._check_shared()
        self._set(omega=checks.number("omega", self.omega))
        for key in ("alpha", "gamma", "beta"):
            self._set(**{key: checks.coefficients(key, getattr(self, key), MAX_LAGS)})
        if not is_stable(lag_polynomial(self.beta)):
            raise refusal("beta", "be stationary, with all roots outside the unit circle", list(self.beta))
        if sum(self.alpha) < 0:
            advice = "otherwise one large error would shrink the variance for good"
            raise refusal("alpha", "add up to at least 0", list(self.alpha), advice)
        if not self._unrest <= WILDEST**2:
            rule = f"give the log variance a standard deviation of at most {WILDEST:g}"
            raise InputError(f"alpha, gamma and beta must {rule}, got {math.sqrt(self._unrest):.3g}", "beta")
        if abs(self._level) > FARTHEST:
            rule = f"keep the mean log variance between -{FARTHEST} and {FARTHEST}"
            raise refusal("omega", rule, self.omega)

    @property
    def _level(self) -> float:
        """The mean of the log variance."""
        return self.omega / (1 - sum(self.beta))

    @cached_property
    def _unrest(self) -> float:
        """The variance of the log variance. A shock and its size are uncorrelated."""
        ar = lag_polynomial(self.beta)
        sizes, signs = (
            autocovariances(ar, np.array([*each, 0.0]), 1)[0] for each in (self.alpha, self.gamma)
        )
        return abs(float((1 - mean_size(self.df) ** 2) * sizes + signs))

    @property
    def _scale(self) -> float:
        return math.exp(self._level / 2 + self._unrest / 4)

    def _label(self) -> str:
        return self._described(f"EGARCH({max(len(self.alpha), len(self.gamma))},{len(self.beta)})")

    def _coefficients(self) -> dict[str, float]:
        weights = numbered("alpha", self.alpha) | numbered("gamma", self.gamma) | numbered("beta", self.beta)
        return {"omega": self.omega} | weights | self._shared_coefficients()

    def filter(self) -> FamilyFilter:
        return EGARCHFilter(self)

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return EGARCHSampler(self, random)


class EGARCHFilter(VarianceFilter):
    """The state is the variance that a gap has given the log variance, and then what the past adds to each
    coming log variance. The first is taken to be of a normal law.
    """

    def __init__(self, model: EGARCH) -> None:
        self.lags = max(len(model.alpha), len(model.gamma), len(model.beta), 1)
        VarianceFilter.__init__(self, model, self.lags + 1)
        self.alpha = array("d", [*model.alpha, *[0.0] * self.lags])
        self.gamma = array("d", [*model.gamma, *[0.0] * self.lags])
        self.beta = array("d", [*model.beta, *[0.0] * self.lags])
        self.usual_size, self.unrest = mean_size(model.df), model._unrest
        first = (1.0 - self.usual_size * self.usual_size) * self.alpha[0] * self.alpha[0]
        first += self.gamma[0] * self.gamma[0]
        # How fast a gap's doubt nears `unrest`: exact for the first order, and else at its start and end.
        self.pace = min(first / self.unrest, 1.0) if first > 0.0 and self.unrest > 0.0 else 0.5
        self._restart()

    def _begin(self) -> None:
        self._state[1] = self.unrest
        for i in range(self.lags):
            self._state[i + 2] = 0.0

    def _observe(self, error: float) -> None:
        shock = max(-LARGEST_SHOCK, min(error / math.sqrt(self.variance), LARGEST_SHOCK))
        self._move(math.fabs(shock) - self.usual_size, shock, self._log_variance())
        self._state[1] = 0.0

    def _pass(self) -> None:
        self._move(0.0, 0.0, max(-REACH, min(self._state[2], REACH)))
        self._state[1] += self.pace * (self.unrest - self._state[1])

    def _move(self, size: float, shock: float, log_variance: float) -> None:
        for i in range(self.lags):
            later = self._state[i + 3] if i + 1 < self.lags else 0.0
            news = self.alpha[i] * size + self.gamma[i] * shock
            self._state[i + 2] = later + news + self.beta[i] * log_variance

    def _log_variance(self) -> float:
        """The log of the expected variance, less the mean of the log variance."""
        return max(-REACH, min(self._state[2] + 0.5 * self._state[1], REACH))

    def _expected(self) -> float:
        return math.exp(self._log_variance() - 0.5 * self.unrest)

    def _doubt(self) -> float:
        return math.expm1(self._state[1])

    def _flaw(self) -> str:
        if not 0.0 <= self._state[1] <= self.unrest + 1e-9:
            return f"have a second number from 0 to {self.unrest:g}"
        return VarianceFilter._flaw(self)


class EGARCHSampler(VarianceSampler):
    def __init__(self, model: EGARCH, random: np.random.Generator) -> None:
        persistence = min(1 / smallest_root(lag_polynomial(model.beta)), 1 - 1e-9)
        VarianceSampler.__init__(self, model, random, persistence)
        self.p, self.q = max(len(model.alpha), len(model.gamma)), len(model.beta)
        self.alpha = array("d", [*model.alpha, *[0.0] * (self.p + 1)])
        self.gamma = array("d", [*model.gamma, *[0.0] * (self.p + 1)])
        self.beta = array("d", [*model.beta, 0.0])
        self.usual_size, self.median = mean_size(model.df), math.exp(model._level / 2) / model._scale

    def begin(self) -> None:
        self.earlier, self.logs = array("d", [0.0] * (self.p + 1)), array("d", [0.0] * (self.q + 1))

    def error(self) -> float:
        log = 0.0  # of the variance, less its mean
        for i in range(self.p - 1, -1, -1):
            shock = self.earlier[i]
            log += self.alpha[i] * (math.fabs(shock) - self.usual_size) + self.gamma[i] * shock
            self.earlier[i + 1] = shock
        for i in range(self.q - 1, -1, -1):
            log += self.beta[i] * self.logs[i]
            self.logs[i + 1] = self.logs[i]
        self.logs[0] = max(-REACH, min(log, REACH))
        self.earlier[0] = self.shocks.next()
        return self.earlier[0] * self.median * math.exp(0.5 * self.logs[0])
