"""Decides which columns hold the times, the readings and the applied settings."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spc.errors import InputError, brief, did_you_mean
from spc.files.layout import Layout
from spc.files.numbers import is_number, means_missing, read_numbers
from spc.files.times import time_kind

_TIME_NAMES = re.compile(
    r"t|ts|(date|time)+(stamp)?(utc|local|m?s|sec|min|h)?|epoch|unix(time)?|elapsed|zeit(stempel)?|datum"
    r"|(year|month|week|day|hour|minute|second)s?"
)
_COUNTER_NAMES = re.compile(
    r"|[ink]|id|index|row|n[or]|(obs|observation|sample|reading|run|batch|lot)?(no|id|number)?"
)
_UNIT_SUFFIX = re.compile(r"\s*[\[(].*[\])]\s*$")


@dataclass(frozen=True)
class Columns:
    value: int
    time: tuple[int, ...] = ()  # a date and a time of day may stand apart
    applied: int | None = None


def same_name(one: str, other: str) -> bool:
    """Apart from case, spaces and underscores."""
    return bool(other.strip()) and _folded(one) == _folded(other)


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAMES.fullmatch(_bare(name)))


def _bare(name: str) -> str:
    return _folded(_UNIT_SUFFIX.sub("", name)).strip("#.")


def _folded(name: str) -> str:
    return re.sub(r"[\s_\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name)).casefold()


def find_column(name: str, names: Sequence[str], key: str) -> int:
    """By its name, exact or nearly so, or by its number from 1."""
    for found in (
        [index for index, each in enumerate(names) if each == name],
        [index for index, each in enumerate(names) if same_name(each, name)],
        [index for index, each in enumerate(names) if same_name(_UNIT_SUFFIX.sub("", each), name)],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " and ".join(str(index + 1) for index in found)
            raise InputError(
                f"columns {numbers} are all called {brief(name)}; give the {key} column by its number"
            )
    if re.fullmatch(r"[0-9]{1,6}", name) and 1 <= int(name) <= len(names):
        return int(name) - 1
    hint = (
        did_you_mean(name, filter(None, names))
        if any(names)
        else "there is no header, so give its number, from 1"
    )
    raise InputError(f"there is no column {brief(name)} for the {key}; {hint}", key)


def choose_columns(names: Sequence[str], rows: Sequence[Sequence[str]], layout: Layout) -> Columns:
    """`rows` are the first rows of data. A table without a header has empty names."""
    cells = [[row[index].strip() for row in rows if index < len(row)] for index in range(len(names))]
    bare = list(names) == [""]  # nothing but readings, whatever the config calls them
    value = 0 if bare else None if layout.value is None else find_column(layout.value, names, "value")
    applied = _applied_column(names, layout)
    kinds = {
        index: kind
        for index, name in enumerate(names)
        if index not in (value, applied) and (kind := _kind(name, cells[index], layout.time_format))
    }
    time = _time_columns(names, cells, kinds, layout) if layout.use_times and not bare else ()
    if value is None:
        value = _only_candidate(names, kinds, time)
    if value == applied or {value, applied} & set(time):
        raise InputError("the time, the value and the applied setting must each have a column of their own")
    return Columns(value, time, applied)


def _applied_column(names: Sequence[str], layout: Layout) -> int | None:
    try:
        return None if layout.applied is None else find_column(layout.applied, names, "applied setting")
    except InputError as error:
        if layout.needs_applied or error.key is None:
            raise
        return None


def _kind(name: str, cells: list[str], time_format: str | None) -> str | None:
    """One of "date", "clock", "elapsed" (numbers that tell the time), "counter" and "reading"; None for text.

    "rising" goes up by ones without a counter's name: it is taken for the readings only if nothing else is.
    """
    filled = [cell for cell in cells if not means_missing(cell)]
    times = Counter(time_kind(cell, time_format) for cell in filled[:200])
    for kind, count in (("date", times["date"] + times["zoned"]), ("clock", times["clock"])):
        if count and count * 2 >= times.total():
            return kind
    numbers = [cell for cell in filled if is_number(cell)]
    if not numbers:
        return None
    try:
        values = read_numbers(numbers, None, "," if "," in numbers[0] else None)
    except InputError:
        return "reading"
    steps = np.diff(values[np.isfinite(values)])
    rising, falling = (steps > 0).sum(), (steps < 0).sum()
    steady = (
        min(rising, falling) <= max(len(steps) // 10, len(steps) > 3) and rising + falling >= len(steps) / 4
    )
    since_1970 = any(((values / scale > 1.2e9) & (values / scale < 2.2e9)).all() for scale in (1, 1e3))
    if steady and (is_time_name(name) or (since_1970 and len(steps) > 1)):
        return "elapsed"
    counts = (values == np.round(values)).all() and steady
    by_ones = len(steps) > 1 and max((steps == 1).mean(), (steps == -1).mean()) >= 0.9
    if counts and name and _COUNTER_NAMES.fullmatch(_bare(name)):
        return "counter"
    return "rising" if counts and by_ones else "reading"


def _time_columns(
    names: Sequence[str], cells: list[list[str]], kinds: dict[int, str], layout: Layout
) -> tuple[int, ...]:
    dates, clocks, elapsed = ([i for i in kinds if kinds[i] == kind] for kind in ("date", "clock", "elapsed"))
    if layout.time is not None:
        chosen = find_column(layout.time, names, "time")
    elif dates or clocks or elapsed:
        # Of several, the one that tells most rows apart: not the day of the export.
        chosen = max(dates or clocks or elapsed, key=lambda index: len(set(cells[index])))
        if chosen in elapsed and len(elapsed) > 1 and len(set(cells[chosen])) < 0.9 * len(cells[chosen]):
            return ()
    else:
        return ()
    days = [index for index in dates if not any(":" in cell for cell in cells[index])]
    if days and clocks and chosen in days + clocks:
        return (chosen, clocks[0]) if chosen in days else (days[0], chosen)
    return (chosen,)


def _only_candidate(names: Sequence[str], kinds: dict[int, str], time: tuple[int, ...]) -> int:
    readings, rising = (
        [i for i in kinds if kinds[i] == kind and i not in time] for kind in ("reading", "rising")
    )
    candidates = readings or rising[-1:]
    # A table that spc wrote, or one made for it.
    candidates = [index for index in candidates if same_name(names[index], "value")] or candidates
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise InputError("no column of readings was found; name it with --value or input.value")
    shown = ", ".join(brief(names[index]) if names[index] else str(index + 1) for index in candidates[:20])
    comma = "; or, if each line is one number, write 'decimal: comma' under input" * (list(names) == ["", ""])
    raise InputError(
        f"the readings could be in column {shown}; choose one with --value or input.value{comma}"
    )
