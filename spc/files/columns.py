"""Decides which columns hold the times, the readings and what is read beside them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from spc.errors import InputError, brief, did_you_mean
from spc.files.kinds import column_kind
from spc.files.layout import Layout, Side, way_out
from spc.files.names import (
    is_calendar_name,
    is_time_name,
    is_value_name,
    matching,
    may_name_readings,
    same_name,
)
from spc.files.quality import bad_verdicts, is_quality_name, quality_columns, speaks_for_itself
from spc.files.stamps import day_of
from spc.files.tags import are_interleaved, shared_place, tag_column, wanted_tag
from spc.files.words import is_unit

FEW_CODES = 4  # under a name such as Q or Status, more different numbers are readings


@dataclass(frozen=True)
class SideColumn:
    index: int
    quality: tuple[int, ...] = ()
    time: tuple[int, ...] = ()  # if it has times of its own


@dataclass(frozen=True)
class Columns:
    value: int
    time: tuple[int, ...] = ()  # a date and a time of day may stand apart
    sides: dict[Side, SideColumn] = field(default_factory=dict)  # but for those that are tags
    counter: int | None = None
    warnings: tuple[str, ...] = ()
    tag: int | None = None  # in a historian's long form
    wanted_tag: str | None = None
    quality: tuple[int, ...] = ()
    rivals: tuple[int, ...] = ()  # text so far, but with a number further down they could be the readings


def find_column(name: str, names: Sequence[str], key: str) -> int:
    """By its name, exact or nearly so, or by its number from 1."""
    found = matching(name, names)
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
    names, cells, kinds = _examined(names, rows, layout, live)
    long_form = None if live else _long_form(names, cells, kinds, layout)
    return long_form or _wide_form(names, cells, kinds, layout, layout.sides, live)


def every_choice(names: Sequence[str], rows: Sequence[Sequence[str]], layout: Layout) -> list[Columns]:
    """What naming each column of readings as the value would give. A long form has only one."""
    names, cells, kinds = _examined(names, rows, layout, False)
    if long_form := _long_form(names, cells, kinds, layout) or _interleaved(names, cells, kinds, layout):
        return [long_form]
    time = _time_columns(names, cells, kinds, layout, None) if layout.use_times else ()
    values = [
        key_of(names, index)
        for index, kind in kinds.items()
        if kind in ("reading", "silent") and index not in time
        if not (is_quality_name(names[index]) and len(set(cells[index])) <= FEW_CODES)
    ]
    return [
        _wide_form(names, cells, kinds, replace(layout, value=value), [], False) for value in values or [None]
    ]


def key_of(names: Sequence[str], column: int) -> str | None:
    """What finds the column again: its name or, if that is not its own, its number."""
    if names[column] and names.count(names[column]) == 1:
        return names[column]
    return str(column + 1) if len(names) > 1 else None


def _examined(
    names: Sequence[str], rows: Sequence[Sequence[str]], layout: Layout, live: bool
) -> tuple[Sequence[str], list[list[str]], dict[int, str]]:
    """The name, the cells and the kind of each column."""
    cells = [[row[index].strip() if index < len(row) else "" for row in rows] for index in range(len(names))]
    if not any(names) and len(names) > 2 and not live:
        names = ["quality" * speaks_for_itself(set(column)) for column in cells]
    kinds = {
        index: kind
        for index, name in enumerate(names)
        if (kind := column_kind(name, cells[index], layout.time_format, live))
    }
    if layout.subgroup is not None:
        label = find_column(layout.subgroup, names, "subgroup")
        if kinds.get(label) not in ("date", "clock"):
            kinds[label] = "label"
    if not live:
        verdicts = [index for index in kinds if _holds_verdicts(names[index], cells[index])]
        if any(kind == "reading" and index not in verdicts for index, kind in kinds.items()):
            kinds = {index: kind for index, kind in kinds.items() if index not in verdicts}
    return names, cells, kinds


def _holds_verdicts(name: str, cells: list[str]) -> bool:
    return is_quality_name(name) and bad_verdicts(name, set(cells)) is not None


def _long_form(
    names: Sequence[str], cells: list[list[str]], kinds: dict[int, str], layout: Layout
) -> Columns | None:
    """The columns, if one holds tags. The value and the sides that are no columns then name tags."""
    sides = [side for side in layout.sides if matching(side.name, names)]
    taken = {index for side in sides for index in matching(side.name, names)}
    free = [index for index in range(len(names)) if index not in taken]
    readings = [index for index in free if is_value_name(names[index])] or [
        index for index in free if kinds.get(index) == "reading" and not is_quality_name(names[index])
    ]
    given = matching(layout.value, names) if layout.value else []
    if len(readings) != 1 or len(names) < 2 or given not in ([], readings):
        return None
    value = readings[0]
    timing = {index: kind for index, kind in kinds.items() if index not in (value, *taken)}
    time = _time_columns(names, cells, timing, layout, None) if layout.use_times else ()
    texts = [index for index in free if index not in kinds and not is_quality_name(names[index])]
    tag = tag_column(names, cells, texts, value, _joined(cells, time), layout)
    if tag is None or tag in time or kinds.get(tag) == "label":
        return None
    as_wide = replace(layout, value=names[value] or str(value + 1))
    columns = _wide_form(
        names, cells, {index: kinds[index] for index in kinds if index != tag}, as_wide, sides, False
    )
    wanted = wanted_tag(layout.value, names, value, cells[tag])
    return replace(columns, tag=tag, wanted_tag=wanted, quality=_quality(names, value, (), taken))


def _interleaved(
    names: Sequence[str], cells: list[list[str]], kinds: dict[int, str], layout: Layout
) -> Columns | None:
    """A long form whose column of tags has a name such as Machine. It shows by sharing out the times."""
    for index in range(len(names)):
        tag = next(filter(None, cells[index]), None) if index not in kinds else None
        found = _long_form(names, cells, kinds, replace(layout, value=tag)) if tag else None
        if found and found.tag == index and are_interleaved(cells[index], _joined(cells, found.time)):
            return found
    return None


def _joined(cells: list[list[str]], time: tuple[int, ...]) -> list[str]:
    return list(map("".join, zip(*(cells[index] for index in time), strict=True)))


def _wide_form(
    names: Sequence[str],
    cells: list[list[str]],
    kinds: dict[int, str],
    layout: Layout,
    sides: list[Side],
    live: bool,
) -> Columns:
    bare = list(names) == [""]  # nothing but readings, whatever the config calls them
    value = 0 if bare else None if layout.value is None else find_column(layout.value, names, "value")
    places = _side_columns(names, sides, layout)
    taken = set(places.values())
    readings = [i for i in range(len(names)) if i in (value, *taken) or kinds.get(i) in ("reading", "silent")]
    kinds = {index: kind for index, kind in kinds.items() if index not in (value, *taken)}

    def times_of(column: int | None) -> tuple[int, ...]:
        if bare or not layout.use_times:
            return ()
        own = None if column is None else _own_times(cells, kinds, readings, column)
        return _time_columns(names, cells, kinds, layout, own)

    rivals: list[int] = []
    if value is None:
        value = _only_candidate(names, kinds, times_of(None))
        if not same_name(names[value], "value"):
            others = [
                i for i in range(len(names)) if i not in (*kinds, *taken) and not is_quality_name(names[i])
            ]
            rivals = [index for index in others if names[index] and may_name_readings(names[index])]
    time = times_of(value)
    if value in time:
        raise InputError("the time and the value must each have a column of their own")
    for side, index in places.items():
        if index in (value, *time):
            raise shared_place(side, "value" if index == value else "time", "column")
    counters = [
        index for index in kinds if kinds[index] in ("counter", "rising", "elapsed") and index != value
    ]
    unread = [
        f"the column {brief(names[index])} was not used, since its times (the first is {brief(first)}) "
        f"cannot be read or are out of order; name it with {way_out('time')} and give its pattern with "
        f"{way_out('time_format')}, or give {way_out('time', 'none')}"
        for index, first in enumerate(next(filter(None, column), "") for column in cells)
        if layout.use_times and first and index not in (value, *taken, *time)
        if _is_unread_time(names[index], kinds.get(index), timed=bool(time))
    ]

    def side_column(index: int) -> SideColumn:
        if live:
            return SideColumn(index)
        among = _own_times(cells, kinds, readings, index) if time else None
        own = _time_columns(names, cells, kinds, replace(layout, time=None), among) if among else time
        return SideColumn(index, _quality(names, index, readings, taken), () if own == time else own)

    found = {side: side_column(index) for side, index in places.items()}
    columns = Columns(value, time, found, counters[0] if counters else None, tuple(unread))
    if live:
        return columns
    return replace(columns, quality=_quality(names, value, readings, taken), rivals=tuple(rivals))


def _quality(
    names: Sequence[str], column: int, readings: Collection[int], sides: Collection[int]
) -> tuple[int, ...]:
    """A side judges nothing, though a flow may be called Q and a mode Status."""
    names = ["" if index in sides and index != column else name for index, name in enumerate(names)]
    return quality_columns(names, column, readings)


def _own_times(
    cells: list[list[str]], kinds: dict[int, str], readings: list[int], column: int
) -> range | None:
    """Where each tag has its times to its left, the columns among which this one's are."""
    timed = [index for index in kinds if kinds[index] in ("date", "clock")]
    timed = timed or [index for index in kinds if kinds[index] == "elapsed"]
    starts = [index for index in timed if index - 1 not in timed]
    groups = [range(start, end) for start, end in zip(starts, [*starts[1:], len(cells)], strict=False)]
    if len(groups) < 2 or not all(any(index in group for index in readings) for group in groups):
        return None
    own = next((group for group in groups if column in group), range(0))
    times = [stamp for stamp in zip(*(cells[i] for i in timed if i in own), strict=True) if any(stamp)]
    return own if len(set(times)) * 2 > len(times) else None  # not the day of the export


