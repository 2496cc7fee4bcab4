"""Sample autocorrelations and their relatives. NaN is a missing reading, and arrays start at lag 0."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spc.fitting.angles import from_partials
from spc.readings import Floats


def centred(values: Floats) -> Floats:
    """With a largest size of 1, so that no square overflows."""
    deviations: Floats = values - np.nanmean(values)
    return deviations / (np.nanmax(np.abs(deviations)) or 1.0)


def autocorrelations(values: Floats, lags: int) -> Floats:
    """Each sum is divided by n or, with gaps, by the number of its pairs plus its lag."""
    present = np.isfinite(values)
    sums = _lagged_sums(np.where(present, centred(values), 0), lags)
    if not present.all():
        sums /= effective_counts(values, lags)
    correlations: Floats = np.clip(sums / (sums[0] or 1.0), -1, 1)
    return correlations


def chance_variances(values: Floats, lags: int) -> Floats:
    """Of each autocorrelation if the readings are independent, after Ljung and Box. NaN without a pair."""
    pairs = _pairs(values, lags)
    divisors = pairs + np.arange(lags + 1)
    return np.where(pairs > 0, pairs / (divisors * (divisors + 2)), np.nan)


def robust_scores(values: Floats, lags: int) -> Floats:
    """Each lag's sum of products over the root of their squares, so that coincidences count for little."""
    values = np.nan_to_num(centred(values))
    return np.asarray(_lagged_sums(values, lags) / np.sqrt(np.maximum(_lagged_sums(values**2, lags), 1e-9)))


def effective_counts(values: Floats, lags: int) -> Floats:
    """n at every lag, unless gaps leave fewer pairs."""
    return _pairs(values, lags) + np.arange(lags + 1)


def _pairs(values: Floats, lags: int) -> Floats:
    return np.round(_lagged_sums(np.isfinite(values).astype(float), lags))


def _lagged_sums(values: Floats, lags: int) -> Floats:
    if lags <= 50:
        return np.array([values[lag:] @ values[: max(len(values) - lag, 0)] for lag in range(lags + 1)])
    size = 1 << (len(values) + lags).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(values, size)) ** 2)[: lags + 1]


def partial_autocorrelations(correlations: Floats) -> Floats:
    """By Durbin and Levinson. NaN from the lag at which gaps have made the correlations impossible."""
    partials = np.append(1.0, np.full(len(correlations) - 1, np.nan))
    predictor, variance = np.zeros(0), 1.0
    for lag in range(1, len(correlations)):
        partial = (correlations[lag] - predictor @ correlations[lag - 1 : 0 : -1]) / variance
        if not abs(partial) < 1:
            break
        partials[lag] = partial
        predictor = np.append(predictor - partial * predictor[::-1], partial)
        variance *= 1 - partial**2
    return partials


def inverse_autocorrelations(partials: Floats) -> Floats:
    """Of the autoregression with these partials: the autocorrelations if its two sides were swapped."""
    polynomial = np.append(1.0, -np.array(from_partials(np.nan_to_num(partials[1:]))))
    sums = _lagged_sums(polynomial, len(polynomial) - 1)
    return np.asarray(sums / sums[0])


def variogram(values: Floats, lags: int) -> Floats:
    """The mean squared change over each lag, relative to that over one reading."""
    values = centred(values)
    changes = [values[lag:] - values[: len(values) - lag] for lag in range(lags + 1)]
    squares = np.array([np.nansum(each**2) / (np.isfinite(each).sum() or np.nan) for each in changes])
    return np.asarray(squares / (squares[1] or np.nan))


def extended_autocorrelations(values: Floats, most_p: int, most_q: int) -> Floats:
    """Tsay and Tiao's table. Under an ARMA(p, q), a triangle of zeros has its corner at row p, column q."""
    values = centred(values)
    table = np.full((most_p + 1, most_q + 1), np.nan)
    fits = [_autoregression(values, order) for order in range(most_p + most_q + 2)]
    for q in range(most_q + 1):
        # Each pass frees the autoregressions from one more moving-average term.
        with np.errstate(all="ignore"):
            fits = [
                (longer - np.append(0, shorter) * longer[-1] / shorter[-1])[:-1]
                for shorter, longer in pairwise(fits)
            ]
        for p in range(most_p + 1):
            if (
                np.isfinite(fits[p]).all()
                and np.isfinite(rest := np.convolve(values, fits[p], "valid")).any()
            ):
                table[p, q] = autocorrelations(rest, q + 1)[-1]
    return table


def _autoregression(values: Floats, order: int) -> Floats:
    """The polynomial, by least squares."""
    rows = sliding_window_view(values, order + 1)[:, ::-1]
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) <= order:
        return np.append(1.0, np.full(order, np.nan))
    return np.append(1.0, -np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=None)[0])
