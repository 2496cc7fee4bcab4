"""The self-exciting threshold autoregression (Tong, 1983)."""

import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, SupportsFloat

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.families.regime_filter import RegimeFilter
from spc.families.regime_sampler import RegimeSampler
from spc.families.regimes import Regimes
from spc.models.arguments import Numbers, Table
from spc.models.family_filter import FamilyFilter

MAX_REGIMES = 5


@dataclass(frozen=True, kw_only=True, repr=False)
class SETAR(Regimes):
    """An autoregression that switches when an earlier reading crosses a threshold.

    Parameters
    ----------
    constant, phi
        For each regime, from the lowest up: its intercept, and the list of its coefficients.
    delay
        How many steps back the reading lies that sets the regime.
    threshold
        That reading is in the lower regime up to and at this value. A rising list makes more regimes.
    sigma
        The standard deviation of the shocks: one for all regimes, or one for each.

    Examples
    --------
    >>> from spc.families import SETAR
    >>> running = SETAR(constant=[1, 4], phi=[[0.5], [-0.5]], threshold=2, sigma=[1, 3]).filter()
    >>> z = running.update(1.0)
    >>> running.prediction, running.se
    (1.5, 1.0)
    >>> z = running.update(3.0)
    >>> running.prediction, running.se
    (2.5, 3.0)
    """

    _type = "setar"
    _options = ("delay", "threshold")
    _methods = ("auto", "conditional", "ml")

    threshold: float | Sequence[float] = 0.0
    sigma: float | Sequence[float] = 1.0

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            constant: Iterable[SupportsFloat] = (),
            phi: Table = (),
            delay: int = 1,
            threshold: Numbers = 0.0,
            sigma: Numbers = 1.0,
        ) -> None: ...

    def __post_init__(self) -> None:
        thresholds = checks.coefficients("threshold", self.threshold, MAX_REGIMES - 1)
        if not thresholds or list(thresholds) != sorted(set(thresholds)):
            raise refusal("threshold", f"be a number, or up to {MAX_REGIMES - 1} that rise", self.threshold)
        count, sigmas = len(thresholds) + 1, checks.coefficients("sigma", self.sigma, 100)
        if len(sigmas) not in (1, count):
            raise refusal("sigma", f"be one number, or one for each of the {count} regimes", self.sigma)
        for sigma in sigmas:
            checks.number("sigma", sigma, above=0, at_least=1 / checks.LARGEST)
        self._set(
            threshold=thresholds if count > 2 else thresholds[0],
            sigma=sigmas if len(sigmas) > 1 else sigmas[0],
        )
        self._check_regimes(count)
        self._check_stability()

    @property
    def _thresholds(self) -> Sequence[float]:
        return self.threshold if isinstance(self.threshold, Sequence) else [self.threshold]

    @property
    def _sigmas(self) -> Sequence[float]:
        return self.sigma if isinstance(self.sigma, Sequence) else [self.sigma] * len(self.phi)

    @cached_property
    def _usual_sigma(self) -> float:
        visits = np.bincount(np.searchsorted(self._thresholds, self._paths.ravel()), minlength=len(self.phi))
        return math.sqrt(np.average(np.square(self._sigmas), weights=visits))

    @property
    def _scale(self) -> float:
        return self._usual_sigma if isinstance(self.sigma, Sequence) else self.sigma

    def _label(self) -> str:
        return f"SETAR({self._orders}) with delay {self.delay}"

    def _coefficients(self) -> dict[str, float]:
        middle = [f"middle{number}" for number in range(1, len(self.phi) - 1)]
        names = ["low", *middle, "high"]
        sigmas = {f"sigma_{name}": sigma for name, sigma in zip(names, self._sigmas, strict=True)}
        keys = ["threshold", *(f"threshold_{name}" for name in middle)]
        return self._regression(names) | sigmas | dict(zip(keys, self._thresholds, strict=True))

    def filter(self) -> FamilyFilter:
        return SETARFilter(self)

    def _process(self, draw: Callable[[int], Any]) -> RegimeSampler:
        return SETARSampler(self, draw)


class SETARFilter(RegimeFilter):
    def __init__(self, model: SETAR) -> None:
        RegimeFilter.__init__(self, model, model._thresholds)
        self.sigmas = array("d", model._sigmas)
        self._restart()

    def _blend(self, deciding: float) -> None:
        regime = 0
        while regime < self.cut_count and deciding > self.cuts[regime]:
            regime += 1
        self.constant, self.shock = self.constants[regime], self.sigmas[regime]
        for i in range(self.reach):
            self.phi[i] = self.slopes[regime * self.reach + i]


class SETARSampler(RegimeSampler):
    def __init__(self, model: SETAR, draw: Callable[[int], Any]) -> None:
        RegimeSampler.__init__(self, model, draw)
        self.ceilings, self.sigmas = array("d", [*model._thresholds, 1e300]), array("d", model._sigmas)

    def advance(self, spread: float) -> float:
        regime = 0
        while self.latest[self.delay - 1] > self.ceilings[regime]:
            regime += 1
        reading = self.constants[regime] + spread * self.sigmas[regime] * self.normals.next()
        for i in range(self.reach - 1, -1, -1):
            reading += self.phi[regime * self.reach + i] * self.latest[i]
            if i:
                self.latest[i] = self.latest[i - 1]
        self.latest[0] = min(max(reading, -1e100), 1e100)
        return self.latest[0]
