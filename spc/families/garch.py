"""ARCH (Engle, 1982), GARCH (Bollerslev, 1986) and integrated GARCH."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from spc import checks
from spc.errors import InputError, refusal
from spc.families.variance import MAX_LAGS, VarianceFilter, VarianceModel, VarianceSampler
from spc.models.arguments import Numbers
from spc.models.arima import ARIMA
from spc.models.family import numbered
from spc.models.family_filter import FamilyFilter
from spc.models.sampler import Sampler

ROUNDING = 1e-9  # within which the coefficients add up to 1
WIDEST = 1e16  # times the usual variance: where a variance is held, so that no reading makes it infinite
NARROWEST = 1e-30
MOST_DOUBT = 100.0


@dataclass(frozen=True, kw_only=True, repr=False)
class GARCH(VarianceModel):
    """Errors e whose variance h rises after large ones: h[t] = omega + alpha e[t-1]^2 + beta h[t-1].

    Parameters
    ----------
    omega
        The constant, in squared units. If left out, it is what makes `sigma` the long-run value.
    alpha, beta
        The weights of earlier squared errors and of earlier variances. Without `beta` the model is an ARCH.
        All add up to at most 1, and with exactly 1 it is an IGARCH.
    sigma
        The usual standard deviation of the errors, which a filter starts from. If left out, the long-run one
        or, in an IGARCH, a typical one.
    df
        Degrees of freedom, above 2, for t shocks in place of normal ones.
    mean, arima
        The mean of the readings, or the `spc.ARIMA`, without a sigma, whose errors these are.

    Examples
    --------
    >>> from spc.families import GARCH
    >>> running = GARCH(omega=0.2, alpha=[0.2], beta=[0.6], mean=10).filter()
    >>> round(running.update(14.0), 3)
    4.0
    >>> running.prediction, round(running.se, 3)
    (10.0, 2.0)
    """

    _type = "garch"
    _options = ("shocks", "arima_order", "form")

    omega: float | None = None
    alpha: Sequence[float] = ()
    beta: Sequence[float] = ()
    sigma: float | None = None
    df: float | None = None
    mean: float = 0.0
    arima: ARIMA | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            omega: float | None = None,
            alpha: Numbers = (),
            beta: Numbers = (),
            sigma: float | None = None,
            df: float | None = None,
            mean: float = 0.0,
            arima: ARIMA | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        self._check_shared()
        for key in ("alpha", "beta"):
            weights = checks.coefficients(key, getattr(self, key), MAX_LAGS)
            self._set(**{key: tuple(checks.number(key, each, at_least=0) for each in weights)})
        if self.omega is not None:
            self._set(omega=checks.number("omega", self.omega, above=0, at_least=1e-200, at_most=1e200))
        if self.sigma is not None or self.omega is None:
            sigma = 1.0 if self.sigma is None else self.sigma
            self._set(sigma=checks.number("sigma", sigma, above=0, at_least=1 / checks.LARGEST))
        if self._persistence > 1:
            raise InputError(f"alpha and beta must add up to at most 1, got {self._persistence:.10g}", "beta")
        if self._persistence == 1 and sum(self.alpha) < ROUNDING:
            raise refusal("alpha", "be above 0 where alpha and beta add up to 1", list(self.alpha))
        if self._persistence == 1 and self.omega is None:
            raise InputError("omega must be given where alpha and beta add up to 1", "beta")
        if not (self._scale <= checks.LARGEST and NARROWEST <= self._floor <= WIDEST):
            rule = f"be from {NARROWEST:g} to {WIDEST:g} times sigma squared, for a sigma of at most 1e100"
            raise refusal("omega", rule, self.omega)

    @property
    def _persistence(self) -> float:
        total = sum([*self.alpha, *self.beta])
        return 1.0 if abs(total - 1) < ROUNDING else total

    @property
    def _scale(self) -> float:
        if self.sigma is not None or self.omega is None:
            return self.sigma or 1.0
        if self._persistence < 1:
            return math.sqrt(self.omega / (1 - self._persistence))
        # For a small alpha, h is omega / alpha^2 over an exponential variable. This is its median.
        return math.sqrt(self.omega / math.log(2.0)) / sum(self.alpha)

    @property
    def _floor(self) -> float:
        """Omega, in usual variances."""
        return 1 - self._persistence if self.omega is None else self.omega / self._scale / self._scale

    def _label(self) -> str:
        p, q = len(self.alpha), len(self.beta)
        form = f"GARCH({p},{q})" if q or not p else f"ARCH({p})"
        return self._described("I" * (self._persistence == 1) + form)

    def _coefficients(self) -> dict[str, float]:
        omega = self.omega or self._floor * self._scale**2
        weights = numbered("alpha", self.alpha) | numbered("beta", self.beta)
        return {"omega": omega} | weights | self._shared_coefficients()

    def filter(self) -> FamilyFilter:
        return GARCHFilter(self)

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return GARCHSampler(self, random)


class GARCHFilter(VarianceFilter):
    """The state is what the past adds to the variance of each coming shock, and then `_doubt`."""

    def __init__(self, model: GARCH) -> None:
        self.lags = max(len(model.alpha), len(model.beta), 1)
        VarianceFilter.__init__(self, model, self.lags + 1)
        self.omega = model._floor
        self.alpha = array("d", [*model.alpha, *[0.0] * self.lags])
        self.beta = array("d", [*model.beta, *[0.0] * self.lags])
        self.carried, self.persistence = sum(model.beta), model._persistence
        self.jolt = 2.0 * sum([each * each for each in model.alpha])  # the doubt that one unseen error adds
        self._restart()

    def _begin(self) -> None:
        total = 0.0
        for i in range(self.lags - 1, -1, -1):
            total += self.alpha[i] + self.beta[i]
            self._state[i + 1] = total
        self._state[self.lags + 1] = 0.0

    def _observe(self, error: float) -> None:
        self._move(min(error * error, WIDEST), self.carried * self.carried * self._doubt())

    def _pass(self) -> None:
        fresh = self.jolt * (1.0 + self._doubt())
        self._move(self.variance, self.persistence * self.persistence * self._doubt() + fresh)

    def _move(self, square: float, doubt: float) -> None:
        """`doubt` is the next variance's, over the square of the present one."""
        for i in range(self.lags):
            later = self._state[i + 2] if i + 1 < self.lags else 0.0
            self._state[i + 1] = later + self.alpha[i] * square + self.beta[i] * self.variance
        fall = self.variance / self._expected()
        self._state[self.lags + 1] = min(doubt * fall * fall, MOST_DOUBT) if doubt > 1e-9 else 0.0

    def _doubt(self) -> float:
        return self._state[self.lags + 1]

    def _expected(self) -> float:
        return min(self.omega + self._state[1], WIDEST)

    def _flaw(self) -> str:
        for i in range(self._size):
            if not 0.0 <= self._state[i] <= 2.0 * WIDEST:
                return f"hold variances from 0 to {WIDEST:g}"
        return ""


class GARCHSampler(VarianceSampler):
    def __init__(self, model: GARCH, random: np.random.Generator) -> None:
        # With more lags a variance fades more slowly.
        lags = max(len(model.alpha), len(model.beta), 1)
        VarianceSampler.__init__(self, model, random, model._persistence ** (1.0 / lags))
        self.omega = model._floor
        self.p, self.q = len(model.alpha), len(model.beta)
        self.alpha, self.beta = array("d", [*model.alpha, 0.0]), array("d", [*model.beta, 0.0])

    def begin(self) -> None:
        self.squares, self.variances = array("d", [1.0] * (self.p + 1)), array("d", [1.0] * (self.q + 1))

    def error(self) -> float:
        variance = self.omega
        for i in range(self.p - 1, -1, -1):
            variance += self.alpha[i] * self.squares[i]
            self.squares[i + 1] = self.squares[i]
        for i in range(self.q - 1, -1, -1):
            variance += self.beta[i] * self.variances[i]
            self.variances[i + 1] = self.variances[i]
        self.variances[0] = min(variance, WIDEST)
        error = self.shocks.next() * math.sqrt(self.variances[0])
        self.squares[0] = error * error
        return error
