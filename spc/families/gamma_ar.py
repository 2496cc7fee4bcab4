"""Autoregressions with gamma readings (Gaver and Lewis, 1980; Sim, 1986; Lewis, McKenzie and Hugus, 1989)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.families.positive import TOLERANCE, PositiveModel, PositiveSampler, autoregression, moving_average
from spc.families.positive_filter import PositiveFilter
from spc.models.arima import ARIMA
from spc.models.constants import ROOT_HALF
from spc.models.family_filter import FamilyFilter
from spc.models.sampler import Sampler, Tap
from spc.readings import Floats

FORMS = {
    "linear": "GAR(1)",
    "power": "power-function GAR(1)",
    "beta_gamma": "BGAR(1)",
    "beta_gamma_ma": "BGMA(1)",
}
SHAPES = (0.01, 1e6)
FORGOTTEN = 1e-12  # a correlation that counts as none
SMOOTH = 20.0  # the mean shock, in units, from which the saddlepoint formula is close enough


@dataclass(frozen=True, kw_only=True, repr=False)
class GammaAR(PositiveModel):
    """Gamma readings, each a share of the one before plus a shock that is never negative.

    Parameters
    ----------
    phi
        The share, or its mean if it is random; so also the first autocorrelation.
    shape, mean
        Of the readings' gamma law. Their standard deviation is `mean / sqrt(shape)`.
    form
        "linear" has a fixed share. "power" and "beta_gamma" have a random one, and "beta_gamma_ma" is a
        moving average; these three have no filter. In "power", `shape` is `1 / (1 - phi)`.
    beta
        In "beta_gamma_ma", the mean share of the shock before.
    resolution
        The step to which the gauge rounds; 0 if it does not.
    tolerance
        The relative error in `phi` that the filter allows for.
    seed
        Of the random numbers that spread z over a step, or over the readings without a shock.

    Examples
    --------
    >>> from spc.families import GammaAR
    >>> running = GammaAR(phi=0.6, shape=4, mean=10).filter()
    >>> z = running.update(15.0)
    >>> running.prediction, round(running.se, 1)
    (13.0, 4.0)
    """

    _type = "gamma_ar"
    _options = ("form",)

    phi: float = 0.0
    shape: float = 1.0
    mean: float = 1.0
    form: str = "linear"
    beta: float = 0.0
    resolution: float = 0.0
    tolerance: float = TOLERANCE
    seed: int = 0

    def __post_init__(self) -> None:
        self._set(
            phi=checks.number("phi", self.phi, at_least=0, below=1),
            shape=checks.number("shape", self.shape, above=0, at_least=SHAPES[0], at_most=SHAPES[1]),
            form=checks.choice("form", self.form, tuple(FORMS)),
            beta=checks.number("beta", self.beta, at_least=0, below=1),
        )
        self._check_shared()
        unused = "phi" if self.form == "beta_gamma_ma" else "beta"
        if value := getattr(self, unused):
            raise refusal(unused, f"be left out in the form {self.form}", value)
        if self.form == "power":
            implied = 1 / (1 - checks.number("phi", self.phi, at_most=1 - 2 / SHAPES[1]))
            if self.shape != 1 and abs(self.shape / implied - 1) > 1e-3:
                rule = f"be left out in the form power, or be 1 / (1 - phi) = {implied:g}"
                raise refusal("shape", rule, self.shape)
            self._set(shape=implied)

    @property
    def _has_filter(self) -> bool:
        return self.form == "linear"

    def _equivalent(self) -> ARIMA:
        deviation = self.mean / math.sqrt(self.shape)
        if self.beta:
            return moving_average(0.0, self.beta / (1 + self.beta), self.mean, deviation)
        return autoregression(self.phi, 0.0, self.mean, deviation)

    def _label(self) -> str:
        return FORMS[self.form]

    def _coefficients(self) -> dict[str, float]:
        first = "beta" if self.form == "beta_gamma_ma" else "phi"
        return {name: getattr(self, name) for name in (first, "shape", "mean")}

    def filter(self) -> FamilyFilter:
        if not self._has_filter:
            reason = "the law of its next reading is an integral over a random share"
            raise self._no_filter(reason, "the form linear, or an arima model with a transform")
        return GammaFilter(self)

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return GammaSampler(self, random)


class GammaFilter(PositiveFilter):
    """The shocks of k steps add up to that of one step with the share phi^k, so a gap costs nothing.

    In units, a shock has the Laplace transform ((1 + share s) / (1 + s))^shape.
    """

    def __init__(self, model: GammaAR) -> None:
        PositiveFilter.__init__(self, model, model.shape)
        self.phi = model.phi
        self._restart()

    def _predict(self) -> None:
        share = self.phi if self._state[1] == 1.0 else math.pow(self.phi, self._state[1])
        if share < FORGOTTEN:
            share = 0.0
        variance = self.shape * (1.0 - share * share)
        self.reach = self.shape * (1.0 - share) + 12.0 * math.sqrt(variance) + 80.0
        centre = self._mean + share * (self._state[0] - self._mean)
        self._place(share, 0.0, centre, variance * self.unit * self.unit)

    def _floor(self) -> float:
        return self._lower_edge()

    def _least(self) -> float:
        """Under a large shape the edge lies far out, and the guard should see what comes near it."""
        depth = math.sqrt(self.shape * (1.0 - self.share) / (1.0 + self.share))
        return min(PositiveFilter._least(self), -min(depth, 37.0))

    def _law(self, value: float, edge: float, older_edge: float) -> None:
        shock, share = min(value - edge, self.reach), self.share
        if shock <= 0.0:
            self.below, self.above = 0.0, 1.0
            return
        if self.shape * (1.0 - share) > SMOOTH:
            self._by_saddlepoint(shock)
        elif share < 0.3 and shock * (1.0 - share) > 40.0 * share:
            self._by_expansion(shock)
        else:
            self._by_counts(shock)
        self.below = max(self.below, 1e-300)

    def _by_counts(self, shock: float) -> None:
        """A shock is the wait for a negative binomial count of events that come at the rate 1 / share."""
        expected, rest = shock / self.share, 1.0 - self.share
        events = events_so_far = math.exp(-expected)
        needed = needed_so_far = math.pow(self.share, self.shape)
        below, above, count = events * needed, 0.0, 0.0
        while True:
            needed *= rest * (self.shape + count) / (count + 1.0)
            count += 1.0
            events *= expected / count
            needed_so_far += needed
            above += needed * events_so_far
            events_so_far += events
            below += events * needed_so_far
            if count > expected and events < 1e-15:
                if needed_so_far < 1.0 - 1e-6 or self.share < 0.3:
                    above += max(1.0 - needed_so_far, 0.0)
                    break
                if needed <= 1e-15 * above:
                    break
        self.below, self.above = below, above

    def _by_expansion(self, shock: float) -> None:
        """Far from the edge, a shock is gamma with a shape that is less by a binomial count."""
        odds = self.share / (1.0 - self.share)
        term = self._gamma_law(self.shape, shock) * math.pow(1.0 - self.share, self.shape)
        part = total = count = 0.0
        smaller = min(self.below, self.above)
        while count < self.shape + 40.0:
            ratio = odds * (self.shape - count) / (count + 1.0)
            term *= ratio * (self.shape - count) / shock
            part = part * ratio + term
            total += part
            count += 1.0
            if math.fabs(part) <= 1e-15 * smaller:
                break
        self.below, self.above = self.below + total, self.above - total

    def _by_saddlepoint(self, shock: float) -> None:
        """Barndorff-Nielsen's r*, which gives z itself."""
        share, rest = self.share, 1.0 - self.share
        usual = self.shape * rest
        shock = max(shock, 4.0 * share / usual, 1e-30)  # nearer the atom it fails, and z is below -7 anyway
        ratio = usual / shock
        tilt = 2.0 * (1.0 - ratio) / (1.0 + share + math.sqrt(rest * rest + 4.0 * share * ratio))
        slow = 1.0 - share * tilt
        fast = ratio / slow  # 1 - tilt
        log_fast = math.log1p(-tilt) if tilt < 0.5 else math.log(fast)
        root = math.sqrt(2.0 * max(tilt * shock - self.shape * (math.log1p(-share * tilt) - log_fast), 0.0))
        curvature = self.shape * (1.0 / (fast * fast) - share * share / (slow * slow))
        linear = tilt * math.sqrt(curvature)
        if root < 1e-4:
            z = linear + self.shape * (1.0 - share * share * share) / (3.0 * curvature * math.sqrt(curvature))
        else:
            root = math.copysign(root, tilt)
            z = root + math.log(linear / root) / root
        tail = 0.5 * math.erfc(math.fabs(z) * ROOT_HALF)
        self.below, self.above = (tail, 1.0 - tail) if z < 0.0 else (1.0 - tail, tail)


