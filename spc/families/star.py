"""The smooth-transition autoregression (Chan and Tong, 1986)."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, SupportsFloat

from spc import checks
from spc.families.regime_filter import RegimeFilter
from spc.families.regime_sampler import RegimeSampler
from spc.families.regimes import Regimes
from spc.models.arguments import Table
from spc.models.family_filter import FamilyFilter

REGIMES = {"logistic": ("low", "high"), "exponential": ("inner", "outer")}
BENDS = {"logistic": (-4, -1.5, 0, 1.5, 4), "exponential": (-2, -1, 0, 1, 2)}  # in widths from the threshold


@dataclass(frozen=True, kw_only=True, repr=False)
class STAR(Regimes):
    """An autoregression that passes gradually from one regime to another as an earlier reading moves.

    Parameters
    ----------
    constant, phi
        For each of the two regimes: its intercept, and the list of its coefficients.
    delay
        How many steps back the reading lies that sets the regimes' shares.
    threshold, width
        The centre and the scale of the transition, in the readings' units: u is that reading's distance from
        `threshold`, in widths.
    sigma
        The standard deviation of the shocks.
    form
        "logistic": the second regime's share is 1 / (1 + exp(-u)), so it holds at high readings.
        "exponential": its share is 1 - exp(-u^2), so it holds far out on both sides.

    Examples
    --------
    >>> from spc.families import STAR
    >>> running = STAR(constant=[1, 4], phi=[[0.5], [-0.5]], threshold=2, width=0.5).filter()
    >>> z = running.update(2.0)
    >>> running.prediction  # halfway between 2 and 3
    2.5
    """

    _type = "star"
    _options = ("delay", "threshold", "form")
    _methods = ("conditional",)

    threshold: float = 0.0
    width: float = 1.0
    sigma: float = 1.0
    form: str = "logistic"

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            constant: Iterable[SupportsFloat] = (),
            phi: Table = (),
            delay: int = 1,
            threshold: float = 0.0,
            width: float = 1.0,
            sigma: float = 1.0,
            form: str = "logistic",
        ) -> None: ...

    def __post_init__(self) -> None:
        self._set(
            threshold=checks.number("threshold", self.threshold),
            width=checks.number("width", self.width, above=0, at_least=1 / checks.LARGEST),
            sigma=checks.number("sigma", self.sigma, above=0, at_least=1 / checks.LARGEST),
            form=checks.choice("form", self.form, list(REGIMES)),
        )
        self._check_regimes(2)
        self._check_stability()

    @property
    def _thresholds(self) -> Sequence[float]:
        return [self.threshold]

    @property
    def _sigmas(self) -> Sequence[float]:
        return [self.sigma] * 2

    @property
    def _scale(self) -> float:
        return self.sigma

    def _label(self) -> str:
        return f"{self.form} STAR({self._orders}) with delay {self.delay}"

    def _coefficients(self) -> dict[str, float]:
        others = {"threshold": self.threshold, "width": self.width, "sigma": self.sigma}
        return self._regression(REGIMES[self.form]) | others

    def filter(self) -> FamilyFilter:
        return STARFilter(self)

    def _process(self, draw: Callable[[int], Any]) -> RegimeSampler:
        return STARSampler(self, draw)


class STARFilter(RegimeFilter):
    def __init__(self, model: STAR) -> None:
        RegimeFilter.__init__(self, model, [model.threshold + model.width * u for u in BENDS[model.form]])
        self.threshold, self.width, self.shock = model.threshold, model.width, model.sigma
        self.logistic = model.form == "logistic"
        self._restart()

    def _blend(self, deciding: float) -> None:
        u = min(max((deciding - self.threshold) / self.width, -700.0), 700.0)
        share = 1.0 / (1.0 + math.exp(-u)) if self.logistic else 1.0 - math.exp(-u * u)
        self.constant = (1.0 - share) * self.constants[0] + share * self.constants[1]
        for i in range(self.reach):
            self.phi[i] = (1.0 - share) * self.slopes[i] + share * self.slopes[self.reach + i]


class STARSampler(RegimeSampler):
    def __init__(self, model: STAR, draw: Callable[[int], Any]) -> None:
        RegimeSampler.__init__(self, model, draw)
        self.threshold, self.width, self.sigma = model.threshold, model.width, model.sigma
        self.logistic = model.form == "logistic"

    def advance(self, spread: float) -> float:
        u = (self.latest[self.delay - 1] - self.threshold) / self.width
        share = 0.5 + 0.5 * math.tanh(0.5 * u) if self.logistic else -math.expm1(-u * u)
        first, second = self.constants[0], self.constants[1]
        for i in range(self.reach - 1, -1, -1):
            first += self.phi[i] * self.latest[i]
            second += self.phi[self.reach + i] * self.latest[i]
            if i:
                self.latest[i] = self.latest[i - 1]
        reading = first + share * (second - first) + spread * self.sigma * self.normals.next()
        self.latest[0] = min(max(reading, -1e100), 1e100)
        return self.latest[0]
