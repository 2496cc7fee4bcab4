"""Which other family to try, where an ARIMA leaves something unexplained."""

import math
from typing import TYPE_CHECKING

import numpy as np

from spc.fitting.long_memory import has_long_memory
from spc.fitting.nonlinearity import is_nonlinear
from spc.fitting.verdict import variance_changes
from spc.readings import Floats

if TYPE_CHECKING:
    from spc.fitting.arima_fit import ARIMAFit

FEWEST = 60  # errors
LOPSIDED = 0.15  # how much longer one tail is, as a share of both; 0.56 for exponential errors
SKEWED = 0.4  # their third moment
LEAST_SPREAD = 0.1  # of gamma readings that are skewed enough to notice, over their mean


def alternatives_to(fit: "ARIMAFit", failed: set[str]) -> list[str]:
    if len(fit._errors) < FEWEST:
        return []
    lean, transformed = _lean(fit._errors), fit.model._power is not None
    # A transform takes the skew out of the errors, but may still leave them far from normal.
    skewed = "anderson_darling" in failed and _lean(fit._values) > 0 if transformed else lean > 0
    if skewed and (spread := _spread_from_zero(fit)) > LEAST_SPREAD:  # they fail the other checks too
        families = "near or ear, for waiting times, or gamma_ar" if 0.8 < spread < 1.2 else "gamma_ar"
        return [f"the readings are positive and skewed: try the family {families}"]
    nonlinear = is_nonlinear(fit)
    hints = {
        "the errors depend on earlier readings in a way that no ARIMA can follow: try the family setar, star "
        "or bilinear": nonlinear,
        "the errors' variance changes: try the family garch, or else egarch, sv or rcar": (
            variance_changes(fit, failed)
        ),
        "the readings seem to have a long memory: try the family arfima": has_long_memory(fit),
        f"the errors are skewed to the {'high' if lean > 0 else 'low'} side: try the family bilinear or "
        f"setar{', or a transform' * (not transformed)}": lean and not nonlinear,
    }
    return [hint for hint, applies in hints.items() if applies]


def _lean(errors: Floats) -> int:
    """The side of a clear skew, or 0. Outliers sway the moment and rounding the quantiles, so both vote."""
    errors = errors[np.abs(errors) < 1e100]
    low, middle, high = np.quantile(errors, [0.05, 0.5, 0.95])
    if high == low:
        return 0
    lopsided = (high + low - 2 * middle) / (high - low)  # of normal errors, 0 give or take 1/sqrt(n)
    side, centred = (1 if lopsided > 0 else -1), errors - errors.mean()
    clear = side * lopsided > max(LOPSIDED, 3 / math.sqrt(len(errors)))
    return side if clear and side * np.mean(centred**3) > SKEWED * centred.std() ** 3 else 0


def _spread_from_zero(fit: "ARIMAFit") -> float:
    """The standard deviation over the mean, which is 1 if exponential. 0 unless they scatter up from 0."""
    kept = np.delete(fit._values, fit._outliers.places)
    if fit.model._unknowns or np.nanmin(kept) < 0:
        return 0.0
    values = np.clip(fit._values, 0, np.nanquantile(fit._values, 0.995))  # a robust fit trims the long tail
    return float(np.nanstd(values) / np.nanmean(values))