class GammaSampler(PositiveSampler):
    def __init__(self, model: GammaAR, random: np.random.Generator) -> None:
        PositiveSampler.__init__(self, model)
        self.averages = model.form == "beta_gamma_ma"
        shape, share = model.shape / (1 + model.beta), model.beta or model.phi
        fresh = shape if self.averages else shape * (1 - share)
        self.unit = model.mean / model.shape
        self.usual = fresh * self.unit
        self.firsts = Tap(partial(random.standard_gamma, shape))
        if model.form == "linear" or not share:
            self.shares = Tap(partial(np.full, fill_value=share))
            self.shocks = Tap(partial(linear_shocks, random, share, shape))
        else:  # with a fresh shape of 1 this is the form power
            self.shares = Tap(partial(random.beta, shape * share, shape * (1 - share)))
            self.shocks = Tap(partial(random.standard_gamma, fresh))

    def start(self, level: float) -> None:
        self.latest = self.unit * self.firsts.next()

    def advance(self, spread: float) -> float:
        carried, shock = self.shares.next() * self.latest, self.unit * self.shocks.next()
        value = self.shocked(carried, shock, self.usual, spread)
        self.latest = self.shocked(0.0, shock, self.usual, spread) if self.averages else value
        return self.shown(value)


def linear_shocks(random: np.random.Generator, phi: float, shape: float, count: int) -> Floats:
    """Lawrance's (1982) sums of a Poisson number of shrunken exponentials, unless these are too many."""
    if phi < 1e-9:
        return random.standard_gamma(shape, count)
    if (usual := -shape * math.log(phi)) > 30:
        return phi * random.standard_gamma(random.negative_binomial(shape, phi, count))
    owners = np.repeat(np.arange(count), random.poisson(usual, count))
    terms = np.power(phi, random.random(len(owners))) * random.standard_exponential(len(owners))
    return np.bincount(owners, terms, count).astype(np.float64)
