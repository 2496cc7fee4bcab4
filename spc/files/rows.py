"""Splits delimited text into rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from spc.errors import InputError
from spc.files.numbers import is_number, means_missing
from spc.files.times import time_kind

SEPARATORS = "\t;|,"  # a comma last, since it may mark decimals
SPACES = " "  # any run of them
NONE = ""  # a single column
MAX_LINE = 100_000

_NEVER = "\x1f"  # the csv module insists on a separator
_COMMA_NUMBER = re.compile(r"\s*[-+]?[\d.]*\d(,\d+)?([eE][-+]?\d+)?\s*")


def is_comment(line: str) -> bool:
    """Spreadsheet errors such as #N/A and #DIV/0! are missing readings."""
    return line.startswith("#") and not re.match(r"#[A-Z#][A-Z/0#]+[!?]?(\W|$)", line)


def is_remark(row: Sequence[str]) -> bool:
    return bool(row) and is_comment(row[0])


def find_separator(lines: list[str], decimal: str | None) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE):
        return declared[1]
    sample = list(islice((line for line in lines if line.strip() and not is_comment(line)), 400))
    body = sample[len(sample) // 2 :]  # below any titles
    for separator in SEPARATORS:
        if sum(len(split(line, separator)) > 1 for line in body) * 2 >= max(len(body), 1):
            return NONE if separator == "," and _is_one_column(sample, decimal) else separator
    # In one column of "1 234" or "17 mm", the first words repeat or the second are no numbers.
    spaced = [words for line in body if len(words := line.split()) > 1 and is_number(words[-1])]
    thousands = all(re.fullmatch(r"\d{3}([.,]\d+)?", words[1]) for words in spaced)
    if len(spaced) * 2 > len(body) and not (thousands and len({words[0] for words in spaced}) < len(spaced)):
        return SPACES
    return NONE


def _is_one_column(sample: list[str], decimal: str | None) -> bool:
    """Whether lines such as 17,5 are one number each: so if the user or a header of one name says so."""
    data = [line for line in sample if any(is_number(cell) for cell in line.split(",")) or time_kind(line)]
    if not data or not all(_COMMA_NUMBER.fullmatch(line) or is_number(line) for line in data):
        return False
    above = [line for line in sample[: sample.index(data[0])] if not means_missing(line)]
    if above:
        return len(split(above[-1], ",")) == 1
    return decimal == ","


def split(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    if separator == SPACES:
        line = line.strip()
    try:
        return next(csv.reader([line], delimiter=separator or _NEVER, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def numbered_rows(lines: list[str], separator: str, file: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its first line. A blank line or a comment has no cells."""
    longest = max(range(len(lines)), key=lambda index: len(lines[index]))
    if len(lines[longest]) > MAX_LINE:
        raise InputError(f"{file}, line {longest + 1}: a line must be at most {MAX_LINE:,} characters long")
    source = (line.strip() for line in lines) if separator == SPACES else lines
    reader = csv.reader(source, delimiter=separator or _NEVER, skipinitialspace=True)
    last = 0
    try:
        for cells in reader:
            if reader.line_num > last + 1 and _swallows_rows(lines[last + 1 : reader.line_num], separator):
                raise csv.Error
            yield last + 1, cells
            last = reader.line_num
    except csv.Error:
        raise InputError(f"{file}, line {last + 1}: a quotation mark opens here and is not closed") from None


def _swallows_rows(lines: list[str], separator: str) -> bool:
    """A quoted note may span lines, but none that start as a row of data does."""
    starts = [line.split(separator)[0] if separator else line for line in lines if separator in line]
    return any(time_kind(start) for start in starts)
