"""Puts together a time whose parts stand in several cells."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from spc.files.arrays import Flags, Wholes
from spc.files.names import is_time_name
from spc.files.times import DAY, time_kind
from spc.readings import Floats

_MIDNIGHT = re.compile(r"(?<![ T])[ T]+(0?0:00(:00([.,]0+)?)?Z?|12:00(:00)? ?AM)\s*$", re.IGNORECASE)


@lru_cache(maxsize=16)  # a date comes many times in a row
def day_of(cell: str) -> str:
    """Without the midnight that spreadsheets and databases add to a date."""
    return _MIDNIGHT.sub("", cell).strip()


class Stamps:
    """Joins each row's date and time of day. A merged date cell is saved in its first row alone."""

    def __init__(self) -> None:
        self.day = ""

    def joined(self, date: str, clock: str) -> str:
        day = day_of(date)
        if not clock.strip():
            return day
        self.day = day or self.day
        return f"{self.day} {clock}"


def merged_dates(seconds: Floats, blank: Flags, filled: Flags) -> Wholes | None:
    """The row whose date each row has, if most dates are days with `filled` rows but no date below them."""
    dated, under = np.isfinite(seconds), blank & filled
    merged = dated[:-1] & under[1:]
    if not merged.any() or merged.sum() * 2 < dated.sum() or (seconds[:-1][merged] % DAY).any():
        return None
    rows = np.arange(len(seconds))
    return np.where(under, np.maximum.accumulate(np.where(dated, rows, 0)), rows)


def spaced_stamp(names: Sequence[str] | None, row: Sequence[str]) -> slice | None:
    """Where spaces separate cells: those of this row that are one time, under one name."""
    clock = next((index for index, cell in enumerate(row) if time_kind(cell) == "clock"), None)
    spare = len(row) - len(names or ())
    if clock is None or spare <= 0:
        return None
    half = "".join(row[clock + 1 : clock + 2]).upper() in ("AM", "PM")
    own_name = not names or any(map(is_time_name, names[clock : clock + 1]))
    dated = clock > 0 and spare > half and not own_name and time_kind(row[clock - 1]) == "date"
    return slice(clock - dated, clock + 1 + half) if dated or half else None


def with_stamp_joined(row: list[str], stamp: slice) -> list[str]:
    joined = " ".join(row[stamp])
    return [*row[: stamp.start], joined, *row[stamp.stop :]] if ":" in joined else row
