"""Decides which columns hold the times, the readings and the applied settings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from spc.errors import InputError, brief, did_you_mean
from spc.files.kinds import column_kind
from spc.files.layout import Layout
from spc.files.names import is_calendar_name, is_time_name, same_name, without_unit
from spc.files.stamps import day_of
from spc.files.words import is_unit


@dataclass(frozen=True)
class Columns:
    value: int
    time: tuple[int, ...] = ()  # a date and a time of day may stand apart
    applied: int | None = None
    counter: int | None = None
    warnings: tuple[str, ...] = ()


def find_column(name: str, names: Sequence[str], key: str) -> int:
    """By its name, exact or nearly so, or by its number from 1."""
    for found in (
        [index for index, each in enumerate(names) if each == name],
        [index for index, each in enumerate(names) if same_name(each, name)],
        [index for index, each in enumerate(names) if same_name(without_unit(each), name)],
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


def choose_columns(
    names: Sequence[str], rows: Sequence[Sequence[str]], layout: Layout, live: bool = False
) -> Columns:
    """`rows` are the first rows of data, or a `live` pipe's first. Without a header the names are empty."""
    cells = [[row[index].strip() for row in rows if index < len(row)] for index in range(len(names))]
    bare = list(names) == [""]  # nothing but readings, whatever the config calls them
    value = 0 if bare else None if layout.value is None else find_column(layout.value, names, "value")
    applied = _applied_column(names, layout)
    kinds = {
        index: kind
        for index, name in enumerate(names)
        if index not in (value, applied)
        and (kind := column_kind(name, cells[index], layout.time_format, live))
    }
    time = _time_columns(names, cells, kinds, layout) if layout.use_times and not bare else ()
    if value is None:
        value = _only_candidate(names, kinds, time)
    if value == applied or {value, applied} & set(time):
        raise InputError("the time, the value and the applied setting must each have a column of their own")
    counters = [
        index for index in kinds if kinds[index] in ("counter", "rising", "elapsed") and index != value
    ]
    unread = [
        f"the column {brief(names[index])} was not used, since its times (the first is {brief(first)}) "
        "cannot be read or are out of order; give input.time and input.time_format, or 'time: none'"
        for index, first in enumerate(next(filter(None, column), "") for column in cells)
        if layout.use_times and first and index not in (value, applied, *time)
        if _is_unread_time(names[index], kinds.get(index), timed=bool(time))
    ]
    return Columns(value, time, applied, counters[0] if counters else None, tuple(unread))


def _is_unread_time(name: str, kind: str | None, timed: bool) -> bool:
    """Beside a time that is used, a weekday's name or a duration is no loss."""
    if timed and (is_calendar_name(name) or kind == "reading"):
        return False
    return is_time_name(name) and kind in (None, "text", "reading")


def _applied_column(names: Sequence[str], layout: Layout) -> int | None:
    try:
        return None if layout.applied is None else find_column(layout.applied, names, "applied setting")
    except InputError as error:
        if layout.needs_applied or error.key is None:
            raise
        return None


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
    days = [index for index in dates if not any(":" in day_of(cell) for cell in cells[index])]
    if days and clocks and chosen in days + clocks:
        return (chosen, clocks[0]) if chosen in days else (days[0], chosen)
    return (chosen,)


def _only_candidate(names: Sequence[str], kinds: dict[int, str], time: tuple[int, ...]) -> int:
    readings, rising, texts = (
        [i for i in kinds if kinds[i] in some and i not in time]
        for some in (("reading", "silent"), ("rising",), ("text",))
    )
    # A line that ends in its separator has no further column.
    readings = [i for i in readings if names[i] or i < len(names) - 1 or kinds[i] == "reading"] or readings
    candidates = readings or rising[-1:] or texts
    # A table that spc wrote, or one made for it.
    candidates = [index for index in candidates if same_name(names[index], "value")] or candidates
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise InputError("no column of readings was found; name it with --value or input.value")
    shown = ", ".join(brief(names[index]) if names[index] else str(index + 1) for index in candidates[:20])
    halves = len(names) == 2 and (not any(names) or is_unit(names[1]))
    comma = "; or, if each line is one number, write 'decimal: comma' under input" * halves
    raise InputError(
        f"the readings could be in column {shown}; choose one with --value or input.value{comma}"
    )
