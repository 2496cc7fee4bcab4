"""`spc.identify`: what a series looks like before any model is fitted."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from spc import checks
from spc.errors import InputError
from spc.fitting import correlations, request
from spc.fitting.choice import Choice, Wishes
from spc.fitting.diagnostics import UNTESTED, Outcome, ljung_box, outcome_table, q_statistics, runs
from spc.fitting.estimate import estimate
from spc.fitting.form import Form
from spc.fitting.power import best_power
from spc.fitting.problem import Problem
from spc.fitting.sample import sample_of
from spc.fitting.selection import CHOSEN_ON
from spc.fitting.unit_roots import dickey_fuller, kpss
from spc.phrases import Shown, Table, Text, aligned, amount, chance
from spc.readings import Floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

NORMAL_95 = 1.959964
MEANINGS = {
    "ljung_box": ("Ljung-Box", "readings are correlated"),
    "runs": ("Runs", "readings are not in random order"),
    "adf": ("Dickey-Fuller", "the level is fixed"),
    "kpss": ("KPSS", "the level wanders"),
    "drift": ("Drift", "the level has a trend"),
}


def identify(readings: Iterable[float | None], d: int = 0, *, lags: int | None = None) -> "Identification":
    """The autocorrelations and tests by which a model is identified, after `d` differences.

    `lags` is by default 25, or a quarter of a shorter series.

    >>> import spc
    >>> readings = spc.ARIMA(d=1, theta=[0.7]).sample(2000, seed=1)
    >>> spc.identify(readings, d=1).correlations["acf"].head(2).round(1).abs().tolist()
    [0.5, 0.0]
    """
    values, form = request.checked_values(readings), Form(d=checks.whole("d", d, 0, 3))
    request.require_variation(values, 10 + form.d, "identifying a model")
    request.require_variation(form.differenced(values), 10, "identifying a model of the differences")
    count = int(np.isfinite(form.differenced(values)).sum())
    lags = min(25, count // 4) if lags is None else checks.whole("lags", lags, 1, min(count - 1, 5000))
    return Identification(values, form, lags)


class Identification(Shown):
    """Made by `spc.identify`.

    Attributes
    ----------
    n, mean, variance
        Of the readings that are present, after the differences. The variance is divided by n.

    Examples
    --------
    >>> import spc
    >>> look = spc.identify(spc.ARIMA(phi=[0.5]).sample(500, seed=1))
    >>> bool(look.tests().loc["adf", "p_value"] < 0.01)
    True
    """

    def __init__(self, readings: Floats, form: Form, lags: int) -> None:
        self._readings, self._form, self._lags = readings, form, lags
        self._values = form.differenced(readings)
        self.n = int(np.isfinite(self._values).sum())
        self.mean, self.variance = float(np.nanmean(self._values)), float(np.nanvar(self._values))

    @cached_property
    def correlations(self) -> "pd.DataFrame":
        """By lag: `acf`, `pacf`, their 95% bands, Ljung-Box `q`, `p_value`, `inverse_acf`, `variogram`.

        The band of the ACF is Bartlett's, for a moving average that ends just before that lag.
        """
        import pandas as pd
        from scipy.special import chdtrc

        acf, lags = correlations.autocorrelations(self._values, self._lags), np.arange(1, self._lags + 1)
        pacf = correlations.partial_autocorrelations(acf)
        q, counted = q_statistics(self._values, self._lags)
        paired = np.diff(counted, prepend=0) > 0
        pacf[1:][~np.minimum.accumulate(paired)] = np.nan
        band = np.where(
            paired, NORMAL_95 / np.sqrt(correlations.effective_counts(self._values, self._lags)[1:]), np.nan
        )
        columns = {
            "acf": np.where(paired, acf[1:], np.nan),
            "acf_band": band * np.sqrt(2 * np.cumsum(acf[:-1] ** 2) - 1),
            "pacf": pacf[1:],
            "pacf_band": band,
            "q": q,
            "p_value": chdtrc(np.where(counted > 0, counted, np.nan), q),
            "inverse_acf": correlations.inverse_autocorrelations(pacf)[1:],
            "variogram": correlations.variogram(self._values, self._lags)[1:],
        }
        return pd.DataFrame(columns, index=pd.Index(lags, name="lag"))

    @cached_property
    def extended_acf(self) -> "pd.DataFrame":
        """By p and q. Under an ARMA(p, q), a triangle of values within 2 / sqrt(n) has its corner there."""
        import pandas as pd

        most = min(5, (self.n - 4) // 6)
        table = correlations.extended_autocorrelations(self._values, most, most)
        return pd.DataFrame(table).rename_axis(index="p", columns="q")

    @cached_property
    def power(self) -> float:
        """The likeliest Box-Cox power from -2 to 2, under a short AR model. NaN unless all are above 0."""
        sample = sample_of(self._readings).fullest(CHOSEN_ON)
        with suppress(InputError):
            return best_power(estimate(sample, Form(p=min(3, self.n // 10), d=self._form.d)))
        return math.nan

    def tests(self, lags: int | None = None) -> "pd.DataFrame":
        """Each test's `statistic`, `p_value` and `lags`. `lags` is for `adf` and `kpss`."""
        run = self.n / max(len(self._values) - self.n, 1)  # of readings between two missing ones
        usual = (int(min((self.n - 1) ** (1 / 3), run)), int(12 * (self.n / 100) ** 0.25))
        adf, window = usual if lags is None else [checks.whole("lags", lags, 0, min(self.n // 2, 500))] * 2
        return outcome_table(
            {
                "ljung_box": ljung_box(self._values, self._lags, 0),
                "runs": runs(self._values),
                "adf": dickey_fuller(self._values, adf),
                "kpss": kpss(self._values, window),
                "drift": self._drift,
            }
        )

    @cached_property
    def _drift(self) -> Outcome:
        """A score test under a simple model, since the usual sum of autocorrelations can be negative."""
        sample, d = sample_of(self._readings), max(self._form.d, 1)
        try:
            without = Choice(sample, Wishes(drift=False)).start([(0, d, 0), (0, d, 1), (1, d, 0)]).best()
            problem = Problem(sample, replace(without.form, drift=True))
        except InputError:
            return UNTESTED
        problem.objective.at(without.angles)
        scaled, variance = problem.regression()
        score = float(problem.unscaled(scaled)[0] / without.sigma / math.sqrt(variance[0, 0]))
        return Outcome(score, math.erfc(abs(score) / math.sqrt(2)))

    def _test_table(self, with_power: bool = True) -> Table:
        rows = [
            (MEANINGS[name][0], amount(statistic, 3), chance(p), MEANINGS[name][1] * (p < 0.05))
            for name, statistic, p, _ in self.tests().itertuples()
            if math.isfinite(p)
        ]
        low, high = np.nanquantile(self._readings, [0.05, 0.95])
        telling = with_power and high > 1.5 * low and math.isfinite(self.power)  # else every power fits alike
        note = f"The likeliest Box-Cox power is {self.power:.1f}." if telling else ""
        return Table(
            "Tests of the readings", [("Test", "Statistic", "p-value", "Suggests that"), *rows], note
        )

    def summary(self) -> str:
        """The tests and the first autocorrelations, as text."""
        tests, columns = self._test_table(), ["acf", "pacf", "inverse_acf", "variogram"]
        rows = [
            (str(lag), *(f"{each:+.2f}" for each in row))
            for lag, *row in self.correlations[columns].itertuples()
        ]
        what = ("readings", "differences", "second differences", "third differences")[self._form.d]
        lines = [f"{self.n:,} {what}, mean {amount(self.mean, 6)}, variance {amount(self.variance)}", ""]
        lines += [*aligned(tests.rows), *filter(None, [tests.note]), ""]
        return Text(
            "\n".join([*lines, *aligned([("Lag", "ACF", "PACF", "Inverse", "Variogram"), *rows[:12]])])
        )

    def plot(self) -> "Figure":
        """The autocorrelations of each kind, and the variogram."""
        from spc.report.identification_figure import identification_figure

        return identification_figure(self)

    def __repr__(self) -> str:
        return str.__str__(self.summary())
