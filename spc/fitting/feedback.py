"""How far the setting was steered by the readings. Only what they do not explain can show the plant."""

import math
from dataclasses import dataclass

import numpy as np

from spc.fitting.lagged import Regression, complete_rows, earlier, regressed
from spc.readings import Floats

LAGS = (11, 5, 2, 1)  # the most that the gaps allow
RECENT = 3  # readings, to one of which a controller is sure to answer
ROWS = 3  # for each coefficient
LEAST_SHARE = 0.05
CLEAR = 3.0  # standard errors
CHANCE = 0.001
FINEST = 1e-4  # of the largest move: a finer grid is none


@dataclass(frozen=True)
class Feedback:
    surprises: Floats  # the moves, less what the past explains
    share: float  # their part of the moves' variance
    rounding: float  # the part of it that the errors of a rounded log would make up
    resolution: float  # of the settings, or 0
    closed: bool  # whether the setting answers the readings
    shifted: bool  # whether it answers the reading of its own row
    within: float  # the link between a move and that reading, in standard errors
    mirrored: bool  # whether each is a multiple of the other, so that either could be the cause


def feedback_in(values: Floats, settings: Floats) -> Feedback | None:
    """None if too few rows stand side by side."""
    moves = settings - earlier(settings, 1)
    for lags in LAGS:
        own = [earlier(settings, lag) for lag in range(1, lags + 2)]
        past = [earlier(values, lag) for lag in range(1, lags + 1)]
        rows = complete_rows(moves, [values, *past, *own])
        if rows >= max(ROWS * (2 * lags + 3), complete_rows(moves, [values]) / 5 * (lags > 1)):
            break
    else:
        return None
    after, beside = regressed(moves, [*past, *own]), regressed(moves, [values, *past, *own])
    shifted = after.share >= LEAST_SHARE and (
        _pushes_along(after, beside)
        or (beside.share < LEAST_SHARE and not _is_coin(after.residuals) and _fades(values, settings, lags))
    )
    best = beside if shifted else after
    # Older readings stay in, since they also stand for older settings, as in a regular step test.
    deaf = regressed(np.where(np.isnan(after.residuals), np.nan, moves), [*past[RECENT:], *own])
    resolution = _resolution(moves)
    return Feedback(
        best.residuals,
        best.share,
        resolution**2 / 12 / (float(np.nanvar(moves)) or math.inf),
        resolution,
        shifted or _explains_more(after, deaf),
        shifted,
        float(beside.scores[0]),
        _mirrors(values, settings, moves),
    )


def _pushes_along(after: Regression, beside: Regression) -> bool:
    """A controller opposes the plant. If the link within a row has the controller's sign, it is its work."""
    within, later = beside.scores[0], after.scores[0]
    return bool(within * later > 0 and min(abs(within), abs(later)) > CLEAR)


def _is_coin(surprises: Floats) -> bool:
    """A strong dither also shows in its own row's reading. But it takes two values, and an error any."""
    return bool(np.nanmean(surprises**4) < 2 * np.nanmean(surprises**2) ** 2)


def _fades(values: Floats, settings: Floats, lags: int) -> bool:
    """Read backwards, a controller that sums the deviations is a plant whose effect does not last."""
    weights = regressed(values, [earlier(settings, lag) for lag in range(lags + 2)]).coefficients
    return bool(weights.sum() * weights[0] < 0.3 * weights[0] ** 2)


def _mirrors(values: Floats, settings: Floats, moves: Floats) -> bool:
    """A test takes a few levels, and a proportional controller any."""
    restless = len(np.unique(settings)) > 10 and np.mean(np.abs(moves[np.isfinite(moves)]) > 0) > 0.5
    return bool(restless and regressed(values, [settings]).share < LEAST_SHARE / 5)


def _explains_more(wider: Regression, narrower: Regression) -> bool:
    from scipy.special import fdtri

    added = narrower.spare - wider.spare
    gained = (narrower.variance * narrower.spare - wider.variance * wider.spare) / added
    return bool(narrower.share > 1e-12 and gained > fdtri(added, wider.spare, 1 - CHANCE) * wider.variance)


def _resolution(moves: Floats) -> float:
    sizes = np.abs(moves[np.isfinite(moves)])
    levels = np.unique(np.append(sizes, 0))
    steps = np.diff(levels)
    step = steps.min(where=steps > FINEST * levels[-1], initial=math.inf)
    on_grid = step < math.inf and np.abs(sizes / step - np.round(sizes / step)).max() < 0.05
    return float(step) if on_grid else 0.0


def cross_correlations(surprises: Floats, errors: Floats, lags: int) -> tuple[Floats, Floats]:
    """Of the readings' errors with the surprises 0 to `lags` before, and their standard errors by chance."""
    ours, theirs = (
        np.nan_to_num((each - np.nanmean(each)) / np.nanstd(each)) for each in (surprises, errors)
    )
    here, there = (np.isfinite(each).astype(float) for each in (surprises, errors))
    sums, pairs = (
        np.array([one[: len(one) - lag] @ other[lag:] for lag in range(lags + 1)])
        for one, other in ((ours, theirs), (here, there))
    )
    return np.clip(sums / np.maximum(pairs, 1), -1, 1), 1 / np.sqrt(np.maximum(pairs, 1))
