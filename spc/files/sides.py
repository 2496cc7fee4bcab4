"""Checks the columns that come beside the readings, since a loop acts on whatever they say."""

from collections.abc import Callable

import numpy as np

from spc.core.actuator import Actuator
from spc.core.loop import Loop
from spc.core.sides import stacked
from spc.errors import brief
from spc.files.batch import Batch
from spc.files.layout import Layout, way_out
from spc.readings import SENTINELS, Floats, is_coded

FREE = Actuator()


def sides_of(batch: Batch, layout: Layout, loop: Loop, warn: Callable[[str], None]) -> Floats | None:
    """Call it before the loop takes this batch."""
    if batch.target is not None:
        if layout.valid:
            low, high = layout.valid
            absurd = (batch.target < low) | (batch.target > high)
        else:
            absurd = is_coded(
                batch.target, np.where(np.isnan(batch.values), loop._process.target, batch.values)
            )
        if absurd.any():
            warn("some targets look like sentinels or lie outside input.valid; the last one was held")
            batch.target = np.where(absurd, np.nan, batch.target)
    columns = [batch.target, batch.manual, *([] if batch.measured is None else batch.measured)]
    if all(each is None for each in columns):
        return None
    ranges = [None, None, *(each.valid for each in loop.feed_forward)]
    ranges += [layout.valid if loop.model._sensors_agree else None for _ in loop.model._further_sensors]
    for name, column, valid in zip(
        (layout.target, layout.manual, *layout.measured), columns, ranges, strict=True
    ):
        low, high = valid or (-np.inf, np.inf)
        if loop._count == 0 and column is not None and not ((column >= low) & (column <= high)).any():
            warn(f"{brief(name)} has no valid value so far, so the loop goes on without it")
    return stacked(len(batch.values), columns)


def believed(applied: Floats, loop: Loop) -> Floats:
    """NaN for a setting that cannot be real."""
    knob = loop.actuator or FREE
    widest = loop.model._scale * 2.0**51 / abs(loop._process.plant.gain)  # within the loop's own bound
    least, most = knob._believable()
    least, most = max(least, -widest), min(most, widest)
    if max(least, *SENTINELS) < applied.min() and applied.max() <= most:
        return applied
    coded = np.isin(applied, SENTINELS) & (knob.min is None or applied < knob.min)
    return np.where(coded | (applied < least) | (applied > most), np.nan, applied)


def doubt_readings(batch: Batch, layout: Layout, warn: Callable[[str], None]) -> None:
    """Only the user knows the real range, so they are taken as they stand."""
    low = batch.values[batch.values <= max(SENTINELS)]
    if not layout.valid and len(low) and len(coded := low[np.isin(low, SENTINELS)]):
        warn(f"readings of {coded[0]:g} look like a sentinel; to make them missing, give {way_out('valid')}")


def doubt_settings(batch: Batch, loop: Loop, warn: Callable[[str], None]) -> None:
    if batch.applied is None or (knob := loop.actuator) is None:
        return
    (low, high), (least, most), applied = knob._range(), knob._believable(), batch.applied
    if loop._count and low <= applied.min() and applied.max() <= high:
        return
    if (((applied < low) | (applied > high)) & (applied >= least) & (applied <= most)).any():
        warn("some recorded settings lie outside the actuator's range, and were taken as real")
    plant = loop._process.plant
    lags = plant.delta or plant.delay or len(plant.omega) > 1
    away = knob.initial is not None and abs(plant.gain * (applied[0] - knob.initial)) > 3 * loop.model._scale
    if loop._count == 0 and lags and away:
        warn(
            f"the first setting, {applied[0]:g}, is taken as a fresh move from actuator.initial. If the "
            "plant had settled there, expect false alarms and needless moves at the start"
        )
