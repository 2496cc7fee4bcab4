"""Splits delimited text into rows of cells."""

import csv
import re
from collections.abc import Sequence
from itertools import islice

from spc.files.names import may_name_readings
from spc.files.numbers import is_number
from spc.files.times import time_kind
from spc.files.words import is_unit, means_missing

SEPARATORS = "\t;|,"  # a comma last, since it may mark decimals
SPACES = " "  # any run of them
NONE = ""  # a single column
MAX_LINE = 100_000
NUMBER_STARTS = frozenset("0123456789-+")  # a row that starts so is no header, comment or total

NEVER = "\x1f"  # the csv module insists on a separator
_COMMA_NUMBER = re.compile(r"\s*[-+]?[\d.]*\d(,\d+)?([eE][-+]?\d+)?\s*")
_ROW_ID = re.compile(r"#[A-Z]{0,3}\d+(?=$|\s*[,;|\t]| +[-+]?\d)")
_FORMULA = re.compile(r'(?<![^\s,;|])(?:="([^"\n]*)"|"=""([^"\n]*)""")')


def without_formulas(text: str) -> str:
    """Exports write ="80.1" to keep Excel from reformatting a cell."""
    return _FORMULA.sub(r'"\1\2"', text) if "=" in text else text


def is_row_id(line: str) -> bool:
    return bool(_ROW_ID.match(line))


def is_comment(line: str) -> bool:
    """Spreadsheet errors such as #N/A and #DIV/0! are missing readings, and #1 numbers a row."""
    return line.startswith("#") and not (is_row_id(line) or re.match(r"#[A-Z#][A-Z/0#]+[!?]?(\W|$)", line))


def is_remark(row: Sequence[str]) -> bool:
    return bool(row) and is_comment(row[0])


def declared_separator(line: str) -> str | None:
    found = re.fullmatch(r'"?sep=(.)"?[,;\t]*', line, re.IGNORECASE)
    return found[1] if found else None


def find_separator(lines: list[str], decimal: str | None) -> str:
    if declared := declared_separator(lines[0]):
        return declared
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
        return len(split(above[-1], ",")) == 1 or is_name_and_unit(above[-1], decimal)
    return decimal == ","


def is_name_and_unit(line: str, decimal: str | None) -> bool:
    """Such as "Thickness, mm". Without the space it is two names, unless commas are said to mark decimals."""
    name, _, unit = line.rpartition("," if decimal == "," else ", ")
    return bool(name) and "," not in name and may_name_readings(name) and is_unit(unit.strip(" []()"))


def split(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    if separator == SPACES:
        line = line.strip()
    try:
        return next(csv.reader([line], delimiter=separator or NEVER, skipinitialspace=True), [])
    except csv.Error:
        return [line]
