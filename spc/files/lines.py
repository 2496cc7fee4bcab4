"""Picks the time, the value and the sides out of one piped line."""

import json
from dataclasses import replace
from typing import Any, NamedTuple

from spc.errors import InputError, brief, did_you_mean
from spc.files.columns import Columns, choose_columns
from spc.files.heading import Heading
from spc.files.layout import Layout, Side
from spc.files.names import matching, same_name
from spc.files.numbers import Exact, is_number
from spc.files.quality import bad_quality
from spc.files.rows import (
    NONE,
    NUMBER_STARTS,
    SPACES,
    declared_separator,
    is_comment,
    is_row_id,
    split,
    without_formulas,
)
from spc.files.stamps import Stamps, spaced_stamp, with_stamp_joined
from spc.files.tags import shared_place
from spc.files.words import is_status

UNASKED = ("applied", "target", "manual")  # JSON may bring these under their own names, as over HTTP


class LineError(InputError):
    """One line cannot be used. Before the first reading, any other `InputError` ends the run."""


class Cells(NamedTuple):
    value: str
    time: str | None = None
    sides: dict[Side, str] | None = None  # those that the line has


class LineParser:
    """A line is a bare number, a JSON object, or a row under the latest header."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        named = {side.key: side for side in layout.sides}
        self.sides = [named.get(key, Side(key, key)) for key in UNASKED]
        self.sides += [side for side in layout.sides if side.key not in UNASKED]
        self.heading = Heading(layout)
        self.stamps = Stamps()
        self.names: list[str] = []
        self.separator = NONE
        self.columns: Columns | None = None  # chosen at the first row under a header
        self.column: str | None = None  # the name of the readings
        self.stamp: slice | None = None
        self.has_ids = False

    def parse(self, line: str) -> Cells | None:
        """None for a header, a comment or a blank line that stands for no reading."""
        if self.columns and line[:1] in NUMBER_STARTS:
            return self._from_row(split(without_formulas(line), self.separator))
        line = line.lstrip("\ufeff")
        if line.lstrip().startswith("{"):
            return self._from_json(line)
        line = without_formulas(line)
        if line.startswith("#") and (
            is_comment(line) or (self.columns and is_row_id(line) and not self.has_ids)
        ):
            return None
        if not line.strip():
            return Cells("") if len(self.names) == 1 else None
        if "=" in line and (declared := declared_separator(line)):
            self.heading.declared = declared
            return None
        if self.columns is None:
            return self._above_rows(line)
        row = split(line, self.separator)
        value = row[self.columns.value].strip() if self.columns.value < len(row) else ""
        is_reading = value[:1] in NUMBER_STARTS and value not in self.names
        return self._from_row(row) if is_reading or not self._is_header_again(line, row) else None

    def _above_rows(self, line: str) -> Cells | None:
        """Before the first row, text is a title, the names, their units or a missing reading."""
        heading = self.heading
        alone = len(heading.cells(line)) == 1
        repeated = line == heading.line and alone and not heading.is_given(line)
        if heading.is_text(line) and not repeated:
            self._take_text(line, alone)
            return None
        if (repeated or is_status(line)) and not heading.expects_rows():
            self.names = [""]
            return Cells(line)
        if heading.is_title(line):
            raise LineError("it was taken for a title; if it is a reading, send a header first")
        self._choose(line)
        return self._from_row(split(line, self.separator))

    def _take_text(self, line: str, alone: bool) -> None:
        heading = self.heading
        if heading.is_units(line):
            return
        settled = heading.line is not None and heading.is_sure(heading.line)
        if not (heading.is_sure(line) or (heading.line is None if alone else not settled)):
            raise LineError("it is text before the first reading")
        heading.line, self.names = line, heading.cells(line)

    def _is_header_again(self, line: str, row: list[str]) -> bool:
        """In a single column any text is a missing reading, unless it is the name that the config gives."""
        heading = self.heading
        if line == heading.line and (len(self.names) > 1 or heading.is_given(line)):
            return True
        if not heading.is_text(line):
            return False
        cells = row if self.separator == SPACES else heading.cells(line)
        shares = any(same_name(cell, name) for cell in cells for name in self.names)
        if len(cells) > 1 and (shares or any(map(heading.is_key, cells))):
            heading.line, self.names, self.columns = line, cells, None
            return True
        return False

    def _choose(self, line: str) -> None:
        layout = self.layout
        self.separator = self.heading.separator_for(line)
        header, row = self.heading.line, split(line, self.separator) or [""]
        names = [name.strip() for name in split(header, self.separator)] if header else None
        self.stamp = spaced_stamp(names, row) if self.separator == SPACES else None
        if self.stamp:
            row = with_stamp_joined(row, self.stamp)
        self.names = names or [""] * len(row)
        given = _names_in_order(layout)
        if not header and len(given) == len(row) > 1:
            self.names = given
        if layout.value is None and self.column in self.names:  # under a new header
            layout = replace(layout, value=self.column)
        # A single column holds the readings, whatever stood above it.
        names = self.names if len(self.names) > 1 else [""]
        self.columns = choose_columns(names, [self._fitted(row)], layout, live=True)
        self.column, self.has_ids = self.names[self.columns.value] or None, is_row_id(line)

    def _fitted(self, row: list[str]) -> list[str]:
        width = len(self.names)
        # Between spaces an empty cell leaves no trace, and the others shift.
        least = width if self.separator == SPACES else min(width, 2)
        if len(row) < least or any(is_number(cell) for cell in row[width:]):
            raise LineError(f"it must have {width} cells, got {len(row)}")
        return row + [""] * (width - len(row))

    def _from_row(self, row: list[str]) -> Cells:
        assert self.columns
        columns = self.columns
        if self.stamp:
            row = with_stamp_joined(row, self.stamp)
        if len(row) != len(self.names):
            row = self._fitted(row)
        time = row[columns.time[0]] if columns.time else None
        if len(columns.time) == 2:
            time = self.stamps.joined(row[columns.time[0]], row[columns.time[1]])
        if not columns.sides:
            return Cells(row[columns.value], time)
        return Cells(row[columns.value], time, {side: row[at.index] for side, at in columns.sides.items()})

    def _from_json(self, line: str) -> Cells:
        try:
            fields = json.loads(line, parse_int=float)
        except (ValueError, RecursionError):
            raise LineError("it is not valid JSON") from None
        layout = self.layout
        if layout.measured and isinstance(inputs := fields.get("inputs"), dict):
            if unknown := [name for name in inputs if not matching(name, layout.measured)]:
                hint = did_you_mean(unknown[0], layout.measured)
                raise LineError(f"its inputs have the unknown name {brief(unknown[0])}; {hint}")
            fields = inputs | fields
        value = _field(fields, layout.value, "value")
        if value is None:
            name = layout.value or "value"
            raise LineError(f"it has no key {brief(name)}" + f"; {did_you_mean(name, fields)}" * bool(fields))
        value = bad_quality(fields, layout.names) or value
        time = _field(fields, layout.time, "time", "timestamp") if layout.use_times else None
        sides = {}
        for side in self.sides:
            if (cell := self._side_field(fields, side)) is not None:
                sides[side] = cell
        return Cells(value, time or None, sides)

    def _side_field(self, fields: dict[str, Any], side: Side) -> str | None:
        key = _key(fields, side.name) or (_key(fields, side.key) if side.key in UNASKED else None)
        if key is None:
            return None
        if key == _key(fields, self.layout.value or "value"):
            if side not in self.layout.sides:
                return None
            raise shared_place(side, "value", "key")
        if side.key == "manual" and isinstance(fields[key], bool):
            return str(fields[key])
        return _field(fields, key)


def _names_in_order(layout: Layout) -> list[str]:
    """Of the cells of a row without a header. Beside sides that have names, the value needs none."""
    if layout.value:
        return [] if layout.value.isdigit() else layout.names
    named = layout.sides and not any(map(str.isdigit, layout.names))
    return replace(layout, value="value").names if named else []


def _key(fields: dict[str, Any], name: str) -> str | None:
    return name if name in fields else next((key for key in fields if same_name(key, name)), None)


def _field(fields: dict[str, Any], *names: str | None) -> str | None:
    """The first of these keys that is there, as a cell: empty for null."""
    for name in filter(None, names):
        key = name if name in fields else _key(fields, name)
        if key is None:
            continue
        if isinstance(fields[key], list | dict | bool):
            raise LineError(f"its {key} must be a number or text, got {brief(fields[key])}")
        if isinstance(fields[key], float):
            return Exact(repr(fields[key]).removesuffix(".0"))
        return fields[key] or ""
    return None
