"""Splits a long text into blocks of rows."""

import csv
from collections.abc import Iterator
from itertools import chain

import numpy as np

from spc.errors import InputError
from spc.files.grid import SAMPLE, Block, Grid, Ragged
from spc.files.rows import MAX_LINE, NEVER, SPACES, find_separator, without_formulas
from spc.files.times import time_kind


def text_grid(pieces: Iterator[str], name: str, decimal: str | None) -> Grid:
    texts = map(without_formulas, whole_lines(pieces, name))
    head: list[str] = []
    while sum(text.count("\n") + 1 for text in head) < SAMPLE and (text := next(texts, None)) is not None:
        head.append(text)
    separator = find_separator("\n".join(head).split("\n"), decimal)
    return Grid(name, _blocks(chain(head, texts), separator, name), separator=separator)


def whole_lines(pieces: Iterator[str], name: str) -> Iterator[str]:
    """Stretches of lines, each without its last line feed. Blank lines at the very end are dropped."""
    rest, blanks, line = "", 0, 1
    for piece in chain(pieces, ["\n"]):
        text = rest + piece
        start = 0
        while len(text) - start > MAX_LINE:
            end = text.rfind("\n", start, start + MAX_LINE + 1)
            if end < 0:
                line += text.count("\n", 0, start)
                raise InputError(f"{name}, line {line}: a line must be at most {MAX_LINE:,} characters long")
            start = end + 1
        line += text.count("\n")
        text, ending, rest = text.rpartition("\n")
        if filled := text.rstrip("\n"):
            yield "\n" * blanks + filled
            blanks = len(text) - len(filled)
        else:
            blanks += len(text + ending)


def _blocks(texts: Iterator[str], separator: str, name: str) -> Iterator[Block | Ragged]:
    line = 1
    for text in texts:
        if separator != SPACES and (columns := _regular_columns(text, separator or NEVER)):
            count = len(columns[0])
            yield Block(np.arange(line, line + count), columns)
        else:
            block, count = _careful_rows(text.split("\n"), texts, separator, name, line)
            yield block
        line += count


def _regular_columns(text: str, separator: str) -> list[list[str]] | None:
    """What the csv module would give, if all lines have one width and quotes only wrap plain cells."""
    text = f"\n{text}\n"
    quoted = "".join(text.split('"')[1::2]) if '"' in text else ""
    if separator in quoted or "\n" in quoted or "\n\n" in text:
        return None
    for edge in (separator, "\n") if " " in text else ():
        while edge + " " in text:
            text = text.replace(edge + " ", edge)
    if '"' in text:
        outside = '"'.join(text.split('"')[::2]).replace("\n", separator)
        if not outside.count('"') == outside.count(separator + '"') == outside.count('"' + separator):
            return None
        text = text.replace('"', "")
    if separator not in text:
        return [text[1:-1].split("\n")]
    count = text.count("\n") - 1
    cells = text[1:].replace("\n", f"{separator}\n{separator}").split(separator)[:-1]
    stride = cells.index("\n") + 1
    if len(cells) != count * stride or cells[stride - 1 :: stride].count("\n") != count:
        return None
    return [cells[column::stride] for column in range(stride - 1)]


def _careful_rows(
    lines: list[str], more: Iterator[str], separator: str, name: str, first: int
) -> tuple[Ragged, int]:
    """Also the count of lines used, which takes in `more` if a quoted cell runs past the last."""

    def fed() -> Iterator[str]:
        for index, line in enumerate(lines):
            yield line.strip() if separator == SPACES else line
            if index == len(lines) - 1 and (text := next(more, None)) is not None:
                lines.extend(text.split("\n"))

    reader = csv.reader(fed(), delimiter=separator or NEVER, skipinitialspace=True)
    starts, rows, done = [], [], 0
    try:
        for cells in reader:
            if reader.line_num > done + 1 and _swallows_rows(lines[done + 1 : reader.line_num], separator):
                raise csv.Error
            starts.append(first + done)
            rows.append(cells)
            done = reader.line_num
            if done == len(lines):
                break
    except csv.Error:
        raise InputError(
            f"{name}, line {first + done}: a quotation mark opens here and is not closed"
        ) from None
    return Ragged(np.array(starts), rows), done


def _swallows_rows(lines: list[str], separator: str) -> bool:
    """A quoted note may span lines, but none that start as a row of data does."""
    starts = [line.split(separator)[0] if separator else line for line in lines if separator in line]
    return any(time_kind(start) for start in starts)
