"""Tests of whether a series has a fixed level."""

import math
from statistics import NormalDist

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spc.fitting.correlations import autocorrelations, centred
from spc.fitting.diagnostics import UNTESTED, Outcome
from spc.readings import Floats

BLOCK = 5000  # rows at a time, since all lags of a long series would take gigabytes
# MacKinnon (1994), with a constant: the normal score of the p-value as a polynomial in the statistic.
_LOWEST, _SPLIT, _HIGHEST = -18.83, -1.61, 2.74
_BELOW = (2.1659, 1.4412, 0.038269)
_ABOVE = (1.7339, 0.93202, -0.12745, -0.010368)


def dickey_fuller(values: Floats, lags: int) -> Outcome:
    """Augmented, with a constant. A small p-value says that the level is fixed."""
    values = centred(values)
    changes = sliding_window_view(np.diff(values), lags + 1)[:, ::-1]
    triangle, freedom = np.zeros((0, lags + 3)), -lags - 2
    for start in range(0, len(changes), BLOCK):
        part, levels = changes[start : start + BLOCK], values[lags:-1][start : start + BLOCK]
        rows = np.column_stack([np.ones(len(part)), part[:, 1:], levels, part[:, 0]])
        if len(rows := rows[np.isfinite(rows).all(axis=1)]):
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, rows]), mode="r"))
            freedom += len(rows)
    if freedom < 3:
        return UNTESTED
    # The triangle's corner holds the level's effect beyond the other columns, and the residuals' size.
    (pivot, effect), (_, residual) = triangle[-2:, -2:]
    if abs(residual) < 1e-13:
        return UNTESTED
    statistic = float(np.sign(pivot) * effect / abs(residual) * math.sqrt(freedom))
    if not _LOWEST <= statistic <= _HIGHEST:
        return Outcome(statistic, float(statistic > 0), lags)
    score = sum(
        term * statistic**power for power, term in enumerate(_BELOW if statistic <= _SPLIT else _ABOVE)
    )
    return Outcome(statistic, math.erfc(-score / math.sqrt(2)) / 2, lags)


def kpss(values: Floats, lags: int) -> Outcome:
    """For a fixed level, with Bartlett's window. A small p-value says that the level wanders."""
    values = centred(values[np.isfinite(values)])
    window = 1 - np.arange(1, lags + 1) / (lags + 1)
    long_run = np.mean(values**2) * (1 + 2 * window @ autocorrelations(values, lags)[1:])
    statistic = float(np.mean(np.cumsum(values) ** 2) / len(values) / long_run)
    return Outcome(statistic, _cramer_von_mises_tail(statistic), lags)


def _cramer_von_mises_tail(statistic: float) -> float:
    """The statistic's limiting law, by Anderson and Darling's series, in place of a table of four points."""
    from scipy.special import binom, kv

    if statistic > 5:  # the first term of the tail, where the series has run out of digits
        return 2 * math.sqrt(2) * NormalDist().cdf(-math.pi * math.sqrt(statistic))
    terms = np.arange(12)
    points = (4 * terms + 1) ** 2 / (16 * statistic)
    series = binom(terms - 0.5, terms) * np.sqrt(4 * terms + 1) * np.exp(-points) * kv(0.25, points)
    return float(np.clip(1 - series.sum() / (math.pi * math.sqrt(statistic)), 0, 1))
