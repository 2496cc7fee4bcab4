"""Works out from a table's first rows where its data start and what its columns hold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from spc.errors import InputError
from spc.files.cells import moved_columns
from spc.files.columns import Columns, choose_columns, every_choice
from spc.files.grid import ABSENT, SAMPLE, Block, Grid, Ragged
from spc.files.header import Header, find_header
from spc.files.layout import Layout
from spc.files.numbers import proven_mark
from spc.files.rows import SPACES, is_remark, is_row_id
from spc.files.stamps import spaced_stamp, with_stamp_joined
from spc.files.times import is_dotted_date

_Blocks = Iterator[Block | Ragged]


@dataclass(frozen=True)
class Survey:
    header: Header
    names: list[str]  # empty ones without a header
    columns: Columns
    has_ids: bool  # whether rows start as #1 does
    usual_mark: str | None  # the decimal mark that the file as a whole suggests
    blocks: _Blocks  # from the first row of data


def survey(grid: Grid, layout: Layout) -> Survey:
    return _surveys(grid, layout, lambda names, rows: [choose_columns(names, rows, layout)])[0]


def every_survey(grid: Grid, layout: Layout) -> list[Survey]:
    """One for each column of readings. They share their blocks."""
    return _surveys(grid, layout, lambda names, rows: every_choice(names, rows, layout))


def column_names(grid: Grid, layout: Layout) -> list[str]:
    """Empty ones without a header."""
    if grid.keys is not None:
        return grid.keys
    header, _ = _header_and_data(grid, layout)
    return header.names or [""] * header.width


def _surveys(
    grid: Grid, layout: Layout, choose: Callable[[list[str], list[list[str]]], list[Columns]]
) -> list[Survey]:
    if grid.keys is None:
        header, blocks = _header_and_data(grid, layout)
    else:
        header, blocks = Header(grid.keys, 0, len(grid.keys)), grid.blocks
    sample, blocks = _peek(blocks)
    names = header.names or [""] * header.width
    body = [row for _, row in sample if row and row != header.names and not is_remark(row)]
    try:
        choices = choose(names, body + [row for row in grid.late_rows if row not in body])
    except InputError as error:
        raise InputError(f"{grid.name}: {error}") from None
    if grid.keys:
        choices = [_with_own_objects(columns, body + grid.late_rows) for columns in choices]
    has_ids = sum(is_row_id(row[0]) for row in body) * 2 > len(body)
    mark = proven_mark(chain.from_iterable(body[:200]))
    implied = mark is None and grid.separator == ";"
    return [
        Survey(header, names, columns, has_ids, _implied_mark(body, columns) if implied else mark, blocks)
        for columns in choices
    ]


def _peek(blocks: _Blocks) -> tuple[list[tuple[int, list[str]]], _Blocks]:
    """The first rows with their lines, and all the blocks still."""
    seen: list[Block | Ragged] = []
    rows: list[tuple[int, list[str]]] = []
    while len(rows) < SAMPLE and (block := next(blocks, None)):
        seen.append(block)
        top = block.where(np.arange(len(block.lines)) < SAMPLE - len(rows))
        rows += zip(top.lines.tolist(), top.rows, strict=True)
    return rows, chain(seen, blocks)


def _header_and_data(grid: Grid, layout: Layout) -> tuple[Header, _Blocks]:
    sample, blocks = _peek(grid.blocks)
    header = find_header([row for _, row in sample], layout.names, layout.time_format)
    if header is None:
        long = f": no number in its first {SAMPLE:,} rows" * (len(sample) == SAMPLE)
        raise InputError(f"{grid.name} holds no readings{long}")
    # Here already, since a second order of columns misleads the search for the first row and for the columns.
    headers = [(line, places) for line, row in sample if (places := header.places_in(row))]
    orders = [(line, places) for line, places in headers if None not in places]
    if moved := [line for line, places in orders if places != orders[0][1]]:
        raise moved_columns(grid, moved[0])
    above = sample[header.start - 1][0] if header.start else 0
    data: _Blocks = (block.where(block.lines > above) for block in blocks)
    if grid.separator == SPACES:
        timed = [row for _, row in sample[header.start :] if ":" in "".join(row)] or [[]]
        # The first row may lack a cell.
        if stamp := spaced_stamp(header.names, timed[0]) or spaced_stamp(header.names, max(timed, key=len)):
            data = (Ragged(each.lines, [with_stamp_joined(row, stamp) for row in each.rows]) for each in data)
            if not header.names:
                header = replace(header, width=header.width - 1)
    return header, data


def _with_own_objects(columns: Columns, rows: list[list[str]]) -> Columns:
    """A side that comes in JSON objects without a reading has times of its own."""
    apart = [row for row in rows if row[columns.value] is ABSENT]
    timed = {
        side: replace(column, time=column.time or columns.time)
        for side, column in columns.sides.items()
        if any(row[column.index] is not ABSENT for row in apart)
    }
    return replace(columns, sides=columns.sides | timed)


def _implied_mark(body: list[list[str]], columns: Columns) -> str | None:
    """A semicolon separates cells because the comma marks decimals, as it does where dates have points."""
    used = [columns.value, *(column.index for side, column in columns.sides.items() if side.key != "manual")]
    values = "".join(row[column] for row in body for column in used if column < len(row))
    dates = [row[column] for row in body[:5] for column in columns.time[:1] if column < len(row)]
    return "," if "," in values or ("." in values and any(map(is_dotted_date, dates))) else None
