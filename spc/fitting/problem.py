"""One form against one sample, scaled so that nothing depends on units or offset."""

import math
from array import array
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from spc.errors import InputError
from spc.fitting.descent import Descent
from spc.fitting.form import Form
from spc.fitting.marks import FADING, MISSING, SHIFT, TRANSIENT
from spc.fitting.objective import Objective
from spc.fitting.sample import Sample
from spc.fitting.smoother import Smoother
from spc.fitting.sweep import Sweep
from spc.fitting.system import System
from spc.models.polynomials import product
from spc.readings import Floats

ROUNDING = 1e-14  # errors this small beside the readings are no errors


class Problem:
    """`series` has a row for the mean or drift if there is one, then the regressors, then the readings.

    Regression coefficients for these rows are `scaled`; `unscaled` gives them in the user's units.
    """

    def __init__(self, sample: Sample, form: Form, method: str = "ml") -> None:
        self.sample, self.form, self.method = sample, form, method
        self.complete = not sample.marks.any()
        self.series = self._standardised()
        self.prior = np.zeros(len(self.series) - 1)  # already taken off the readings
        self._build()
        if not math.isfinite(self.objective.at([0.0] * form.count)):
            self._refuse()
        if form.drift or len(sample.regressors):
            # Left in, a large effect would cost the sums of squares their digits.
            self.prior = self.regression()[0]
            self.series[-1] -= self.prior @ self.series[:-1]
            self._build()
            self.objective.at([0.0] * form.count)
        if not self.scale * math.sqrt(max(self.objective.squares, 0) / self.objective.used) > self.noise:
            self._refuse()

    def _standardised(self) -> Floats:
        sample, form = self.sample, self.form
        series = np.empty((bool(form.constant) + len(sample.regressors) + 1, len(sample)))
        kept = None if self.complete else sample.marks != MISSING
        rows = series[bool(form.constant) :]
        rows[:-1] = sample.regressors
        rows[-1] = sample.values if kept is None else np.where(kept, sample.values, 0)
        present = rows if kept is None else rows[:, kept]
        if not present.size:
            self._refuse(0)
        self.centres = np.add.reduce(present, axis=1) / present.shape[1]
        low, high = np.minimum.reduce(present, axis=1), np.maximum.reduce(present, axis=1)
        self.scales = np.where(high > low, high - low, 1.0)
        self.scale = float(self.scales[-1])
        self.noise = ROUNDING * max(-low[-1], high[-1])
        rows -= self.centres[:, None]
        rows /= self.scales[:, None]
        if kept is not None:
            rows[-1, ~kept] = 0.0
        if form.constant:
            series[0] = 1.0
            for lag in [1] * form.d + [form.period] * form.seasonal_d:
                seasons = np.append(series[0], np.zeros(-len(sample) % lag)).reshape(-1, lag)
                series[0] = seasons.cumsum(axis=0).ravel()[: len(sample)]
        return series

    def _build(self) -> None:
        conditional = self.method == "conditional"
        if self.complete:  # differences are exact, where a level far from 0 would be rounded at each step
            series = np.ascontiguousarray(self.form.differenced(self.series))
            system = System(self.form, [1.0], [1.0])
            sweep = Sweep(system, series.data, self.sample.marks[: series.shape[1]].data, conditional)
        else:
            sweep = self._sweep(testing=False, conditional=conditional)
        self.objective = Objective(sweep, self.form.count, self.method == "ml")
        self.descent = Descent(self.objective)

    def _sweep(self, testing: bool, conditional: bool = False, stop: int | None = None) -> Sweep:
        marks, factors = self.sample.marks, []
        if not self.form.unknowns and (testing or SHIFT in marks):
            factors.append(np.array([1.0, -1.0]))
        if testing or TRANSIENT in marks:
            factors.append(np.array([1.0, -FADING]))
        system = System(self.form, self.form.differences().tolist(), product(*factors).tolist())
        series, marks = np.ascontiguousarray(self.series[:, :stop]), np.ascontiguousarray(marks[:stop])
        return Sweep(system, series.data, marks.data, conditional)

    def _refuse(self, used: int | None = None) -> None:
        if (self.objective.used if used is None else used) <= len(self.sample.regressors) + self.form.drift:
            raise InputError(f"too few readings are present to fit {self.form}")
        raise InputError(
            f"the readings follow {self.form} exactly, as a constant, a straight line or a repeating pattern "
            "does, so there is no variation to model; check the column and the sensor",
            "readings",
        )

    def head(self, stop: int) -> Objective:
        """The likelihood of the first readings alone."""
        return Objective(self._sweep(testing=False, stop=stop), self.form.count, True)

    def smooth(self, angles: Sequence[float], testing: bool = False) -> Smoother:
        return Smoother(self._sweep(testing), array("d", [*angles, 0.0]), testing)

    def regression(self) -> tuple[Floats, Floats]:
        """At the latest angles: the scaled coefficients, and their covariance over sigma squared."""
        products = np.array(self.objective.products())
        if len(products) <= 2:
            inverse = 1 / np.maximum(products[:-1, :-1], 1e-300)
        else:
            sizes = np.sqrt(np.maximum(products.diagonal()[:-1], 1e-300))
            scales = np.outer(sizes, sizes)
            inverse = np.linalg.pinv(products[:-1, :-1] / scales, 1e-13, hermitian=True) / scales
        return inverse @ products[:-1, -1], inverse

    @cached_property
    def unscaling(self) -> Floats:
        """The matrix that takes scaled coefficients to the user's units, but for the mean's offset."""
        factors = self.scale / self.scales[:-1]
        matrix = np.diag(np.append([self.scale] * bool(self.form.constant), factors))
        if self.form.constant == "mean":
            matrix[0, 1:] = -factors * self.centres[:-1]
        return matrix

    def unscaled(self, scaled: Floats) -> Floats:
        coefficients = self.unscaling @ (scaled + self.prior)
        if self.form.constant == "mean":
            coefficients[0] += self.centres[-1]
        return coefficients

    def scaled(self, coefficients: Floats) -> Floats:
        return np.asarray(np.linalg.solve(self.unscaling, coefficients - self.unscaled(0 * self.prior)))

    def __reduce__(self) -> tuple[object, ...]:
        return Problem, (self.sample, self.form, self.method)
