"""What a chart plots for each subgroup, and the centre and the sigma that its baseline gives."""

import math
from dataclasses import dataclass

import numpy as np

from spc import checks
from spc.charts.constants import spread_moments
from spc.charts.subgroups import Subgroups
from spc.errors import InputError, refusal
from spc.phrases import counted
from spc.readings import Floats

LARGEST_FOR_RANGE = 10  # beyond, the range wastes over 15% of the readings
ROUNDING = 1e-14
# Of two moving ranges that share a reading, over the square of their mean.
SHARED_COVARIANCE = math.sqrt(3) / 2 + math.pi / 12 - 1


@dataclass(frozen=True)
class Points:
    spread: str  # "range" or "sd"
    baseline: int
    sizes: Floats
    means: Floats
    spreads: Floats
    spread_means: Floats  # these two in sigmas
    spread_errors: Floats
    centre: float
    sigma: float
    unsureness: float  # the variance of the estimate of sigma, over sigma squared


def points_of(groups: Subgroups, spread: str | None, baseline: int | None) -> Points:
    count, present = len(groups.labels), np.isfinite(groups.values)
    if present.sum() < 2:
        raise InputError(f"too few readings: limits need at least 2, got {present.sum()}")
    if count < 2:
        raise refusal("subgroups", "make at least 2 subgroups", count)
    baseline = count if baseline is None else checks.whole("baseline", baseline, 2, count)
    sizes = np.bincount(groups.places[present], minlength=count).astype(float)
    spread = _chosen(spread, groups.single, sizes[:baseline])
    if groups.single:
        means, spreads = groups.values, np.abs(np.diff(groups.values, prepend=np.nan))
        spreads[groups.breaks] = np.nan
    else:
        means, spreads = _within(groups, sizes, spread)
    usual, errors = spread_moments(spread, np.full(count, 2.0) if groups.single else sizes)
    used = np.flatnonzero(np.isfinite(spreads[:baseline]))
    if not len(used):
        need = "two readings in a row" if groups.single else "a subgroup with two readings or more"
        raise InputError(
            f"sigma needs {need}, and the first {counted(baseline, groups.noun)} have none"
            + "; for single readings, leave the subgroups out" * (not groups.single)
        )
    # Each subgroup gives an unbiased sigma, and counts by its precision. Equal sizes count alike.
    weights = (usual[used] / errors[used]) ** 2
    sigma = float(np.average(spreads[used] / usual[used], weights=weights))
    unsureness = 1 / float(weights.sum())
    if groups.single:
        unsureness += 2 * SHARED_COVARIANCE * int((np.diff(used) == 1).sum()) / len(used) ** 2
    centre = float(groups.first(baseline).mean())
    _require_variation(sigma, centre, groups.single)
    return Points(spread, baseline, sizes, means, spreads, usual, errors, centre, sigma, unsureness)


def _chosen(spread: str | None, single: bool, sizes: Floats) -> str:
    if spread is None:
        return "range" if sizes.max() <= LARGEST_FOR_RANGE else "sd"
    if checks.choice("spread", spread, ("range", "sd")) == "sd" and single:
        raise refusal("spread", "be range for single readings", spread, "sd needs subgroups")
    return spread


def _within(groups: Subgroups, sizes: Floats, spread: str) -> tuple[Floats, Floats]:
    present = np.isfinite(groups.values)
    values, places = groups.values[present], groups.places[present]
    lowest, highest = np.full(len(sizes), np.inf), np.full(len(sizes), -np.inf)
    np.minimum.at(lowest, places, values)
    np.maximum.at(highest, places, values)
    excess = values - lowest[places]  # so that equal readings have a spread of exactly 0
    above = np.bincount(places, excess, len(sizes)) / np.where(sizes > 0, sizes, np.nan)
    squares = np.bincount(places, (excess - above[places]) ** 2, len(sizes))
    spreads = highest - lowest if spread == "range" else np.sqrt(squares / np.maximum(sizes - 1, 1))
    return lowest + above, np.where(sizes > 1, spreads, np.nan)


def _require_variation(sigma: float, centre: float, single: bool) -> None:
    if sigma <= ROUNDING * abs(centre):
        where = "from one to the next" if single else "within any subgroup"
        raise InputError(
            f"the baseline's readings do not vary {where}, so sigma would be 0; "
            "check the column and the gauge's resolution"
        )
    if sigma < 1e-90:
        raise refusal("the readings' sigma", "be at least 1e-90", sigma, "change their units")
