"""A form's coefficients, by each of the methods."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from spc.errors import InputError
from spc.fitting.angles import coefficients_of, edges_of
from spc.fitting.evidence import Evidence
from spc.fitting.form import Form
from spc.fitting.problem import Problem
from spc.fitting.sample import Sample
from spc.fitting.search import Peak, highest_peak, polished
from spc.fitting.starts import Angles, off_edges
from spc.models.arima import ARIMA
from spc.readings import Floats


@dataclass(frozen=True)
class Estimate:
    sample: Sample
    form: Form
    method: str
    angles: Angles
    regression: Floats  # the mean or drift if there is one, then the regressors' coefficients
    sigma: float
    converged: bool
    problem: Problem  # that of the exact likelihood, whatever the method

    def evidence(self) -> Evidence:
        return Evidence(self.problem, self.angles, regression=self.regression)

    def likelihood(self) -> tuple[float, int]:
        """The exact log-likelihood at these coefficients, and the number of errors in it."""
        problem, objective = self.problem, self.problem.objective
        objective.at(self.angles)
        squares = objective.squares
        if self.method != "ml":
            weights = np.append(-problem.scaled(self.regression), 1)
            squares = weights @ np.array(objective.products()) @ weights
        misfit = squares * (problem.scale / self.sigma) ** 2
        normalising = (
            objective.used * (math.log(2 * math.pi) / 2 + math.log(self.sigma)) + objective.log_spreads
        )
        return float(-misfit / 2 - normalising), objective.used

    def model(self, transform: str | float | None = None, shift: float = 0.0) -> ARIMA:
        """`shift` is added to a mean."""
        form = self.form
        others: dict[str, Any] = {"d": form.d, "seasonal_d": form.seasonal_d, "period": form.period}
        if form.constant:
            others[form.constant] = float(self.regression[0]) + shift * (form.constant == "mean")
        blocks, pull = coefficients_of(form, self.angles), 1e-11
        while True:
            try:
                return ARIMA(**blocks, **others, sigma=self.sigma, transform=transform)  # type: ignore[arg-type]
            except InputError as error:
                if error.key not in blocks or pull > 0.01:
                    raise
                # Rounding has put a root on the wrong side of the unit circle.
                pull *= 10
                blocks[error.key] = [c * (1 - pull) ** lag for lag, c in enumerate(blocks[error.key], 1)]

    @cached_property
    def edges(self) -> list[str]:
        return edges_of(self.form, self.angles, len(self.sample))


def estimate(sample: Sample, form: Form, method: str = "ml", hints: Iterable[Angles] = ()) -> Estimate:
    problem = Problem(sample, form, method)
    return at_peak(problem, highest_peak(problem, hints))


def roughly(sample: Sample, form: Form, *hints: Angles) -> Estimate:
    """By a shorter search, for a model that only serves as a yardstick."""
    problem = Problem(sample, form)
    return at_peak(problem, highest_peak(problem, hints, thorough=False))


def re_estimate(before: Estimate, sample: Sample) -> Estimate:
    """For a sample that differs so little that the nearest peak will do."""
    problem = Problem(sample, before.form, before.method)
    return at_peak(problem, polished(problem, off_edges(before.angles)))


def at_peak(problem: Problem, peak: Peak) -> Estimate:
    objective = problem.objective
    objective.at(peak.angles)
    sigma = problem.scale * math.sqrt(objective.squares / objective.used)
    regression = problem.unscaled(problem.regression()[0]) if len(problem.prior) else np.zeros(0)
    exact = problem if problem.method == "ml" else Problem(problem.sample, problem.form)
    return Estimate(
        problem.sample, problem.form, problem.method, peak.angles, regression, sigma, peak.converged, exact
    )
