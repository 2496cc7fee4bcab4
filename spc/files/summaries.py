"""Tells a spreadsheet's totals, statistics and limits from the readings around them."""

import re
from collections.abc import Sequence

from spc.files.numbers import is_number

MAX_FOOTER = 20

_SUMMARY = re.compile(
    r"\s*((grand |sub)?totals?|sum(me)?|mean|median|average|avg|min(imum)?|max(imum)?|range|count|sigma"
    r"|std?\.? ?dev\.?|[cp]pk?|[ul][sc]l|target|nominal)\W*",
    re.IGNORECASE,
)
_FIRST_NAMES = ("max", "min")


def is_summary_label(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell))


def unnumbered_rows(counters: Sequence[str], labels: dict[int, str]) -> set[int]:
    """Those above the first numbered row or below the last, and those in between with a summary's label."""

    def numbered(row: int) -> bool:
        return is_number(counters[row].lstrip("#"))

    rows = range(len(counters))
    first, last = next(filter(numbered, rows), 0), next(filter(numbered, reversed(rows)), 0)
    outside = [row for edge in (rows[:first], rows[last + 1 :]) if len(edge) <= MAX_FOOTER for row in edge]
    # A number that spans several rows, as a batch's does, leaves blanks beside real readings.
    spans = outside and not all(counters[first:last])
    found = {row for row in outside if counters[row].strip() or not spans}
    return found | {row for row in labels if not numbered(row)}


def labelled_rows(labels: dict[int, str], count: int) -> set[int]:
    """Without times or numbers, Max is an operator unless it stands by another summary or only last."""

    def is_summary(row: int, label: str) -> bool:
        if label.strip().lower() not in _FIRST_NAMES:
            return True
        if row == count - 1 and list(labels.values()).count(label) == 1:
            return True
        return any(labels.get(beside, label) != label for beside in (row - 1, row + 1))

    return {row for row, label in labels.items() if is_summary(row, label)}
