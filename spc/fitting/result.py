"""What `spc.fit` returns."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from spc import checks
from spc.core.monitor import Monitor
from spc.core.plant import Plant
from spc.fitting import findings
from spc.fitting.calibrated import Calibrated, calibrated
from spc.fitting.coming_times import coming_times
from spc.fitting.diagnostics import outcome_table, residual_checks, usual_lags
from spc.fitting.plant_evidence import PlantFit
from spc.fitting.power import power_of
from spc.fitting.summary import fit_text
from spc.fitting.verdict import Verdict
from spc.models.estimation import score
from spc.models.transform import Transform
from spc.phrases import Shown, Text
from spc.readings import Floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Fit(Shown):
    """A fitted model, and the evidence on whether to trust it. Made by `spc.fit`.

    Tables of readings have a Series' own index, or else positions from 0.

    Attributes
    ----------
    model
        The `spc.ARIMA` or one of `spc.families`, ready for a `Loop`. After level shifts, an ARIMA's mean is
        the latest level that has lasted.
    plant, gain_interval, initial
        The `spc.Plant`, the ends of its gain's 95% interval, and the setting under which the model describes
        the readings. None without `applied`, or if the log cannot show the gain: `warnings` then says why.
    order, seasonal_order, method
        As given or chosen.
    loglik, n_used, aicc, bic
        The log-likelihood (of the transformed readings, under a transform), the number of one-step
        errors in it, and the criteria that follow.
    converged, on_boundary
        Whether the search found a peak, and whether that lies at the edge of the parameters' range.

    Examples
    --------
    >>> import spc
    >>> readings = spc.ARIMA(phi=[0.6], mean=50).sample(500, seed=1)
    >>> readings[120] += 12
    >>> fit = spc.fit(readings, robust=True)
    >>> fit.order, fit.verdict, fit.outliers["kind"].to_dict()
    ((1, 0, 0), 'stable', {120: 'additive'})
    """

    model: Any
    order: tuple[int, ...]
    seasonal_order = (0, 0, 0, 0)
    method: str
    converged: bool
    on_boundary: bool
    plant: Plant | None = None
    gain_interval: tuple[float, float] | None = None
    initial: float | None = None

    _form: str  # as in "ARIMA(0,1,1)"
    _fitted: int  # coefficients that cost the errors' autocorrelations a degree of freedom
    _tried: Sequence[tuple[str, float]]  # the forms with their scores
    _remedy: str  # what to try if the errors are correlated
    _outliers: findings.Outliers
    _events: Sequence[int] = ()  # the places of known ones
    _plant_fit: PlantFit | None = None

    def __init__(
        self, readings: Any, values: Floats, criterion: str, loglik: float, n_used: int, count: int
    ) -> None:
        self._labels = readings.index if hasattr(readings, "iloc") else None
        self._name = getattr(readings, "name", None)
        self._values, self._criterion = values, criterion
        self.loglik, self.n_used = loglik, n_used
        self.aicc, self.bic = (score(each, loglik, n_used, count) for each in ("aicc", "bic"))

    @cached_property
    def coefficients(self) -> "pd.DataFrame":
        """The `estimate` and `se` of each, by name. The `mean` is that before any shift or intervention."""
        import pandas as pd

        rows = self._coefficients()
        numbers = np.array([row[1:] for row in rows], float).reshape(-1, 2)
        names, columns = _index_of(*(row[0] for row in rows)), _index_of("estimate", "se")
        return pd.DataFrame(numbers, names.copy(deep=True), columns.copy(deep=True), copy=False)

    @cached_property
    def residuals(self) -> "pd.DataFrame":
        """Each reading's one-step `error`, its `se`, and `z` as a loop has it. NaN at an outlier."""
        error, se = (np.where(np.isnan(self._z), np.nan, each) for each in self._one_step())
        return self._table(np.arange(len(se)), error=error, se=se, z=self._z)

    @cached_property
    def missing(self) -> "pd.DataFrame":
        """For each missing reading: its `estimate` and the `variance` of that.

        An ARIMA's is from all the other readings, and another family's from those before it.
        """
        places = np.flatnonzero(np.isnan(self._values))
        estimates, errors = self._interpolations(places)
        return self._table(places, estimate=estimates, variance=errors**2)

    @cached_property
    def outliers(self) -> "pd.DataFrame":
        """What a robust fit set aside: the `kind`, the `size` and its `se`."""
        found = self._outliers
        kinds = np.array([findings.KIND_NAMES[kind] for kind in found.kinds], object)
        return self._table(found.places, kind=kinds, size=found.sizes, se=found.errors)

    @cached_property
    def candidates(self) -> "pd.DataFrame":
        """The forms that were tried, the chosen one first, with the criterion that they scored."""
        import pandas as pd

        index = pd.Index([form for form, _ in self._tried], name="model")
        return pd.DataFrame({self._criterion: [each for _, each in self._tried]}, index, dtype=float)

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
        fitted, errors = self._fitted, self._errors
        if lags is None:
            lags = usual_lags(len(errors), fitted, self.model._season)
            wide = min(max(lags, 6 * fitted), len(errors) // 2)
        else:
            lags = wide = checks.whole("lags", lags, 1, len(errors) - 1)
        return outcome_table(residual_checks(errors, lags, wide, fitted))

    def forecast(self, steps: int, level: float = 0.95, *, regressors: Any = None) -> "pd.DataFrame":
        """The columns `forecast`, `se`, `lower` and `upper`, by lead.

        If the readings were a Series whose index rises in even steps, a first column `time` carries it on.
        `regressors` are the coming ones. With a plant, the last applied setting stays.
        """
        table = self._forecast(steps, level, regressors)
        if self._labels is not None and (times := coming_times(self._labels, len(table))) is not None:
            table.insert(0, "time", times)
        return table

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
    def _errors(self) -> Floats:
        """With the gaps closed."""
        return np.compress(np.isfinite(self._z), self._z)

    @cached_property
    def _verdict(self) -> Verdict:
        raise NotImplementedError

    @cached_property
    def _z(self) -> Floats:
        raise NotImplementedError

    @cached_property
    def _every_z(self) -> Floats:
        """With the errors of what was set aside, which a monitor would have seen."""
        raise NotImplementedError

    def _coefficients(self) -> list[tuple[str, float, float]]:
        raise NotImplementedError

    def _forecast(self, steps: int, level: float, regressors: Any) -> "pd.DataFrame":
        raise NotImplementedError

    def _one_step(self) -> tuple[Floats, Floats]:
        """Each reading's error and its standard deviation."""
        raise NotImplementedError

    def _interpolations(self, places: Any) -> tuple[Floats, Floats]:
        """The estimates of these missing readings, and their standard errors."""
        raise NotImplementedError

    def _undisturbed(self) -> Floats:
        """The readings on the model's scale, without what was set aside or is known."""
        raise NotImplementedError

    def _facts(self, scale: str) -> dict[str, str]:
        """The summary's lines on the model, but for empty ones. `scale` names the transform."""
        raise NotImplementedError

    def _transform(self) -> Transform | None:
        power = power_of(self.model._power)
        return None if power is None else Transform(power)

    def _label(self, place: int) -> str:
        return str(place if self._labels is None else self._labels[place])

    def _table(self, places: Any, **columns: Any) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(columns, index=places if self._labels is None else self._labels[places])

    def __repr__(self) -> str:
        return fit_text(self, self._label)


@lru_cache(maxsize=64)
def _index_of(*names: str) -> "pd.Index[str]":
    """To be copied: making one from text takes pandas a tenth as long as a small fit."""
    import pandas as pd

    return pd.Index(list(names))
