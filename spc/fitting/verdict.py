"""Whether to trust a fit, in plain words.

With thousands of readings every test rejects, so a failure counts only if it is also large enough to matter.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from spc.fitting import findings
from spc.fitting.correlations import autocorrelations
from spc.fitting.diagnostics import usual_lags
from spc.fitting.marks import SHIFT
from spc.models.polynomials import lag_polynomial, smallest_root
from spc.phrases import amount, counted

if TYPE_CHECKING:
    from spc.fitting.result import Fit

SIGNIFICANT = 0.01
CORRELATED = {"ljung_box", "pena_rodriguez"}
LEFT_OVER = 0.04  # summed squares of the errors' autocorrelations, beyond chance
LARGE = 0.15  # the largest of them
UNEVEN = 2.0  # ratio of the errors' spread in two thirds of the series
DIRTY = 0.15  # share of outliers
FEW = 50  # readings


@dataclass(frozen=True)
class Verdict:
    kind: str
    headline: str
    warnings: list[str]
    cut: float  # the share of the readings' variance that ideal adjustment would remove


def verdict_on(fit: "Fit") -> Verdict:
    p_values = fit.checks()["p_value"].to_dict()
    failed = {str(name) for name, p_value in p_values.items() if p_value < SIGNIFICANT}
    cut, warnings = (
        _possible_cut(fit),
        [*_estimate_doubts(fit), *_history_doubts(fit), *_error_doubts(fit, failed)],
    )
    if faults := _faults(fit, failed):
        return Verdict("misfit", "The model does not fit: " + "; and ".join(faults) + ".", warnings, cut)
    gain = f"would cut the variance by about {_percent(cut)}"
    if _wanders(fit) and cut >= 0.1:
        return Verdict("wandering", f"Wandering: the level drifts, and adjusting {gain}.", warnings, cut)
    if fit.model.d:
        text = f"Stable: monitor it. The level drifts so little that adjusting {gain}."
    elif cut >= 0.1:
        text = f"Stable: monitor it. It keeps its level, though adjusting at every reading {gain}."
    else:
        text = "Stable: monitor it. Adjusting would gain next to nothing."
    return Verdict("stable", text, warnings, cut)


def _percent(share: float) -> str:
    return "99% or more" if share > 0.99 else f"{share:.0%}"


def _wanders(fit: "Fit") -> bool:
    """A fixed mean is no use if the way back to it takes a tenth of the history."""
    if fit.model.d or fit.model.drift:
        return True
    slow = smallest_root(lag_polynomial(fit.model.phi)) < math.exp(min(10 / fit.n_used, 0.03))
    return slow and sum(fit.model.phi) > 0.9


def _possible_cut(fit: "Fit") -> float:
    """From the variance of the history, without what was set aside, down to that of the shocks."""
    values = findings.undisturbed(fit._estimate, fit._outliers)
    return max(0.0, 1 - 1 / float(np.nanvar(values / fit.model.sigma)))


def _faults(fit: "Fit", failed: set[str]) -> list[str]:
    faults, (lag, largest, left_over) = [], _correlation(fit)
    if failed & CORRELATED and left_over > LEFT_OVER and abs(largest) >= LARGE:
        remedy = (
            "a shorter, steadier baseline" if fit._selection.candidates else "leaving the order to be chosen"
        )
        faults.append(
            f"its errors are still correlated ({largest:+.2f} at lag {lag}), so the charts' "
            f"false-alarm rates will be off: try {remedy}"
        )
    if "variance_change" in failed and (ratio := _unevenness(fit)) >= UNEVEN:
        faults.append(
            f"the errors are {amount(ratio, 2)} times as wide in one third of the history as in another, so "
            "no one sigma serves: choose a steadier baseline or, if they grow with the level, a transform"
        )
    if (share := len(fit._outliers.places) / np.isfinite(fit._values).sum()) > DIRTY:
        faults.append(f"{share:.0%} of the readings had to be set aside: choose a calmer baseline")
    return faults


def _correlation(fit: "Fit") -> tuple[int, float, float]:
    """The lag and size of the errors' largest autocorrelation, and their summed squares beyond chance."""
    lags = usual_lags(len(fit._errors), fit._estimate.form.count, fit.model.period)
    correlations = autocorrelations(fit._errors, lags)[1:]
    worst = int(np.abs(correlations).argmax())
    return worst + 1, correlations[worst], float(correlations @ correlations) - lags / len(fit._errors)


