"""Finds a table's names and its first row of data, below any titles and above any units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from spc.files.names import is_calendar_name, is_counter_name, is_time_name, is_value_name, same_name
from spc.files.numbers import is_number
from spc.files.rows import is_remark
from spc.files.times import time_kind
from spc.files.words import is_status, is_unit, means_missing

Row = Sequence[str]

_UNIT = re.compile(
    r"[\[(].*[\])]|-+|units?|\S{0,4}[/%°²³]\S{0,4}|(yy|dd|mm|hh)[-ymdhs:/. ]+|utc|deg ?[cf]"
    r"|[mµuckn]?[mgsl]|min|h|m?bar|[kmh]?pa|psi|rpm|ppm|k?hz|[mk]?[vawn]|m3",
    re.IGNORECASE,
)
# Only to tell a first reading from a name under a title. In a column, any text is a missing reading.
_STATUS = re.compile(
    r"^#[A-Z]|^[<>]|\d\.\d|bad|timeout|no data|shut|scan off|fail|range|created", re.IGNORECASE
)


@dataclass(frozen=True)
class Header:
    names: list[str] | None
    start: int  # the index of the first row of data
    width: int
    margin: int = 0  # empty columns to the left of the table
    units: Sequence[str] = ()  # from a row under the names

    def places_in(self, row: Row) -> list[int | None] | None:
        """If the row is a header too, where it has each of the names."""
        if self._known.isdisjoint(map(str.lower, map(str.strip, row))):
            return None
        cells = [cell.strip() for cell in row]
        cells += [""] * (self.width - len(cells))
        places = _places_of(self.names or [], cells)
        shared = {cells[place].lower() for place in places if place is not None} & self._known
        return places if len(shared) >= min(2, len(self._known)) else None

    @cached_property
    def _known(self) -> set[str]:
        """Without the names that a reading could equal."""
        return {name.lower() for name in self.names or [] if name and not is_number(name)}


def _places_of(names: list[str], cells: list[str]) -> list[int | None]:
    places: list[int | None] = [None if name else index for index, name in enumerate(names)]
    for spell in (str.lower, str):  # t and T may both be there, so the exact spelling has the last word
        spelt = list(map(spell, cells))
        first = {cell: index for index, cell in reversed(list(enumerate(spelt)))}
        for index, name in enumerate(map(spell, names)):
            if name in first:
                places[index] = index if spelt[index : index + 1] == [name] else first[name]
    return places


def cell_kind(cell: str, time_format: str | None) -> str | None:
    """One of "time", "number" and "text"; None for an empty cell."""
    if not cell.strip():
        return None
    if time_kind(cell, time_format) not in (None, "number"):
        return "time"
    return "number" if is_number(cell) else "text"


def find_header(rows: Sequence[Row], wanted: Sequence[str], time_format: str | None) -> Header | None:
    """`wanted` are the names that the user gave. None if nothing looks like data."""
    kinds = [[] if is_remark(row) else [cell_kind(cell, time_format) for cell in row] for row in rows]
    filled = [row for row in kinds if "number" in row or "time" in row]
    if not filled:
        return None
    body = filled[len(filled) // 2 :]
    width = Counter(map(len, body)).most_common(1)[0][0]
    typed = _typed_columns(body, width)
    start = _first_data(rows, kinds, typed)
    if width == 1:
        return _single_header(rows, start, wanted)
    if is_numbered_header(rows[start]) and not any(
        kinds[index].count("text") >= width for index in range(start)
    ):
        start += [row[:1] for row in rows].count(rows[start][:1]) * 2 <= len(
            filled
        )  # unless it tags every row
    used = [column for column in range(width) if any(row[column : column + 1] != [None] for row in body)]
    margin = min(used, default=0)
    above = [index for index in range(start) if _could_name(rows[index], used)]
    above = [index for index in above if not is_remark(rows[index])] or above
    while len(above) > 1 and _is_spoilt_data(rows[above[-1]], typed):
        start = above.pop()
    named = [
        index for index in above if any(same_name(cell, name) for cell in rows[index] for name in wanted)
    ]
    while len(above) > 1 and above[-2] == above[-1] - 1 and is_units(rows[above[-1]]):
        above.pop()
    if not above:
        return Header(None, start, width, margin)
    last = (named or above)[-1]
    if last + 1 < start and _repeats_names(rows[last + 1]):
        last += 1
    names = [cell.strip() for cell in rows[last]]
    if last and _repeats_names(names):
        names = _under_tags(names, rows[last - 1])
    # Each tag's name may span its times and its readings.
    pairs = [at for at in range(len(names) - 1) if typed.get(at) == "time" and not names[at + 1]]
    for at in pairs if len(pairs) > 1 else ():
        if typed.get(at + 1) != "time":
            names[at : at + 2] = "", names[at]
    units = (
        [cell.strip(" []()-") for cell in rows[last + 1]]
        if last + 1 < start and is_units(rows[last + 1])
        else []
    )
    return Header([names[0].lstrip("# "), *names[1:]], start, len(names), min(margin, len(names) - 1), units)


def _repeats_names(row: Row) -> bool:
    """As Value,Quality,Value,Quality does."""
    return sum(map(is_value_name, row)) > 1 and len(set(row)) < len(row) and not is_units(row)


def _under_tags(names: list[str], above: Row) -> list[str]:
    """Joins each name to the tag over it, which a merged cell saves in its first column alone."""
    if sum(bool(cell.strip()) for cell in above) < sum(map(is_value_name, names)):
        return names
    joined, tag = [], ""
    for name, cell in zip_longest(names, above[: len(names)], fillvalue=""):
        tag = cell.strip() or tag
        if not name or is_value_name(name):
            joined.append(tag if name else cell.strip())
        else:
            joined.append(name if is_time_name(name) else f"{tag} {name}".strip())
    return joined


def _typed_columns(body: list[list[str | None]], width: int) -> dict[int, str]:
    """The columns of times if there are any, since they never hold status text, and those of numbers."""
    typed = {}
    for column in range(width):
        counts = Counter(row[column] for row in body if column < len(row))
        if counts["time"] or counts["number"]:
            typed[column] = "time" if counts["time"] > counts["number"] else "number"
    return typed


def _first_data(rows: Sequence[Row], kinds: list[list[str | None]], typed: dict[int, str]) -> int:
    def matches(row: list[str | None]) -> list[bool]:
        return [column < len(row) and row[column] == kind for column, kind in typed.items()]

    times = [place for place, kind in enumerate(typed.values()) if kind == "time"]
    data = [
        index
        for index, row in enumerate(kinds)
        if any(matches(row)[times[0] :][:1] if times else matches(row))
    ]
    # A title such as "Interval;5" passes for data, until a full row of names follows it.
    for index in range(data[0] + 1, min(data[-1], 100)):
        names = {rows[index][column] for column in typed if kinds[index][column : column + 1] == ["text"]}
        again = any(names <= set(row) for row in rows[: data[0]])
        if len(names) == len(typed) > 1 and not again:
            return next(row for row in data if row > index)
        if all(matches(kinds[index])) and all(matches(kinds[index - 1])):
            break
    return data[0]


def _could_name(row: Row, used: list[int]) -> bool:
    """A title fills the first cell alone. A table's own first column may lack a name."""
    filled = [column for column, cell in enumerate(row) if cell.strip()]
    if len(used) == 1 and used[0]:
        return used[0] in filled
    return any(column > min(used, default=0) for column in filled) and len(filled) * 2 >= len(used)


