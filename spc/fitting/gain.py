"""A plant's coefficients, and how well they and its gain are known."""

import math
from dataclasses import dataclass

import numpy as np

from spc.core.plant import Plant
from spc.fitting.lagged import earlier
from spc.fitting.precision import covariance
from spc.fitting.transfer import Transfer
from spc.fitting.transfer_search import Trial
from spc.models.polynomials import lag_polynomial, quotient, smallest_root
from spc.readings import Floats

Z = 1.96  # standard errors, for 95%


@dataclass(frozen=True)
class Measured:
    transfer: Transfer
    omega: Floats
    gain: float
    covariance: Floats  # of omega and then delta

    @property
    def se(self) -> float:
        """Of the gain."""
        above, below = self._sums()
        slope = (above - self.gain * below) / (1 - sum(self.transfer.delta))
        return math.sqrt(max(float(slope @ self.covariance @ slope), 0))

    def interval(self) -> tuple[float, float]:
        """Fieller's, since the gain is a ratio. Without ends if the effect might never settle."""
        weights, divisor = np.array(self._sums()), 1 - sum(self.transfer.delta)
        sums = np.array([self.gain * divisor, divisor])
        (c, b), (_, a) = np.outer(sums, sums) - Z**2 * weights @ self.covariance @ weights.T
        if not a > 0:
            return -math.inf, math.inf
        half = math.sqrt(max(b * b - a * c, 0))
        return float((b - half) / a), float((b + half) / a)

    def plant(self) -> Plant:
        transfer = self.transfer
        if transfer.is_first_order:
            return Plant(self.gain, sum(transfer.delta), transfer.delay)
        return Plant(omega=self.omega.tolist(), delta=transfer.delta, delay=transfer.delay)

    def rows(self) -> dict[str, tuple[float, float]]:
        """Each estimate and its standard error, by name."""
        transfer, errors = self.transfer, np.sqrt(np.abs(self.covariance.diagonal())).tolist()
        pairs = list(zip([*self.omega.tolist(), *transfer.delta], errors, strict=True))
        if transfer.is_first_order:
            return {"gain": (self.gain, self.se)} | dict(zip(["inertia"], pairs[1:], strict=False))
        names = transfer.names()[: transfer.terms] + [f"delta_{n + 1}" for n in range(len(transfer.delta))]
        return {"gain": (self.gain, self.se)} | dict(zip(names, pairs, strict=True))

    def step_response(self) -> tuple[Floats, Floats]:
        """The effect of one unit of setting from lag 0 until it has settled, and its standard errors."""
        transfer, divisor = self.transfer, lag_polynomial(self.transfer.delta)
        count = transfer.reach + 6 + min(math.ceil(4 / math.log(smallest_root(divisor))), 2000)
        unit = earlier(quotient(np.ones(count), divisor, count), transfer.delay, 0)
        slopes = [earlier(-unit if lag else unit, lag, 0) for lag in range(transfer.terms)]
        effect = self.omega @ slopes
        slopes += [earlier(quotient(effect, divisor, count), lag, 0) for lag in range(1, len(divisor))]
        return effect, np.sqrt(np.abs((self.covariance @ slopes * slopes).sum(axis=0)))

    def _sums(self) -> tuple[Floats, Floats]:
        """How omega(1) and delta(1) change with each coefficient."""
        terms, degree = self.transfer.terms, len(self.transfer.delta)
        return np.array([1.0, *[-1] * (terms - 1), *[0] * degree]), np.array([0.0] * terms + [-1] * degree)


def measured(trial: Trial, joint: Floats | None = None) -> Measured:
    """`joint` is the covariance of all coefficients with delta last, if that is at hand."""
    transfer, form = trial.transfer, trial.estimate.form
    joint = covariance(trial.widened()) if joint is None else joint
    first = form.count + bool(form.constant)
    places = [*range(first, first + transfer.terms), *range(len(joint) - len(transfer.delta), len(joint))]
    return Measured(transfer, trial.coefficients[: transfer.terms], trial.gain, joint[np.ix_(places, places)])
