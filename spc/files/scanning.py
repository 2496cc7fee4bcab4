"""Reads, at speed, the cells that hold digits with at most one decimal mark and an exponent."""

from array import array
from typing import Any

from spc.files.numbers import Exact

NAN = float("nan")
EXACT_DIGITS = 15  # up to which a whole number over a power of ten is correctly rounded
ROOM = 10**EXACT_DIGITS
# How a cell is written. A doubtful mark, as in 1,234, may also part thousands.
OTHER, BARE, POINT, COMMA, DOUBTFUL_POINT, DOUBTFUL_COMMA = 0, 1, 2, 3, 4, 5
SPACE, PLUS, COMMA_MARK, MINUS, POINT_MARK, ZERO, BIG_E, SMALL_E = b" +,-.0Ee"


class Scanner:
    def __init__(self) -> None:
        self.powers = array("d", [10.0**power for power in range(EXACT_DIGITS + 1)])
        self.text = ""
        self.place = self.end = self.mantissa = 0
        self.value = NAN

    def scan(self, cells: Any, values: Any, kinds: Any) -> None:
        """Fill the two arrays. A cell of any other kind gets NaN."""
        if not len(cells) == values.shape[0] == kinds.shape[0]:
            raise ValueError("cells, values and kinds differ in length")
        for row in range(values.shape[0]):
            cell = cells[row]
            self.text = cell if type(cell) is str else str(cell)
            kind = self.read()
            values[row] = NAN if kind == OTHER else self.value
            kinds[row] = BARE if kind != OTHER and type(cell) is not str and type(cell) is Exact else kind

    def read(self) -> int:
        self.place, self.end, self.mantissa = 0, len(self.text), 0
        self.pass_spaces()
        sign = self.sign()
        padded = self.coming() == ZERO
        whole, part, mark = self.digits(), 0, self.coming()
        kind = POINT if mark == POINT_MARK else COMMA if mark == COMMA_MARK else BARE
        if kind != BARE:
            self.place += 1
            part = self.digits()
        if whole == 0 or (kind != BARE and part == 0):
            return OTHER
        self.value = sign * self.mantissa / self.powers[min(part, EXACT_DIGITS)]
        scaled = self.coming() == BIG_E or self.coming() == SMALL_E
        if scaled:
            self.place += 1
            self.sign()
            if self.digits() == 0:
                return OTHER
        self.pass_spaces()
        if self.place < self.end:
            return OTHER
        if scaled or whole + part > EXACT_DIGITS:
            self.value = float(self.text.replace(",", ".") if kind == COMMA else self.text)
        if part == 3 and whole <= 3 and not (padded or scaled):
            return DOUBTFUL_POINT if kind == POINT else DOUBTFUL_COMMA
        return kind

    def coming(self) -> int:
        return ord(self.text[self.place]) if self.place < self.end else 0

    def pass_spaces(self) -> None:
        while self.coming() == SPACE:
            self.place += 1

    def sign(self) -> float:
        letter = self.coming()
        self.place += letter in (PLUS, MINUS)
        return -1.0 if letter == MINUS else 1.0

    def digits(self) -> int:
        """Count them, and add them to the mantissa while it is short enough to be of use."""
        start, place, mantissa = self.place, self.place, self.mantissa
        while place < self.end:
            digit = ord(self.text[place]) - ZERO
            if not 0 <= digit <= 9:
                break
            if mantissa < ROOM:
                mantissa = 10 * mantissa + digit
            place += 1
        self.place, self.mantissa = place, mantissa
        return place - start
