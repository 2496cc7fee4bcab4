"""Reads the numbers of a pipe one by one, with no later ones to show their decimal mark or their unit."""

import math

from spc.errors import brief
from spc.files.layout import way_out
from spc.files.numbers import (
    CellError,
    ambiguous_mark,
    marks_of,
    number_from,
    proven_mark,
    split_number,
    wrong_mark,
)
from spc.files.words import is_unit


class LiveNumbers:
    """One column. Without `decimal` the marks so far are counted, so that no stray line settles them."""

    def __init__(self, decimal: str | None) -> None:
        self.decimal = decimal
        self.lead = 0  # of commas over points
        self.unit: str | None = None

    def read(self, cell: str, semicolons: bool = False, dotted_dates: bool = False) -> float:
        """NaN for what is no number."""
        doubts_points = self.lead > 1 or (semicolons and dotted_dates and self.lead >= 0)
        if (self.decimal == "." or not (self.decimal or doubts_points)) and "_" not in cell:
            try:
                number = float(cell)
            except ValueError:
                pass
            else:
                self.lead -= "." in cell
                return number
        found = split_number(cell)
        if found is None or (found["unit"] and not is_unit(found["unit"])):
            return math.nan
        mark = self.decimal or self._mark(cell, found["digits"], semicolons, doubts_points)
        if mark not in marks_of(found["digits"]):
            raise CellError(0, wrong_mark(cell, mark))
        number = number_from(found, mark)
        self.unit = self.unit or found["unit"]
        if found["unit"] not in (None, self.unit):
            raise CellError(0, f"{brief(cell)} has another unit than the {brief(self.unit)} before it")
        return number

    def _mark(self, cell: str, digits: str, semicolons: bool, doubts_points: bool) -> str:
        """A lone mark before three digits is never taken for one of thousands."""
        if mark := proven_mark([cell]):
            self.lead += 1 if mark == "," else -1
            if mark == "," and self.lead <= 0:
                raise CellError(
                    0,
                    f"{brief(cell)} has another decimal mark than the numbers before it; "
                    f"if commas mark decimals, give {way_out('decimal', 'comma')}",
                )
            return mark
        if "," in digits:
            if self.lead > 0 or (semicolons and self.lead == 0):
                return ","
            raise CellError(0, ambiguous_mark(cell, ","))
        if "." in digits and doubts_points:
            raise CellError(0, ambiguous_mark(cell, "."))
        return "."
