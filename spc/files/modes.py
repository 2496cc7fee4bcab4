"""Whether a loop is in manual or in automatic, as control systems write it."""

import math
import re
from collections.abc import Sequence

import numpy as np

from spc.errors import brief
from spc.files.arrays import WHOLE, Codes, Flags
from spc.files.number_column import MAX_TEXTS, Form, NumberColumn, Numbers
from spc.files.numbers import CellError
from spc.files.words import is_status

MANUAL, AUTOMATIC = 1.0, 0.0

_MODES = {
    **dict.fromkeys(("manual", "man", "m", "hand", "true", "yes", "1"), MANUAL),
    **dict.fromkeys(("auto", "automatic", "a", "cas", "cascade", "false", "no", "0"), AUTOMATIC),
}
_ZEROS = re.compile(r"(?<=\d)[.,]0+$")
_KNOWN = Form(".,")


def mode_of(cell: str) -> float | None:
    """NaN for an empty cell or status text, and None for any other word."""
    word = _ZEROS.sub("", cell.strip().lower())
    if word in _MODES:
        return _MODES[word]
    # Off may be said of the controller or of manual, so it must not leave the last mode standing.
    return math.nan if is_status(word) and word != "off" else None


def unknown_mode(cell: str) -> str:
    manual, automatic = (
        ", ".join(word for word in _MODES if _MODES[word] == mode) for mode in (MANUAL, AUTOMATIC)
    )
    return f"the mode {brief(cell.strip())} is neither manual ({manual}) nor automatic ({automatic})"


class ModeColumn(NumberColumn):
    def add(self, cells: Sequence[str]) -> None:
        words = Codes[str]()
        which = words.of(cells)
        values, codes = zip(*map(self._any, words), strict=True)
        self.values.add(np.array(values)[which])
        self.codes.add(np.array(codes)[which])

    def take(self, rows: slice = WHOLE) -> "Modes":
        return Modes(self.values.take(rows), self.codes.take(rows), list(self.forms), dict(self.examples))

    def _any(self, cell: str) -> tuple[float, int]:
        mode = mode_of(cell)
        form = _KNOWN if mode in (MANUAL, AUTOMATIC) else Form(text=cell.strip()[:40])
        if mode is None and form not in self.forms and len(self.forms) >= MAX_TEXTS:
            form = Form()
        self.examples.setdefault(self.forms[form], cell)
        return math.nan if mode is None else mode, self.forms[form]


class Modes(Numbers):
    """An unknown word is refused only when the column is settled, since a footer or a bad row may hold it."""

    def set_missing(self, rows: Flags, cause: str) -> None:
        self.values[rows], self.codes[rows] = np.nan, len(self.forms)
        self.examples[len(self.forms)] = cause
        self.forms.append(_KNOWN)

    def settle(self, decimal: str | None, usual: str | None) -> str | None:
        unknown = self._rows(
            [form != _KNOWN and mode_of(self.examples[code]) is None for code, form in enumerate(self.forms)]
        )
        if unknown.any():
            row = int(np.argmax(unknown))
            raise CellError(row, unknown_mode(self.cell(row)))
        return None