def _unevenness(fit: "Fit") -> float:
    spreads = [float(third.std()) for third in np.array_split(fit._errors, 3)]
    return max(spreads) / min(spreads) if min(spreads) else math.inf


def _estimate_doubts(fit: "Fit") -> list[str]:
    edges, model = fit._estimate.edges(), fit.model
    level_root = abs(1 - sum(model.theta)) < 0.01 and model.d > 0
    undetermined = fit.method != "moments" and not edges and fit.coefficients["se"].isna().any()
    doubts = {
        "no model of this order has the readings' autocorrelations, so the moments did not converge; the "
        "nearest one is given": not fit.converged and fit.method == "moments",
        "the search did not converge, so better coefficients may exist; try a lower order": not fit.converged
        and fit.method != "moments",
        "theta sits on the boundary, with a root on the unit circle: "
        + (
            "the readings keep to a fixed level or line, and need one difference fewer"
            if level_root
            else "its standard errors are unknown, and a lower order may do"
        ): "theta" in edges,
        "seasonal_theta sits on the boundary, with a root on the unit circle: the season is fixed": (
            "seasonal_theta" in edges
        ),
        "phi sits on the boundary of stationarity: take a difference instead": "phi" in edges,
        "seasonal_phi sits on the boundary of stationarity: take a seasonal difference instead": (
            "seasonal_phi" in edges
        ),
        "the peak is flat, so the coefficients have no standard errors; try a lower order": undetermined,
        f"only {counted(fit.n_used, 'reading')} bear on the model, so sigma is known only to about "
        f"{1.96 / math.sqrt(2 * fit.n_used):.0%}; fit again when there are 100 or more": fit.n_used < FEW,
    }
    return [doubt for doubt, applies in doubts.items() if applies]


def _history_doubts(fit: "Fit") -> list[str]:
    shifts, period = int((fit._outliers.kinds == SHIFT).sum()), fit._selection.long_period
    doubts = {
        f"the history has {counted(shifts, 'level shift')}. The model's mean is the latest level that "
        "lasted, so readings at any other level will alarm": shifts and fit._estimate.form.constant == "mean",
        f"the errors show a cycle of about {period:,} readings, too long to be tried unasked; to model "
        f"it, give the seasonal order 0,1,1,{period}": period,
    }
    return [doubt for doubt, applies in doubts.items() if applies]


def _error_doubts(fit: "Fit", failed: set[str]) -> list[str]:
    errors, aside = fit._errors, len(fit._outliers.places)
    beyond = int((np.abs(errors) > 3).sum())
    share = (beyond + aside) / (len(errors) + aside)
    bursts = (
        "variance_bursts" in failed and autocorrelations(errors**2, min(10, len(errors) // 2))[1:].sum() > 0.2
    )
    ratio, (lag, largest, left_over) = _unevenness(fit), _correlation(fit)
    slight = failed & CORRELATED and not (left_over > LEFT_OVER and abs(largest) >= LARGE)
    doubts = {
        f"the errors are slightly correlated, at most {largest:+.2f} at lag {lag}": slight,
        f"the errors are not normal: {share:.1%} lie beyond three sigmas, against 0.27% in theory, so "
        "expect more alarms than the limits suggest": "anderson_darling" in failed
        and share > 0.005
        and beyond > 1,
        "large errors come in bursts, so false alarms will too": bursts,
        f"the errors are {amount(ratio, 2)} times as wide in one third of the history as in another": (
            "variance_change" in failed and 1.25 < ratio < UNEVEN
        ),
    }
    return [doubt for doubt, applies in doubts.items() if applies]