def _is_unread_time(name: str, kind: str | None, timed: bool) -> bool:
    """Beside a time that is used, a weekday's name or a duration is no loss."""
    if timed and (is_calendar_name(name) or kind == "reading"):
        return False
    return is_time_name(name) and kind in (None, "text", "reading")


def _side_columns(names: Sequence[str], sides: list[Side], layout: Layout) -> dict[Side, int]:
    places = {}
    for side in sides:
        try:
            places[side] = find_column(side.name, names, side.role)
        except InputError as error:
            if layout.needs(side) or error.key is None:
                raise
    return places


def _time_columns(
    names: Sequence[str], cells: list[list[str]], kinds: dict[int, str], layout: Layout, among: range | None
) -> tuple[int, ...]:
    if among and layout.time is None:
        kinds = {index: kind for index, kind in kinds.items() if index in among}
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
        raise InputError(f"no column of readings was found; name it with {way_out('value')}")
    raise several_candidates(names, candidates)


def several_candidates(names: Sequence[str], candidates: list[int]) -> InputError:
    shown = ", ".join(brief(names[index]) if names[index] else str(index + 1) for index in candidates[:20])
    halves = len(names) == 2 and (not any(names) or is_unit(names[1]))
    comma = f"; or, if each line is one number, give {way_out('decimal', 'comma')}" * halves
    return InputError(f"the readings could be in column {shown}; choose one with {way_out('value')}{comma}")
