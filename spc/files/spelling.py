"""A column's times as text, spelt only when they are asked for."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from spc.files.arrays import Flags, Wholes
from spc.files.times import EPOCH
from spc.readings import Floats

FULL = len("2024-03-12 23:00:00.000000")
FEW = 20  # times, which are quicker to spell one by one

# The places in the ISO form that follow the minute, with the microseconds that each counts.
_DIGITS = dict(zip((17, 18, *range(20, FULL)), (10**power for power in range(7, -1, -1)), strict=True))
_DATE = re.compile(r"(\d{4}-\d\d(?:-\d\d)?(?:([T ])[\d:.]+)?)(Z|([-+])(\d\d):?(\d\d):?(\d\d)?)?")
_CLOCK = re.compile(r"([01]\d|2[0-3]):\d\d(:\d\d(\.\d{1,6})?)?")
_NUMBER = re.compile(r"[-+]?\d+(?:\.(\d+))?")


class Style(NamedTuple):
    """Turns seconds back into text: a number, a part of the ISO form, or else the `text` itself."""

    text: str | None = None
    decimals: int | None = None
    start: int = 0
    stop: int = FULL
    separator: str = " "
    zone: str = ""
    offset: float = 0.0

    def spell(self, seconds: float) -> str:
        if self.text is not None:
            return self.text
        if self.decimals is not None:
            return f"{seconds:.{self.decimals}f}"
        moment = EPOCH + timedelta(0, seconds + self.offset)
        return moment.isoformat(self.separator, "microseconds")[self.start : self.stop] + self.zone

    def spell_all(self, seconds: Floats) -> list[str]:
        if self.text is not None or self.decimals is not None:
            return list(map(self.spell, seconds.tolist()))
        part, whole = np.modf(seconds + self.offset)
        micro = whole.astype(np.int64) * 1_000_000 + np.rint(part * 1e6).astype(np.int64)
        letters = _iso_letters(micro, self.stop)
        letters[:, len("2024-03-12")] = ord(self.separator)
        ends = np.tile(np.frombuffer(f"{self.zone}\n".encode(), np.uint8), (len(letters), 1))
        return np.hstack([letters[:, self.start : self.stop], ends]).tobytes().decode().splitlines()


def _iso_letters(micro: Wholes, stop: int) -> NDArray[np.uint8]:
    """A row for each time, right up to `stop`. NumPy spells slowly, so it gets each minute only once."""
    minutes, rest = np.divmod(micro, 60_000_000)
    starts = np.flatnonzero(np.diff(minutes, prepend=minutes[0] - 1))
    spelt = (minutes[starts] * 60_000_000).view("M8[us]").astype(f"S{FULL}")
    letters = np.repeat(spelt, np.diff(starts, append=len(micro))).view(np.uint8).reshape(-1, FULL)
    for place, unit in _DIGITS.items():
        if place < stop:
            letters[:, place] = rest // unit % 10 + ord("0")
    return letters


def style_of(text: str) -> Style:
    """Of a time as a `Clock` shows it."""
    if found := _DATE.fullmatch(text):
        hours, minutes, seconds = (int(part or 0) for part in found.groups()[4:])
        offset = (hours * 3600 + minutes * 60 + seconds) * (-1 if found[4] == "-" else 1)
        return Style(None, None, 0, len(found[1]), found[2] or " ", found[3] or "", offset)
    if _CLOCK.fullmatch(text):
        return Style(start=11, stop=11 + len(text))
    if found := _NUMBER.fullmatch(text):
        return Style(decimals=len(found[1] or ""))
    return Style(text.replace(",", "."))


class Times(Sequence[str]):
    """Each row's seconds, NaN if its time cannot be read, and the number of its style."""

    def __init__(self, seconds: Floats, codes: Wholes, styles: list[Style]) -> None:
        self.seconds, self.codes, self.styles = seconds, codes, styles

    def keep(self, rows: Flags | Wholes) -> None:
        self.seconds, self.codes = self.seconds[rows], self.codes[rows]

    def __len__(self) -> int:
        return len(self.seconds)

    @overload
    def __getitem__(self, rows: int) -> str: ...
    @overload
    def __getitem__(self, rows: slice) -> list[str]: ...
    def __getitem__(self, rows: int | slice) -> str | list[str]:
        if not isinstance(rows, slice):
            return self.styles[int(self.codes[rows])].spell(float(self.seconds[rows]))
        codes, seconds = self.codes[rows], self.seconds[rows]
        if len(codes) > FEW and (codes == codes[0]).all():
            return self.styles[int(codes[0])].spell_all(seconds)
        return [
            self.styles[code].spell(each) for code, each in zip(codes.tolist(), seconds.tolist(), strict=True)
        ]

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), 10_000):
            yield from self[start : start + 10_000]
