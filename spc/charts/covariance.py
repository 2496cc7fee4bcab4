"""The covariance of several loops' errors: checked if it is given, or estimated from a history."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from spc import checks
from spc.charts.tables import as_table
from spc.errors import InputError, brief, refusal
from spc.phrases import amount
from spc.readings import Floats

Name = str | int

MOST_LOOPS = 100
SINGULAR = 1e-4  # the least eigenvalue of the correlations; two loops reach it at 0.9999
WILD = 6.0  # one such error in the history would blunt the chart for good
FEWEST_ROWS, ROWS_FOR_A_LOOP = 50, 10


def given_covariance(matrix: Any, names: Any) -> tuple[Floats, tuple[Name, ...]]:
    values = as_table(matrix, "covariance")
    if values.shape[0] != values.shape[1]:
        raise refusal("covariance", "be square", values.shape, "give a table of errors as history=")
    names = _names(matrix, names, len(values), "covariance")
    if hasattr(matrix, "columns") and set(matrix.index) == set(matrix.columns):
        values = values[matrix.index.get_indexer(matrix.columns)]
    if len(holes := np.argwhere(np.isnan(values))):
        pair = " and ".join(brief(names[place]) for place in holes[0])
        raise InputError(
            f"covariance must hold a finite number in every cell, got none for {pair}", "covariance"
        )
    for variance in np.diag(values).tolist():
        if not 1e-12 <= variance <= 1e12:
            raise refusal("covariance", "have variances from 1e-12 to 1e12", variance)
    scales = np.sqrt(np.outer(np.diag(values), np.diag(values)))
    if (beyond := np.abs(values) > 1.001 * scales).any():
        raise refusal("covariance", "have correlations from -1 to 1", float(values[beyond][0]))
    if (uneven := np.abs(values - values.T) > 1e-8 * scales).any():
        raise refusal("covariance", "be symmetric", (float(values[uneven][0]), float(values.T[uneven][0])))
    values = (values + values.T) / 2
    _require_regular(values, names, "covariance")
    return values, names


def estimated_covariance(history: Any, names: Any) -> tuple[Floats, tuple[Name, ...]]:
    """About a mean of 0, by maximum likelihood. Pair by pair, gaps could give an impossible matrix."""
    z = as_table(history, "history")
    names = _names(history, names, z.shape[1], "history")
    _require_enough(z, names)
    for name, column in zip(names, z.T, strict=True):
        _require_errors(column[np.isfinite(column)], name)
    z[np.abs(z) > WILD] = np.nan
    z = z[np.isfinite(z).any(axis=1)]
    patterns, which = np.unique(np.isnan(z), axis=0, return_inverse=True)
    rows = np.split(np.argsort(which.ravel(), kind="stable"), np.cumsum(np.bincount(which.ravel()))[:-1])
    gaps = [(each, np.flatnonzero(lost)) for each, lost in zip(rows, patterns, strict=True) if lost.any()]
    covariance, known = np.diag(np.nanmean(z * z, axis=0)), np.nan_to_num(z)
    for _ in range(2000):  # expectation and maximisation
        precision, filled, unseen = np.linalg.inv(covariance), known.copy(), np.zeros_like(covariance)
        pulls = known @ precision
        for each, lost in gaps:
            doubt = np.linalg.inv(precision[lost[:, None], lost])
            filled[each[:, None], lost] = -pulls[each[:, None], lost] @ doubt
            unseen[lost[:, None], lost] += len(each) * doubt
        before, covariance = covariance, (filled.T @ filled + unseen) / len(z)
        covariance = (covariance + covariance.T) / 2
        _require_regular(covariance, names, "history")
        if np.abs(precision @ (covariance - before)).max() < 1e-7:
            break
    return covariance, names


def _names(table: Any, given: Any, count: int, key: str) -> tuple[Name, ...]:
    if not 2 <= count <= MOST_LOOPS:
        raise refusal(key, f"have a column for each of 2 to {MOST_LOOPS} loops", count)
    if given is not None and hasattr(table, "columns"):
        raise refusal("names", "be left out, since a DataFrame's columns name the loops", given)
    given = getattr(table, "columns", range(count)) if given is None else given
    names = list(given) if checks.is_list(given) else []
    plain = all(isinstance(name, str | numbers.Integral) for name in names)
    if not plain or len(names) != count or len(set(names)) < count:
        raise refusal("names", f"be {count} different texts or whole numbers", names or given)
    return tuple(str(name) if isinstance(name, str) else int(name) for name in names)


def _require_enough(z: Floats, names: Sequence[Name]) -> None:
    present = np.isfinite(z).astype(float)
    pairs, fewest = present.T @ present, max(FEWEST_ROWS, ROWS_FOR_A_LOOP * len(names))
    if pairs.min() < fewest:
        one, other = divmod(int((pairs + np.diag(np.full(len(names), np.inf))).argmin()), len(names))
        raise InputError(
            f"history is too short: {len(names)} loops need at least {fewest:,} rows for each pair, got "
            f"{pairs.min():,.0f} for {brief(names[one])} and {brief(names[other])}; "
            f"{10 * fewest:,} or more give limits worth trusting",
            "history",
        )


def _require_errors(z: Floats, name: Name) -> None:
    """Readings in place of errors would give a chart that runs and means nothing."""
    usual = z[np.abs(z) <= WILD]
    if len(usual) < 0.9 * len(z):
        fault = f"{1 - len(usual) / len(z):.0%} of its values beyond {WILD:g}"
    elif abs(usual.mean()) > 0.75 or not 0.5 <= usual.std() <= 2:
        fault = f"a mean of {amount(usual.mean(), 2)} and a standard deviation of {amount(usual.std(), 2)}"
    else:
        return
    raise InputError(
        f"history must hold standardised errors, but {brief(name)} has {fault}; "
        "give the column z of each loop's run, under a model that fits",
        "history",
    )


def _require_regular(covariance: Floats, names: Sequence[Name], key: str) -> None:
    scales = np.sqrt(np.diag(covariance))
    sizes, directions = np.linalg.eigh(covariance / np.outer(scales, scales))
    if sizes[0] < SINGULAR:
        weights = np.abs(directions[:, 0])
        loops = brief(
            [name for name, weight in zip(names, weights, strict=True) if weight > 0.2 * weights.max()]
        )
        raise InputError(
            f"{key} is impossible: no errors have the correlations given among {loops}"
            if sizes[0] < -SINGULAR
            else f"{key} is singular: one of {loops} follows from the others; leave it out",
            key,
        )
