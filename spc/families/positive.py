"""What the families for positive readings share: a mean, a gauge that rounds, and linear stand-ins."""

import math
from typing import TYPE_CHECKING, ClassVar

from spc import checks
from spc.errors import InputError
from spc.models.arima import ARIMA
from spc.models.family import Family
from spc.models.sampler import Sampler

TOLERANCE = 1e-4  # enough for readings that were printed to five digits


class PositiveModel(Family):
    """A subclass has these four among its fields, and calls `_check_shared`."""

    _positive: ClassVar[bool] = True

    if TYPE_CHECKING:
        mean: float
        resolution: float
        tolerance: float
        seed: int

    def _check_shared(self) -> None:
        mean = checks.number("mean", self.mean, above=0, at_least=1e-90, at_most=1e90)
        self._set(
            mean=mean,
            resolution=checks.number("resolution", self.resolution, at_least=0, at_most=10 * mean),
            tolerance=checks.number("tolerance", self.tolerance, at_least=0, at_most=1),
            seed=checks.whole("seed", self.seed, 0, 2**63),
        )

    @property
    def _scale(self) -> float:
        return self._equivalent().sigma

    def _home(self) -> float:
        return self.mean

    def _equivalent(self) -> ARIMA:
        raise NotImplementedError

    def _no_filter(self, reason: str, instead: str) -> InputError:
        return InputError(
            f"the {self._type} model {self._label()} can be sampled and fitted but has no filter, since "
            f"{reason}; to watch such readings, fit {instead}"
        )


def autoregression(first: float, second: float, mean: float, deviation: float) -> ARIMA:
    """With these coefficients, and readings of this standard deviation."""
    left = (1 + second) * (1 - second - first) * (1 - second + first) / (1 - second)
    phi = [first, second] if second else [first]
    return ARIMA(phi=phi, mean=mean, sigma=deviation * math.sqrt(left))


def moving_average(phi: float, correlation: float, mean: float, deviation: float) -> ARIMA:
    """The ARMA(1,1) with this first autocorrelation, and readings of this standard deviation."""
    variance = 1 + phi * phi - 2 * phi * correlation  # of a reading less phi times the one before
    ratio = (correlation - phi) / variance
    theta = -2 * ratio / (1 + math.sqrt(max(1 - 4 * ratio * ratio, 1e-9)))
    sigma = deviation * math.sqrt(variance / (1 + theta * theta))
    return ARIMA(phi=[phi] if phi else [], theta=[theta], mean=mean, sigma=sigma)


class PositiveSampler(Sampler):
    def __init__(self, model: PositiveModel) -> None:
        self.step = model.resolution if model.resolution > 1e-15 * model.mean else 0.0

    def shocked(self, carried: float, shock: float, usual: float, spread: float) -> float:
        """The true value, which a wider shock cannot take below 0. `usual` is the shock's mean."""
        return max(carried + shock + (spread - 1.0) * (shock - usual), 0.0)

    def shown(self, value: float) -> float:
        return self.step * math.floor(value / self.step + 0.5) if self.step > 0.0 else value
