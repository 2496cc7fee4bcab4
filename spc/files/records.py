"""JSON Lines, or a JSON array of flat objects, as a table with a column for each key."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from spc.errors import InputError, brief
from spc.files.delimited import whole_lines
from spc.files.grid import ABSENT, SAMPLE, Block, Grid
from spc.files.numbers import Exact
from spc.files.rows import MAX_LINE

MAX_KEYS = 2000

_Record = dict[str, Any]
_Records = Iterator[tuple[list[int], list[_Record]]]

_REMARKS = ("#", "//", "```")
_START = re.compile(r'(\s*(#|//|```).*\n)*\s*(?=\{\s*["}]|\[\s*\{)')
_ARRAY_OF_VALUES = re.compile(r'\s*\[\s*(\[|\]\s*$|(-?[\d.eE+-]+|null|"[^"]*")\s*(,|\]\s*$))')
_BETWEEN = re.compile(r"(?:[\s,\[\]\x1e\ufeff]+|(?:#|//).*\n|```\w*)*")
_DECODER = json.JSONDecoder(parse_float=Exact, parse_int=Exact, parse_constant=str, strict=False)


def is_json(start: str) -> bool:
    return bool(_START.match(start) or (_ARRAY_OF_VALUES.match(start) and start.rstrip().endswith("]")))


def json_grid(pieces: Callable[[int], Iterator[str]], start: str, name: str) -> Grid:
    """`pieces` gives the text for a first pass and a second, since any object may bring a new key."""
    opening = _START.match(start)
    first = start[opening.end() if opening else 0 :].partition("\n")[0].strip()
    by_lines = first.startswith("{") and first.endswith("}") and not re.search(r"[\[,}]\s*\{", first)
    unit = "line" if by_lines else "record"

    def records(turn: int) -> _Records:
        return _lines(pieces(turn), name) if by_lines else _objects(pieces(turn), name)

    first_with: dict[str, _Record] = {}
    count = 0
    for _, some in records(0):
        count += len(some)
        if not first_with.keys() >= set(chain.from_iterable(some)):
            for record in some:
                for key in record:
                    first_with.setdefault(key, record)
        if len(first_with) > MAX_KEYS:
            raise InputError(
                f"{name} must have at most {MAX_KEYS:,} different keys; write an object for each row"
            )
    nested = [isinstance(record[key], dict | list) for key, record in first_with.items()]
    if all(nested) or (any(nested) and count == 1):
        raise InputError(
            f'{name} must hold one flat object for each row, such as {{"time": 1, "value": 80.1}}'
        )
    keys = list(first_with)

    def block(lines: list[int], some: list[_Record]) -> Block:
        return Block(np.array(lines), [_cells([record.get(key, ABSENT) for record in some]) for key in keys])

    late = list({id(record): record for record in first_with.values()}.values())[1:SAMPLE]
    blocks = (block(lines, some) for lines, some in records(1) if some)
    return Grid(name, blocks, unit, keys=keys, late_rows=block([], late).rows)


def _lines(pieces: Iterator[str], name: str) -> _Records:
    first = 1
    for text in whole_lines(pieces, name):
        lines = text.split("\n")
        numbers = list(range(first, first + len(lines)))
        first += len(lines)
        try:
            records = _DECODER.decode("[" + ",".join(lines) + "]")
        except (ValueError, RecursionError):
            records = []
        if len(records) != len(lines) or set(map(type, records)) != {dict}:
            filled = [(at, line) for at, line in zip(numbers, lines, strict=True) if not _is_blank(line)]
            numbers = [at for at, _ in filled]
            records = [_record(line, f"{name}, line {at}") for at, line in filled]
        yield numbers, records


def _is_blank(line: str) -> bool:
    return not line.strip() or line.lstrip().startswith(_REMARKS)


def _record(line: str, where: str) -> _Record:
    try:
        record = _DECODER.decode(line.strip().strip("\ufeff,"))
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise InputError(f"{where}: {brief(line)} is not a whole JSON object; mend the line or remove it")
    return record


def _objects(pieces: Iterator[str], name: str) -> _Records:
    """Objects that share lines or span them, with or without an array's brackets around them."""
    text, count = "", 0
    for piece in chain(pieces, [None]):
        text, at, records = text + (piece or ""), 0, []
        while (at := _past_gap(text, at)) < len(text) and text[at] == "{":
            try:
                record, at = _DECODER.raw_decode(text, at)
            except (ValueError, RecursionError):
                break
            records.append(record)
        yield list(range(count + 1, count + len(records) + 1)), records
        text, count = text[at:], count + len(records)
        if len(text) > MAX_LINE or (text and piece is None):
            raise InputError(
                f"{name}, record {count + 1}: {brief(text[:60])} must start a whole, flat JSON object "
                f'of at most {MAX_LINE:,} characters, such as {{"time": 1, "value": 80.1}}'
            )


def _past_gap(text: str, at: int) -> int:
    gap = _BETWEEN.match(text, at)
    return gap.end() if gap else at


def _cells(values: list[Any]) -> list[str]:
    return values if set(map(type, values)) == {Exact} else list(map(_cell, values))


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value.replace("\0", "") if "\0" in value else value
    if isinstance(value, dict | list):
        return "{...}" if isinstance(value, dict) else "[...]"
    return "" if value is None else json.dumps(value)
