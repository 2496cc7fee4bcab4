"""What `spc fit --target` says: a number, or a column."""

from typing import NamedTuple

import numpy as np

from spc import checks
from spc.errors import refusal
from spc.files.baseline import Baseline
from spc.files.batch import held_on
from spc.files.numbers import is_number
from spc.files.words import means_missing
from spc.phrases import amount
from spc.readings import Floats, without_sentinels

FAR = 5  # widths of the readings' range
FOLLOWED = (
    "the target changes, and no column of settings says how the readings were made to follow it. So the "
    "model and the monitors take each change for the process's own: give --applied, or fit the readings less "
    "their targets"
)


class Aim(NamedTuple):
    latest: float | None
    by_reading: float | Floats | None
    in_words: str
    notes: tuple[str, ...] = ()


def target_from(text: str | None) -> tuple[float | None, str | None]:
    """A number, or else the name of a column."""
    if text is None or not (is_number(text) or means_missing(text)):
        return None, text
    try:
        number = float(text)
    except ValueError:
        raise refusal("--target", "be a plain number such as 80.5, or a column's name", text) from None
    return checks.number("--target", number), None


def aim_of(baseline: Baseline, target: float | None) -> Aim:
    batch = baseline.batch
    if batch.target is not None:
        logged = held_on(without_sentinels(batch.target, batch.values), np.nan)
        targets = baseline.spread(logged)
        unexplained = batch.applied is None and len(np.unique(targets[np.isfinite(targets)])) > 1
        return Aim(float(logged[-1]), targets, "each row's target", (FOLLOWED,) * unexplained)
    if target is None:
        return Aim(None, None, "the mean")
    low, high = np.nanquantile(baseline.values, [0.01, 0.99], method="lower").tolist()
    far = abs(target - min(max(target, low), high)) > FAR * (high - low)
    note = (
        f"the target {amount(target, 6)} lies far from the readings; for a column of targets, give its name"
    )
    return Aim(target, target, amount(target, 6), (note,) * far)
