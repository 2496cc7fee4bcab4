"""Whether an ARIMA's errors could be predicted from the past by something other than a straight line.

Each of a few score tests asks whether some bounded, nonlinear terms of the past go with the next error. Their
variances are taken from the errors themselves, so that bursts of variance and long tails do not count.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from spc.fitting.detection import robust_sigma
from spc.readings import Floats

if TYPE_CHECKING:
    from spc.fitting.arima_fit import ARIMAFit

LEVEL = 0.015  # of all the tests together
DELAYS = 3
LINEAR_LAGS = 3
WILD = 6.0  # robust sigmas: an outlier does not echo as a shock does, which would look nonlinear
FEWEST, MOST = 40, 10_000  # errors; of more, the latest count
POOLED = 60  # errors: with no more, their squares are too rough a guide, and their mean serves for all
MATTERS = 0.005  # the share of the errors' variance that the terms must explain


def is_nonlinear(fit: "ARIMAFit") -> bool:
    """Whether the mean of the one-step errors depends on the past, as under regimes or a bilinear model."""
    from scipy.special import chdtrc

    differences = fit.model._recursion.differences
    readings = fit._undisturbed()
    swings = np.convolve(readings, differences)[: len(readings)]
    swings[: len(differences) - 1] = np.nan
    errors, swings = _standard(fit._z[-MOST:]), _standard(swings[-MOST:])
    shocks, levels = _lags(errors), _lags(swings)
    errors = _standard(fit._every_z[-MOST:])
    kept = (np.abs(errors) < 2 * WILD) & (np.abs(shocks) < WILD).all(axis=1)
    if kept.sum() < FEWEST:
        return False
    errors, shocks, levels = errors[kept], shocks[kept], levels[kept]
    # Calm stretches say more. Weights from the past alone leave the test valid.
    weights = 1 / np.sqrt(1 + (shocks**2).mean(axis=1, keepdims=True))
    linear = _basis(weights * np.column_stack([np.ones(len(errors)), shocks, levels]))
    errors = weights[:, 0] * errors
    errors -= linear @ (linear.T @ errors)
    pooled = min(POOLED / len(errors), 1.0)
    spreads = np.sqrt((1 - pooled) * errors**2 + pooled * np.mean(errors**2)).clip(1e-12)
    for terms in _alternatives(shocks, levels):
        curved = weights * terms
        curved = _basis(curved - linear @ (linear.T @ curved))
        scores = (errors / spreads) @ _basis(curved * spreads[:, None])
        significant = len(scores) and chdtrc(len(scores), scores @ scores) < LEVEL / (DELAYS + 2)
        if significant and ((errors @ curved) ** 2).sum() > MATTERS * (errors @ errors):
            return True
    return False


def _alternatives(shocks: Floats, levels: Floats) -> Iterator[Floats]:
    bounded = 3 * np.tanh(levels / 3)
    for lag in range(DELAYS):  # regimes, set by each lag in turn
        side = np.tanh(2 * levels[:, [lag]])
        yield np.hstack([side, side * bounded[:, : max(lag + 1, 2)]])
    yield (np.exp(-(levels[:, :2, None] ** 2)) * bounded[:, None, :2]).reshape(-1, 4)  # an inner regime
    yield (np.tanh(shocks[:, :2, None] / 2) * bounded[:, None, :2]).reshape(-1, 4)  # bilinear


def _standard(values: Floats) -> Floats:
    if not np.isfinite(values).any():
        return values
    centred = values - np.nanmedian(values)
    return np.asarray(centred / (robust_sigma(centred) or np.nan))


def _lags(values: Floats) -> Floats:
    """What is missing counts as 0, which is still a function of the past."""
    padded = np.append(np.zeros(LINEAR_LAGS), np.nan_to_num(values).clip(-1e6, 1e6))
    return np.column_stack([padded[LINEAR_LAGS - lag : -lag] for lag in range(1, LINEAR_LAGS + 1)])


def _basis(columns: Floats) -> Floats:
    """Orthonormal, and without the directions that the columns hardly have."""
    sizes, directions = np.linalg.eigh(columns.T @ columns)
    real = sizes > 1e-9 * max(sizes.max(initial=0.0), 1e-3)
    return np.asarray(columns @ (directions[:, real] / np.sqrt(sizes[real])))
