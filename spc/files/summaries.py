"""Tells a spreadsheet's totals, statistics and limits from the readings around them."""

import re
from collections.abc import Sequence

import numpy as np

from spc.files.arrays import Flags, Wholes
from spc.files.numbers import is_number

MAX_FOOTER = 20
BLANK, TEXT, NUMBERED = range(3)  # what a row counter's cell holds

_SUMMARY = re.compile(
    r"\s*((grand |sub)?totals?|sum(me)?|mean|median|average|avg|min(imum)?|max(imum)?|range|count|sigma"
    r"|std?\.? ?dev\.?|[cp]pk?|[ul][sc]l|target|nominal)\W*",
    re.IGNORECASE,
)
_FIRST_NAMES = ("max", "min")


def is_summary_label(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell))


def counter_marks(cells: Sequence[str]) -> list[int]:
    return [
        NUMBERED if cell.isdecimal() or is_number(cell.lstrip("#")) else TEXT if cell.strip() else BLANK
        for cell in cells
    ]


def unnumbered_rows(marks: Wholes, labels: dict[int, str], empty: Flags) -> set[int]:
    """Those above the first numbered row or below the last, and those in between with a summary's label.

    `empty` are the rows without a reading, which count only if they are numbered.
    """
    rows, numbered = range(len(marks)), marks == NUMBERED
    if not numbered.any():
        return set(labels)
    first, last = int(np.argmax(numbered)), len(marks) - 1 - int(np.argmax(numbered[::-1]))
    outside = [row for edge in (rows[:first], rows[last + 1 :]) if len(edge) <= MAX_FOOTER for row in edge]
    # A number that spans several rows, as a batch's does, leaves blanks beside real readings.
    spans = ((marks == BLANK) & ~empty)[first:last].any()
    if not spans:
        outside += np.flatnonzero((marks == BLANK) & empty).tolist()
    found = {row for row in outside if marks[row] != BLANK or not spans}
    return found | {row for row in labels if not numbered[row]}


def labelled_rows(labels: dict[int, str], empty: Flags) -> set[int]:
    """Without times or numbers, Max is an operator unless it stands by another summary or only last."""

    def is_summary(row: int, label: str) -> bool:
        if label.strip().lower() not in _FIRST_NAMES:
            return True
        if row == len(empty) - 1 and list(labels.values()).count(label) == 1:
            return True
        return any(labels.get(beside, label) != label for beside in (row - 1, row + 1))

    found = {row for row, label in labels.items() if is_summary(row, label)}
    for row in list(found):  # and the empty rows that set them off
        while (row := row - 1) >= 0 and empty[row] and row not in found:
            found.add(row)
    return found
