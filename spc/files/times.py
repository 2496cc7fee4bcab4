"""Times as exports write them, as seconds on one axis."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone

from spc.errors import InputError, brief
from spc.files.layout import ORDERS

DAY = 86_400

_EPOCH = datetime(1970, 1, 1)
_MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan jän ene", "feb fév", "mar mär mrz", "apr avr abr", "may mai", "jun",
            "jul", "aug aoû ago", "sep", "oct okt", "nov", "dec dez déc dic",
        ],
        start=1,
    )
    for name in names.split()
}  # fmt: skip
_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "cst": -6,
}
_ZONES |= {"cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:?\d\d)?)?")
_ISO_MONTH = re.compile(r"\d{4}-\d\d")
_CLOCK = re.compile(
    r"(?:^|(?<=[ tT_]))(?P<hour>\d\d?)(?=:|\s*[ap]\.?m)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z]{1,4})?\s*(?P<offset>[-+]\d\d?(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)(?:\2(\d\d?))?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[T_ ]?(\d\d)(\d\d)(\d\d)?(Z)?)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY_MONTH_NAME = re.compile(
    r"(?:(?P<day>\d\d?)\.?[- /]?)?(?P<month>[^\W\d_]{3,10})\.?,?[- /]?(?P<year>\d{4}|\d\d)"
)
_MONTH_NAME_DAY = re.compile(r"(?P<month>[^\W\d_]{3,10})\.? (?P<day>\d\d?),? (?P<year>\d{4})")
_PLAIN = re.compile(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d\d?)?")


class AmbiguousDateError(InputError):
    def __init__(self, cell: str) -> None:
        super().__init__(
            f"the date {brief(cell)} is ambiguous; "
            "write 'time_format: day-first' or 'time_format: month-first' under input"
        )


class Clock:
    """Reads the times of one column, in their order. Its first time settles their `kind`.

    The kinds are "date" (naive), "zoned" (with an offset, counted in UTC), "clock" (no date) and "number".
    """

    def __init__(self, time_format: str | None) -> None:
        self.pattern = None if time_format in ORDERS else time_format
        self.order = time_format if time_format in ORDERS else None
        self.kind: str | None = None
        self.offset = 0.0  # of the first zoned time, in seconds
        self.scale: float | None = None  # plain numbers in one second if they count from 1970, else 0
        self.last = math.nan

    def learn_order(self, cells: Iterable[str]) -> None:
        """Look ahead for a date that shows whether the day or the month comes first."""
        for cell in cells:
            if self.order or self.pattern or _ISO.match(cell):
                return
            if found := _YEAR_LAST.match(_WEEKDAY.sub("", cell.strip())):
                self.order = _order_shown(found)

    def read(self, cell: str) -> tuple[float, str] | None:
        """The seconds, and the text to show for them. None if this is no time, or one of another kind."""
        text = cell.strip()
        try:
            parsed = self._parse(text)
        except AmbiguousDateError:
            raise
        except (ValueError, OverflowError, re.error):
            return None
        if isinstance(parsed, datetime):
            offset = parsed.utcoffset()
            kind = "date" if offset is None else "zoned"
            seconds = (parsed - _EPOCH).total_seconds() if offset is None else parsed.timestamp()
            if self.pattern or not (_ISO.fullmatch(text) or _ISO_MONTH.fullmatch(text)):
                text = parsed.isoformat(" ")
            if offset and self.kind is None:
                self.offset = offset.total_seconds()
        elif isinstance(parsed, timedelta):
            kind, seconds = "clock", parsed.total_seconds()
            if self.kind == kind:  # the nearest such time, so that midnight is no step back
                seconds += DAY * round((self.last - seconds) / DAY)
        else:
            kind, seconds, text = "number", parsed, text.replace(",", ".")
        if self.kind not in (None, kind):
            return None
        self.kind, self.last = kind, seconds
        return seconds, text

    def _parse(self, text: str) -> datetime | timedelta | float:
        if self.pattern:
            return datetime.strptime(text, self.pattern)
        if _ISO.fullmatch(text) and text[11:13] != "24":
            return datetime.fromisoformat(text)
        if self.kind != "number" and (found := _COMPACT.fullmatch(text)) and 1 <= int(found[2]) <= 12:
            year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC if found[7] else None)
        if _PLAIN.fullmatch(text):
            return self._number(float(text.replace(",", ".")))
        text = " ".join(text.split())
        clock = _CLOCK.search(text)
        if clock is None:
            return self._date(text)
        if clock.start() == 0:
            return _time_of_day(clock)
        day_start = self._date(text[: clock.start() - 1].rstrip(" ,-"))
        return (day_start + _time_of_day(clock)).replace(tzinfo=_zone(clock))

    def _number(self, number: float) -> datetime | float:
        """Seconds to nanoseconds since 1970 are known by their size, from the year 2000 to 2100."""
        if self.scale is None:
            self.scale = next((scale for scale in (1, 1e3, 1e6, 1e9) if 9.4e8 <= number / scale <= 4.1e9), 0)
        return datetime.fromtimestamp(number / self.scale, UTC) if self.scale else number

    def _date(self, text: str) -> datetime:
        text = _WEEKDAY.sub("", text)
        if found := _YEAR_FIRST.fullmatch(text):
            return datetime(int(found[1]), int(found[3]), int(found[4] or 1))
        if found := _COMPACT.fullmatch(text):
            return datetime(int(found[1]), int(found[2]), int(found[3]))
        if found := _YEAR_LAST.fullmatch(text):
            first, second = int(found[1]), int(found[3])
            self.order = self.order or _order_shown(found)
            if self.order is None and first != second and 0 < min(first, second) <= max(first, second) <= 12:
                raise AmbiguousDateError(text)
            day, month = (second, first) if self.order == "month-first" else (first, second)
            return datetime(_year(found[4]), month, day)
        if found := _DAY_MONTH_NAME.fullmatch(text) or _MONTH_NAME_DAY.fullmatch(text):
            return datetime(
                _year(found["year"]), _MONTHS.get(found["month"][:3].lower(), 0), int(found["day"] or 1)
            )
        if found := re.fullmatch(r"(\d\d?)/(\d{4})", text):
            return datetime(int(found[2]), int(found[1]), 1)
        raise ValueError(text)


def time_kind(cell: str, time_format: str | None = None) -> str | None:
    """The kind of time that a cell could be. Without a format, a plain number is always a "number"."""
    if time_format not in (None, *ORDERS) and Clock(time_format).read(cell):
        return "date"
    if _PLAIN.fullmatch(cell.strip()):
        return "number"
    for order in ORDERS:
        if (clock := Clock(order)).read(cell):
            return clock.kind
    return None


def _order_shown(date: re.Match[str]) -> str | None:
    """Dates with points are day-first wherever they are written."""
    if 12 < int(date[3]) <= 31:
        return "month-first"
    return "day-first" if 12 < int(date[1]) <= 31 or date[2] == "." else None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if hour > (12 if clock["half"] else 24) or minute > 59 or second >= 61:
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _zone(clock: re.Match[str]) -> timezone | None:
    if clock["offset"]:
        sign, digits = clock["offset"][0], clock["offset"][1:].replace(":", "")
        hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
        return timezone(timedelta(hours=int(hours), minutes=int(minutes)) * (-1 if sign == "-" else 1))
    if clock["zone"] is None:
        return None
    if clock["zone"].lower() not in _ZONES:
        raise ValueError(clock["zone"])
    return timezone(timedelta(hours=_ZONES[clock["zone"].lower()]))
