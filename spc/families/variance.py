"""What the models of a changing variance share: a mean or an ARIMA, under normal or t shocks."""

import math
from array import array
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.families.shock_law import ShockLaw
from spc.models.arima import ARIMA
from spc.models.family import Family, numbered
from spc.models.family_filter import FamilyFilter
from spc.models.leads import model_weights
from spc.models.polynomials import padded
from spc.models.sampler import Sampler, Tap
from spc.saved import Saved

MAX_LAGS = 30
MAX_DF = 1000
LONGEST_GAP = 20_000  # missing readings, after which the variance starts afresh
SURE = 0.002  # a doubt about the variance that is too small to show
LONGEST_WARM_UP = 50_000
BLOCKS = ("phi", "theta", "seasonal_phi", "seasonal_theta")


class VarianceModel(Family):
    """A subclass has these three among its fields, and calls `_check_shared`."""

    _options: ClassVar[tuple[str, ...]] = ("shocks", "arima_order")

    df: float | None
    mean: float
    arima: ARIMA | None

    def _check_shared(self) -> None:
        self._set(
            df=None if self.df is None else checks.number("df", self.df, above=2, at_most=MAX_DF),
            mean=checks.number("mean", self.mean),
        )
        if self.arima is None:
            return
        if not isinstance(self.arima, ARIMA):
            raise refusal("arima", "be an ARIMA model", self.arima)
        if self.mean:
            raise refusal("mean", "be left out beside arima", self.mean, "give the mean within arima")
        if self.arima.sigma != 1:
            advice = f"the {self._type} model sets the size of the errors"
            raise refusal("arima", "have no sigma", self.arima.sigma, advice)
        if self.arima.transform is not None:
            raise refusal("arima", "have no transform", self.arima.transform, "transform the readings first")

    @cached_property
    def _linear(self) -> ARIMA:
        """The model of the mean, with a sigma of 1."""
        return self.arima or ARIMA(mean=self.mean)

    @property
    def _unknowns(self) -> int:
        return self._linear._unknowns

    @property
    def _season(self) -> int:
        return self._linear.period

    def _home(self) -> float:
        return self._linear.mean

    def _equivalent(self) -> ARIMA:
        return replace(self._linear, sigma=self._scale)

    def _described(self, form: str) -> str:
        """For `_label`."""
        if (arima := self.arima) is not None:
            season = f"({len(arima.seasonal_phi)},{arima.seasonal_d},{len(arima.seasonal_theta)})"
            form += f" on ARIMA({len(arima.phi)},{arima.d},{len(arima.theta)})"
            form += f"{season}[{arima.period}]" * bool(arima.period)
        return form + " with t shocks" * (self.df is not None)

    def _shared_coefficients(self) -> dict[str, float]:
        linear = self._linear
        found = {} if self.df is None else {"df": self.df}
        for block in BLOCKS:
            found |= numbered(block, getattr(linear, block))
        if linear.drift:
            found["drift"] = linear.drift
        return found if self._unknowns else found | {"mean": linear.mean}


