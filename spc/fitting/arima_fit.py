"""The fit of an ARIMA, with its outliers, known effects and plant."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from spc import checks
from spc.errors import InputError, brief
from spc.fitting import findings
from spc.fitting.arima_verdict import arima_verdict
from spc.fitting.effects import Effects, regressor_columns
from spc.fitting.marks import SHIFT
from spc.fitting.plant_evidence import PlantFit
from spc.fitting.rates import covariance_with_rates
from spc.fitting.result import Fit
from spc.fitting.selection import Selection
from spc.fitting.verdict import LEAVE_THE_ORDER, Verdict
from spc.models.arima import ARIMA
from spc.models.forecasts import MAX_STEPS, forecast_table
from spc.phrases import amount
from spc.readings import Floats

if TYPE_CHECKING:
    import pandas as pd


class ARIMAFit(Fit):
    model: ARIMA

    def __init__(
        self,
        readings: Any,
        values: Floats,
        selection: Selection,
        effects: Effects,
        transform: str | float | None,
        criterion: str,
        plant_fit: PlantFit | None = None,
    ) -> None:
        estimate, form = selection.estimate, selection.estimate.form
        count = form.count + len(estimate.regression) + len(effects.free()) + 1
        count += len(effects.transfer.delta) if effects.transfer else 0
        super().__init__(readings, values, criterion, *estimate.likelihood(), count)
        self._selection, self._estimate, self._effects = selection, estimate, effects
        self._form, self._fitted = str(form), form.count
        self._tried = [(str(each.form), each.score) for each in selection.candidates]
        self._remedy = "a shorter, steadier baseline" if self._tried else LEAVE_THE_ORDER
        self._outliers = findings.outliers_of(estimate)
        self._events = [event.place for event in effects.events]
        self.model = estimate.model(transform, findings.latest_shift(self._shifts(), len(values)))
        self._plant_fit = plant_fit
        self._measured = plant_fit.measured if plant_fit else None
        self.plant = self._measured.plant() if self._measured else None
        self.gain_interval = plant_fit.interval if plant_fit else None
        self.initial = float(plant_fit.settings.held[0]) if plant_fit and self.plant else None
        self.order = (form.p, form.d, form.q)
        self.seasonal_order = (form.seasonal_p, form.seasonal_d, form.seasonal_q, form.period)
        self.method, self.converged = estimate.method, estimate.converged
        self.on_boundary = bool(estimate.edges)

    def _forecast(self, steps: int, level: float, regressors: Any) -> "pd.DataFrame":
        steps, known = checks.whole("steps", steps, 1, MAX_STEPS), self._effects.columns
        coming = {} if regressors is None else regressor_columns(regressors, steps)
        if set(coming) != set(known):
            raise InputError(
                f"regressors must give the coming values of {brief(list(known))}, got {brief(list(coming))}"
            )
        columns = {name: np.append(known[name], coming[name]) for name in known}
        longer = replace(self._effects, columns=columns)
        centres, errors = findings.extended(self._estimate, longer.rows(len(self._values) + steps))
        return forecast_table(centres, errors, level, self._transform())

    @cached_property
    def _verdict(self) -> Verdict:
        return arima_verdict(self)

    @cached_property
    def _z(self) -> Floats:
        return self._estimate.evidence().shocks() / self.model.sigma

    @cached_property
    def _every_z(self) -> Floats:
        evidence = self._estimate.evidence()
        with np.errstate(over="ignore"):
            return np.clip(evidence.errors() / evidence.spreads() / self.model.sigma, -1e300, 1e300)

    def _coefficients(self) -> list[tuple[str, float, float]]:
        estimate, form, effects = self._estimate, self._estimate.form, self._effects
        rates = [effects.events[index] for index in effects.free()]
        names = [*form.names(), *filter(None, [form.constant]), *effects.names()]
        values = [each for block in form.split([]) for each in getattr(self.model, block)]
        values += [*estimate.regression, *(event.rate for event in rates)]
        names += effects.rate_names()
        errors = np.sqrt(covariance_with_rates(effects, estimate).diagonal())
        rows = list(zip(names, values, errors, strict=False))
        if self._measured:  # as a user gives a plant, in place of its regressors
            hidden = self._measured.transfer.names()
            plant = [(name, *pair) for name, pair in self._measured.rows().items()]
            rows = plant + [row for row in rows if row[0] not in hidden]
        return rows

    def _one_step(self) -> tuple[Floats, Floats]:
        se = self.model.sigma * self._estimate.evidence().spreads()
        return self._z * se, se

    def _interpolations(self, places: Any) -> tuple[Floats, Floats]:
        values, variances = (each[places] for each in findings.interpolations(self._estimate, self._outliers))
        errors = self.model.sigma * np.sqrt(np.maximum(variances, 0))
        table = forecast_table(values, errors, 0.95, self._transform())
        return table["forecast"].to_numpy(), table["se"].to_numpy()

    def _undisturbed(self) -> Floats:
        return findings.undisturbed(self._estimate, self._outliers)

    def _facts(self, scale: str) -> dict[str, str]:
        model, estimate = self.model, self._estimate
        moved = estimate.form.constant == "mean" and model.mean != estimate.regression[0]
        return {
            "Sigma": f"{amount(model.sigma)}, the standard deviation of the one-step errors{scale}",
            "Mean": f"{amount(model.mean, 6)}{scale} in the model: the latest level that lasted"
            * bool(moved),
        }

    def _shifts(self) -> list[tuple[int, float]]:
        found, events = self._outliers, self._effects.events
        sizes = self._estimate.regression[len(self._estimate.regression) - len(events) :]
        known = [
            (e.place, size) for e, size in zip(events, sizes, strict=True) if e.shape in ("step", "rise")
        ]
        shifted = found.kinds == SHIFT
        return known + list(zip(found.places[shifted].tolist(), found.sizes[shifted].tolist(), strict=True))
