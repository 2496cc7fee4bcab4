"""Tells what a column holds, from its name and its first cells."""

from collections import Counter

import numpy as np

from spc.errors import InputError
from spc.files.names import is_calendar_name, is_counter_name, is_time_name, may_name_readings
from spc.files.number_column import read_numbers
from spc.files.numbers import is_number
from spc.files.rows import is_row_id
from spc.files.times import time_kind
from spc.files.words import is_status, means_missing
from spc.readings import Floats


def column_kind(name: str, cells: list[str], time_format: str | None, live: bool) -> str | None:
    """One of "date", "clock", "elapsed" (numbers that tell the time), "counter", "reading"; None for text.

    "silent" has no number yet, but may be readings that are missing so far. Two kinds are taken for the
    readings only if nothing else is: "rising", which goes up by ones without a counter's name, and "text",
    which has no name and comes through a pipe.
    """
    filled = [cell for cell in cells if not means_missing(cell)]
    times = Counter(time_kind(cell, time_format) for cell in filled[:200])
    for kind, count in (("date", times["date"] + times["zoned"]), ("clock", times["clock"])):
        if count and count * 2 >= times.total():
            return kind
    if sum(is_row_id(cell) and cell[1:].isdigit() for cell in filled) * 2 > len(filled):
        return "counter"
    numbers = [cell for cell in filled if is_number(cell)]
    if not numbers:
        return _kind_without_numbers(name, cells, live)
    try:
        values = read_numbers(numbers, None, "," if "," in numbers[0] else None)
    except InputError:
        return "reading"
    with np.errstate(over="ignore"):
        return _kind_of_numbers(name, values[np.isfinite(values)], live)


def _kind_without_numbers(name: str, cells: list[str], live: bool) -> str | None:
    if not may_name_readings(name):
        return None
    if (live and name) or (all(map(is_status, cells)) and (name or live or any(cells))):
        return "silent"
    return "text" if live else None


def _kind_of_numbers(name: str, values: Floats, live: bool) -> str:
    steps = np.diff(values)
    rising, falling = (steps > 0).sum(), (steps < 0).sum()
    whole = (values == np.round(values)).all()
    # An hour or a month that repeats or starts again does not say when a reading was taken.
    cycles = live or (rising and falling) or rising + falling < 0.9 * len(steps)
    if whole and cycles and is_calendar_name(name):
        return "counter"
    steady = (
        min(rising, falling) <= max(len(steps) // 10, len(steps) > 3) and rising + falling >= len(steps) / 4
    )
    since_1970 = any(((values / scale > 1.2e9) & (values / scale < 2.2e9)).all() for scale in (1, 1e3))
    if steady and (is_time_name(name) or (since_1970 and len(steps) > 1)):
        return "elapsed"
    by_ones = len(steps) > 1 and max((steps == 1).mean(), (steps == -1).mean()) >= 0.9
    # A column called "reading" may count them or hold them.
    named = is_counter_name(name) and (
        by_ones or not may_name_readings(name) or (live and (values == 1).all())
    )
    if whole and steady and named:
        return "counter"
    return "rising" if whole and steady and by_ones else "reading"
