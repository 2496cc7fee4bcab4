"""The log-normal stochastic volatility model (Taylor, 1986)."""

import math
from array import array
from dataclasses import dataclass

import numpy as np

from spc import checks
from spc.errors import InputError
from spc.families import sv_grid
from spc.families.variance import VarianceFilter, VarianceModel, VarianceSampler
from spc.models.arima import ARIMA
from spc.models.family_filter import FamilyFilter
from spc.models.sampler import Sampler

NAN = float("nan")
MAX_BETA = 0.9999
WILDEST = 4.0  # standard deviation of the log variance
FLOOR = 1e-30  # of a node's chance, so that every reading is possible
LARGEST_ERROR = 1e100
# The table of the shock's tail: its first log size, its entries to each unit of that, and their number.
LOWEST, DENSITY, ENTRIES = -12.0, 16.0, 320


@dataclass(frozen=True, kw_only=True, repr=False)
class SV(VarianceModel):
    """Errors whose variance h has a course of its own: log h is an autoregression that no error moves.

    Parameters
    ----------
    beta, eta
        The coefficient of that autoregression, and the standard deviation of its shocks.
    sigma
        The long-run standard deviation of the errors.
    df
        Degrees of freedom, above 2, for t shocks in place of normal ones.
    mean, arima
        The mean of the readings, or the `spc.ARIMA`, without a sigma, whose errors these are.

    Examples
    --------
    >>> from spc.families import SV
    >>> running = SV(beta=0.95, eta=0.3, sigma=2).filter()
    >>> round(running.update(6.0), 2)
    2.44
    >>> round(running.se, 1)
    3.5
    """

    _type = "sv"

    beta: float = 0.0
    eta: float = 0.0
    sigma: float = 1.0
    df: float | None = None
    mean: float = 0.0
    arima: ARIMA | None = None

    def __post_init__(self) -> None:
        self._check_shared()
        self._set(
            beta=checks.number("beta", self.beta, at_least=-MAX_BETA, at_most=MAX_BETA),
            eta=checks.number("eta", self.eta, at_least=0),
            sigma=checks.number("sigma", self.sigma, above=0, at_least=1 / checks.LARGEST),
        )
        if self._swing > WILDEST:
            raise InputError(
                f"eta / sqrt(1 - beta^2) must be at most {WILDEST:g}, got {self._swing:g}", "eta"
            )

    @property
    def _swing(self) -> float:
        """The standard deviation of the log variance."""
        return self.eta / math.sqrt(1 - self.beta**2)

    @property
    def _scale(self) -> float:
        return self.sigma

    def _label(self) -> str:
        return self._described("SV(1)")

    def _coefficients(self) -> dict[str, float]:
        return {"beta": self.beta, "eta": self.eta, "sigma": self.sigma} | self._shared_coefficients()

    def filter(self) -> FamilyFilter:
        return SVFilter(self)

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return SVSampler(self, random)


