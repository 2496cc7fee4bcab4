"""Puts together a time whose parts stand in several cells."""

import re
from collections.abc import Container, Sequence
from functools import lru_cache

from spc.files.names import is_time_name
from spc.files.times import time_kind

_MIDNIGHT = re.compile(r"[ T]+(0?0:00(:00([.,]0+)?)?Z?|12:00(:00)? ?AM)\s*$", re.IGNORECASE)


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


def fill_merged_dates(dates: list[str], values: Sequence[str], summaries: Container[int]) -> None:
    """In a time column of dates alone, where most of them have readings without a date below them."""
    if "" not in dates:
        return
    dated = [row for row, date in enumerate(dates) if date]
    merged = [row for row in dated[:-1] if not dates[row + 1] and values[row + 1]]
    if len(merged) * 2 < len(dated) or not merged or time_kind(dates[merged[0]]) != "date":
        return
    if not any(":" in day_of(dates[row]) for row in merged):
        for row in range(dated[0] + 1, len(dates)):
            if not dates[row] and values[row] and row not in summaries:
                dates[row] = dates[row - 1]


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
