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


def alternatives_to(fit: "ARIMAFit", failed: set[str]) -> list[str]:
    if len(fit._errors) < FEWEST:
        return []
    lean = _lean(fit._errors)
    if lean > 0 and _could_be_gamma(fit):  # such readings fail the other checks too
        spread = np.nanstd(fit._undisturbed()) / np.nanmean(fit._undisturbed())
        families = "near or ear, for waiting times, or gamma_ar" if 0.8 < spread < 1.2 else "gamma_ar"
        return [f"the readings are positive and skewed: try the family {families}, or else a transform"]
    nonlinear = is_nonlinear(fit)
    hints = {
        "the errors depend on earlier readings in a way that no ARIMA can follow: try the family setar, star "
        "or bilinear": nonlinear,
        "the errors' variance changes: try the family garch, or else egarch, sv or rcar": (
            variance_changes(fit, failed)
        ),
        "the readings seem to have a long memory: try the family arfima": has_long_memory(fit),
        f"the errors are skewed to the {'high' if lean > 0 else 'low'} side: try a transform or the family "
        "bilinear; gamma_ar needs readings that scatter upwards from 0": lean and not nonlinear,
    }
    return [hint for hint, applies in hints.items() if applies]


def _lean(errors: Floats) -> int:
    """The side of a clear skew, or 0. Outliers sway the moment and rounding the quantiles, so both vote."""
    low, middle, high = np.quantile(errors, [0.05, 0.5, 0.95])
    if high == low:
        return 0
    lopsided = (high + low - 2 * middle) / (high - low)  # of normal errors, 0 give or take 1/sqrt(n)
    side, centred = (1 if lopsided > 0 else -1), errors - errors.mean()
    clear = side * lopsided > max(LOPSIDED, 3 / math.sqrt(len(errors)))
    return side if clear and side * np.mean(centred**3) > SKEWED * centred.std() ** 3 else 0


def _could_be_gamma(fit: "ARIMAFit") -> bool:
    """Those families start from 0, and are hardly skewed once their mean is ten deviations above it."""
    if fit.model._unknowns or fit.model._power is not None:
        return False
    values = fit._undisturbed()
    return bool(np.nanmin(values) >= -1e-9 * fit.model.sigma and np.nanmean(values) < 10 * np.nanstd(values))
