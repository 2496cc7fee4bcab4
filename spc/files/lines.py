"""Picks the time, the value and the applied setting out of one piped line."""

import json
from dataclasses import replace
from typing import Any, NamedTuple

from spc.errors import InputError, brief, did_you_mean
from spc.files.columns import Columns, choose_columns, same_name
from spc.files.header import cell_kind, is_units
from spc.files.layout import Layout
from spc.files.numbers import is_number, means_missing
from spc.files.rows import NONE, find_separator, is_comment, split


class LineError(InputError):
    """One line cannot be used. Any other `InputError` ends the run: it would hit every later line."""


class Cells(NamedTuple):
    value: str
    time: str | None = None
    applied: str | None = None


class LineParser:
    """A line is a bare number, a JSON object, or a row under the header that came first."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.header: str | None = None
        self.names: list[str] = []
        self.separator = NONE
        self.columns: Columns | None = None

    def parse(self, line: str) -> Cells | None:
        """None for a header, a comment or a blank line that stands for no reading."""
        line = line.lstrip("\ufeff")
        if line.lstrip().startswith("{"):
            return self._from_json(line)
        if is_comment(line) or line == self.header or (not line.strip() and len(self.names) != 1):
            return None
        if self.columns is None:
            if self._takes_as_header(line):
                return None
            self._choose(line)
        return self._from_row(line)

    def _takes_as_header(self, line: str) -> bool:
        """Before the first reading, text is a title, the names or their units."""
        cells = split(line, find_separator([line], None))
        if any(cell_kind(cell, self.layout.time_format) in ("number", "time") for cell in cells):
            return False
        if len(cells) == len(self.names) > 1 and is_units(cells):
            return True
        named = any(same_name(cell, self.layout.value or "") for cell in [*cells, *line.split()])
        first = self.header is None and self.layout.value is None and not means_missing(line)
        if named or first or len(cells) > max(len(self.names), 1):
            self.header, self.names = line, cells
        return line == self.header

    def _choose(self, line: str) -> None:
        layout = self.layout
        self.separator = find_separator([self.header or line], layout.decimal)
        if self.header and self.separator == NONE and len(self.header.split()) == len(line.split()) > 1:
            self.separator = " " if is_number(line.split()[-1]) else NONE
        row = split(line, self.separator) or [""]
        self.names = split(self.header, self.separator) if self.header else [""] * len(row)
        self.names = [name.strip() for name in self.names]
        given = [name for name in (layout.time, layout.value, layout.applied) if name]
        if not self.header and layout.value and len(given) == len(row) > 1 and not layout.value.isdigit():
            self.names = given
        if len(self.names) == 1 and not self.header:
            layout = replace(layout, value=None)
        try:
            self.columns = choose_columns(self.names, [row], layout)
        except InputError:
            # The first reading may be missing.
            guessed = [
                cell if cell_kind(cell, layout.time_format) in ("number", "time") else "0.5" for cell in row
            ]
            self.columns = choose_columns(self.names, [guessed], layout)

    def _from_row(self, line: str) -> Cells:
        assert self.columns
        width, columns = len(self.names), self.columns
        row = split(line, self.separator) or [""]
        if len(row) < min(width, 2) or any(is_number(cell) for cell in row[width:]):
            raise LineError(f"it must have {width} cells, got {len(row)}")
        row += [""] * (width - len(row))
        return Cells(
            row[columns.value],
            " ".join(row[index] for index in columns.time) if columns.time else None,
            None if columns.applied is None else row[columns.applied],
        )

    def _from_json(self, line: str) -> Cells:
        try:
            fields = json.loads(line, parse_int=float)
        except (ValueError, RecursionError):
            raise LineError("it is not valid JSON") from None
        layout = self.layout
        value = _field(fields, layout.value, "value")
        if value is None:
            name = layout.value or "value"
            raise LineError(f"it has no key {brief(name)}" + f"; {did_you_mean(name, fields)}" * bool(fields))
        time = _field(fields, layout.time, "time", "timestamp") if layout.use_times else None
        return Cells(value, time or None, _field(fields, layout.applied, "applied"))


def _field(fields: dict[str, Any], *names: str | None) -> str | None:
    """The first of these keys that is there, as a cell: empty for null."""
    for name in filter(None, names):
        key = name if name in fields else next((key for key in fields if same_name(key, name)), None)
        if key is None:
            continue
        if isinstance(fields[key], list | dict | bool):
            raise LineError(f"its {key} must be a number or text, got {brief(fields[key])}")
        if isinstance(fields[key], float):
            return JsonNumber(repr(fields[key]).removesuffix(".0"))
        return fields[key] or ""
    return None


class JsonNumber(str):
    """Its decimal mark is a point, whatever the config says of text."""