class SVFilter(VarianceFilter):
    """The state is the chance that the next log variance is at each node of a grid."""

    def __init__(self, model: SV) -> None:
        self.nodes = sv_grid.NODES
        VarianceFilter.__init__(self, model, self.nodes)
        self._normal = False
        logs = model._swing * sv_grid.GRID - model._swing**2 / 2
        self.log_sizes, self.variances = array("d", logs / 2), array("d", np.exp(logs))
        self.sharpness = array("d", np.exp(-logs / 2))
        moves = sv_grid.transitions(model.beta).T
        self.moves = array("d", moves.tobytes())
        self.first = array("q", (moves > 0).argmax(axis=1).tolist())
        self.beyond = array("q", (self.nodes - (moves > 0)[:, ::-1].argmax(axis=1)).tolist())
        self.weights = array("d", bytes(8 * self.nodes))
        # Filled in a pass of their own, which is faster than taking each exponential as its log comes.
        self.logs = array("d", bytes(8 * self.nodes))
        self.weighed = self.evidence = NAN  # the error that `weights` are for, and its log density
        self.log_tails, self.slopes = array("d", bytes(8 * ENTRIES)), array("d", bytes(8 * ENTRIES))
        for i in range(ENTRIES):
            size = math.exp(LOWEST + i / DENSITY)
            self.log_tails[i] = self.law.log_above(size)
            self.slopes[i] = -size * math.exp(self.law.log_density(size) - self.log_tails[i]) / DENSITY
        self._restart()

    def _begin(self) -> None:
        chances = sv_grid.LONG_RUN.tolist()
        for i in range(self.nodes):
            self._state[i + 1] = chances[i]

    def _observe(self, error: float) -> None:
        self._weigh(error)
        self._move()

    def _pass(self) -> None:
        for i in range(self.nodes):
            self.weights[i] = self._state[i + 1]
        self._move()

    def _weigh(self, error: float) -> None:
        """Bayes's rule, up to a factor. Densities are taken against the widest node's, so not all vanish."""
        if error == self.weighed:
            return
        size = min(math.fabs(error), LARGEST_ERROR)
        widest = self.law.log_density(size * self.sharpness[self.nodes - 1])
        for i in range(self.nodes):
            self.logs[i] = self.law.log_density(size * self.sharpness[i]) - widest
        total = 0.0
        for i in range(self.nodes):
            log = self.logs[i]
            self.weights[i] = self._state[i + 1] * self.sharpness[i] * math.exp(log) if log > -300.0 else 0.0
            total += self.weights[i]
        self.weighed, self.evidence = error, widest + math.log(total)

    def _move(self) -> None:
        total = 0.0
        for j in range(self.nodes):
            row, i, beyond = j * self.nodes, self.first[j], self.beyond[j]
            # Two sums, so that an addition need not wait for the one before.
            even = odd = 0.0
            while i + 1 < beyond:
                even += self.moves[row + i] * self.weights[i]
                odd += self.moves[row + i + 1] * self.weights[i + 1]
                i += 2
            if i < beyond:
                even += self.moves[row + i] * self.weights[i]
            self._state[j + 1] = even + odd
            total += even + odd
        shrink = 1.0 / total
        for j in range(self.nodes):
            self._state[j + 1] = max(self._state[j + 1] * shrink, FLOOR)

    def _expected(self) -> float:
        self.weighed = NAN  # every change of the state comes by here, and leaves `weights` stale
        total = 0.0
        for i in range(self.nodes):
            total += self._state[i + 1] * self.variances[i]
        return total

    def _log_density(self, value: float) -> float:
        self._weigh((value - self._centre) / self.unit)
        return self.evidence - math.log(self.unit)

    def _normal_score(self, value: float) -> float:
        error = (value - self._centre) / self.unit
        if math.isnan(error) or error == 0.0:
            return error
        log_size = math.log(min(math.fabs(error), LARGEST_ERROR))
        widest = self._log_tail(log_size - self.log_sizes[self.nodes - 1])
        narrowest = self.nodes - 1
        while narrowest > 0:
            log = self._log_tail(log_size - self.log_sizes[narrowest - 1]) - widest
            if log < -100.0:
                break
            narrowest -= 1
            self.logs[narrowest] = log
        total = self._state[self.nodes]
        for i in range(self.nodes - 2, narrowest - 1, -1):
            total += self._state[i + 1] * math.exp(self.logs[i])
        return math.copysign(self._tails.beyond(widest + math.log(total)), error)

    def _log_tail(self, log_size: float) -> float:
        """Of a shock, by a cubic between the table's entries."""
        place = (log_size - LOWEST) * DENSITY
        if not 0.0 <= place < ENTRIES - 1:
            return self.law.log_above(math.exp(log_size))
        i = int(place)
        part, rise = place - i, self.log_tails[i + 1] - self.log_tails[i]
        bend = (1.0 - part) * (self.slopes[i] - rise) - part * (self.slopes[i + 1] - rise)
        return self.log_tails[i] + part * (rise + (1.0 - part) * bend)

    def _flaw(self) -> str:
        chances = [self._state[i + 1] for i in range(self.nodes)]
        if min(chances) < FLOOR or abs(sum(chances) - 1.0) > 1e-6:
            return "hold chances above 0 that add up to 1"
        return VarianceFilter._flaw(self)


class SVSampler(VarianceSampler):
    def __init__(self, model: SV, random: np.random.Generator) -> None:
        VarianceSampler.__init__(self, model, random, 0.0)  # the log variance starts from its own law
        self.beta, self.eta, self.swing = model.beta, model.eta, model._swing

    def begin(self) -> None:
        self.log = self.swing * self.normals.next()

    def error(self) -> float:
        self.log = self.beta * self.log + self.eta * self.normals.next()
        return self.shocks.next() * math.exp(0.5 * self.log - 0.25 * self.swing * self.swing)
