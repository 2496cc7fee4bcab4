"""What SETAR and STAR share. Their moments and their stability have no formula, and are simulated."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spc import checks
from spc.errors import InputError, refusal
from spc.families.regime_sampler import RegimeSampler
from spc.models.arima import ARIMA
from spc.models.family import Family, numbered
from spc.models.sampler import Sampler
from spc.readings import Floats

MAX_LAG = 24
LARGEST_PHI = 1e4
SETTLING, SIMULATED = 5000, 25_000  # readings of each of two paths
KICK = 10.0  # standard deviations of the process, from which it must come back
STRETCH, STRETCHES = 200, 100  # and the readings in which it may do so
SHARES = (0.02, 0.2, 0.5, 0.8, 0.98)  # at which the stationary law is cut into normal parts
FURTHER_LAGS = 4  # of the linear stand-in, beyond the model's own


@dataclass(frozen=True, kw_only=True, repr=False)
class Regimes(Family):
    """Autoregressions, between which the reading `delay` steps back decides."""

    constant: Sequence[float] = ()
    phi: Sequence[Sequence[float]] = ()
    delay: int = 1

    def _check_regimes(self, count: int) -> None:
        """A `constant` or a `phi` that is left out is 0 in each regime."""
        rule = f"be {count} lists of numbers, one for each regime"
        if not checks.is_list(self.phi):
            raise refusal("phi", rule, self.phi)
        phi = tuple(checks.coefficients("phi", each, MAX_LAG) for each in self.phi) or ((),) * count
        constant = checks.coefficients("constant", self.constant, 100) or (0.0,) * count
        if len(phi) != count:
            raise refusal("phi", rule, self.phi)
        if len(constant) != count:
            raise refusal("constant", f"be {count} numbers, one for each regime", self.constant)
        for each in sum(phi, ()):
            checks.number("phi", each, at_least=-LARGEST_PHI, at_most=LARGEST_PHI)
        self._set(phi=phi, constant=constant, delay=checks.whole("delay", self.delay, 1, MAX_LAG))

    def _check_stability(self) -> None:
        """One regime may be explosive, as long as the others bring the process back."""
        if not np.abs(self._paths).max() < checks.LARGEST:
            rule = "give, with the constants, a process that does not explode"
        elif np.abs(self._slopes).max(axis=0).sum() >= 1 and not self._comes_back():
            rule = f"give, with the constants, a process that comes back from {KICK:g} standard deviations"
        else:
            return
        raise refusal("phi", rule, [list(each) for each in self.phi], "this one ran away in a simulation")

    def _comes_back(self) -> bool:
        home, far = self._home(), KICK * max(float(self._paths.std()), *self._sigmas)
        sampler = self._process(np.random.RandomState(1).standard_normal)
        for kick in (far, -far):
            sampler.hold(home + kick)
            if not any(np.abs(sampler.series(STRETCH) - home).mean() < far / 3 for _ in range(STRETCHES)):
                return False
        return True

    @property
    def _sigmas(self) -> Sequence[float]:
        """Of each regime."""
        raise NotImplementedError

    @property
    def _thresholds(self) -> Sequence[float]:
        raise NotImplementedError

    def _process(self, draw: Callable[[int], Any]) -> RegimeSampler:
        """A sampler with these standard normal shocks."""
        raise NotImplementedError

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return self._process(random.standard_normal)

    @property
    def _reach(self) -> int:
        return max(self.delay, *map(len, self.phi))

    @property
    def _slopes(self) -> Floats:
        """`phi`, filled up with zeros."""
        return np.array([[*each, *[0.0] * (self._reach - len(each))] for each in self.phi])

    @property
    def _paths(self) -> Floats:
        return _simulated(self)

    @cached_property
    def _mean(self) -> float:
        return float(self._paths.mean())

    def _home(self) -> float:
        return self._mean

    @property
    def _sees_ahead(self) -> bool:
        return False

    @cached_property
    def _memory(self) -> int:
        """Missing readings after which nothing is known: for an AR(1), over ten of its time constants."""
        return 100 + math.ceil(20 * min(float(self._paths.std()) / self._scale, 20.0) ** 2)

    @cached_property
    def _stationary(self) -> list[float]:
        """The law of the latest readings, newest first: each part's weight, means and covariances."""
        windows = sliding_window_view(self._paths - self._mean, self._reach, axis=1)[:, ::3, ::-1]
        windows = windows.reshape(-1, self._reach)
        ranked, numbers = windows[np.argsort(windows[:, 0], kind="stable")], []
        for part in np.split(ranked, [round(share * len(ranked)) for share in SHARES]):
            numbers += [len(part) / len(ranked), *(self._mean + part.mean(axis=0)), *np.cov(part.T).flat]
        return [float(each) for each in numbers]

    @property
    def _forecasts_linearly(self) -> bool:
        return False

    def _equivalent(self) -> ARIMA | None:
        return self._autoregression

    @cached_property
    def _autoregression(self) -> ARIMA | None:
        """By Yule and Walker, so it has the mean, the variance and the first autocorrelations."""
        scaled, lags = (self._paths - self._mean) / self._scale, np.arange(self._reach + FURTHER_LAGS + 1)
        moments = np.array([(scaled[:, lag:] * scaled[:, : SIMULATED - lag]).sum() for lag in lags])
        moments /= scaled.size
        try:
            phi = np.linalg.solve(moments[np.abs(lags[1:, None] - lags[1:])], moments[1:])
            left = math.sqrt(max(moments[0] - phi @ moments[1:], 0.0))
            return ARIMA(phi=phi.tolist(), mean=self._mean, sigma=left * self._scale)
        except (np.linalg.LinAlgError, InputError):  # the shocks are lost in the floats' rounding
            return None

    def _regression(self, names: Sequence[str]) -> dict[str, float]:
        """The constants and phi, for `_coefficients`, under these names of the regimes."""
        named: dict[str, float] = {}
        for name, constant, phi in zip(names, self.constant, self.phi, strict=True):
            named |= {f"constant_{name}": constant, **numbered(f"phi_{name}", phi)}
        return named

    @property
    def _orders(self) -> str:
        return ",".join(str(len(each)) for each in self.phi)

    def _written(self) -> dict[str, Any]:
        return self._settings()


@lru_cache(maxsize=4)  # too bulky for each of many models to keep
def _simulated(model: Regimes) -> Floats:
    """Two paths, with opposite shocks, which steadies their mean. RandomState's stream never changes."""
    paths = []
    for sign in (1.0, -1.0):
        sampler = model._process(_signed(sign))
        sampler.hold(model._thresholds[0])
        paths.append(sampler.series(SETTLING + SIMULATED)[SETTLING:])
    return np.array(paths)


def _signed(sign: float) -> Callable[[int], Floats]:
    random = np.random.RandomState(0)
    return lambda count: sign * random.standard_normal(count)
