"""Numbers as exports write them: decimal commas, thousands marks, units, status text in between."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from spc.errors import InputError, brief
from spc.readings import Floats

_NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:\d[\d.,]*|[.,]\d+))(?P<exponent>[eE][-+]?\d+)?(?P<minus>-)?"
    r"\s?(?P<unit>(?:[%°‰€$£]|[^\W\d_])[^\s\d]{0,7}\d?)?"
)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ \u00a0\u2009\u202f'\u2019](?=\d{3}(?!\d))")
_WRITTEN_WITH = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?"),  # pairs too: 12,34,567 in India
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u200b": None, "\u200e": None, "\ufeff": None})
_SIGNS |= {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}  # full-width forms


class CellError(InputError):
    """A refusal of one cell, whose line the caller knows."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def split_number(cell: str) -> re.Match[str] | None:
    text = cell.translate(_SIGNS).strip().removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    found = _NUMBER.fullmatch(_SPACED_THOUSANDS.sub("", text))
    return found if found and _marks(found["digits"]) else None


def is_number(cell: str) -> bool:
    return split_number(cell) is not None


def _marks(digits: str) -> str:
    """The decimal marks under which these digits are a number."""
    return "".join(mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits))


def proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some cell can be read in one way only and no other contradicts it."""
    proofs = {_marks(found["digits"]) for found in map(split_number, cells) if found} - {".,"}
    return proofs.pop() if len(proofs) == 1 else None


def read_numbers(cells: Sequence[str], decimal: str | None, usual: str | None = None) -> Floats:
    """NaN for what is no number. `usual` is the mark that the rest of the file suggests."""
    # Python's float takes 80_2 for 802.
    if (decimal == "." or (decimal is None and usual != ",")) and "_" not in "".join(cells):
        try:
            values = np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            pass
        else:
            if decimal or not _straddles_a_thousand(cells, values):
                return values
    # Plant readings repeat a lot, so each spelling is parsed once.
    parts = {cell: found for cell in dict.fromkeys(cells) if (found := split_number(cell))}
    parts = _with_usual_unit(parts, cells)
    mark = decimal or _find_mark(parts, cells, usual)
    numbers = {}
    for cell, found in parts.items():
        if mark not in _marks(found["digits"]):
            raise CellError(
                cells.index(cell), f"{brief(cell)} is not a number with the decimal mark '{mark}'"
            )
        digits = found["digits"].replace("," if mark == "." else ".", "").replace(",", ".")
        numbers[cell] = float(digits + (found["exponent"] or "")) * (-1 if found["minus"] else 1)
    return np.array([numbers.get(cell, math.nan) for cell in cells], np.float64)


def _with_usual_unit(parts: dict[str, re.Match[str]], cells: Sequence[str]) -> dict[str, re.Match[str]]:
    """A unit is dropped if most numbers carry it. Otherwise '12 Bad' or '1O' would pass for a number."""
    units = [parts[cell]["unit"] for cell in cells if cell in parts]
    named = list(dict.fromkeys(unit for unit in units if unit))
    if units.count(None) * 2 >= len(units):
        return {cell: found for cell, found in parts.items() if not found["unit"]}
    if len(named) > 1:
        cell = next(cell for cell, found in parts.items() if found["unit"] == named[1])
        raise CellError(
            cells.index(cell), f"{brief(cell)} has another unit than the {brief(named[0])} above it"
        )
    return parts


def _find_mark(parts: dict[str, re.Match[str]], cells: Sequence[str], usual: str | None) -> str:
    proofs: dict[str, str] = {}
    for cell, found in parts.items():
        if len(mark := _marks(found["digits"])) == 1:
            proofs.setdefault(mark, cell)
    if len(proofs) == 2:
        first, second = proofs.values()
        message = f"{brief(second)} has another decimal mark than {brief(first)} above it; use one throughout"
        raise CellError(cells.index(second), message)
    if proofs:
        return next(iter(proofs))
    marked = {mark: cell for cell in reversed(parts) for mark in ".," if mark in parts[cell]["digits"]}
    if not marked:
        return "."
    mark, cell = marked.popitem()
    hundreds = any(re.fullmatch(r"[-+]?[1-9]\d\d", found["digits"]) for found in parts.values())
    if marked or mark != (usual or ".") or (hundreds and _jumps(parts)):
        raise CellError(cells.index(cell), ambiguous_mark(cell, mark))
    return mark


def ambiguous_mark(cell: str, mark: str) -> str:
    return (
        f"{brief(cell)} is ambiguous: '{mark}' may mark decimals or thousands; "
        "say which marks decimals with 'decimal: point' or 'decimal: comma' under input"
    )


def _jumps(parts: dict[str, re.Match[str]]) -> bool:
    """Whether the bare numbers all lie far above the marked ones, as 998 does above 1.002."""
    sizes: dict[bool, list[float]] = {True: [], False: []}
    for found in parts.values():
        digits = found["digits"].lstrip("+-")
        if not digits.isdigit():
            sizes[True].append(float(re.split("[.,]", digits)[0]))
        elif int(digits):
            sizes[False].append(float(digits))
    return min(sizes[False]) > 10 * max(sizes[True])


def _straddles_a_thousand(cells: Sequence[str], values: Floats) -> bool:
    """A quick test for columns such as 998, 1.002, which the careful path must look at."""
    sizes = np.abs(values)
    small = np.flatnonzero((sizes >= 1) & (sizes < 100))
    return bool(
        small.size and (sizes >= 100).any() and all(cells[row].strip()[-4:-3] == "." for row in small[:100])
    )