def is_numbered_header(row: Row) -> bool:
    """Such as sample,1,2,3 or time,101,102."""
    name, *numbers = [cell.strip() for cell in row] or [""]
    while numbers and not numbers[-1]:
        numbers.pop()
    if (
        not numbers
        or not all(map(str.isdecimal, numbers))
        or cell_kind(name, None) != "text"
        or is_status(name)
    ):
        return False
    counts = len(numbers) > 2 and numbers == [str(number + 1) for number in range(len(numbers))]
    timed = is_time_name(name) and not is_calendar_name(name)
    return counts or timed or (len(numbers) > 1 and is_counter_name(name))


def is_units(row: Row) -> bool:
    return all(not cell.strip() or _is_unit_cell(cell.strip()) for cell in row[1:])


def _is_unit_cell(cell: str) -> bool:
    """A slash makes no unit of #DIV/0!."""
    return is_unit(cell) or (bool(_UNIT.fullmatch(cell)) and not cell.startswith("#"))


def _is_spoilt_data(row: Row, typed: dict[int, str]) -> bool:
    """Under the names: numbers with an unreadable time or, without times, one status text in every column."""
    cells = [row[column].strip() for column in typed if column < len(row)]
    if "time" in typed.values():
        return any(map(is_number, cells)) and not any(map(is_time_name, cells))
    return len(cells) > 1 and len(set(cells)) == 1 and not is_units(row)


def _single_header(rows: Sequence[Row], start: int, wanted: Sequence[str]) -> Header:
    """Text above the first number is a reading only if it means "missing" or comes again below."""
    cells = [row[0].strip() if row else "" for row in rows]
    below = set(cells[start:])
    named = [index for index in range(start) if any(same_name(cells[index], name) for name in wanted)]
    texts = [index for index in range(start) if not means_missing(cells[index]) and cells[index] not in below]
    # Error is as likely a name as a status.
    first = [index for index in texts[:1] if not is_status(cells[index]) or cells[index].lower() == "error"]
    above = named or first + [index for index in texts[1:] if not _STATUS.search(cells[index])]
    if not above:
        return Header(None, next(index for index, cell in enumerate(cells) if cell), 1)
    last = above[-1]
    if _is_unit_cell(cells[last]) and last - 1 in above:
        return Header([cells[last - 1]], last + 1, 1)
    has_unit = last + 1 in texts and _is_unit_cell(cells[last + 1])
    return Header([cells[last]], last + 1 + has_unit, 1)
