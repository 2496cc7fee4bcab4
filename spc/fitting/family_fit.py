"""The fit of a family other than ARIMA. Its errors are those of its own filter."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from spc.core.loop import Loop
from spc.core.trace import RESTARTED
from spc.errors import refusal
from spc.fitting.findings import Outliers
from spc.fitting.marks import MISSING
from spc.fitting.result import Fit
from spc.fitting.verdict import LEAVE_THE_ORDER, UNCONVERGED, Course, Verdict, failed_checks, verdict_on
from spc.models.estimation import Estimate
from spc.models.family import Family
from spc.phrases import amount
from spc.readings import Floats

if TYPE_CHECKING:
    import pandas as pd

UNCHECKED = "Unchecked: this form can be sampled but has no filter, so its errors are unknown."
FEW_CROSSINGS = 10  # of the mean, in the whole history


class FamilyFit(Fit):
    model: Family

    def __init__(
        self,
        readings: Any,
        values: Floats,
        aside: NDArray[np.bool_],
        found: Estimate,
        criterion: str,
        chosen: bool,
    ) -> None:
        super().__init__(readings, values, criterion, found.loglik, found.n_used, found.count)
        self._found, self._kept = found, np.where(aside, np.nan, values)
        self.model, self.order, self.method = found.model, found.order, found.method
        self.converged, self.on_boundary = found.converged, found.on_boundary
        self._form, self._tried = found.model._label(), found.candidates
        self._remedy = "another family, or a steadier baseline" if chosen else LEAVE_THE_ORDER
        self._fitted = min(sum(name.startswith(("phi", "theta")) for name in found.model._coefficients()), 8)
        places = np.flatnonzero(aside)
        if len(places) and self.model._has_filter:
            centres, errors = self._interpolations(places)
        else:
            centres, errors = np.full((2, len(places)), np.nan)
        kinds = np.full(len(places), MISSING, np.int8)
        self._outliers = Outliers(places, kinds, values[places] - centres, errors)

    def _forecast(self, steps: int, level: float, regressors: Any) -> "pd.DataFrame":
        if regressors is not None:
            raise refusal("regressors", "be left out, since the fit had none", regressors)
        running = self.model.filter()
        running._sweep(self._kept.data)
        return running.forecast(steps, level)

    @cached_property
    def _verdict(self) -> Verdict:
        doubts = [*self._found.warnings]
        if not self.converged:
            doubts.append(UNCONVERGED)
        if not self.model._has_filter:
            return Verdict("unchecked", UNCHECKED, [*self._found.faults, *doubts], math.nan)
        differenced = self.model._unknowns > 0
        course = Course(differenced or self._strays(), differenced)
        return verdict_on(self, failed_checks(self), doubts, course, [*self._jumps(), *self._found.faults])

    def _strays(self) -> bool:
        """A fixed mean is no use if the readings hardly ever come back to it."""
        kept = self._kept[np.isfinite(self._kept)]
        crossings = np.count_nonzero(np.diff(kept > kept.mean()))
        return bool(crossings < min(FEW_CROSSINGS, len(kept) / 20))

    def _jumps(self) -> list[str]:
        if self.model._unknowns:
            return []
        places = np.flatnonzero(Loop(self.model)._trace(self._kept).flags[1] == RESTARTED)
        if not len(places):
            return []
        return [
            f"the level jumps shortly before {self._label(int(places[0]))}, which this family cannot follow: "
            "choose a baseline on one side of that"
        ]

    @cached_property
    def _swept(self) -> Floats:
        return self.model.filter()._sweep(self._kept.data)

    @cached_property
    def _z(self) -> Floats:
        return np.array(self._swept[2])

    @cached_property
    def _every_z(self) -> Floats:
        places, z = self._outliers.places, self._z.copy()
        if len(places):
            z[places] = Loop(self.model)._trace(self._values).readings[3, places]
        return z

    def _coefficients(self) -> list[tuple[str, float, float]]:
        estimates = self.model._coefficients().items()
        return [(name, value, self._found.errors.get(name, math.nan)) for name, value in estimates]

    def _one_step(self) -> tuple[Floats, Floats]:
        return self._kept - self._swept[0], self._swept[1]

    def _interpolations(self, places: Any) -> tuple[Floats, Floats]:
        centres = self._swept[0, places]
        return centres, np.where(np.isnan(centres), np.nan, self._swept[1, places])

    def _undisturbed(self) -> Floats:
        return self._kept

    def _facts(self, scale: str) -> dict[str, str]:
        usual = f"{amount(self.model._scale)}, the usual standard deviation of the one-step errors"
        return {"Sigma": usual * self.model._has_filter, **self._found.facts}
