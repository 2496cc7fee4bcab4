"""Signs that readings are not the independent, normal ones that limits and indices take them for.

Each must be both beyond chance and large enough to matter, or long histories would raise them all.
"""

import math
from collections.abc import Sequence

import numpy as np

from spc.errors import brief
from spc.phrases import amount
from spc.readings import Floats

FEWEST = 12  # points to judge by
CORRELATED = 0.2  # from which an individuals chart gives nearly three times the false alarms


def plain_correlation(z: Floats) -> float:
    """Between neighbours, or 0 if it is not plain."""
    paired = np.isfinite(z[1:] + z[:-1])
    if paired.sum() < FEWEST:
        return 0.0
    z = np.clip(z, *np.nanquantile(z, [0.02, 0.98]))  # one wild point would hide it
    z = z - np.nanmean(z)
    correlation = float(np.mean((z[1:] * z[:-1])[paired]) / (np.nanmean(z * z) or 1.0))
    plain = abs(correlation) > max(CORRELATED, 2.8 / math.sqrt(paired.sum()))
    return min(max(correlation, -1.0), 1.0) if plain else 0.0


def plain_excess(z: Floats) -> float:
    """How many times as much as they should the means move from one to the next, or 0 if it is not plain."""
    moves = np.abs(np.diff(z[np.isfinite(z)]))
    if len(moves) < FEWEST:
        return 0.0
    ratio = float(np.minimum(moves, np.quantile(moves, 0.9)).mean()) / 1.069  # as normal ones give
    return ratio if ratio > max(1.2, 1 + 3 / math.sqrt(len(moves))) else 0.0


def plain_shape(values: Floats) -> str | None:
    """How the readings differ from normal ones. By moments, since rounding fails a test of the whole law."""
    if len(values) < 2 * FEWEST:
        return None
    scores, chance = (values - values.mean()) / values.std(), math.sqrt(6 / len(values))
    skewness, kurtosis = float(np.mean(scores**3)), float(np.mean(scores**4)) - 3
    if abs(skewness) > max(0.4, 3 * chance):
        return f"they have a long tail {'upward' if skewness > 0 else 'downward'} (skewness {skewness:.1f})"
    if kurtosis > max(1, 8 * chance):
        return f"they have heavy tails or outliers (excess kurtosis {kurtosis:.1f})"
    if kurtosis < -max(0.8, 4 * chance):
        return f"they are flat or have two peaks (excess kurtosis {kurtosis:.1f})"
    return None


def column_doubts(table: Floats, names: Sequence[object]) -> list[str]:
    """Of a table with a row for each subgroup, in which a column of counts or times is an easy mistake."""
    from scipy.special import fdtri

    used = np.flatnonzero(np.isfinite(table).sum(axis=0) * 2 > len(table))
    whole = table[:, used][(np.abs(table[:, used]) <= 1e100).all(axis=1)]
    rows, width = whole.shape
    if rows < 3 or width < 2:
        return []
    levels = whole.mean(axis=0)
    rest = whole - levels - whole.mean(axis=1, keepdims=True) + levels.mean()
    freedom = (rows - 1) * (width - 1)
    least = max(fdtri(width - 1, freedom, 0.999) / rows, 0.25)
    if levels.var(ddof=1) <= least * np.sum(rest**2) / freedom:
        return []
    low, high = (
        f"{brief(names[used[at]])} at {amount(levels[at], 6)}" for at in (levels.argmin(), levels.argmax())
    )
    return [
        f"the columns differ in level, from {low} to {high}, which inflates sigma; leave out any that hold "
        "no readings, and give each head or cavity a chart of its own"
    ]
