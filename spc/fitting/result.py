"""What `spc.fit` returns."""

import html
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from spc import checks
from spc.core.monitor import Monitor
from spc.errors import InputError, brief
from spc.fitting import findings
from spc.fitting.calibrated import Calibrated, calibrated
from spc.fitting.diagnostics import outcome_table, residual_checks, usual_lags
from spc.fitting.effects import Effects, covariance_with_rates, regressor_columns
from spc.fitting.marks import SHIFT
from spc.fitting.plant_evidence import PlantFit
from spc.fitting.power import power_of
from spc.fitting.selection import Selection
from spc.fitting.summary import fit_text
from spc.fitting.verdict import Verdict, verdict_on
from spc.models.forecasts import MAX_STEPS, forecast_table
from spc.models.transform import Transform
from spc.phrases import Text
from spc.readings import Floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Fit:
    """A fitted model, and the evidence on whether to trust it. Made by `spc.fit`.

    Tables of readings have a Series' own index, or else positions from 0.

    Attributes
    ----------
    model
        The `spc.ARIMA`, ready for a `Loop`. After level shifts, its mean is the latest level that has lasted.
    plant, gain_interval, initial
        The `spc.Plant`, the ends of its gain's 95% interval, and the setting under which the model describes
        the readings. None without `applied`, or if the log cannot show the gain: `warnings` then says why.
    order, seasonal_order, method
        As given or chosen.
    loglik, n_used, aicc, bic
        The exact log-likelihood (of the transformed readings, under a transform), the number of one-step
        errors in it, and the criteria that follow.
    converged, on_boundary
        Whether the search found a peak, and whether that has a root on the unit circle.

    Examples
    --------
    >>> import spc
    >>> readings = spc.ARIMA(phi=[0.6], mean=50).sample(500, seed=1)
    >>> readings[120] += 12
    >>> fit = spc.fit(readings, robust=True)
    >>> fit.order, fit.verdict, fit.outliers["kind"].to_dict()
    ((1, 0, 0), 'stable', {120: 'additive'})
    """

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
        self._labels = readings.index if hasattr(readings, "iloc") else None
        self._name = getattr(readings, "name", None)
        self._values, self._selection, self._effects, self._criterion = values, selection, effects, criterion
        self._estimate = estimate = selection.estimate
        self._outliers = findings.outliers_of(estimate)
        form = estimate.form
        self.model = estimate.model(transform, findings.latest_shift(self._shifts(), len(values)))
        self._plant_fit = plant_fit
        self._measured = plant_fit.measured if plant_fit else None
        self.plant = self._measured.plant() if self._measured else None
        self.gain_interval = plant_fit.interval if plant_fit else None
        self.initial = float(plant_fit.settings.held[0]) if plant_fit and self.plant else None
        self.order = (form.p, form.d, form.q)
        self.seasonal_order = (form.seasonal_p, form.seasonal_d, form.seasonal_q, form.period)
        self.method, self.converged = estimate.method, estimate.converged
        self.on_boundary = bool(estimate.edges())
        self.loglik, self.n_used = estimate.likelihood()
        count = form.count + len(estimate.regression) + len(effects.free()) + 1
        count += len(effects.transfer.delta) if effects.transfer else 0
        self.aicc = -2 * self.loglik + 2 * count * self.n_used / max(self.n_used - count - 1, 1)
        self.bic = -2 * self.loglik + count * math.log(self.n_used)

    @cached_property
    def coefficients(self) -> "pd.DataFrame":
        """The `estimate` and `se` of each, by name. The `mean` is that before any shift or intervention."""
        import pandas as pd

        estimate, form, effects = self._estimate, self._estimate.form, self._effects
        rates = [effects.events[index] for index in effects.free()]
        names = [*form.names(), *filter(None, [form.constant]), *effects.names()]
        values = [each for block in form.split([]) for each in getattr(self.model, block)]
        values += [*estimate.regression, *(event.rate for event in rates)]
        names += [f"{event.name} rate" for event in rates]
        errors = np.sqrt(covariance_with_rates(effects, estimate).diagonal())
        rows = list(zip(names, values, errors, strict=False))
        if self._measured:  # as a user gives a plant, in place of its regressors
            hidden = self._measured.transfer.names()
            plant = [(name, *pair) for name, pair in self._measured.rows().items()]
            rows = plant + [row for row in rows if row[0] not in hidden]
        return pd.DataFrame([row[1:] for row in rows], [row[0] for row in rows], ["estimate", "se"], float)

    @cached_property
    def residuals(self) -> "pd.DataFrame":
        """Each reading's one-step `error`, its `se`, and their ratio `z`. NaN at an outlier."""
        evidence = self._estimate.evidence()
        z = evidence.shocks() / self.model.sigma
        se = np.where(np.isnan(z), np.nan, self.model.sigma * evidence.spreads())
        return self._table(np.arange(len(z)), error=z * se, se=se, z=z)

    @cached_property
    def outliers(self) -> "pd.DataFrame":
        """What a robust fit set aside: the `kind`, the `size` and its `se`."""
        found = self._outliers
        kinds = np.array([findings.KIND_NAMES[kind] for kind in found.kinds], object)
        return self._table(found.places, kind=kinds, size=found.sizes, se=found.errors)

    @cached_property
    def missing(self) -> "pd.DataFrame":
        """For each missing reading: its `estimate` from all the others, and the `variance` of that."""
        places = np.flatnonzero(np.isnan(self._values))
        values, variances = (each[places] for each in findings.interpolations(self._estimate, self._outliers))
        table = forecast_table(
            values, self.model.sigma * np.sqrt(np.maximum(variances, 0)), 0.95, self._transform()
        )
        return self._table(
            places, estimate=table["forecast"].to_numpy(), variance=table["se"].to_numpy() ** 2
        )

    @cached_property
    def candidates(self) -> "pd.DataFrame":
        """The forms that were tried, the chosen one first, with the criterion that they scored."""
        import pandas as pd

        tried = self._selection.candidates
        index = pd.Index([str(each.form) for each in tried], name="model")
        return pd.DataFrame({self._criterion: [each.score for each in tried]}, index, dtype=float)

    @property
    def verdict(self) -> str:
        """One of "stable", "wandering" and "misfit". `summary()` gives the reasons."""
        return self._verdict.kind

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to bear in mind before using the model."""
        return tuple(self._verdict.warnings)

    def checks(self, lags: int | None = None) -> "pd.DataFrame":
        """Tests of the errors, with `statistic`, `p_value` and `lags`. A small p-value is a bad sign."""
        form, errors = self._estimate.form, self._errors
        if lags is None:
            lags = usual_lags(len(errors), form.count, form.period)
            wide = min(max(lags, 6 * form.count), len(errors) // 2)
        else:
            lags = wide = checks.whole("lags", lags, 1, len(errors) - 1)
        return outcome_table(residual_checks(errors, lags, wide, form.count))

    def forecast(self, steps: int, level: float = 0.95, *, regressors: Any = None) -> "pd.DataFrame":
        """The columns `forecast`, `se`, `lower` and `upper`, by lead.

        `regressors` are the coming ones. With a plant, the last applied setting stays.
        """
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

    def calibrate(
        self,
        monitors: Iterable[Monitor],
        false_alarms: float,
        *,
        errors: str = "auto",
        confidence: float | None = None,
    ) -> Calibrated:
        """Copies of the monitors, with limits that give one false alarm in so many readings of this process.

        Parameters
        ----------
        monitors
            Those without a limit or an `arl0` get one.
        errors
            "normal", "resampled" from this history, or "auto": resampled if normality is rejected.
        confidence
            From 0.5 to 0.99: widen the limits until the wait is at least as long with this chance, although
            the model is an estimate.
        """
        return calibrated(self, monitors, false_alarms, errors, confidence)

    def summary(self) -> str:
        """The verdict, the model and the evidence, as text."""
        return Text(fit_text(self, self._label))

    def plot(self) -> "Figure":
        """The readings, the two control charts and the errors' diagnostics."""
        from spc.report.fit_figure import fit_figure

        return fit_figure(self)

    @cached_property
    def _z(self) -> Floats:
        return self._estimate.evidence().shocks() / self.model.sigma

    @cached_property
    def _every_z(self) -> Floats:
        """With the errors of what was set aside, which a monitor would have seen."""
        evidence = self._estimate.evidence()
        with np.errstate(over="ignore"):
            return np.clip(evidence.errors() / evidence.spreads() / self.model.sigma, -1e300, 1e300)

    @cached_property
    def _errors(self) -> Floats:
        """With the gaps closed."""
        return np.compress(np.isfinite(self._z), self._z)

    @cached_property
    def _verdict(self) -> Verdict:
        return verdict_on(self)

    def _transform(self) -> Transform | None:
        power = power_of(self.model.transform)
        return None if power is None else Transform(power)

    def _shifts(self) -> list[tuple[int, float]]:
        found, events = self._outliers, self._effects.events
        sizes = self._estimate.regression[len(self._estimate.regression) - len(events) :]
        known = [
            (e.place, size) for e, size in zip(events, sizes, strict=True) if e.shape in ("step", "rise")
        ]
        shifted = found.kinds == SHIFT
        return known + list(zip(found.places[shifted].tolist(), found.sizes[shifted].tolist(), strict=True))

    def _label(self, place: int) -> str:
        return str(place if self._labels is None else self._labels[place])

    def _table(self, places: Any, **columns: Any) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(columns, index=places if self._labels is None else self._labels[places])

    def __repr__(self) -> str:
        return fit_text(self, self._label)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(fit_text(self, self._label))}</pre>"
