"""Which fault explains a stretch of errors best."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from spc.core.faults import UNSEEN
from spc.readings import Floats
from spc.saved import Saved

BACK = 50  # readings up to an alarm, among which the fault may have begun
LINGERS = 8  # readings after a spike, in which it can still be the cause of an alarm
AHEAD = 20  # readings after it that bear on the diagnosis
NEAR = 10  # readings
ROUGH = 8.0  # what a shape pays, in twice the log-likelihood, for needing wider errors as well
PLAIN = 12.0  # a fault that gains this much shows in the errors


class Diagnosis(NamedTuple):
    fault: str | None = None
    onset: int | None = None
    size: float | None = None
    size_se: float | None = None
    gain: float = 0.0  # twice the log-likelihood, over that of no fault


UNDIAGNOSED = Diagnosis("unknown", gain=PLAIN)  # under a model in whose errors a fault has no fixed shape


class Match(NamedTuple):
    """One shape against the errors, for each onset: the sum of errors times marks, and of squared marks."""

    fault: str
    scores: Floats
    squares: Floats


def best_fit(z: Floats, matches: Sequence[Match], onsets: int, alarm: int) -> Diagnosis:
    """The onset and `alarm` are places among the first `onsets` errors, and a shape's size is in sigmas."""
    known = np.isfinite(z)
    squares = np.where(np.isnan(z), 0.0, z) ** 2
    before = np.concatenate([[0.0], squares.cumsum()])
    after, counts = (each[::-1].cumsum()[::-1][:onsets] for each in (squares, known))
    costs, sizes, errors = _fits(matches, after, np.maximum(counts, 1), onsets)
    costs = np.where(known[:onsets], before[:onsets] + costs, np.inf)
    costs[[match.fault == "spike" for match in matches] + [False], : max(alarm - LINGERS, 0)] = np.inf
    row, least = None, math.inf
    for each, cost in enumerate(costs.min(axis=1).tolist()):
        if cost < least * (1 - 1e-9) - 1e-9:  # of equals, the first named
            row, least = each, cost
    if row is None:
        return Diagnosis()
    fault, place = [*(match.fault for match in matches), "variance"][row], int(costs[row].argmin())
    size = float(sizes[row, place])
    # A lasting fault's onset is uncertain too, and one near by would give another size.
    near = np.abs(np.arange(onsets) - place) <= NEAR * (fault != "spike")
    odds = near * np.exp((least - costs[row]) / 2)
    doubt = math.sqrt((odds * (sizes[row] - size) ** 2).sum() / odds.sum())
    return Diagnosis(fault, place, size, math.hypot(errors[row, place], doubt), float(before[-1]) - least)


def _fits(matches: Sequence[Match], total: Floats, counts: Any, onsets: int) -> Floats:
    """Minus twice the log-likelihood of the errors from each onset, the size and its error.

    Each has a row for each shape, and a last one for a change of variance.
    """
    fits = np.empty((3, len(matches) + 1, onsets))
    scores = np.array([match.scores[:onsets] for match in matches])
    squares = np.array([match.squares[:onsets] for match in matches])
    seen = squares > UNSEEN
    weights = np.where(seen, squares, 1.0)
    sizes = scores / weights
    left = np.maximum(total - sizes * scores, 1e-14 * total)
    # A real fault is seldom a clean shape. What the shape leaves then widens the size's error.
    variances = np.maximum(left / counts, 1.0)
    rough = counts * (1 + np.log(variances)) + ROUGH
    errors = np.sqrt(np.where(rough < left, variances, 1.0) / weights)
    fits[:, :-1] = np.where(seen, np.minimum(left, rough), np.inf), sizes, errors
    variances = np.maximum(total / counts, 1.0)
    costs = np.where(variances > 1, counts * (1 + np.log(variances)), np.inf)
    fits[:, -1] = costs, np.sqrt(variances), np.sqrt(variances / (2 * counts))
    return fits


def diagnosis_from(saved: Saved) -> Diagnosis:
    if saved.data.get("fault") is None:
        return Diagnosis()
    if saved.data["fault"] == UNDIAGNOSED.fault:
        return UNDIAGNOSED
    size, size_se = (
        None if saved.data.get(key) is None else saved.number(key) for key in ("size", "size_se")
    )
    return Diagnosis(str(saved.data["fault"]), saved.whole("onset"), size, size_se, saved.number("gain"))
