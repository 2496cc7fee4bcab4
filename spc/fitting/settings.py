"""The logged settings, with one for every reading."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spc.errors import InputError, refusal
from spc.readings import CODES, HUGE, Floats, as_readings, require_same_index

Flags = NDArray[np.bool_]

FAR = 5  # widths of the others' range, as for an actuator
SPARSE = 0.6  # the share of empty cells from which a column is taken to list only the changes
BUSY = 0.2  # the share of readings at which a setting moves, from which no hole in it is safe to fill


@dataclass(frozen=True)
class Settings:
    held: Floats  # in a hole, the last known one
    unsure: Flags  # where it may have moved unseen
    empty: int  # readings without a setting
    sentinels: Floats  # what was not believed

    @property
    def moves(self) -> Floats:
        """From the first setting."""
        moves: Floats = self.held - self.held[0]
        return moves

    def known(self) -> Floats:
        return np.where(self.unsure, np.nan, self.held)


def settings_from(readings: Any, values: Floats, applied: Any) -> list[Settings]:
    """One version or, if some lie so far out that only the readings can tell whether they were real, two."""
    logged = as_readings(applied, "applied")
    require_same_index(readings, applied)
    if len(logged) != len(values):
        raise refusal("applied", f"have one setting for each of {len(values):,} readings", len(logged))
    usable = np.abs(logged) < HUGE
    if not usable.any():
        raise InputError("applied must hold at least one setting, got none", "applied")
    usable &= ~_is_code(logged, usable)
    near = usable & ~_is_far(logged, usable)
    return [
        _filled(logged, kept, values) for kept in ([usable] if (near == usable).all() else [near, usable])
    ]


def has_codes(logged: Floats) -> bool:
    """Whether any setting is plainly a historian's mark for a lost signal."""
    usable = np.abs(logged) < HUGE
    return bool((_is_code(logged, usable) | (np.isfinite(logged) & ~usable)).any())


def _is_code(logged: Floats, usable: Flags) -> Flags:
    coded = np.isin(np.abs(logged), CODES)
    others = logged[usable & ~coded]
    if not len(others):
        return np.zeros(len(logged), np.bool_)
    apart = np.abs(logged - np.clip(logged, others.min(), others.max()))
    codes: Flags = coded & (apart > np.maximum(FAR * np.ptp(others), np.abs(logged) / 2))
    return codes


def _is_far(logged: Floats, usable: Flags) -> Flags:
    """Beyond the reach of a range that grows from the middle half."""
    near = np.unique(np.quantile(logged[usable], [0.25, 0.75], method="lower"))
    if len(near) == 1:  # mostly at rest, so start from its smallest move
        distances = np.abs(logged[usable] - near[0])
        near = logged[usable][distances <= distances.min(where=distances > 0, initial=np.inf)]
    while True:
        low, high = near.min(), near.max()
        far: Flags = np.abs(logged - np.clip(logged, low, high)) > FAR * (high - low)
        near = logged[usable & ~far]
        if np.ptp(near) <= high - low:
            return far


def _filled(logged: Floats, kept: Flags, values: Floats) -> Settings:
    places, present = np.flatnonzero(kept), np.isfinite(values)
    following = np.searchsorted(places, np.arange(len(logged)), "right")
    held, later = (logged[places[np.clip(each, 0, len(places) - 1)]] for each in (following - 1, following))
    changes = np.diff(held)[kept[1:] & kept[:-1]]
    busy = np.count_nonzero(changes) > BUSY * len(changes)
    empty = int((present & ~kept).sum())
    unsure = ~kept & (busy | (held != later)) & (empty <= SPARSE * present.sum())
    return Settings(held, unsure, empty, logged[np.isfinite(logged) & ~kept])
