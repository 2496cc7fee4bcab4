"""What only an ARIMA adds to a verdict: doubts about its roots, its history and its plant."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from spc.fitting.alternatives import alternatives_to
from spc.fitting.angles import wave_of
from spc.fitting.detection import robust_sigma
from spc.fitting.marks import SHIFT
from spc.fitting.plant_advice import WORTHWHILE, plant_doubts
from spc.fitting.verdict import UNCONVERGED, Course, Verdict, failed_checks, verdict_on
from spc.models.arima import ARIMA
from spc.models.polynomials import lag_polynomial
from spc.phrases import amount, counted

if TYPE_CHECKING:
    from spc.fitting.arima_fit import ARIMAFit

FEW = 50  # readings


def arima_verdict(fit: "ARIMAFit") -> Verdict:
    doubts, found = [*_estimate_doubts(fit), *_history_doubts(fit)], fit._plant_fit
    failed = failed_checks(fit)
    verdict = verdict_on(fit, failed, doubts, _course(fit))
    if found is None:
        return replace(verdict, warnings=[*verdict.warnings, *alternatives_to(fit, failed)])
    headline = verdict.headline
    if found.obstacle and found.feedback and found.feedback.closed and verdict.kind != "misfit":
        headline = "The model describes the readings as they were adjusted, and serves only to monitor them."
    elif fit.plant and verdict.kind == "stable" and verdict.cut >= WORTHWHILE:
        headline = headline.replace("Stable: monitor it.", "Stable.")  # the config has a controller
    return replace(
        verdict,
        headline="This log cannot show the gain. " * bool(found.obstacle) + headline,
        warnings=[*plant_doubts(found, fit.model.sigma), *verdict.warnings],
    )


def _course(fit: "ARIMAFit") -> Course:
    period, shifted = fit.model.period, bool((fit._outliers.kinds == SHIFT).any())
    return Course(
        _wanders(fit),
        fit.model.d > 0,
        "follows a long cycle" if fit._selection.long_period else "drifts",
        "its level" + f" and a cycle of {period:,} readings" * bool(period) + " between shifts" * shifted,
    )


def _wanders(fit: "ARIMAFit") -> bool:
    """A fixed mean is no use if the way back to it takes a tenth of the history."""
    if fit.model.d or fit.model.drift:
        return True
    roots = np.roots(lag_polynomial(fit.model.phi))  # their inverses; a complex pair is a cycle
    return bool((roots.real[np.abs(roots.imag) < 0.01] > math.exp(-min(10 / fit.n_used, 0.03))).any())


def _estimate_doubts(fit: "ARIMAFit") -> list[str]:
    edges, model = fit._estimate.edges, fit.model
    wave = wave_of(fit._estimate.form, fit._estimate.angles) if "phi" in edges else 0
    if wave:
        edges = [name for name in edges if name not in ("phi", "theta")]
    undetermined = fit.method != "moments" and not fit.on_boundary and fit.coefficients["se"].isna().any()
    doubts = {
        "no model of this order has the readings' autocorrelations, so the moments did not converge; the "
        "nearest one is given": not fit.converged and fit.method == "moments",
        UNCONVERGED: not fit.converged and fit.method != "moments",
        f"theta sits on the boundary, with a root on the unit circle: {_meaning(model)}": "theta" in edges,
        "seasonal_theta sits on the boundary, with a root on the unit circle: the season is fixed": (
            "seasonal_theta" in edges
        ),
        f"phi sits on the boundary: the model holds a fixed wave of about {amount(wave, 3)} readings": wave,
        "phi sits on the boundary of stationarity: take a difference instead": "phi" in edges,
        "seasonal_phi sits on the boundary of stationarity: take a seasonal difference instead": (
            "seasonal_phi" in edges
        ),
        "the peak is flat, so the coefficients have no standard errors; try a lower order": undetermined,
        f"only {counted(fit.n_used, 'reading')} bear on the model, so sigma is known only to about "
        f"{1.96 / math.sqrt(2 * fit.n_used):.0%}; fit again when there are 100 or more": fit.n_used < FEW,
    }
    return [doubt for doubt, applies in doubts.items() if applies]


def _meaning(model: ARIMA) -> str:
    """Of a root of theta on the unit circle."""
    if not (model.d and abs(1 - sum(model.theta)) < 0.01):
        return "its standard errors are unknown, and a lower order may do"
    if model.drift:
        return "the readings scatter about a fixed line"
    return "the readings keep to a fixed level or line, and need one difference fewer"


def _history_doubts(fit: "ARIMAFit") -> list[str]:
    shifts, period = int((fit._outliers.kinds == SHIFT).sum()), fit._selection.long_period
    usual, mean = robust_sigma(fit._errors), amount(fit.model._home(), 6)
    doubts = {
        f"the history has {counted(shifts, 'level shift')}. The model's mean, {mean}, is "
        "the latest level that lasted, so a run over this history will alarm at the others": shifts
        and fit._estimate.form.constant == "mean",
        f"the first {fit._estimate.form.unknowns:,} readings of each run teach the filter the season and are "
        "not checked, so put a season of history before the readings that matter": fit.model.seasonal_d,
        f"a few large errors make up much of sigma, and the usual ones are {amount(usual, 2)} times as wide; "
        "a robust fit sets such outliers aside": usual < 0.7
        and not fit._selection.robust
        and len(fit._errors) >= FEW,
        f"the errors show a cycle of about {period:,} readings, too long to be tried unasked; to model "
        f"it, give the seasonal order 0,1,1,{period}": period,
    }
    return [doubt for doubt, applies in doubts.items() if applies]
