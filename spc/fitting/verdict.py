"""Whether to trust a fit, in plain words.

With thousands of readings every test rejects, so a failure counts only if it is also large enough to matter.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from spc.fitting import findings
from spc.fitting.angles import wave_of
from spc.fitting.correlations import autocorrelations, chance_variances
from spc.fitting.detection import robust_sigma
from spc.fitting.diagnostics import ljung_box, usual_lags
from spc.fitting.marks import SHIFT
from spc.fitting.plant_advice import WORTHWHILE, plant_doubts
from spc.models.polynomials import lag_polynomial
from spc.phrases import amount, counted

if TYPE_CHECKING:
    from spc.fitting.result import Fit

SIGNIFICANT = 0.01
CORRELATED = {"ljung_box", "ljung_box_by_lag", "pena_rodriguez"}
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
    verdict, found = _on_disturbance(fit), fit._plant_fit
    if found is None:
        return verdict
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


def _on_disturbance(fit: "Fit") -> Verdict:
    p_values = fit.checks()["p_value"].to_dict()
    # Closing the gaps smears a season over several lags.
    p_values["ljung_box_by_lag"] = ljung_box(fit._z, _lags(fit), fit._estimate.form.count).p_value
    failed = {str(name) for name, p_value in p_values.items() if p_value < SIGNIFICANT}
    cut, warnings = (
        _possible_cut(fit),
        [*_estimate_doubts(fit), *_history_doubts(fit), *_error_doubts(fit, failed)],
    )
    if faults := _faults(fit, failed):
        return Verdict("misfit", "The model does not fit: " + "; and ".join(faults) + ".", warnings, cut)
    gain, period = f"would cut the variance by {_percent(cut)}", fit.model.period
    if _wanders(fit) and cut >= WORTHWHILE:
        alone = "left alone, " * bool(fit.plant)  # the log itself may have been adjusted well
        moves = "follows a long cycle" if fit._selection.long_period else "drifts"
        return Verdict(
            "wandering", f"Wandering: {alone}the level {moves}, and adjusting {gain}.", warnings, cut
        )
    if fit.model.d:
        text = f"The level drifts so little that adjusting {gain}."
    elif cut >= WORTHWHILE:
        keeps = (
            "its level"
            + f" and a cycle of {period:,} readings" * bool(period)
            + " between shifts" * _shifted(fit)
        )
        text = f"It keeps {keeps}. If its swings matter, adjusting at every reading {gain}."
    else:
        text = "Adjusting would gain next to nothing."
    return Verdict("stable", f"Stable: monitor it. {text}", warnings, cut)


def _shifted(fit: "Fit") -> bool:
    return bool((fit._outliers.kinds == SHIFT).any())


def _percent(share: float) -> str:
    return "over 99%" if share > 0.99 else f"about {share:.0%}"


def _wanders(fit: "Fit") -> bool:
    """A fixed mean is no use if the way back to it takes a tenth of the history."""
    if fit.model.d or fit.model.drift:
        return True
    roots = np.roots(lag_polynomial(fit.model.phi))  # their inverses; a complex pair is a cycle
    return bool((roots.real[np.abs(roots.imag) < 0.01] > math.exp(-min(10 / fit.n_used, 0.03))).any())


def _possible_cut(fit: "Fit") -> float:
    """From the variance of the history, without what was set aside, down to that of the forecast errors."""
    values = findings.undisturbed(fit._estimate, fit._outliers)
    least = float((fit.model.psi(fit.plant.delay + 1)[:-1] ** 2).sum()) if fit.plant else 1.0
    return max(0.0, 1 - least / float(np.nanvar(values / fit.model.sigma)))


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
    correlations, chance = (each(fit._z, _lags(fit))[1:] for each in (autocorrelations, chance_variances))
    worst = int(np.nan_to_num(correlations**2 / chance).argmax())
    return worst + 1, correlations[worst], float(np.nansum(correlations**2 - chance))


def _lags(fit: "Fit") -> int:
    return usual_lags(len(fit._errors), fit._estimate.form.count, fit.model.period)


def _unevenness(fit: "Fit") -> float:
    spreads = [float(third.std()) for third in np.array_split(fit._errors, 3)]
    return max(spreads) / min(spreads) if min(spreads) else math.inf


def _estimate_doubts(fit: "Fit") -> list[str]:
    edges, model = fit._estimate.edges(), fit.model
    wave = wave_of(fit._estimate.form, fit._estimate.angles) if "phi" in edges else 0
    if wave:
        edges = [name for name in edges if name not in ("phi", "theta")]
    level_root = abs(1 - sum(model.theta)) < 0.01 and model.d > 0
    undetermined = fit.method != "moments" and not fit.on_boundary and fit.coefficients["se"].isna().any()
    doubts = {
        "no model of this order has the readings' autocorrelations, so the moments did not converge; the "
        "nearest one is given": not fit.converged and fit.method == "moments",
        "the search did not converge, so better coefficients may exist; try a lower order": not fit.converged
        and fit.method != "moments",
        "theta sits on the boundary, with a root on the unit circle: "
        + (
            "the readings scatter about a fixed line"
            if level_root and model.drift
            else "the readings keep to a fixed level or line, and need one difference fewer"
            if level_root
            else "its standard errors are unknown, and a lower order may do"
        ): "theta" in edges,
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


def _history_doubts(fit: "Fit") -> list[str]:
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


def _error_doubts(fit: "Fit", failed: set[str]) -> list[str]:
    errors, aside = fit._errors, len(fit._outliers.places)
    beyond = int((np.abs(errors) > 3).sum())
    share = (beyond + aside) / (len(errors) + aside)
    bursts = (
        "variance_bursts" in failed and autocorrelations(errors**2, min(10, len(errors) // 2))[1:].sum() > 0.2
    )
    ratio, (lag, largest, left_over) = _unevenness(fit), _correlation(fit)
    slight = (
        failed & CORRELATED
        and abs(largest) >= LARGE / 3
        and not (left_over > LEFT_OVER and abs(largest) >= LARGE)
    )
    doubts = {
        f"the errors are slightly correlated, at most {largest:+.2f} at lag {lag}": slight,
        f"the errors are not normal: {share:.1%} lie beyond three sigmas, against 0.27% in theory, so "
        "textbook limits would alarm too often": "anderson_darling" in failed
        and share > 0.005
        and beyond > 1,
        "large errors come in bursts, so false alarms will too": bursts,
        f"the errors are {amount(ratio, 2)} times as wide in one third of the history as in another": (
            "variance_change" in failed and 1.25 < ratio < UNEVEN
        ),
    }
    return [doubt for doubt, applies in doubts.items() if applies]
