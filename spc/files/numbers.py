"""Numbers as exports write them: decimal commas, thousands marks, units, status text in between."""

import re
from collections.abc import Iterable

from spc.errors import InputError, brief
from spc.files.layout import way_out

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


class Exact(str):
    """A true number of a workbook or of JSON: its decimal mark is a point, whatever is said of text."""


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
    return found if found and marks_of(found["digits"]) else None


def is_number(cell: str) -> bool:
    return split_number(cell) is not None


def marks_of(digits: str) -> str:
    """The decimal marks under which these digits are a number."""
    return "".join(mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits))


def proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some cell can be read in one way only and no other contradicts it."""
    texts = (cell for cell in cells if not isinstance(cell, Exact))
    proofs = {marks_of(found["digits"]) for found in map(split_number, texts) if found} - {".,"}
    return proofs.pop() if len(proofs) == 1 else None


def number_from(found: re.Match[str], mark: str) -> float:
    digits = found["digits"].replace("," if mark == "." else ".", "").replace(",", ".")
    return float(digits + (found["exponent"] or "")) * (-1 if found["minus"] else 1)


def wrong_mark(cell: str, mark: str) -> str:
    return f"{brief(cell)} is not a number with the decimal mark '{mark}' of {way_out('decimal')}"


def ambiguous_mark(cell: str, mark: str) -> str:
    return (
        f"{brief(cell)} is ambiguous: '{mark}' may mark decimals or thousands; "
        f"say which marks decimals, as with {way_out('decimal', 'comma')}"
    )
