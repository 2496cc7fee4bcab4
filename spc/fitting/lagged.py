"""Least squares on earlier values, over the rows that have them all."""

import math
from dataclasses import dataclass

import numpy as np

from spc.readings import Floats

MOST_ROWS = 100_000


@dataclass(frozen=True)
class Regression:
    coefficients: Floats  # of the columns; the constant is left out
    scores: Floats  # each over its standard error
    residuals: Floats  # NaN in a row that lacks something
    variance: float  # of the residuals
    share: float  # that, over the variance of what was explained
    spare: int  # rows beyond the coefficients


def earlier(values: Floats, lag: int, fill: float = math.nan) -> Floats:
    """What stood `lag` places before each."""
    return np.append(np.full(min(lag, len(values)), fill), values[: max(len(values) - lag, 0)])


def complete_rows(wanted: Floats, columns: list[Floats]) -> int:
    return int(np.isfinite(sum(columns, wanted)).sum())


def regressed(wanted: Floats, columns: list[Floats]) -> Regression:
    """The columns may be collinear, as a controller makes them."""
    rows = np.flatnonzero(np.isfinite(sum(columns, wanted)))
    parts = np.array_split(rows, -(-len(rows) // MOST_ROWS))
    means = np.array([each[rows].mean() for each in (*columns, wanted)])
    products = np.zeros((len(means), len(means)))
    for part in parts:
        table = np.array([each[part] for each in (*columns, wanted)]) - means[:, None]
        products += table @ table.T
    sizes = np.sqrt(products.diagonal()[:-1])
    scales = np.outer(*[np.where(sizes > 0, sizes, 1)] * 2)
    inverse = np.linalg.pinv(products[:-1, :-1] / scales, 1e-12, hermitian=True) / scales
    coefficients = inverse @ products[:-1, -1]
    residuals = wanted - means[-1]
    for coefficient, column, mean in zip(coefficients, columns, means, strict=False):
        residuals -= coefficient * (column - mean)
    spare = len(rows) - len(means)
    variance, total = float(np.nansum(residuals**2)) / spare, float(products[-1, -1]) / (len(rows) - 1)
    errors = np.sqrt(np.maximum(variance * inverse.diagonal(), 0))
    scores = coefficients / np.where(errors > 0, errors, np.inf)
    return Regression(coefficients, scores, residuals, variance, variance / total if total else 1.0, spare)
