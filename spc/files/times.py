"""Times as exports write them, as seconds on one axis."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from spc.errors import InputError, brief
from spc.files.layout import ORDERS, way_out
from spc.files.zones import zone_from

HOUR, DAY = 3600, 86_400
EPOCH = datetime(1970, 1, 1)
SINCE_1970 = (9.4e8, 4.1e9)  # seconds, from the year 2000 to 2100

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
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:?\d\d)?)?")
_ISO_MONTH = re.compile(r"\d{4}-\d\d")
_CLOCK = re.compile(
    r"(?:^|(?<=[ tT_]))(?P<hour>\d\d?)(?=:|\s*[ap]\.?m)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+|:\d{3,9})?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z]{1,5}|[a-z]+/[a-z_/]+)?\s*(?P<offset>[-+]\d\d?(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_DURATION = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_DOTTED_CLOCK = re.compile(r"(?<=\d )(\d\d?)\.(\d\d)\.(\d\d)(?!\d)")  # Oracle: 01-JAN-24 08.00.01.000000 AM
_COLON_AFTER_DATE = re.compile(r"^(\d\d?\W?[A-Za-z]{3}\W?\d{2,4}):")  # SAS: 01JAN2024:08:00:01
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
    def __init__(self, cell: str, year_may_lead: bool) -> None:
        super().__init__(
            f"the date {brief(cell)} is ambiguous; "
            f"give {way_out('time_format', 'day-first')}, or month-first"
            + ", or a pattern such as '%y-%m-%d %H:%M' if the year comes first"
            * year_may_lead
        )


class Clock:
    """Reads the times of one column, in their order. Its first time settles their `kind`.

    The kinds are "date" (naive), "zoned" (with an offset, counted in UTC), "clock" (no date) and "number".
    A time of day lies on the day that puts it less than `most_back` seconds before the one above it.
    """

    def __init__(self, time_format: str | None, most_back: float = DAY / 2) -> None:
        self.most_back = most_back
        self.pattern = None if time_format in ORDERS else time_format
        self.order = time_format if time_format in ORDERS else None
        self.kind: str | None = None
        self.offset = 0.0  # of the first zoned time, in seconds
        self.scale: float | None = None  # plain numbers in one second if they count from 1970, else 0
        self.last = math.nan

    def learn_order(self, cells: Iterable[str]) -> None:
        """Look ahead for a date that shows whether the day or the month comes first."""
        for cell in cells:
            if self.order or self.pattern:
                return
            if found := _YEAR_LAST.match(_WEEKDAY.sub("", cell.strip())):
                self.order = _order_shown(found)

    def read(self, cell: str) -> tuple[float, str] | None:
        """As `moment`, with a time of day put on its day."""
        if (moment := self.moment(cell)) is None:
            return None
        seconds, text = moment
        if self.kind == "clock" and seconds <= DAY and not math.isnan(self.last):
            seconds += DAY * (math.floor((self.last - self.most_back - seconds) / DAY) + 1)
        self.last = seconds
        return seconds, text

    def moment(self, cell: str) -> tuple[float, str] | None:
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
            seconds = (parsed - EPOCH).total_seconds() if offset is None else parsed.timestamp()
            if self.pattern or not (_ISO.fullmatch(text) or _ISO_MONTH.fullmatch(text)):
                text = parsed.isoformat(" ")
            if offset and self.kind is None:
                self.offset = offset.total_seconds()
        elif isinstance(parsed, timedelta):
            kind, seconds = "clock", parsed.total_seconds()
        else:
            kind, seconds, text = "number", parsed, text.replace(",", ".")
        if self.kind not in (None, kind):
            return None
        self.kind = kind
        return seconds, text

    def _parse(self, text: str) -> datetime | timedelta | float:
        # A workbook's true dates come in ISO form, beside any that it holds as text.
        if self.pattern and (self.pattern.startswith("%Y-") or not _ISO.fullmatch(text)):
            return datetime.strptime(text, self.pattern)
        if _ISO.fullmatch(text) and text[11:13] != "24":
            return datetime.fromisoformat(text)
        if self.kind != "number" and (found := _COMPACT.fullmatch(text)) and 1 <= int(found[2]) <= 12:
            year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC if found[7] else None)
        if _PLAIN.fullmatch(text):
            return self._number(float(text.replace(",", ".")))
        if found := _DURATION.fullmatch(text):
            return timedelta(
                hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3].replace(",", "."))
            )
        text = " ".join(text.split())
        clock = _CLOCK.search(text)
        if clock is None and len(text) > 12:
            text = _COLON_AFTER_DATE.sub(r"\1 ", _DOTTED_CLOCK.sub(r"\1:\2:\3", text))
            clock = _CLOCK.search(text)
        if clock is None:
            return self._date(text)
        if clock.start() == 0:
            return _time_of_day(clock)
        day_start = self._date(text[: clock.start() - 1].rstrip(" ,-"))
        return (day_start + _time_of_day(clock)).replace(tzinfo=zone_from(clock["zone"], clock["offset"]))

    def _number(self, number: float) -> datetime | float:
        """Seconds to nanoseconds since 1970 are known by their size."""
        if self.scale is None:
            low, high = SINCE_1970
            self.scale = next((scale for scale in (1, 1e3, 1e6, 1e9) if low <= number / scale <= high), 0)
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
            swappable = first != second and 0 < min(first, second) <= max(first, second) <= 12
            if self.order is None and (swappable or _year_may_lead(found)):
                raise AmbiguousDateError(text, _year_may_lead(found))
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


def is_dotted_date(cell: str) -> bool:
    found = _YEAR_LAST.match(cell.strip())
    return bool(found and found[2] == ".")


def _order_shown(date: re.Match[str]) -> str | None:
    """Dates with points are day-first wherever they are written."""
    if 12 < int(date[3]) <= 31:
        return "month-first"
    if _year_may_lead(date):
        return None
    return "day-first" if 12 < int(date[1]) <= 31 or date[2] == "." else None


def _year_may_lead(date: re.Match[str]) -> bool:
    """As in 24-03-12."""
    return date[2] == "-" and len(date[1]) == len(date[4]) == 2 and 1 <= int(date[4]) <= 31


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", ".").replace(":", "."))
    if hour > (12 if clock["half"] else 24) or minute > 59 or second >= 61:
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    return timedelta(hours=hour, minutes=minute, seconds=second)
