"""Tests of whether errors are independent, normal and of one variance."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from spc.fitting.correlations import autocorrelations, centred, chance_variances, partial_autocorrelations
from spc.readings import Floats

if TYPE_CHECKING:
    import pandas as pd


class Outcome(NamedTuple):
    statistic: float
    p_value: float
    lags: float = math.nan


UNTESTED = Outcome(math.nan, math.nan)


def outcome_table(outcomes: Mapping[str, Outcome]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(outcomes.values()), index=pd.Index(list(outcomes), name="test"), dtype=float)


def usual_lags(count: int, fitted: int, period: int) -> int:
    lags = max(20 if count >= 80 else 10, 2 * period, 2 * fitted + 2)
    return min(lags, count // 2)


def residual_checks(errors: Floats, lags: int, wide_lags: int, fitted: int) -> dict[str, Outcome]:
    """`fitted` counts the AR and MA coefficients; a mean costs the autocorrelations no freedom.

    Peña and Rodríguez weigh the first lags most, so with many coefficients they need `wide_lags`.
    """
    return {
        "ljung_box": ljung_box(errors, lags, fitted),
        "pena_rodriguez": pena_rodriguez(errors, wide_lags, fitted),
        "anderson_darling": anderson_darling(errors),
        "variance_bursts": ljung_box(centred(errors) ** 2, lags, 0),
        "variance_change": variance_change(errors),
    }


def q_statistics(values: Floats, lags: int) -> tuple[Floats, Floats]:
    """Ljung and Box's up to each lag from 1, and how many of those lags have pairs of readings."""
    terms = (autocorrelations(values, lags) ** 2 / chance_variances(values, lags))[1:]
    return np.nancumsum(terms), np.cumsum(np.isfinite(terms), dtype=float)


def ljung_box(errors: Floats, lags: int, fitted: int) -> Outcome:
    from scipy.special import chdtrc

    statistic, counted = (float(each[-1]) for each in q_statistics(errors, lags))
    return Outcome(
        statistic, float(chdtrc(counted - fitted, statistic)) if counted > fitted else math.nan, lags
    )


def pena_rodriguez(errors: Floats, lags: int, fitted: int) -> Outcome:
    """From the determinant of the autocorrelations at lags 0 to `lags`, against a gamma law."""
    from scipy.special import gammaincc

    partials = partial_autocorrelations(autocorrelations(errors, lags))[1:]
    statistic = float(-len(errors) / (lags + 1) * (np.arange(lags, 0, -1) @ np.log1p(-(partials**2))))
    mean, variance = lags / 2 - fitted, lags * (2 * lags + 1) / (3 * lags + 3) - 2 * fitted
    if min(mean, variance) <= fitted:  # the law fails well before its variance reaches 0
        return Outcome(statistic, math.nan, lags)
    return Outcome(statistic, float(gammaincc(mean**2 / variance, statistic * mean / variance)), lags)


def anderson_darling(errors: Floats) -> Outcome:
    """Against a normal law of estimated mean and variance, with D'Agostino and Stephens's p-values."""
    from scipy.special import log_ndtr

    count, scores = len(errors), np.sort(centred(errors))
    if not scores.any():
        return UNTESTED
    scores /= scores.std(ddof=1)
    statistic = (
        -count - float(np.arange(1, 2 * count, 2) @ (log_ndtr(scores) + log_ndtr(-scores[::-1]))) / count
    )
    a = min(statistic * (1 + 0.75 / count + 2.25 / count**2), 100)  # beyond, their curve turns up again
    if a >= 0.34:
        log = 1.2937 - 5.709 * a + 0.0186 * a * a if a >= 0.6 else 0.9177 - 4.279 * a - 1.38 * a * a
        return Outcome(statistic, math.exp(log))
    log = -8.318 + 42.796 * a - 59.938 * a * a if a >= 0.2 else -13.436 + 101.14 * a - 223.73 * a * a
    return Outcome(statistic, 1 - math.exp(log))


def variance_change(errors: Floats) -> Outcome:
    """Brown and Forsythe's test between the thirds of the series, which heavy tails do not fool."""
    from scipy.special import fdtrc

    thirds = [np.abs(third - np.median(third)) for third in np.array_split(centred(errors), 3)]
    within = sum(len(third) * third.var() for third in thirds)
    if not within:
        return UNTESTED
    between = max(len(errors) * np.concatenate(thirds).var() - within, 0)
    statistic = float(between / 2 / (within / (len(errors) - 3)))
    return Outcome(statistic, float(fdtrc(2, len(errors) - 3, statistic)))


def runs(values: Floats) -> Outcome:
    """The normal score of the number of runs above and below the mean. Below 0, readings cling together."""
    above = centred(values[np.isfinite(values)]) > 0
    count, pairs = len(above), 2 * int(above.sum()) * int((~above).sum())
    variance = pairs * (pairs - count) / (count**2 * (count - 1))
    if variance <= 0:
        return UNTESTED
    score = float(np.count_nonzero(np.diff(above)) - pairs / count) / math.sqrt(variance)
    return Outcome(score, math.erfc(abs(score) / math.sqrt(2)))
