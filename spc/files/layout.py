"""The `input` section of a config: where the readings are, and how they are written."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from spc import checks
from spc.errors import did_you_mean, refusal

ORDERS = ("day-first", "month-first")
MONTH = 365.25 / 12 * 86_400  # seconds

_SECONDS = {
    ("ms", "millisecond"): 0.001,
    ("s", "sec", "second"): 1,
    ("m", "min", "minute"): 60,
    ("h", "hr", "hour"): 3600,
    ("d", "day"): 86_400,
    ("w", "week"): 7 * 86_400,
    ("mo", "month"): MONTH,
    ("y", "year"): 365.25 * 86_400,
}
_ROLES = {"applied": "applied setting", "manual": "manual mode", "feed_forward": "measured input"}
_DURATION = re.compile(r"(\d++\.?\d*(?:e-?\d+)?|\.\d+)?\s*([a-z]*)")


@dataclass(frozen=True)
class Interval:
    length: float
    timed: bool  # in seconds; otherwise in the units of a time column of plain numbers

    def __str__(self) -> str:
        if not self.timed:
            return f"{self.length:.6g}"
        count, names = self._in_units()
        return f"{count:.6g} {names[-1]}" + "s" * (count != 1)

    def spelt(self) -> str:
        """As `interval_from` reads it."""
        if not self.timed:
            return f"{self.length:.15g}"
        count, names = self._in_units()
        return f"{count:.9g}" + {"m": "min", "mo": "month", "y": "year"}.get(names[0], names[0])

    def _in_units(self) -> tuple[float, tuple[str, ...]]:
        for names, seconds in reversed(_SECONDS.items()):
            count = self.length / seconds
            tolerance = 0.02 if seconds > 86_400 * 7 else 1e-6  # months and years vary in length
            if round(count) and abs(count - round(count)) <= tolerance:
                return round(count), names
        return self.length, ("s", "second")


class Side(NamedTuple):
    """A column or a tag that is read beside the readings."""

    key: str  # as a config has it: applied, target, manual or feed_forward
    name: str

    @property
    def role(self) -> str:
        """As messages call it."""
        return _ROLES.get(self.key, self.key)


@dataclass(frozen=True)
class Layout:
    """None leaves a choice to the reader."""

    file: Path | None = None
    time: str | None = None
    value: str | None = None
    applied: str | None = None
    interval: Interval | None = None
    valid: tuple[float, float] | None = None
    decimal: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    sheet: str | None = None
    subgroup: str | None = None  # a column of labels, which holds neither readings nor tags
    use_times: bool = True  # false for `time: none`
    count_gaps: bool = True  # false for `interval: none`
    needs_applied: bool = True  # false where the advice stands in for it
    target: str | None = None
    manual: str | None = None
    measured: tuple[str, ...] = ()  # the inputs of a config's feed_forward, and its model's further sensors

    @property
    def sides(self) -> list[Side]:
        """Those that are named, in the order applied, target, manual, measured."""
        named = [("applied", self.applied), ("target", self.target), ("manual", self.manual)]
        sides = [Side(key, name) for key, name in named if name]
        return sides + [Side("feed_forward", name) for name in self.measured]

    def needs(self, side: Side) -> bool:
        return self.needs_applied or side.key != "applied"

    @property
    def names(self) -> list[str]:
        """Of the columns that the user gave, in the order time, value, sides."""
        return [*filter(None, (self.time, self.value)), *dict.fromkeys(side.name for side in self.sides)]


def interval_from(text: str) -> Interval:
    found = _DURATION.fullmatch(text.strip().lower())
    if found and found[2] == "m" and "M" in text:
        digits = found[1] or "1"
        raise refusal(
            "interval", f"say whether M is minutes or months, as {digits}min or {digits}month", text
        )
    if found and any(found.groups()):
        count, unit = float(found[1] or 1), found[2]
        units = {
            name + s: seconds for names, seconds in _SECONDS.items() for name in names for s in ("s", "")
        }
        seconds = {**units, "ms": 0.001, "": 1}.get(unit)
        if seconds and 0 < count < 1e15:
            return Interval(count * seconds, timed=bool(unit))
    raise refusal("interval", "be a time above 0 such as 30s, 5min, 1h or 1d, or none", text)


def decimal_from(text: str) -> str:
    marks = {"point": ".", "comma": ","}
    return text if text in marks.values() else marks[checks.choice("decimal", text, list(marks))]


def time_format_from(text: str) -> str:
    if text not in ORDERS and "%" not in text:
        raise refusal("time_format", "be day-first, month-first or a pattern such as '%d/%m/%Y %H:%M'", text)
    return text


def timezone_from(text: str) -> str:
    try:
        return ZoneInfo(text).key
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
    cities = [zone for zone in zones if f"/{zone}".lower().endswith("/" + text.lower().replace(" ", "_"))]
    hint = f"did you mean {cities[0]!r}?" if cities else did_you_mean(text, zones)
    raise refusal(
        "timezone", "be an IANA name such as Europe/Berlin", text, hint if hint.endswith("?") else ""
    )


def way_out(key: str, value: str = "") -> str:
    """An option as a message names it, for the command line and for a config."""
    flag = "--" + key.replace("_", "-")
    return f"{flag} {value} or input.{key}: {value}" if value else f"{flag} or input.{key}"
