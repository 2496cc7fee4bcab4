"""What a fitted model makes of each reading, in the units of the sample."""

from collections.abc import Sequence

import numpy as np

from spc.fitting.marks import MISSING
from spc.fitting.problem import Problem
from spc.readings import Floats


class Evidence:
    """Variances and spreads are in units of sigma. Without `regression`, its best coefficients are used."""

    def __init__(
        self,
        problem: Problem,
        angles: Sequence[float],
        testing: bool = False,
        regression: Floats | None = None,
    ) -> None:
        self.problem = problem
        problem.objective.at(angles)
        best, self._doubt = problem.regression()
        self._weights = problem.scale * np.append(
            -(best if regression is None else problem.scaled(regression)), 1
        )
        self._smoother = problem.smooth(angles, testing)

    def errors(self) -> Floats:
        """One-step errors, also of the readings set aside. NaN where there is no reading or no prediction."""
        sample = self.problem.sample
        errors: Floats = self._weights @ self._smoother.errors + self._unseen()
        errors[np.isnan(self._smoother.spreads) | np.isnan(sample.values)] = np.nan
        return errors

    def spreads(self) -> Floats:
        spreads: Floats = self._smoother.spreads
        return spreads

    def shocks(self) -> Floats:
        """The errors of the ordinary readings, all brought to the variance of a shock."""
        return np.where(self.problem.sample.ordinary, self.errors() / self.spreads(), np.nan)

    def estimates(self) -> tuple[Floats, Floats]:
        """At the places marked missing: the reading to be expected, given all others, and its variance."""
        estimates = self.problem.centres[-1] - self._weights @ self._smoother.sizes
        return np.where(np.isnan(self.spreads()), np.nan, estimates), self._smoother.variances

    def sizes(self) -> tuple[Floats, Floats]:
        """At the places of outliers: their sizes, and the variances of those."""
        regressors = self._smoother.sizes[:-1]
        variances = self._smoother.variances + ((self._doubt @ regressors) * regressors).sum(axis=0)
        return self._weights @ self._smoother.sizes + self._unseen(), variances

    def gains(self) -> Floats:
        """By kind and place: how much one more outlier would take off the sum of squares."""
        scores, weights = self._smoother.scores, self._smoother.weights
        left = weights - (np.tensordot(self._doubt, scores[:-1], 1) * scores[:-1]).sum(axis=0)
        testable = left > 1e-9 + 1e-6 * weights  # not what the regressors or the unknown level explain anyway
        return np.where(
            testable, np.tensordot(self._weights, scores, 1) ** 2 / np.where(testable, left, 1), 0
        )

    def _unseen(self) -> Floats:
        """The filter saw the centre in place of an additive outlier."""
        sample = self.problem.sample
        return np.where(sample.marks == MISSING, sample.values - self.problem.centres[-1], 0)
