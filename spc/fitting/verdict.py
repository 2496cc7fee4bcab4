"""Whether to trust a fit, in plain words.

With thousands of readings every test rejects, so a failure counts only if it is also large enough to matter.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from spc.fitting.correlations import autocorrelations, chance_variances
from spc.fitting.diagnostics import ljung_box, usual_lags
from spc.fitting.plant_advice import WORTHWHILE
from spc.phrases import amount
from spc.readings import Floats

if TYPE_CHECKING:
    from spc.fitting.result import Fit

SIGNIFICANT = 0.01
CORRELATED = {"ljung_box", "ljung_box_by_lag", "pena_rodriguez"}
LEFT_OVER = 0.04  # summed squares of the errors' autocorrelations, beyond chance
LARGE = 0.15  # the largest of them
NOTICEABLE, UNEVEN = 1.25, 2.0  # ratios of the errors' spread in two thirds of the series
DIRTY = 0.15  # share of outliers
LEAVE_THE_ORDER = "leaving the order to be chosen"
UNCONVERGED = "the search did not converge, so better coefficients may exist; try a lower order"


@dataclass(frozen=True)
class Verdict:
    kind: str
    headline: str
    warnings: list[str]
    cut: float  # the share of the readings' variance that ideal adjustment would remove


@dataclass(frozen=True)
class Course:
    """What the level does."""

    wanders: bool
    differenced: bool
    moves: str = "drifts"
    keeps: str = "its level"


def failed_checks(fit: "Fit") -> set[str]:
    p_values = fit.checks()["p_value"].to_dict()
    # Closing the gaps smears a season over several lags.
    p_values["ljung_box_by_lag"] = ljung_box(fit._z, _lags(fit), fit._fitted).p_value
    return {str(name) for name, p_value in p_values.items() if p_value < SIGNIFICANT}


def verdict_on(
    fit: "Fit", failed: set[str], doubts: list[str], course: Course, faults: Sequence[str] = ()
) -> Verdict:
    """`doubts` and `faults` are the model's own."""
    cut, warnings = _possible_cut(fit), [*doubts, *_error_doubts(fit, failed)]
    if faults := [*faults, *_faults(fit, failed)]:
        return Verdict("misfit", "The model does not fit: " + "; and ".join(faults) + ".", warnings, cut)
    gain = f"would cut the variance by {_percent(cut)}"
    if course.wanders and cut >= WORTHWHILE:
        alone = "left alone, " * bool(fit.plant)  # the log itself may have been adjusted well
        against = " against no control at all" * bool(fit.plant)
        headline = f"Wandering: {alone}the level {course.moves}, and adjusting {gain}{against}."
        return Verdict("wandering", headline, warnings, cut)
    if course.differenced:
        text = f"The level drifts so little that adjusting {gain}."
    elif cut >= WORTHWHILE:
        text = f"It keeps {course.keeps}. If its swings matter, adjusting at every reading {gain}."
    else:
        text = "Adjusting would gain next to nothing."
    return Verdict("stable", f"Stable: monitor it. {text}", warnings, cut)


def _possible_cut(fit: "Fit") -> float:
    """From the variance of the history, without what was set aside, down to that of the forecast errors."""
    if transform := fit._transform():  # in the readings' own units
        kept = fit._undisturbed()
        pairs = np.array([kept, kept - fit.residuals["error"].to_numpy()])
        readings, predictions = np.vectorize(transform.back)(pairs[:, np.isfinite(pairs[1])])
        return max(0.0, 1 - float(np.mean(((readings - predictions) / readings.std()) ** 2)))
    least = float((fit.model.psi(fit.plant.delay) ** 2).sum()) if fit.plant else 1.0
    if not fit.model._is_linear:  # its errors in this history may be far from their usual size
        least = float(np.nanmean((fit.residuals["error"].to_numpy() / fit.model._scale) ** 2))
    return max(0.0, 1 - least / float(np.nanvar(fit._undisturbed() / fit.model._scale)))


def _percent(share: float) -> str:
    return "over 99%" if share > 0.99 else f"about {share:.0%}"


def _faults(fit: "Fit", failed: set[str]) -> list[str]:
    faults, (lag, largest, left_over) = [], _correlation(fit)
    if failed & CORRELATED and left_over > LEFT_OVER and abs(largest) >= LARGE:
        faults.append(
            f"its errors are still correlated ({largest:+.2f} at lag {lag}), so the charts' "
            f"false-alarm rates will be off: try {fit._remedy}"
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
    return usual_lags(len(fit._errors), fit._fitted, fit.model._season)


def _unevenness(fit: "Fit") -> float:
    spreads = [float(third.std()) for third in np.array_split(fit._errors, 3)]
    return max(spreads) / min(spreads) if min(spreads) else math.inf


def has_bursts(errors: Floats) -> bool:
    return bool(autocorrelations(errors**2, min(10, len(errors) // 2))[1:].sum() > 0.2)


def variance_changes(fit: "Fit", failed: set[str]) -> bool:
    bursts = "variance_bursts" in failed and has_bursts(fit._errors)
    return bursts or ("variance_change" in failed and _unevenness(fit) > NOTICEABLE)


def _error_doubts(fit: "Fit", failed: set[str]) -> list[str]:
    errors, aside = fit._errors, len(fit._outliers.places)
    beyond = int((np.abs(errors) > 3).sum())
    share = (beyond + aside) / (len(errors) + aside)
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
        "large errors come in bursts, so false alarms will too": "variance_bursts" in failed
        and has_bursts(errors),
        f"the errors are {amount(ratio, 2)} times as wide in one third of the history as in another": (
            "variance_change" in failed and NOTICEABLE < ratio < UNEVEN
        ),
    }
    return [doubt for doubt, applies in doubts.items() if applies]
