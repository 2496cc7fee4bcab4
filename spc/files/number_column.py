"""A long column of numbers, whose decimal mark and unit may show only at its end."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spc.errors import brief
from spc.files.arrays import WHOLE, Codes, Flags, Growing, Wholes
from spc.files.numbers import (
    CellError,
    ambiguous_mark,
    marks_of,
    number_from,
    split_number,
    wrong_mark,
)
from spc.files.scanning import Scanner
from spc.readings import Floats

MAX_TEXTS = 1000  # that are told apart


class Form(NamedTuple):
    """How a cell is written."""

    marks: str = ""  # the decimal marks under which it is a number
    doubtful: str = ""  # the mark of 1,234, which is read as a decimal one for now
    unit: str | None = None
    text: str | None = None  # of what is no number


_BARE = Form(".,")
_SCANNED = (_BARE, _BARE, Form("."), Form(","), Form(".,", "."), Form(".,", ","))  # by the scanner's kinds


class NumberColumn:
    def __init__(self) -> None:
        self.forms = Codes[Form]()
        self.examples: dict[int, str] = {}  # the first cell of each form
        self.values, self.codes = Growing(np.float64), Growing(np.int32)

    def add(self, cells: Sequence[str]) -> None:
        values, codes = self._plain(cells)
        if odd := np.flatnonzero(~np.isfinite(values)).tolist():
            texts = [cells[row] for row in odd]
            known = {cell: self._any(cell) for cell in dict.fromkeys(texts)}
            values[odd], codes[odd] = zip(*map(known.__getitem__, texts), strict=True)
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            if code not in self.examples:
                self.examples[code] = cells[int(np.argmax(codes == code))]
        self.values.add(values)
        self.codes.add(codes)

    def take(self, rows: slice = WHOLE) -> "Numbers":
        return Numbers(self.values.take(rows), self.codes.take(rows), list(self.forms), dict(self.examples))

    def _plain(self, cells: Sequence[str]) -> tuple[Floats, Wholes]:
        """All at once, the cells that hold digits and at most one mark. NaN for the others."""
        values, kinds = np.empty(len(cells)), np.empty(len(cells), np.int8)
        Scanner().scan(cells, values.data, kinds.data)
        return values, self.forms.of(_SCANNED)[kinds]

    def _any(self, cell: str) -> tuple[float, int]:
        if found := split_number(cell):
            marks = marks_of(found["digits"])
            lone = re.sub(r"[^.,]", "", found["digits"]) if len(marks) == 2 else ""
            form = Form(lone if lone and found["exponent"] else marks, lone, found["unit"])
            if math.isfinite(number := number_from(found, lone or marks[0])):
                return number, self.forms[form]
        form = Form(text=cell.strip()[:40])
        return math.nan, self.forms[form if form in self.forms or len(self.forms) < MAX_TEXTS else Form()]


class Numbers:
    """The whole column. Its `values` hold once it is settled."""

    def __init__(self, values: Floats, codes: Wholes, forms: list[Form], examples: dict[int, str]) -> None:
        self.values, self.codes, self.forms, self.examples = values, codes, forms, examples
        # The decimal mark and the unit, once settled.
        self.manner: tuple[str | None, set[str]] = None, set()

    def keep(self, rows: Flags | Wholes) -> None:
        self.values, self.codes = self.values[rows], self.codes[rows]

    def cell(self, row: int) -> str:
        """This row's, or an earlier one that is written alike."""
        return self.examples[int(self.codes[row])]

    def blank(self) -> Flags:
        return self._rows([form.text == "" for form in self.forms])

    def set_missing(self, rows: Flags, cause: str) -> None:
        """Text that stands in place of a number remains the cause."""
        rows = rows & (np.isfinite(self.values) | self.blank())
        self.values[rows], self.codes[rows] = np.nan, len(self.forms)
        self.examples[len(self.forms)] = cause
        self.forms.append(Form(text=cause))

    def causes(self) -> Counter[str]:
        """Of the missing values."""
        causes = Counter[str]()
        for form, count in zip(
            self.forms, np.bincount(self.codes[np.isnan(self.values)]).tolist(), strict=False
        ):
            if count and (form.text is not None or form.unit):
                causes[f"... {form.unit}" if form.text is None else form.text] += count
        return causes

    def settle(self, decimal: str | None, usual: str | None) -> str | None:
        """`usual` is the mark that the rest of the file suggests. Returns the one that was used."""
        forms = self._with_usual_unit()
        mark = decimal or self._find_mark(forms, usual)
        if wrong := {form for form in forms if mark not in form.marks}:
            row = self._first(wrong)
            raise CellError(row, wrong_mark(self.cell(row), mark))
        thousands = self._rows([form in forms and form.doubtful not in ("", mark) for form in self.forms])
        self.values[thousands] = np.round(self.values[thousands] * 1000)
        self.manner = mark, {form.unit for form in forms if form.unit}
        return mark

    def _with_usual_unit(self) -> set[Form]:
        """A unit is dropped if most numbers carry it. Otherwise '12 Bad' or '1O' would pass for a number."""
        sizes = zip(self.forms, np.bincount(self.codes).tolist(), strict=False)
        counts = {form: count for form, count in sizes if count and form.marks}
        bare = {form for form in counts if not form.unit}
        if sum(counts[form] for form in bare) * 2 >= sum(counts.values()):
            self.values[self._rows([bool(form.unit) for form in self.forms])] = np.nan
            return bare
        unit = next(form.unit for form in counts if form.unit)
        if others := {form for form in counts if form.unit not in (None, unit)}:
            row = self._first(others)
            raise CellError(row, f"{brief(self.cell(row))} has another unit than the {brief(unit)} above it")
        return set(counts)

    def _find_mark(self, forms: set[Form], usual: str | None) -> str:
        proofs = {mark: some for mark in ".," if (some := {form for form in forms if form.marks == mark})}
        if len(proofs) == 2:
            first, second = sorted(map(self._first, proofs.values()))
            cells = f"{brief(self.cell(second))} has another decimal mark than {brief(self.cell(first))}"
            raise CellError(second, f"{cells} above it; use one throughout")
        if proofs:
            return next(iter(proofs))
        doubtful = {form for form in forms if form.doubtful}
        if not doubtful:
            return "."
        mark = usual or "."
        if (others := {form for form in doubtful if form.doubtful != mark}) or self._jumps(doubtful):
            row = self._first(others or doubtful)
            raise CellError(row, ambiguous_mark(self.cell(row), self.forms[self.codes[row]].doubtful))
        return mark

    def _jumps(self, doubtful: set[Form]) -> bool:
        """Whether the other numbers are hundreds that all lie far above these, as 998 does above 1.002."""
        marked, sizes = self._rows([form in doubtful for form in self.forms]), np.abs(self.values)
        least = sizes[~marked & (sizes > 0)]
        hundreds = ((least >= 100) & (least < 1000)).any()
        return bool(hundreds and least.min() > 10 * math.floor(sizes[marked].max()))

    def _rows(self, by_form: list[bool]) -> Flags:
        return np.array(by_form, bool)[self.codes]

    def _first(self, forms: set[Form]) -> int:
        return int(np.argmax(self._rows([form in forms for form in self.forms])))


def read_numbers(cells: Sequence[str], decimal: str | None, usual: str | None = None) -> Floats:
    """NaN for what is no number."""
    column = NumberColumn()
    column.add(cells)
    numbers = column.take()
    numbers.settle(decimal, usual)
    return numbers.values