class VarianceFilter(FamilyFilter):
    """An ARIMA's own filter finds the errors, and a subclass follows their variance in `_state` from place 1.

    A subclass works in units of the usual sigma. After a gap an error also holds shocks that were never seen,
    and place 0 is their average variance.
    """

    def __init__(self, model: VarianceModel, size: int) -> None:
        FamilyFilter.__init__(self, model, size + 1, 0)
        self.linear = model._linear.filter()
        self.law = ShockLaw(model.df)
        self._normal = model.df is None
        self.echo = float(model._linear._recursion.shock[0]) ** 2  # of a shock's variance, one reading later
        self.variance = 1.0  # of the next shock
        self.unit = self._sigma  # what an error is divided by to be that shock alone
        self.doubt = 0.0  # by which `law` is blurred
        self.lead = 0
        self.shares = self.on_state = array("d", [0.0])

    def _begin(self) -> None:
        raise NotImplementedError

    def _observe(self, error: float) -> None:
        raise NotImplementedError

    def _pass(self) -> None:
        """Move on without an error."""
        raise NotImplementedError

    def _expected(self) -> float:
        """The variance of the next shock."""
        raise NotImplementedError

    def _doubt(self) -> float:
        """The variance of that variance over its square, where missing readings have left it unsure."""
        return 0.0

    def _start(self) -> None:
        self.linear._forget()
        self._begin()
        self._state[0] = self._expected()

    def _learn(self, value: float) -> None:
        self._state[0] = self.variance
        if math.isnan(self._centre):
            self._pass()
        else:
            self._observe((value - self._centre) / self.unit)
        self.linear._take(value)

    def _coast(self) -> None:
        before = self._unseen()
        self.linear._miss()
        after = self._unseen()
        # The newest shock's share of the unseen ones, which is exact for a model of the first order.
        share = min(max(self.echo, after - before) / after, 1.0) if after > 0.0 else 1.0
        self._state[0] = (1.0 - share) * self._state[0] + share * self.variance
        self._pass()

    def _unseen(self) -> float:
        """How many shocks' variance the next error has besides its own."""
        spread = self.linear._spread
        return spread * spread - 1.0 if spread > 1.0 else 0.0

    def _predict(self) -> None:
        self.variance = self._expected()
        self._centre = self.linear._prediction
        unseen = self.linear._spread * self.linear._spread - 1.0  # NaN while the level is unknown
        self.unit = self._sigma * math.sqrt(1.0 + unseen * self._state[0] / self.variance)
        self._se = self.unit * math.sqrt(self.variance)
        doubt = self._doubt()
        if doubt > SURE and unseen > 0.0:
            # The variance was surer earlier in the gap: a wandering value's average has a third of its doubt.
            doubt *= (3.0 + unseen) / (3.0 + 3.0 * unseen)
        doubt = doubt if doubt > SURE else 0.0
        if doubt != self.doubt:
            self.doubt = doubt
            self.law.blur(doubt)
            self._normal = self.law.df == 0.0

    def _normal_score(self, value: float) -> float:
        return self.law.score((value - self._centre) / self._se)

    def _log_density(self, value: float) -> float:
        return self.law.log_density((value - self._centre) / self._se) - math.log(self._se)

    def _leap(self, count: int) -> None:
        if count <= LONGEST_GAP:
            FamilyFilter._leap(self, count)
            return
        self.linear._skip(count)
        self._begin()
        self._state[0] = self._expected()

    def _release_level(self) -> None:
        """A process that wanders keeps its slope, its season and its variance."""
        if self._integrated:
            self.linear._release_level()
            self._publish()
        else:
            FamilyFilter._release_level(self)

    def _ahead(self, lead: int) -> float:
        return self.linear._ahead(lead) + self._offset

    def _average(self, lead: int, shares: Any) -> float:
        known = lead == self.lead and len(shares) == len(self.shares)
        for place in range(len(shares)):
            known = known and shares[place] == self.shares[place]
        if not known:
            self.lead, self.shares = lead, array("d", shares)
            self.on_state = array("d", model_weights(self._model._linear, lead, np.asarray(shares)))
        return self.linear._along(self.on_state) + self._offset

    def _flaw(self) -> str:
        return "start with a variance" * (not 0.0 <= self._state[0] <= 1e50)

    def _save(self) -> dict[str, Any]:
        return {**FamilyFilter._save(self), "arima": self.linear._save()}

    def _load(self, saved: Saved) -> None:
        self.linear._load(saved.part("arima"))
        FamilyFilter._load(self, saved)

    def _snapshot(self) -> tuple[Any, Any, bytes, int]:
        own, _, state, taken = FamilyFilter._snapshot(self)
        return own, self.linear._snapshot(), state, taken

    def _rewind(self, snapshot: Any) -> None:
        self.linear._rewind(snapshot[1])
        FamilyFilter._rewind(self, snapshot)


class VarianceSampler(Sampler):
    """A subclass makes the errors, in units of the usual sigma.

    Its variance takes no notice of `spread`, which could otherwise make it run away.
    """

    def __init__(self, model: VarianceModel, random: np.random.Generator, persistence: float) -> None:
        self.normals = Tap(random.standard_normal)
        self.shocks = self.normals if model.df is None else Tap(_t_shocks(random, model.df))
        self.recursion = recursion = model._linear._recursion
        self.sigma, self.mean, self.drift = model._scale, model._home(), model._linear.drift
        self.size = recursion.size
        self.ar = array("d", padded(recursion.ar[1:], self.size))
        self.ma = array("d", padded(recursion.ma[1:], self.size))
        self.differences = array("d", padded(recursion.differences[1:], self.size))
        self.warm_up = min(100 + int(15 / (1 - persistence)), LONGEST_WARM_UP) if persistence < 1 else 0

    def begin(self) -> None:
        raise NotImplementedError

    def error(self) -> float:
        raise NotImplementedError

    def start(self, level: float) -> None:
        self.level = level if self.recursion.unknowns else self.mean
        root = self.recursion.root
        normals = np.array([self.normals.next() for _ in range(len(root))])
        self.pending = array("d", padded(normals @ root, self.size))
        self.sums = array("d", bytes(8 * self.size))
        self.begin()
        for _ in range(self.warm_up):
            self.stationary(self.error())

    def stationary(self, error: float) -> float:
        """The next reading of the ARMA part. `pending` is what the past adds to each coming one."""
        value = self.pending[0] + error
        for i in range(self.size - 1):
            self.pending[i] = self.pending[i + 1] + self.ma[i] * error - self.ar[i] * value
        return value

    def advance(self, spread: float) -> float:
        value = self.sums[0] + self.sigma * self.stationary(spread * self.error()) + self.drift
        for i in range(self.size - 1):
            self.sums[i] = self.sums[i + 1] - self.differences[i] * value
        return self.level + value


def _t_shocks(random: np.random.Generator, df: float) -> Any:
    return lambda count: random.standard_t(df, count) * math.sqrt((df - 2) / df)
