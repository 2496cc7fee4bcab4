"""Signs that readings do not show how the process really varies."""

import math
from collections.abc import Callable

import numpy as np

from spc.files.layout import way_out
from spc.readings import Floats

ENOUGH = 30  # readings to judge by
SHORTEST_STUCK = 10
HELD = 0.45  # share of repeats, among values that otherwise seldom recur
COARSE = 1.5  # a resolution of this many standard deviations makes up a fifth of the variance


def signal_doubts(values: Floats, place: Callable[[int], str]) -> list[str]:
    """`place` says where a row stands in the file."""
    known = np.isfinite(values)
    readings = values if known.all() else values[known]
    if len(readings) < ENOUGH:
        return []
    if stuck := _stuck_run(readings):
        start, length = stuck
        return [
            f"the signal may be stuck: {length:,} readings in a row are {readings[start]:.10g} "
            f"(from {place(int(np.flatnonzero(known)[start]))}), far more than chance would give. "
            f"If they mark a stop, leave them out with {way_out('valid')}"
        ]
    if resolution := _coarse_resolution(readings):
        return [
            f"the readings move in steps of {resolution:.6g}, which is coarse beside their variation, "
            "so sigma and the rate of false alarms are unsure; record more digits if you can"
        ]
    if (share := float((readings[1:] == readings[:-1]).mean())) > HELD and len(np.unique(readings)) > 0.5 * (
        1 - share
    ) * len(readings):
        return [
            f"{share:.0%} of the readings repeat the one before, as when a slower sample is held; "
            "export one row for each sample"
        ]
    return []


def _stuck_run(readings: Floats) -> tuple[int, int] | None:
    """The start and the length of the longest run, if it is twice what chance gives in one file of 1,000."""
    same = np.concatenate([[False], readings[1:] == readings[:-1], [False]])
    starts, ends = np.flatnonzero(same[1:] != same[:-1]).reshape(-1, 2).T
    if not len(starts):
        return None
    lengths = ends - starts + 1
    start, length = int(starts[lengths.argmax()]), int(lengths.max())
    overall = (same.sum() - length + 2) / (len(readings) - length + 2)
    # Rounded readings repeat most at their commonest value.
    level = readings[starts] == readings[start]
    visits = (readings == readings[start]).sum() - (lengths[level] - 1).sum()
    repeat = max(overall, (level.sum() - 1) / (visits + 5))
    by_chance = math.log(1e-3 / len(readings)) / math.log(repeat)
    stuck = length == len(readings) or length >= max(SHORTEST_STUCK, 2 * by_chance)
    return (start, length) if stuck else None


def _coarse_resolution(readings: Floats) -> float | None:
    with np.errstate(over="ignore"):
        moves = np.abs(np.diff(readings))
        real = moves > 1e-12 * np.abs(readings[1:])  # not the noise of floating point
        resolution = float(moves.min(where=real, initial=math.inf))
        if resolution == math.inf:
            return None
        moves /= resolution
    np.minimum(moves, 5, out=moves)  # so that a wild reading does not pass for variation
    return resolution if COARSE * math.sqrt(moves @ moves / len(moves) / 2) < 1 else None
